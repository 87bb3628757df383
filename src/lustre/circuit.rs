//! A contract as one circuit of scalar gates, in which variables are still wires.
//!
//! Terms would do, but for two things that their simplification hides: whether a variable depends
//! on itself, and which variables a `pre` reads, on which its first value hangs.
//!
//! Invariant: a gate comes after its operands, except that a wire may come before its definition.

mod evaluate;

use std::ops::{Index, Range};

use super::ast::{Binary, Unary};
use super::limits::{Limit, MAX_INLINED_SIZE};
use super::meter::Meter;
use crate::term::{Sort, Term, Terms};

pub struct Circuit {
    pub meter: Meter,
    pub terms: Terms,
    /// With the index of the operation in the syntax.
    pub nonlinear: Vec<(Term, u32)>,
    pub zero_divisors: Vec<u32>,
    cells: Vec<Cell>,
    /// The gates of all rows.
    rows: Vec<Gate>,
    /// The term of each gate that has been evaluated.
    values: Vec<Option<Term>>,
    /// Kept between evaluations for its capacity.
    stack: Vec<Gate>,
    /// Work that made neither a gate nor a row.
    overhead: usize,
    /// The size that has been spent as effort.
    metered: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Gate(pub u32);

/// The scalars of a value, in the order of declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    start: u32,
    width: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub logic: Logic,
    pub sort: Sort,
    pub level: Level,
    /// How many gates read it, as far as a byte counts.
    readers: u8,
}

#[derive(Clone, Copy, Debug)]
pub enum Logic {
    Term(Term),
    /// A scalar of a variable. The definition of an input or an output is its term.
    Wire {
        definition: Gate,
        variable: u32,
        offset: u32,
    },
    /// What the wire held at the last tick of the clock.
    Memory {
        wire: Gate,
        clock: Gate,
    },
    /// Whether the clock of an instance has never ticked before.
    First {
        clock: Gate,
        instance: u32,
        /// When it holds, the ticks so far are forgotten.
        restart: Option<Gate>,
    },
    Unary(Unary, Gate),
    Binary {
        op: Binary,
        left: Gate,
        right: Gate,
        at: u32,
    },
    Ite(Gate, Gate, Gate),
}

/// What a gate reads, without looking behind wires.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Nothing that ever changes.
    Constant,
    Wires,
    State,
}

impl Gate {
    /// The definition of a wire that has none yet.
    pub const NONE: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Row {
    pub fn width(self) -> usize {
        self.width as usize
    }

    pub fn part(self, offset: usize, width: usize) -> Self {
        debug_assert!(offset + width <= self.width());
        Self {
            start: self.start + offset as u32,
            width: width as u32,
        }
    }

    fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.width) as usize
    }
}

impl Logic {
    /// The gates that it reads within one step.
    pub fn operands(self) -> impl Iterator<Item = Gate> {
        let (gates, count) = match self {
            Self::Term(_) | Self::Memory { .. } | Self::First { .. } => ([Gate::NONE; 3], 0),
            Self::Wire { definition: a, .. } | Self::Unary(_, a) => ([a; 3], 1),
            Self::Binary { left, right, .. } => ([left, right, right], 2),
            Self::Ite(a, b, c) => ([a, b, c], 3),
        };
        gates.into_iter().take(count)
    }
}

impl Circuit {
    pub fn new(meter: Meter) -> Self {
        Self {
            meter,
            terms: Terms::new(),
            nonlinear: Vec::new(),
            zero_divisors: Vec::new(),
            cells: Vec::new(),
            rows: Vec::new(),
            values: Vec::new(),
            stack: Vec::new(),
            overhead: 0,
            metered: 0,
        }
    }

    pub fn add(&mut self, logic: Logic, sort: Sort, level: Level) -> Gate {
        for operand in logic.operands().filter(|&operand| operand != Gate::NONE) {
            let readers = &mut self.cells[operand.index()].readers;
            *readers = readers.saturating_add(1);
        }
        self.cells.push(Cell {
            logic,
            sort,
            level,
            readers: 0,
        });
        Gate(self.cells.len() as u32 - 1)
    }

