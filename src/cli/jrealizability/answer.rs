//! All that the result files hold, whatever their syntax.

use lusyn::{
    Conflict, Contract, Engine, Error, File, Options, Reals, Report, Requirement, Signal, Target,
    Type, Verdict, internal,
};

use super::flags::Flags;
use crate::cli::outcome::Failure;
use crate::cli::played::{MOST_STEPS, Play};

const MOST_FINDINGS: usize = 10_000;

pub struct Answer {
    pub report: Report,
    pub code: Vec<File>,
    /// The example of a realizable contract, or the counterexample.
    pub play: Play,
    pub play_with_calls: Option<Play>,
    pub diagnosis: Diagnosed,
}

#[derive(Default)]
pub struct Diagnosed {
    pub conflicts: Vec<Conflict>,
    pub repairs: Vec<Vec<Requirement>>,
    /// One for each conflict.
    pub plays: Vec<Play>,
    pub dependencies: Vec<(String, Vec<Signal>)>,
}

impl Answer {
    /// Of a search that never began, or was not waited for.
    pub fn bare(report: Report) -> Self {
        Self {
            report,
            code: Vec::new(),
            play: Play::default(),
            play_with_calls: None,
            diagnosis: Diagnosed::default(),
        }
    }

    pub fn find(contract: &Contract, flags: &Flags, options: &Options) -> Result<Self, Failure> {
        let findings = flags.diagnose.then(|| {
            contract.diagnose(
                &internal::without_mends(options.clone()),
                MOST_FINDINGS,
                |_| (),
            )
        });
        let is_refuted = findings
            .as_ref()
            .is_some_and(|found| found.report.verdict != Verdict::Realizable);
        let wants_component = (flags.json || flags.diagnose || flags.synthesis) && !is_refuted;
        let (component, report) = match wants_component.then(|| contract.synthesize(options)) {
            Some(Ok(component)) => (Some(component.clone()), component.report().clone()),
            Some(Err(Error::NotRealizable(report))) => (None, *report),
            _ => (
                None,
                findings
                    .as_ref()
                    .map_or_else(|| contract.check(options), |found| found.report.clone()),
            ),
        };
        let play = match (
            &component,
            report
                .conflict
                .as_ref()
                .and_then(|conflict| conflict.trace.as_ref()),
        ) {
            // Callers rely on a first step, so that one is not subject to the time limit.
            (Some(component), _) => {
                let example =
                    internal::example(component, flags.trace_length.clamp(1, MOST_STEPS), options);
                Play::new(&if example.steps > 0 {
                    example
                } else {
                    internal::example(component, 1, &Options::new())
                })
            }
            (_, Some(trace)) if flags.json || flags.xml => Play::wide(contract, trace, options),
            (_, trace) => Play {
                steps: trace.map_or(0, |trace| trace.steps),
                ..Play::default()
            },
        };
        let diagnosis = findings.map(|findings| Diagnosed {
            plays: findings
                .conflicts
                .iter()
                .map(|conflict| conflict.trace.as_ref().map(Play::new).unwrap_or_default())
                .collect(),
            dependencies: internal::dependencies(contract),
            conflicts: findings.conflicts,
            repairs: findings.repairs,
        });
        let code = match component.filter(|_| flags.synthesis) {
            Some(component) => component.emit(&[Target::C], Reals::Double)?.files,
            None => Vec::new(),
        };
        Ok(Self {
            report,
            code,
            play,
            play_with_calls: None,
            diagnosis: diagnosis.unwrap_or_default(),
        })
    }

    /// The depth of the proof or of the search, or the length of the counterexample.
    pub fn k(&self) -> u64 {
        match self.report.verdict {
            Verdict::Realizable => self.report.k.unwrap_or(0),
            Verdict::Unrealizable => self.play.steps,
            Verdict::Inconsistent => 0,
            Verdict::Unknown => self.report.open.as_ref().map_or(0, |open| open.depth),
        }
    }

    /// JRealizability's name for the engine.
    pub fn source(&self) -> &'static str {
        match (self.report.verdict, self.report.engine) {
            (Verdict::Realizable, Engine::KInduction) => "extend",
            (Verdict::Realizable, _) => "fixpoint",
            _ => "base",
        }
    }
}

pub fn type_name(kind: &Type) -> &str {
    match kind {
        Type::Bool => "bool",
        Type::Real => "real",
        Type::Enum { name, .. } => name,
        _ => "int",
    }
}
