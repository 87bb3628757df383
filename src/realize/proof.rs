//! Proofs that trust neither the engines nor the simplifier.

mod checker;
mod implementation;
mod products;
mod prover;
mod verdict;

pub use implementation::discharge;
pub use prover::Prover;
pub use verdict::confirm;

use crate::budget::Stop;

/// Why there is no proof.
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
