//! SMT-LIB 2.6 for linear arithmetic: text in, text out.
//!
//! `reader` cuts text into commands, `context` and `elaborate` give them meaning as terms, and
//! `session` and `skolemize` answer them. `print` goes the other way, and needs only terms.
//! Invariant: nothing recurses on the input, and what is not understood is an error, never a guess.

mod apply;
mod context;
mod elaborate;
mod operator;
pub mod print;
mod reader;
mod session;
mod size;
mod skolemize;

pub use session::{Channel, Session};
pub use skolemize::{Validity, skolemize};

use crate::budget::{Budget, Stop};

/// What is wrong, and at which bytes of the text that the reader holds.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Error {
    message: String,
    place: std::ops::Range<usize>,
}

/// Spends effort on what stands at a place. The error is told apart by asking the budget again.
fn spend(budget: &Budget, effort: u64, place: std::ops::Range<usize>) -> Result<(), Error> {
    budget.spend(effort).map_err(|stop| Error {
        message: format!("stopped here: {}", reason(stop)),
        place,
    })
}

/// SMT-LIB's word for why a search ended.
fn reason(stop: Stop) -> &'static str {
    match stop {
        Stop::Effort => "resourceout",
        Stop::Timeout => "timeout",
        Stop::Memory => "memout",
        Stop::Cancelled => "interrupted",
    }
}
