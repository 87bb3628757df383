//! Puts names and places on what the engines answer in indices.

use std::sync::Arc;

use super::message::{Diagnostic, Place};
use super::report::{Conflict, Open, Reason, Report, Requirement, Stats, Verdict};
use super::trace::Trace;
use crate::budget::{Budget, Count, Stop};
use crate::diagnostic::{self, Severity, Sources};
use crate::explain::{self, Warning};
use crate::system::{self, System};

pub struct Explainer<'a> {
    pub system: &'a System,
    pub sources: &'a Arc<Sources>,
}

impl Explainer<'_> {
    /// `warnings` are the contract's own.
    pub fn report(
        &self,
        found: explain::Report,
        warnings: &[Diagnostic],
        budget: &Budget,
    ) -> Report {
        let (verdict, conflict, open) = match found.verdict {
            explain::Verdict::Realizable(_) => (Verdict::Realizable, None, None),
            explain::Verdict::Unrealizable(conflict) => (
                Verdict::Unrealizable,
                conflict.map(|c| self.conflict(c)),
                None,
            ),
            explain::Verdict::Inconsistent(assumptions) => {
                let requirements = self.assumptions(&assumptions);
                (
                    Verdict::Inconsistent,
                    Some(Conflict {
                        requirements,
                        minimal: true,
                        trace: None,
                        are_assumptions: true,
                    }),
                    None,
                )
            }
            explain::Verdict::Unknown(open) => (Verdict::Unknown, None, Some(self.open(open))),
        };
        let about_verdict = found.warnings.iter().map(|warning| self.warning(warning));
        Report {
            node: self.system.name.clone(),
            verdict,
            engine: found.engine,
            k: found.k,
            conflict,
            open,
            warnings: warnings.iter().cloned().chain(about_verdict).collect(),
            stats: stats(found.parts, budget),
        }
    }

    pub fn conflict(&self, conflict: explain::Conflict) -> Conflict {
        Conflict {
            requirements: self.guarantees(&conflict.guarantees),
            minimal: conflict.minimal,
            trace: (conflict.trace.steps() > 0).then(|| Trace::new(conflict.trace)),
            are_assumptions: false,
        }
    }

    pub fn guarantees(&self, chosen: &[usize]) -> Vec<Requirement> {
        self.requirements(&self.system.guarantees, chosen)
    }

    pub fn assumptions(&self, chosen: &[usize]) -> Vec<Requirement> {
        self.requirements(&self.system.assumptions, chosen)
    }

    pub fn requirements(&self, all: &[system::Requirement], chosen: &[usize]) -> Vec<Requirement> {
        let named = |&index: &usize| Requirement {
            name: all[index].name.clone(),
            text: all[index].text.clone(),
            place: Place::new(all[index].span, self.sources),
        };
        chosen.iter().map(named).collect()
    }

    fn open(&self, open: explain::Open) -> Open {
        let (mut term, mut trace, mut detail) = (None, None, String::new());
        let reason = match open.reason {
            explain::Reason::Stopped(stop) => reason(stop),
            explain::Reason::DeadEnd(play) => {
                trace = Some(Trace::new(play));
                Reason::DeadEnd
            }
            explain::Reason::Nonlinear(span) => {
                let note = diagnostic::Diagnostic::new(Severity::Note, "this term is not linear")
                    .at(span)
                    .note("make one factor a constant, or give the term an input of its own with assumed bounds");
                term = Some(Diagnostic::new(note, self.sources));
                Reason::Nonlinear
            }
            explain::Reason::Inapplicable => Reason::Inapplicable,
            explain::Reason::Unproved(obligation) => {
                detail = format!(" ({obligation})");
                Reason::Unproved
            }
        };
        let (message, guarantees) = (
            format!("{reason}{detail}"),
            self.guarantees(&open.guarantees),
        );
        Open {
            reason,
            message,
            depth: open.depth,
            guarantees,
            term,
            trace,
        }
    }

    fn warning(&self, warning: &Warning) -> Diagnostic {
        let message = match warning {
            Warning::RealizableFromZero => {
                diagnostic::Diagnostic::warning("the contract is realizable with `--unguarded-pre zero` only")
                    .note("give each `pre` its first value with `->`, as in `0 -> pre x`")
            }
            Warning::AssumptionsRunOut { steps } => diagnostic::Diagnostic::warning(format!(
                "after {} the component can be in a state where the assumptions allow no input",
                super::text::count(*steps, "step")
            ))
            .note("from there on the contract demands nothing, so check that the assumptions say what you mean"),
        };
        Diagnostic::new(message, self.sources)
    }
}

pub fn reason(stop: Stop) -> Reason {
    match stop {
        Stop::Effort => Reason::Budget,
        Stop::Timeout => Reason::Timeout,
        Stop::Memory => Reason::Memory,
        Stop::Cancelled => Reason::Cancelled,
    }
}

pub fn stats(parts: usize, budget: &Budget) -> Stats {
    Stats {
        parts,
        queries: budget.counted(Count::Queries),
        conflicts: budget.counted(Count::Conflicts),
        branches: budget.counted(Count::Branches),
        cubes: budget.counted(Count::Cubes),
        effort: budget.spent(),
    }
}
