//! Exact linear integer arithmetic, on top of `lra`.

mod divisibility;
pub mod project;
mod gomory;
mod lattice;
mod search;

pub use search::{Lemma, Search, Split, Step};
