//! Exact linear integer arithmetic, on top of `lra`.

mod divisibility;
mod search;

pub use search::{Search, Step};
