//! Typed expressions of a machine, shared in one graph.
//!
//! Invariant: an expression's id is greater than those of its operands. `Select`, `All` and `Any`
//! evaluate from left to right, and no further than they need.

mod clash;

use lra::Rational;

use super::Unfit;
use crate::arrange::Arrange;
use crate::term::Map;

pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    Real,
    /// By its place in the layout.
    Enum(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// Of any type: Booleans are 0 and 1.
    Constant(Rational),
    /// A constant that the machine cannot hold, and so an overflow.
    Unfit(Box<Unfit>),
    /// A value that the caller knows how to reach.
    Leaf(usize),
    Not,
    All,
    Any,
    Compare(Comparison),
    Select,
    Negate,
    /// The language's own operator, which is known not to overflow an integer here.
    Infix(Arithmetic),
    Cast,
    /// A helper function that always has a result.
    Call(&'static str),
    /// A helper function that can report an overflow.
    Checked(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub operator: Operator,
    pub operands: Vec<Id>,
    pub ty: Type,
    /// Whether evaluating it can report an overflow.
    pub fallible: bool,
    /// Whether it is a constant or a choice among constants, which give a language no type.
    pub literal: bool,
    /// Whether it is safe only in the branch that it was made for, and so must stay there.
    pub pinned: bool,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Expression>,
    /// While there is one, arithmetic is pinned to the branch that this test guards.
    pub guard: Option<Id>,
    /// A test that nearly always holds. A choice by it stays as it is, for the schedule to find.
    pub likely: Option<Id>,
    table: Map<(Operator, Vec<Id>, Type, Option<Id>), Id>,
}

/// The most operands of one `All` or `Any`.
const WIDEST: usize = 32;

impl std::ops::Index<Id> for Graph {
    type Output = Expression;

    fn index(&self, id: Id) -> &Expression {
        &self.nodes[id]
    }
}

impl Graph {
    pub fn add(&mut self, operator: Operator, operands: &[Id], ty: Type) -> Id {
        let nodes = &mut self.nodes;
        let guard = self
            .guard
            .filter(|_| matches!(operator, Operator::Infix(_) | Operator::Negate));
        *self
            .table
            .entry((operator.clone(), operands.to_vec(), ty, guard))
            .or_insert_with(|| {
                let literal = match operator {
                    Operator::Select => operands[1..].iter().all(|&branch| nodes[branch].literal),
                    _ => matches!(operator, Operator::Constant(_)),
                };
                let fallible = matches!(operator, Operator::Checked(_) | Operator::Unfit(_))
                    || operands.iter().any(|&operand| nodes[operand].fallible);
                let pinned = guard.is_some()
                    || operator != Operator::Select
                        && operands.iter().any(|&operand| nodes[operand].pinned);
                nodes.push(Expression {
                    operator,
                    operands: operands.to_vec(),
                    ty,
                    fallible,
                    literal,
                    pinned,
                });
                nodes.len() - 1
            })
    }

    pub fn truth(&mut self, value: bool) -> Id {
        self.add(Operator::Constant(i64::from(value).into()), &[], Type::Bool)
    }

    pub fn as_constant(&self, id: Id) -> Option<&Rational> {
        match &self[id].operator {
            Operator::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn not(&mut self, id: Id) -> Id {
        match &self[id].operator {
            Operator::Not => self[id].operands[0],
            Operator::Constant(value) => self.truth(value.is_zero()),
            _ => self.add(Operator::Not, &[id], Type::Bool),
        }
    }

    /// `All` if `conjunction`, else `Any`. What can overflow goes last, so that it may be skipped.
    pub fn junction(&mut self, mut operands: Vec<Id>, conjunction: bool) -> Id {
        let (neutral, decisive) = (self.truth(conjunction), self.truth(!conjunction));
        if operands.contains(&decisive) || clash::is_evident(self, &operands, conjunction) {
            return decisive;
        }
        operands.retain(|&operand| operand != neutral);
        // One of De Morgan's two forms serves both, so that they are shared.
        if operands.len() > 1
            && operands
                .iter()
                .all(|&operand| self[operand].operator == Operator::Not)
        {
            let inner = operands
                .iter()
                .map(|&operand| self[operand].operands[0])
                .collect();
            let dual = self.junction(inner, !conjunction);
            return self.not(dual);
        }
        operands.arrange_by_key(|&operand| (self[operand].fallible, !self.is_flag(operand)));
        let operator = if conjunction {
            Operator::All
        } else {
            Operator::Any
        };
        while operands.len() > 1 {
            let join = |some: &[Id]| match some {
                [only] => *only,
                _ => self.add(operator.clone(), some, Type::Bool),
            };
            operands = operands.chunks(WIDEST).map(join).collect();
        }
        operands.first().copied().unwrap_or(neutral)
    }

    fn is_flag(&self, id: Id) -> bool {
        let inner = if self[id].operator == Operator::Not {
            self[id].operands[0]
        } else {
            id
        };
        matches!(self[inner].operator, Operator::Leaf(_))
    }

    /// A further choice goes in the `else`, so that choices read as a list, and like branches join.
    pub fn select(&mut self, test: Id, then: Id, otherwise: Id) -> Id {
        if let Some(truth) = self.as_constant(test) {
            return if truth.is_one() { then } else { otherwise };
        } else if then == otherwise {
            return then;
        } else if let Some(likely) = self.likely {
            if test == likely {
                return self.add(Operator::Select, &[test, then, otherwise], self[then].ty);
            } else if test == self.not(likely) {
                return self.select(likely, otherwise, then);
            }
        }
        let chooses = |id: Id| self[id].operator == Operator::Select;
        let operands = match chooses(then) && !chooses(otherwise) {
            true => [self.not(test), otherwise, then],
            false => [test, then, otherwise],
        };
        let [test, then, otherwise] = operands;
        if let (Operator::Select, &[inner, a, b]) =
            (&self[otherwise].operator, &self[otherwise].operands[..])
            && (then == a || then == b)
            && !(self[test].fallible || self[inner].fallible)
        {
            let also = if then == a { inner } else { self.not(inner) };
            let either = self.junction(vec![test, also], false);
            return self.add(
                Operator::Select,
                &[either, then, if then == a { b } else { a }],
                self[then].ty,
            );
        }
        self.add(Operator::Select, &operands, self[then].ty)
    }

    pub fn compare(&mut self, comparison: Comparison, left: Id, right: Id) -> Id {
        self.add(Operator::Compare(comparison), &[left, right], Type::Bool)
    }
}

impl Arithmetic {
    pub fn on_doubles(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Remainder => unreachable!("reals have no remainder"),
        }
    }
}

impl Comparison {
    pub fn negated(self) -> Self {
        match self {
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Ge => Self::Lt,
            Self::Gt => Self::Le,
        }
    }
}
