//! Verdicts with their explanations: traces, conflicts, repairs, mends, reviews and warnings.

mod conflict;
mod decide;
mod diagnose;
mod fold;
mod inquiry;
mod mend;
mod play;
mod reach;
mod reliance;
mod report;
mod review;
mod sample;
mod table;
#[cfg(test)]
pub mod tests;
mod trace;
mod unroll;
mod warnings;

pub use decide::decide;
pub use diagnose::{Cut, diagnose};
pub use mend::{Change, Mend, Mender};
pub use report::*;
pub use review::{Question, Remark, review, triggering_logs};
pub use sample::{example, widen};
pub use table::unguarded;
pub use trace::{Column, Role, Trace};
