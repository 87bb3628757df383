//! Names and types: from syntax to a [`Program`].
//!
//! A node with `const` parameters is checked once for each list of their values, because the sizes
//! of its arrays may depend on them, and likewise for type parameters. In JKind's form every other
//! node is checked once, called or not. In Kind 2's, and in a file with an unsupported construct, only
//! what the main node needs is: the errors of a global wait until it is used.
//!
//! Invariant: an error gives its expression the type `Type::ERROR` or the level `Level::Broken`,
//! which silence the errors that would follow from it.

mod aggregate;
mod block;
mod call;
mod choice;
mod clocks;
mod declaration;
mod entry;
mod expression;
mod generic;
mod mistakes;
mod quantifier;
mod refinement;
mod signature;
mod words;

use std::collections::VecDeque;
use std::collections::hash_map::Entry as Slot;

use super::ast::{Ast, Name, Op};
use super::circuit::{Circuit, Row};
use super::limits::{Limit, MAX_DECLARATION_DEPTH};
use super::names::Symbol;
use super::order;
use super::program::{Entry, Program};
use super::report::Report;
use super::types::Type;
use crate::arrange::Arrange;
use crate::diagnostic::{Diagnostic, Sources};
use crate::system::Span;
use crate::term::{Map, Set};

/// `main` is the index of the main node, or why there is none.
pub fn check(
    ast: &Ast,
    sources: &Sources,
    main: Result<usize, Diagnostic>,
    circuit: &mut Circuit,
    report: &mut Report,
) -> Option<(Program, Entry)> {
    let is_sparing = main
        .as_ref()
        .is_ok_and(|&main| ast.nodes[main].is_specification());
    let mut checker = Checker::new(ast, sources, circuit, report, is_sparing);
    checker.declare_globals()?;
    checker.declare_nodes(main.as_ref().ok().copied())?;
    checker.main = main.map_err(|error| checker.error(error)).ok();
    checker.check_nodes();
    // Without a main node, what cannot be read may be the cause.
    if checker.main.is_none() {
        let refusals = ast.nodes.iter().filter_map(|node| node.unsupported.clone());
        refusals.for_each(|error| checker.error(error));
    }
    let entry = checker.entry();
    checker.report.clean()?;
    Some((checker.program, entry?))
}

/// Checks a text as a library, which needs no main node. Gives the type of each constant that is
/// declared without one, by the place of its name.
pub fn survey(ast: &Ast, sources: &Sources, report: &mut Report) -> Map<Span, String> {
    let mut circuit = Circuit::new(report.meter.clone());
    let mut checker = Checker::new(ast, sources, &mut circuit, report, false);
    checker.inferred = Some(Map::default());
    if checker.declare_globals().is_some() && checker.declare_nodes(None).is_some() {
        checker.check_nodes();
    }
    let inferred = checker.inferred.into_iter().flatten();
    inferred
        .filter(|&(_, ty)| ty != Type::ERROR)
        .map(|(name, ty)| (name, checker.program.types.describe(ty)))
        .collect()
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
    /// Whether only what the main node needs is checked.
    is_sparing: bool,
    /// The errors of the global that is being defined, if they are to wait.
    held: Option<Vec<Diagnostic>>,
    postponed: Map<declaration::Global, Vec<Diagnostic>>,
    /// The place in the syntax of each type with parameters.
    generics: Map<Symbol, usize>,
    instances: Map<(Symbol, Vec<Type>), Type>,
    /// The arguments that made an instance of a record.
    origins: Map<Type, Vec<Type>>,
    predicates: Vec<refinement::Predicate>,
    /// The global constants whose types have predicates, with whether each is free.
    refined_constants: Vec<(Name, Type, Row, bool)>,
    used_constants: Set<Symbol>,
    /// The type of each quantified variable, and whether its quantifier is `forall`.
    bound: Vec<(Name, Type, bool)>,
    /// How deep types and predicates have recursed.
    depth: usize,
    /// For [`survey`]. A constant whose type varies from call to call has `Type::ERROR`.
    inferred: Option<Map<Span, Type>>,
}

