//! Solves the game of a whole system, and proves the solution.

pub mod assumptions;
mod attempt;
mod counter;
pub mod defeat;
pub mod game;
pub mod job;
mod nonlinear;
mod options;
pub mod parallel;
mod plan;
pub mod proof;
mod race;
pub mod region;
mod spacing;
pub mod variant;

pub use counter::counter_strategy;
pub use options::{Options, Phase, Progress};
pub use parallel::for_each;
pub use proof::Unproved;
