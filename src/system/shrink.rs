//! Removes memories that add nothing to the game: those that no requirement reads, those that only
//! record that a requirement held, constant ones, and copies of others.

use super::{Memory, System};
use crate::term::{Map, Set, Sort, Substitution, Term, Value};

/// A memory that feeds itself through more terms than this is not compared with others.
const MAX_LOOP: usize = 64;

impl System {
    /// Returns what makes the result equivalent: formulas over the old memories that hold at the
    /// first step, and are kept by every step on which the requirements hold.
    pub fn shrink(&mut self) -> Vec<Term> {
        let order = self.slice();
        let read = self.read_at_start();
        for memory in self
            .memories
            .iter_mut()
            .filter(|memory| !read.contains(&memory.variable))
        {
            memory.initial = None;
        }
        let aliases = self.aliases(&order, &read);
        let mut facts = Vec::new();
        for &(variable, alias) in &aliases {
            let same = self.terms.equal(variable, alias);
            facts.push(if read.contains(&variable) {
                same
            } else {
                self.terms.or([self.first, same])
            });
        }
        if !aliases.is_empty() {
            self.rewrite(&mut aliases.into_iter().collect());
            self.slice();
        }
        facts
    }

    /// Keeps the memories that influence a requirement, and lists them after those they read.
    fn slice(&mut self) -> Vec<Term> {
        let feeds = self.feeds();
        let mut cone = feeds.cone(&self.terms, self.requirements().chain([self.first]), |_| {
            true
        });
        cone.retain(|&term| self.terms.is_variable(term) && feeds.get(term).is_some());
        let needed: Set<Term> = cone.iter().copied().collect();
        self.memories
            .retain(|memory| needed.contains(&memory.variable));
        cone
    }

    /// Memories, each with a constant or another memory that it equals whenever it is read.
    fn aliases(&mut self, order: &[Term], read: &Set<Term>) -> Vec<(Term, Term)> {
        let requirements: Vec<Term> = self.requirements().collect();
        let terms = &mut self.terms;
        let held: Set<Term> = terms
            .conjuncts(requirements.iter().copied())
            .into_iter()
            .chain(requirements)
            .collect();
        let memories: Map<Term, &Memory> = self.memories.iter().map(|m| (m.variable, m)).collect();
        let own = [Sort::Bool, Sort::Int, Sort::Real].map(|sort| terms.variable("self", sort));
        let (mut known, mut aliases) = (Substitution::default(), Vec::new());
        let mut originals: Map<(Term, Option<&Value>), (Term, Term)> = Map::default();
        for &variable in order.iter().filter(|&&variable| variable != self.first) {
            let Memory { next, initial, .. } = memories[&variable];
            if read.contains(&variable) && initial.is_none() {
                continue;
            }
            let mut future = known.apply(terms, *next);
            let boolean = terms.sort(variable) == Sort::Bool;
            for value in [true, false].into_iter().filter(|_| boolean) {
                let literal = terms.literal(*next, value);
                if held.contains(&literal)
                    || terms.conjuncts([literal]).iter().all(|c| held.contains(c))
                {
                    future = Term::of_bool(value);
                }
            }
            if let Some(value) = terms.as_value(future) {
                if initial.as_ref().is_none_or(|initial| *initial == value) {
                    known.insert(variable, future);
                    aliases.push((variable, future));
                }
                continue;
            }
            let law = if terms
                .few_subterms(future, MAX_LOOP)
                .is_some_and(|read| read.contains(&variable))
            {
                Substitution::from_iter([(variable, own[terms.sort(variable) as usize])])
                    .apply(terms, future)
            } else {
                future
            };
            let (original, its_future) = *originals
                .entry((law, initial.as_ref()))
                .or_insert((variable, future));
            if original != variable {
                known.insert(variable, original);
                known.insert(*next, its_future);
                aliases.push((variable, original));
            }
        }
        aliases
    }
}
