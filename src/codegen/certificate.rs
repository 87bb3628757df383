//! Proof obligations as quantifier-free SMT-LIB, for solvers that are not ours.

mod implementation;
mod lemmas;
mod margin;
mod script;
#[cfg(test)]
mod tests;
mod verdict;

pub use implementation::emit;
pub use verdict::emit as of_verdict;
