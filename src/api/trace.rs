//! A play of a contract, with long runs of like steps folded.

use serde::Serialize;

use super::signal::{Signal, spell};
use crate::explain;
use crate::term::Value;

/// A run is folded only if that hides at least this many steps.
const LEAST_FOLD: u64 = 3;

/// A play that ends where no outputs keep the guarantees.
#[derive(Clone, Debug, Serialize)]
pub struct Trace {
    /// How many steps it has, the folded ones included.
    pub steps: u64,
    /// The variables that matter, and then the guarantees.
    pub columns: Vec<Signal>,
    /// The steps that are not folded. The outputs of the last break few guarantees.
    pub rows: Vec<Row>,
    /// The steps that are.
    pub folds: Vec<Fold>,
    /// For each unguarded `pre x` that matters, the name `x` and the value that it starts with.
    pub start: Vec<(String, String)>,
    /// Whether the environment may have to react to the component, so that this is one play of many.
    pub reactive: bool,
    /// Whether it is proved that the environment cannot force a dead end sooner.
    pub shortest: bool,
    #[serde(skip)]
    pub(super) play: explain::Trace,
}

/// One step of a [`Trace`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// Counts from 0.
    pub step: u64,
    /// One for each column.
    pub values: Vec<String>,
}

/// Steps that repeat those before them: every `period` steps, each number moves by a like amount.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fold {
    /// The first step that is left out.
    pub from: u64,
    /// The last step that is left out.
    pub to: u64,
    /// Two periods are shown before the fold, and one after it.
    pub period: u64,
}

impl Trace {
    pub(super) fn new(play: explain::Trace) -> Self {
        let (mut rows, mut folds, mut begin) = (Vec::new(), Vec::new(), 0);
        for segment in &play.segments {
            let (period, steps) = (segment.rows.len() as u64, segment.steps());
            let mut hidden = steps..steps;
            if steps >= 3 * period + LEAST_FOLD {
                hidden = 2 * period..steps - period;
                folds.push(Fold {
                    from: begin + hidden.start,
                    to: begin + hidden.end - 1,
                    period,
                });
            }
            let shown = (0..hidden.start).chain(hidden.end..steps);
            rows.extend(
                shown.map(|step| Row::new(begin + step, &segment.row(step), &play.columns)),
            );
            begin += steps;
        }
        let start = play
            .start
            .iter()
            .map(|(column, value)| (column.name.clone(), spell(value, &column.domain)));
        Self {
            steps: begin,
            columns: play.columns.iter().map(Signal::of_column).collect(),
            rows,
            folds,
            start: start.collect(),
            reactive: play.reactive,
            shortest: play.shortest,
            play,
        }
    }

    /// Any step, folded or not.
    pub fn row(&self, step: u64) -> Option<Row> {
        Some(Row::new(step, &self.play.row(step)?, &self.play.columns))
    }
}

impl Row {
    fn new(step: u64, values: &[Value], columns: &[explain::Column]) -> Self {
        let values = values
            .iter()
            .zip(columns)
            .map(|(value, column)| spell(value, &column.domain));
        Self {
            step,
            values: values.collect(),
        }
    }
}
