//! The syntax of a contract and of the files that it includes.
//!
//! Invariant: an expression is a run of operations in postfix order, so every pass over it is a
//! loop with a stack, whatever its depth.

use std::ops::Range;

use lra::Rational;

use super::names::{Names, Symbol};
use crate::diagnostic::Diagnostic;
use crate::system::{Span, Word};
use crate::term::Map;

#[derive(Debug, Default)]
pub struct Ast {
    pub names: Names,
    /// The quoted path of each `include`.
    pub includes: Vec<Span>,
    pub types: Vec<TypeDeclaration>,
    pub constants: Vec<Constant>,
    pub nodes: Vec<Node>,
    pub operations: Vec<Operation>,
    pub numbers: Vec<Rational>,
    /// The type and the fields of each record literal, and the path of each mode reference.
    pub lists: Vec<Vec<Name>>,
    /// The operations are grouped as JKind groups them. These are the expressions that Kind 2
    /// groups otherwise, each with its start and as many operations.
    pub regrouped: Vec<(usize, Vec<Operation>)>,
    /// The variable of each quantifier.
    pub binders: Vec<(Name, TypeExpr)>,
    pub activations: Vec<Activation>,
    /// The clock of each `merge`, and the case of each branch.
    pub merges: Vec<(Name, Vec<Case>)>,
    /// What follows `@` after the name that starts at an offset of a file.
    pub type_arguments: Map<(u32, u32), Vec<TypeExpr>>,
    /// Whether some declaration holds a construct that is not supported.
    pub has_refusals: bool,
}

#[derive(Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub definition: TypeExpr,
}

/// `(activate node every clock ...)` or `(restart node every condition)`.
#[derive(Debug)]
pub struct Activation {
    pub node: Name,
    /// What each operand before the arguments is.
    pub controls: Vec<Control>,
    /// Whether `initial default` is written, so that the results are kept between ticks.
    pub holds: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    Clock,
    Restart,
    Default,
}

/// A value of a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    Bool(bool),
    Value(Symbol),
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
    Word(Word),
    Named(Symbol, Vec<TypeExpr>),
    Tuple(Vec<TypeExpr>),
    /// `subtype { name: type | predicate }`.
    Refined(Name, Box<TypeExpr>, Expr),
    Abstract,
    /// It matters only if it is used.
    Unsupported(Box<Diagnostic>),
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
    pub type_parameters: Vec<Name>,
    /// Why the header could not be read. It matters only if the node is used.
    pub unsupported: Option<Diagnostic>,
    /// Whether its contract is no more than the refinement types of its header.
    pub is_implied: bool,
    pub inputs: Vec<Group>,
    pub outputs: Vec<Group>,
    pub body: Option<Block>,
    pub contract: Option<Block>,
    pub main: Option<Span>,
    pub realizable: Option<(Span, Vec<Name>)>,
    /// All the expressions in it, and where those of the body start.
    pub operations: Expr,
    pub body_start: usize,
    /// All its text.
    pub span: Span,
}

/// A body or a contract.
#[derive(Debug, Default)]
pub struct Block {
    pub constants: Vec<Constant>,
    pub locals: Vec<Group>,
    pub equations: Vec<Equation>,
    pub choices: Vec<Choice>,
    pub frames: Vec<Frame>,
    pub assumptions: Vec<Clause>,
    pub guarantees: Vec<Clause>,
    pub modes: Vec<Mode>,
    pub imports: Vec<Import>,
    /// The `let` of a body, and the token that ends the block.
    pub opening: Span,
    pub closing: Option<Span>,
    /// Why it could not be read. It matters only if it is used.
    pub unsupported: Option<Diagnostic>,
}

/// An `if`, `when` or `cond` block.
#[derive(Debug)]
pub struct Choice {
    /// Whether a branch runs only when it is taken.
    pub is_lazy: bool,
    pub branches: Vec<(Expr, Definitions)>,
    pub otherwise: Definitions,
    pub span: Span,
}

#[derive(Debug)]
pub struct Frame {
    pub variables: Vec<Name>,
    pub initial: Definitions,
    pub body: Definitions,
    pub span: Span,
}

/// What stands inside a block.
#[derive(Debug, Default)]
pub struct Definitions {
    pub equations: Vec<Equation>,
    pub choices: Vec<Choice>,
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
    /// That of the value.
    pub span: Span,
    /// With the keyword and the name.
    pub statement: Span,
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
    /// `'(a, b)`, which unlike `(a, b)` is one value.
    Pack(u32),
    /// So many operations follow that belong to a type, and not to this expression.
    Skip(u32),
    /// Opens the scope of one of [`Ast::binders`], which `Quantify` closes.
    Bind(u32),
    Quantify {
        universal: bool,
    },
    /// What follows, up to `Leave`, runs only when the operand so far below the last has this value.
    Enter {
        value: bool,
        depth: u8,
    },
    Leave,
    Last(Symbol),
    /// `e when clock`.
    Sample(Symbol, Case),
    /// An index into [`Ast::merges`].
    Merge(u32),
    /// An index into [`Ast::activations`], and the number of arguments.
    Activate(u32, u32),
    Cast(Word),
    Complement,
    Bits(Bits),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bits {
    And,
    Or,
    ShiftLeft,
    ShiftRight,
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

impl TypeExpr {
    /// Calls `visit` on it and on each type within it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match &self.form {
            TypeForm::Array(inner, _) | TypeForm::Refined(_, inner, _) => inner.walk(visit),
            TypeForm::Named(_, parts) | TypeForm::Tuple(parts) => {
                parts.iter().for_each(|part| part.walk(visit))
            }
            TypeForm::Record(groups) => groups.iter().for_each(|group| group.ty.walk(visit)),
            _ => {}
        }
    }
}

impl Node {
    /// The length of its text.
    pub fn bytes(&self) -> usize {
        (self.span.end - self.span.start) as usize
    }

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

    /// The types after `@` behind the name that starts a span.
    pub fn type_arguments_at(&self, span: Span) -> &[TypeExpr] {
        self.type_arguments
            .get(&(span.file, span.start))
            .map_or(&[], Vec::as_slice)
    }

    pub fn spell(&self, name: Name) -> &str {
        &self.names[name.symbol]
    }
}
