//! Cones of influence: what a term reads, now or through memories.

use petgraph::graph::{DiGraph, NodeIndex};

use super::{Memory, System};
use crate::term::{ByTerm, Set, Substitution, Term, Terms};

/// The next value of each memory's variable.
pub struct Feeds(ByTerm<Term>);

impl Feeds {
    pub fn get(&self, variable: Term) -> Option<Term> {
        self.0.get(&variable).copied()
    }

    /// Every term that influences the roots. One that `enter` refuses is neither listed nor entered.
    pub fn cone(
        &self,
        terms: &Terms,
        roots: impl IntoIterator<Item = Term>,
        mut enter: impl FnMut(Term) -> bool,
    ) -> Vec<Term> {
        let (mut seen, mut found) = (ByTerm::default(), Vec::new());
        let mut stack: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = stack.pop() {
            if seen.insert(term, ()).is_none() && enter(term) {
                found.push(term);
                terms.node(term).for_each_child(|child| stack.push(child));
                if terms.is_variable(term) {
                    stack.extend(self.get(term));
                }
            }
        }
        found
    }

    /// The terms of a cone, with an edge from each to those that read it.
    pub fn graph(&self, terms: &Terms, cone: &[Term]) -> DiGraph<Term, ()> {
        let mut graph = DiGraph::with_capacity(cone.len(), 2 * cone.len());
        let nodes: ByTerm<NodeIndex> = cone
            .iter()
            .map(|&term| (term, graph.add_node(term)))
            .collect();
        for &term in cone {
            let mut read = |source: Term| _ = graph.add_edge(nodes[&source], nodes[&term], ());
            terms.node(term).for_each_child(&mut read);
            self.get(term).into_iter().for_each(read);
        }
        graph
    }
}

impl FromIterator<(Term, Term)> for Feeds {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(nexts: I) -> Self {
        Self(nexts.into_iter().collect())
    }
}

impl System {
    pub fn feeds(&self) -> Feeds {
        self.nexts().collect()
    }

    /// The indices of the memories that the roots read, at once or through other memories.
    pub fn memories_read(&self, roots: impl IntoIterator<Item = Term>) -> Vec<usize> {
        let cells: Vec<_> = self.nexts().collect();
        cells_read(&self.terms, roots, &cells)
    }

    /// For each assumption, whether it reads a current output.
    pub fn assumptions_on_outputs(&self) -> Vec<bool> {
        let assumed = || self.assumptions.iter().map(|assumption| assumption.term);
        let outputs: Set<Term> = self.outputs.iter().map(|output| output.term).collect();
        let readers = self.terms.above(assumed(), |term| outputs.contains(&term));
        assumed().map(|term| readers.contains(&term)).collect()
    }

    /// The memories whose first value is left open, although the first step can read it.
    pub fn unguarded(&mut self) -> Vec<Memory> {
        let read = self.read_at_start();
        let is_open = |m: &&Memory| m.initial.is_none() && read.contains(&m.variable);
        self.memories.iter().filter(is_open).cloned().collect()
    }

    /// The variables that the first step can read. The others' initial values do not matter.
    pub fn read_at_start(&mut self) -> Set<Term> {
        let mut roots: Vec<Term> = self
            .requirements()
            .chain(self.memories.iter().map(|m| m.next))
            .collect();
        let mut at_start = Substitution::from_iter([(self.first, Term::TRUE)]);
        roots
            .iter_mut()
            .for_each(|root| *root = at_start.apply(&mut self.terms, *root));
        self.terms
            .variables(roots)
            .into_iter()
            .chain([self.first])
            .collect()
    }
}

/// Which pairs of a variable and its next value the roots depend on, in reverse postorder.
pub fn cells_read(
    terms: &Terms,
    roots: impl IntoIterator<Item = Term>,
    cells: &[(Term, Term)],
) -> Vec<usize> {
    let index: ByTerm<usize> = cells.iter().zip(0..).map(|(cell, i)| (cell.0, i)).collect();
    let (mut seen, mut found) = (vec![false; terms.count()], Vec::new());
    let mut stack: Vec<(Term, bool)> = roots.into_iter().map(|root| (root, false)).collect();
    while let Some((term, finished)) = stack.pop() {
        if finished {
            found.push(index[&term]);
        } else if !std::mem::replace(&mut seen[term.index()], true) {
            if let Some(&cell) = index.get(&term) {
                stack.extend([(term, true), (cells[cell].1, false)]);
            }
            terms
                .node(term)
                .for_each_child(|child| stack.push((child, false)));
        }
    }
    found.reverse();
    found
}
