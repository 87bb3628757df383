//! The states known to be lost, as cubes over memories, and the record of why.
//!
//! Invariant: under the arena's invariant, the active cubes hold the same states as the strata.

use crate::engine::Stratum;
use crate::engine::arena::Arena;
use crate::term::{Map, Set, Term, Terms};

#[derive(Default)]
pub struct Region {
    pub cubes: Vec<Cube>,
    pub strata: Vec<Stratum>,
    /// The cubes of each stratum.
    spans: Vec<std::ops::Range<usize>>,
    seen: Set<Term>,
    inactive: usize,
    /// Cubes without a stage of a long delay, and the others by one such stage.
    unanchored: Vec<usize>,
    anchored: Map<Term, Vec<usize>>,
}

pub struct Cube {
    pub literals: Vec<Term>,
    pub term: Term,
    /// False once other cubes cover it.
    active: bool,
    /// Whether all states that can move into it are in the region, whatever the component does.
    pub shifted: bool,
}

impl Region {
    /// Whether any of the cubes was new. If none was, the stratum is dropped.
    pub fn add(
        &mut self,
        terms: &mut Terms,
        mut stratum: Stratum,
        cubes: Vec<Vec<Term>>,
        redundant: &[usize],
        anchor: impl Fn(&Terms, Term) -> Option<Term>,
    ) -> bool {
        let start = self.cubes.len();
        let mut cubes: Vec<(Term, Vec<Term>)> = cubes
            .into_iter()
            .map(|c| (terms.and(c.clone()), c))
            .collect();
        if cubes.iter().all(|cube| self.seen.contains(&cube.0)) && stratum.family.is_none() {
            return false;
        }
        cubes.dedup();
        for (term, literals) in cubes {
            self.seen.insert(term);
            match anchor(terms, term) {
                Some(register) => self
                    .anchored
                    .entry(register)
                    .or_default()
                    .push(self.cubes.len()),
                None => self.unanchored.push(self.cubes.len()),
            }
            self.cubes.push(Cube {
                literals,
                term,
                active: true,
                shifted: false,
            });
        }
        redundant
            .iter()
            .for_each(|&id| self.cubes[id].active = false);
        self.inactive += redundant.len();
        self.unanchored.retain(|&id| self.cubes[id].active);
        if stratum.family.is_none() {
            stratum.states = terms.or(self.cubes[start..].iter().map(|cube| cube.term));
        }
        self.strata.push(stratum);
        self.spans.push(start..self.cubes.len());
        true
    }

    pub fn has_had(&self, cube: Term) -> bool {
        self.seen.contains(&cube)
    }

    pub fn active(&self) -> Vec<usize> {
        (0..self.cubes.len())
            .filter(|&id| self.cubes[id].active)
            .collect()
    }

    pub fn active_count(&self) -> usize {
        self.cubes.len() - self.inactive
    }

    /// The cubes of the stratum that is `age` strata before the last.
    pub fn stratum_cubes(&self, age: usize) -> &[Cube] {
        self.spans
            .iter()
            .rev()
            .nth(age)
            .map_or(&[], |span| &self.cubes[span.clone()])
    }

    pub fn frontier(&self) -> impl Iterator<Item = usize> {
        self.spans
            .last()
            .cloned()
            .into_iter()
            .flatten()
            .filter(|&id| !self.cubes[id].shifted)
    }

    pub fn complement(&self, terms: &mut Terms, ids: &[usize]) -> Vec<Term> {
        ids.iter()
            .map(|&id| terms.not(self.cubes[id].term))
            .collect()
    }

    /// For a search whose cost must not grow with the length of a delay: the cubes to aim at, and
    /// the cubes over the stages that such a search reads.
    pub fn near(
        &self,
        terms: &mut Terms,
        arena: &mut Arena,
        frontier: &[usize],
    ) -> (Vec<usize>, Vec<usize>) {
        let sorted = |mut ids: Vec<usize>| {
            ids.sort_unstable();
            ids.dedup();
            ids
        };
        let targets = sorted([frontier, &self.unanchored].concat());
        let mut read = arena.moves();
        read.extend(
            targets
                .iter()
                .map(|&id| arena.after(terms, self.cubes[id].term)),
        );
        let anchored = terms
            .variables(read)
            .into_iter()
            .filter_map(|variable| self.anchored.get(&variable));
        let others = anchored
            .flatten()
            .copied()
            .filter(|&id| self.cubes[id].active);
        let visible = sorted(others.chain(targets.iter().copied()).collect());
        (targets, visible)
    }
}
