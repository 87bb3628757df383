//! Calls of nodes, `condact`, and imports of contracts.
//!
//! Invariant: a node that the user declares hides a built-in of the same name.

use std::ops::Range;

use super::expression::{Level, Machine, Operand};
use super::signature::Known;
use super::{Checker, Scope};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{self, Name, Op, Unary};
use crate::lustre::names::Symbol;
use crate::lustre::program::{Code, Import, Instruction};
use crate::lustre::report::counted;
use crate::lustre::types::Type;
use crate::system::Span;

impl Checker<'_> {
    pub fn call(&mut self, symbol: Symbol, count: usize, machine: &mut Machine) -> Option<Type> {
        let (span, spelling) = (machine.result.span, &self.ast.names[symbol]);
        let node = self.nodes.get(&(symbol, false)).copied();
        match (node, spelling, count) {
            (None, "floor", 1) => return self.unary(Unary::Floor, machine),
            (None, "condact", _) => return self.condact(count, machine),
            _ => {}
        }
        let arguments = machine.pop_many(count);
        let span = Span {
            end: span.start + spelling.len() as u32,
            ..span
        };
        self.call_node(Name { symbol, span }, &arguments, machine)
    }

    /// The code of the arguments is the last that the machine holds.
    pub fn call_node(
        &mut self,
        name: Name,
        arguments: &[Operand],
        machine: &mut Machine,
    ) -> Option<Type> {
        let (span, count) = (machine.result.span, arguments.len());
        machine.raise(Level::Varying);
        let Some(&node) = self.nodes.get(&(name.symbol, false)) else {
            self.unknown_node(name, false);
            return None;
        };
        if machine.in_declaration {
            let error = Diagnostic::error("a constant, a size or a bound cannot call a node");
            self.error(error.at(span));
            return None;
        }
        let types = self.type_arguments(node, name, arguments, machine.scope)?;
        let ends = arguments
            .iter()
            .skip(1)
            .map(|next| next.code)
            .chain([machine.code.len()]);
        let codes = arguments
            .iter()
            .zip(ends)
            .map(|(this, end)| &machine.code[this.code..end]);
        let known = self.known_arguments(node, arguments, codes)?;
        let routine = self.routine(node, false, &known, &types);
        let callee = &self.program.routines[routine];
        let (inputs, outputs) = (
            0..callee.inputs,
            callee.inputs..callee.inputs + callee.outputs,
        );
        self.pass(arguments, routine, inputs, "argument", span);
        self.spend(outputs.len().saturating_sub(1), span)?;
        let results = self.program.routines[routine].variables[outputs].iter();
        let results = results
            .map(|result| self.program.types.base(result.ty))
            .collect();
        let result = self.program.types.tuple(results);
        let call = Instruction::Call {
            routine: routine as u32,
            arguments: count as u32,
            clocked: false,
            restarts: false,
            at: machine.result.at as u32,
        };
        machine.emit(call, self.within(result, span)?)
    }

    /// The values for `const` parameters that can be computed now. Fails if one is wrong or missing,
    /// since the node may make no sense without it.
    fn known_arguments<'c>(
        &mut self,
        node: usize,
        arguments: &[Operand],
        codes: impl Iterator<Item = &'c [Instruction]>,
    ) -> Option<Vec<Known>> {
        let groups = self.ast.nodes[node].inputs.iter();
        let constants = groups.flat_map(|group| group.names.iter().map(|_| group.constant));
        let mut known = Vec::new();
        for (position, ((argument, code), constant)) in
            arguments.iter().zip(codes).zip(constants).enumerate()
        {
            match argument.level {
                // Positions are lost after a tuple.
                _ if self.program.types.parts(argument.ty).ne([argument.ty]) => break,
                Level::Closed if constant => {
                    known.push((position, argument.ty, self.evaluate(code, argument.span)?));
                }
                Level::Broken if constant => return None,
                _ => {}
            }
        }
        Some(known)
    }

    /// Checks operands against some of a routine's variables.
    fn pass(
        &mut self,
        operands: &[Operand],
        routine: usize,
        variables: Range<usize>,
        noun: &str,
        span: Span,
    ) {
        let Some(parts) = self.spread(operands) else {
            return;
        };
        if parts.len() != variables.len() {
            let name = self.ast.nodes[self.program.routines[routine].node].name;
            let (spelling, wanted) = (self.ast.spell(name), counted(variables.len(), noun));
            let error = Diagnostic::error(format!("`{spelling}` needs {wanted}"))
                .label(span, format!("this gives {}", parts.len()))
                .label(name.span, "declared here");
            return self.error(error);
        }
        for (mut part, index) in parts.into_iter().zip(variables) {
            let variable = self.program.routines[routine].variables[index];
            self.require_because(&mut part, variable.ty, Some(variable.name.span));
            if variable.constant && part.level == Level::Varying {
                let error = Diagnostic::error("a `const` parameter needs a constant")
                    .label(part.span, "this can change from step to step")
                    .label(variable.name.span, "declared here");
                self.error(error);
            }
        }
    }

    fn condact(&mut self, count: usize, machine: &mut Machine) -> Option<Type> {
        let (operands, span) = (machine.pop_many(count), machine.result.span);
        let usage = "write `condact(clock, node(arguments), defaults)`";
        let [mut clock, call, ref defaults @ ..] = operands[..] else {
            self.error(
                Diagnostic::error("`condact` needs a clock and a call")
                    .at(span)
                    .note(usage),
            );
            return None;
        };
        self.require(&mut clock, Type::BOOL);
        self.spread(&[call])?;
        let end = defaults
            .first()
            .map_or(machine.code.len(), |default| default.code);
        match (
            self.ast.operations[call.at].op,
            machine.code[..end].last_mut(),
        ) {
            (Op::Call(..) | Op::Activate(..), Some(Instruction::Call { clocked, .. })) => {
                *clocked = true
            }
            _ => {
                let error = Diagnostic::error("`condact` needs a call of a node");
                self.error(error.at(call.span).note(usage));
                return None;
            }
        }
        self.hold(call, defaults, machine)
    }

    /// Keeps the results of a clocked call between its ticks.
    pub fn hold(
        &mut self,
        call: Operand,
        defaults: &[Operand],
        machine: &mut Machine,
    ) -> Option<Type> {
        let span = machine.result.span;
        let results: Vec<Type> = self.spread(&[call])?.iter().map(|part| part.ty).collect();
        let given = self.spread(defaults)?;
        if given.len() != results.len() {
            let wanted = counted(results.len(), "default");
            let error = Diagnostic::error(format!(
                "this `condact` needs {wanted}, one for each result"
            ));
            self.error(error.label(span, format!("this gives {}", given.len())));
            return None;
        }
        for (mut default, result) in given.into_iter().zip(results) {
            self.require(&mut default, result);
        }
        let (defaults, ty) = (defaults.len() as u32, call.ty);
        machine.emit(Instruction::Hold { defaults, ty }, ty)
    }

    pub fn import(&mut self, import: &ast::Import, scope: &mut Scope) -> Option<Import> {
        let all = import.arguments.iter().chain(&import.results);
        let (operands, codes): (Vec<Operand>, Vec<Code>) =
            all.map(|expr| self.expression(expr, scope)).unzip();
        let (arguments, results) = operands.split_at(import.arguments.len());
        let Some(&node) = self.nodes.get(&(import.contract.symbol, true)) else {
            self.unknown_node(import.contract, true);
            return None;
        };
        let known = self.known_arguments(node, arguments, codes.iter().map(Vec::as_slice))?;
        let types = self.type_arguments(node, import.contract, arguments, scope)?;
        let routine = self.routine(node, true, &known, &types);
        let callee = &self.program.routines[routine];
        let (inputs, all) = (callee.inputs, callee.inputs + callee.outputs);
        self.pass(
            arguments,
            routine,
            0..inputs,
            "argument",
            import.contract.span,
        );
        self.pass(
            results,
            routine,
            inputs..all,
            "result",
            import.contract.span,
        );
        Some(Import {
            routine,
            operands: codes,
        })
    }
}
