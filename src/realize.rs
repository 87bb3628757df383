//! Solves the game of a whole system, and proves the solution.

pub mod assumptions;
pub mod attempt;
pub mod game;
pub mod job;
mod nonlinear;
mod options;
pub mod parallel;
pub mod proof;

pub use options::{Engine, Options, Phase, Progress};
pub use parallel::for_each;
pub use proof::Unproved;
