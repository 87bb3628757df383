//! One step of an induction: its premises, and what follows from them.

use crate::budget::{Budget, Stop};
use crate::realize::proof::Prover;
use crate::system::{Implementation, Obligation};
use crate::term::{Substitution, Term, Terms};

/// Premises about one step, which is the first or a later one.
pub struct Step {
    premises: Vec<Term>,
    cases: [(Substitution, Prover); 2],
}

impl Step {
    pub fn new(terms: &mut Terms, first: Term, premises: Vec<Term>, budget: &Budget) -> Self {
        let cases = [Term::TRUE, Term::FALSE].map(|is_first| {
            let mut now = Substitution::from_iter([(first, is_first)]);
            let (mut prover, known) = (Prover::new(budget, first), now.apply_all(terms, &premises));
            prover.assume(terms, known);
            (now, prover)
        });
        Self { premises, cases }
    }

    pub fn follows(&mut self, terms: &mut Terms, goal: Term) -> Result<bool, Stop> {
        for (now, prover) in &mut self.cases {
            let goal = now.apply(terms, goal);
            if !prover.prove(terms, goal)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn obligation(&self, text: &str, goal: Term) -> Obligation {
        Obligation {
            text: text.into(),
            premises: self.premises.clone(),
            goal,
        }
    }
}

/// What holds of the memories at the first step, and these conjuncts at every later one.
pub fn state(machine: &mut Implementation, conjuncts: &[Term]) -> Term {
    let contract = &mut machine.contract;
    let roots = contract.requirements().chain(conjuncts.iter().copied());
    let read = contract.memories_read(roots.chain(machine.registers.iter().map(|r| r.meaning)));
    let (terms, mut starts) = (&mut contract.terms, Vec::new());
    for memory in read.into_iter().map(|index| &contract.memories[index]) {
        let start = terms.constant(&memory.start(), memory.domain.sort());
        starts.push(terms.equal(memory.variable, start));
    }
    let (starts, later) = (terms.and(starts), terms.and(conjuncts.iter().copied()));
    terms.ite(contract.first, starts, later)
}
