//! The names and arities of the operators of the theories Core, Ints, Reals and Reals_Ints.

use super::Error;
use super::reader::Sexp;

/// `distinct` makes a term for each pair of its operands.
const MOST_DISTINCT: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Not,
    And,
    Or,
    Implies,
    Xor,
    Equal,
    Distinct,
    Ite,
    Le,
    Lt,
    Ge,
    Gt,
    Add,
    Subtract,
    Multiply,
    Quotient,
    Div,
    Mod,
    Abs,
    ToReal,
    ToInt,
    IsInt,
    Divisible,
}
use Operator::*;

impl Operator {
    pub fn of(head: Sexp) -> Result<Self, Error> {
        Self::named(head.bytes()).map(Ok).unwrap_or_else(|| {
            let indexed = head
                .exactly()
                .map(|parts: [Sexp; 3]| parts.map(Sexp::bytes));
            if let Some([b"_", b"divisible", _]) = indexed {
                return Ok(Divisible);
            }
            let message = "is neither defined nor an operator of linear arithmetic";
            Err(head.error(format!("{} {message}", head.quoted())))
        })
    }

    fn named(name: &[u8]) -> Option<Self> {
        let ([b'|', name @ .., b'|'] | name) = name;
        Some(match name {
            b"not" => Not,
            b"and" => And,
            b"or" => Or,
            b"=>" => Implies,
            b"xor" => Xor,
            b"=" => Equal,
            b"distinct" => Distinct,
            b"ite" => Ite,
            b"<=" => Le,
            b"<" => Lt,
            b">=" => Ge,
            b">" => Gt,
            b"+" => Add,
            b"-" => Subtract,
            b"*" => Multiply,
            b"/" => Quotient,
            b"div" => Div,
            b"mod" => Mod,
            b"abs" => Abs,
            b"to_real" => ToReal,
            b"to_int" => ToInt,
            b"is_int" => IsInt,
            _ => return None,
        })
    }

    /// Whether the name has a meaning in every logic, so that a script cannot give it another.
    pub fn is_reserved(name: &[u8]) -> bool {
        let optional = |operator| matches!(operator, Div | Mod | Abs | ToReal | ToInt | IsInt);
        matches!(
            name,
            b"true" | b"false" | b"let" | b"forall" | b"exists" | b"!" | b"_"
        ) || Self::named(name).is_some_and(|operator| !optional(operator))
    }

    /// The least and the greatest number of operands.
    pub fn arity(self) -> (usize, usize) {
        match self {
            And | Or => (0, usize::MAX),
            Add | Subtract | Multiply | Xor => (1, usize::MAX),
            Implies | Equal | Le | Lt | Ge | Gt | Quotient | Div => (2, usize::MAX),
            Distinct => (1, MOST_DISTINCT),
            Not | Abs | ToReal | ToInt | IsInt | Divisible => (1, 1),
            Mod => (2, 2),
            Ite => (3, 3),
        }
    }
}
