//! What makes the unchecked operations safe on inputs that break the assumptions.
//!
//! The ranges were proved for legal inputs only, and undefined behaviour must not follow from
//! others. So an input whose range is trusted is tested, and a register whose range is trusted
//! either keeps it on all inputs that pass those tests, or is clamped, which changes no legal run.

use crate::budget::Stop;
use crate::codegen::expression::{Comparison, Graph, Id, Operator, Type};
use crate::codegen::lower::Lowering;
use crate::system::{Implementation, Interval};
use crate::term::{Map, Set, Sort, Term};

pub struct Guards {
    /// The inputs that the step, and the check, must test.
    pub step: Set<usize>,
    pub check: Set<usize>,
    /// The next value of each register.
    pub nexts: Vec<Id>,
}

pub fn guard(machine: &Implementation, lowering: &mut Lowering) -> Result<Guards, Stop> {
    let inputs = machine.contract.inputs.len();
    let mut roots: Vec<Id> = machine
        .roots()
        .into_iter()
        .map(|root| lowering.get(root))
        .collect();
    let legal = roots.pop().expect("the last root");
    let mut nexts = roots[machine.outputs.len()..].to_vec();

    let (graph, casts) = (&lowering.graph, lowering.trusted.is_some());
    let places: Map<Term, usize> = machine
        .contract
        .inputs
        .iter()
        .map(|input| input.term)
        .zip(0..)
        .collect();
    let check = sources(
        graph,
        unchecked(graph, vec![legal], casts),
        &mut Set::default(),
    );
    let mut seen = Set::default();
    let mut pending = sources(graph, unchecked(graph, roots, casts), &mut seen);
    pending.extend(check.iter().filter(|&&leaf| leaf >= inputs));
    let mut step = Set::default();
    while let Some(leaf) = pending.pop() {
        lowering.budget.spend(20)?;
        let Some(index) = Some(leaf)
            .filter(|&leaf| step.insert(leaf))
            .and_then(|l| l.checked_sub(inputs))
        else {
            continue;
        };
        let register = &machine.registers[index];
        let (mut loose, reached) = (register.range.clone(), lowering.ranges.get(register.next));
        let keeps = |low, high| Interval { low, high }.contains(reached);
        let kept_low = loose.low.take_if(|low| keeps(Some(low.clone()), None));
        let kept_high = loose.high.take_if(|high| keeps(None, Some(high.clone())));
        if kept_low.is_some() || kept_high.is_some() {
            pending.extend(sources(&lowering.graph, vec![nexts[index]], &mut seen));
        }
        if register.is_confined && loose != Interval::ALL {
            let terms = &machine.contract.terms;
            let mut read = terms.variables([register.next]);
            read.retain(|&variable| terms.sort(variable) == Sort::Int);
            pending.extend(read.iter().filter_map(|variable| places.get(variable)));
            continue;
        }
        let value = nexts[index];
        for (comparison, end) in ends(lowering, &loose) {
            let beyond = lowering.graph.compare(comparison.negated(), value, end);
            nexts[index] = lowering.select(beyond, end, nexts[index]);
        }
    }
    Ok(Guards {
        step,
        check: check.into_iter().collect(),
        nexts,
    })
}

/// How an integer in the range compares with those of its ends that the machine can pass.
pub fn ends(lowering: &mut Lowering, range: &Interval) -> Vec<(Comparison, Id)> {
    let limits = lowering.integers();
    let Interval { low, high } = range.meet(&limits);
    let mut ends = Vec::new();
    for (comparison, end, limit) in [
        (Comparison::Ge, low, limits.low),
        (Comparison::Le, high, limits.high),
    ] {
        if let Some(end) = end.filter(|end| Some(end) != limit.as_ref()) {
            ends.push((comparison, lowering.constant(end, Type::Int)));
        }
    }
    ends
}

/// The unchecked operations on integers under the roots and, if asked, the integers that become reals.
fn unchecked(graph: &Graph, mut stack: Vec<Id>, casts: bool) -> Vec<Id> {
    let (mut seen, mut found) = (Set::default(), Vec::new());
    while let Some(id) = stack.pop() {
        let node = &graph[id];
        if seen.insert(id) {
            if node.ty == Type::Int
                && matches!(node.operator, Operator::Infix(_) | Operator::Negate)
            {
                found.push(id);
            } else if casts && node.ty == Type::Real && node.operator == Operator::Cast {
                found.extend(&node.operands);
            }
            stack.extend(&node.operands);
        }
    }
    found
}

/// The leaves on whose ranges those of the roots rest.
fn sources(graph: &Graph, mut stack: Vec<Id>, seen: &mut Set<Id>) -> Vec<usize> {
    let mut leaves = Vec::new();
    while let Some(id) = stack.pop() {
        let node = &graph[id];
        match node.operator {
            _ if matches!(node.ty, Type::Bool | Type::Real) || !seen.insert(id) => {}
            Operator::Leaf(leaf) => leaves.push(leaf),
            Operator::Call("floor_mod") => {}
            _ => stack.extend(&node.operands),
        }
    }
    leaves
}
