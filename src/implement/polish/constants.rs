//! Looks for outputs that can stay constant, by counterexample-guided search.
//!
//! The proof may assume that the memory of such an output holds the constant, which then joins the
//! invariant. From then on the output is never changed again.

use super::TASK;
use super::choice::Choice;
use crate::budget::Stop;
use crate::term::{Substitution, Term};

/// How many counterexamples are heard before giving up.
const ROUNDS: usize = 4;

/// Tries the outputs that are tied together all at once, then one by one.
pub fn hold(choice: &mut Choice) -> Result<(), Stop> {
    let budget = choice.prover.budget.clone();
    for group in choice.groups() {
        if group.len() > 1 && group.iter().any(|&output| choice.varies(output)) {
            budget.within(TASK / 4, || search(choice, &group))?;
        }
        let (varying, steady): (Vec<usize>, Vec<usize>) =
            group.iter().partition(|&&o| choice.varies(o));
        steady
            .into_iter()
            .for_each(|output| remember(choice, output));
        for output in varying {
            if budget.within(TASK / 8, || search(choice, &[output]))? == Some(true) {
                remember(choice, output);
            }
        }
    }
    Ok(())
}

/// Adds to the invariant that the memories of a constant output hold it.
fn remember(choice: &mut Choice, output: usize) {
    let (contract, output) = (&mut choice.machine.contract, &mut choice.open[output]);
    for echo in output.echoes.drain(..) {
        let holds = contract.terms.equal(echo, output.value);
        let premise = contract.terms.or([contract.first, holds]);
        choice.prover.assume(&mut contract.terms, [premise]);
        choice.machine.invariant.push(holds);
    }
}

fn search(choice: &mut Choice, group: &[usize]) -> Result<bool, Stop> {
    let duty = choice.duty(group)?;
    let (first, prover) = (choice.machine.contract.first, &mut choice.prover);
    let (terms, outputs) = (
        &mut choice.machine.contract.terms,
        group.iter().map(|&o| &choice.open[o]),
    );
    let near = prover.near(terms, &[duty]);
    let variables = terms.variables([duty]);
    let mut guess: Vec<Term> = (outputs.clone())
        .map(|output| {
            let value = terms
                .as_value(output.value)
                .unwrap_or_else(|| output.domain.zero());
            terms.constant(&value, output.domain.sort())
        })
        .collect();
    let mut lessons = Vec::new();
    for _ in 0..=ROUNDS {
        let (mut tried, mut premises) = (Substitution::default(), near.clone());
        for (output, &value) in outputs.clone().zip(&guess) {
            tried.insert(output.variable, value);
            for &echo in &output.echoes {
                let holds = terms.equal(echo, value);
                premises.push(terms.or([first, holds]));
            }
        }
        let goal = tried.apply(terms, duty);
        prover.budget.spend(8 * tried.size())?;
        if prover.follows(terms, &premises, goal)? {
            group
                .iter()
                .zip(guess)
                .for_each(|(&output, value)| choice.open[output].value = value);
            return Ok(true);
        }

        let (mut model, mut situation) = (prover.model(terms), Substitution::default());
        for &variable in &variables {
            let value = model.value(terms, variable);
            situation.insert(variable, terms.constant(&value, terms.sort(variable)));
        }
        let later = !model.holds(terms, first);
        for output in outputs.clone() {
            let echoes = output.echoes.iter().filter(|_| later);
            echoes
                .chain([&output.variable])
                .for_each(|&same| situation.insert(same, output.variable));
        }
        let lesson = situation.apply(terms, duty);
        lessons.push(lesson);
        if lesson == Term::FALSE || prover.follows(terms, &lessons, Term::FALSE)? {
            break;
        }
        let mut model = prover.model(terms);
        for (output, guess) in outputs.clone().zip(&mut guess) {
            let value = model.value(terms, output.variable);
            // Generated code could not hold it.
            if !value.number().fits_words() {
                return Ok(false);
            }
            *guess = terms.constant(&value, output.domain.sort());
        }
    }
    Ok(false)
}
