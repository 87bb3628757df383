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
mod table;
#[cfg(test)]
mod tests;
mod warnings;

pub use certificate::Unproved;
pub use decide::decide;
pub use diagnose::{Cut, diagnose};
pub use implement::implement;
pub use report::*;
