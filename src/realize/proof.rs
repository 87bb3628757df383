//! Proofs that trust neither the engines nor the simplifier.

mod implementation;
mod prover;

pub use implementation::discharge;
pub use prover::Prover;

use crate::budget::Stop;

/// Why there is no implementation of a realizable contract.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unproved {
    Stopped(Stop),
    /// This obligation does not hold, which is a fault in Lusyn.
    Refuted(String),
}

impl From<Stop> for Unproved {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
