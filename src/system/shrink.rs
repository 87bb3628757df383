//! Removes memories that add nothing to the game: those that no requirement reads, those that only
//! record that a requirement held, constant ones, and copies of others.

use petgraph::algo::kosaraju_scc;

use super::{Domain, Memory, System};
use crate::budget::{Budget, Stop};
use crate::term::{ByTerm, Map, Set, Sort, Substitution, Term, Value};

/// A memory that feeds itself through more terms than this is not compared with others.
const MAX_LOOP: usize = 64;

/// What makes a shrunk system equivalent to the original.
#[derive(Default)]
pub struct Shrunk {
    /// Formulas over the old memories that hold at the first step, and are kept by every step on
    /// which the requirements hold.
    pub facts: Vec<Term>,
    /// Guarantees whose having held has been used to simplify another requirement.
    pub relied_on: Vec<usize>,
    /// Rewrites the memories that were added as terms over the old ones.
    pub meanings: Substitution,
    /// Added memories that the old ones do not determine.
    pub auxiliary: Vec<Memory>,
}

type Records = Map<Term, (bool, Vec<usize>)>;

impl System {
    pub fn shrink(&mut self, budget: &Budget) -> Result<Shrunk, Stop> {
        let mut cone = self.slice();
        budget.record(cone.len() as u64)?;
        if self.memories.len() <= 1 {
            return Ok(Shrunk::default());
        }
        let size = cone.len() as u64;
        let order = self.in_order(&cone);
        budget.poll(4 * size)?;
        let read = self.read_at_start();
        budget.poll(4 * size)?;
        for memory in self
            .memories
            .iter_mut()
            .filter(|memory| !read.contains(&memory.variable))
        {
            memory.initial = None;
        }
        let records = self.records(&read, budget)?;
        let aliases = self.aliases(&order, &read, &records, budget)?;
        let relied_on = self.relied_on(&order, &records);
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
            cone = self.slice();
        }
        budget.poll(4 * size)?;
        let meanings = self.fold_windows(&cone, budget)?;
        if !meanings.is_empty() {
            self.slice();
        }
        Ok(Shrunk {
            facts,
            relied_on,
            meanings: meanings.into_iter().collect(),
            auxiliary: Vec::new(),
        })
    }

    /// Keeps the memories that influence a requirement. Returns the cone of the requirements.
    fn slice(&mut self) -> Vec<Term> {
        let cone = self
            .feeds()
            .cone(&self.terms, self.requirements().chain([self.first]), |_| {
                true
            });
        let needed: ByTerm<()> = cone.iter().map(|&term| (term, ())).collect();
        self.memories
            .retain(|memory| needed.contains_key(&memory.variable));
        cone
    }

    /// The memories of a cone, each after those that it reads, but for cycles.
    fn in_order(&self, cone: &[Term]) -> Vec<Term> {
        let feeds = self.feeds();
        let graph = feeds.graph(&self.terms, cone);
        let terms = kosaraju_scc(&graph)
            .into_iter()
            .rev()
            .flatten()
            .map(|node| graph[node]);
        terms.filter(|&term| feeds.get(term).is_some()).collect()
    }

    /// The memories that record only that requirements held: their values, and those requirements.
    fn records(&mut self, read: &Set<Term>, budget: &Budget) -> Result<Records, Stop> {
        let (mut held, mut records) = (Map::default(), Map::default());
        for (place, term) in self.requirements().enumerate().collect::<Vec<_>>() {
            for conjunct in self.terms.conjuncts([term]).into_iter().chain([term]) {
                budget.poll(4)?;
                held.entry(conjunct).or_insert(place);
            }
        }
        // A constant rests on no requirement, not even on one that has been dropped.
        held.remove(&Term::TRUE);
        for Memory {
            variable,
            next,
            initial,
            domain,
            ..
        } in &self.memories
        {
            let starts_as =
                |value| !read.contains(variable) || *initial == Some(Value::Bool(value));
            for value in [true, false]
                .into_iter()
                .filter(|&value| *domain == Domain::Bool && starts_as(value))
            {
                let literal = self.terms.literal(*next, value);
                let conjuncts = if held.contains_key(&literal) {
                    vec![literal]
                } else {
                    self.terms.conjuncts([literal])
                };
                budget.poll(4 * conjuncts.len() as u64)?;
                if let Some(sources) = conjuncts
                    .iter()
                    .map(|conjunct| held.get(conjunct).copied())
                    .collect()
                {
                    records.insert(*variable, (value, sources));
                }
            }
        }
        Ok(records)
    }

    fn relied_on(&self, order: &[Term], records: &Records) -> Vec<usize> {
        // The one requirement that reads each term, or none if several do.
        let (feeds, mut readers) = (self.feeds(), Map::<Term, Option<usize>>::default());
        for (place, root) in self
            .requirements()
            .enumerate()
            .filter(|_| !records.is_empty())
        {
            feeds.cone(&self.terms, [root], |term| {
                let before = readers.get(&term).copied();
                readers.insert(term, before.map_or(Some(place), |_| None));
                before != Some(None)
            });
        }
        let mut relied_on = Vec::new();
        for (variable, (_, sources)) in order
            .iter()
            .filter_map(|variable| records.get_key_value(variable))
        {
            let others = sources
                .iter()
                .filter(|&&source| readers.get(variable) != Some(&Some(source)));
            relied_on
                .extend(others.filter_map(|source| source.checked_sub(self.assumptions.len())));
        }
        relied_on
    }

    /// Memories, each with a constant or another memory that it equals whenever it is read.
    fn aliases(
        &mut self,
        order: &[Term],
        read: &Set<Term>,
        records: &Records,
        budget: &Budget,
    ) -> Result<Vec<(Term, Term)>, Stop> {
        let terms = &mut self.terms;
        let memories: ByTerm<&Memory> = self.memories.iter().map(|m| (m.variable, m)).collect();
        let own = [Sort::Bool, Sort::Int, Sort::Real].map(|sort| terms.variable("self", sort));
        let (mut known, mut aliases) = (Substitution::default(), Vec::new());
        let mut originals: Map<(Term, Option<&Value>), (Term, Term)> = Map::default();
        for &variable in order.iter().filter(|&&variable| variable != self.first) {
            budget.poll(MAX_LOOP as u64 / 2)?;
            let Memory { next, initial, .. } = memories[&variable];
            if read.contains(&variable) && initial.is_none() {
                continue;
            }
            let future = match records.get(&variable) {
                Some(&(value, _)) => Term::of_bool(value),
                None => known.apply(terms, *next),
            };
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
        Ok(aliases)
    }
}
