//! The proof that an implementation keeps its contract, by induction on steps.
//!
//! It trusts neither the engines nor the simplifier. The first step and the later ones are proved
//! apart, and the state is substituted rather than constrained, so that most obligations fold to
//! `true` or to a premise before the solver sees them.

use std::collections::BTreeMap;

use super::{Prover, Unproved};
use crate::budget::Budget;
use crate::system::{Claim, Implementation, Signal};
use crate::term::{Node, Relation, Substitution, Term, Terms};

/// Proves every obligation of the implementation's certificate.
pub fn discharge(machine: &mut Implementation, budget: &Budget) -> Result<(), Unproved> {
    let contract = &machine.contract;
    let stated = contract.assumptions.iter().chain(&contract.guarantees);
    let stateless = machine.registers.is_empty()
        && machine.invariant.is_empty()
        && contract.memories_read(stated.map(|r| r.term)).is_empty();
    // A shield's outputs are simpler once it is known whether it corrects.
    let cases = 1 + usize::from(machine.shielding().is_some());
    for corrects in [false, true].into_iter().take(cases) {
        if !stateless {
            prove_step(machine, true, corrects, budget)?;
        }
        prove_step(machine, false, corrects, budget)?;
    }
    Ok(())
}

fn prove_step(
    machine: &mut Implementation,
    first: bool,
    corrects: bool,
    budget: &Budget,
) -> Result<(), Unproved> {
    let corrected = machine.corrected().map(|place| machine.outputs[place]);
    let contract = &mut machine.contract;
    let terms = &mut contract.terms;
    let mut prover = Prover::new(budget, contract.first).with_order(&contract.order);
    let mut memories = Substitution::default();
    if first {
        for memory in &contract.memories {
            let start = terms.constant(&memory.start(), memory.domain.sort());
            memories.insert(memory.variable, start);
        }
    } else {
        memories.insert(contract.first, Term::FALSE);
        // The solver knows a product only by its spelling, so equal factors must be spelled alike.
        let equations = if contract.nonlinear.is_empty() {
            &[][..]
        } else {
            &machine.invariant
        };
        for (memory, alias) in aliases(terms, equations) {
            memories.insert(memory, alias);
        }
    }
    budget.ask()?;
    let mut played = memories.clone();
    let mut registers = Substitution::default();
    for register in &machine.registers {
        let value = match first {
            true => terms.constant(&register.initial, register.domain.sort()),
            false => memories.apply(terms, register.meaning),
        };
        registers.insert(register.variable, value);
    }
    let invariant = if first { &[][..] } else { &machine.invariant };
    let legal = registers.apply(terms, machine.legal);

    // The outputs are still variables here: they stand for any that meet the assumptions.
    let mut assumed: Vec<Term> = contract.assumptions.iter().map(|a| a.term).collect();
    assumed.extend((contract.inputs.iter().chain(&contract.outputs)).map(|s| typed(terms, s)));
    let mut lenient = Prover::new(budget, contract.first);
    let premises: Vec<Term> = (invariant.iter().chain(&assumed))
        .map(|&premise| memories.apply(terms, premise))
        .collect();
    let known = [&premises[..invariant.len()], &[legal]].concat();
    prover.assume(terms, known.iter().copied());
    if legal != Term::TRUE {
        lenient.assume(terms, premises);
        if !lenient.prove(terms, legal)? {
            return Err(Unproved::Refuted("every legal input is accepted".into()));
        }
    }

    let (mut case, mut excuse) = (Substitution::default(), Term::FALSE);
    if let Some(corrected) = corrected.map(|corrected| registers.apply(terms, corrected)) {
        let (holds, (test, sign)) = (
            terms.literal(corrected, corrects),
            terms.strip_not(corrected),
        );
        match holds {
            Term::FALSE => return Ok(()),
            Term::TRUE => {}
            _ => case.insert(test, Term::of_bool(sign == corrects)),
        }
        match corrects {
            true => excuse = terms.not(holds),
            false => prover.assume(terms, [holds]),
        }
    }
    for (output, &value) in contract.outputs.iter().zip(&machine.outputs) {
        let value = registers.apply(terms, value);
        let value = if corrected.is_some() {
            case.apply(terms, value)
        } else {
            value
        };
        played.insert(output.term, prover.bind(terms, output.term, value));
    }
    let mut require = |terms: &mut Terms, goal: Term, what: &str, name: &str| {
        // That a shield corrects ties all its parts together, and few goals need to know it.
        let is_proved = prover.prove(terms, goal)?
            || excuse != Term::FALSE && {
                let excused = terms.or([excuse, goal]);
                prover.prove(terms, excused)?
            };
        match is_proved {
            true => Ok(()),
            false => Err(Unproved::Refuted(format!("{what} {name}"))),
        }
    };
    for signal in contract.inputs.iter().chain(&contract.outputs) {
        let goal = typed(terms, signal);
        let goal = played.apply(terms, goal);
        require(terms, goal, "the type of", &signal.name)?;
    }
    for (input, range) in contract.inputs.iter().zip(&machine.input_ranges) {
        let goal = range.formula(terms, input.term);
        require(terms, goal, "the range of", &input.name)?;
    }
    for (kind, all) in [
        ("assumption", &contract.assumptions),
        ("guarantee", &contract.guarantees),
    ] {
        for requirement in all {
            let goal = played.apply(terms, requirement.term);
            require(terms, goal, kind, &requirement.name)?;
        }
    }
    let is_open = |claim: &&Claim| claim.given == Term::TRUE || !corrects;
    for claim in machine.claims.iter().filter(is_open) {
        let goal = played.apply(terms, claim.term);
        require(terms, goal, "the claim:", claim.text)?;
    }

    let meanings = machine.registers.iter().map(|register| register.meaning);
    let watched = terms.variables(machine.invariant.iter().copied().chain(meanings));
    let mut next = Substitution::default();
    for memory in &contract.memories {
        if watched.binary_search(&memory.variable).is_ok() {
            budget.poll(20)?;
            next.insert(memory.variable, played.apply(terms, memory.next));
        }
    }
    for &conjunct in &machine.invariant {
        let goal = next.apply(terms, conjunct);
        require(terms, goal, "the", "invariant")?;
    }
    for register in &machine.registers {
        let stored = registers.apply(terms, register.next);
        let stored = if corrected.is_some() {
            case.apply(terms, stored)
        } else {
            stored
        };
        let meant = next.apply(terms, register.meaning);
        let goal = terms.equal(stored, meant);
        require(terms, goal, "the meaning of the state", &register.name)?;
        let now = registers.apply(terms, register.variable);
        let goal = register.range.formula(terms, now);
        require(terms, goal, "the range of the state", &register.name)?;
    }
    // It does not correct where a claim's condition holds. Said so, that is proved part by part.
    for claim in machine.claims.iter().filter(|claim| !is_open(claim)) {
        let given = played.apply(terms, claim.given);
        let mut apart = Prover::new(budget, contract.first);
        apart.assume(terms, known.iter().copied().chain([given]));
        if !apart.prove(terms, excuse)? {
            return Err(Unproved::Refuted(format!("the claim: {}", claim.text)));
        }
    }
    Ok(())
}

