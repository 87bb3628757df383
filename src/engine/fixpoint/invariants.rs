//! Inductive invariants of the states that can be reached by keeping the duties.
//!
//! Each has the form `first or ...`, so it holds at the start. Both players stay inside them, so
//! they change no verdict and no distance; they only spare the search the states outside.

use lra::Rational;

use super::delay::Delays;
use crate::budget::Stop;
use crate::engine::arena::Arena;
use crate::smt::Solver;
use crate::term::{Map, Model, Node, Sort, Term, Terms, Value};

const GUESS_EFFORT: u64 = 3_000_000;
const LEMMA_EFFORT: u64 = 300_000;
/// A bound that has had to move this often is given up.
const MAX_WIDENINGS: usize = 8;

/// Bounds on memories and equalities between them, by Houdini's method: guess all, and weaken the
/// guesses by each step that breaks one.
pub fn guess(terms: &mut Terms, arena: &mut Arena, delays: &Delays) -> Result<Vec<Term>, Stop> {
    let wanted =
        |&(variable, _): &(Term, Term)| variable != arena.first && !delays.is_stage(variable);
    let memories: Vec<(Term, Term)> = arena.memories.iter().copied().filter(wanted).collect();
    let mut guesses = Guesses::new(terms, arena, memories);
    houdini(terms, arena, |terms, step| {
        guesses.admit(terms, step);
        guesses.facts(terms)
    })
}

/// `weaken` is given a step, and returns guesses that hold after it and after all before it.
pub fn houdini(
    terms: &mut Terms,
    arena: &mut Arena,
    mut weaken: impl FnMut(&mut Terms, &mut Model) -> Vec<Term>,
) -> Result<Vec<Term>, Stop> {
    let memories = arena.state();
    let mut solver = arena.solver(terms, &arena.moves(), &memories);
    let budget = arena.budget.clone();
    let found = budget.within(GUESS_EFFORT, || {
        let mut facts = vec![Term::FALSE];
        loop {
            budget.spend(20 * facts.len() as u64)?;
            let mut query: Vec<Term> = facts
                .iter()
                .map(|&fact| terms.or([arena.first, fact]))
                .collect();
            let all = terms.and(facts.iter().copied());
            let after = arena.after(terms, all);
            query.push(terms.not(after));
            if !solver.check(terms, &query)? {
                query.pop();
                return Ok(query);
            }
            let mut step = solver.model(terms);
            facts = weaken(terms, &mut step);
        }
    })?;
    Ok(found.unwrap_or_default())
}

struct Guesses {
    memories: Vec<(Term, Term)>,
    thresholds: Vec<Rational>,
    /// The lower and the upper bound of each memory, with how often each has moved.
    bounds: Vec<[(Option<Rational>, usize); 2]>,
    /// For each memory, the first that has always had the same value.
    twins: Vec<usize>,
}

impl Guesses {
    fn new(terms: &Terms, arena: &Arena, memories: Vec<(Term, Term)>) -> Self {
        let mut thresholds = vec![Rational::ZERO];
        for term in terms.subterms(
            arena
                .moves()
                .into_iter()
                .chain(memories.iter().map(|m| m.1)),
        ) {
            match terms.node(term) {
                Node::Number(value) => thresholds.push(value.clone()),
                Node::Compare(_, side, bound) if terms.sort(*side) == Sort::Int => {
                    thresholds.extend([bound.clone(), bound + Rational::ONE]);
                }
                Node::Compare(_, _, bound) => thresholds.push(bound.clone()),
                _ => {}
            }
        }
        thresholds.sort();
        thresholds.dedup();
        Self {
            twins: vec![0; memories.len()],
            memories,
            thresholds,
            bounds: Vec::new(),
        }
    }

