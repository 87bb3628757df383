//! Tokens to syntax, by a function per rule.
//!
//! Invariant: a rule that fails returns its error, and the nearest list of statements or of
//! declarations records it and skips to its next element, so one run reports many errors.

mod blocks;
mod body;
mod clocks;
mod contract;
mod declaration;
mod errors;
mod expression;
mod keywords;
mod types;

use std::mem;

use super::Resolver;
use super::ast::{Ast, Name};
use super::lexer::{Kind, Lexer, Token};
use super::limits::{Limit, MAX_DECLARATION_DEPTH, MAX_FILE_BYTES, MAX_TOKENS};
use super::report::Report;
use crate::diagnostic::{Source, Sources};
use crate::system::Span;
use crate::term::Set;
use errors::Failure;
use expression::Grouping;

pub fn parse(main: Source, include: &mut Resolver, report: &mut Report) -> (Ast, Sources) {
    let mut shared = Shared {
        ast: Ast::default(),
        files: Vec::new(),
        file_names: Set::default(),
        taken: Set::default(),
        nesting: 0,
        suspects: Vec::new(),
        stack: Vec::new(),
        bytes: 0,
        tokens: 0,
        include,
        report,
    };
    shared.read(main, 0);
    super::contracts::imply(&mut shared.ast);
    shared.report.warn(
        "this is a comment, not an annotation",
        shared.suspects,
        "annotations are spelled exactly `--%PROPERTY`, `--%REALIZABLE`, `--%MAIN` and `(*@contract`",
    );
    (shared.ast, shared.files.into_iter().collect())
}

/// What the parsers of all the files have in common.
struct Shared<'a, 'r> {
    ast: Ast,
    files: Vec<Source>,
    file_names: Set<String>,
    /// The keywords that the files declare as names.
    taken: Set<String>,
    /// How deep the rules have recursed.
    nesting: usize,
    suspects: Vec<Span>,
    /// Kept between expressions for its capacity.
    stack: Vec<expression::Pending>,
    bytes: usize,
    tokens: usize,
    include: &'a mut Resolver<'r>,
    report: &'a mut Report,
}

struct Parser<'p, 'a, 'r> {
    shared: &'p mut Shared<'a, 'r>,
    text: &'p str,
    file: u32,
    /// How many includes lead to this file.
    depth: usize,
    lexer: Lexer<'p>,
    previous: Token,
    token: Token,
    next: Token,
    /// Where the last error was found.
    failed_at: Option<u32>,
    echoes: usize,
    /// How many constructs on the stack wait for a closing token.
    brackets: usize,
    grouping: Grouping,
}

type Parsed<T = ()> = Result<T, Box<Failure>>;

impl Shared<'_, '_> {
    fn read(&mut self, mut source: Source, depth: usize) {
        let proceeds = self.report.meter.spend(source.text.len() / 256).is_ok();
        if !proceeds || !self.file_names.insert(source.name.clone()) {
            return;
        }
        let (file, text) = (self.files.len(), mem::take(&mut source.text));
        self.bytes += text.len();
        self.files.push(source);
        if self.bytes > MAX_FILE_BYTES {
            let note = format!("the limit was reached in {}", self.files[file].name);
            return self.report.fatal(Limit::FileSize.exceeded().note(note));
        }
        self.taken
            .extend(keywords::declared(&text, &self.report.meter));
        let mut lexer = Lexer::new(&text, 0);
        let (token, next) = (lexer.token(), lexer.token());
        let mut parser = Parser {
            shared: self,
            text: &text,
            file: file as u32,
            depth,
            lexer,
            previous: Token {
                kind: Kind::End,
                start: 0,
                end: 0,
            },
            token,
            next,
            failed_at: None,
            echoes: 0,
            brackets: 0,
            grouping: Grouping::Either,
        };
        parser.declarations();
        for range in mem::take(&mut parser.lexer.suspects) {
            let span = parser.span(range.start as u32, range.end as u32);
            parser.shared.suspects.push(span);
        }
        self.files[file].text = text;
    }
}

