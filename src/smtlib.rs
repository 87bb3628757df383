//! SMT-LIB 2.6 for linear arithmetic: text in, text out.
//!
//! `reader` cuts text into commands, `context` and `elaborate` give them meaning as terms, and
//! `session` and `skolemize` answer them. `print` goes the other way, and needs only terms.
//! Invariant: nothing recurses on the input, and what is not understood is an error, never a guess.

mod context;
mod elaborate;
mod operator;
pub mod print;
mod reader;
mod session;
mod skolemize;

pub use session::{Channel, Session};
pub use skolemize::{Validity, skolemize};

/// What is wrong, and at which bytes of the text that the reader holds.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Error {
    message: String,
    place: std::ops::Range<usize>,
}

/// SMT-LIB's word for why a search ended.
fn reason(stop: crate::budget::Stop) -> &'static str {
    use crate::budget::Stop;
    match stop {
        Stop::Effort => "resourceout",
        Stop::Timeout => "timeout",
        Stop::Memory => "memout",
        Stop::Cancelled => "interrupted",
    }
}