    /// Weakens the guesses so that they hold after the step.
    fn admit(&mut self, terms: &Terms, step: &mut Model) {
        let mut classes: Map<(usize, Sort, Value), usize> = Map::default();
        for (place, &(variable, next)) in self.memories.iter().enumerate() {
            let (sort, value) = (terms.sort(variable), step.value(terms, next));
            let number = value.number().clone();
            self.twins[place] = *classes
                .entry((self.twins[place], sort, value))
                .or_insert(place);
            if self.bounds.len() == place {
                self.bounds
                    .push([(Some(number.clone()), 0), (Some(number.clone()), 0)]);
            }
            let [low, high] = &mut self.bounds[place];
            let usable = |threshold: &&Rational| {
                sort == Sort::Real || sort == Sort::Int && threshold.is_integer()
            };
            let widen = |bound: &mut (Option<Rational>, usize), threshold: Option<&Rational>| {
                *bound = (
                    threshold.filter(|_| bound.1 < MAX_WIDENINGS).cloned(),
                    bound.1 + 1,
                );
            };
            if low.0.as_ref().is_some_and(|low| number < *low) {
                widen(
                    low,
                    self.thresholds
                        .iter()
                        .filter(usable)
                        .rfind(|&t| *t <= number),
                );
            }
            if high.0.as_ref().is_some_and(|high| number > *high) {
                widen(
                    high,
                    self.thresholds
                        .iter()
                        .filter(usable)
                        .find(|&t| *t >= number),
                );
            }
        }
    }

    fn facts(&self, terms: &mut Terms) -> Vec<Term> {
        let mut facts = Vec::new();
        for (place, &(variable, _)) in self.memories.iter().enumerate() {
            let (sort, [(low, _), (high, _)]) = (terms.sort(variable), &self.bounds[place]);
            if sort != Sort::Bool {
                let [low, high] =
                    [low, high].map(|bound| bound.clone().map(|b| terms.number(b, sort)));
                facts.extend(low.map(|low| terms.le(low, variable)));
                facts.extend(high.map(|high| terms.le(variable, high)));
            } else if let (Some(value), Some(_)) = (low, high) {
                facts.push(terms.literal(variable, value.is_one()));
            }
            if self.twins[place] != place && (low.is_none() || low != high) {
                facts.push(terms.equal(variable, self.memories[self.twins[place]].0));
            }
        }
        facts
    }
}

/// Proves cubes unreachable, by the search for an inductive subclause that IC3 uses.
#[derive(Default)]
pub struct Lemmas {
    solver: Option<Solver>,
    asked: usize,
    found: usize,
}

impl Lemmas {
    /// A new conjunct of the arena's invariant that excludes the cube after the first step.
    pub fn refute(
        &mut self,
        terms: &mut Terms,
        arena: &mut Arena,
        cube: &[Term],
    ) -> Result<Option<Term>, Stop> {
        self.asked += 1;
        if self.asked > 12 + 8 * self.found && !self.asked.is_multiple_of(8) {
            return Ok(None);
        }
        let solver = self.solver.get_or_insert_with(|| {
            let memories = arena.state();
            arena.solver(terms, &arena.moves(), &memories)
        });
        let budget = arena.budget.clone();
        let found = budget.within(LEMMA_EFFORT, || inductive_part(terms, arena, solver, cube))?;
        let Some(cube) = found.flatten() else {
            return Ok(None);
        };
        let lemma = lemma(terms, arena, &cube);
        solver.assert(terms, lemma);
        arena.invariant.push(lemma);
        self.found += 1;
        Ok(Some(lemma))
    }
}

fn lemma(terms: &mut Terms, arena: &Arena, cube: &[Term]) -> Term {
    let inside = terms.and(cube.iter().copied());
    terms.implies(inside, arena.first)
}

/// Literals of the cube such that no step enters their conjunction from outside.
fn inductive_part(
    terms: &mut Terms,
    arena: &mut Arena,
    solver: &mut Solver,
    cube: &[Term],
) -> Result<Option<Vec<Term>>, Stop> {
    let mut entered = |terms: &mut Terms, arena: &mut Arena, cube: &[Term]| {
        let mut query = vec![lemma(terms, arena, cube)];
        query.extend(cube.iter().map(|&literal| arena.after(terms, literal)));
        Ok(solver.check(terms, &query)?.then(|| solver.model(terms)))
    };
    let mut cube = cube.to_vec();
    while let Some(mut before) = entered(terms, arena, &cube)? {
        if before.holds(terms, arena.first) {
            return Ok(None);
        }
        cube.retain(|&literal| before.holds(terms, literal));
    }
    for place in (0..cube.len()).rev() {
        let literal = cube.remove(place);
        if entered(terms, arena, &cube)?.is_some() {
            cube.insert(place, literal);
        }
    }
    Ok(Some(cube))
}
