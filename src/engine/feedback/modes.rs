//! Finds the plant in an arena, as an automaton whose transitions are linear.
//!
//! Its *locations* are the values that the plant's flags and counters can reach, and location 0 is
//! the first step. A *mode* is a transition: a case of the conditions that the plant reads, such as
//! an enable switch. Most plants have two modes, the first step and all the later ones. Outputs that
//! never act on a real, such as an alarm, are left out with their duties.

use lra::Rational;

use super::form::{Form, ONE};
use super::linear::{Obstacle, Reader};
use crate::budget::Stop;
use crate::engine::arena::Arena;
use crate::smt::Solver;
use crate::system::Feeds;
use crate::term::{Map, Node, Set, Sort, Substitution, Term, Terms};

const MOST_LOCATIONS: usize = 64;
const MOST_MODES: usize = 160;

pub struct Automaton {
    /// The choices that act on the plant.
    pub controls: Vec<Term>,
    /// Formulas over memories.
    pub locations: Vec<Term>,
    pub modes: Vec<Mode>,
}

pub struct Mode {
    pub from: usize,
    pub to: usize,
    pub guard: Term,
    /// Rows, each of which is at most zero.
    pub legal: Vec<Form>,
    pub duties: Vec<Form>,
    /// Whether an input must stay short of some limit.
    pub is_strict: bool,
    pub next: Map<Term, Form>,
}

/// What is left of a step under some conditions.
#[derive(Clone)]
struct Case {
    guard: Vec<Term>,
    legal: Term,
    duties: Vec<Term>,
    /// For the numbers, and then for the flags.
    next: Vec<Term>,
}

struct Explorer<'a> {
    arena: &'a Arena,
    /// The memories that are read as numbers, and those that make up a location.
    numbers: Vec<Term>,
    flags: Vec<Term>,
    picked: Set<Term>,
    /// The choices, and the memories that they reach.
    steered: Set<Term>,
    /// The flags' values in each location but the first.
    values: Vec<Vec<Term>>,
    automaton: Automaton,
}

/// None if the arena has no such plant.
pub fn find(terms: &mut Terms, arena: &Arena) -> Result<Option<Automaton>, Stop> {
    let Some((mut explorer, whole)) = Explorer::new(terms, arena)? else {
        return Ok(None);
    };
    let mut from = 0;
    while from <= explorer.values.len() {
        if from >= MOST_LOCATIONS || !explorer.leave(terms, from, &whole)? {
            return Ok(None);
        }
        from += 1;
    }
    Ok(Some(explorer.automaton))
}

/// The sources, and the memories that they reach.
fn reached(terms: &Terms, arena: &Arena, sources: &[Term]) -> Result<Set<Term>, Stop> {
    let mut found: Set<Term> = sources.iter().copied().collect();
    loop {
        let nexts = arena.memories.iter().map(|memory| memory.1);
        let (above, before) = (terms.above(nexts, |t| found.contains(&t)), found.len());
        arena.budget.spend(terms.count() as u64)?;
        let fed = arena.memories.iter().filter(|m| above.contains(&m.1));
        found.extend(fed.map(|memory| memory.0));
        if found.len() == before {
            return Ok(found);
        }
    }
}

