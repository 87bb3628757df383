//! A proved implementation: its code, and runs of it.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::error::Error;
use super::explain::Explainer;
use super::report::Report;
use super::signal::{read, spell};
use super::text::{count, cropped};
use crate::codegen::{self, File, Reals, Target};
use crate::diagnostic::Sources;
use crate::system::{Implementation, State};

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
    /// The guarantees that the rounding of doubles can break.
    pub rounding: Vec<String>,
}

/// A component that runs in exact arithmetic.
#[derive(Clone, Debug)]
pub struct Run {
    component: Component,
    state: State,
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

    /// Writes the component in other languages.
    pub fn emit(&self, targets: &[Target], reals: Reals) -> Result<Code, Error> {
        let (files, facts) = codegen::emit(&self.0.machine, targets, reals)
            .map_err(|unfit| Error::Unrepresentable(unfit.to_string()))?;
        Ok(Code {
            files,
            overflow: facts.overflow,
            rounding: facts.rounding,
        })
    }

    /// A run before its first step.
    pub fn start(&self) -> Run {
        Run {
            component: self.clone(),
            state: self.0.machine.start(),
        }
    }
}

impl Run {
    /// The outputs of the next step, given a value for each input. Both are in the order of their
    /// declaration, and written as [`Signal`](crate::Signal) says. After an error the run is as it was.
    pub fn step(&mut self, inputs: &[impl AsRef<str>]) -> Result<Vec<String>, Error> {
        let Proved {
            machine, sources, ..
        } = &*self.component.0;
        let system = &machine.contract;
        if inputs.len() != system.inputs.len() {
            let wanted = count(system.inputs.len() as u64, "value");
            return Err(Error::BadInput(format!(
                "a step takes {wanted}, not {}",
                inputs.len()
            )));
        }
        let mut values = Vec::with_capacity(inputs.len());
        for (input, text) in system.inputs.iter().zip(inputs.iter().map(AsRef::as_ref)) {
            let refuse =
                |fault| Error::BadInput(format!("{}: {:?} {fault}", input.name, cropped(text, 40)));
            values.push(read(text, &input.domain).map_err(refuse)?);
        }
        let outputs = machine.step(&mut self.state, &values).map_err(|broken| {
            Error::BrokenAssumptions(Explainer { system, sources }.assumptions(&broken))
        })?;
        Ok(outputs
            .iter()
            .zip(&system.outputs)
            .map(|(value, output)| spell(value, &output.domain))
            .collect())
    }
}

impl fmt::Debug for Component {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Component")
            .field("node", &self.0.report.node)
            .finish_non_exhaustive()
    }
}
