//! A component that keeps a contract, as a machine of its own.
//!
//! Invariant: the machine's terms are over the inputs and the registers. A register has the
//! variable of the memory that it stands for, but may hold something smaller: see its `meaning`.

use super::{Claim, Domain, Interval, Kind, Margin, Memory, System};
use crate::term::{ByTerm, Node, Set, Term, Terms, Value};

#[derive(Clone, Debug)]
pub struct Implementation {
    /// It owns the terms. Its memories start as [`Memory::start`] says.
    pub contract: System,
    /// The value of each of the contract's outputs.
    pub outputs: Vec<Term>,
    /// Whether the inputs are in their domains and meet the assumptions.
    pub legal: Term,
    /// Only those that are read. Outside cycles, each comes before those that it reads.
    pub registers: Vec<Register>,
    /// Conjuncts over the contract's memories, which hold at every step after the first.
    pub invariant: Vec<Term>,
    /// For each input, where a legal one lies.
    pub input_ranges: Vec<Interval>,
    /// What the contract calls some of the machine's terms.
    pub names: Vec<(Term, String)>,
    pub kind: Kind,
    pub claims: Vec<Claim>,
    /// What is proved of it in doubles.
    pub margin: Option<Margin>,
}

/// One scalar of the machine's state.
#[derive(Clone, Debug)]
pub struct Register {
    pub name: String,
    pub variable: Term,
    pub domain: Domain,
    pub initial: Value,
    pub next: Term,
    /// What it holds after the first step, over the contract's memories.
    pub meaning: Term,
    /// Where it lies as long as the inputs have been legal.
    pub range: Interval,
    /// Whether it is proved to stay there on any inputs that lie in their own ranges.
    pub is_confined: bool,
}

impl Implementation {
    /// One more than the number of choices that the outputs make.
    pub fn branches(&self) -> usize {
        let terms = &self.contract.terms;
        let parts = terms.subterms(self.outputs.iter().copied()).into_iter();
        1 + parts
            .filter(|&part| matches!(terms.node(part), Node::Ite(..)))
            .count()
    }

    /// All that the machine computes: the outputs, the next state, and last `legal`.
    pub fn roots(&self) -> Vec<Term> {
        let next = self.registers.iter().map(|register| register.next);
        let outputs = self.outputs.iter().copied();
        outputs.chain(next).chain([self.legal]).collect()
    }

    /// Drops the registers that nothing reads, and puts the others in order.
    pub fn sweep(&mut self) {
        let cells: Vec<_> = self
            .registers
            .iter()
            .map(|r| (r.variable, r.next))
            .collect();
        let roots = [self.legal].into_iter().chain(self.outputs.iter().copied());
        let read = cells_read(&self.contract.terms, roots, &cells);
        let mut registers: Vec<_> = self.registers.drain(..).map(Some).collect();
        self.registers = read
            .into_iter()
            .filter_map(|i| registers[i].take())
            .collect();
    }
}

impl Memory {
    /// What it holds at the first step of generated code.
    pub fn start(&self) -> Value {
        self.initial.clone().unwrap_or_else(|| self.domain.zero())
    }
}

impl System {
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
}

impl Terms {
    /// The terms under the roots that are marked or hold a marked one.
    pub fn above(
        &self,
        roots: impl IntoIterator<Item = Term>,
        marked: impl Fn(Term) -> bool,
    ) -> Set<Term> {
        let mut found = Set::default();
        for term in self.subterms(roots) {
            let mut holds = marked(term);
            self.node(term)
                .for_each_child(|child| holds |= found.contains(&child));
            if holds {
                found.insert(term);
            }
        }
        found
    }
}

/// Which pairs of a variable and its next value the roots depend on, in reverse postorder.
fn cells_read(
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
