//! Text to tokens, on demand.
//!
//! Invariant: lexing never fails and always advances; what is no token is `Kind::Invalid`. Only the
//! words that both dialects reserve are keywords, so `mode`, `guarantee` and `floor` stay names.

use std::ops::Range;

use crate::diagnostic::is_disruptive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    End, Name, Integer, Decimal, Text,
    Invalid, UnclosedComment, UnclosedText,

    And, Assert, Bool, Const, Div, Else, False, If, Int, Let, Mod, Node, Not, Or, Pre, Real,
    Returns, Tel, Then, True, Type, Var, Xor,

    Main, Property, Realizable, Ivc,
    /// `(*@contract` or `/*@contract`.
    OpenContract,
    /// `*)` or `*/`.
    CloseComment,

    OpenParen, CloseParen, OpenBracket, CloseBracket, OpenBrace, CloseBrace,
    Comma, Semicolon, Colon, DoubleColon, Dot, Assign,
    Arrow, Implies, Equal, Unequal, Less, AtMost, Greater, AtLeast,
    Plus, Minus, Star, Slash, Caret,
    LazyImplies, BitAnd, BitOr, Bar, At,
}

pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// The starts of comments that look as if they were meant as annotations.
    pub suspects: Vec<Range<usize>>,
}

impl Token {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, at: usize) -> Self {
        let suspects = Vec::new();
        Self { text, at, suspects }
    }

    pub fn seek(&mut self, at: usize) {
        self.at = at;
    }

    pub fn token(&mut self) -> Token {
        loop {
            let bytes = self.text.as_bytes();
            self.at += count(&bytes[self.at..], |byte| byte.is_ascii_whitespace());
            let start = self.at;
            let (kind, length) = self.lexeme();
            self.at += length;
            if let Some(kind) = kind {
                let (start, end) = (start as u32, self.at as u32);
                return Token { kind, start, end };
            }
        }
    }

    /// The kind and the length of what comes next. Comments and blanks have no kind.
    fn lexeme(&mut self) -> (Option<Kind>, usize) {
        let rest = &self.text[self.at..];
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'~', ..]
            | [b'!', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => word(rest.as_bytes()),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(rest.as_bytes()),
            [b'-', b'-', ..] | [b'/', b'/', ..] => return self.line_comment(rest),
            [b'(', b'*', ..] => return self.block_comment(rest, "*)"),
            [b'/', b'*', ..] => return self.block_comment(rest, "*/"),
            [b'"', ..] => text(rest.as_bytes()),
            [0 | 0x0B | 0x1A, ..] => return (None, 1),
            [0x80..=0xFF, ..] => {
                let sign = rest.chars().next().unwrap_or_default();
                let blank = sign.is_whitespace() || matches!(sign, '\u{FEFF}' | '\u{200B}');
                return ((!blank).then_some(Kind::Invalid), sign.len_utf8());
            }
            bytes => punctuation(bytes),
        };
        (Some(kind), length)
    }

    fn line_comment(&mut self, rest: &str) -> (Option<Kind>, usize) {
        if let Some(annotation) = rest.strip_prefix("--%") {
            let length = count(annotation.as_bytes(), is_word_byte);
            let kind = match &annotation[..length] {
                "MAIN" => Some(Kind::Main),
                "PROPERTY" => Some(Kind::Property),
                "REALIZABLE" => Some(Kind::Realizable),
                "IVC" => Some(Kind::Ivc),
                _ => None,
            };
            if kind.is_some() {
                return (kind, 3 + length);
            }
        }
        let length = count(rest.as_bytes(), |byte| byte != b'\n' && byte != b'\r');
        self.note_if_suspect(&rest[..length]);
        (None, length)
    }

    fn block_comment(&mut self, rest: &str, closer: &str) -> (Option<Kind>, usize) {
        if let Some(after) = rest[2..].strip_prefix("@contract")
            && count(after.as_bytes(), is_word_byte) == 0
        {
            return (Some(Kind::OpenContract), rest.len() - after.len());
        }
        let Some(inside) = rest[2..].find(closer) else {
            return (Some(Kind::UnclosedComment), rest.len());
        };
        self.note_if_suspect(&rest[..2 + inside]);
        (None, inside + 4)
    }

    fn note_if_suspect(&mut self, comment: &str) {
        let marked = comment[2..].trim_start();
        let Some(words) = marked.strip_prefix(['%', '!', '@']) else {
            return;
        };
        let words = words.trim_start_matches([' ', '\t', '%']);
        let length = count(words.as_bytes(), |byte| byte.is_ascii_alphabetic());
        let word = words[..length.min(12)].to_ascii_uppercase();
        let near = |name: &str| {
            name.len().abs_diff(word.len()) <= 2 && strsim::osa_distance(&word, name) <= 2
        };
        let suspect = match word.as_str() {
            "MAIN" => true,
            _ if marked.starts_with('@') => near("CONTRACT") || word == "PROPERTY",
            _ => word.starts_with("PROPERT") || near("PROPERTY") || near("REALIZABLE"),
        };
        if suspect {
            let end = self.at + comment.len() - words.len() + length;
            self.suspects.push(self.at..end);
        }
    }
}

