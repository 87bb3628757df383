//! `pre` and `condact`, as memories.
//!
//! Invariant: a wire has at most one memory, and `pre` distributes over an expression that reads no
//! state. So at the first step `pre (x > 0)` and `(pre x) > 0` are the same unknown. An expression
//! that reads state, or that stands in a lazy branch, gets a wire, and so an unknown, of its own.

use super::Lowering;
use super::design::{Pace, Purpose};
use crate::lustre::ast::{Binary, Unary};
use crate::lustre::circuit::{Circuit, Gate, Level, Logic, Row};
use crate::lustre::types::Type;
use crate::term::{Map, Sort};

impl Lowering<'_, '_> {
    pub fn previous(&mut self, value: Row, ty: Type) -> Row {
        let (clock, mut bundle) = (self.pace().clock, None);
        let least = if self.branches.is_empty() {
            Level::State
        } else {
            Level::Wires
        };
        self.circuit.row(value.width(), |circuit, offset| {
            let mut gate = circuit[value][offset];
            if circuit[gate].level >= least {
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

    /// That of the code that runs.
    pub fn pace(&self) -> Pace {
        self.branches
            .last()
            .copied()
            .unwrap_or(self.design.instances[self.here].pace)
    }

    /// The pace of what runs only when `condition` holds, and starts anew when `restart` does.
    pub fn slower(
        &mut self,
        condition: Option<Gate>,
        restart: Option<Gate>,
        instance: usize,
    ) -> Pace {
        let (outer, circuit) = (self.pace(), &mut *self.circuit);
        if condition.is_none() && restart.is_none() {
            return outer;
        }
        // An `and` would be read as a chain, which lists all the outer clocks again at each level.
        let clock = condition.map_or(outer.clock, |condition| {
            circuit.ite(outer.clock, condition, outer.clock)
        });
        let own = restart.map(|restart| circuit.ite(clock, restart, clock));
        let restart = outer
            .restart
            .into_iter()
            .chain(own)
            .reduce(|a, b| circuit.ite(a, a, b));
        let logic = Logic::First {
            clock,
            instance: instance as u32,
            restart,
        };
        let fresh = circuit.add(logic, Sort::Bool, Level::State);
        let first = restart.map_or(fresh, |restart| {
            circuit.binary(Binary::Or, fresh, restart, 0)
        });
        Pace {
            clock,
            first,
            restart,
        }
    }

    /// Starts a lazy branch. A constant has no instance, and no state that a clock could hold back.
    pub fn enter(&mut self, condition: Gate, value: bool) {
        if !self.design.instances.is_empty() {
            let condition = if value {
                condition
            } else {
                self.circuit.unary(Unary::Not, condition)
            };
            let pace = self.slower(Some(condition), None, self.here);
            self.branches.push(pace);
        }
    }

    /// The results of a clocked call, kept between its ticks, with the defaults before the first.
    pub fn hold(&mut self, condition: Gate, results: Row, defaults: Row, ty: Type) -> Row {
        let first = self.pace().first;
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
