//! A component that keeps a contract, as a machine of its own.
//!
//! Invariant: the machine's terms are over the inputs and the registers. A register has the
//! variable of the memory that it stands for, but may hold something smaller: see its `meaning`.

use super::cone::cells_read;
use super::{Claim, Domain, Interval, Kind, Margin, System};
use crate::term::{Node, Substitution, Term, Value};

#[derive(Clone, Debug)]
pub struct Implementation {
    /// It owns the terms. Its memories start as [`super::Memory::start`] says.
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

    /// Gives each register the value that it holds, over the contract's memories.
    pub fn held(&mut self) -> Substitution {
        let (terms, first) = (&mut self.contract.terms, self.contract.first);
        let value = |register: &Register| {
            let initial = terms.constant(&register.initial, register.domain.sort());
            (
                register.variable,
                terms.ite(first, initial, register.meaning),
            )
        };
        self.registers.iter().map(value).collect()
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