/// The tokens before the end of the text.
impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        Some(self.token()).filter(|token| token.kind != Kind::End)
    }
}

/// Source text with each run of blanks and comments made one space.
pub fn one_line(text: &str) -> String {
    let (mut line, mut end) = (String::with_capacity(text.len()), 0);
    for token in Lexer::new(text, 0) {
        if token.start > end && !line.is_empty() {
            line.push(' ');
        }
        match token.kind {
            Kind::Text => line.push_str(&plain(&text[token.range()])),
            _ => line.push_str(&text[token.range()]),
        }
        end = token.end;
    }
    line
}

/// A string with each run of blanks and disruptive characters made one space.
pub fn plain(string: &str) -> String {
    let words = string.split(|sign: char| sign.is_whitespace() || is_disruptive(sign));
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

fn count(bytes: &[u8], accept: impl Fn(u8) -> bool) -> usize {
    let refused = bytes.iter().position(|&byte| !accept(byte));
    refused.unwrap_or(bytes.len())
}

/// JKind's and AGREE's generated names hold `~` and `!`.
fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'~' | b'!')
}

fn word(bytes: &[u8]) -> (Kind, usize) {
    let mut length = count(bytes, is_word_byte);
    if bytes[length - 1..].starts_with(b"!=") {
        length -= 1;
    }
    let kind = match &bytes[..length] {
        b"and" => Kind::And,
        b"assert" => Kind::Assert,
        b"bool" => Kind::Bool,
        b"const" => Kind::Const,
        b"div" => Kind::Div,
        b"else" => Kind::Else,
        b"false" => Kind::False,
        b"if" => Kind::If,
        b"int" => Kind::Int,
        b"let" => Kind::Let,
        b"mod" => Kind::Mod,
        b"node" => Kind::Node,
        b"not" => Kind::Not,
        b"or" => Kind::Or,
        b"pre" => Kind::Pre,
        b"real" => Kind::Real,
        b"returns" => Kind::Returns,
        b"tel" => Kind::Tel,
        b"then" => Kind::Then,
        b"true" => Kind::True,
        b"type" => Kind::Type,
        b"var" => Kind::Var,
        b"xor" => Kind::Xor,
        _ => Kind::Name,
    };
    (kind, length)
}

fn number(bytes: &[u8]) -> (Kind, usize) {
    let (start, radix, exponent) = match bytes {
        [b'0', b'x', b'.', digit, ..] | [b'0', b'x', digit, ..] if digit.is_ascii_hexdigit() => {
            (2, 16, b'p')
        }
        _ => (0, 10, b'e'),
    };
    let digits =
        |from: usize, radix| from + count(&bytes[from..], |b| char::from(b).is_digit(radix));
    let whole = digits(start, radix);
    let mantissa = match bytes[whole..] {
        [b'.', b'.', ..] => whole,
        [b'.', ..] => digits(whole + 1, radix),
        _ => whole,
    };
    match bytes[mantissa..] {
        [mark, b'0'..=b'9', ..] | [mark, b'+' | b'-', b'0'..=b'9', ..]
            if mark.to_ascii_lowercase() == exponent =>
        {
            (Kind::Decimal, digits(mantissa + 2, 10))
        }
        _ if mantissa > whole => (Kind::Decimal, mantissa),
        _ => (Kind::Integer, whole),
    }
}

