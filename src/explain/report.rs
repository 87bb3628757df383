//! The answer for a system. Requirements are indices into the system's.

use super::trace::Trace;
use crate::budget::Stop;
use crate::engine::Engine;
use crate::realize::Unproved;
use crate::system::{Solution, Span, Strategy, System};

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    /// The engine that gave the verdict; `Auto` only if none did.
    pub engine: Engine,
    /// The depth that k-induction needed or reached.
    pub k: Option<u64>,
    /// Into how many independent parts the contract fell.
    pub parts: usize,
    /// What the game took, without its explanation.
    pub effort: u64,
    pub warnings: Vec<Warning>,
    /// If one was asked for and there is a verdict: the solution with its system, once proved.
    pub proof: Option<Result<Box<(System, Solution)>, Reason>>,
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

impl Report {
    /// Nothing is known of the system.
    pub fn stopped(stop: Stop, system: &System) -> Self {
        Self {
            verdict: Verdict::unknown(Reason::Stopped(stop), system),
            engine: Engine::Auto,
            k: None,
            parts: 0,
            effort: 0,
            warnings: Vec::new(),
            proof: None,
        }
    }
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
    /// The engine that was asked for cannot play the contract.
    Inapplicable,
    /// A proof failed at this obligation.
    Unproved(String),
}

impl Reason {
    pub fn of_failure(failure: Unproved, system: &System) -> Self {
        match (failure, system.nonlinear.first()) {
            (Unproved::Stopped(stop), _) => Self::Stopped(stop),
            // Proofs are complete for linear contracts only.
            (Unproved::Refuted(_), Some(&(_, span))) => Self::Nonlinear(span),
            (Unproved::Refuted(obligation), None) => Self::Unproved(obligation),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Warning {
    /// The contract is unrealizable, but realizable with [`crate::realize::Options::zero_start`].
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
