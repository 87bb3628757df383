//! Finds code whose first step cannot do without a constant that the machine lacks.

use super::Slot;
use crate::codegen::expression::{Graph, Id, Operator, Type};
use crate::codegen::{Refusal, Unfit};

/// What is known of an expression at the first step, whatever the inputs are.
#[derive(Clone, Copy)]
enum Known<'a> {
    Nothing,
    Truth(bool),
    Overflow(&'a Unfit),
}

/// Demands that the state can start, and that the first step is not sure to fail.
pub fn demand(
    graph: &Graph,
    leaves: &[Id],
    slots: &[Slot],
    results: impl Iterator<Item = Id>,
    legal: Id,
) -> Result<(), Refusal> {
    let mut known = vec![Known::Nothing; graph.nodes.len()];
    for slot in slots.iter().filter(|slot| slot.ty == Type::Bool) {
        let truth = graph
            .as_constant(slot.initial)
            .is_some_and(|value| value.is_one());
        slot.registers
            .iter()
            .for_each(|&register| known[leaves[register]] = Known::Truth(truth));
    }
    for (id, node) in graph.nodes.iter().enumerate() {
        let mut operands = node.operands.iter().map(|&operand| known[operand]);
        let first = node.operands.first().map(|&operand| known[operand]);
        known[id] = match (&node.operator, first) {
            (Operator::Unfit(unfit), _) => Known::Overflow(unfit),
            (Operator::Leaf(_), _) => known[id],
            (Operator::Constant(value), _) if node.ty == Type::Bool => Known::Truth(value.is_one()),
            (Operator::Not, Some(Known::Truth(truth))) => Known::Truth(!truth),
            (Operator::Select, Some(Known::Truth(truth))) => {
                known[node.operands[if truth { 1 } else { 2 }]]
            }
            (Operator::Select, Some(Known::Nothing)) => {
                match [1, 2].map(|place| known[node.operands[place]]) {
                    [overflow @ Known::Overflow(_), Known::Overflow(_)] => overflow,
                    _ => Known::Nothing,
                }
            }
            (Operator::All | Operator::Any, _) => {
                let neutral = node.operator == Operator::All;
                let decisive = operands
                    .find(|known| !matches!(known, Known::Truth(truth) if *truth == neutral));
                decisive.unwrap_or(Known::Truth(neutral))
            }
            _ => operands
                .find(|known| matches!(known, Known::Overflow(_)))
                .unwrap_or(Known::Nothing),
        };
    }
    for id in slots.iter().map(|slot| slot.initial).chain(results) {
        if let Known::Overflow(unfit) = known[id] {
            return Err(Refusal::Unfit(unfit.clone()));
        }
    }
    match known[legal] {
        Known::Truth(false) => Err(Refusal::NoStepFits),
        _ => Ok(()),
    }
}
