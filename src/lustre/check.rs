//! Names and types: from syntax to a [`Program`].
//!
//! A node with `const` parameters is checked once for each list of their values, because the sizes
//! of its arrays may depend on them. Every other node is checked once, called or not,
//! except that a body with a contract is left alone until it is called.
//!
//! Invariant: an error gives its expression the type `Type::ERROR` or the level `Level::Broken`,
//! which silence the errors that would follow from it.

mod aggregate;
mod block;
mod call;
mod declaration;
mod entry;
mod expression;
mod mistakes;
mod signature;

use std::collections::VecDeque;
use std::collections::hash_map::Entry as Slot;

use super::ast::{Ast, Name, Op};
use super::circuit::{Circuit, Row};
use super::limits::Limit;
use super::names::Symbol;
use super::order;
use super::program::{Entry, Program};
use super::report::Report;
use super::types::Type;
use crate::diagnostic::{Diagnostic, Sources};
use crate::system::Span;
use crate::term::Map;

/// `main` is the index of the main node, or why there is none.
pub fn check(
    ast: &Ast,
    sources: &Sources,
    main: Result<usize, Diagnostic>,
    circuit: &mut Circuit,
    report: &mut Report,
) -> Option<(Program, Entry)> {
    let mut checker = Checker {
        ast,
        sources,
        circuit,
        report,
        program: Program::default(),
        types: Map::default(),
        globals: Scope::default(),
        nodes: Map::default(),
        routines: Map::default(),
        unchecked: VecDeque::new(),
        main: None,
        faults: 0,
    };
    checker.declare_globals()?;
    checker.declare_nodes()?;
    checker.main = main.map_err(|error| checker.error(error)).ok();
    checker.check_nodes();
    let entry = checker.entry();
    checker.report.clean()?;
    Some((checker.program, entry?))
}

struct Checker<'a> {
    ast: &'a Ast,
    sources: &'a Sources,
    /// Where constants are evaluated.
    circuit: &'a mut Circuit,
    report: &'a mut Report,
    program: Program,
    types: Map<Symbol, Type>,
    globals: Scope,
    /// By name, and by whether it is a `contract` node.
    nodes: Map<(Symbol, bool), usize>,
    routines: Map<signature::Key, usize>,
    /// Routines that have only their signature so far, with the scope that it makes.
    unchecked: VecDeque<(usize, Scope)>,
    main: Option<usize>,
    /// How many errors were found, counting those that the report dropped.
    faults: usize,
}

#[derive(Default)]
struct Scope {
    names: Map<Symbol, (Binding, Span)>,
    modes: Map<Symbol, usize>,
    unguarded: Vec<Span>,
}

#[derive(Clone, Copy)]
enum Binding {
    Constant(Type, Row),
    Variable {
        index: usize,
        ty: Type,
        constant: bool,
    },
    Running(usize),
    /// A constant whose definition has an error.
    Broken,
}

impl Checker<'_> {
    fn error(&mut self, error: Diagnostic) {
        self.faults += 1;
        self.report.error(error);
    }

    /// Reports the limit if it is exceeded.
    fn within<T>(&mut self, result: Result<T, Limit>, span: Span) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(limit @ Limit::InlinedSize) => self.report.fatal(limit.exceeded().at(span)),
            Err(limit) => self.report.error(limit.exceeded().at(span)),
        }
        self.faults += 1;
        None
    }

    fn spend(&mut self, work: usize, span: Span) -> Option<()> {
        let spent = self.circuit.spend(work);
        self.within(spent, span)
    }

    fn bind(&mut self, scope: &mut Scope, name: Name, binding: Binding) {
        if let Some((_, earlier)) = scope.names.insert(name.symbol, (binding, name.span)) {
            self.duplicate(name, earlier, "declared");
        }
    }

    /// Fails if a node calls itself, since its routines would never end.
    fn declare_nodes(&mut self) -> Option<()> {
        let ast = self.ast;
        for (index, node) in ast.nodes.iter().enumerate() {
            self.report.meter.spend(1).ok()?;
            match self.nodes.entry((node.name.symbol, node.is_contract)) {
                Slot::Vacant(slot) => _ = slot.insert(index),
                Slot::Occupied(slot) => {
                    let earlier = ast.nodes[*slot.get()].name.span;
                    self.duplicate(node.name, earlier, "declared");
                }
            }
        }
        let mut calls = Vec::new();
        for (index, node) in ast.nodes.iter().enumerate() {
            let operations = ast.operations[node.operations.clone()].iter();
            let called = operations.filter_map(|operation| match operation.op {
                Op::Call(name, _) => Some((name, false)),
                _ => None,
            });
            let imports = node.contract.iter().flat_map(|block| &block.imports);
            let used = called.chain(imports.map(|import| (import.contract.symbol, true)));
            calls.extend(used.filter_map(|key| Some((index, *self.nodes.get(&key)?))));
        }
        let cycles = order::sort(ast.nodes.len(), calls)
            .err()
            .unwrap_or_default();
        for cycle in &cycles {
            let path = order::describe(cycle, |&node| ast.spell(ast.nodes[node].name).to_owned());
            let error = Diagnostic::error(format!("a node calls itself: {path}"))
                .at(ast.nodes[cycle[0]].name.span)
                .note("Lustre has no recursion; use `pre` to carry a value to the next step");
            self.error(error);
        }
        cycles.is_empty().then_some(())
    }

    fn check_nodes(&mut self) {
        for (index, node) in self.ast.nodes.iter().enumerate() {
            if !self.report.proceeds(1 + node.bytes / 64) {
                return;
            }
            let is_general = node.inputs.iter().any(|group| group.constant);
            if self.main == Some(index) || !is_general {
                self.routine(index, node.is_specification(), &[]);
            }
            self.check_pending();
        }
    }

    fn check_pending(&mut self) {
        while let Some((routine, scope)) = self.unchecked.pop_front()
            && !self.report.is_closed()
        {
            self.block(routine, scope);
        }
    }
}
