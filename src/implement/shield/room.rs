//! Room for rounding in the test of a proposal.

use lra::Rational;

use crate::system::is_double;
use crate::term::{Node, Relation, Sort, Term, Terms};

/// Tightens the literals of each clause of the formula.
pub fn tighten(terms: &mut Terms, formula: Term) -> Term {
    let mut clauses = Vec::new();
    for conjunct in terms.conjuncts([formula]) {
        let (fails, mut literals) = (terms.not(conjunct), Vec::new());
        for denial in terms.conjuncts([fails]) {
            let literal = terms.not(denial);
            literals.push(tighten_literal(terms, literal));
        }
        clauses.push(terms.or(literals));
    }
    terms.and(clauses)
}

/// Moves an inequality of reals inward, unless doubles decide it exactly.
fn tighten_literal(terms: &mut Terms, literal: Term) -> Term {
    let (atom, sign) = terms.strip_not(literal);
    let Node::Compare(relation, side, bound) = terms.node(atom).clone() else {
        return literal;
    };
    let parts = terms.linear(side).0;
    if relation == Relation::Eq
        || terms.sort(side) != Sort::Real
        || parts.len() == 1 && is_double(&bound)
    {
        return literal;
    }
    let units = (parts.iter()).fold(Rational::ZERO, |sum, part| sum + part.0.abs());
    let digits = units.ceil().to_string().len() as u32;
    let room = Rational::from(10).pow(digits) / Rational::from(1_000_000);
    let bound = if sign { bound - room } else { bound + room };
    let atom = terms.compare(relation, parts, bound);
    terms.literal(atom, sign)
}
