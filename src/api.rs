//! The public types, and the way from the engines' answers to them.
//!
//! Invariant: nothing here shows a term, an index into a system, or a type of another crate, so all
//! of those can change. The JSON of the command line and of the WASM package is these types.

pub mod component;
pub mod contract;
pub mod csv;
pub mod error;
pub mod index;
pub mod judgement;
pub mod mend;
pub mod message;
pub mod monitor;
pub mod options;
pub mod play;
pub mod plays;
pub mod report;
pub mod review;
pub mod run;
pub mod shield;
pub mod signal;
pub mod smtlib;
pub mod text;
pub mod trace;
pub mod vectors;

mod diagnose;
mod doubles;
mod explain;
#[cfg(test)]
mod tests;