impl<'a> Explorer<'a> {
    fn new(terms: &mut Terms, arena: &'a Arena) -> Result<Option<(Self, Case)>, Stop> {
        let feeds: Feeds = arena.memories.iter().copied().collect();
        let cone =
            |terms: &Terms, roots: Vec<Term>| Set::from_iter(feeds.cone(terms, roots, |_| true));
        let mut duties = terms.conjuncts(arena.duties.iter().copied());
        let legal = terms.and(arena.legal.iter().copied());
        let is_real = |term: Term| terms.sort(term) == Sort::Real;
        let reals = arena.memories.iter().map(|m| m.0).filter(|&m| is_real(m));
        let mut acting = cone(terms, reals.collect());
        // A measured plant is driven through its assumptions.
        let mut measured = terms.subterms([legal]);
        measured.retain(|&term| is_real(term));
        acting.extend(cone(terms, measured));
        let (controls, others): (Vec<Term>, Vec<Term>) = (arena.choices.iter())
            .partition(|&&choice| is_real(choice) || acting.contains(&choice));
        let (steered, logic) = (
            reached(terms, arena, &controls)?,
            reached(terms, arena, &others)?,
        );
        let logic = terms.above(duties.clone(), |term| logic.contains(&term));
        let physical = terms.above(duties.clone(), |t| is_real(t) || steered.contains(&t));
        duties.retain(|duty| physical.contains(duty) && !logic.contains(duty));
        // Solving for an output can leave a tautology, whose cases would only multiply the modes.
        let mut needed = Vec::new();
        for duty in duties {
            let is_literal = matches!(terms.node(terms.strip_not(duty).0), Node::Compare(..));
            let broken = terms.not(duty);
            if is_literal || Solver::new(&arena.budget).check(terms, &[broken])? {
                needed.push(duty);
            }
        }
        let (duties, is_real) = (needed, |term: Term| terms.sort(term) == Sort::Real);
        if duties.is_empty() {
            return Ok(None);
        }
        let read = cone(terms, [&duties[..], &[legal]].concat());
        let counts_inputs = |next: Term| {
            let sum = terms.ingredients([next]);
            (sum.iter()).any(|term| terms.is_variable(*term) && feeds.get(*term).is_none())
        };
        let memories =
            (arena.memories.iter()).filter(|m| m.0 != arena.first && read.contains(&m.0));
        let (numbers, flags): (Vec<(Term, Term)>, Vec<_>) =
            memories.partition(|&&(memory, next)| {
                is_real(memory) || steered.contains(&memory) || counts_inputs(next)
            });
        let is_bit = |memory: &Term| terms.sort(*memory) == Sort::Bool;
        let bits = numbers.iter().map(|memory| memory.0).filter(is_bit);
        let whole = Case {
            guard: Vec::new(),
            legal,
            duties,
            next: numbers.iter().chain(&flags).map(|m| m.1).collect(),
        };
        let explorer = Self {
            arena,
            picked: bits.chain(arena.choices.iter().copied()).collect(),
            numbers: numbers.iter().map(|memory| memory.0).collect(),
            flags: flags.iter().map(|memory| memory.0).collect(),
            steered,
            values: Vec::new(),
            automaton: Automaton {
                controls,
                locations: vec![arena.first],
                modes: Vec::new(),
            },
        };
        Ok(Some((explorer, whole)))
    }

    /// Adds the modes that leave a location. False if one is not linear, or they are too many.
    fn leave(&mut self, terms: &mut Terms, from: usize, whole: &Case) -> Result<bool, Stop> {
        let (mut case, first) = (whole.clone(), self.arena.first);
        let mut values = Substitution::from_iter([(first, Term::of_bool(from == 0))]);
        if from == 0 {
            let known = self.arena.known_of_all(terms);
            case.legal = terms.and(known.into_iter().chain([case.legal]));
        } else {
            let flags = self.flags.iter().zip(&self.values[from - 1]);
            flags.for_each(|(&flag, &value)| values.insert(flag, value));
        }
        case.rewrite(terms, values, self.arena)?;
        let mut cases = vec![case];
        while let Some(mut case) = cases.pop() {
            match self.read(terms, from, &case) {
                _ if self.automaton.modes.len() + cases.len() >= MOST_MODES => return Ok(false),
                Ok(mode) => self.automaton.modes.push(mode),
                Err(Obstacle::Nonlinear) => return Ok(false),
                Err(Obstacle::Saturation(literal)) => {
                    case.assume(terms, literal, self.arena)?;
                    let variables = terms.variables([literal]);
                    match variables.iter().any(|v| self.steered.contains(v)) {
                        true => case.duties.push(literal),
                        false => case.legal = terms.and([case.legal, literal]),
                    }
                    cases.push(case);
                }
                Err(Obstacle::Case(atom)) => {
                    for literal in [terms.not(atom), atom] {
                        let mut case = case.clone();
                        case.assume(terms, literal, self.arena)?;
                        case.guard.push(literal);
                        let formulas = [&case.guard[..], &[case.legal]].concat();
                        if Solver::new(&self.arena.budget).check(terms, &formulas)? {
                            cases.push(case);
                        }
                    }
                }
            }
        }
        Ok(true)
    }

