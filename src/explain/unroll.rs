//! The first steps of all plays, as terms.

use crate::budget::{Budget, Stop};
use crate::system::System;
use crate::term::{Substitution, Term};

pub struct Unrolling {
    /// What the first values of the memories meet. Those that are open are their own variables.
    pub start: Term,
    /// For each step, its copy of the signals that vary.
    pub steps: Vec<Vec<Term>>,
    varying: Vec<Term>,
    /// From the system's terms to those of the last step.
    last: Substitution,
}

impl Unrolling {
    /// A signal that is not `varying` keeps one value through all steps.
    pub fn new(system: &mut System, varying: Vec<Term>) -> Self {
        let open = system.memories.iter().filter(|m| m.initial.is_none());
        let starts: Vec<Term> = open.map(|m| m.initially(&mut system.terms)).collect();
        Self {
            start: system.terms.and(starts),
            steps: Vec::new(),
            varying,
            last: Substitution::default(),
        }
    }

    pub fn extend(&mut self, system: &mut System, budget: &Budget) -> Result<(), Stop> {
        let (terms, mut step) = (&mut system.terms, Substitution::default());
        for memory in &system.memories {
            let value = match &memory.initial {
                _ if !self.steps.is_empty() => self.last.apply(terms, memory.next),
                Some(value) => terms.constant(value, memory.domain.sort()),
                None => memory.variable,
            };
            step.insert(memory.variable, value);
            budget.poll(8)?;
        }
        let copy = |&signal: &Term| {
            let copy = terms.variable("signal", terms.sort(signal));
            step.insert(signal, copy);
            copy
        };
        self.steps.push(self.varying.iter().map(copy).collect());
        budget.spend(8 * std::mem::replace(&mut self.last, step).size())
    }

    /// A term at the last step.
    pub fn now(&mut self, system: &mut System, term: Term) -> Term {
        self.last.apply(&mut system.terms, term)
    }
}