#[derive(Default)]
struct Scope {
    /// The node that it belongs to.
    node: Option<usize>,
    types: Map<Symbol, Type>,
    /// In a frame block: the variable that `last` reads, and whether it has a first value.
    lasts: Map<Symbol, (usize, Type, bool)>,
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
    /// The value of a quantifier or of a predicate: a part of a whole, from an offset on.
    Part(refinement::Whole, usize, Type),
    /// A constant whose definition has an error.
    Broken,
}

impl<'a> Checker<'a> {
    fn new(
        ast: &'a Ast,
        sources: &'a Sources,
        circuit: &'a mut Circuit,
        report: &'a mut Report,
        is_sparing: bool,
    ) -> Self {
        Self {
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
            is_sparing: is_sparing || ast.has_refusals,
            held: None,
            postponed: Map::default(),
            generics: Map::default(),
            instances: Map::default(),
            origins: Map::default(),
            predicates: Vec::new(),
            refined_constants: Vec::new(),
            used_constants: Set::default(),
            bound: Vec::new(),
            depth: 0,
            inferred: None,
        }
    }

    fn error(&mut self, error: Diagnostic) {
        self.faults += 1;
        match &mut self.held {
            Some(held) if held.len() < 4 => held.push(error),
            Some(_) => {}
            None => self.report.error(error),
        }
    }

    fn refuse<T>(&mut self, constructs: &str, span: Span) -> Option<T> {
        self.error(super::unsupported::refuse(constructs, span));
        None
    }

    /// Runs a check that may recurse.
    fn nested<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth > 2 * MAX_DECLARATION_DEPTH {
            self.report.fatal(Limit::ConstructDepth.exceeded().at(span));
            self.faults += 1;
            return None;
        }
        self.depth += 1;
        let result = check(self);
        self.depth -= 1;
        result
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
    fn declare_nodes(&mut self, main: Option<usize>) -> Option<()> {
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
        // Each node is followed as a contract or as a body, and a contract does not need its body.
        let mut waiting: Vec<(usize, bool)> = match self.is_sparing {
            true => main
                .map(|main| (main, ast.nodes[main].is_specification()))
                .into_iter()
                .collect(),
            false => (0..ast.nodes.len())
                .map(|index| (index, ast.nodes[index].is_contract))
                .collect(),
        };
        let (mut calls, mut seen) = (Vec::new(), Set::from_iter(waiting.iter().copied()));
        while let Some((index, is_contract)) = waiting.pop() {
            let node = &ast.nodes[index];
            let end = if is_contract {
                node.body_start
            } else {
                node.operations.end
            };
            let start = if is_contract {
                node.operations.start
            } else {
                node.body_start
            };
            let called =
                ast.operations[start..end]
                    .iter()
                    .filter_map(|operation| match operation.op {
                        Op::Call(name, _) => Some((name, false)),
                        Op::Activate(index, _) => {
                            Some((ast.activations[index as usize].node.symbol, false))
                        }
                        _ => None,
                    });
            let imports = node
                .contract
                .iter()
                .filter(|_| is_contract)
                .flat_map(|block| &block.imports);
            for key in called.chain(imports.map(|import| (import.contract.symbol, true))) {
                if let Some(&callee) = self.nodes.get(&key) {
                    calls.push((index, callee));
                    waiting.extend(seen.insert((callee, key.1)).then_some((callee, key.1)));
                }
            }
        }
        calls.arrange_by_key(|call| call.0);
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
            if !self.report.proceeds(1 + node.bytes() / 64) {
                return;
            }
            let is_general =
                node.inputs.iter().any(|group| group.constant) || !node.type_parameters.is_empty();
            if !self.is_sparing && !is_general {
                self.routine(index, node.is_specification(), &[], &[]);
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
