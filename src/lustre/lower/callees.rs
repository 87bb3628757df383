//! The messages about nodes that matter only once they are inlined.
//!
//! Invariant: a node that the main one never reaches gets none of them.

use super::Lowering;
use crate::arrange::Arrange;
use crate::diagnostic::Diagnostic;
use crate::lustre::program::Routine;
use crate::lustre::unsupported;
use crate::system::Span;

impl Lowering<'_, '_> {
    /// Refuses a node that was fine so long as nothing called it.
    pub fn require_callable(&mut self, routine: &Routine, span: Span) {
        let (ast, node) = (self.design.ast, &self.design.ast.nodes[routine.node]);
        let error = match (&node.body, routine.undefined.first()) {
            (None, _) => unsupported::refuse(
                "uninterpreted functions and calls of imported nodes",
                span,
            )
            .label(node.name.span, "this has no body")
            .note("give it a body, or make its results inputs and constrain them by assumptions"),
            (Some(_), None) => return,
            (_, Some(&output)) => {
                let name = routine.variables[output].name;
                Diagnostic::error(format!("`{}` has no equation", ast.spell(name)))
                    .at(name.span)
                    .label(span, "its node is called here")
            }
        };
        self.report.error(error);
    }

    /// After a restart, a `pre` that no `->` guards would need a new unknown.
    pub fn require_restartable(&mut self, routine: &Routine) {
        if let Some(&span) = routine.unguarded.first() {
            let error = unsupported::refuse("restarts of a `pre` without a first value", span);
            self.report
                .error(error.note("give it one with `->`, as in `0 -> pre x`"));
        }
    }

    pub fn warn(&mut self) {
        let (ast, instances) = (self.design.ast, &self.design.instances);
        let mut used: Vec<&Routine> = instances.iter().map(|instance| instance.routine).collect();
        used.arrange_by_key(|&routine| std::ptr::from_ref(routine));
        used.dedup_by(|a, b| std::ptr::eq(*a, *b));
        self.report.warn(
            "`pre` has no value at the first step",
            used.iter()
                .flat_map(|routine| &routine.unguarded)
                .copied()
                .collect(),
            "give it one with `->`, as in `0 -> pre x`; otherwise the contract must hold for any \
             value, or with `--unguarded-pre zero` for zero",
        );
        used.retain(|&routine| {
            !routine.is_contract && !std::ptr::eq(routine, instances[0].routine)
        });
        let asserts = used.iter().flat_map(|routine| &routine.assumptions);
        self.report.warn(
            "`assert` in a called node is ignored",
            asserts.map(|clause| clause.span).collect(),
            "only the main node makes assumptions; move it there",
        );
        let nodes = used.iter().map(|routine| &ast.nodes[routine.node]);
        self.report.warn(
            "the contract of a called node is ignored",
            nodes
                .filter(|node| node.contract.is_some() && !node.is_implied)
                .map(|node| node.name.span)
                .collect(),
            "its body is used; `--node` checks the contract on its own",
        );
    }
}
