//! Room for rounding in the test of a proposal.

use lra::Rational;

use crate::term::{Node, Relation, Sort, Term, Terms};

pub fn tighten(terms: &mut Terms, formula: Term) -> Term {
    let conjuncts = terms.conjuncts([formula]);
    let tight: Vec<Term> = conjuncts
        .into_iter()
        .map(|conjunct| {
            let fails = terms.not(conjunct);
            let cases = terms.conjuncts([fails]);
            let cases: Vec<Term> = cases
                .into_iter()
                .map(|denial| {
                    let literal = terms.not(denial);
                    let (atom, sign) = terms.strip_not(literal);
                    let Node::Compare(relation, side, bound) = terms.node(atom).clone() else {
                        return literal;
                    };
                    let parts = terms.linear(side).0;
                    if relation == Relation::Eq
                        || terms.sort(side) != Sort::Real
                        || parts.len() == 1
                            && Rational::from_f64(bound.to_f64()) == Some(bound.clone())
                    {
                        return literal;
                    }
                    let units = parts
                        .iter()
                        .fold(Rational::ZERO, |sum, part| sum + part.0.abs());
                    let room = Rational::from(10).pow(units.ceil().to_string().len() as u32)
                        / Rational::from(1_000_000);
                    let atom = terms.compare(
                        relation,
                        parts,
                        if sign { bound - room } else { bound + room },
                    );
                    terms.literal(atom, sign)
                })
                .collect();
            terms.or(cases)
        })
        .collect();
    terms.and(tight)
}
