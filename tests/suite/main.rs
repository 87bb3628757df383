//! The integration tests, in one binary with a module for each topic.

mod differential;
mod fuzz;
