//! Copies one share of a system into a system of its own.

use super::{Part, Partition, Share};
use crate::budget::{Budget, Stop};
use crate::system::{Memory, Requirement, Signal, System};
use crate::term::{ByTerm, Term, Terms};

/// Where each variable or term stands in the lists of a system.
pub struct Index {
    inputs: ByTerm<usize>,
    outputs: ByTerm<usize>,
    locals: ByTerm<usize>,
    memories: ByTerm<usize>,
}

impl Index {
    pub fn new(system: &System) -> Self {
        let of = |signals: &[Signal]| {
            signals
                .iter()
                .enumerate()
                .rev()
                .map(|(i, s)| (s.term, i))
                .collect()
        };
        let memories = system
            .memories
            .iter()
            .enumerate()
            .map(|(i, m)| (m.variable, i))
            .collect();
        Self {
            inputs: of(&system.inputs),
            outputs: of(&system.outputs),
            locals: of(&system.locals),
            memories,
        }
    }
}

impl Partition {
    pub(super) fn extract(
        &self,
        whole: &System,
        index: &Index,
        share: Share,
        budget: &Budget,
    ) -> Result<Part, Stop> {
        let assumed: Vec<Term> = share
            .clusters
            .iter()
            .flat_map(|&c| self.clusters[c].clone())
            .collect();
        let pieces: Vec<(usize, Term)> = share
            .pieces
            .iter()
            .map(|&piece| self.pieces[piece])
            .collect();
        let roots = pieces
            .iter()
            .map(|piece| piece.1)
            .chain(assumed.clone())
            .chain([whole.first]);
        let mut cone = self.feeds.cone(&whole.terms, roots, |_| true);
        cone.sort_unstable();
        let mut terms = Terms::new();
        let images = terms.import_all(&whole.terms, &cone, budget)?;
        let places = |index: &ByTerm<usize>| {
            let mut places: Vec<usize> = cone
                .iter()
                .filter_map(|term| index.get(term).copied())
                .collect();
            places.sort_unstable();
            places.into_iter()
        };
        let signals = |signals: &[Signal], index| {
            places(index)
                .map(|i| Signal {
                    term: images[&signals[i].term],
                    ..signals[i].clone()
                })
                .collect()
        };
        let memories = places(&index.memories).map(|place| {
            let memory = &whole.memories[place];
            Memory {
                variable: images[&memory.variable],
                next: images[&memory.next],
                ..memory.clone()
            }
        });
        let (mut guarantees, mut origins) = (Vec::new(), Vec::new());
        for same in pieces.chunk_by(|a, b| a.0 == b.0) {
            let Requirement { name, span, .. } = &whole.guarantees[same[0].0];
            let term = terms.and(same.iter().map(|piece| images[&piece.1]));
            guarantees.push(Requirement {
                name: name.clone(),
                term,
                span: *span,
                text: String::new(),
            });
            origins.push(same[0].0);
        }
        let system = System {
            inputs: signals(&whole.inputs, &index.inputs),
            outputs: signals(&whole.outputs, &index.outputs),
            locals: signals(&whole.locals, &index.locals),
            memories: memories.collect(),
            assumptions: assumed
                .iter()
                .map(|term| Requirement::unnamed(images[term]))
                .collect(),
            guarantees,
            ..System::empty(terms, images[&whole.first])
        };
        let variables = cone.iter().filter(|&&term| whole.terms.is_variable(term));
        let home = variables
            .map(|&variable| (images[&variable], variable))
            .collect();
        Ok(Part {
            system,
            origins,
            home,
            clusters: share.clusters,
        })
    }
}
