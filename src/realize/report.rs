//! What the engines are asked, and what they answer. Requirements are indices into the system's.

use lra::Rational;
use serde::Serialize;

use crate::budget::Stop;
use crate::system::{Domain, Span, Strategy, System};
use crate::term::Value;

/// A method of deciding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Both, with the effort shared between them.
    #[default]
    Auto,
    /// Proves realizability at some depth k. Past the first step, a dead end is only `unknown`.
    KInduction,
    /// Computes the states from which the component can keep the contract for ever.
    Fixpoint,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub engine: Engine,
    /// Whether an unguarded `pre` is the zero of its domain, rather than any value of it.
    pub zero_start: bool,
    /// Whether a realizable contract gets a [`Strategy`].
    pub synthesize: bool,
    /// How many threads may work; 0 and 1 start none. The answer does not depend on it.
    pub threads: usize,
}

/// How far the work has come. The counts are 0 outside the rounds of a long search.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub phase: Phase,
    /// Into how many independent parts the contract fell.
    pub parts: usize,
    /// How many of them are decided.
    pub decided: usize,
    /// The environment cannot force a violation within this many steps.
    pub depth: u64,
}

/// A stretch of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Phase {
    /// Finding the verdict.
    Decide,
    /// Finding a trace, a minimal conflict, or warnings.
    Explain,
    /// Finding all conflicts and repairs.
    Diagnose,
    /// Making the component small.
    Simplify,
    /// Proving that the component keeps the contract.
    Prove,
}

impl Progress {
    pub(crate) fn of(phase: Phase) -> Self {
        Self {
            phase,
            parts: 0,
            decided: 0,
            depth: 0,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    /// The engine that gave the verdict; `Auto` only if none did.
    pub engine: Engine,
    /// The depth that k-induction needed or reached.
    pub k: Option<u64>,
    /// Into how many independent parts the contract fell.
    pub parts: usize,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Realizable(Option<Strategy>),
    /// The conflict is missing only if the search was stopped between verdict and explanation.
    Unrealizable(Option<Conflict>),
    /// A minimal set of assumptions that no first input meets.
    Inconsistent(Vec<usize>),
    Unknown(Open),
}

impl Verdict {
    /// With nothing known about any guarantee.
    pub fn unknown(reason: Reason, system: &System) -> Self {
        Self::Unknown(Open {
            reason,
            depth: 0,
            guarantees: (0..system.guarantees.len()).collect(),
        })
    }
}

/// Guarantees that cannot all be kept.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub guarantees: Vec<usize>,
    /// Whether it is proved that each of them is needed.
    pub minimal: bool,
    pub trace: Trace,
}

#[derive(Clone, Debug)]
pub struct Open {
    pub reason: Reason,
    /// The environment cannot force a violation in fewer steps than this.
    pub depth: u64,
    /// The guarantees of the parts that are not decided.
    pub guarantees: Vec<usize>,
}

#[derive(Clone, Debug)]
pub enum Reason {
    Stopped(Stop),
    /// k-induction found a dead end, which a careful component may avoid.
    DeadEnd(Trace),
    Nonlinear(Span),
    /// The implementation failed this obligation.
    Unproved(String),
}

#[derive(Clone, Debug)]
pub enum Warning {
    /// The contract is unrealizable, but realizable with [`Options::zero_start`].
    RealizableFromZero,
    /// After this many steps of the synthesized component, the assumptions can allow no input.
    AssumptionsRunOut { steps: u64 },
}

/// What `diagnose` finds, one by one. Each is a set of guarantees.
#[derive(Clone, Debug)]
pub enum Finding {
    Conflict(Conflict),
    /// Dropping these, and no fewer, makes the contract realizable.
    Repair(Vec<usize>),
}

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

impl Segment {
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
