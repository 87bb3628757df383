//! The rules for what stands at the top of a file: includes, types, constants and node headers.

use super::errors::Failure;
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{
    Block, Constant, Expr, Group, Name, Node, TypeDeclaration, TypeExpr, TypeForm,
};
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
            (Kind::Type, _) | (_, "datatype") => self.type_declarations(),
            (Kind::Const, _) | (_, "param") => self.global_constants(),
            (Kind::Node, _) | (_, "function" | "contract" | "lemma") => self.node(),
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
        shared.ast.includes.push(span);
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
        let keyword = self.bump();
        loop {
            let names = self.names()?;
            let parameters = self.type_parameters()?;
            let definition = match self.recognize(keyword) {
                Some(failure) => Err(failure),
                None if self.at(Kind::Semicolon) => Ok(TypeExpr {
                    form: TypeForm::Abstract,
                    span: names[0].span,
                }),
                None => self
                    .expect(Kind::Equal, "`=`")
                    .and_then(|()| self.type_definition()),
            };
            let definition = self
                .ended(definition)
                .or_else(|failure| self.refused_type(failure))?;
            self.count_tokens(
                (names.len() - 1) * (definition.span.end - definition.span.start) as usize,
            );
            for name in names {
                if !self.shared.report.is_closed() {
                    let (parameters, definition) = (parameters.clone(), definition.clone());
                    self.shared.ast.types.push(TypeDeclaration {
                        name,
                        parameters,
                        definition,
                    });
                }
            }
            if !self.at_declared_name() {
                return Ok(());
            }
        }
    }

    /// Takes the `;` after what has been read.
    fn ended<T>(&mut self, read: Parsed<T>) -> Parsed<T> {
        read.and_then(|read| self.semicolon().map(|()| read))
    }

    /// Skips the rest of a declaration that is not supported, and gives a type that says so.
    fn refused_type(&mut self, failure: Box<Failure>) -> Parsed<TypeExpr> {
        if !failure.unsupported {
            return Err(failure);
        }
        let span = self.place(self.token);
        self.shared.ast.has_refusals = true;
        self.skip_declaration(false);
        Ok(TypeExpr {
            form: TypeForm::Unsupported(Box::new(failure.error)),
            span,
        })
    }

    fn type_parameters(&mut self) -> Parsed<Vec<Name>> {
        match self.at(Kind::Less) {
            true => self.angled(Self::name),
            false => Ok(Vec::new()),
        }
    }

    /// A global constant that is not supported matters only if it is used.
    fn global_constants(&mut self) -> Parsed {
        self.bump();
        loop {
            let names = self.names()?;
            let (ty, value) = match self.constant_definition(names.len()) {
                Err(failure) => (Some(self.refused_type(failure)?), None),
                Ok(definition) => definition,
            };
            let constant = |name| Constant {
                name,
                ty: ty.clone(),
                value: value.clone(),
            };
            self.shared
                .ast
                .constants
                .extend(names.into_iter().map(constant));
            if !self.at_declared_name() {
                return Ok(());
            }
        }
    }

    /// What follows the names of so many constants.
    fn constant_definition(&mut self, count: usize) -> Parsed<(Option<TypeExpr>, Option<Expr>)> {
        let typed = self.eat(Kind::Colon);
        let ty = typed.then(|| self.type_expr()).transpose()?;
        let value = if typed && (count > 1 || !self.at(Kind::Equal)) {
            None
        } else if count > 1 {
            return Err(self.unexpected("`:` and a type"));
        } else {
            self.expect(Kind::Equal, "`=` or `:`")?;
            Some(self.expression()?)
        };
        self.ended(Ok((ty, value)))
    }

    /// `const`, and the constants that follow it.
    pub fn constants(&mut self) -> Parsed<Vec<Constant>> {
        self.bump();
        let mut constants = Vec::new();
        loop {
            let names = self.names()?;
            let (ty, value) = self.constant_definition(names.len())?;
            constants.extend(names.into_iter().map(|name| Constant {
                name,
                ty: ty.clone(),
                value: value.clone(),
            }));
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
        let opener = self.bump();
        let start = opener.start;
        let mut refusal = self.recognize(opener);
        if self.word() == "rec" && self.next.kind == Kind::Name {
            refusal = self.recognize(self.token);
            self.bump();
        }
        let imported = self.next.kind == Kind::Name && self.eat_word("imported");
        let mut node = Node {
            name: self.name()?,
            is_contract: keyword == "contract",
            type_parameters: Vec::new(),
            unsupported: None,
            is_implied: false,
            inputs: Vec::new(),
            outputs: Vec::new(),
            body: None,
            contract: None,
            main: None,
            realizable: None,
            operations: first..first,
            body_start: first,
            span: self.place(opener),
        };
        if let Err(failure) = refusal.map_or_else(|| self.header(&mut node), Err) {
            if !failure.unsupported {
                return Err(failure);
            }
            self.shared.ast.has_refusals = true;
            node.unsupported = Some(failure.error);
            node.contract = node.is_contract.then(Block::default);
            node.body = (!node.is_contract && !imported).then(Block::default);
            self.skip_node(&mut node);
        } else if node.is_contract {
            self.contract_body(&mut node)?;
            node.body_start = self.shared.ast.operations.len();
        } else {
            self.attached_contract(&mut node)?;
            node.body_start = self.shared.ast.operations.len();
            let needs_body = keyword != "function" && node.contract.is_none();
            if !imported && (needs_body || self.body_follows()) {
                self.body(&mut node)?;
            }
        }
        node.operations.end = self.shared.ast.operations.len();
        node.span = self.since(start);
        self.shared.ast.nodes.push(node);
        Ok(())
    }

    fn header(&mut self, node: &mut Node) -> Parsed {
        node.type_parameters = self.type_parameters()?;
        if self.at(Kind::Equal) {
            return self.refuse("nodes that are declared as instances of others");
        }
        node.inputs = self.parameters()?;
        self.expect(Kind::Returns, "`returns`")?;
        node.outputs = self.parameters()?;
        if let Some(group) = node.outputs.iter().find(|group| group.constant) {
            let error = Diagnostic::error("only an input can be `const`").at(group.names[0].span);
            return Err(Failure::syntax(error));
        }
        self.eat(Kind::Semicolon);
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
