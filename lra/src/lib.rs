//! Exact linear real arithmetic. This crate knows nothing of terms or contracts.

mod delta;
pub mod form;
mod polyhedron;
pub mod project;
mod rational;
mod simplex;

pub use delta::Delta;
pub use form::{Column, Form};
pub use polyhedron::{Constraint, Polyhedron};
pub use rational::Rational;
pub use simplex::{Bound, Implied, Meter, Reason, Row, Side, Simplex, Unmetered};
