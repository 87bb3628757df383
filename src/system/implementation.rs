//! A component that keeps a contract, as a machine of its own, and its exact interpreter.
//!
//! Invariant: the machine's terms are over the inputs and the registers. A register has the
//! variable of the memory that it stands for, but may hold something smaller: see its `meaning`.

use super::{Domain, Interval, Memory, System};
use crate::term::{Map, Model, Node, Set, Term, Terms, Value};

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

/// Where a run stands.
#[derive(Clone, Debug)]
pub struct State {
    registers: Vec<Value>,
    /// The memories that the assumptions read, by index, to tell which one an input breaks.
    memories: Vec<(usize, Value)>,
}

impl Implementation {
    /// The state before the first step.
    pub fn start(&self) -> State {
        let contract = &self.contract;
        let watched = contract.memories_read(contract.assumptions.iter().map(|a| a.term));
        State {
            registers: self.registers.iter().map(|r| r.initial.clone()).collect(),
            memories: (watched.into_iter())
                .map(|index| (index, contract.memories[index].start()))
                .collect(),
        }
    }

    /// The outputs for a value of each input's domain, or else the assumptions that those break.
    /// After an error the state is as it was.
    pub fn step(&self, state: &mut State, inputs: &[Value]) -> Result<Vec<Value>, Vec<usize>> {
        let (contract, terms) = (&self.contract, &self.contract.terms);
        let given = (contract.inputs.iter().map(|input| input.term)).zip(inputs.iter().cloned());
        let held = (self.registers.iter().map(|r| r.variable)).zip(state.registers.iter().cloned());
        let mut machine: Model = given.clone().chain(held).collect();
        let outputs: Vec<Value> = (self.outputs.iter())
            .map(|&output| machine.value(terms, output))
            .collect();

        let chosen = (contract.outputs.iter().map(|o| o.term)).zip(outputs.iter().cloned());
        let remembered = (state.memories.iter())
            .map(|(index, value)| (contract.memories[*index].variable, value.clone()));
        let mut play: Model = given.chain(chosen).chain(remembered).collect();
        if !machine.holds(terms, self.legal) {
            return Err(self.broken(&mut play));
        }
        for (value, register) in state.registers.iter_mut().zip(&self.registers) {
            *value = machine.value(terms, register.next);
        }
        for (index, value) in &mut state.memories {
            *value = play.value(terms, contract.memories[*index].next);
        }
        Ok(outputs)
    }

    /// The outputs mean nothing on illegal inputs, so an assumption that reads one is blamed last.
    fn broken(&self, play: &mut Model) -> Vec<usize> {
        let contract = &self.contract;
        let on_outputs = contract.assumptions_on_outputs();
        let (doubtful, certain): (Vec<usize>, Vec<usize>) = (0..contract.assumptions.len())
            .filter(|&index| !play.holds(&contract.terms, contract.assumptions[index].term))
            .partition(|&index| on_outputs[index]);
        if certain.is_empty() {
            doubtful
        } else {
            certain
        }
    }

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
        let cells: Vec<_> = self.memories.iter().map(|m| (m.variable, m.next)).collect();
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
    let index: Map<Term, usize> = cells.iter().zip(0..).map(|(cell, i)| (cell.0, i)).collect();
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
