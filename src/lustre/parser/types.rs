//! The rules for types, in the spellings of both dialects.
//!
//! Invariant: records and enums are defined only by a `type` declaration.

use super::{Parsed, Parser};
use crate::lustre::ast::{Expr, Group, Name, TypeExpr, TypeForm};
use crate::lustre::lexer::Kind;
use crate::lustre::limits::{Limit, MAX_DECLARATION_DEPTH, MAX_WORD_BITS};
use crate::system::Word;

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
            if self.at(Kind::CloseBrace) {
                return self.refuse("records without a field");
            } else if !self.at(Kind::Name) {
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
        let mut form = self.nested(Self::element_type)?;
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
            (_, "subtype", Kind::OpenBrace) => return self.subtype(),
            (_, "history", Kind::OpenParen) => return self.refuse("history types"),
            (_, "sint" | "uint", Kind::Less) => {
                let is_signed = self.word() == "sint";
                self.bump();
                return Ok(TypeForm::Word(self.word_width(is_signed)?));
            }
            (Kind::Name, _, next) => {
                let name = self.name()?;
                let arguments = (next == Kind::Less).then(|| self.angled(Self::type_expr));
                return Ok(TypeForm::Named(
                    name.symbol,
                    arguments.transpose()?.unwrap_or_default(),
                ));
            }
            (Kind::OpenBracket, ..) => {
                self.bump();
                let mut parts = vec![self.type_expr()?];
                while self.eat(Kind::Comma) {
                    parts.push(self.type_expr()?);
                }
                self.expect(Kind::CloseBracket, "`,` or `]`")?;
                return Ok(TypeForm::Tuple(parts));
            }
            _ => return Err(self.unexpected("a type")),
        };
        self.bump();
        Ok(form)
    }

    fn subtype(&mut self) -> Parsed<TypeForm> {
        self.bump();
        self.bump();
        let name = self.name()?;
        self.expect(Kind::Colon, "`:` and a type")?;
        let base = Box::new(self.type_expr()?);
        self.expect(Kind::Bar, "`|` and a predicate")?;
        let predicate = self.expression()?;
        self.expect(Kind::CloseBrace, "`}`")?;
        Ok(TypeForm::Refined(name, base, predicate))
    }

    /// The `<8>` of `uint<8>`.
    pub fn word_width(&mut self, is_signed: bool) -> Parsed<Word> {
        self.expect(Kind::Less, "`<`")?;
        let bits = self.spelling(self.token).parse().ok();
        let Some(bits) = bits.filter(|bits| (1..=MAX_WORD_BITS).contains(bits)) else {
            return Err(self.unexpected(&format!("a width from 1 to {MAX_WORD_BITS}")));
        };
        self.bump();
        match self.close_angle() {
            true => Ok(Word { is_signed, bits }),
            false => Err(self.unexpected("`>`")),
        }
    }

    /// `<a, b>` or `<a; b>`.
    pub fn angled<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Kind::Less, "`<`")?;
        let mut items = Vec::new();
        loop {
            items.push(item(self)?);
            let more = self.eat(Kind::Comma) || self.eat(Kind::Semicolon);
            if self.close_angle() {
                return Ok(items);
            } else if !more {
                return Err(self.unexpected("`,` or `>`"));
            }
        }
    }

    /// Takes a `>`, even from a `>=`.
    fn close_angle(&mut self) -> bool {
        if !self.at(Kind::AtLeast) {
            return self.eat(Kind::Greater);
        }
        self.bump();
        self.previous.end -= 1;
        self.seek(self.previous.end as usize);
        true
    }

    /// `@<int>`, if it comes next.
    pub fn type_arguments_of(&mut self, name: Name) -> Parsed {
        if self.eat(Kind::At) {
            let arguments = self.angled(Self::type_expr)?;
            self.shared
                .ast
                .type_arguments
                .insert((name.span.file, name.span.start), arguments);
        }
        Ok(())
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
        if self.at(Kind::OpenParen) {
            return self.refuse("clocks (`when`) outside `merge`");
        }
        let constant = self.eat(Kind::Const);
        let names = self.names()?;
        self.expect(Kind::Colon, "`:` and a type")?;
        let mut ty = self.type_expr()?;
        if let ([name], true) = (&names[..], self.at(Kind::Bar)) {
            self.bump();
            let predicate = self.nested(Self::expression)?;
            let span = self.since(ty.span.start);
            ty = TypeExpr {
                form: TypeForm::Refined(*name, Box::new(ty), predicate),
                span,
            };
        } else if self.at(Kind::Bar) {
            return self.refuse("predicates after several names");
        }
        Ok(Group {
            names,
            ty,
            constant,
        })
    }
}
