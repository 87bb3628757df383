//! Corrections that need no proof of their own.
//!
//! A *blunt* shield replaces each unsafe proposal by the strategy's move, and is proved for any
//! proposal. So it may as well be handed a corrected one, which its own test then checks. That is
//! how a shield is made where the corrections are too dear to prove, or must survive rounding.

use super::correct::Corrector;
use super::room;
use crate::budget::{Budget, Stop};
use crate::system::{Implementation, Signal};
use crate::term::{Substitution, Term};

/// Makes a proved blunt shield try a correction before it falls back on the strategy. If its test
/// `has_room` for rounding, the correction leaves as much again, so as to pass that test.
pub fn add(machine: &mut Implementation, has_room: bool, budget: &Budget) -> Result<(), Stop> {
    let (given, Some(count)) = (machine.given_inputs(), machine.corrected()) else {
        return Ok(());
    };
    let (contract, moves) = (&mut machine.contract, &mut machine.outputs);
    let (terms, variable) = (&mut contract.terms, |signal: &Signal| signal.term);
    let proposals: Vec<Term> = contract.inputs[given..].iter().map(variable).collect();
    let outputs: Vec<Term> = contract.outputs[..count].iter().map(variable).collect();
    let passes = terms.not(moves[count]);
    let (test, sign) = terms.strip_not(passes);
    if terms.as_value(test).is_some() {
        return Ok(());
    }
    let fallbacks =
        Substitution::from_iter([(test, Term::of_bool(!sign))]).apply_all(terms, &moves[..count]);
    let asked = if has_room {
        room::tighten(terms, passes)
    } else {
        passes
    };
    let pairs =
        |values: &[Term]| Vec::from_iter(proposals.iter().copied().zip(values.iter().copied()));
    let asked = Substitution::from_iter(pairs(&outputs)).apply(terms, asked);
    let mut corrector = Corrector::new(terms, contract.first, Term::TRUE, budget);
    let guesses = corrector.correct(asked, &outputs, &proposals, &fallbacks)?;

    // The shield is handed the proposal if that passes, and the guess if not.
    let (mut guessed, mut handed) = (
        Substitution::from_iter(pairs(&guesses)),
        Substitution::default(),
    );
    for (&proposal, &guess) in proposals.iter().zip(&guesses) {
        handed.insert(proposal, terms.ite(passes, proposal, guess));
    }
    // The same for a whole move, in a form in which a proposal that passes is tested once.
    for ((&proposal, fallback), &own) in proposals.iter().zip(fallbacks).zip(&moves[..count]) {
        if !terms.is_variable(own) && own == terms.ite(passes, proposal, fallback) {
            let checked = guessed.apply(terms, own);
            handed.insert(own, terms.ite(passes, proposal, checked));
        }
    }
    let nexts = machine
        .registers
        .iter_mut()
        .map(|register| &mut register.next);
    for root in moves[..count].iter_mut().chain(nexts) {
        *root = handed.apply(terms, *root);
    }
    budget.spend(10 * (guessed.size() + handed.size()))
}
