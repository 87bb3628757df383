//! From a strategy to a proved implementation.

mod flags;
mod margin;
mod modest;
mod monitor;
mod polish;
mod shield;

use crate::budget::{Budget, Stop};
use crate::realize::proof::{Unproved, discharge};
use crate::realize::{Phase, Progress};
use crate::system::{Implementation, Interval, Kind, Register, Strategy, System};
use crate::term::{Substitution, Term};
pub use monitor::monitor;
pub use shield::shield;

/// The search for a margin may take this effort, and so many times what all before it took.
const MARGIN_EFFORT: u64 = 1 << 25;
const MARGIN_FACTOR: u64 = 4;

/// The strategy as a small machine, which is proved to keep the contract. Where rounding could
/// break a guarantee, one with a margin is preferred.
pub fn implement(
    system: System,
    strategy: &Strategy,
    budget: &Budget,
    progress: &dyn Fn(Progress),
) -> Result<Implementation, Unproved> {
    build(system, strategy, true, budget, progress)
}

fn build(
    system: System,
    strategy: &Strategy,
    seeks_margin: bool,
    budget: &Budget,
    progress: &dyn Fn(Progress),
) -> Result<Implementation, Unproved> {
    progress(Progress::of(Phase::Simplify));
    budget.ask()?;
    let modest = modest::replace(&system, strategy, budget)?;
    let (system, strategy) = modest.unwrap_or((system, strategy.clone()));
    let mut machine = small(system, &strategy, true, budget)?;
    if seeks_margin {
        let effort = MARGIN_EFFORT + MARGIN_FACTOR * budget.spent();
        budget.within(effort.min(budget.left() / 2), || {
            prefer_margin(&mut machine, &strategy, budget)
        })?;
    }
    progress(Progress::of(Phase::Prove));
    match discharge(&mut machine, budget) {
        // The solver knows a product only by its spelling, which a rewriting can change.
        Err(Unproved::Refuted(obligation)) => {
            debug_assert!(
                !machine.contract.nonlinear.is_empty(),
                "polishing broke {obligation}"
            );
            machine = plain(machine.contract, &strategy);
            close(&mut machine);
            discharge(&mut machine, budget)?;
        }
        result => result?,
    }
    Ok(machine)
}

/// Unless it `may_choose`, the machine gives just the strategy's outputs.
fn small(
    system: System,
    strategy: &Strategy,
    may_choose: bool,
    budget: &Budget,
) -> Result<Implementation, Stop> {
    let mut machine = plain(system, strategy);
    if may_choose {
        polish::choose(&mut machine, budget)?;
    }
    close(&mut machine);
    match may_choose {
        true => polish::tidy(&mut machine, budget)?,
        false => polish::tidy_with_flag(&mut machine, budget)?,
    }
    Ok(machine)
}

/// Proves the machine's margin, or replaces it by one that leaves fewer guarantees to rounding.
/// Polish may use up a strategy's room, so each is tried with it and without.
fn prefer_margin(
    machine: &mut Implementation,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<(), Stop> {
    let first = margin::prove(machine, budget)?;
    let mut exposed = first.exposed;
    machine.margin = first.margin;
    if exposed == 0 || first.is_hopeless {
        return Ok(());
    }
    let original = machine.contract.copy(budget)?;
    let mut offer = |system: &System, strategy: &Strategy, may_choose: bool| {
        let mut other = small(system.copy(budget)?, strategy, may_choose, budget)?;
        other.contract.guarantees.clone_from(&original.guarantees);
        let attempt = margin::prove(&mut other, budget)?;
        if attempt.exposed < exposed {
            (other.margin, exposed) = (attempt.margin, attempt.exposed);
            *machine = other;
        }
        Ok::<_, Stop>(exposed == 0)
    };
    if !offer(&original, strategy, false)?
        && let Some((tight, roomy)) =
            margin::room::strategy(&original, strategy.legal, &first.magnitudes, budget)?
        && !offer(&tight, &roomy, true)?
    {
        offer(&tight, &roomy, false)?;
    }
    Ok(())
}

/// What the implementation does, as a strategy for `system`, to which this adds. It is only known
/// to win from the first state of generated code.
pub fn polished(
    system: &mut System,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Strategy, Unproved> {
    let mut machine = build(system.copy(budget)?, strategy, false, budget, &|_| ())?;
    let mut held = machine.held();
    let mut contract = machine.contract;
    let added = contract.memories.split_off(system.memories.len());
    system.memories.extend(added);
    system.terms = contract.terms;
    let terms = &mut system.terms;
    let later = machine
        .invariant
        .iter()
        .map(|&conjunct| terms.or([system.first, conjunct]));
    let invariant: Vec<Term> = later.collect();
    let mut polished = strategy.clone();
    polished.outputs = held.apply_all(terms, &machine.outputs);
    polished.invariant = terms.and(invariant);
    polished.whole = polished.invariant == Term::TRUE;
    Ok(polished)
}

/// The strategy as it stands, as yet without registers.
fn plain(mut contract: System, strategy: &Strategy) -> Implementation {
    let mut later = Substitution::from_iter([(contract.first, Term::FALSE)]);
    let invariant = later.apply(&mut contract.terms, strategy.invariant);
    Implementation {
        outputs: strategy.outputs.clone(),
        legal: strategy.legal,
        registers: Vec::new(),
        invariant: contract.terms.conjuncts([invariant]),
        input_ranges: vec![Interval::ALL; contract.inputs.len()],
        names: Vec::new(),
        kind: Kind::Component,
        claims: Vec::new(),
        margin: None,
        contract,
    }
}

/// Gives the machine a register for each memory that it depends on.
fn close(machine: &mut Implementation) {
    let contract = &mut machine.contract;
    let read = contract.memories_read(machine.outputs.iter().copied().chain([machine.legal]));
    let variables = contract.outputs.iter().map(|output| output.term);
    let mut played: Substitution = variables.zip(machine.outputs.iter().copied()).collect();
    for memory in read.into_iter().map(|index| &contract.memories[index]) {
        machine.registers.push(Register {
            name: memory.name.clone(),
            variable: memory.variable,
            domain: memory.domain.clone(),
            initial: memory.start(),
            next: played.apply(&mut contract.terms, memory.next),
            meaning: memory.variable,
            range: Interval::ALL,
            is_confined: false,
        });
    }
    machine.sweep();
    let mut parts = machine.contract.terms.subterms(machine.roots());
    let System { locals, terms, .. } = &mut machine.contract;
    parts.retain(|&part| !terms.is_variable(part) && terms.as_value(part).is_none());
    for local in locals.iter().filter(|_| !parts.is_empty()) {
        let term = played.apply(terms, local.term);
        if parts.binary_search(&term).is_ok() {
            machine.names.push((term, local.name.clone()));
        }
    }
}

/// What the tests of the layers above need to make an implementation.
#[cfg(test)]
pub mod testing {
    pub use super::polish::tests::{compile, contract, realize, synthesize, try_compile};
    pub use super::shield::tests::shield_of;
}
