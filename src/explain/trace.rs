//! A play as a table, with the steps that repeat folded.

use lra::Rational;
use serde::Serialize;

use crate::system::{Domain, Requirement, Signal};
use crate::term::Value;

/// A play. At its last step no outputs keep the guarantees; those shown break as few as can be.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub columns: Vec<Column>,
    pub segments: Vec<Segment>,
    /// The values of unguarded `pre` that the play starts from; the names are the memories'.
    pub start: Vec<(Column, Value)>,
    /// Whether the environment may have to react to the component, so that this is one play of many.
    pub reactive: bool,
    /// Whether it is proved that the environment cannot force a dead end sooner.
    pub shortest: bool,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub domain: Domain,
    pub role: Role,
}

/// What a variable is to its contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// The environment sets it.
    Input,
    /// The component sets it.
    Output,
    /// The contract defines it.
    Local,
    /// It is true while the guarantee of that name holds.
    Guarantee,
}

/// Steps that happen `repeats` times over. Each time, every number grows by its stride.
#[derive(Clone, Debug)]
pub struct Segment {
    pub rows: Vec<Vec<Value>>,
    /// One for each value in `rows`; empty if `repeats` is 1.
    pub strides: Vec<Vec<Rational>>,
    pub repeats: u64,
}

impl Column {
    pub fn of_signal(signal: &Signal, role: Role) -> Self {
        Self {
            name: signal.name.clone(),
            domain: signal.domain.clone(),
            role,
        }
    }

    pub fn of_guarantee(guarantee: &Requirement) -> Self {
        Self {
            name: guarantee.name.clone(),
            domain: Domain::Bool,
            role: Role::Guarantee,
        }
    }
}

impl Segment {
    pub fn once(rows: Vec<Vec<Value>>) -> Self {
        Self {
            rows,
            strides: Vec::new(),
            repeats: 1,
        }
    }

    pub fn steps(&self) -> u64 {
        self.rows.len() as u64 * self.repeats
    }

    pub fn row(&self, step: u64) -> Vec<Value> {
        let period = self.rows.len() as u64;
        let (round, phase) = (
            Rational::from((step / period) as i64),
            (step % period) as usize,
        );
        let advance = |(column, value): (usize, &Value)| match (value, self.strides.get(phase)) {
            (Value::Number(n), Some(strides)) => Value::Number(n + &round * &strides[column]),
            _ => value.clone(),
        };
        self.rows[phase].iter().enumerate().map(advance).collect()
    }
}

impl Trace {
    pub fn steps(&self) -> u64 {
        self.segments.iter().map(Segment::steps).sum()
    }

    pub fn row(&self, mut step: u64) -> Option<Vec<Value>> {
        for segment in &self.segments {
            match step.checked_sub(segment.steps()) {
                Some(later) => step = later,
                None => return Some(segment.row(step)),
            }
        }
        None
    }

    /// Every step, unfolded as it is asked for.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Value>> {
        self.segments
            .iter()
            .flat_map(|segment| (0..segment.steps()).map(|step| segment.row(step)))
    }
}
