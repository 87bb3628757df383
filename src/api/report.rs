//! What is known of a contract after a search.

use serde::Serialize;

use super::mend::Mend;
use super::message::{Diagnostic, Place};
use super::trace::Trace;
use crate::diagnostic::visible;
use crate::engine::Engine;

/// A verdict and its explanation. It displays as `lusyn check` prints it, without the warnings.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The name of the main node.
    pub node: String,
    /// The answer.
    pub verdict: Verdict,
    /// The engine that gave it, or `Auto` if none did.
    pub engine: Engine,
    /// The depth that k-induction needed or reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k: Option<u64>,
    /// Why the contract is unrealizable or inconsistent, unless the search was stopped before that
    /// was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conflict: Option<Conflict>,
    /// Why the verdict is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open: Option<Open>,
    /// The contract's own warnings, and then those about the verdict.
    pub warnings: Vec<Diagnostic>,
    /// How much work it took.
    #[serde(skip)]
    pub stats: Stats,
}

impl Report {
    /// Of work that ended before anything was known.
    pub(crate) fn stopped(node: &str, reason: Reason) -> Self {
        let open = Open {
            reason,
            message: reason.to_string(),
            depth: 0,
            guarantees: Vec::new(),
            term: None,
            trace: None,
        };
        Self {
            node: visible(node).into(),
            verdict: Verdict::Unknown,
            engine: Engine::Auto,
            k: None,
            conflict: None,
            open: Some(open),
            warnings: Vec::new(),
            stats: Stats::default(),
        }
    }
}

/// Whether a component can keep the contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// One can, for ever.
    Realizable,
    /// The environment can force a violation.
    Unrealizable,
    /// No first input meets the assumptions.
    Inconsistent,
    /// It was not decided.
    Unknown,
}

/// An assumption or a guarantee.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Requirement {
    /// Unique among the assumptions, or among the guarantees.
    pub name: String,
    /// Its source on one line, without comments.
    pub text: String,
    /// Where it stands.
    pub place: Place,
}

/// Guarantees that cannot all be kept, or assumptions that no first input meets.
#[derive(Clone, Debug, Serialize)]
pub struct Conflict {
    /// In the order of the contract.
    pub requirements: Vec<Requirement>,
    /// Whether it is proved that each of them is needed.
    pub minimal: bool,
    /// How the environment wins. Assumptions have none, and nor has a play that is too long to show.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    #[serde(skip)]
    pub(super) are_assumptions: bool,
}

/// How far a search came that gave no verdict.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Open {
    /// Why it ended.
    pub reason: Reason,
    /// The same in words, which may change between releases.
    pub message: String,
    /// The environment cannot force a violation within this many steps.
    pub depth: u64,
    /// The guarantees of the parts that are not decided.
    pub guarantees: Vec<Requirement>,
    /// The nonlinear term, if that is the reason.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub term: Option<Diagnostic>,
    /// The dead end, if that is the reason.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
}

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The budget is spent.
    Budget,
    /// The time was up.
    Timeout,
    /// Too much memory was in use.
    Memory,
    /// The caller stopped it.
    Cancelled,
    /// k-induction found a dead end, which a careful component may avoid.
    DeadEnd,
    /// The answer depends on a nonlinear term.
    Nonlinear,
    /// The verdict or the component failed its own proof, which is a fault in Lusyn.
    Unproved,
    /// A diagnosis has as many findings as were asked for.
    Limit,
    /// A diagnosis could not decide some set of guarantees.
    Undecided,
    /// The engine that was asked for cannot play this kind of contract.
    Inapplicable,
}

/// Counts of work. They are the same on every machine, but change between releases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The independent parts into which the contract fell.
    pub parts: usize,
    /// Questions to the solver.
    pub queries: u64,
    /// Conflicts that the solver learned from.
    pub conflicts: u64,
    /// Cases that the search for outputs told apart.
    pub branches: u64,
    /// Sets of losing states that the fixpoint engine found.
    pub cubes: u64,
    /// All work, in the units of the budget.
    pub effort: u64,
}

/// What a diagnosis finds, one by one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Finding<'a> {
    /// A minimal set of guarantees that cannot all be kept.
    Conflict(&'a Conflict),
    /// A minimal set of guarantees without which the contract is realizable.
    Repair(&'a [Requirement]),
}

/// All that a diagnosis found. Only an unrealizable contract has conflicts and repairs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The verdict on the whole contract.
    #[serde(flatten)]
    pub report: Report,
    /// Minimal sets of guarantees that cannot all be kept.
    pub conflicts: Vec<Conflict>,
    /// Minimal sets of guarantees without which the contract is realizable.
    pub repairs: Vec<Vec<Requirement>>,
    /// Edits that make it realizable, the best first.
    pub mends: Vec<Mend>,
    /// Why there may be more.
    pub cut_short: Option<Reason>,
}

/// What the program says when it cannot wait for the library to stop.
pub fn abandoned(node: &str, reason: Reason) -> Report {
    Report::stopped(node, reason)
}

/// A diagnosis that was given up, from the report of that and what had been found.
pub fn cut_short(
    mut report: Report,
    conflicts: Vec<Conflict>,
    repairs: Vec<Vec<Requirement>>,
) -> Diagnosis {
    let mut cut_short = None;
    if !(conflicts.is_empty() && repairs.is_empty()) {
        cut_short = report.open.take().map(|open| open.reason);
        (report.verdict, report.conflict) = (Verdict::Unrealizable, conflicts.first().cloned());
    }
    Diagnosis {
        report,
        conflicts,
        repairs,
        mends: Vec::new(),
        cut_short,
    }
}
