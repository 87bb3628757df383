//! The errors of names and types, with advice on the usual causes.
//!
//! Invariant: nothing is said about an operand whose type is `Type::ERROR`.

use super::expression::{Level, Operand};
use super::{Checker, Scope};
use crate::arrange::Arrange;
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Binary, Name, Op, Unary};
use crate::lustre::report::{abridge, suggest};
use crate::lustre::types::{Form, Type};
use crate::lustre::{lexer, unsupported};
use crate::system::{Domain, Span};

impl<'a> Checker<'a> {
    pub fn require(&mut self, operand: &mut Operand, expected: Type) {
        self.require_because(operand, expected, None);
    }

    /// `reason` is the variable whose type is expected.
    pub fn require_because(&mut self, operand: &mut Operand, expected: Type, reason: Option<Span>) {
        let expected = self.program.types.base(expected);
        if operand.ty == expected {
            return;
        }
        if operand.ty != Type::ERROR && expected != Type::ERROR && !self.report.is_closed() {
            let [wanted, found] = [expected, operand.ty].map(|ty| self.program.types.describe(ty));
            let mut error = Diagnostic::error(format!("expected {wanted}, found {found}"))
                .label(operand.span, format!("this is {found}"));
            if let Some(reason) = reason {
                error = error.label(reason, format!("this is {wanted}"));
            }
            error.notes.extend(self.conversion(operand, expected));
            self.error(error);
        }
        (operand.ty, operand.level) = (Type::ERROR, Level::Broken);
    }

    /// The type that both have.
    pub fn agree(&mut self, mut left: Operand, mut right: Operand) -> Option<Type> {
        if left.ty == right.ty {
            return Some(left.ty);
        }
        // Where an integer meets a real, it is nearly always the integer that is meant otherwise.
        if (left.ty, right.ty) == (Type::INT, Type::REAL) && self.literal(&right).is_none()
            || self.ast.operations[left.at].op == Op::Repeat
        {
            self.require_because(&mut left, right.ty, Some(right.span));
        } else {
            self.require_because(&mut right, left.ty, Some(left.span));
        }
        None
    }

    pub fn require_number(&mut self, operand: &mut Operand) {
        if ![Type::INT, Type::REAL, Type::ERROR].contains(&operand.ty) {
            let mut error = self.kind_error(operand.ty, operand.span, "a number");
            error.notes.extend(self.conversion(operand, Type::INT));
            self.error(error);
            (operand.ty, operand.level) = (Type::ERROR, Level::Broken);
        }
    }

    pub fn wrong_kind(&mut self, ty: Type, span: Span, expected: &str) {
        if ty != Type::ERROR {
            self.error(self.kind_error(ty, span, expected));
        }
    }

    fn kind_error(&self, ty: Type, span: Span, expected: &str) -> Diagnostic {
        let found = self.program.types.describe(ty);
        Diagnostic::error(format!("expected {expected}, found {found}")).at(span)
    }

    fn conversion(&self, operand: &Operand, expected: Type) -> Option<String> {
        use Binary::{AtLeast, AtMost, Greater, Less};
        let (op, literal) = (self.ast.operations[operand.at].op, self.literal(operand));
        let text = abridge(&lexer::one_line(self.sources.text(operand.span)));
        let is_number = matches!(expected, Type::INT | Type::REAL);
        Some(match (operand.ty, expected, literal) {
            (Type::INT, Type::REAL, Some(value)) => format!("write `{value}.0` for a real"),
            (Type::INT, Type::REAL, None) => format!("`real({text})` converts it"),
            (Type::REAL, Type::INT, Some(value)) if value.is_integer() => {
                format!("write `{value}` for an integer")
            }
            (Type::REAL, Type::INT, _) => {
                format!("`floor({text})` rounds it down; `real(...)` converts the other way")
            }
            (Type::INT, Type::BOOL, _) => "compare it, as in `n <> 0`".into(),
            _ if !is_number => return None,
            _ if op == Op::Repeat => "`^` builds an array; write `x * x` for a square".into(),
            _ if matches!(op, Op::Binary(Less | AtMost | Greater | AtLeast)) => {
                "comparisons do not chain: write `a < b and b < c`".into()
            }
            (Type::BOOL, Type::INT, _) => format!("`if {text} then 1 else 0` converts it"),
            (ty, ..) if matches!(self.program.types.form(ty), Form::Scalar(Domain::Enum(_))) => {
                "values of an enum are compared only with one another, by `=` and `<>`".into()
            }
            _ => return None,
        })
    }

    /// The value of a number that is written out, perhaps with a minus.
    fn literal(&self, operand: &Operand) -> Option<lra::Rational> {
        let negated = self.ast.operations[operand.at].op == Op::Unary(Unary::Negate);
        let (Op::Integer(index) | Op::Decimal(index)) =
            self.ast.operations[operand.at - usize::from(negated)].op
        else {
            return None;
        };
        let value = &self.ast.numbers[index as usize];
        Some(if negated { -value } else { value.clone() })
    }

    /// `done` is what was done twice: declared, defined or given.
    pub fn duplicate(&mut self, name: Name, other: Span, done: &str) {
        let mut places = [other, name.span];
        places.arrange_by_key(|span| (span.file, span.start));
        let error = Diagnostic::error(format!("`{}` is {done} twice", self.ast.spell(name)))
            .at(places[1])
            .label(places[0], format!("first {done} here"));
        self.error(error);
    }

    pub fn unknown<'n>(&mut self, kind: &str, name: Name, known: impl Iterator<Item = &'n str>) {
        if self.report.is_closed() {
            return self.faults += 1;
        }
        let spelling = self.ast.spell(name);
        let error = Diagnostic::error(format!("unknown {kind} `{}`", abridge(spelling)));
        let mut error = suggest(error.at(name.span), spelling, known);
        if let Some(right) = unsupported::respell(spelling) {
            error.notes = vec![format!("in Lustre this is written `{right}`")];
        } else if matches!(kind, "type" | "node") {
            error = unsupported::recognize(spelling, name.span).unwrap_or(error);
        }
        self.error(error);
    }

    pub fn unknown_variable(&mut self, name: Name, scope: &Scope) {
        let globals = std::mem::take(&mut self.globals);
        let visible = self.ast.names.all().filter(|(symbol, _)| {
            scope.names.contains_key(symbol) || globals.names.contains_key(symbol)
        });
        let spellings = visible.map(|(_, spelling)| spelling);
        self.unknown("name", name, spellings.chain(["true", "false"]));
        self.globals = globals;
    }

    pub fn unknown_node(&mut self, name: Name, is_contract: bool) {
        let ast = self.ast;
        let alike = ast
            .nodes
            .iter()
            .filter(|node| node.is_contract == is_contract);
        let kind = if is_contract { "contract" } else { "node" };
        self.unknown(kind, name, alike.map(|node| ast.spell(node.name)));
    }
}
