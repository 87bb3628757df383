//! Syntax errors, and the recovery from them.
//!
//! Invariant: at most one error is reported per line, since a second is nearly always an echo.

use super::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, is_disruptive};
use crate::lustre::lexer::{Kind, Token};
use crate::lustre::report::abridge;
use crate::lustre::unsupported;

/// After so many, the file is taken not to be Lustre.
const MOST_ECHOES: usize = 1000;

pub struct Failure {
    pub error: Diagnostic,
    /// Whether the text is good Lustre in some other dialect.
    pub unsupported: bool,
}

impl Failure {
    pub fn syntax(error: Diagnostic) -> Box<Self> {
        let unsupported = false;
        Box::new(Self { error, unsupported })
    }

    pub fn unsupported(error: Diagnostic) -> Box<Self> {
        let unsupported = true;
        Box::new(Self { error, unsupported })
    }
}

impl Parser<'_, '_, '_> {
    #[cold]
    pub fn unexpected(&self, expected: &str) -> Box<Failure> {
        if let Some(failure) = self.foreign_construct() {
            return failure;
        }
        let (found, here) = (self.spelling(self.token), self.place(self.token));
        let opener = |length| self.span(here.start, here.start + length);
        let error = match self.token.kind {
            Kind::UnclosedComment => Diagnostic::error("this comment never ends").at(opener(2)),
            Kind::UnclosedText => Diagnostic::error("this string never ends").at(opener(1)),
            Kind::End => Diagnostic::error(format!("expected {expected}, but the file ends"))
                .at(self.place(self.previous)),
            _ if found.starts_with(is_disruptive) => {
                let code = found.chars().next().map_or(0, u32::from);
                let found = format!("the invisible character U+{code:04X}");
                Diagnostic::error(format!("expected {expected}, found {found}")).at(here)
            }
            _ => {
                let shown = abridge(found).replace(char::is_control, "\u{FFFD}");
                Diagnostic::error(format!("expected {expected}, found `{shown}`")).at(here)
            }
        };
        Failure::syntax(match self.advice(expected) {
            Some(advice) => error.note(advice),
            None => error,
        })
    }

    fn advice(&self, expected: &str) -> Option<String> {
        let found = self.spelling(self.token);
        let is_word = found.starts_with(|sign: char| sign.is_ascii_lowercase());
        let respelled = unsupported::respell(found)
            .or_else(|| unsupported::respell(self.spelling(self.previous)).filter(|&w| w == "not"));
        Some(match (respelled, self.token.kind) {
            (Some(spelling), _) => format!("in Lustre this is written `{spelling}`"),
            (_, Kind::CloseComment) if expected.starts_with("a declaration") => {
                "comments do not nest: the first closing mark ends the whole comment".into()
            }
            (_, Kind::OpenContract) => "a contract stands right after the node's header".into(),
            (_, Kind::Main | Kind::Property | Kind::Realizable) if expected != "`;`" => {
                "annotations stand between `let` and `tel`".into()
            }
            (_, Kind::Invalid) if !found.is_ascii() => {
                "outside comments and strings, only ASCII is read".into()
            }
            _ if expected == "a name" && is_word => format!("`{found}` is a keyword"),
            _ => return None,
        })
    }

    /// A word of another dialect shows itself either as the unexpected token, or as a name that
    /// something unexpected follows.
    fn foreign_construct(&self) -> Option<Box<Failure>> {
        let is_declared = |next| matches!(next, Kind::Equal | Kind::Comma | Kind::Colon);
        let starts_operand = matches!(
            self.token.kind,
            Kind::Name
                | Kind::Integer
                | Kind::OpenParen
                | Kind::OpenBrace
                | Kind::Less
                | Kind::Text
                | Kind::At
        );
        let before = (starts_operand && !self.starts_line()
            || matches!(self.spelling(self.previous), "automaton" | "restart"))
        .then_some(self.previous);
        let current = (!is_declared(self.next.kind)).then_some(self.token);
        before
            .into_iter()
            .chain(current)
            .find_map(|token| self.recognize(token))
    }

    pub fn recognize(&self, token: Token) -> Option<Box<Failure>> {
        unsupported::recognize(self.spelling(token), self.place(token)).map(Failure::unsupported)
    }

    /// Refuses constructs, named in the plural, that start at the current token.
    pub fn refuse<T>(&self, constructs: &str) -> Parsed<T> {
        let error = unsupported::refuse(constructs, self.place(self.token));
        Err(Failure::unsupported(error))
    }

    pub fn record(&mut self, error: Diagnostic) {
        let here = self.token.start;
        let echo = self.failed_at.is_some_and(|last| {
            let between = &self.text[last as usize..here as usize];
            !between.contains(['\n', '\r']) || self.previous.kind == Kind::UnclosedComment
        });
        self.echoes += usize::from(echo);
        if self.echoes > MOST_ECHOES {
            self.shared.report.fatal(error);
        } else if !echo {
            self.shared.report.error(error);
        }
        self.failed_at = Some(here);
    }

    /// Ends a statement. A `;` that is missing at the end of a line costs only its own error.
    pub fn semicolon(&mut self) -> Parsed {
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        let failure = self.unexpected("`;`");
        let is_stray = matches!(
            self.token.kind,
            Kind::Invalid | Kind::Bar | Kind::UnclosedComment
        );
        if failure.unsupported || is_stray || !self.starts_line() {
            return Err(failure);
        }
        let end = self.span(self.previous.end, self.previous.end);
        let missing = Diagnostic::error("expected `;`").label(end, "add `;` here");
        self.shared.report.error(missing);
        Ok(())
    }

    /// Skips what is left of the statement that began at `start`.
    pub fn skip_statement(&mut self, start: u32) {
        if self.token.start == start && self.bump().kind == Kind::Semicolon {
            return;
        }
        while !self.ends_block() && !self.eat(Kind::Semicolon) {
            if matches!(
                self.token.kind,
                Kind::Let | Kind::Property | Kind::Realizable
            ) {
                break;
            }
            self.bump();
        }
    }

    /// Whether no statement can follow.
    pub fn ends_block(&self) -> bool {
        matches!(
            self.token.kind,
            Kind::End | Kind::Tel | Kind::CloseComment | Kind::Node | Kind::Type
        ) || self.shared.report.is_closed()
    }

    /// Skips to the next declaration. Within a node, `const` does not start one.
    pub fn skip_declaration(&mut self, mut within_node: bool) {
        while !(self.at(Kind::End)
            || self.starts_declaration() && !(within_node && self.at(Kind::Const)))
        {
            within_node = match self.bump().kind {
                Kind::Tel => false,
                Kind::Let | Kind::OpenContract | Kind::OpenParen => true,
                _ => within_node,
            };
        }
    }

    fn starts_declaration(&self) -> bool {
        matches!(self.token.kind, Kind::Node | Kind::Type | Kind::Const)
            || matches!(
                (self.word(), self.next.kind),
                (
                    "function" | "contract" | "lemma" | "datatype" | "param",
                    Kind::Name
                ) | ("include", Kind::Text)
            )
    }
}