/// Variables, each with a constant or an earlier variable that the conjuncts say it equals.
fn aliases(terms: &mut Terms, conjuncts: &[Term]) -> Vec<(Term, Term)> {
    let mut targets = BTreeMap::new();
    for &conjunct in conjuncts {
        let (atom, positive) = terms.strip_not(conjunct);
        let (variable, alias) = match terms.node(atom).clone() {
            Node::Variable(_) => (atom, Term::of_bool(positive)),
            Node::Iff(a, b) if positive && terms.is_variable(a) => (b, a),
            Node::Compare(Relation::Eq, form, bound) if positive => match &terms.linear(form).0[..]
            {
                [(one, a)] if one.is_one() => (*a, terms.number(bound, terms.sort(*a))),
                [(p, a), (q, b)] if *p == -q && bound.is_zero() && terms.is_variable(*a) => {
                    (*b, *a)
                }
                _ => continue,
            },
            _ => continue,
        };
        if terms.is_variable(variable) && terms.sort(variable) == terms.sort(alias) {
            let target = targets.entry(variable).or_insert(alias);
            // Two aliases of one variable are equal too.
            let (low, high) = (alias.min(*target), alias.max(*target));
            if low != high && terms.is_variable(low) && terms.is_variable(high) {
                targets.entry(high).or_insert(low);
            }
        }
    }
    let mut resolved = BTreeMap::new();
    for (variable, alias) in targets {
        resolved.insert(variable, *resolved.get(&alias).unwrap_or(&alias));
    }
    resolved.into_iter().collect()
}

fn typed(terms: &mut Terms, signal: &Signal) -> Term {
    signal.domain.contains(terms, signal.term)
}
