//! The rules for what stands at the top of a file: includes, types, constants and node headers.

use super::errors::Failure;
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Constant, Group, Node};
use crate::lustre::lexer::Kind;
use crate::lustre::limits::{Limit, MAX_DECLARATION_DEPTH};

impl Parser<'_, '_, '_> {
    pub fn declarations(&mut self) {
        while !self.at(Kind::End) && !self.shared.report.is_closed() {
            let first = self.token;
            if let Err(failure) = self.declaration() {
                self.record(failure.error);
                if self.token == first {
                    self.bump();
                }
                self.skip_declaration(!matches!(first.kind, Kind::Type | Kind::Const));
            }
        }
    }

    fn declaration(&mut self) -> Parsed {
        match (self.token.kind, self.word()) {
            (Kind::Type, _) => self.type_declarations(),
            (Kind::Const, _) | (_, "param") => {
                let constants = self.constants()?;
                self.shared.ast.constants.extend(constants);
                Ok(())
            }
            (Kind::Node, _) | (_, "function" | "contract") => self.node(),
            (_, "include") => self.include(),
            // Kind 2's hints for its modular analyses.
            (_, "opaque" | "transparent") | (Kind::Semicolon, _) => {
                self.bump();
                Ok(())
            }
            _ => Err(self.unexpected("a declaration (`node`, `type` or `const`)")),
        }
    }

    fn include(&mut self) -> Parsed {
        self.bump();
        let span = self.place(self.token);
        let Some(path) = self.string() else {
            return Err(self.unexpected("a path in double quotes"));
        };
        if self.depth == MAX_DECLARATION_DEPTH {
            self.give_up(Limit::IncludeDepth);
            return Ok(());
        }
        let shared = &mut *self.shared;
        match (shared.include)(&shared.files[self.file as usize].name, path) {
            Ok(source) => shared.read(source, self.depth + 1),
            Err(reason) => {
                let error = Diagnostic::error(format!("cannot include `{path}`: {reason}"));
                shared.report.error(error.at(span));
            }
        }
        Ok(())
    }

    fn type_declarations(&mut self) -> Parsed {
        self.bump();
        loop {
            let name = self.name()?;
            match self.token.kind {
                Kind::Semicolon => return self.refuse("abstract types"),
                Kind::Less => return self.refuse("polymorphic types"),
                _ => self.expect(Kind::Equal, "`=`")?,
            }
            let definition = self.type_definition()?;
            self.shared.ast.types.push((name, definition));
            self.semicolon()?;
            if !self.at_declared_name() {
                return Ok(());
            }
        }
    }

    /// `const`, and the constants that follow it.
    pub fn constants(&mut self) -> Parsed<Vec<Constant>> {
        self.bump();
        let mut constants = Vec::new();
        loop {
            let names = self.names()?;
            let typed = self.eat(Kind::Colon);
            let ty = typed.then(|| self.type_expr()).transpose()?;
            let value = if typed && (names.len() > 1 || !self.at(Kind::Equal)) {
                None
            } else if names.len() > 1 {
                return Err(self.unexpected("`:` and a type"));
            } else {
                self.expect(Kind::Equal, "`=` or `:`")?;
                Some(self.expression()?)
            };
            constants.extend(names.into_iter().map(|name| Constant {
                name,
                ty: ty.clone(),
                value: value.clone(),
            }));
            self.semicolon()?;
            if !self.at_declared_name() {
                return Ok(constants);
            }
        }
    }

    fn at_declared_name(&self) -> bool {
        self.at(Kind::Name) && matches!(self.next.kind, Kind::Equal | Kind::Colon | Kind::Comma)
    }

    fn node(&mut self) -> Parsed {
        let (keyword, first) = (self.word(), self.shared.ast.operations.len());
        let start = self.bump().start;
        let imported = self.next.kind == Kind::Name && self.eat_word("imported");
        let name = self.name()?;
        if matches!(self.token.kind, Kind::Less | Kind::Equal) {
            return self.refuse("polymorphic nodes");
        }
        let inputs = self.parameters()?;
        self.expect(Kind::Returns, "`returns`")?;
        let outputs = self.parameters()?;
        if let Some(group) = outputs.iter().find(|group| group.constant) {
            let error = Diagnostic::error("only an input can be `const`").at(group.names[0].span);
            return Err(Failure::syntax(error));
        }
        self.eat(Kind::Semicolon);
        let mut node = Node {
            name,
            is_contract: keyword == "contract",
            inputs,
            outputs,
            body: None,
            contract: None,
            main: None,
            realizable: None,
            operations: first..first,
            bytes: 0,
        };
        if node.is_contract {
            self.contract_body(&mut node)?;
        } else {
            self.attached_contract(&mut node)?;
            let needs_body = keyword != "function" && node.contract.is_none();
            if !imported && (needs_body || self.body_follows()) {
                self.body(&mut node)?;
            }
        }
        node.operations.end = self.shared.ast.operations.len();
        node.bytes = (self.previous.end - start) as usize;
        self.shared.ast.nodes.push(node);
        Ok(())
    }

    /// After a header, `const` starts either the body or the next declaration.
    fn body_follows(&self) -> bool {
        let decisive = self.ahead().find_map(|kind| match kind {
            Kind::Var | Kind::Let | Kind::Tel => Some(true),
            Kind::Node | Kind::Type | Kind::Returns => Some(false),
            _ => None,
        });
        decisive.unwrap_or(false)
    }

    fn parameters(&mut self) -> Parsed<Vec<Group>> {
        self.expect(Kind::OpenParen, "`(`")?;
        self.groups(Kind::CloseParen, "`;` or `)`")
    }
}
