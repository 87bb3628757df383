//! Proofs that need to know something of products, which the solver takes for unknowns.
//!
//! Each time the solver finds a counterexample, it is told what every product is when one factor
//! has the value that it has there. That ends if the premises leave a factor few values.

use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Node, Set, Term, Terms};

const MAX_ROUNDS: usize = 400;
/// With more products than this, they are not compared in pairs.
const MAX_COMPARED: usize = 40;

/// Whether the formulas are shown to contradict each other.
pub fn refute(terms: &mut Terms, formulas: &[Term], budget: &Budget) -> Result<bool, Stop> {
    let mut products = terms.subterms(formulas.iter().copied());
    products.retain(|&term| terms.is_nonlinear(term));
    let (mut solver, mut told) = (Solver::new(budget), Set::default());
    let mut lemmas = [formulas, &congruences(terms, &products)].concat();
    for _ in 0..MAX_ROUNDS {
        lemmas.retain(|&lemma| told.insert(lemma));
        if lemmas.is_empty() || products.is_empty() {
            break;
        }
        lemmas.drain(..).for_each(|l| solver.assert(terms, l));
        if !solver.check(terms, &[])? {
            return Ok(true);
        }
        let mut model = solver.model(terms);
        budget.spend(100 * products.len() as u64)?;
        for &product in &products {
            for factor in operands(terms, product) {
                let value = model.constants(terms, &[factor])[0];
                let linear = terms.rebuild(product, |o| if o == factor { value } else { o });
                if !terms.is_nonlinear(linear) {
                    let (given, same) = (terms.equal(factor, value), terms.equal(product, linear));
                    lemmas.push(terms.implies(given, same));
                }
            }
        }
    }
    Ok(false)
}

/// That an operator gives equal results on equal operands.
fn congruences(terms: &mut Terms, products: &[Term]) -> Vec<Term> {
    let mut lemmas = Vec::new();
    for (place, &a) in products.iter().enumerate().take(MAX_COMPARED) {
        for &b in &products[..place] {
            let kind = |term: Term| (std::mem::discriminant(terms.node(term)), terms.sort(term));
            if kind(a) != kind(b) {
                continue;
            }
            let ([p, q], [r, s]) = (operands(terms, a), operands(terms, b));
            let commutes = matches!(terms.node(a), Node::Mul(..));
            for (r, s) in [(r, s)].into_iter().chain(commutes.then_some((s, r))) {
                let alike = [terms.equal(p, r), terms.equal(q, s)];
                let (alike, same) = (terms.and(alike), terms.equal(a, b));
                lemmas.push(terms.implies(alike, same));
            }
        }
    }
    lemmas
}

fn operands(terms: &Terms, product: Term) -> [Term; 2] {
    match *terms.node(product) {
        Node::Mul(a, b) | Node::Div(a, b) | Node::Mod(a, b) | Node::Quotient(a, b) => [a, b],
        _ => unreachable!("no other operator is nonlinear"),
    }
}
