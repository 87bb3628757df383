//! Runs an implementation in exact arithmetic.
//!
//! Invariant: no single operation takes long, and each spends effort by the length of its operands
//! before it begins. Sums let numbers grow by some digits a step, but products double them.

use super::Implementation;
use crate::budget::{Budget, Stop};
use crate::term::{Model, Node, Set, Term, Terms, Value};

/// Two numbers that are both longer than this are not multiplied or divided.
const LONGEST_FACTOR_BITS: u64 = 1 << 17;

/// Where a run stands.
#[derive(Clone, Debug)]
pub struct State {
    registers: Vec<Value>,
    /// The memories that the assumptions read, by index, to tell which one an input breaks.
    memories: Vec<(usize, Value)>,
}

/// Why a step was not taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The inputs break these assumptions.
    Broken(Vec<usize>),
    /// Products have made the numbers too long to go on.
    Exploded,
    Stopped(Stop),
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

    /// The outputs for a value of each input's domain. After an error the state is as it was.
    pub fn advance(
        &self,
        state: &mut State,
        inputs: &[Value],
        budget: &Budget,
    ) -> Result<Vec<Value>, Halt> {
        let (contract, terms) = (&self.contract, &self.contract.terms);
        let given = (contract.inputs.iter().map(|input| input.term)).zip(inputs.iter().cloned());
        let held = (self.registers.iter().map(|r| r.variable)).zip(state.registers.iter().cloned());
        let mut machine: Model = given.clone().chain(held).collect();
        let outputs = evaluate(terms, &mut machine, self.outputs.iter().copied(), budget)?;
        // An output is about to be spelled, which is dearer than a sum.
        budget
            .spend(
                outputs
                    .iter()
                    .map(|output| output.number().bits() / 4)
                    .sum(),
            )
            .map_err(Halt::Stopped)?;

        let chosen = (contract.outputs.iter().map(|o| o.term)).zip(outputs.iter().cloned());
        let remembered = (state.memories.iter())
            .map(|(index, value)| (contract.memories[*index].variable, value.clone()));
        let mut play: Model = given.chain(chosen).chain(remembered).collect();
        if !evaluate(terms, &mut machine, [self.legal], budget)?[0].is_true() {
            let kept = evaluate(
                terms,
                &mut play,
                contract.assumptions.iter().map(|a| a.term),
                budget,
            )?;
            return Err(Halt::Broken(self.blamed(&kept)));
        }
        let registers = evaluate(
            terms,
            &mut machine,
            self.registers.iter().map(|r| r.next),
            budget,
        )?;
        let watched = state
            .memories
            .iter()
            .map(|memory| contract.memories[memory.0].next);
        let memories = evaluate(terms, &mut play, watched, budget)?;
        state.registers = registers;
        state
            .memories
            .iter_mut()
            .zip(memories)
            .for_each(|(memory, value)| memory.1 = value);
        Ok(outputs)
    }

    /// As [`Self::advance`] without limits, so that an error is the broken assumptions.
    #[cfg(test)]
    pub fn step(&self, state: &mut State, inputs: &[Value]) -> Result<Vec<Value>, Vec<usize>> {
        self.advance(state, inputs, &Budget::unlimited())
            .map_err(|halt| match halt {
                Halt::Broken(assumptions) => assumptions,
                halt => panic!("{halt:?}"),
            })
    }

    /// The assumptions that read nothing but the inputs, and that these break.
    pub fn broken_at_any_step(&self, inputs: &[Value]) -> Vec<usize> {
        let (contract, terms) = (&self.contract, &self.contract.terms);
        let given = contract.inputs.iter().map(|input| input.term);
        let (known, assumed): (Set<Term>, _) = (
            given.clone().collect(),
            contract.assumptions.iter().map(|a| a.term),
        );
        let open = terms.above(assumed.clone(), |term| {
            terms.is_variable(term) && !known.contains(&term)
        });
        let mut model: Model = given.zip(inputs.iter().cloned()).collect();
        let broken = assumed
            .enumerate()
            .filter(|(_, term)| !open.contains(term) && !model.holds(terms, *term));
        broken.map(|pair| pair.0).collect()
    }

    /// The outputs mean nothing on illegal inputs, so an assumption that reads one is blamed last.
    fn blamed(&self, kept: &[Value]) -> Vec<usize> {
        let on_outputs = self.contract.assumptions_on_outputs();
        let broken = (0..kept.len()).filter(|&index| !kept[index].is_true());
        let (doubtful, certain): (Vec<usize>, Vec<usize>) =
            broken.partition(|&index| on_outputs[index]);
        if certain.is_empty() {
            doubtful
        } else {
            certain
        }
    }
}

fn evaluate(
    terms: &Terms,
    model: &mut Model,
    roots: impl IntoIterator<Item = Term>,
    budget: &Budget,
) -> Result<Vec<Value>, Halt> {
    let admit = |node: &Node, bits: &dyn Fn(Term) -> u64| {
        budget.spend(effort(node, bits)?).map_err(Halt::Stopped)
    };
    roots
        .into_iter()
        .map(|root| model.admitted_value(terms, root, admit))
        .collect()
}

/// What an operation costs, given the length of its operands.
pub(super) fn effort(node: &Node, bits: impl Fn(Term) -> u64) -> Result<u64, Halt> {
    let mut effort = 4;
    match *node {
        Node::Mul(a, b) | Node::Quotient(a, b) | Node::Div(a, b) | Node::Mod(a, b) => {
            if bits(a).min(bits(b)) > LONGEST_FACTOR_BITS {
                return Err(Halt::Exploded);
            }
            effort += (1 + bits(a) / 256) * (1 + bits(b) / 256);
        }
        _ => node.for_each_child(|child| effort += 1 + bits(child) / 64),
    }
    Ok(effort)
}