fn text(bytes: &[u8]) -> (Kind, usize) {
    let mut escaped = false;
    for (at, &byte) in bytes.iter().enumerate().skip(1) {
        if byte == b'"' && !escaped {
            return (Kind::Text, at + 1);
        }
        escaped = byte == b'\\' && !escaped;
    }
    (Kind::UnclosedText, bytes.len())
}

fn punctuation(bytes: &[u8]) -> (Kind, usize) {
    match bytes {
        [b'<', b'=' | b'-', b'>', ..] => (Kind::Invalid, 3),
        [b'=', b'=', b'>', ..] => (Kind::LazyImplies, 3),
        [b'=' | b'!', b'=', ..] | [b'=', b'<', ..] | [b'.', b'.', ..] => (Kind::Invalid, 2),
        [b'+', b'+', ..] => (Kind::Invalid, 2),
        [b'&', b'&', ..] => (Kind::BitAnd, 2),
        [b'|', b'|', ..] => (Kind::BitOr, 2),
        [b'|', ..] => (Kind::Bar, 1),
        [b'@', ..] => (Kind::At, 1),
        [b'*', b')' | b'/', ..] => (Kind::CloseComment, 2),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'=', b'>', ..] => (Kind::Implies, 2),
        [b'<', b'>', ..] => (Kind::Unequal, 2),
        [b'<', b'=', ..] => (Kind::AtMost, 2),
        [b'>', b'=', ..] => (Kind::AtLeast, 2),
        [b':', b':', ..] => (Kind::DoubleColon, 2),
        [b':', b'=', ..] => (Kind::Assign, 2),
        [b'(', ..] => (Kind::OpenParen, 1),
        [b')', ..] => (Kind::CloseParen, 1),
        [b'[', ..] => (Kind::OpenBracket, 1),
        [b']', ..] => (Kind::CloseBracket, 1),
        [b'{', ..] => (Kind::OpenBrace, 1),
        [b'}', ..] => (Kind::CloseBrace, 1),
        [b',', ..] => (Kind::Comma, 1),
        [b';', ..] => (Kind::Semicolon, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'.', ..] => (Kind::Dot, 1),
        [b'=', ..] => (Kind::Equal, 1),
        [b'<', ..] => (Kind::Less, 1),
        [b'>', ..] => (Kind::Greater, 1),
        [b'+', ..] => (Kind::Plus, 1),
        [b'-', ..] => (Kind::Minus, 1),
        [b'*', ..] => (Kind::Star, 1),
        [b'/', ..] => (Kind::Slash, 1),
        [b'^', ..] => (Kind::Caret, 1),
        _ => (Kind::Invalid, 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spellings(text: &str) -> Vec<&str> {
        let tokens = Lexer::new(text, 0);
        tokens.map(|token| &text[token.range()]).collect()
    }

    #[test]
    fn numbers_end_where_they_should() {
        assert_eq!(
            spellings("1. .5 1e-3 2.E+4 2else 0..3 a[1].x 0x1F 0x1e+1 0x.8p-2").join(" "),
            "1. .5 1e-3 2.E+4 2 else 0 .. 3 a [ 1 ] . x 0x1F 0x1e + 1 0x.8p-2"
        );
    }

    #[test]
    fn comments_vanish_and_annotations_do_not() {
        let text = "a (*) b *) /* c */ -- d\r e // f\n--%MAIN --%other g\n(*@contract (* h *) *)";
        assert_eq!(one_line(text), "a e --%MAIN (*@contract *)");
    }

    #[test]
    fn near_annotations_are_suspect() {
        let suspect = |text| {
            let mut lexer = Lexer::new(text, 0);
            assert_eq!(lexer.token().kind, Kind::End);
            !lexer.suspects.is_empty()
        };
        let meant = ["-- %PROPERTY p;", "--%property p;", "--%REALISABLE x;"];
        assert!(meant.into_iter().all(suspect) && suspect("(* @contract *)"));
        let prose = ["-- --%PROPERTY p;", "--%%%%", "--@ ensures p;", "-- main"];
        assert!(!prose.into_iter().any(suspect));
    }
}
