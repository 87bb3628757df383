//! A play against the environment's winning strategy.

use std::fmt;
use std::sync::Arc;

use super::error::Error;
use super::explain::Explainer;
use super::options::Options;
use super::report::{Report, Requirement};
use super::signal::{read, read_all, spell};
use crate::diagnostic::Sources;
use crate::system::{self, CounterStrategy, Domain, System};
use crate::term::Model;

/// A play of an unrealizable contract, in which Lusyn gives the inputs and the caller the outputs.
/// Whatever the outputs are, a guarantee breaks in the end. Clone it to try several.
#[derive(Clone)]
pub struct Play {
    opponent: Arc<Opponent>,
    /// The state and the inputs of the present step, until the play is over.
    step: Option<Model>,
}

pub(super) struct Opponent {
    pub system: System,
    pub opening: Model,
    pub strategy: CounterStrategy,
    pub sources: Arc<Sources>,
    pub report: Report,
}

impl Play {
    pub(super) fn new(opponent: Opponent) -> Self {
        Self {
            step: Some(opponent.opening.clone()),
            opponent: Arc::new(opponent),
        }
    }

    /// The verdict, with its conflict.
    pub fn report(&self) -> &Report {
        &self.opponent.report
    }

    /// For each unguarded `pre x` that matters, the name `x` and the value that the play begins with.
    pub fn start(&self) -> Vec<(String, String)> {
        let (mut system, mut step) = (self.opponent.system.clone(), self.opponent.opening.clone());
        let open = crate::explain::unguarded(&mut system, &mut step).into_iter();
        open.map(|(column, value)| (column.name, spell(&value, &column.domain)))
            .collect()
    }

    /// The inputs of the present step, in the order of their declaration, and written as
    /// [`Signal`](crate::Signal) says. None once a guarantee has broken.
    pub fn inputs(&self) -> Option<Vec<String>> {
        let (system, mut step) = (&self.opponent.system, self.step.clone()?);
        let inputs = system.inputs.iter();
        let values = inputs.map(|i| spell(&step.value(&system.terms, i.term), &i.domain));
        Some(values.collect())
    }

    /// Answers the inputs with a value for each output, and returns the guarantees that this breaks.
    /// If there are none, the play goes on. After an error it is as it was.
    pub fn answer(&mut self, outputs: &[impl AsRef<str>]) -> Result<Vec<Requirement>, Error> {
        let Opponent {
            system, sources, ..
        } = &*self.opponent;
        let over = || Error::BadInput("the play is over".into());
        let mut step = self.step.clone().ok_or_else(over)?;
        let texts: Vec<&str> = outputs.iter().map(AsRef::as_ref).collect();
        let values = read_all(
            &unranged(&system.outputs),
            &texts,
            read,
            &Options::new().meter(),
        )?;
        for (output, value) in system.outputs.iter().zip(values) {
            step.set(output.term, value);
        }
        let [assumptions, guarantees] = [&system.assumptions, &system.guarantees].map(|all| {
            let broken = (0..all.len()).filter(|&i| !step.holds(&system.terms, all[i].term));
            broken.collect::<Vec<usize>>()
        });
        let explainer = Explainer { system, sources };
        if !assumptions.is_empty() {
            let broken = explainer.assumptions(&assumptions);
            return Err(Error::BrokenAssumptions(broken));
        }
        self.step = guarantees.is_empty().then(|| self.opponent.next(step));
        Ok(explainer.guarantees(&guarantees))
    }
}

/// The subrange of an output is a guarantee, which the caller is free to break.
fn unranged(outputs: &[system::Signal]) -> Vec<system::Signal> {
    let mut outputs = outputs.to_vec();
    for output in &mut outputs {
        if matches!(output.domain, Domain::Range(..)) {
            output.domain = Domain::Int;
        }
    }
    outputs
}

impl Opponent {
    /// The state and the inputs after a step that kept the contract.
    fn next(&self, mut step: Model) -> Model {
        let (system, terms) = (&self.system, &self.system.terms);
        let memories = system.memories.iter();
        let mut next: Model = (memories.map(|m| (m.variable, step.value(terms, m.next)))).collect();
        let mut levels = self.strategy.levels.iter();
        let level = levels.find(|level| next.holds(terms, level.states));
        let level = level.expect("it is proved that such a step stays in the region");
        let values: Vec<_> = level.inputs.iter().map(|&f| next.value(terms, f)).collect();
        for (input, value) in system.inputs.iter().zip(values) {
            next.set(input.term, value);
        }
        next
    }
}

impl fmt::Debug for Play {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Play")
            .field("node", &self.opponent.report.node)
            .field("inputs", &self.inputs())
            .finish_non_exhaustive()
    }
}
