//! Corrections that need no proof of their own.
//!
//! A *blunt* shield replaces each unsafe proposal by the strategy's move, and is proved for any
//! proposal. So it may as well be handed a corrected one, which its own test then checks. That is
//! how a shield is made where the corrections are too dear to prove, or must survive rounding.

use super::correct::Corrector;
use super::room;
use crate::budget::{Budget, Stop};
use crate::system::{Guessing, Implementation, Interval, Kind, Signal};
use crate::term::{Sort, Substitution, Term, Terms};

/// Makes a proved blunt shield try a correction before it falls back on the strategy. If its test
/// `has_room` for rounding, the correction leaves as much again, so as to pass that test.
pub fn add(machine: &mut Implementation, has_room: bool, budget: &Budget) -> Result<(), Stop> {
    let (given, mut roots) = (machine.given_inputs(), machine.roots());
    let (Kind::Shield(shielding), contract) = (&mut machine.kind, &mut machine.contract) else {
        return Ok(());
    };
    let (terms, count) = (&mut contract.terms, shielding.limits.len());
    let signals = [&contract.inputs[given..], &contract.outputs[..count]];
    let [proposals, outputs] = signals.map(|side| Vec::from_iter(side.iter().map(|s| s.term)));
    let pairs = |values: &[Term]| -> Substitution {
        (proposals.iter().copied().zip(values.iter().copied())).collect()
    };
    let passes = terms.not(roots[count]);
    let (test, sign) = terms.strip_not(passes);
    if terms.as_value(test).is_some() {
        return Ok(());
    }
    let mut fails = Substitution::from_iter([(test, Term::of_bool(!sign))]);
    let fallbacks = fails.apply_all(terms, &roots[..count]);

    // The proofs are for proposals of their types, and that of a margin for those within the limits.
    let (mut variables, mut tried) = (Vec::new(), Vec::new());
    for (proposal, limit) in signals[0].iter().zip(&shielding.limits) {
        let range = limit
            .as_ref()
            .map(|limit| Interval::new(-limit, limit.clone()));
        let range = range.unwrap_or_else(|| Interval::of_domain(&proposal.domain));
        variables.push(terms.variable("guess", proposal.domain.sort()));
        tried.push(clamp(terms, variables[variables.len() - 1], range));
    }
    // The shield is handed the proposal if that passes, and the guess if not.
    let (mut guessed, mut handed) = (pairs(&tried), Substitution::default());
    for (&proposal, &guess) in proposals.iter().zip(&tried) {
        handed.insert(proposal, terms.ite(passes, proposal, guess));
    }
    // The same for a whole move, in a form in which a proposal that passes is tested once.
    for ((&proposal, &fallback), &own) in proposals.iter().zip(&fallbacks).zip(&roots) {
        if !terms.is_variable(own) && own == terms.ite(passes, proposal, fallback) {
            let checked = guessed.apply(terms, own);
            handed.insert(own, terms.ite(passes, proposal, checked));
        }
    }
    let (told, stored) = (machine.outputs.len(), roots.len() - 1);
    for place in (0..count).chain(told..stored) {
        roots[place] = handed.apply(terms, roots[place]);
    }

    let asked = if has_room {
        room::tighten(terms, passes)
    } else {
        passes
    };
    let typed = |output: &Signal| output.domain.contains(terms, output.term);
    let mut asked_of = Vec::from_iter(signals[1].iter().map(typed));
    asked_of.push(pairs(&outputs).apply(terms, asked));
    let asked = terms.and(asked_of);
    let mut corrector = Corrector::new(terms, contract.first, Term::TRUE, budget);
    let guesses = corrector.correct(asked, &outputs, &proposals, &fallbacks)?;
    let mut made: Substitution = variables.iter().copied().zip(guesses).collect();
    let nexts = machine
        .registers
        .iter_mut()
        .map(|register| &mut register.next);
    for (own, &root) in machine.outputs.iter_mut().chain(nexts).zip(&roots) {
        *own = made.apply(terms, root);
    }
    shielding.guessing = Some(Guessing { variables, roots });
    budget.spend(10 * (guessed.size() + handed.size() + made.size()))
}

fn clamp(terms: &mut Terms, mut value: Term, range: Interval) -> Term {
    let sort = terms.sort(value);
    for (end, is_upper) in [(range.low, false), (range.high, true)] {
        if let Some(end) = end.filter(|_| sort != Sort::Bool) {
            let end = terms.number(end, sort);
            let beyond = if is_upper {
                terms.lt(end, value)
            } else {
                terms.lt(value, end)
            };
            value = terms.ite(beyond, end, value);
        }
    }
    value
}
