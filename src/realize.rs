//! Realizability: from a system to a verdict, with a strategy or an explanation.

mod arena;
mod assumptions;
mod attempt;
mod certificate;
mod conflict;
mod decide;
mod diagnose;
mod fixpoint;
mod fold;
mod game;
mod implement;
mod job;
mod kinduction;
mod least;
mod nonlinear;
mod parallel;
mod play;
mod polish;
mod products;
mod report;
mod sample;
mod table;
#[cfg(test)]
mod tests;
mod warnings;

pub use certificate::Unproved;
pub use decide::decide;
pub use diagnose::{Cut, diagnose};
pub use implement::implement;
pub use parallel::for_each;
pub use report::*;
pub use sample::{example, widen};

/// What the tests of the layers above need to make an implementation, and to spoil one.
#[cfg(test)]
pub mod testing {
    pub use super::certificate::discharge;
    pub use super::polish::tests::{compile, contract, realize, synthesize};
}
