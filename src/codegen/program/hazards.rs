//! Which bounds on its reals the code relies on, to be rid of checks for infinities.
//!
//! With no bound, `3.0 * x` can overflow. If an assumption bounds `x`, the code refuses an `x` that
//! is far outside, and then cannot overflow on any input that it takes, legal or not. Invariant: an
//! input is refused only far from its range, and only if that spares a check.

use lra::Rational;

use super::bind;
use crate::budget::Stop;
use crate::codegen::expression::{Comparison, Id, Operator, Type};
use crate::codegen::lower::{Enclosure, Lowering, Store};
use crate::system::{Domain, Implementation, Interval, Register};

/// By how many powers of ten a limit lies beyond the range: the most lenient that serves is taken.
const LENIENCIES: [u32; 3] = [30, 3, 1];

/// A machine in the expressions of one graph.
pub struct Lowered<'a> {
    pub lowering: Lowering<'a>,
    pub leaves: Vec<Id>,
    /// What the code demands of its real inputs.
    pub limits: Vec<(usize, Comparison, Rational)>,
    /// The conditions under which a proposal is no value of its type.
    pub unsound: Vec<Id>,
    /// The doubles that need a check.
    hazards: Vec<Id>,
}

/// `fresh` makes a lowering that trusts these enclosures of the leaves, or no range at all.
pub fn lower<'a>(
    machine: &Implementation,
    fresh: impl Fn(Option<Vec<Enclosure>>) -> Lowering<'a>,
) -> Result<Lowered<'a>, Stop> {
    let mut plain = Lowered::new(machine, fresh(None), Vec::new())?;
    if plain.hazards.is_empty() {
        return Ok(plain);
    }
    let (feeding, stores) = (plain.feeding(machine), plain.stores(machine));
    let mut best: Option<Lowered> = None;
    for leniency in LENIENCIES {
        let (mut limits, mut leaves) = (Vec::new(), vec![Enclosure::FINITE; plain.leaves.len()]);
        for &input in &feeding {
            let Interval { low, high } = widen(&machine.input_ranges[input], leniency);
            let [low, high] = [low, high].map(|end| end.filter(|end| end.to_f64().is_finite()));
            leaves[input].low = low.as_ref().map_or(f64::MIN, Rational::to_f64);
            leaves[input].high = high.as_ref().map_or(f64::MAX, Rational::to_f64);
            limits.extend(low.map(|low| (input, Comparison::Ge, low)));
            limits.extend(high.map(|high| (input, Comparison::Le, high)));
        }
        let is_last = limits.is_empty();
        let leaves = plain.lowering.settle(leaves, &stores)?;
        let trusting = Lowered::new(machine, fresh(Some(leaves)), limits)?;
        let is_last = is_last || trusting.hazards.is_empty();
        if trusting.hazards.len() < best.as_ref().unwrap_or(&plain).hazards.len() {
            best = Some(trusting);
        }
        if is_last {
            break;
        }
    }
    plain.lowering.distrust();
    Ok(best.unwrap_or(plain))
}

impl<'a> Lowered<'a> {
    fn new(
        machine: &Implementation,
        mut lowering: Lowering<'a>,
        limits: Vec<(usize, Comparison, Rational)>,
    ) -> Result<Self, Stop> {
        let leaves = bind(machine, &mut lowering)?;
        let unsound = lowering.admit_proposals(machine, &leaves);
        if let Some(corrected) = machine.corrected().map(|place| machine.outputs[place]) {
            lowering.lower([corrected])?;
            lowering.graph.likely = Some(lowering.graph.not(lowering.get(corrected)));
        }
        lowering.lower(machine.roots())?;
        let is_check = |&id: &Id| {
            matches!(
                lowering.graph[id].operator,
                Operator::Checked("checked_real" | "checked_floor")
            )
        };
        let mut hazards: Vec<Id> = (0..lowering.graph.nodes.len()).filter(is_check).collect();
        for root in machine.roots() {
            let id = lowering.get(root);
            hazards.extend(lowering.can_be_infinite(id).then_some(id));
        }
        Ok(Self {
            lowering,
            leaves,
            limits,
            unsound,
            hazards,
        })
    }

    fn stores(&self, machine: &Implementation) -> Vec<Store> {
        let registers = machine
            .registers
            .iter()
            .zip(machine.contract.inputs.len()..);
        let store = |(register, leaf): (&Register, usize)| Store {
            leaf,
            initial: register.initial.number().to_f64(),
            next: self.lowering.get(register.next),
        };
        registers
            .filter(|pair| pair.0.domain == Domain::Real)
            .map(store)
            .collect()
    }

    /// The real inputs that the hazards read, at once or through registers.
    fn feeding(&self, machine: &Implementation) -> Vec<usize> {
        let (graph, inputs) = (&self.lowering.graph, machine.contract.inputs.len());
        let (mut seen, mut stack) = (vec![false; graph.nodes.len()], self.hazards.clone());
        while let Some(id) = stack.pop() {
            if !std::mem::replace(&mut seen[id], true) {
                stack.extend(&graph[id].operands);
                if let Operator::Leaf(leaf) = graph[id].operator
                    && leaf >= inputs
                {
                    stack.push(self.lowering.get(machine.registers[leaf - inputs].next));
                }
            }
        }
        let feeds =
            |&input: &usize| seen[self.leaves[input]] && graph[self.leaves[input]].ty == Type::Real;
        (0..inputs).filter(feeds).collect()
    }
}

/// The range with each end moved out to a power of ten, and then by some more.
fn widen(range: &Interval, leniency: u32) -> Interval {
    let ends = range.low.iter().chain(&range.high);
    let digits = ends
        .map(|end| (end.abs().ceil() - Rational::ONE).abs().to_string().len())
        .max();
    let limit = Rational::from(10).pow(digits.unwrap_or(0) as u32 + leniency);
    Interval {
        low: range.low.as_ref().map(|_| -&limit),
        high: range.high.as_ref().map(|_| limit),
    }
}
