//! Exact linear real arithmetic. This crate knows nothing of terms or contracts.

mod rational;

pub use rational::Rational;
