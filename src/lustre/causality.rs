//! Checks that no value depends on itself within one step.
//!
//! The check runs on scalars after inlining, so feedback through a node that delays it is accepted,
//! and so is one field of a record that reads another.

use super::circuit::{Circuit, Gate, Logic};
use super::limits::Limit;
use super::lower::Design;
use super::order;
use super::report::Report;
use crate::diagnostic::Diagnostic;

/// How many variables of a cycle are shown in the source.
const SHOWN: usize = 4;

pub fn check(design: &Design, circuit: &Circuit, report: &mut Report) -> Option<()> {
    let marks = mark(circuit).ok()?;
    if !marks.contains(&Mark::Tangled) {
        return Some(());
    }
    let is_tangled = |gate: &Gate| marks[gate.index()] == Mark::Tangled;
    let gates = (0..circuit.count() as u32).map(Gate);
    let edges = gates.filter(is_tangled).flat_map(|gate| {
        let operands = circuit[gate].logic.operands().filter(is_tangled);
        operands.map(move |operand| (gate.index(), operand.index()))
    });
    for cycle in order::sort(circuit.count(), edges)
        .err()
        .unwrap_or_default()
    {
        let mut wires: Vec<Gate> = cycle.into_iter().map(|index| Gate(index as u32)).collect();
        wires.retain(|&gate| matches!(circuit[gate].logic, Logic::Wire { .. }));
        let path = order::describe(&wires, |&wire| design.describe(circuit, wire).0);
        let mut error =
            Diagnostic::error(format!("a value depends on itself within one step: {path}"))
                .note("put a `pre` on the way, so that it reads the step before");
        for (position, &wire) in wires.iter().enumerate().take(SHOWN) {
            let (name, _, span) = design.describe(circuit, wire);
            let read = design
                .describe(circuit, wires[(position + 1) % wires.len()])
                .0;
            if let Some(span) = span {
                error = error.label(span, format!("`{name}` reads `{read}`"));
            }
        }
        report.error(error);
    }
    report.clean()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    New,
    Open,
    Sound,
    /// It lies on a cycle, or reads a gate that does.
    Tangled,
}

/// A depth-first walk, which unlike `order::sort` can be interrupted and needs no copy of the edges.
fn mark(circuit: &Circuit) -> Result<Vec<Mark>, Limit> {
    let (mut marks, mut stack) = (vec![Mark::New; circuit.count()], Vec::new());
    for root in (0..circuit.count() as u32).map(Gate) {
        stack.push(root);
        while let Some(gate) = stack.pop() {
            let mut operands = circuit[gate].logic.operands();
            match marks[gate.index()] {
                Mark::New => {
                    circuit.meter.spend(1)?;
                    marks[gate.index()] = Mark::Open;
                    stack.push(gate);
                    stack.extend(operands.filter(|operand| marks[operand.index()] == Mark::New));
                }
                Mark::Open if operands.all(|operand| marks[operand.index()] == Mark::Sound) => {
                    marks[gate.index()] = Mark::Sound;
                }
                Mark::Open => marks[gate.index()] = Mark::Tangled,
                Mark::Sound | Mark::Tangled => {}
            }
        }
    }
    Ok(marks)
}
