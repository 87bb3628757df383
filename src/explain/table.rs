//! The columns of a trace, and its last row.

use super::trace::{Column, Role, Segment, Trace};
use crate::budget::{Budget, Stop};
use crate::skolem::{Scope, minimal_core};
use crate::smt::Solver;
use crate::system::{Memory, Signal, System};
use crate::term::{Model, Set, Term, Terms, Value};

/// With more locals than this, only the remembered ones are shown, and at most as many.
const MAX_LOCALS: usize = 16;

/// The variables that the guarantees of a system read, and the guarantees.
pub struct Table {
    pub columns: Vec<Column>,
    pub terms: Vec<Term>,
}

impl Table {
    /// Where inputs were pinned, their constants have taken their place, so all inputs are shown.
    pub fn new(system: &System, pinned: bool) -> Self {
        let guarantees: Set<Term> = system
            .guarantees
            .iter()
            .map(|guarantee| guarantee.term)
            .collect();
        // An assumption on the outputs binds the component, and so is part of the cause.
        let assumptions = system
            .assumptions
            .iter()
            .zip(system.assumptions_on_outputs());
        let binding = assumptions.filter_map(|(assumption, binds)| binds.then_some(assumption));
        let roots = system
            .guarantees
            .iter()
            .chain(binding)
            .map(|each| each.term);
        let cone: Set<Term> = system
            .feeds()
            .cone(&system.terms, roots, |_| true)
            .into_iter()
            .collect();
        let terms = &system.terms;
        let informative = |local: &&Signal| {
            let plain = terms.is_variable(local.term) || terms.as_value(local.term).is_some();
            !plain && cone.contains(&local.term) && !guarantees.contains(&local.term)
        };
        let mut locals: Vec<&Signal> = system.locals.iter().filter(informative).collect();
        if locals.len() > MAX_LOCALS {
            let remembered: Set<Term> = system.memories.iter().map(|memory| memory.next).collect();
            locals.retain(|local| remembered.contains(&local.term));
        }
        if locals.len() > MAX_LOCALS {
            let read: Set<Term> = terms
                .subterms(system.guarantees.iter().map(|g| g.term))
                .into_iter()
                .collect();
            locals.retain(|local| read.contains(&local.term));
            locals.truncate(MAX_LOCALS);
        }
        let signals = (system.inputs.iter().map(|signal| (signal, Role::Input)))
            .chain(system.outputs.iter().map(|signal| (signal, Role::Output)))
            .filter(|(signal, role)| cone.contains(&signal.term) || pinned && *role == Role::Input)
            .chain(locals.into_iter().map(|signal| (signal, Role::Local)))
            .map(|(signal, role)| (Column::of_signal(signal, role), signal.term));
        let verdicts = (system.guarantees.iter()).map(|g| (Column::of_guarantee(g), g.term));
        let (columns, terms) = signals.chain(verdicts).unzip();
        Self { columns, terms }
    }

    pub fn row(&self, terms: &Terms, step: &mut Model) -> Vec<Value> {
        self.terms
            .iter()
            .map(|&term| step.value(terms, term))
            .collect()
    }
}

/// The memories whose first value the contract leaves open, with their values at the start.
pub fn unguarded(system: &mut System, start: &mut Model) -> Vec<(Column, Value)> {
    let open = system.unguarded();
    let value = |memory: Memory| {
        let column = Column {
            name: memory.name,
            domain: memory.domain,
            role: Role::Local,
        };
        (column, start.value(&system.terms, memory.variable))
    };
    open.into_iter().map(value).collect()
}

/// At a dead end, sets outputs that break few guarantees. Returns a minimal set of the guarantees
/// that cannot all hold there.
pub fn settle(system: &mut System, step: &mut Model, budget: &Budget) -> Result<Vec<usize>, Stop> {
    let [_, mut given] = system.domains();
    given.extend(system.assumptions.iter().map(|assumption| assumption.term));
    let (terms, mut solver) = (&mut system.terms, Solver::new(budget));
    let mut scope = Scope::new(system.outputs.iter().map(|output| output.term));
    for formula in given {
        let formula = scope.pin(terms, formula, step);
        solver.assert(terms, formula);
    }
    let wanted: Vec<Term> = system
        .guarantees
        .iter()
        .map(|g| scope.pin(terms, g.term, step))
        .collect();
    let core = if solver.check(terms, &wanted)? {
        wanted.clone()
    } else {
        minimal_core(terms, &mut solver, usize::MAX)?
    };
    for &guarantee in &wanted {
        if solver.check(terms, &[guarantee])? {
            solver.assert(terms, guarantee);
        }
    }
    if solver.check(terms, &[])? {
        let mut chosen = solver.model(terms);
        system
            .outputs
            .iter()
            .for_each(|output| step.set(output.term, chosen.value(terms, output.term)));
    }
    Ok(core
        .iter()
        .filter_map(|member| wanted.iter().position(|guarantee| guarantee == member))
        .collect())
}

/// The trace of a path that k-induction found. `outputs` are over the variables of its steps.
pub fn of_path(
    system: &mut System,
    outputs: &[Term],
    mut path: Vec<Model>,
    budget: &Budget,
) -> Result<Trace, Stop> {
    let (table, start, last) = (
        Table::new(system, false),
        unguarded(system, &mut path[0]),
        path.len() - 1,
    );
    let mut rows = Vec::new();
    for (place, step) in path.iter_mut().enumerate() {
        let values: Vec<Value> = outputs
            .iter()
            .map(|&output| step.value(&system.terms, output))
            .collect();
        system
            .outputs
            .iter()
            .zip(values)
            .for_each(|(output, value)| step.set(output.term, value));
        if place == last {
            settle(system, step, budget)?;
        }
        rows.push(table.row(&system.terms, step));
    }

    Ok(Trace {
        columns: table.columns,
        segments: vec![Segment::once(rows)],
        start,
        reactive: false,
        shortest: false,
    })
}
