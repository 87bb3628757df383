//! What the registers can hold, by abstract interpretation over intervals.
//!
//! The first step is evaluated apart from the later ones. Invariant: the intervals of the later
//! steps are inductive, given the ranges that the registers have already.

use std::collections::BTreeSet;

use super::{nearby, readers, rewrite, thresholds, variables_of};
use crate::budget::{Budget, Stop};
use crate::system::{Implementation, Interval, Ranges, Register};
use crate::term::{ByTerm, Sort, Substitution, Term};

/// How often a register on a cycle may grow to a threshold before it loses its bound.
const PATIENCE: u32 = 24;

/// Narrows the ranges, and replaces by a constant whatever never varies.
pub fn fold(machine: &mut Implementation, budget: &Budget) -> Result<(), Stop> {
    if machine.registers.is_empty() {
        return Ok(());
    }
    let (all, [early, later]) = explore(machine, budget)?;
    let (terms, first) = (&mut machine.contract.terms, machine.contract.first);
    let mut at_first = Substitution::from_iter([(first, Term::TRUE)]);
    let next = machine.registers.iter().map(|register| register.next);
    let roots = machine
        .outputs
        .iter()
        .copied()
        .chain(next)
        .chain([machine.legal]);
    let steady = |r: &&Register| r.variable != first && later.get(r.variable).as_point().is_some();
    let mut registers = Substitution::default();
    if machine.registers.iter().any(|register| steady(&register)) {
        let roots: Vec<Term> = roots.map(|root| at_first.apply(terms, root)).collect();
        let flagged = all.binary_search(&first).is_ok();
        let read_at_first = terms.variables(roots);
        for register in machine.registers.iter().filter(steady) {
            let (variable, sort) = (register.variable, register.domain.sort());
            let [start, value] = [&early, &later].map(|ranges| {
                ranges
                    .get(variable)
                    .as_constant(terms, sort)
                    .expect("a point")
            });
            let start = if read_at_first.binary_search(&variable).is_ok() {
                start
            } else {
                value
            };
            if start == value || flagged {
                registers.insert(variable, terms.ite(first, start, value));
            }
        }
    }
    // The ranges of the inputs rest on `legal`, which must not rest on them in turn.
    let inputs = variables_of(&machine.contract.inputs);
    let given = terms.above([machine.legal], |term| inputs.contains(&term));
    budget.ask()?;
    let mut constants = registers.clone();
    for term in all {
        if let Some(constant) = early
            .get(term)
            .hull(later.get(term))
            .as_constant(terms, terms.sort(term))
        {
            constants.insert(term, constant);
            if !given.contains(&term) {
                registers.insert(term, constant);
            }
        }
    }
    machine.legal = registers.apply(terms, machine.legal);
    rewrite(machine, &mut constants);
    machine.sweep();
    Ok(())
}

/// Narrows the ranges of the numeric registers.
pub fn narrow(machine: &mut Implementation, budget: &Budget) -> Result<(), Stop> {
    if machine
        .registers
        .iter()
        .any(|register| register.domain.sort() != Sort::Bool)
    {
        explore(machine, budget)?;
    }
    Ok(())
}

/// Every term of the machine, with its interval at the first step and at the later ones.
/// The ranges that are found join the invariant.
fn explore(
    machine: &mut Implementation,
    budget: &Budget,
) -> Result<(Vec<Term>, [Ranges; 2]), Stop> {
    let (terms, registers) = (&machine.contract.terms, &machine.registers);
    let all = terms.subterms(machine.roots());
    let mut early = Ranges::default();
    for (input, range) in machine.contract.inputs.iter().zip(&machine.input_ranges) {
        early.set(input.term, range.clone());
    }
    let mut later = early.clone();
    registers
        .iter()
        .for_each(|r| early.set(r.variable, Interval::of_value(&r.initial)));
    for &term in &all {
        budget.poll(8)?;
        early.evaluate(terms, term);
    }
    registers
        .iter()
        .for_each(|r| later.set(r.variable, early.get(r.next).meet(&r.range)));

    // Readers come first among the registers, so one that reads itself or an earlier one cuts a cycle.
    let mut earliest: ByTerm<usize> = registers.iter().map(|r| r.variable).zip(0..).collect();
    for &term in &all {
        let mut least = earliest.get(&term).copied().unwrap_or(usize::MAX);
        terms
            .node(term)
            .for_each_child(|child| least = least.min(earliest[&child]));
        earliest.insert(term, least);
    }
    let mut stores = ByTerm::default();
    registers
        .iter()
        .enumerate()
        .for_each(|(index, r)| stores.get_or_insert(r.next, Vec::new()).push(index));
    let (readers, mut growths) = (readers(terms, &all), vec![0; registers.len()]);
    let mut pending: BTreeSet<Term> = all.iter().copied().collect();
    while let Some(term) = pending.pop_first() {
        budget.spend(8)?;
        let before = later.get(term).clone();
        later.evaluate(terms, term);
        // Under a guard, a number can change a branch above it without changing itself.
        if terms.sort(term) == Sort::Bool && !terms.is_variable(term) && *later.get(term) == before
        {
            continue;
        }
        pending.extend(readers.get(&term).into_iter().flatten());
        for &index in stores.get(&term).into_iter().flatten() {
            let (register, old) = (&registers[index], later.get(registers[index].variable));
            let mut new = old.hull(&later.get(term).meet(&register.range));
            if new == *old {
                continue;
            }
            growths[index] += 1;
            if growths[index] > 1 && earliest[&term] <= index && terms.sort(term) != Sort::Bool {
                let limit = if growths[index] > PATIENCE { 0 } else { 64 };
                let mut steps = thresholds(terms, &nearby(terms, term, limit));
                steps.retain(|step| terms.sort(term) == Sort::Real || step.is_integer());
                new = new.widened(old, &steps);
            }
            later.set(register.variable, new.meet(&register.range));
            pending.insert(register.variable);
        }
    }

    for register in &mut machine.registers {
        let range = later.get(register.variable);
        if *range != register.range
            && !range.is_empty()
            && register.variable != machine.contract.first
        {
            register.range = range.clone();
            let fact = range.formula(&mut machine.contract.terms, register.meaning);
            machine
                .invariant
                .extend(machine.contract.terms.conjuncts([fact]));
        }
    }
    Ok((all, [early, later]))
}
