//! What a verdict on a whole system rests on, over the terms of that system.

use crate::term::{Model, Term, Terms};

#[derive(Clone, Debug)]
pub enum Solution {
    /// With the values of some first step that meets the assumptions.
    Won(Model, Strategy),
    /// With the values of the first step. The environment picks its memories and its inputs; its
    /// outputs only show that those are legal.
    Lost(Model, CounterStrategy),
    /// No first input meets the assumptions.
    Inconsistent,
}

/// How the component wins.
#[derive(Clone, Debug)]
pub struct Strategy {
    /// For each output, its value as a term over inputs and memories.
    pub outputs: Vec<Term>,
    /// Over memories. It holds at the first step. Where it holds and the inputs are legal, the
    /// outputs meet their domains, the assumptions and the guarantees, and it holds again next.
    pub invariant: Term,
    /// Over inputs and memories: the inputs are in their domains, and some outputs in theirs
    /// satisfy the assumptions.
    pub legal: Term,
    /// Whether each state outside the invariant is lost, or cannot be reached by keeping the contract.
    pub whole: bool,
}

/// How the environment wins, from the second step on.
///
/// A state's *rank* is the number of the first level that holds it, and then that level's count.
/// Each step that keeps the contract leads to a state of the region with a lower rank.
#[derive(Clone, Debug)]
pub struct CounterStrategy {
    /// Conjuncts over memories. The region is the states of the levels in which they hold.
    pub invariant: Vec<Term>,
    pub levels: Vec<Level>,
    /// For each output, a term over inputs and memories that meets the assumptions.
    pub witnesses: Vec<Term>,
}

/// All its terms are over memories.
#[derive(Clone, Debug)]
pub struct Level {
    pub states: Term,
    /// An integer that falls while the play stays in the level, and is never negative.
    pub count: Term,
    /// The value of each input.
    pub inputs: Vec<Term>,
}

impl CounterStrategy {
    pub fn region(&self, terms: &mut Terms, first: Term) -> Term {
        let ranked = terms.or(self.levels.iter().map(|level| level.states));
        let later = [terms.not(first), ranked];
        terms.and(self.invariant.iter().copied().chain(later))
    }

    /// One term that has, in each state of the region, the value given for its level.
    pub fn by_level(
        &self,
        terms: &mut Terms,
        value: impl Fn(&mut Terms, usize, &Level) -> Term,
    ) -> Option<Term> {
        let mut higher = None;
        for (number, level) in self.levels.iter().enumerate().rev() {
            let here = value(terms, number, level);
            higher = Some(higher.map_or(here, |higher| terms.ite(level.states, here, higher)));
        }
        higher
    }
}
