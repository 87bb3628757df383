//! Judges a log step by step: exactly, or as the generated monitor does.
//!
//! Invariant: nothing is kept of a log but the contract's memories and its last few steps.

use std::collections::VecDeque;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::component::Code;
use super::contract::Contract;
use super::doubles;
use super::error::Error;
use super::explain::Explainer;
use super::judgement::{Judgement, Outcome, Party};
use super::options::Options;
use super::report::Reason;
use super::signal::{self, Signal};
use super::trace::Row;
use crate::budget::{Budget, Stop};
use crate::codegen::{self, Reals, Refusal, Scalar, Simulator, Status, Target};
use crate::diagnostic::Sources;
use crate::explain::Role;
use crate::implement;
use crate::realize::region::whole_region;
use crate::realize::{self, Unproved};
use crate::system::{self, Halt, Implementation, Judge, Ruling, System};
use crate::term::{Set, Term, Value};

/// The search for the winning region may take this effort for each part, which is about a second.
const SEARCH_EFFORT: u64 = 1 << 22;
const STEPS_SHOWN: usize = 6;

/// The judge of one log.
pub struct Monitor {
    /// The contract, in which a subrange can be broken.
    system: System,
    /// The inputs, then the outputs.
    signals: Vec<system::Signal>,
    /// That the outputs have their types.
    typed: Term,
    sources: Arc<Sources>,
    arithmetic: Arithmetic,
    recent: VecDeque<Vec<Value>>,
    judgement: Judgement,
    budget: AssertUnwindSafe<Budget>,
}

enum Arithmetic {
    Exact(Judge),
    /// With its registers.
    Double(Box<Simulator>, Vec<Scalar>),
}

impl Contract {
    /// Starts to judge a log. The contract need not be realizable, and an unguarded `pre` is zero.
    ///
    /// With [`Reals::Exact`] this first searches for the winning region for about a second, unless
    /// a limit of `options` is lower. With [`Reals::Double`] it computes what the generated monitor
    /// does, bit for bit, and knows no region. The interrupt of `options` can also end a step.
    pub fn monitor(&self, reals: Reals, options: &Options) -> Result<Monitor, Error> {
        let (budget, mut region) = (options.meter(), None);
        let mut system = self.system.copy(&budget)?;
        if reals == Reals::Exact {
            let search = realize::Options {
                zero_start: true,
                ..options.search(true)
            };
            match whole_region(&system, &search, SEARCH_EFFORT, &options.meter()) {
                Ok(Some((won, strategy))) => (system, region) = (won, Some(strategy.invariant)),
                Ok(None) | Err(Stop::Effort) => {}
                Err(stop) => return Err(stop.into()),
            }
        }
        let [_, typed] = system.domains();
        let typed = system.terms.and(typed);
        system.doubt_subranges();
        let arithmetic = match reals {
            Reals::Exact => {
                Arithmetic::Exact(Judge::new(&mut system, region.unwrap_or(Term::TRUE)))
            }
            Reals::Double => {
                let simulator =
                    Simulator::new(&self.judging(&budget)?, &budget).map_err(refused)?;
                let registers = simulator.start();
                Arithmetic::Double(Box::new(simulator), registers)
            }
        };
        Ok(Monitor {
            judgement: Judgement {
                node: system.name.clone(),
                outcome: Outcome::Held,
                steps: 0,
                step: None,
                requirements: Vec::new(),
                fault: None,
                doomed: None,
                no_return: None,
                foresees: region.is_some(),
                columns: Vec::new(),
                rows: Vec::new(),
            },
            signals: [&system.inputs[..], &system.outputs].concat(),
            system,
            typed,
            sources: self.sources.clone(),
            arithmetic,
            recent: VecDeque::new(),
            budget: AssertUnwindSafe(options.unlimited_meter()),
        })
    }

    /// Writes a monitor, in files that are named as a component's are, with `NAME_monitor` for
    /// `NAME`. It needs no verdict. The limits of `options` can end it with [`Error::Stopped`].
    pub fn emit_monitor(
        &self,
        targets: &[Target],
        reals: Reals,
        options: &Options,
    ) -> Result<Code, Error> {
        let budget = options.meter();
        let emitted = codegen::emit(&self.judging(&budget)?, targets, reals, &budget);
        emitted.map(Code::new).map_err(refused)
    }

    fn judging(&self, budget: &Budget) -> Result<Implementation, Error> {
        implement::monitor(self.system.copy(budget)?, budget).map_err(|failure| match failure {
            Unproved::Stopped(stop) => stop.into(),
            Unproved::Refuted(_) => Error::Stopped(Reason::Unproved),
        })
    }
}

fn refused(refusal: Refusal) -> Error {
    match refusal {
        Refusal::Stopped(stop) => stop.into(),
        Refusal::Unfit(unfit) => Error::Unrepresentable(unfit.to_string()),
        _ => Error::Unrepresentable("no first step fits the numbers of the code".into()),
    }
}

