//! A component that takes steps: exactly, or as its generated C does.

#[cfg(test)]
mod tests;

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::component::Component;
use super::error::Error;
use super::shield::{self, Correction};
use super::{doubles, signal};
use crate::budget::Budget;
use crate::codegen::{Scalar, Simulator, Status};
use crate::system::{self, Halt};

/// A component that runs: in exact arithmetic, unless [`Component::start_with`] asked for doubles.
pub struct Run {
    component: Component,
    state: State,
    correction: Option<Correction>,
    /// A panic in the caller's interrupt leaves the run as it was.
    budget: AssertUnwindSafe<Budget>,
}

#[derive(Clone)]
enum State {
    Exact(system::State),
    Double(Doubles),
}

#[derive(Clone)]
struct Doubles {
    simulator: Arc<Simulator>,
    registers: Vec<Scalar>,
    is_doubtful: bool,
}

impl Run {
    /// Exact, unless there is a simulator.
    pub(super) fn new(component: &Component, simulator: Option<Simulator>, budget: Budget) -> Self {
        let state = match simulator {
            None => State::Exact(component.0.machine.start()),
            Some(simulator) => State::Double(Doubles {
                registers: simulator.start(),
                simulator: Arc::new(simulator),
                is_doubtful: false,
            }),
        };
        Self {
            component: component.clone(),
            state,
            correction: None,
            budget: AssertUnwindSafe(budget),
        }
    }

    /// The outputs of the next step, given a value for each input. Both are in the order of their
    /// declaration, and written as [`Signal`](crate::Signal) says. After an error the run is as it was.
    ///
    /// A shield takes a proposal for each output after the inputs.
    pub fn step(&mut self, inputs: &[impl AsRef<str>]) -> Result<Vec<String>, Error> {
        let inputs: Vec<&str> = inputs.iter().map(AsRef::as_ref).collect();
        let machine = &self.component.0.machine;
        let (texts, unreadable) = match self.state {
            _ if machine.shielding().is_none() => return self.take(&inputs),
            State::Exact(_) => shield::admit(machine, &inputs, signal::read),
            State::Double(_) => shield::admit(machine, &inputs, doubles::read),
        };
        let mut outputs = self.take(&Vec::from_iter(texts.iter().map(String::as_str)))?;
        self.correction = shield::split(&self.component, &mut outputs, unreadable);
        Ok(outputs)
    }

    /// What was wrong with the last step's proposal, if a shield corrected it.
    pub fn correction(&self) -> Option<&Correction> {
        self.correction.as_ref()
    }

    fn take(&mut self, inputs: &[&str]) -> Result<Vec<String>, Error> {
        match &mut self.state {
            State::Exact(state) => step_exactly(&self.component, state, inputs, &self.budget),
            State::Double(doubles) => doubles.step(&self.component, inputs, &self.budget),
        }
    }

    /// Whether the last step was taken on inputs that seem to break the assumptions. That happens
    /// only with doubles, where rounding may be the cause.
    pub fn is_doubtful(&self) -> bool {
        matches!(&self.state, State::Double(doubles) if doubles.is_doubtful)
    }
}

fn step_exactly(
    component: &Component,
    state: &mut system::State,
    inputs: &[&str],
    budget: &Budget,
) -> Result<Vec<String>, Error> {
    let machine = &component.0.machine;
    let values = signal::read_all(&machine.contract.inputs, inputs, signal::read, budget)?;
    let outputs = machine
        .advance(state, &values, budget)
        .map_err(|halt| match halt {
            Halt::Broken(assumptions) => component.broken(&assumptions),
            Halt::Exploded => Error::Overflow,
            Halt::Stopped(stop) => stop.into(),
        })?;
    let pairs = outputs.iter().zip(&machine.contract.outputs);
    Ok(pairs
        .map(|(value, output)| signal::spell(value, &output.domain))
        .collect())
}

impl Doubles {
    fn step(
        &mut self,
        component: &Component,
        inputs: &[&str],
        budget: &Budget,
    ) -> Result<Vec<String>, Error> {
        let machine = &component.0.machine;
        let values = signal::read_all(&machine.contract.inputs, inputs, doubles::read, budget)?;
        let outcome = self.simulator.step(&self.registers, &values, budget)?;
        let is_illegal = outcome.check == Err(Status::BadInput);
        let step = if is_illegal && !self.simulator.check_can_err {
            Err(Status::BadInput)
        } else {
            outcome.step
        };
        let [outputs, registers] = match step {
            Ok(taken) => taken,
            Err(Status::Overflow) => return Err(Error::Overflow),
            Err(Status::BadInput) => {
                let exact =
                    signal::read_all(&machine.contract.inputs, inputs, signal::read, budget)?;
                return Err(component.broken(&machine.broken_at_any_step(&exact)));
            }
        };
        (self.registers, self.is_doubtful) = (registers, is_illegal);
        let pairs = outputs.into_iter().zip(&machine.contract.outputs);
        Ok(pairs
            .map(|(value, output)| doubles::spell(value, &output.domain))
            .collect())
    }
}

/// The copy has a meter of its own, since it may go to another thread.
impl Clone for Run {
    fn clone(&self) -> Self {
        let budget = self.budget.fork();
        budget.absorb(&self.budget);
        Self {
            component: self.component.clone(),
            state: self.state.clone(),
            correction: self.correction.clone(),
            budget: AssertUnwindSafe(budget),
        }
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Run")
            .field("component", &self.component)
            .finish_non_exhaustive()
    }
}