    fn read(&mut self, terms: &mut Terms, from: usize, case: &Case) -> Result<Mode, Obstacle> {
        let mut reader = Reader {
            terms,
            picked: &self.picked,
            forms: Map::default(),
            is_strict: false,
        };
        let (numbers, flags) = case.next.split_at(self.numbers.len());
        if let Some(&open) = flags.iter().find(|&&f| reader.terms.as_value(f).is_none()) {
            return Err(reader.case(open, true));
        }
        let mut next = Map::default();
        for (&memory, &term) in self.numbers.iter().zip(numbers) {
            next.insert(memory, reader.form(term)?);
        }
        let mut legal = Vec::new();
        for conjunct in reader.terms.conjuncts([case.legal]) {
            let parts = reader.terms.subterms([conjunct]);
            let has_reals = parts.iter().any(|&t| reader.terms.sort(t) == Sort::Real);
            match reader.rows(conjunct, false) {
                Ok(rows) => legal.extend(rows),
                Err(Obstacle::Nonlinear) => {}
                Err(_) if !has_reals => {}
                Err(obstacle) => return Err(obstacle),
            }
        }
        let guard = case.guard.iter();
        legal.extend(guard.flat_map(|&literal| reader.rows(literal, false).unwrap_or_default()));
        let (is_strict, mut duties) = (reader.is_strict, Vec::new());
        for conjunct in reader.terms.conjuncts(case.duties.iter().copied()) {
            match reader.rows(conjunct, true) {
                Ok(rows) => duties.extend(rows),
                Err(Obstacle::Nonlinear) => {}
                Err(obstacle) => return Err(obstacle),
            }
        }
        let controls = self.automaton.controls.iter();
        for &bit in controls.filter(|&&control| terms.sort(control) == Sort::Bool) {
            let bit = Form::of(bit);
            duties.extend([bit.times(&Rational::MINUS_ONE), bit.minus(&Form::of(ONE))]);
        }
        duties.retain(|row| !row.is_constant() || row.get(ONE).is_positive());
        duties.sort();
        duties.dedup();
        Ok(Mode {
            from,
            to: self.locate(terms, flags),
            guard: terms.and(case.guard.iter().copied()),
            legal,
            duties,
            is_strict,
            next,
        })
    }

    fn locate(&mut self, terms: &mut Terms, values: &[Term]) -> usize {
        if let Some(place) = self.values.iter().position(|known| known == values) {
            return place + 1;
        }
        let flags = self.flags.iter().zip(values);
        let mut holds: Vec<Term> = flags.map(|(&f, &value)| terms.equal(f, value)).collect();
        holds.push(terms.not(self.arena.first));
        self.automaton.locations.push(terms.and(holds));
        self.values.push(values.to_vec());
        self.values.len()
    }
}

impl Case {
    fn assume(&mut self, terms: &mut Terms, literal: Term, arena: &Arena) -> Result<(), Stop> {
        let (atom, holds) = terms.strip_not(literal);
        let value = Substitution::from_iter([(atom, Term::of_bool(holds))]);
        self.rewrite(terms, value, arena)
    }

    fn rewrite(
        &mut self,
        terms: &mut Terms,
        mut how: Substitution,
        arena: &Arena,
    ) -> Result<(), Stop> {
        for term in (self.duties.iter_mut().chain(&mut self.next)).chain([&mut self.legal]) {
            *term = how.apply(terms, *term);
        }
        // This pays for reading the case too.
        arena.budget.spend(100 + 20 * how.size())
    }
}
