//! The rules for types, in the spellings of both dialects.
//!
//! Invariant: records and enums are defined only by a `type` declaration, so no rule here recurses
//! more than once.

use super::{Parsed, Parser};
use crate::lustre::ast::{Expr, Group, TypeExpr, TypeForm};
use crate::lustre::lexer::Kind;
use crate::lustre::limits::{Limit, MAX_DECLARATION_DEPTH};

impl Parser<'_, '_, '_> {
    /// The right side of a `type` declaration.
    pub fn type_definition(&mut self) -> Parsed<TypeExpr> {
        let (start, braced) = (self.token.start, self.next.kind == Kind::OpenBrace);
        let form = if braced && self.eat_word("enum") {
            self.bump();
            let values = self.names()?;
            self.expect(Kind::CloseBrace, "`,` or `}`")?;
            TypeForm::Enum(values)
        } else if braced && self.eat_word("struct") || self.at(Kind::OpenBrace) {
            self.bump();
            if !self.at(Kind::Name) {
                return Err(self.unexpected("a field"));
            }
            TypeForm::Record(self.groups(Kind::CloseBrace, "`;` or `}`")?)
        } else {
            return self.type_expr();
        };
        let span = self.since(start);
        Ok(TypeExpr { form, span })
    }

    pub fn type_expr(&mut self) -> Parsed<TypeExpr> {
        let start = self.token.start;
        let mut form = self.element_type()?;
        for _ in 0..=MAX_DECLARATION_DEPTH {
            let span = self.since(start);
            let ty = TypeExpr { form, span };
            let length = if self.eat(Kind::Caret) {
                self.array_length()?
            } else if self.eat(Kind::OpenBracket) {
                let length = self.expression()?;
                self.expect(Kind::CloseBracket, "`]`")?;
                length
            } else {
                return Ok(ty);
            };
            form = TypeForm::Array(Box::new(ty), length);
        }
        self.give_up(Limit::TypeDepth);
        Err(self.unexpected("a type"))
    }

    fn element_type(&mut self) -> Parsed<TypeForm> {
        let form = match (self.token.kind, self.word(), self.next.kind) {
            (Kind::Bool, ..) => TypeForm::Bool,
            (Kind::Int, ..) => TypeForm::Int,
            (Kind::Real, ..) => TypeForm::Real,
            (_, "subrange", Kind::OpenBracket) => return self.subrange(),
            (_, "struct" | "enum", Kind::OpenBrace) => {
                return self.refuse("records and enums without a `type` declaration of their own");
            }
            (Kind::Name, ..) => return Ok(TypeForm::Named(self.name()?.symbol)),
            (Kind::OpenBracket, ..) => return self.refuse("tuple types"),
            _ => return Err(self.unexpected("a type")),
        };
        self.bump();
        Ok(form)
    }

    fn subrange(&mut self) -> Parsed<TypeForm> {
        self.bump();
        self.bump();
        let low = self.bound()?;
        self.expect(Kind::Comma, "`,`")?;
        let high = self.bound()?;
        self.expect(Kind::CloseBracket, "`]`")?;
        if !self.eat_word("of") {
            return Err(self.unexpected("`of int`"));
        }
        self.expect(Kind::Int, "`int`")?;
        Ok(TypeForm::Subrange(low, high))
    }

    /// `*` leaves a side open.
    fn bound(&mut self) -> Parsed<Option<Expr>> {
        let open = self.eat(Kind::Star);
        (!open).then(|| self.expression()).transpose()
    }

    /// Typed names up to and with `closer`. A separator may trail.
    pub fn groups(&mut self, closer: Kind, expected: &str) -> Parsed<Vec<Group>> {
        let mut groups = Vec::new();
        while !self.eat(closer) {
            groups.push(self.group()?);
            if !(self.eat(Kind::Semicolon) || self.eat(Kind::Comma) || self.at(closer)) {
                return Err(self.unexpected(expected));
            }
        }
        Ok(groups)
    }

    pub fn group(&mut self) -> Parsed<Group> {
        let constant = self.eat(Kind::Const);
        let names = self.names()?;
        self.expect(Kind::Colon, "`:` and a type")?;
        let ty = self.type_expr()?;
        Ok(Group {
            names,
            ty,
            constant,
        })
    }
}
