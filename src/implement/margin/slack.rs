//! Moves the comparisons of reals in a formula, all towards its truth or all towards its falsehood.

use lra::Rational;

use super::bound::Bound;
use crate::term::{Map, Node, Relation, Sort, Term, Terms};

/// A formula that holds wherever this one nearly does. `room` tells how far an atom may move.
pub fn loosen(
    terms: &mut Terms,
    formula: Term,
    room: impl FnMut(&mut Terms, Term) -> Option<Term>,
) -> Term {
    both(terms, formula, room)[0]
}

/// A formula that holds only where this one holds with room to spare. An equation is left as it is.
pub fn tighten(
    terms: &mut Terms,
    formula: Term,
    room: impl FnMut(&mut Terms, Term) -> Option<Term>,
) -> Term {
    both(terms, formula, room)[1]
}

/// The factors and the parts that an atom compares.
pub fn parts(terms: &Terms, atom: Term) -> Vec<(Rational, Term)> {
    match *terms.node(atom) {
        Node::Compare(_, side, _) => terms.linear(side).0,
        _ => Vec::new(),
    }
}

/// Room for an atom each of whose parts is off by `amount`.
pub fn per_unit(terms: &mut Terms, atom: Term, amount: f64) -> Term {
    let units: f64 = parts(terms, atom)
        .iter()
        .map(|part| part.0.abs().to_f64())
        .sum();
    Bound::of(units.min(1e100) * amount).coarse().term(terms)
}

/// The loose formula and the tight one.
fn both(
    terms: &mut Terms,
    formula: Term,
    mut room: impl FnMut(&mut Terms, Term) -> Option<Term>,
) -> [Term; 2] {
    let mut images: Map<Term, [Term; 2]> = Map::default();
    for term in terms.subterms_where([formula], |term| terms.sort(term) == Sort::Bool) {
        let choose = |terms: &mut Terms, test: Term, then: [Term; 2], otherwise: [Term; 2]| {
            let [maybe, surely] = images[&test];
            let [maybe_not, surely_not] = [surely, maybe].map(|test| terms.not(test));
            let loose = [
                terms.and([maybe, then[0]]),
                terms.and([maybe_not, otherwise[0]]),
            ];
            let tight = [
                terms.or([surely_not, then[1]]),
                terms.or([surely, otherwise[1]]),
            ];
            match maybe == surely {
                true => [0, 1].map(|way| terms.ite(maybe, then[way], otherwise[way])),
                false => [terms.or(loose), terms.and(tight)],
            }
        };
        let negated =
            |terms: &mut Terms, [loose, tight]: [Term; 2]| [terms.not(tight), terms.not(loose)];
        let image = match terms.node(term).clone() {
            Node::Not(inner) => negated(terms, images[&inner]),
            Node::And(_) | Node::Or(_) => {
                [0, 1].map(|way| terms.rebuild(term, |child| images[&child][way]))
            }
            Node::Iff(a, b) => {
                let otherwise = negated(terms, images[&b]);
                choose(terms, a, images[&b], otherwise)
            }
            Node::Ite(test, a, b) => choose(terms, test, images[&a], images[&b]),
            Node::Compare(relation, side, bound) if terms.sort(side) == Sort::Real => {
                match room(terms, term) {
                    Some(room) => {
                        let [above, below] = [Rational::MINUS_ONE, Rational::ONE].map(|sign| {
                            terms.compare(
                                Relation::Le,
                                [(Rational::ONE, side), (sign, room)],
                                bound.clone(),
                            )
                        });
                        let beyond = terms.not(below);
                        match relation {
                            Relation::Eq => [terms.and([above, beyond]), term],
                            _ => [above, below],
                        }
                    }
                    None => [term; 2],
                }
            }
            _ => [term; 2],
        };
        images.insert(term, image);
    }
    images[&formula]
}
