//! Verdicts with their explanations: traces, conflicts, repairs and warnings.

mod conflict;
mod decide;
mod diagnose;
mod fold;
mod play;
mod reliance;
mod report;
mod sample;
mod table;
#[cfg(test)]
pub mod tests;
mod trace;
mod warnings;

pub use decide::decide;
pub use diagnose::{Cut, diagnose};
pub use report::*;
pub use sample::{example, widen};
pub use table::unguarded;
pub use trace::{Column, Role, Trace};
