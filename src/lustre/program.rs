//! A contract after checking: what `check` hands to `lower`.
//!
//! Invariant: no name is left to look up and no type to compare. Code runs on a stack of values,
//! each a row of scalars, and leaves exactly one.

use super::ast::{Binary, Bits, Name, Unary};
use super::circuit::Row;
use super::names::Symbol;
use super::types::{Type, Types};
use crate::system::{Span, Word};
use crate::term::{Map, Sort};

#[derive(Debug, Default)]
pub struct Program {
    pub types: Types,
    pub routines: Vec<Routine>,
    /// The constants whose values the environment picks.
    pub free_constants: Vec<(Variable, Row)>,
}

/// The main routine, and what its variables are in the game.
#[derive(Debug)]
pub struct Entry {
    pub routine: usize,
    pub roles: Vec<Role>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Defined,
}

/// The body or the contract of a node, for known values of its `const` parameters.
#[derive(Debug, Default)]
pub struct Routine {
    /// An index into the nodes of the syntax.
    pub node: usize,
    pub is_contract: bool,
    /// The inputs, the outputs, and then the rest.
    pub variables: Vec<Variable>,
    pub inputs: usize,
    pub outputs: usize,
    /// The outputs of a body that have no equation.
    pub undefined: Vec<usize>,
    /// The local constants that depend on parameters, each after those that it reads.
    pub constants: Vec<(usize, Code)>,
    pub equations: Vec<Equation>,
    pub assumptions: Vec<Clause>,
    pub guarantees: Vec<Clause>,
    pub imports: Vec<Import>,
    /// For each mode, the variable that holds its requirements.
    pub modes: Map<Symbol, usize>,
    /// How many of the last variables only blocks need.
    pub hidden: usize,
    /// Each `pre` that can be read at the first step.
    pub unguarded: Vec<Span>,
}

impl Routine {
    /// The variables and the modes that the text names.
    pub fn declared(&self) -> &[Variable] {
        &self.variables[..self.variables.len() - self.hidden]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    /// Whether it keeps one value for ever.
    pub constant: bool,
}

#[derive(Debug)]
pub struct Equation {
    pub targets: Vec<usize>,
    /// For `a[i][j] = value`, the number of values of each index.
    pub lengths: Vec<usize>,
    pub code: Code,
}

#[derive(Debug)]
pub struct Clause {
    pub name: String,
    pub code: Code,
    pub span: Span,
}

#[derive(Debug)]
pub struct Import {
    pub routine: usize,
    /// The arguments and then the results.
    pub operands: Vec<Code>,
}

pub type Code = Vec<Instruction>;

/// An `at` is the index of the operation in the syntax, for messages.
#[derive(Clone, Debug)]
pub enum Instruction {
    Bool(bool),
    Number(u32, Sort),
    Constant(Row),
    Variable(u32),
    /// The present value of an index of the equation.
    Running(u32),
    /// A mode of an imported contract, by its path.
    Mode(u32),
    Pre(Type),
    Arrow,
    If,
    Unary(Unary),
    Binary {
        op: Binary,
        at: u32,
    },
    /// Joins so many rows.
    Join(u32),
    /// Joins rows, taking them in this order.
    Record(Box<[u32]>),
    /// Drops the length, which is known, and repeats the row below it.
    Repeat(u32),
    Field {
        offset: u32,
        width: u32,
    },
    UpdateField {
        offset: u32,
    },
    Index {
        length: u32,
        at: u32,
    },
    Update {
        length: u32,
        at: u32,
    },
    /// If it is clocked, the clock lies below the arguments, and stays there.
    Call {
        routine: u32,
        arguments: u32,
        clocked: bool,
        /// Whether the condition of a restart lies right below the arguments.
        restarts: bool,
        at: u32,
    },
    /// Takes the clock, the outputs of a clocked call, and so many defaults.
    Hold {
        defaults: u32,
        ty: Type,
    },
    /// Until `Leave`, code runs only when the row so far below the top has this value.
    Enter {
        value: bool,
        depth: u8,
    },
    Leave,
    /// Drops the row below the top.
    Second,
    /// The variable of a quantifier. None is left in code that runs.
    Bound(u32),
    /// Takes its body, of so many instructions.
    Quantify {
        variable: u32,
        length: u32,
    },
    /// An operation on machine integers, which gives one of this type.
    Wrapping(Wrapping, Word, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapping {
    Cast,
    Negate,
    Complement,
    Arithmetic(Binary),
    Bits(Bits),
}

/// The `at` of the `=>` that a mode stands for. The first operation of a text is never one.
pub const MODE: u32 = 0;

/// The `at` of an index that may be out of range, as a guard decides whether it counts.
pub const GUARDED: u32 = u32::MAX;

impl Instruction {
    /// How many rows it takes. Each leaves one.
    pub fn operands(&self) -> usize {
        use Instruction::*;
        match *self {
            Bool(_) | Number(..) | Constant(_) | Variable(_) | Running(_) | Mode(_) | Bound(_) => 0,
            Pre(_) | Unary(_) | Field { .. } | Enter { .. } | Leave | Quantify { .. } => 1,
            Wrapping(self::Wrapping::Arithmetic(_) | self::Wrapping::Bits(_), ..) => 2,
            Wrapping(..) => 1,
            Arrow | Binary { .. } | Repeat(_) | UpdateField { .. } | Index { .. } | Second => 2,
            If | Update { .. } => 3,
            Join(count) => count as usize,
            Record(ref order) => order.len(),
            Call {
                arguments,
                restarts,
                ..
            } => arguments as usize + usize::from(restarts),
            Hold { defaults, .. } => defaults as usize + 2,
        }
    }
}
