//! `pre` and `condact`, as memories.
//!
//! Invariant: a wire has at most one memory, and `pre` distributes over an expression that reads no
//! state. So at the first step `pre (x > 0)` and `(pre x) > 0` are the same unknown. An expression
//! that reads state gets a wire, and so an unknown, of its own.

use super::Lowering;
use super::design::{Instance, Purpose};
use crate::lustre::circuit::{Circuit, Gate, Level, Logic, Row};
use crate::lustre::types::Type;
use crate::term::{Map, Sort};

impl Lowering<'_, '_> {
    pub fn previous(&mut self, value: Row, ty: Type) -> Row {
        let (clock, mut bundle) = (self.design.instances[self.here].clock, None);
        self.circuit.row(value.width(), |circuit, offset| {
            let mut gate = circuit[value][offset];
            if circuit[gate].level == Level::State {
                let new = || {
                    self.design
                        .bundle(self.here, self.target, Purpose::Delayed, ty)
                };
                let wire =
                    circuit.wire(*bundle.get_or_insert_with(new), offset, circuit[gate].sort);
                circuit.define(wire, gate);
                gate = wire;
            }
            distribute(gate, clock, circuit, &mut self.earlier)
        })
    }

    /// The clock and the first-tick flag of an instance that runs only when `condition` holds.
    pub fn subclock(&mut self, outer: Gate, condition: Gate, instance: usize) -> (Gate, Gate) {
        // An `and` would be read as a chain, which lists all the outer clocks again at each level.
        let clock = self.circuit.ite(outer, condition, outer);
        let instance = instance as u32;
        let first = self
            .circuit
            .add(Logic::First { clock, instance }, Sort::Bool, Level::State);
        (clock, first)
    }

    /// The results of a clocked call, kept between its ticks, with the defaults before the first.
    pub fn hold(&mut self, condition: Gate, results: Row, defaults: Row, ty: Type) -> Row {
        let Instance { first, .. } = self.design.instances[self.here];
        let held = self.wires(self.here, self.target, Purpose::Held, ty);
        let before = self.previous(held, ty);
        let idle = self.choose(first, defaults, before);
        let value = self.choose(condition, results, idle);
        self.connect(held, value);
        held
    }
}

/// A copy of a stateless gate that reads memories in place of wires.
fn distribute(
    root: Gate,
    clock: Gate,
    circuit: &mut Circuit,
    earlier: &mut Map<Gate, Gate>,
) -> Gate {
    let copy_of =
        |gate: Gate, circuit: &Circuit, earlier: &Map<Gate, Gate>| match circuit[gate].level {
            Level::Constant => Some(gate),
            _ => earlier.get(&gate).copied(),
        };
    let (mut gate, mut waiting) = (root, Vec::new());
    loop {
        if let Some(copy) = copy_of(gate, circuit, earlier) {
            let Some(next) = waiting.pop() else {
                return copy;
            };
            gate = next;
            continue;
        }
        let cell = circuit[gate];
        let copy = |operand: Gate| copy_of(operand, circuit, earlier).ok_or(operand);
        let logic = match cell.logic {
            Logic::Unary(op, operand) => copy(operand).map(|operand| Logic::Unary(op, operand)),
            Logic::Binary {
                op,
                left,
                right,
                at,
            } => copy(left).and_then(|left| {
                Ok(Logic::Binary {
                    op,
                    left,
                    right: copy(right)?,
                    at,
                })
            }),
            Logic::Ite(a, b, c) => copy(a).and_then(|a| Ok(Logic::Ite(a, copy(b)?, copy(c)?))),
            _ => Ok(Logic::Memory { wire: gate, clock }),
        };
        match logic {
            Ok(logic) => _ = earlier.insert(gate, circuit.add(logic, cell.sort, Level::State)),
            Err(operand) => waiting.push(std::mem::replace(&mut gate, operand)),
        }
    }
}
