//! An incremental solver for linear arithmetic over integers and reals: DPLL(T).
//!
//! Invariant: a check works on the cone of the live assertions and of its assumptions alone; what
//! else has been encoded waits, inactive, until it is asked about again. Asserting, pushing and
//! popping only take notes for the next check, so the last model or core outlives them.
//! A nonlinear term is an unknown of its own, so only "unsatisfiable" is sure in its presence.

mod arithmetic;
mod audit;
mod cone;
mod differences;
mod encode;
mod engine;
mod gates;
mod guide;
mod lift;
mod linear;
mod numeric;
#[cfg(test)]
mod tests;
mod theory;
mod values;

use crate::budget::{Budget, Count, Stop};
use crate::term::{Model, Term, Terms};
use engine::Engine;
pub use guide::Guide;

pub struct Solver {
    budget: Budget,
    assertions: Vec<Term>,
    /// Where each scope starts in `assertions`.
    scopes: Vec<usize>,
    /// Made by the first check, and made anew when it is mostly dead weight.
    engine: Option<Box<Engine>>,
}

impl Solver {
    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            assertions: Vec::new(),
            scopes: Vec::new(),
            engine: None,
        }
    }

    pub fn assert(&mut self, terms: &mut Terms, formula: Term) {
        debug_assert_eq!(terms.sort(formula), crate::term::Sort::Bool);
        self.assertions.push(formula);
    }

    pub fn push(&mut self) {
        self.scopes.push(self.assertions.len());
    }

    /// Takes back what was asserted since the matching `push`.
    pub fn pop(&mut self) {
        let start = self.scopes.pop().expect("a scope is open");
        self.assertions.truncate(start);
        if let Some(engine) = &mut self.engine {
            engine.keep(self.scopes.len(), start);
        }
    }

    /// Whether the assertions and the assumptions can hold together. A check is quickest if its
    /// assumptions start as those of the last one did. The solver stays usable after an error.
    pub fn check(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Result<bool, Stop> {
        self.budget.count(Count::Queries);
        self.engine.take_if(|engine| engine.is_cluttered());
        let engine = (self.engine).get_or_insert_with(|| Box::new(Engine::new(&self.budget)));
        engine.load(terms, &self.assertions, &self.scopes)?;
        let satisfiable = engine.solve(terms, assumptions)?;
        if cfg!(debug_assertions) && satisfiable && engine.is_exact() {
            let mut model = engine.model();
            let mut formulas = self.assertions.iter().chain(assumptions);
            assert!(formulas.all(|&f| model.holds(terms, f)), "a model is wrong");
        }
        Ok(satisfiable)
    }

    /// After a satisfiable check: values that tend to be false, zero or small.
    pub fn model(&self, _terms: &Terms) -> Model {
        self.engine.as_ref().map(|e| e.model()).unwrap_or_default()
    }

    /// After an unsatisfiable check: assumptions, in their order, that the assertions refute.
    pub fn core(&self) -> Vec<Term> {
        self.engine.as_ref().map(|e| e.core()).unwrap_or_default()
    }
}