impl<'p> Parser<'p, '_, '_> {
    fn bump(&mut self) -> Token {
        self.previous = self.token;
        self.token = mem::replace(&mut self.next, self.lexer.token());
        self.count_tokens(1);
        self.previous
    }

    fn count_tokens(&mut self, count: usize) {
        self.shared.tokens += count;
        if self.shared.tokens > MAX_TOKENS {
            self.give_up(Limit::Tokens);
        } else if let Err(limit) = self.shared.report.meter.spend(count) {
            self.give_up(limit);
        }
    }

    /// Goes on with the token at an offset.
    fn seek(&mut self, at: usize) {
        self.lexer.seek(at);
        (self.token, self.next) = (self.lexer.token(), self.lexer.token());
    }

    /// Reports the limit, and jumps to the end of the file.
    #[cold]
    fn give_up(&mut self, limit: Limit) {
        let error = limit.exceeded().at(self.place(self.previous));
        self.shared.report.fatal(error);
        self.seek(self.text.len());
    }

    /// Runs a rule that may recurse.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.shared.nesting == MAX_DECLARATION_DEPTH {
            self.give_up(Limit::ConstructDepth);
            return Err(self.unexpected("less nesting"));
        }
        self.shared.nesting += 1;
        let result = rule(self);
        self.shared.nesting -= 1;
        result
    }

    fn expect_word(&mut self, word: &str) -> Parsed {
        match self.eat_word(word) {
            true => Ok(()),
            false => Err(self.unexpected(&format!("`{word}`"))),
        }
    }

    fn at(&self, kind: Kind) -> bool {
        self.token.kind == kind
    }

    /// The current token if it is a name, else nothing. Contextual keywords are found by this.
    fn word(&self) -> &'p str {
        if self.at(Kind::Name) {
            self.spelling(self.token)
        } else {
            ""
        }
    }

    fn spelling(&self, token: Token) -> &'p str {
        &self.text[token.range()]
    }

    /// The kinds of the tokens from the current one on.
    fn ahead(&self) -> impl Iterator<Item = Kind> + use<'p> {
        self.tokens_ahead().map(|token| token.kind)
    }

    fn tokens_ahead(&self) -> Lexer<'p> {
        Lexer::new(self.text, self.token.start as usize)
    }

    fn starts_line(&self) -> bool {
        let gap = self.previous.end as usize..self.token.start as usize;
        self.text
            .get(gap)
            .is_some_and(|gap| gap.contains(['\n', '\r']))
    }

    fn eat(&mut self, kind: Kind) -> bool {
        self.at(kind) && self.bump().kind == kind
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(Kind::Name)
    }

    fn expect(&mut self, kind: Kind, expected: &str) -> Parsed {
        if self.eat(kind) {
            Ok(())
        } else {
            Err(self.unexpected(expected))
        }
    }

    fn name(&mut self) -> Parsed<Name> {
        let (spelling, span) = (self.word(), self.place(self.token));
        self.expect(Kind::Name, "a name")?;
        let symbol = self.shared.ast.names.intern(spelling);
        Ok(Name { symbol, span })
    }

    /// One or more, with commas between.
    fn names(&mut self) -> Parsed<Vec<Name>> {
        let mut names = vec![self.name()?];
        while self.eat(Kind::Comma) {
            names.push(self.name()?);
        }
        Ok(names)
    }

    /// The content of a string, if one comes next.
    fn string(&mut self) -> Option<&'p str> {
        let quoted = self.spelling(self.token);
        self.eat(Kind::Text).then(|| &quoted[1..quoted.len() - 1])
    }

    fn span(&self, start: u32, end: u32) -> Span {
        let file = self.file;
        Span { file, start, end }
    }

    fn place(&self, token: Token) -> Span {
        self.span(token.start, token.end)
    }

    /// From `start` to the end of the last token that was taken.
    fn since(&self, start: u32) -> Span {
        self.span(start, self.previous.end)
    }
}
