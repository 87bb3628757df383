//! The rules for the body of a node: locals, equations, assertions and annotations.

use super::errors::Failure;
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Block, Clause, Equation, Node};
use crate::lustre::lexer::{Kind, plain};
use crate::lustre::unsupported;

impl Parser<'_, '_, '_> {
    pub fn body(&mut self, node: &mut Node) -> Parsed {
        let mut block = Block::default();
        match self.locals_and_statements(node, &mut block) {
            Err(failure) if failure.unsupported => {
                block = self.refused_block(failure.error);
                self.skip_node(node);
            }
            other => other?,
        }
        node.body = Some(block);
        Ok(())
    }

    pub fn refused_block(&mut self, error: Diagnostic) -> Block {
        self.shared.ast.has_refusals = true;
        Block {
            unsupported: Some(error),
            ..Block::default()
        }
    }

    /// Skips the rest of a node that cannot be read. Only what makes it a main node counts.
    pub fn skip_node(&mut self, node: &mut Node) {
        let rest = self.tokens_ahead();
        self.skip_declaration(true);
        for token in rest.take_while(|token| token.start < self.token.start) {
            let span = self.place(token);
            match token.kind {
                Kind::Main => node.main = Some(span),
                Kind::Realizable => node.realizable = Some((span, Vec::new())),
                _ if token.kind == Kind::OpenContract || self.spelling(token) == "noc" => {
                    node.contract.get_or_insert_default();
                }
                _ => {}
            }
        }
    }

    fn locals_and_statements(&mut self, node: &mut Node, block: &mut Block) -> Parsed {
        let mut in_var = false;
        while !self.eat(Kind::Let) {
            match self.token.kind {
                Kind::Var => in_var = self.eat(Kind::Var),
                Kind::Const => block.constants.extend(self.constants()?),
                Kind::Name if self.word() == "param" && self.next.kind == Kind::Name => {
                    block.constants.extend(self.constants()?)
                }
                Kind::OpenContract if node.contract.is_none() => self.attached_contract(node)?,
                Kind::Name if in_var && self.next.kind != Kind::Equal => {
                    self.recovering(|parser| {
                        block.locals.push(parser.group()?);
                        parser.semicolon()
                    })?;
                }
                _ if in_var => return Err(self.unexpected("a variable or `let`")),
                _ => return Err(self.unexpected("`var` or `let`")),
            }
        }
        block.opening = self.place(self.previous);
        while !self.ends_block() {
            self.recovering(|parser| parser.statement(node, block))?;
        }
        block.closing = Some(self.place(self.token));
        self.tel()
    }

    pub fn tel(&mut self) -> Parsed {
        self.expect(Kind::Tel, "`tel`")?;
        self.eat(Kind::Dot);
        Ok(())
    }

    /// Reads a statement, or records why not and skips it. An unsupported construct is passed on,
    /// because there is no telling where it ends.
    pub fn recovering(&mut self, rule: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let start = self.token.start;
        match rule(self) {
            Err(failure) if !failure.unsupported => {
                self.record(failure.error);
                self.skip_statement(start);
                Ok(())
            }
            other => other,
        }
    }

    fn statement(&mut self, node: &mut Node, block: &mut Block) -> Parsed {
        match self.token.kind {
            Kind::Semicolon => {
                self.bump();
                return Ok(());
            }
            Kind::Main => return self.main_annotation(node),
            Kind::Property | Kind::Realizable | Kind::Ivc => return self.annotation(node, block),
            Kind::Assert => block.assumptions.push(self.clause()?),
            _ if self.at_choice() => {
                block.choices.push(self.choice()?);
                return Ok(());
            }
            _ if self.keyword() == "frame" && self.next.kind == Kind::OpenParen => {
                block.frames.push(self.frame()?);
                return Ok(());
            }
            Kind::Name if self.word() == "check" && !self.starts_equation() => {
                block.guarantees.push(self.clause()?);
            }
            Kind::Name | Kind::OpenParen => block.equations.push(self.equation()?),
            _ => return Err(self.unexpected("an equation, `assert` or `tel`")),
        }
        self.semicolon()
    }

    pub fn starts_equation(&self) -> bool {
        matches!(
            self.next.kind,
            Kind::Equal | Kind::Comma | Kind::OpenBracket
        )
    }

    pub fn main_annotation(&mut self, node: &mut Node) -> Parsed {
        let token = self.bump();
        node.main = Some(self.place(token));
        self.eat(Kind::Semicolon);
        Ok(())
    }

    fn annotation(&mut self, node: &mut Node, block: &mut Block) -> Parsed {
        let keyword = self.token;
        if keyword.kind == Kind::Property {
            block.guarantees.push(self.clause()?);
        } else {
            self.bump();
            let listed = self.at(Kind::Name) && self.next.kind != Kind::Equal;
            let names = if listed { self.names()? } else { Vec::new() };
            let span = self.since(keyword.start);
            if keyword.kind == Kind::Realizable
                && let Some((earlier, _)) = node.realizable.replace((span, names))
            {
                let error = Diagnostic::error("a node has only one `--%REALIZABLE`")
                    .at(span)
                    .label(earlier, "the first one")
                    .note("list all the inputs in one, with commas between");
                return Err(Failure::syntax(error));
            }
        }
        // An annotation looks like a comment, and so is often left without its `;`.
        if self.starts_line() && !self.at(Kind::Semicolon) {
            return Ok(());
        }
        self.semicolon()
    }

    /// A keyword, perhaps a name in quotes, and an expression.
    pub fn clause(&mut self) -> Parsed<Clause> {
        let keyword = self.bump();
        if self.word() == "reachable"
            && matches!(
                self.next.kind,
                Kind::Not | Kind::True | Kind::False | Kind::Pre
            )
        {
            return self.refuse("reachability properties");
        }
        if matches!(self.next.kind, Kind::Name | Kind::Text | Kind::Not) {
            self.eat_word("invariant");
        }
        let name = self.string().map(|name| plain(name).replace("\\\"", "\""));
        let start = self.token.start;
        Ok(Clause {
            name: name.filter(|name| !name.is_empty()),
            value: self.expression()?,
            span: self.since(start),
            statement: self.since(keyword.start),
        })
    }

    pub fn equation(&mut self) -> Parsed<Equation> {
        if self.at(Kind::Name) && self.next.kind == Kind::OpenParen {
            return Err(self.recognize(self.token).unwrap_or_else(|| {
                Failure::unsupported(unsupported::refuse(
                    "calls without an equation",
                    self.place(self.token),
                ))
            }));
        }
        let start = self.token.start;
        let (mut targets, mut indices) = (Vec::new(), Vec::new());
        if !self.eat(Kind::OpenParen) {
            targets = self.names()?;
        } else if !self.eat(Kind::CloseParen) {
            targets = self.names()?;
            self.expect(Kind::CloseParen, "`,` or `)`")?;
        }
        while targets.len() == 1 && self.next.kind == Kind::Name && self.eat(Kind::OpenBracket) {
            indices.push(self.name()?);
            self.expect(Kind::CloseBracket, "`]`")?;
        }
        if matches!(self.token.kind, Kind::OpenBracket | Kind::Dot) {
            return self.refuse("equations for one element or one field");
        }
        self.expect(Kind::Equal, "`=`")?;
        Ok(Equation {
            targets,
            indices,
            value: self.expression()?,
            span: self.since(start),
        })
    }
}
