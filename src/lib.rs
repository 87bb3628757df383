//! Lusyn decides whether a Lustre contract is realizable, and synthesizes code that keeps it.

mod budget;
mod codegen;
mod diagnostic;
mod lustre;
mod realize;
mod sat;
mod skolem;
mod smt;
mod smtlib;
mod system;
mod term;

/// What the `lusyn` program needs beyond the library. No part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::budget::{Budget, Count, Interrupt, Stop};
    pub use crate::diagnostic::{Source, decode};
    pub use crate::lustre::compile;
    pub use crate::smtlib::{Channel, Session, Validity, skolemize};
}
