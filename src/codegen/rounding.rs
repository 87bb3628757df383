//! Which guarantees, and which assumptions on outputs, the rounding of doubles can break.
//!
//! Run the exact component beside the code, on the same inputs. A value of the code that reads
//! nothing inexact is the same in both. The exact run keeps every guarantee, so the code keeps each
//! that reads only such values. That needs the inputs to be legal in the exact run too, which they
//! are unless an assumption reads a rounded output. If one does, nothing is proved about the states
//! that follow, and all that reads a memory or an assumed value is in doubt.
//!
//! A [`crate::system::Margin`] clears the guarantees that it covers whatever is rounded. It also
//! shows of others that the exact component keeps them in every state that the code can reach.

use lra::Rational;

use super::expression::{Arithmetic, Graph, Id, Operator, Type};
use super::program::Program;
use crate::budget::{Budget, Stop};
use crate::system::{Cover, Implementation, Requirement, is_double};
use crate::term::Term;

/// For each value, those that read it, at once or at the next step.
struct Readers(Vec<Vec<usize>>);

pub fn affected(
    machine: &Implementation,
    program: &Program,
    budget: &Budget,
) -> Result<Vec<String>, Stop> {
    let (contract, graph) = (&machine.contract, &program.graph);
    let mut rounded = Vec::new();
    for id in 0..graph.nodes.len() {
        budget.spend(1)?;
        rounded.extend(rounds(graph, id).then_some(id));
    }
    if rounded.is_empty() && machine.margin.is_none() {
        return Ok(Vec::new());
    }
    let (in_code, in_contract) = (
        Readers::in_code(program, budget)?,
        Readers::in_contract(machine, budget)?,
    );
    let spread = |computed: Vec<Id>, mut stated: Vec<Term>| {
        let computed = in_code.reach(computed, budget)?;
        let outputs = contract.outputs.iter().zip(&program.outputs);
        stated.extend(
            outputs
                .filter(|pair| computed[*pair.1])
                .map(|pair| pair.0.term),
        );
        in_contract.reach(stated.into_iter().map(Term::index).collect(), budget)
    };
    let mut doubtful = spread(rounded.clone(), Vec::new())?;
    let is_in = |doubtful: &[bool], requirement: &Requirement| doubtful[requirement.term.index()];
    // With a margin, what is cleared even if rounding sways the inputs.
    let mut unrounded = Vec::new();
    if machine.margin.is_some() {
        // A margin speaks of the true inputs, of which the code can copy only the rounding.
        let copies = in_code.copies_of_inputs(program, contract.inputs.len(), budget)?;
        let outputs = contract.outputs.iter().zip(&program.outputs);
        let copies: Vec<Term> = outputs.filter(|o| copies[*o.1]).map(|o| o.0.term).collect();
        let (mut sources, mut count) = (rounded.clone(), usize::MAX);
        unrounded = spread(rounded.clone(), copies.clone())?;
        // A register that is computed exactly may still stand for a memory that is not.
        while count != sources.len() {
            let cells = program.registers().iter().zip(&machine.registers);
            let astray = cells.filter(|cell| {
                unrounded[cell.1.meaning.index()] || unrounded[cell.1.variable.index()]
            });
            count = sources.len();
            sources = rounded
                .iter()
                .chain(astray.map(|cell| cell.0))
                .copied()
                .collect();
            unrounded = spread(sources.clone(), copies.clone())?;
        }
    }
    if contract
        .assumptions
        .iter()
        .any(|assumption| is_in(&doubtful, assumption))
    {
        let mut stated = contract
            .terms
            .variables(contract.assumptions.iter().map(|a| a.term));
        let (inputs, registers) = program.leaves.split_at(contract.inputs.len());
        let assumed = inputs
            .iter()
            .zip(&contract.inputs)
            .filter(|pair| stated.binary_search(&pair.1.term).is_ok());
        rounded.extend(assumed.map(|pair| pair.0).chain(registers));
        stated.extend(contract.memories.iter().map(|memory| memory.variable));
        doubtful = spread(rounded, stated)?;
    }
    let is_own =
        (contract.guarantees.iter().map(|_| true)).chain(contract.assumptions_on_outputs());
    let is_affected = |place: usize, duty: &Requirement| {
        match machine.margin.as_ref().map(|margin| margin.covers[place]) {
            Some(Cover::Rounded) => false,
            Some(Cover::Unrounded) => is_in(&unrounded, duty),
            // The looser check accepts inputs of which the exact run says nothing.
            Some(Cover::None) => true,
            None => is_in(&doubtful, duty),
        }
    };
    let duties = (contract.guarantees.iter().chain(&contract.assumptions)).enumerate();
    Ok((duties.zip(is_own))
        .filter(|&((place, duty), is_own)| is_own && is_affected(place, duty))
        .map(|((_, duty), _)| duty.name.clone())
        .collect())
}

