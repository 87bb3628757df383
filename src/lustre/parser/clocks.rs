//! The rules for `merge`, `when`, `activate` and `restart`.
//!
//! Invariant: the expressions within these are left among the operations, as their operands.

use super::{Parsed, Parser};
use crate::lustre::ast::{Activation, Case, Control, Name, Op};
use crate::lustre::lexer::Kind;

impl Parser<'_, '_, '_> {
    pub fn at_merge(&self) -> bool {
        self.keyword() == "merge" && matches!(self.next.kind, Kind::Name | Kind::OpenParen)
    }

    pub fn merge(&mut self) -> Parsed<Op> {
        self.bump();
        let is_listed = self.eat(Kind::OpenParen);
        let (clock, mut cases) = (self.name()?, Vec::new());
        if is_listed {
            for value in [true, false] {
                self.expect(Kind::Semicolon, "`;`")?;
                self.inner_operand()?;
                cases.push(Case::Bool(value));
            }
            self.expect(Kind::CloseParen, "`)`")?;
        }
        while !is_listed && (cases.is_empty() || self.at(Kind::OpenParen)) {
            self.expect(Kind::OpenParen, "`(`")?;
            cases.push(match self.token.kind {
                Kind::True | Kind::False => Case::Bool(self.bump().kind == Kind::True),
                _ => Case::Value(self.name()?.symbol),
            });
            self.expect(Kind::Arrow, "`->`")?;
            self.inner_operand()?;
            self.expect(Kind::CloseParen, "`)`")?;
        }
        self.shared.ast.merges.push((clock, cases));
        Ok(Op::Merge(self.shared.ast.merges.len() as u32 - 1))
    }

    /// `when c`, `when not c` or `when Value(c)`.
    pub fn sample(&mut self) -> Parsed<Op> {
        self.bump();
        let mut case = Case::Bool(!self.eat(Kind::Not));
        if case == Case::Bool(true) && self.next.kind == Kind::OpenParen {
            case = Case::Value(self.name()?.symbol);
        }
        let is_bracketed = self.eat(Kind::OpenParen);
        let clock = self.name()?;
        if is_bracketed {
            self.expect(Kind::CloseParen, "`)`")?;
        }
        Ok(Op::Sample(clock.symbol, case))
    }

    /// Whether `(activate node` or `(restart node every` comes next.
    pub fn at_activation(&self) -> bool {
        let word = self.spelling(self.next);
        let every = |token| self.spelling(token) == "every";
        self.at(Kind::OpenParen)
            && matches!(word, "activate" | "restart")
            && !self.shared.taken.contains(word)
            && (self.tokens_ahead().nth(3).is_some_and(every)
                || word == "activate" && self.ahead().nth(2) == Some(Kind::OpenParen))
    }

    /// With the arguments.
    pub fn activation(&mut self) -> Parsed<Op> {
        let (mut controls, mut holds) = (Vec::new(), false);
        let node = if self.spelling(self.next) == "restart" {
            let (keyword, node) = (self.next, self.restarted(&mut controls)?);
            if let Some(refusal) = self
                .recognize(keyword)
                .filter(|_| !self.at(Kind::OpenParen))
            {
                return Err(refusal);
            }
            node
        } else {
            self.bump();
            self.bump();
            let node = match self.at(Kind::OpenParen) {
                true => self.restarted(&mut controls)?,
                false => self.name()?,
            };
            self.every(Control::Clock, &mut controls)?;
            holds = self.eat_word("initial");
            if holds {
                self.expect_word("default")?;
                let mut more = !self.at(Kind::CloseParen);
                while more {
                    self.inner_operand()?;
                    controls.push(Control::Default);
                    more = self.eat(Kind::Comma);
                }
            }
            if !controls.contains(&Control::Restart) && self.eat_word("restart") {
                self.every(Control::Restart, &mut controls)?;
            }
            self.expect(Kind::CloseParen, "`)`")?;
            node
        };
        self.expect(Kind::OpenParen, "`(` and the arguments")?;
        let mut count = 0;
        while !self.eat(Kind::CloseParen) {
            if count > 0 {
                self.expect(Kind::Comma, "`,` or `)`")?;
            }
            self.inner_operand()?;
            count += 1;
        }
        let activations = &mut self.shared.ast.activations;
        activations.push(Activation {
            node,
            controls,
            holds,
        });
        Ok(Op::Activate(activations.len() as u32 - 1, count))
    }

    /// `(restart node every condition)`.
    fn restarted(&mut self, controls: &mut Vec<Control>) -> Parsed<Name> {
        self.bump();
        self.expect_word("restart")?;
        let node = self.name()?;
        self.every(Control::Restart, controls)?;
        self.expect(Kind::CloseParen, "`)`")?;
        Ok(node)
    }

    fn every(&mut self, control: Control, controls: &mut Vec<Control>) -> Parsed {
        self.expect_word("every")?;
        controls.push(control);
        self.inner_operand()
    }
}
