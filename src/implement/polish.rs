//! Makes an implementation small, and fit to run for ever on machine numbers.
//!
//! Invariant: each rewriting is proved when it is made, and leaves an implementation whose
//! invariant is inductive. So any pass may run out of its counted effort at any point.

mod affine;
mod bounds;
mod choice;
mod constants;
mod drift;
mod duties;
mod prune;
mod reach;
mod saturate;
mod starts;
#[cfg(test)]
pub mod tests;

use crate::budget::{Budget, Stop};
use crate::realize::proof::Prover;
use crate::system::{Implementation, Interval, Signal};
use crate::term::{ByTerm, Map, Node, Set, Sort, Substitution, Term, Terms};
use choice::Choice;

/// The effort that one rewriting may take, and that a pass may take beyond its share for each term.
const TASK: u64 = 1 << 20;
const PASS: u64 = 1 << 21;
const PER_TERM: u64 = 200;

/// How often equal registers are merged, each time making equal those that read them.
const MERGES: usize = 8;

/// Uses the freedom that the contract leaves to the outputs. The machine has no registers yet.
pub fn choose(machine: &mut Implementation, budget: &Budget) -> Result<(), Stop> {
    let terms = &machine.contract.terms;
    if machine
        .outputs
        .iter()
        .all(|&output| terms.as_value(output).is_some())
    {
        return Ok(());
    }
    let effort = allowance(machine);
    budget.ask()?;
    let mut choice = Choice::new(machine, budget)?;
    for pass in [
        constants::hold,
        |choice: &mut Choice| choice.prune(),
        affine::fit,
        drift::stop,
    ] {
        pass_within(budget, effort, || pass(&mut choice))?;
    }
    choice.finish();
    Ok(())
}

/// Simplifies the machine without changing what it does on legal inputs, and finds its ranges.
pub fn tidy(machine: &mut Implementation, budget: &Budget) -> Result<(), Stop> {
    simplify(machine, true, budget)
}

/// The same, but a first value stays a constant. As a sum over initial values it would be rounded.
pub fn tidy_with_flag(machine: &mut Implementation, budget: &Budget) -> Result<(), Stop> {
    simplify(machine, false, budget)
}

fn simplify(
    machine: &mut Implementation,
    may_drop_flag: bool,
    budget: &Budget,
) -> Result<(), Stop> {
    budget.ask()?;
    let effort = allowance(machine);
    bounds::read_off(machine);
    pass_within(budget, effort, || reach::fold(machine, budget))?;
    let mut prover = premises(machine, budget, true);
    // A shield's test of the whole proposal is redundant, and is what makes a safe one cheap.
    if machine.shielding().is_none() {
        pass_within(budget, effort, || prune::machine(machine, &mut prover))?;
    }
    for _ in 0..MERGES {
        budget.ask()?;
        if !merge(machine) {
            break;
        }
    }
    pass_within(budget, effort, || bounds::probe(machine, &mut prover))?;
    if may_drop_flag {
        pass_within(budget, effort, || starts::choose(machine, budget))?;
    }
    pass_within(budget, effort, || saturate::counters(machine, &mut prover))?;
    pass_within(budget, effort, || reach::narrow(machine, budget))?;
    // Up to here a range has spoken only of the steps after the first.
    for register in &mut machine.registers {
        register.range = register.range.hull(&Interval::of_value(&register.initial));
    }
    pass_within(budget, effort, || bounds::confine(machine, budget))?;
    Ok(())
}

/// A pass begins with walks of the whole machine that it does not count.
fn pass_within(
    budget: &Budget,
    effort: u64,
    pass: impl FnOnce() -> Result<(), Stop>,
) -> Result<(), Stop> {
    budget.ask()?;
    budget.within(effort, pass).map(drop)
}

fn allowance(machine: &Implementation) -> u64 {
    let contract = &machine.contract;
    let stated = contract.guarantees.iter().map(|guarantee| guarantee.term);
    PASS + PER_TERM * contract.terms.subterms(stated.chain(machine.roots())).len() as u64
}

/// A prover that knows the invariant and, if asked, that the inputs are legal.
fn premises(machine: &mut Implementation, budget: &Budget, legal: bool) -> Prover {
    let (terms, first) = (&mut machine.contract.terms, machine.contract.first);
    let mut known: Vec<Term> = machine
        .invariant
        .iter()
        .map(|&later| terms.or([first, later]))
        .collect();
    known.extend(legal.then_some(machine.legal));
    let mut prover = Prover::new(budget, first);
    prover.assume(terms, known);
    prover
}

/// Rewrites the outputs and the next state, and lets the names follow.
fn rewrite(machine: &mut Implementation, substitution: &mut Substitution) {
    let next = machine
        .registers
        .iter_mut()
        .map(|register| &mut register.next);
    let names = machine.names.iter_mut().map(|name| &mut name.0);
    for term in machine.outputs.iter_mut().chain(next).chain(names) {
        *term = substitution.apply(&mut machine.contract.terms, *term);
    }
}

/// Keeps one of each set of registers that start alike and store the same. Tells whether any went.
fn merge(machine: &mut Implementation) -> bool {
    let (mut kept, mut same) = (Map::default(), Substitution::default());
    let known = machine.invariant.len();
    for register in &machine.registers {
        let twin = *kept
            .entry((register.next, &register.initial))
            .or_insert(register);
        if twin.variable != register.variable && twin.domain == register.domain {
            same.insert(register.variable, twin.variable);
            machine.invariant.push(
                machine
                    .contract
                    .terms
                    .equal(register.variable, twin.variable),
            );
        }
    }
    if machine.invariant.len() > known {
        rewrite(machine, &mut same);
        machine.legal = same.apply(&mut machine.contract.terms, machine.legal);
        machine.sweep();
    }
    machine.invariant.len() > known
}

/// The terms under a root, or the first `limit` of them that a walk meets.
fn nearby(terms: &Terms, root: Term, limit: usize) -> Vec<Term> {
    let mut met = 0..limit;
    terms.subterms_where([root], |_| met.next().is_some())
}

/// The numbers that the terms are compared with, and their neighbours if they are integers.
fn thresholds(terms: &Terms, all: &[Term]) -> Vec<lra::Rational> {
    let mut found = Vec::new();
    for &term in all {
        if let Node::Compare(_, form, bound) = terms.node(term) {
            let step = lra::Rational::from(i64::from(terms.sort(*form) == Sort::Int));
            found.extend([bound - &step, bound.clone(), bound + &step]);
        }
        found.extend(terms.as_number(term).cloned());
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// For each term under the roots, those that have it as a child.
fn readers(terms: &Terms, all: &[Term]) -> ByTerm<Vec<Term>> {
    let mut readers = ByTerm::default();
    for &term in all {
        terms
            .node(term)
            .for_each_child(|child| readers.get_or_insert(child, Vec::new()).push(term));
    }
    readers
}

/// The members of each set of a partition, in order.
fn classes(partition: petgraph::unionfind::UnionFind<usize>) -> Vec<Vec<usize>> {
    let labels = partition.into_labeling();
    let mut classes = vec![Vec::new(); labels.len()];
    labels
        .iter()
        .enumerate()
        .for_each(|(member, &label)| classes[label].push(member));
    classes.retain(|class| !class.is_empty());
    classes.sort_unstable();
    classes
}

fn variables_of(signals: &[Signal]) -> Set<Term> {
    signals.iter().map(|signal| signal.term).collect()
}
