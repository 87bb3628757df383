//! Kind 2's keywords that are plain names to JKind.
//!
//! Invariant: a word that the files declare is a name wherever it could be either, so that `when(x)`
//! and `int8 - 1` keep their meaning in a file that has such a node or variable.

use super::Parser;
use crate::lustre::lexer::{Kind, Lexer, Token};
use crate::lustre::meter::Meter;
use crate::system::Word;

fn is_ambiguous(word: &str) -> bool {
    matches!(
        word,
        "when"
            | "cond"
            | "frame"
            | "last"
            | "merge"
            | "activate"
            | "restart"
            | "lsh"
            | "rsh"
            | "map"
    ) || word.starts_with('!')
        || Word::named(word).is_some()
}

/// The ambiguous words that a text declares as nodes, constants or variables.
pub fn declared(text: &str, meter: &Meter) -> Vec<String> {
    let (mut found, mut listed) = (Vec::new(), Vec::new());
    let mut before = [Token {
        kind: Kind::End,
        start: 0,
        end: 0,
    }; 2];
    for (count, token) in Lexer::new(text, 0).enumerate() {
        if count % 64 == 63 && meter.spend(1).is_err() {
            break;
        }
        let [earlier, last] = std::mem::replace(&mut before, [token; 2]);
        before[0] = last;
        let word = &text[last.range()];
        if last.kind == Kind::Name && is_ambiguous(word) {
            let introduced = matches!(earlier.kind, Kind::Node | Kind::Const | Kind::Var)
                || matches!(&text[earlier.range()], "function" | "imported")
                || (earlier.kind, token.kind) == (Kind::Semicolon, Kind::Equal)
                // As the value of an enum, such a name has no other reading.
                || word.starts_with('!') && earlier.kind == Kind::OpenBrace;
            if introduced {
                found.push(word.to_owned());
            } else if earlier.kind != Kind::Colon {
                listed.push(word);
            }
        }
        match token.kind {
            Kind::Name | Kind::Comma => {}
            Kind::Colon if earlier.kind == Kind::Bar => listed.clear(),
            Kind::Colon => found.extend(listed.drain(..).map(str::to_owned)),
            Kind::CloseBrace => found.extend(
                listed
                    .drain(..)
                    .filter(|word| word.starts_with('!'))
                    .map(str::to_owned),
            ),
            _ => listed.clear(),
        }
    }
    found
}

impl<'p> Parser<'p, '_, '_> {
    /// The current word, unless the files declare it.
    pub fn keyword(&self) -> &'p str {
        Some(self.word())
            .filter(|word| !self.shared.taken.contains(*word))
            .unwrap_or_default()
    }

    /// Whether the token after the current one can start an expression.
    pub fn operand_follows(&self) -> bool {
        use Kind::*;
        matches!(
            self.next.kind,
            Name | Integer
                | Decimal
                | True
                | False
                | Not
                | Pre
                | Minus
                | Int
                | Real
                | If
                | OpenParen
                | DoubleColon
        ) || self.spelling(self.next) == "!"
    }
}
