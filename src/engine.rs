//! The engines. Each solves the game of one arena.

pub mod arena;
pub mod fixpoint;
pub mod kinduction;
pub mod least;
pub mod products;
