//! The expressions that are only needed when the graph's likely test fails, as a shield's
//! corrections are. They get a block of their own, so that the usual step does not pay for them.

use std::ops::Range;

use crate::codegen::expression::{Graph, Id, Operator};

/// When an expression is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Before,
    Detour,
    /// A result that the likely test chooses.
    Choice,
    /// It reads such a result.
    After,
}

/// Places in the order of a schedule.
pub struct Detour {
    pub likely: Id,
    pub own: Range<usize>,
    pub choices: Range<usize>,
}

impl Detour {
    /// The order is sorted by phase.
    pub fn new(graph: &Graph, order: &[Id], phases: &[Phase]) -> Option<Self> {
        let start = |phase: Phase| order.partition_point(|&id| phases[id] < phase);
        let choices = start(Phase::Choice)..start(Phase::After);
        Some(Self {
            likely: graph.likely.filter(|_| !choices.is_empty())?,
            own: start(Phase::Detour)..choices.start,
            choices,
        })
    }
}

pub fn phases(graph: &Graph, is_root: &[bool]) -> Vec<Phase> {
    let mut phases = vec![Phase::Before; is_root.len()];
    let Some(likely) = graph.likely else {
        return phases;
    };
    for (id, node) in graph.nodes[..is_root.len()].iter().enumerate() {
        if node
            .operands
            .iter()
            .any(|&operand| phases[operand] >= Phase::Choice)
        {
            phases[id] = Phase::After;
        } else if is_root[id] && node.operator == Operator::Select && node.operands[0] == likely {
            phases[id] = Phase::Choice;
        }
    }
    let mut is_usual = is_root.to_vec();
    for id in (0..is_root.len()).rev() {
        if is_usual[id] {
            let read = if phases[id] == Phase::Choice {
                2
            } else {
                usize::MAX
            };
            (graph[id].operands.iter().take(read)).for_each(|&operand| is_usual[operand] = true);
        } else {
            phases[id] = Phase::Detour;
        }
    }
    phases
}