    /// A gate whose term never changes.
    pub fn constant(&mut self, term: Term) -> Gate {
        self.add(Logic::Term(term), self.terms.sort(term), Level::Constant)
    }

    pub fn constants(&mut self, terms: &[Term]) -> Row {
        self.row(terms.len(), |circuit, offset| {
            circuit.constant(terms[offset])
        })
    }

    pub fn integer(&mut self, value: usize) -> Gate {
        let term = self.terms.int(value as i64);
        self.constant(term)
    }

    pub fn unary(&mut self, op: Unary, operand: Gate) -> Gate {
        let sort = match op {
            Unary::Not | Unary::Negate => self[operand].sort,
            Unary::Real => Sort::Real,
            Unary::Floor => Sort::Int,
        };
        self.add(Logic::Unary(op, operand), sort, self[operand].level)
    }

    /// `at` is read only for arithmetic.
    pub fn binary(&mut self, op: Binary, left: Gate, right: Gate, at: u32) -> Gate {
        use Binary::*;
        let sort = match op {
            Add | Subtract | Multiply | Divide | Div | Mod => self[left].sort,
            _ => Sort::Bool,
        };
        let level = self[left].level.max(self[right].level);
        self.add(
            Logic::Binary {
                op,
                left,
                right,
                at,
            },
            sort,
            level,
        )
    }

    pub fn ite(&mut self, test: Gate, then: Gate, otherwise: Gate) -> Gate {
        let level = self[test]
            .level
            .max(self[then].level)
            .max(self[otherwise].level);
        self.add(Logic::Ite(test, then, otherwise), self[then].sort, level)
    }

    /// A wire without a definition so far.
    pub fn wire(&mut self, variable: u32, offset: usize, sort: Sort) -> Gate {
        let (definition, offset) = (Gate::NONE, offset as u32);
        self.add(
            Logic::Wire {
                definition,
                variable,
                offset,
            },
            sort,
            Level::Wires,
        )
    }

    pub fn define(&mut self, wire: Gate, value: Gate) {
        match &mut self.cells[wire.index()].logic {
            Logic::Wire { definition, .. } => *definition = value,
            _ => unreachable!("only wires have equations"),
        }
    }

    /// A new row, with the gate that `make` gives for each offset. `make` makes no rows.
    pub fn row(&mut self, width: usize, mut make: impl FnMut(&mut Self, usize) -> Gate) -> Row {
        let (start, width) = (self.rows.len() as u32, width as u32);
        for offset in 0..width as usize {
            let gate = make(self, offset);
            self.rows.push(gate);
        }
        debug_assert_eq!(self.rows.len() as u32, start + width);
        Row { start, width }
    }

    pub fn single(&mut self, gate: Gate) -> Row {
        self.row(1, |_, _| gate)
    }

    /// The rows end to end.
    pub fn join(&mut self, parts: impl IntoIterator<Item = Row>) -> Result<Row, Limit> {
        let start = self.rows.len() as u32;
        for part in parts {
            self.rows.extend_from_within(part.range());
            self.spend(0)?;
        }
        let width = self.rows.len() as u32 - start;
        Ok(Row { start, width })
    }

    pub fn count(&self) -> usize {
        self.cells.len()
    }

    /// Counts work towards the limit on the size after inlining, tests that limit, and spends what
    /// the size has grown by as effort.
    pub fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.overhead = self.overhead.saturating_add(work).min(MAX_INLINED_SIZE + 1);
        let size = self.overhead + self.cells.len() + self.rows.len() / 4;
        if size > MAX_INLINED_SIZE {
            return Err(Limit::InlinedSize);
        }
        self.meter
            .spend(size - std::mem::replace(&mut self.metered, size))
    }
}

impl Index<Gate> for Circuit {
    type Output = Cell;

    fn index(&self, gate: Gate) -> &Cell {
        &self.cells[gate.index()]
    }
}

impl Index<Row> for Circuit {
    type Output = [Gate];

    fn index(&self, row: Row) -> &[Gate] {
        &self.rows[row.range()]
    }
}
