//! Exact linear integer arithmetic, on top of `lra`.

mod divisibility;
pub mod project;
mod search;

pub use search::{Search, Step};
