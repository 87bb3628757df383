//! Minimization by bisection.

use lra::Rational;

use crate::budget::Stop;
use crate::smt::Solver;
use crate::term::{Sort, Term, Terms};

/// The least value that the solver allows an integer which it keeps from being negative.
pub fn least(
    terms: &mut Terms,
    solver: &mut Solver,
    variable: Term,
) -> Result<Option<Rational>, Stop> {
    if !solver.check(terms, &[])? {
        return Ok(None);
    }
    let (mut low, mut high) = (Rational::ZERO, solver.model(terms).number(terms, variable));
    // The first model is often the least, so the first probe is just below it.
    let mut probe = &high - Rational::ONE;
    while low < high {
        let limit = terms.number(probe.clone(), Sort::Int);
        let at_most = terms.le(variable, limit);
        if solver.check(terms, &[at_most])? {
            high = solver.model(terms).number(terms, variable);
        } else {
            low = probe + Rational::ONE;
        }
        probe = (&low + &high).div_euclid(&2.into());
    }
    Ok(Some(high))
}
