//! The syntax of a contract and of the files that it includes.
//!
//! Invariant: an expression is a run of operations in postfix order, so every pass over it is a
//! loop with a stack, whatever its depth.

use std::ops::Range;

use lra::Rational;

use super::names::{Names, Symbol};
use crate::diagnostic::Diagnostic;
use crate::system::Span;

#[derive(Debug, Default)]
pub struct Ast {
    pub names: Names,
    pub types: Vec<(Name, TypeExpr)>,
    pub constants: Vec<Constant>,
    pub nodes: Vec<Node>,
    pub operations: Vec<Operation>,
    pub numbers: Vec<Rational>,
    /// The type and the fields of each record literal, and the path of each mode reference.
    pub lists: Vec<Vec<Name>>,
    /// The operations are grouped as JKind groups them. These are the expressions that Kind 2
    /// groups otherwise, each with its start and as many operations.
    pub regrouped: Vec<(usize, Vec<Operation>)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeExpr {
    pub form: TypeForm,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeForm {
    Bool,
    Int,
    Real,
    Named(Symbol),
    Subrange(Option<Expr>, Option<Expr>),
    Array(Box<TypeExpr>, Expr),
    Record(Vec<Group>),
    Enum(Vec<Name>),
}

/// `a, b: type`.
#[derive(Clone, Debug)]
pub struct Group {
    pub names: Vec<Name>,
    pub ty: TypeExpr,
    /// Whether these are `const` parameters.
    pub constant: bool,
}

/// It has a type, a value or both. One without a value is free.
#[derive(Debug)]
pub struct Constant {
    pub name: Name,
    pub ty: Option<TypeExpr>,
    pub value: Option<Expr>,
}

/// A node, a function, or a `contract` node, which has a contract and no body.
#[derive(Debug)]
pub struct Node {
    pub name: Name,
    pub is_contract: bool,
    pub inputs: Vec<Group>,
    pub outputs: Vec<Group>,
    pub body: Option<Block>,
    pub contract: Option<Block>,
    pub main: Option<Span>,
    pub realizable: Option<(Span, Vec<Name>)>,
    /// All the expressions in it.
    pub operations: Expr,
    /// The length of its text.
    pub bytes: usize,
}

/// A body or a contract.
#[derive(Debug, Default)]
pub struct Block {
    pub constants: Vec<Constant>,
    pub locals: Vec<Group>,
    pub equations: Vec<Equation>,
    pub assumptions: Vec<Clause>,
    pub guarantees: Vec<Clause>,
    pub modes: Vec<Mode>,
    pub imports: Vec<Import>,
    /// Why a body that a contract stands in for could not be read. It matters only if it is called.
    pub unsupported: Option<Diagnostic>,
}

#[derive(Debug)]
pub struct Equation {
    pub targets: Vec<Name>,
    /// `i` and `j` in `a[i][j] = value`.
    pub indices: Vec<Name>,
    pub value: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub struct Clause {
    pub name: Option<String>,
    pub value: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub struct Mode {
    pub name: Name,
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Import {
    pub contract: Name,
    pub arguments: Vec<Expr>,
    pub results: Vec<Expr>,
}

/// Indices into [`Ast::operations`].
pub type Expr = Range<usize>;

#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub op: Op,
    /// With its operands.
    pub span: Span,
}

/// Operands come first, in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Bool(bool),
    /// An index into [`Ast::numbers`].
    Integer(u32),
    Decimal(u32),
    Name(Symbol),
    /// `k` in `e[k := value]`: a field if `e` is a record, else a variable.
    Key(Symbol),
    /// An index into [`Ast::lists`].
    Mode(u32),
    Record(u32),
    Pre,
    Arrow,
    Unary(Unary),
    Binary(Binary),
    If,
    /// With the number of operands.
    Tuple(u32),
    Array(u32),
    Call(Symbol, u32),
    /// `element ^ length`.
    Repeat,
    Field(Symbol),
    UpdateField(Symbol),
    Index,
    Update,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Negate,
    Real,
    Floor,
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Implies, Or, Xor, And,
    Equal, Unequal, Less, AtMost, Greater, AtLeast,
    Add, Subtract, Multiply, Divide, Div, Mod,
}

impl Node {
    /// Whether it has one in either dialect.
    pub fn has_contract(&self) -> bool {
        self.contract.is_some() || self.realizable.is_some()
    }

    /// Whether, as the main node, it is read without a body.
    pub fn is_specification(&self) -> bool {
        self.contract.is_some() || self.body.is_none()
    }
}

impl Ast {
    pub fn group_as_kind_2(&mut self) {
        for (start, operations) in self.regrouped.drain(..) {
            self.operations[start..][..operations.len()].copy_from_slice(&operations);
        }
    }

    pub fn span(&self, expr: &Expr) -> Span {
        self.operations[expr.end - 1].span
    }

    pub fn spell(&self, name: Name) -> &str {
        &self.names[name.symbol]
    }
}
