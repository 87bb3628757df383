//! Variants of a nonlinear system in which one player is held to constants.
//!
//! If the component wins although some outputs are pinned, or loses although some inputs are, then
//! so it does in the system itself. Pinning one factor leaves a product linear, and exact.

mod schedule;

use lra::Rational;

use crate::budget::{Budget, Stop};
use crate::engine::products::Side;
use crate::smt::Solver;
use crate::system::{Requirement, Shrunk, System};
use crate::term::{Model, Node, Set, Sort, Substitution, Term, Terms};
pub use schedule::{SCHEDULES, scheduled};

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
) -> Result<Option<(System, Shrunk)>, Stop> {
    let mut system = system.clone();
    let signals = if side == Side::Environment {
        &system.inputs
    } else {
        &system.outputs
    };
    let own: Set<Term> = signals.iter().map(|signal| signal.term).collect();
    let variables = factors(&system, &own, way.is_multiple_of(2));
    let wishes = constant_wishes(&system, way / 2);
    let mut wisher = Wisher::new(&mut system, side, budget);
    let Some(mut values) = wisher.grant(&mut system.terms, &variables, wishes)? else {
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
    let mut shrunk = Shrunk::default();
    if side == Side::Environment {
        system.rewrite(&mut substitution);
        system.assumptions.push(pins);
        shrunk = system.shrink(budget)?;
    } else if profits_from_zero_divisor(&mut system, substitution) {
        return Ok(None);
    } else {
        // As definitions they are substituted, but they must not make an input illegal.
        system.guarantees.insert(0, pins);
    }
    Ok((!variables.is_empty()).then_some((system, shrunk)))
}

/// Whether the pins make some divisor zero, where the value of that division matters. The contract
/// would then be kept by our convention for such a division, which its author hardly meant.
fn profits_from_zero_divisor(system: &mut System, pins: Substitution) -> bool {
    let (divisions, mut later) = (products(system), pins.clone());
    let (terms, mut marked, mut marks) = (&mut system.terms, pins, Set::default());
    // From the second step on, a pinned output is in its memory too.
    for memory in &system.memories {
        if !terms.is_variable(memory.next) {
            continue;
        }
        let next = marked.apply(terms, memory.next);
        if next != memory.next {
            later.insert(memory.variable, next);
        }
    }
    later.insert(system.first, Term::FALSE);
    for division in divisions {
        if let Node::Div(_, divisor) | Node::Mod(_, divisor) | Node::Quotient(_, divisor) =
            *terms.node(division)
        {
            let divisor = later.apply(terms, divisor);
            if terms.as_number(divisor).is_some_and(Rational::is_zero) {
                let mark = terms.variable("undefined", terms.sort(division));
                marks.insert(mark);
                marked.insert(division, mark);
            }
        }
    }
    let mut variant = system.clone();
    variant.rewrite(&mut marked);
    let read = variant
        .feeds()
        .cone(&variant.terms, variant.requirements(), |_| true);
    read.iter().any(|term| marks.contains(term))
}

/// The operands of which each, once it is constant, leaves a nonlinear term linear.
fn linearizers(terms: &Terms, product: Term) -> Vec<Term> {
    match *terms.node(product) {
        Node::Mul(a, b) => vec![a, b],
        Node::Div(_, divisor) | Node::Mod(_, divisor) | Node::Quotient(_, divisor) => vec![divisor],
        _ => Vec::new(),
    }
}

/// The variables among `own` that influence one factor of each product.
fn factors(system: &System, own: &Set<Term>, prefer_left: bool) -> Vec<Term> {
    let (terms, feeds, mut chosen) = (&system.terms, system.feeds(), Vec::new());
    for product in products(system) {
        let mut sides = linearizers(terms, product);
        if !prefer_left {
            sides.reverse();
        }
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

/// Round numbers and the system's own constants. Once the list is used up, the variables get
/// different values from it.
fn constant_wishes(system: &System, way: usize) -> impl Fn(usize) -> Rational + use<> {
    let mut wishes: Vec<Rational> = [0, 1, -1, 2, 1000, -1000, 1_000_000, -1_000_000]
        .map(Rational::from)
        .into();
    for term in system.terms.subterms(system.requirements()) {
        if let Node::Compare(_, _, bound) = system.terms.node(term)
            && wishes.len() < INPUT_PINS / 2
            && !wishes.contains(bound)
        {
            wishes.push(bound.clone());
        }
    }
    move |place| wishes[(way + place * (way / wishes.len())) % wishes.len()].clone()
}

/// Finds values that the linear part of one side's requirements allows.
struct Wisher(Solver);

impl Wisher {
    fn new(system: &mut System, side: Side, budget: &Budget) -> Self {
        let mut formulas = system.domains().concat();
        formulas.extend(system.assumptions.iter().map(|assumption| assumption.term));
        formulas.extend(
            system
                .guarantees
                .iter()
                .filter(|_| side == Side::Component)
                .map(|g| g.term),
        );
        let mut solver = Solver::new(budget);
        formulas
            .into_iter()
            .for_each(|formula| solver.assert(&mut system.terms, formula));
        Self(solver)
    }

    /// Grants the wishes for the variables in order, as far as they fit.
    fn grant(
        &mut self,
        terms: &mut Terms,
        variables: &[Term],
        wish: impl Fn(usize) -> Rational,
    ) -> Result<Option<Model>, Stop> {
        let mut granted = Vec::new();
        for (place, &variable) in variables.iter().enumerate() {
            let wished = match terms.sort(variable) {
                Sort::Bool => Term::of_bool(wish(place).is_positive()),
                Sort::Int => terms.number(wish(place).floor(), Sort::Int),
                Sort::Real => terms.number(wish(place), Sort::Real),
            };
            granted.push(terms.equal(variable, wished));
            if !self.0.check(terms, &granted)? {
                granted.pop();
            }
        }
        Ok(self.0.check(terms, &granted)?.then(|| self.0.model(terms)))
    }
}