/// Whether the check of the inputs reads a real, at once or through registers. Then it may refuse
/// legal ones, unless it has a margin.
pub fn check_can_err(
    machine: &Implementation,
    program: &Program,
    budget: &Budget,
) -> Result<bool, Stop> {
    if machine.margin.is_some() {
        return Ok(false);
    }
    let nodes = &program.graph.nodes;
    let reals = (0..nodes.len()).filter(|&id| nodes[id].ty == Type::Real);
    Ok(Readers::in_code(program, budget)?.reach(reals.collect(), budget)?[program.legal])
}

/// Whether the expression's own operation can be inexact.
fn rounds(graph: &Graph, id: Id) -> bool {
    graph[id].ty == Type::Real
        && match &graph[id].operator {
            Operator::Constant(value) => !is_double(value),
            operator => matches!(
                operator,
                Operator::Infix(_) | Operator::Cast | Operator::Call("total_divide")
            ),
        }
}

/// The operands whose errors an expression inherits. A rounded sum of two has the sign of the exact one.
fn sources(graph: &Graph, id: Id) -> &[Id] {
    match (&graph[id].operator, &graph[id].operands[..]) {
        (Operator::Compare(_), &[sum, zero])
            if graph[sum].operator == Operator::Infix(Arithmetic::Add)
                && graph.as_constant(zero).is_some_and(Rational::is_zero) =>
        {
            &graph[sum].operands
        }
        (_, operands) => operands,
    }
}

impl Readers {
    fn in_code(program: &Program, budget: &Budget) -> Result<Self, Stop> {
        let mut readers = vec![Vec::new(); program.graph.nodes.len()];
        for id in 0..readers.len() {
            budget.spend(2)?;
            sources(&program.graph, id)
                .iter()
                .for_each(|&source| readers[source].push(id));
        }
        for slot in &program.slots {
            for source in [slot.initial, slot.next] {
                readers[source].extend(
                    slot.registers
                        .iter()
                        .map(|&register| program.registers()[register]),
                );
            }
        }
        Ok(Self(readers))
    }

    fn in_contract(machine: &Implementation, budget: &Budget) -> Result<Self, Stop> {
        let (contract, terms) = (&machine.contract, &machine.contract.terms);
        let mut readers = vec![Vec::new(); terms.count()];
        let stated = contract
            .assumptions
            .iter()
            .chain(&contract.guarantees)
            .map(|requirement| requirement.term);
        for term in terms.subterms(stated.chain(contract.memories.iter().map(|memory| memory.next)))
        {
            budget.spend(2)?;
            terms
                .node(term)
                .for_each_child(|child| readers[child.index()].push(term.index()));
        }
        for memory in &contract.memories {
            readers[memory.next.index()].push(memory.variable.index());
        }
        Ok(Self(readers))
    }

    /// For each value of the code, whether a real input flows into it, and not just into a test.
    fn copies_of_inputs(
        &self,
        program: &Program,
        inputs: usize,
        budget: &Budget,
    ) -> Result<Vec<bool>, Stop> {
        let reals = |ids: &[Id]| {
            Vec::from_iter(
                ids.iter()
                    .copied()
                    .filter(|&id| program.graph[id].ty == Type::Real),
            )
        };
        Self(self.0.iter().map(|readers| reals(readers)).collect())
            .reach(reals(&program.leaves[..inputs]), budget)
    }

    /// For each value, whether it is one of these or reads one.
    fn reach(&self, mut pending: Vec<usize>, budget: &Budget) -> Result<Vec<bool>, Stop> {
        let mut reached = vec![false; self.0.len()];
        while let Some(value) = pending.pop() {
            budget.spend(1)?;
            if !std::mem::replace(&mut reached[value], true) {
                pending.extend(&self.0[value]);
            }
        }
        Ok(reached)
    }
}
