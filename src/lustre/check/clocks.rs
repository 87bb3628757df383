//! `merge`, `when`, `activate` and `restart`.
//!
//! Invariant: a stream that is absent at some steps stands only as the branch of a `merge` that is
//! taken exactly when it is present.

use super::Checker;
use super::expression::{Level, Machine, Operand};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Binary, Case, Control, Name, Op, Unary};
use crate::lustre::names::Symbol;
use crate::lustre::program::{Code, Instruction};
use crate::lustre::types::{Form, Type};
use crate::system::Domain;
use crate::term::Set;

/// Takes the code of each of the last operands out of the machine.
fn take_codes(operands: &[Operand], machine: &mut Machine) -> Vec<Code> {
    let mut codes: Vec<Code> = operands
        .iter()
        .rev()
        .map(|operand| machine.code.split_off(operand.code))
        .collect();
    codes.reverse();
    codes
}

impl Checker<'_> {
    pub fn merge(&mut self, index: u32, machine: &mut Machine) -> Option<Type> {
        let (clock, cases) = &self.ast.merges[index as usize];
        let (branches, span) = (machine.pop_many(cases.len()), machine.result.span);
        let sampled: Vec<_> = branches
            .iter()
            .map(|branch| machine.sampled.remove(&branch.at))
            .collect();
        for ((branch, &case), sampled) in branches.iter().zip(cases).zip(sampled) {
            let is_call = matches!(
                self.ast.operations[branch.at].op,
                Op::Call(..) | Op::Activate(..)
            );
            match sampled {
                Some(own) if own != Some((clock.symbol, case)) => {
                    let error =
                        Diagnostic::error("this is not on the clock of its branch of `merge`");
                    self.error(
                        error
                            .at(branch.span)
                            .label(clock.span, "the clock of `merge`"),
                    );
                }
                None if is_call => {
                    return self.refuse(
                        "calls without `activate` or `when` as branches of `merge`",
                        branch.span,
                    );
                }
                _ => {}
            }
            self.agree(branches[0], *branch)?;
        }
        let codes = take_codes(&branches, machine);
        for (place, (code, &case)) in codes.into_iter().zip(cases).enumerate() {
            let start = machine.code.len();
            let mut test = Operand {
                ty: self.variable(*clock, machine)?,
                span: clock.span,
                ..branches[0]
            };
            test.ty = self.program.types.base(test.ty);
            let count = match self.program.types.form(test.ty) {
                Form::Scalar(Domain::Enum(enumeration)) => Some(enumeration.values.clone()),
                _ => None,
            };
            let is_value = |case: &Case| match (case, &count) {
                (Case::Value(symbol), Some(values)) => {
                    values.iter().any(|value| *value == self.ast.names[*symbol])
                }
                (case, values) => matches!(case, Case::Bool(_)) && values.is_none(),
            };
            let covered = cases
                .iter()
                .filter(|case| is_value(case))
                .collect::<Set<_>>()
                .len();
            if covered != cases.len() || covered != count.as_ref().map_or(2, Vec::len) {
                self.error(
                    Diagnostic::error("`merge` needs one branch for each value of its clock")
                        .at(span),
                );
                return None;
            }
            self.spend(covered * covered, span)?;
            let expected = match case {
                Case::Bool(value) => machine.emit(Instruction::Bool(value), Type::BOOL),
                Case::Value(symbol) => self.variable(Name { symbol, span }, machine),
            };
            self.require(&mut test, expected?);
            machine.code.push(Instruction::Binary {
                op: Binary::Equal,
                at: 0,
            });
            if place + 1 == cases.len() {
                machine.code.truncate(start);
            }
            machine.code.extend(code);
        }
        machine
            .code
            .extend((1..cases.len()).map(|_| Instruction::If));
        Some(branches[0].ty)
    }

    pub fn activate(&mut self, index: u32, count: usize, machine: &mut Machine) -> Option<Type> {
        let activation = &self.ast.activations[index as usize];
        let mut operands = machine.pop_many(activation.controls.len() + count);
        let arguments = operands.split_off(activation.controls.len());
        let ty = self.call_node(activation.node, &arguments, machine)?;
        let mut call = machine.code.split_off(
            arguments
                .first()
                .map_or(machine.code.len() - 1, |first| first.code),
        );
        let codes = take_codes(&operands, machine);
        let of = |wanted| {
            let all = activation.controls.iter().zip(operands.iter().zip(&codes));
            all.filter(move |each| *each.0 == wanted).map(|each| each.1)
        };
        for (&(mut operand), code) in of(Control::Clock).chain(of(Control::Restart)) {
            self.require(&mut operand, Type::BOOL);
            machine.code.extend_from_slice(code);
        }
        let clock = of(Control::Clock).next();
        if let Some(Instruction::Call {
            clocked, restarts, ..
        }) = call.last_mut()
        {
            (*clocked, *restarts) = (clock.is_some(), of(Control::Restart).next().is_some());
        }
        machine.code.extend(call);
        machine.raise(Level::Varying);
        if activation.holds {
            of(Control::Default).for_each(|(_, code)| machine.code.extend_from_slice(code));
            let defaults: Vec<Operand> = of(Control::Default).map(|each| *each.0).collect();
            return self.hold(
                Operand {
                    ty,
                    ..machine.result
                },
                &defaults,
                machine,
            );
        } else if let Some((clock, _)) = clock {
            machine
                .sampled
                .insert(machine.result.at, self.clock_at(clock.at));
            machine.code.push(Instruction::Second);
        }
        Some(ty)
    }

    /// The clock that is written `c`, `not c` or `c = Value`, and ends at an operation.
    fn clock_at(&self, at: usize) -> Option<(Symbol, Case)> {
        let op = |back: usize| Some(self.ast.operations[at.checked_sub(back)?].op);
        match (op(2), op(1), op(0)?) {
            (_, _, Op::Name(clock)) => Some((clock, Case::Bool(true))),
            (_, Some(Op::Name(clock)), Op::Unary(Unary::Not)) => Some((clock, Case::Bool(false))),
            (Some(Op::Name(clock)), Some(Op::Name(value)), Op::Binary(Binary::Equal)) => {
                Some((clock, Case::Value(value)))
            }
            _ => None,
        }
    }
}
