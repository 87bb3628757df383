//! Realizability: from a system to a verdict, with a strategy or an explanation.

mod report;

pub use report::*;
