//! What machine arithmetic can do to a contract.
//!
//! Invariant: what is not named here cannot happen. What is named may still be impossible.

use super::program::Program;
use super::{Reals, rounding};
use crate::budget::{Budget, Stop};
use crate::system::Implementation;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    /// The values whose computation can overflow. If there is none, the code can run for ever.
    pub overflow: Vec<String>,
    /// The guarantees that the rounding of doubles can break, then such assumptions on outputs.
    pub rounding: Vec<String>,
    /// Whether a proved margin covers the rounding of doubles, that of the inputs included.
    pub margin: bool,
}

impl Facts {
    pub fn new(
        machine: &Implementation,
        program: &Program,
        reals: Reals,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Ok(Self {
            margin: reals == Reals::Double && machine.margin.is_some(),
            overflow: program.overflows.clone(),
            rounding: match reals {
                Reals::Double => rounding::affected(machine, program, budget)?,
                Reals::Exact => Vec::new(),
            },
        })
    }
}
