//! Steps the memories of a system. A memory with a small next-state term is evaluated only when
//! something that it reads has changed, so a step does not cost the length of a delay line.

use crate::system::System;
use crate::term::{Map, Model, Term, Terms, Value};

const SMALL: usize = 8;

pub struct Simulator {
    /// The memories, inputs and outputs of the present step.
    pub model: Model,
    /// The memories with small terms that read each variable.
    readers: Map<Term, Vec<usize>>,
    large: Vec<usize>,
    stale: Vec<usize>,
}

impl Simulator {
    pub fn new(system: &System, mut model: Model) -> Self {
        system.complete(&mut model);
        let (mut readers, mut large) = (Map::<Term, Vec<usize>>::default(), Vec::new());
        for (place, memory) in system.memories.iter().enumerate() {
            match system.terms.few_subterms(memory.next, SMALL) {
                Some(read) => read
                    .into_iter()
                    .for_each(|term| readers.entry(term).or_default().push(place)),
                None => large.push(place),
            }
        }
        Self {
            model,
            readers,
            large,
            stale: (0..system.memories.len()).collect(),
        }
    }

    pub fn set(&mut self, terms: &Terms, variable: Term, value: Value) {
        if self.model.value(terms, variable) != value {
            self.model.set(variable, value);
            self.stale
                .extend(self.readers.get(&variable).into_iter().flatten());
        }
    }

    /// Sets a memory to a value that need not be the one that the last step gave it.
    pub fn restore(&mut self, system: &System, place: usize, value: Value) {
        self.set(&system.terms, system.memories[place].variable, value);
        self.stale.push(place);
    }

    pub fn advance(&mut self, system: &System) {
        let stale = std::mem::take(&mut self.stale);
        let memories = stale
            .iter()
            .chain(&self.large)
            .map(|&place| &system.memories[place]);
        let values: Vec<_> = memories
            .map(|m| (m.variable, self.model.value(&system.terms, m.next)))
            .collect();
        values
            .into_iter()
            .for_each(|(variable, value)| self.set(&system.terms, variable, value));
    }
}
