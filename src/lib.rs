//! Lusyn decides whether a Lustre contract is realizable, and synthesizes code that keeps it.

mod budget;
mod diagnostic;
mod realize;
mod sat;
mod smt;
mod system;
mod term;
