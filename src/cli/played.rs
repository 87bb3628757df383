//! A play with a row for each step, as other tools' formats have it.

use lusyn::{Contract, Options, Row, Signal, Trace, internal};

/// A longer play shows only the variables that matter.
const MOST_WIDE_STEPS: u64 = 1_000;
/// A longer play shows only its end.
pub const MOST_STEPS: u64 = 100_000;

#[derive(Default)]
pub struct Play {
    pub steps: u64,
    pub columns: Vec<Signal>,
    pub rows: Vec<Row>,
}

impl Play {
    pub fn new(trace: &Trace) -> Self {
        let rows = (trace.steps.saturating_sub(MOST_STEPS)..trace.steps)
            .filter_map(|step| trace.row(step));
        Self {
            steps: trace.steps,
            columns: trace.columns.clone(),
            rows: rows.collect(),
        }
    }

    /// With every variable of the contract, if the play is short enough.
    pub fn wide(contract: &Contract, trace: &Trace, options: &Options) -> Self {
        let wide =
            (trace.steps <= MOST_WIDE_STEPS).then(|| internal::widen(contract, trace, options));
        Self::new(wide.flatten().as_ref().unwrap_or(trace))
    }
}
