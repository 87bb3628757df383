//! The k-induction engine (the paper's Algorithm 1).
//!
//! ExtendCheck(k) asks whether the component has a move after any k valid steps, and BaseCheck(k)
//! asks the same where those steps begin at the start. A move reads only the last state, so steps
//! are added *before* that state, and one AE-VAL search with one set of branches serves every check.

use super::arena::Arena;
use crate::budget::Stop;
use crate::skolem::Search;
use crate::term::{Model, Substitution, Term, Terms};

pub enum Outcome {
    /// ExtendCheck holds at the present k, and BaseCheck below it.
    Proved,
    /// BaseCheck fails: the values at each step from the start to the dead end.
    DeadEnd(Vec<Model>),
}

pub struct KInduction {
    search: Search,
    /// The steps before the last, the latest first, as renamings of the arena's variables.
    earlier: Vec<Substitution>,
}

impl KInduction {
    pub fn new(terms: &mut Terms, arena: &mut Arena) -> Self {
        let known = arena.known(terms, arena.memories.iter().map(|memory| memory.0));
        Self {
            search: arena.search(terms, &[], &known),
            earlier: Vec::new(),
        }
    }

    pub fn k(&self) -> u64 {
        self.earlier.len() as u64
    }

    /// Runs both checks at the present k, and goes on to the next if neither decides.
    pub fn step(&mut self, terms: &mut Terms, arena: &Arena) -> Result<Option<Outcome>, Stop> {
        if self.search.gap(terms, &[])?.is_none() {
            return Ok(Some(Outcome::Proved));
        }
        let from_start = self.oldest(terms, arena.first);
        if let Some(gap) = self.search.gap(terms, &[from_start])? {
            return Ok(Some(Outcome::DeadEnd(self.path(terms, arena, gap.point))));
        }
        let before = terms.count();
        self.extend(terms, arena);
        arena.budget.spend(10 * (terms.count() - before) as u64)?;
        Ok(None)
    }

    fn oldest(&mut self, terms: &mut Terms, term: Term) -> Term {
        self.earlier
            .last_mut()
            .map_or(term, |step| step.apply(terms, term))
    }

    fn extend(&mut self, terms: &mut Terms, arena: &Arena) {
        let copy = |variable: Term| (variable, terms.variable("earlier", terms.sort(variable)));
        let mut step: Substitution = variables(arena).map(copy).collect();
        for formula in arena
            .known(terms, variables(arena))
            .into_iter()
            .chain(arena.moves())
        {
            self.search.assume(step.apply(terms, formula));
        }
        for &(variable, next) in &arena.memories {
            let (now, computed) = (self.oldest(terms, variable), step.apply(terms, next));
            self.search.assume(terms.equal(now, computed));
        }
        self.earlier.push(step);
    }

    fn path(&mut self, terms: &mut Terms, arena: &Arena, mut point: Model) -> Vec<Model> {
        let mut path: Vec<Model> = Vec::new();
        for step in self.earlier.iter_mut().rev() {
            let value = |variable: Term| {
                let copy = step.apply(terms, variable);
                (variable, point.value(terms, copy))
            };
            path.push(variables(arena).map(value).collect());
        }
        path.push(point);
        path
    }
}

fn variables(arena: &Arena) -> impl Iterator<Item = Term> {
    arena
        .memories
        .iter()
        .map(|memory| memory.0)
        .chain(arena.inputs.iter().chain(&arena.choices).copied())
}
