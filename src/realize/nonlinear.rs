//! Variants of a nonlinear system in which one player is held to constants.
//!
//! If the component wins although some outputs are pinned, or loses although some inputs are, then
//! so it does in the system itself. Pinning one factor leaves a product linear, and exact.

use lra::Rational;

use super::products::Side;
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::system::{Requirement, System};
use crate::term::{Model, Node, Set, Sort, Substitution, Term};

/// How many ways there are of pinning each side.
pub const INPUT_PINS: usize = 32;
pub const OUTPUT_PINS: usize = 6;

/// The nonlinear terms that influence a requirement.
pub fn products(system: &System) -> Vec<Term> {
    if !system.terms.has_nonlinear() {
        return Vec::new();
    }
    let mut cone = system
        .feeds()
        .cone(&system.terms, system.requirements(), |_| true);
    cone.retain(|&term| system.terms.is_nonlinear(term));
    cone
}

/// The `way`-th variant in which the variables of one side are pinned. None if there is none.
pub fn pinned(
    system: &System,
    side: Side,
    way: usize,
    budget: &Budget,
) -> Result<Option<System>, Stop> {
    let mut system = system.clone();
    let signals = if side == Side::Environment {
        &system.inputs
    } else {
        &system.outputs
    };
    let own: Set<Term> = signals.iter().map(|signal| signal.term).collect();
    let variables = factors(&system, &own, way.is_multiple_of(2));
    let Some(mut values) = wish(&mut system, &variables, side, way / 2, budget)? else {
        return Ok(None);
    };
    let terms = &mut system.terms;
    let (mut substitution, mut pins) = (Substitution::default(), Vec::new());
    for &variable in &variables {
        let value = values.value(terms, variable);
        let value = terms.constant(&value, terms.sort(variable));
        substitution.insert(variable, value);
        pins.push(terms.equal(variable, value));
    }
    let pins = Requirement::unnamed(terms.and(pins));
    if side == Side::Environment {
        system.rewrite(&mut substitution);
        system.assumptions.push(pins);
        system.shrink();
    } else {
        // As definitions they are substituted, but they must not make an input illegal.
        system.guarantees.insert(0, pins);
    }
    Ok((!variables.is_empty()).then_some(system))
}

/// The variables among `own` that influence one factor of each product.
fn factors(system: &System, own: &Set<Term>, prefer_left: bool) -> Vec<Term> {
    let (terms, feeds, mut chosen) = (&system.terms, system.feeds(), Vec::new());
    for product in products(system) {
        let sides = match *terms.node(product) {
            Node::Mul(a, b) => {
                if prefer_left {
                    vec![a, b]
                } else {
                    vec![b, a]
                }
            }
            Node::Div(_, divisor) | Node::Mod(_, divisor) | Node::Quotient(_, divisor) => {
                vec![divisor]
            }
            _ => Vec::new(),
        };
        let sources = sides.into_iter().map(|side| {
            let cone = feeds.cone(terms, [side], |_| true).into_iter();
            let sources = cone.filter(|&term| terms.is_variable(term) && feeds.get(term).is_none());
            sources.partition::<Vec<Term>, _>(|source| own.contains(source))
        });
        let cost = |(mine, others): &(Vec<Term>, Vec<Term>)| {
            (
                mine.is_empty() || !others.is_empty(),
                mine.iter().any(|variable| !chosen.contains(variable)),
            )
        };
        let cheapest = sources.min_by_key(cost);
        chosen.extend(cheapest.into_iter().flat_map(|sources| sources.0));
    }
    chosen.sort_unstable();
    chosen.dedup();
    chosen
}

/// Values that the linear part of the side's requirements allows, near the `way`-th wish.
fn wish(
    system: &mut System,
    variables: &[Term],
    side: Side,
    way: usize,
    budget: &Budget,
) -> Result<Option<Model>, Stop> {
    let mut formulas = system.domains().concat();
    formulas.extend(system.assumptions.iter().map(|assumption| assumption.term));
    formulas.extend(
        system
            .guarantees
            .iter()
            .filter(|_| side == Side::Component)
            .map(|g| g.term),
    );
    let mut wishes: Vec<Rational> = [0, 1, -1, 2, 1000, -1000, 1_000_000, -1_000_000]
        .map(Rational::from)
        .into();
    for term in system.terms.subterms(system.requirements()) {
        if let Node::Compare(_, _, bound) = system.terms.node(term)
            && !wishes.contains(bound)
        {
            wishes.push(bound.clone());
        }
    }
    let (terms, mut solver) = (&mut system.terms, Solver::new(budget));
    formulas
        .into_iter()
        .for_each(|formula| solver.assert(terms, formula));
    for (place, &variable) in variables.iter().enumerate() {
        let sort = terms.sort(variable);
        if sort == Sort::Bool {
            continue;
        }
        // Once the list is used up, the variables get different values from it.
        let wished = &wishes[(way + place * (way / wishes.len())) % wishes.len()];
        let wished = terms.number(
            if sort == Sort::Int {
                wished.floor()
            } else {
                wished.clone()
            },
            sort,
        );
        let granted = terms.equal(variable, wished);
        if solver.check(terms, &[granted])? {
            solver.assert(terms, granted);
        }
    }
    Ok(solver.check(terms, &[])?.then(|| solver.model(terms)))
}
