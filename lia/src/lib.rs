//! Exact linear integer arithmetic, on top of `lra`.

mod divisibility;
mod gomory;
mod lattice;
pub mod project;
mod search;

pub use search::{Lemma, Search, Split, Step};