impl Monitor {
    /// Judges the next step, given a value for each input and then for each output, written as
    /// [`Signal`] says. Once a requirement is broken, no further step is read. After an error the
    /// monitor is as it was.
    pub fn step(&mut self, values: &[impl AsRef<str>]) -> Result<Outcome, Error> {
        if self.judgement.outcome != Outcome::Held {
            return Ok(self.judgement.outcome);
        }
        let texts: Vec<&str> = values.iter().map(AsRef::as_ref).collect();
        let values = signal::read_all(&self.signals, &texts, signal::read, &self.budget)?;
        let ruling = self.rule(&texts, &values)?;
        let is_legal = match &self.arithmetic {
            _ if ruling.assumptions.is_empty() => true,
            Arithmetic::Exact(judge) => {
                judge.has_legal_inputs(&self.system, self.typed, &self.budget)?
            }
            Arithmetic::Double(..) => false,
        };
        if self.recent.len() == STEPS_SHOWN {
            self.recent.pop_front();
        }
        self.recent.push_back(values);
        let (step, judgement) = (self.judgement.steps, &mut self.judgement);
        judgement.steps += 1;
        let has_held = ruling.assumptions.is_empty() && ruling.guarantees.is_empty();
        if judgement.foresees && ruling.assumptions.is_empty() {
            let is_lost = ruling.leaves_region || !has_held;
            judgement.no_return = is_lost.then(|| judgement.no_return.unwrap_or(step));
            judgement.doomed = judgement.doomed.or(judgement.no_return);
        }
        match &mut self.arithmetic {
            Arithmetic::Exact(judge) if has_held => judge.advance(),
            _ if has_held => {}
            _ => self.conclude(&ruling, is_legal),
        }
        Ok(self.judgement.outcome)
    }

    /// Of the steps so far.
    pub fn judgement(&self) -> &Judgement {
        &self.judgement
    }

    fn rule(&mut self, texts: &[&str], values: &[Value]) -> Result<Ruling, Error> {
        let (simulator, registers) = match &mut self.arithmetic {
            Arithmetic::Double(simulator, registers) => (simulator, registers),
            Arithmetic::Exact(judge) => {
                return (judge.hear(&self.system, values, &self.budget)).map_err(
                    |halt| match halt {
                        Halt::Stopped(stop) => stop.into(),
                        _ => Error::Overflow,
                    },
                );
            }
        };
        let scalars = signal::read_all(&self.signals, texts, doubles::read, &self.budget)?;
        let [outputs, next] = match simulator.step(registers, &scalars, &self.budget)?.step {
            Ok(taken) => taken,
            Err(Status::Overflow) => return Err(Error::Overflow),
            Err(Status::BadInput) => return Err(Error::BadInput("a value is out of range".into())),
        };
        *registers = next;
        let (assumptions, guarantees) = outputs[1..].split_at(self.system.assumptions.len());
        let set = |flags: &[Scalar]| {
            (0..flags.len())
                .filter(|&f| flags[f] != Scalar::Integer(0))
                .collect()
        };
        Ok(Ruling {
            assumptions: set(assumptions),
            guarantees: set(guarantees),
            leaves_region: false,
        })
    }

    fn conclude(&mut self, ruling: &Ruling, is_legal: bool) {
        let (system, sources, judgement) = (&self.system, &self.sources, &mut self.judgement);
        let explainer = Explainer { system, sources };
        let (all, broken) = match ruling.assumptions.is_empty() {
            true => (&system.guarantees, &ruling.guarantees),
            false => (&system.assumptions, &ruling.assumptions),
        };
        judgement.outcome = match ruling.assumptions.is_empty() {
            true => Outcome::Guarantee,
            false => Outcome::Assumption,
        };
        judgement.requirements = explainer.requirements(all, broken);
        judgement.fault = Some(if is_legal {
            Party::Component
        } else {
            Party::Environment
        });
        judgement.step = Some(judgement.steps - 1);

        let roots = broken.iter().map(|&index| all[index].term);
        let read: Set<Term> = system
            .feeds()
            .cone(&system.terms, roots, |_| true)
            .into_iter()
            .collect();
        let mut shown: Vec<_> = self.signals.iter().enumerate().collect();
        shown.retain(|(_, signal)| read.contains(&signal.term));
        let column = |&(place, signal): &(usize, &system::Signal)| {
            let role = if place < system.inputs.len() {
                Role::Input
            } else {
                Role::Output
            };
            Signal::new(&signal.name, &signal.domain, role)
        };
        judgement.columns = shown.iter().map(column).collect();
        let row = |(values, step): (&Vec<Value>, u64)| Row {
            step,
            values: (shown
                .iter()
                .map(|(place, s)| signal::spell(&values[*place], &s.domain)))
            .collect(),
        };
        let steps = judgement.steps - self.recent.len() as u64..;
        judgement.rows = self.recent.iter().zip(steps).map(row).collect();
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Monitor")
            .field("judgement", &self.judgement)
            .finish_non_exhaustive()
    }
}
