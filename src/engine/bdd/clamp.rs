//! Proves that unbounded integers may saturate.
//!
//! A timer that counts for ever, but is only asked whether it has reached 10, can stop at 11. In
//! general that is so if clamping all such variables changes no conjunct, and no clamped next value.

use super::game::Step;
use super::words::Coding;
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Map, Substitution, Term, Terms};

pub fn is_exact(
    terms: &mut Terms,
    codings: &[Coding],
    initial: &[Term],
    steps: &[Step; 2],
    budget: &Budget,
) -> Result<bool, Stop> {
    if codings.iter().all(|coding| coding.clamped == [false; 2]) {
        return Ok(true);
    }
    let (mut solver, mut clamped) = (Solver::new(budget), Substitution::default());
    for coding in codings {
        let range = coding.proved().formula(terms, coding.variable);
        solver.assert(terms, range);
        clamped.insert(coding.variable, coding.clamp(terms, coding.variable));
    }
    let codings: Map<Term, &Coding> = codings.iter().map(|c| (c.variable, c)).collect();
    let mut differs = |terms: &mut Terms, term: Term, premise: Term| {
        let image = clamped.apply(terms, term);
        let same = terms.equal(term, image);
        let question = [premise, terms.not(same)];
        Ok(same != Term::TRUE && solver.check(terms, &question)?)
    };
    // The later step comes first, as that is where a counter gives itself away.
    for step in steps.iter().rev() {
        let conjuncts = [&step.legal[..], &step.duties].concat();
        for &conjunct in conjuncts.iter().chain(initial) {
            if differs(terms, conjunct, Term::TRUE)? {
                return Ok(false);
            }
        }
        let is_kept = terms.and(conjuncts);
        for &(memory, next) in &step.next {
            let next = codings.get(&memory).map_or(next, |c| c.clamp(terms, next));
            if differs(terms, next, is_kept)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
