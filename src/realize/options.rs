//! What a search is asked, and how it tells of its progress.

use serde::Serialize;

use crate::engine::Engine;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub engine: Engine,
    /// Whether an unguarded `pre` is the zero of its domain, rather than any value of it.
    pub zero_start: bool,
    /// Whether a realizable contract gets a [`crate::system::Strategy`].
    pub synthesize: bool,
    /// Whether only those ways of winning are tried that find the whole winning region.
    pub whole: bool,
    /// An engine that gets a long head start under [`Engine::Auto`].
    pub favourite: Option<Engine>,
    /// Whether the verdict comes with a proved [`crate::system::Solution`].
    pub certify: bool,
    /// Whether a verdict that nobody asked a proof of is proved anyway, on an uncounted budget.
    pub audit: bool,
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
    /// Proving the verdict, or that the component keeps the contract.
    Prove,
    /// Looking for edits that make the contract realizable.
    Mend,
    /// Looking for what is doubtful in a realizable contract.
    Review,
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
