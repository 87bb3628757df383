//! A proved implementation: its code, and the start of a run.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::error::Error;
use super::explain::Explainer;
use super::message::Diagnostic;
use super::options::Options;
use super::report::{Open, Reason, Report, Verdict};
use super::run::Run;
use crate::budget::Budget;
use crate::codegen::{self, Facts, File, FirstStep, Reals, Refusal, Simulator, Target};
use crate::diagnostic::{self, Sources};
use crate::system::Implementation;
use crate::{explain, realize};

/// An implementation that is proved to keep its contract. A clone costs little.
#[derive(Clone)]
pub struct Component(pub(super) Arc<Proved>);

pub(super) struct Proved {
    pub machine: Implementation,
    sources: Arc<Sources>,
    report: Report,
}

/// Generated files, and what machine arithmetic can do to the C and the Rust among them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Code {
    /// In a fixed order, whatever that of the targets was.
    pub files: Vec<File>,
    /// The values whose computation can overflow.
    pub overflow: Vec<String>,
    /// The guarantees that the rounding of doubles can break, then such assumptions on outputs.
    pub rounding: Vec<String>,
    /// Whether the code keeps a proved margin against the rounding of doubles. Its check of the
    /// inputs then refuses no legal one.
    pub margin: bool,
}

impl Code {
    pub(super) fn new((files, facts): (Vec<File>, Facts)) -> Self {
        Self {
            files,
            overflow: facts.overflow,
            rounding: facts.rounding,
            margin: facts.margin,
        }
    }
}

impl Component {
    pub(super) fn new(machine: Implementation, sources: Arc<Sources>, report: Report) -> Self {
        Self(Arc::new(Proved {
            machine,
            sources,
            report,
        }))
    }

    /// The verdict, with its warnings.
    pub fn report(&self) -> &Report {
        &self.0.report
    }

    /// One more than the number of choices that the outputs make.
    pub fn branches(&self) -> usize {
        self.0.machine.branches()
    }

    /// Whether it is a shield that may correct a safe proposal, because only a part of the winning
    /// region is known.
    pub fn is_cautious(&self) -> bool {
        self.0
            .machine
            .shielding()
            .is_some_and(|shielding| shielding.is_cautious)
    }

    /// Writes the component in other languages. The code starts each unguarded `pre` with zero. If no
    /// first input is legal then, the error is [`Error::NotRealizable`] with the verdict `inconsistent`.
    pub fn emit(&self, targets: &[Target], reals: Reals) -> Result<Code, Error> {
        self.emit_with(targets, reals, &Options::new())
    }

    /// The same, but the budget and the interrupt of `options` can end it with [`Error::Stopped`].
    pub fn emit_with(
        &self,
        targets: &[Target],
        reals: Reals,
        options: &Options,
    ) -> Result<Code, Error> {
        let budget = options.meter();
        codegen::emit(&self.0.machine, targets, reals, &budget)
            .map(Code::new)
            .map_err(|refusal| self.refused(refusal, &budget))
    }

    /// A run in exact arithmetic, before its first step.
    pub fn start(&self) -> Run {
        Run::new(self, None, Options::new().meter())
    }

    /// A run whose steps the budget and the interrupt of `options` can end with [`Error::Stopped`].
    /// With [`Reals::Double`] it computes what the generated C does, bit for bit; with
    /// [`Reals::Exact`] its numbers have any size. It fails as [`Component::emit`] does if there can
    /// be no first step.
    pub fn start_with(&self, reals: Reals, options: &Options) -> Result<Run, Error> {
        let (machine, budget) = (&self.0.machine, options.meter());
        let simulator = match reals {
            Reals::Double => Simulator::new(machine, &budget).map(Some),
            Reals::Exact => FirstStep::new(machine, &budget).map(|_| None),
        };
        let simulator = simulator.map_err(|refusal| self.refused(refusal, &budget))?;
        Ok(Run::new(self, simulator, budget))
    }

    pub(super) fn broken(&self, assumptions: &[usize]) -> Error {
        Error::BrokenAssumptions(self.explainer().assumptions(assumptions))
    }

    fn refused(&self, refusal: Refusal, budget: &Budget) -> Error {
        match refusal {
            Refusal::Stopped(stop) => stop.into(),
            Refusal::Unfit(unfit) => Error::Unrepresentable(unfit.to_string()),
            Refusal::NoStepFits => Error::Unrepresentable(
                "no first step on legal inputs fits the numbers of the code".into(),
            ),
            Refusal::Inconsistent => Error::NotRealizable(Box::new(self.report_from_zero(budget))),
        }
    }

    fn report_from_zero(&self, budget: &Budget) -> Report {
        let options = realize::Options {
            zero_start: true,
            ..Default::default()
        };
        let found = explain::decide(
            &mut self.0.machine.contract.clone(),
            &options,
            budget,
            &|_| (),
        );
        let warning = diagnostic::Diagnostic::warning("the contract is realizable, but not from the zeros with which a component starts each unguarded `pre`")
            .note("give each `pre` its first value with `->`, as in `5 -> pre x`");
        let warning = Diagnostic::new(warning, &self.0.sources);
        self.explainer().report(
            found,
            &[&self.0.report.warnings[..], &[warning]].concat(),
            budget,
        )
    }

    pub(super) fn explainer(&self) -> Explainer<'_> {
        Explainer {
            system: &self.0.machine.contract,
            sources: &self.0.sources,
        }
    }
}

/// What the program says if a limit comes between a component and its code.
pub fn unwritten(component: &Component, reason: Reason) -> Report {
    let open = Open {
        reason,
        message: format!("{reason}; the contract is realizable, but no code for it is written"),
        depth: 0,
        guarantees: Vec::new(),
        term: None,
        trace: None,
    };
    Report {
        verdict: Verdict::Unknown,
        open: Some(open),
        ..component.report().clone()
    }
}

impl fmt::Debug for Component {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Component")
            .field("node", &self.0.report.node)
            .finish_non_exhaustive()
    }
}
