//! The rules for `if`, `when`, `cond` and frame blocks.

use super::{Parsed, Parser};
use crate::lustre::ast::{Choice, Definitions, Frame};
use crate::lustre::lexer::Kind;

impl Parser<'_, '_, '_> {
    pub fn at_choice(&self) -> bool {
        self.at(Kind::If)
            || self.keyword() == "when" && self.operand_follows()
            || self.word() == "cond" && self.next.kind == Kind::Bar
    }

    pub fn choice(&mut self) -> Parsed<Choice> {
        let keyword = self.bump();
        let (is_lazy, is_cond) = (keyword.kind != Kind::If, self.spelling(keyword) == "cond");
        let mut branches = Vec::new();
        while !is_cond || self.eat(Kind::Bar) {
            let condition = self.expression()?;
            match is_cond {
                true => self.expect(Kind::Colon, "`:`")?,
                false => self.expect(Kind::Then, "`then`")?,
            }
            branches.push((condition, self.nested(Self::definitions)?));
            if !is_cond && (is_lazy || !self.eat_word("elsif")) {
                break;
            }
        }
        let has_rest = match is_cond {
            true => self.eat_word("otherwise") && self.expect(Kind::Colon, "`:`").map(|()| true)?,
            false => self.eat(Kind::Else),
        };
        let otherwise = has_rest
            .then(|| self.nested(Self::definitions))
            .transpose()?;
        self.expect_word(if is_lazy { "end" } else { "fi" })?;
        Ok(Choice {
            is_lazy,
            branches,
            otherwise: otherwise.unwrap_or_default(),
            span: self.since(keyword.start),
        })
    }

    pub fn frame(&mut self) -> Parsed<Frame> {
        let start = self.bump().start;
        self.bump();
        let variables = self.names()?;
        self.expect(Kind::CloseParen, "`,` or `)`")?;
        let initial = self.definitions()?;
        self.expect(Kind::Let, "`let`")?;
        let body = self.definitions()?;
        self.expect(Kind::Tel, "an equation or `tel`")?;
        Ok(Frame {
            variables,
            initial,
            body,
            span: self.since(start),
        })
    }

    fn definitions(&mut self) -> Parsed<Definitions> {
        let mut inside = Definitions::default();
        while !self.ends_block() {
            let closes = matches!(self.word(), "elsif" | "fi" | "end" | "otherwise")
                && !self.starts_equation();
            if self.at_choice() {
                inside.choices.push(self.choice()?);
            } else if matches!(self.token.kind, Kind::Assert | Kind::Property) {
                return self.refuse("assertions and properties inside blocks");
            } else if closes
                || !matches!(
                    self.token.kind,
                    Kind::Name | Kind::OpenParen | Kind::Semicolon
                )
            {
                break;
            } else if !self.eat(Kind::Semicolon) {
                self.recovering(|parser| {
                    inside.equations.push(parser.equation()?);
                    parser.semicolon()
                })?;
            }
        }
        Ok(inside)
    }
}
