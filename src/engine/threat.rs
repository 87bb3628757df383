//! Generalizes a gap into a cube of states, by projecting the inputs away.

use super::arena::Arena;
use crate::budget::Stop;
use crate::skolem::{Aim, Gap, Projected, Scope, Search, implicant};
use crate::term::{Node, Relation, Term, Terms};

/// In each state of the cube, some input satisfies the attack, and every such input is legal and
/// leaves the component only a violation or a target.
pub struct Threat {
    pub literals: Vec<Term>,
    pub cube: Term,
    pub attack: Term,
}

impl Threat {
    pub fn new(
        terms: &mut Terms,
        arena: &Arena,
        search: &mut Search,
        gap: &mut Gap,
    ) -> Result<Self, Stop> {
        let mut reasons =
            search.explain(terms, gap, &[&arena.legal[..], &arena.invariant].concat())?;
        reasons.extend(&arena.legal);
        let mut scope = Scope::new(arena.inputs.iter().copied());
        let atoms = implicant(terms, &mut scope, &mut gap.point, &reasons, Aim::Atoms);
        let cube = Projected::new(
            terms,
            &mut scope,
            &mut gap.point,
            &atoms,
            false,
            &arena.budget,
        )?
        .cube;
        let literals = as_bounds(terms, &cube);
        Ok(Self {
            cube: terms.and(literals.clone()),
            literals,
            attack: terms.and(reasons),
        })
    }
}

/// The literals with each equation as two bounds, so that generalization can drop one.
pub fn as_bounds(terms: &mut Terms, cube: &[Term]) -> Vec<Term> {
    let mut literals = Vec::new();
    for &literal in cube {
        if let Node::Compare(Relation::Eq, side, value) = terms.node(literal).clone() {
            let value = terms.number(value, terms.sort(side));
            literals.extend([terms.le(side, value), terms.le(value, side)]);
        } else {
            literals.push(literal);
        }
    }
    literals.retain(|&literal| literal != Term::TRUE);
    literals.sort_unstable();
    literals.dedup();
    literals
}
