//! Random arenas with numbers of every kind. The solver checks each solution, so a wrong abstraction
//! shows. Finite games are also played against an explicit-state solver, in `explain`.

use lra::Rational;

use super::words::{Coding, Words};
use super::*;
use crate::budget::Budget;
use crate::engine::Loss;
use crate::engine::products::Side;
use crate::skolem::{Skolemized, skolemize};
use crate::system::{Domain, Memory, Requirement, Signal, System};
use crate::term::random::Generator;
use crate::term::{Map, Model, Sort, Term, Value};

#[test]
fn words_compute_what_terms_do() {
    let mut compared = 0;
    for seed in 0..1500 {
        let mut random = Generator::new(seed, [1, 3, 0]);
        let root = random.term(Sort::Bool, 4);
        let mut model = random.model();
        let coding = |&variable: &Term| Coding {
            variable,
            low: random.dice.i64(-20..=-4),
            high: random.dice.i64(4..=30),
            clamped: [false; 2],
        };
        let codings: Vec<Coding> = random.variables[1..].iter().map(coding).collect();
        let terms = &mut random.terms;
        let mut words = Words::new(terms, &codings);
        for word in &words.variables {
            for (bit, meaning) in word.meanings(terms) {
                let value = model.value(terms, meaning);
                model.set(bit, value);
            }
            let [value, variable] = [word.value(terms, &word.bits), word.coding.variable];
            assert_eq!(model.value(terms, value), model.value(terms, variable));
        }
        let all = terms.subterms([root]);
        let images: Map<Term, Term> = all.iter().map(|&term| (term, term)).collect();
        for term in all {
            words.evaluate(terms, term, &images);
            if let Some(image) = words.compare(terms, term) {
                let expected = model.holds(terms, term);
                assert_eq!(model.holds(terms, image), expected, "seed {seed}");
                compared += 1;
            }
        }
    }
    assert!(compared > 1500, "{compared}");
}

struct Maker {
    system: System,
    dice: fastrand::Rng,
    truths: Vec<Term>,
    /// Numbers of one family may be compared with each other.
    families: [Vec<Term>; 3],
}

impl Maker {
    fn signals(&mut self) -> Vec<Signal> {
        let range = |low: i64, high: i64| Domain::Range(Some(low.into()), Some(high.into()));
        let signal = |_| {
            let (domain, family) = match self.dice.u8(..7) {
                0 | 1 => (Domain::Real, Some(0)),
                2 => (Domain::Int, Some(1)),
                3 => (range(-1, 3), Some(2)),
                4 => (range(-2, 40), Some(self.dice.usize(1..3))),
                _ => (Domain::Bool, None),
            };
            let term = self.system.terms.variable("signal", domain.sort());
            family
                .map_or(&mut self.truths, |n| &mut self.families[n])
                .push(term);
            let name = String::new();
            Signal { name, term, domain }
        };
        (0..2).map(signal).collect()
    }

    fn constant(&mut self, sort: Sort) -> Term {
        let value = Rational::from(self.dice.i64(-2..=6));
        self.system.terms.number(value, sort)
    }

    /// Adds a memory, and returns it as it is read.
    fn remember(&mut self, start: Term, law: impl FnOnce(&mut Self, Term) -> Term) -> Term {
        let terms = &mut self.system.terms;
        let sort = terms.sort(start);
        let variable = terms.variable("memory", sort);
        let (read, initial) = match self.dice.u8(..6) {
            0 => (variable, None),
            1 => (variable, terms.as_value(start)),
            _ => (terms.ite(self.system.first, start, variable), None),
        };
        let next = law(self, read);
        self.system.memories.push(Memory {
            name: String::new(),
            variable,
            next,
            initial,
            domain: [Domain::Bool, Domain::Int, Domain::Real][sort as usize].clone(),
        });
        read
    }

    fn state(&mut self) {
        let (test, family) = (self.formula(1), self.dice.usize(..3));
        let source = self.dice.choice(self.families[family].clone());
        match (self.dice.u8(..5), source) {
            (0 | 1, Some(source)) => {
                let start = self.constant(self.system.terms.sort(source));
                let test = if self.dice.bool() { test } else { Term::TRUE };
                let held = self.remember(start, |m, old| m.system.terms.ite(test, source, old));
                self.families[family].push(held);
            }
            (2, _) => {
                let once = self.remember(Term::FALSE, |m, old| m.system.terms.or([old, test]));
                self.truths.push(once);
            }
            (kind, _) => {
                let (start, reset) = (self.constant(Sort::Int), self.constant(Sort::Int));
                let count = self.remember(start, |maker, old| {
                    let terms = &mut maker.system.terms;
                    let [step, period] =
                        [[1, 1, 2, -1][maker.dice.usize(..4)], 7].map(|n| terms.int(n));
                    let more = terms.add(old, step);
                    let more = if kind == 3 {
                        terms.modulo(more, period)
                    } else {
                        more
                    };
                    terms.ite(test, more, if maker.dice.bool() { reset } else { old })
                });
                self.families[2].push(count);
            }
        }
    }

    fn formula(&mut self, depth: u32) -> Term {
        if depth > 0 {
            let [a, b] = [(); 2].map(|()| self.formula(depth - 1));
            return match self.dice.u8(..5) {
                0 => self.system.terms.and([a, b]),
                1 => self.system.terms.iff(a, b),
                _ => self.system.terms.or([a, b]),
            };
        }
        let family = self.families[self.dice.usize(..3)].clone();
        let atom = match self.dice.choice(family.clone()) {
            Some(a) if self.dice.u8(..5) > 0 => {
                let constant = self.constant(self.system.terms.sort(a));
                let other = self.dice.choice(family).filter(|_| self.dice.u8(..4) == 0);
                match self.dice.u8(..3) {
                    0 => self.system.terms.equal(a, other.unwrap_or(constant)),
                    _ => self.system.terms.le(a, other.unwrap_or(constant)),
                }
            }
            _ => self.truths[self.dice.usize(..self.truths.len())],
        };
        self.system.terms.literal(atom, self.dice.bool())
    }
}

fn system(seed: u64) -> System {
    let mut terms = Terms::new();
    let first = terms.variable("first", Sort::Bool);
    let mut system = System::empty(terms, first);
    system.memories.push(Memory {
        name: String::new(),
        variable: first,
        next: Term::FALSE,
        initial: Some(Value::Bool(true)),
        domain: Domain::Bool,
    });
    let mut maker = Maker {
        system,
        dice: fastrand::Rng::with_seed(seed),
        truths: vec![first],
        families: Default::default(),
    };
    maker.system.inputs = maker.signals();
    maker.system.outputs = maker.signals();
    (0..3).for_each(|_| maker.state());
    let has_begun = maker.remember(Term::FALSE, |_, _| Term::TRUE);
    let is_late = maker.remember(Term::FALSE, |_, _| has_begun);
    for place in 0..maker.dice.usize(1..5) {
        let (mut formula, system) = (maker.formula(2), &mut maker.system);
        if place != 2 && maker.dice.bool() {
            formula = system.terms.implies(is_late, formula);
        }
        match place {
            2 => system.assumptions.push(Requirement::unnamed(formula)),
            _ => system.guarantees.push(Requirement::unnamed(formula)),
        }
    }
    maker.system
}

fn follows(terms: &mut Terms, arena: &Arena, premises: &[Term], goal: Term) -> bool {
    let denial = terms.not(goal);
    let mut solver = arena.solver(terms, premises, &[goal]);
    !solver.check(terms, &[denial]).unwrap()
}

fn wins(terms: &mut Terms, arena: &mut Arena, mut win: Win) -> bool {
    let again = arena.after(terms, win.region);
    let kept = terms.and(arena.duties.iter().copied().chain([again]));
    let kept = win.choices.apply(terms, kept);
    let premises = [&arena.legal[..], &[win.region]].concat();
    follows(terms, arena, &[arena.first], win.region) && follows(terms, arena, &premises, kept)
}

fn loses(terms: &mut Terms, arena: &mut Arena, mut loss: Loss) -> bool {
    let steps = loss.steps(terms);
    let mut loss = loss
        .spell_out(terms, arena, &arena.budget)
        .unwrap()
        .unwrap();
    let mut earlier = Term::FALSE;
    for stratum in &loss.strata {
        let threat = &stratum.threats[0];
        let known = arena.known(terms, arena.memories.iter().map(|memory| memory.0));
        let premise = terms.and(known.into_iter().chain([threat.cube]));
        let attack = skolemize(terms, premise, threat.attack, &arena.inputs, &arena.budget);
        let [legal, kept] = [&arena.legal, &arena.duties].map(|all| terms.and(all.clone()));
        let falls = arena.after(terms, earlier);
        let falls = terms.implies(kept, falls);
        let forced = terms.and([legal, falls]);
        if !matches!(attack, Ok(Skolemized::Valid(_)))
            || !follows(terms, arena, &[threat.cube, threat.attack], forced)
        {
            return false;
        }
        earlier = terms.or([earlier, stratum.states]);
    }
    let start: &mut Model = &mut loss.start;
    let last = &loss.strata[loss.strata.len() - 1];
    steps == loss.strata.len() as u64
        && start.holds(terms, arena.first)
        && start.holds(terms, last.threats[0].cube)
}

/// Small allowances cut the steps short in all manner of places.
fn solve(engine: &mut Symbolic, terms: &mut Terms, arena: &mut Arena) -> Outcome {
    let (budget, mut allowance) = (arena.budget.clone(), 1);
    loop {
        match budget
            .within(allowance, || engine.step(terms, arena))
            .unwrap()
        {
            Some(Some(outcome)) => return outcome,
            Some(None) => allowance = 1,
            None => allowance *= 16,
        }
    }
}

#[test]
fn the_solver_accepts_every_solution() {
    let [mut won, mut deep, mut clamped, mut remembered, mut chosen] = [0; 5];
    let cases = std::env::var("LUSYN_CASES").map_or(800, |cases| cases.parse().unwrap());
    for seed in 0..cases {
        let (mut system, budget) = (system(seed), Budget::unlimited());
        let solves_for = if seed % 4 == 0 {
            |_: &Domain| true
        } else {
            Symbolic::solves_for
        };
        let mut arena = Arena::new(&mut system, Side::Environment, solves_for, &budget)
            .unwrap()
            .unwrap();
        let terms = &mut system.terms;
        let mut engine = Symbolic::start(terms, &mut arena).unwrap().unwrap();
        match solve(&mut engine, terms, &mut arena) {
            Outcome::Won { .. } => {
                let win = engine.win(terms, &mut arena).unwrap();
                assert!(wins(terms, &mut arena, win), "seed {seed}");
                won += 1;
            }
            Outcome::Lost(mut loss) => {
                deep += usize::from(loss.steps(terms) > 2);
                assert!(loses(terms, &mut arena, loss), "seed {seed}");
            }
            _ => continue,
        }
        let game = encode::game(terms, &arena).unwrap().unwrap();
        let mut codings = game.words.variables.iter().map(|word| &word.coding);
        let is_predicate = |place: usize| terms.name(game.bits[place].variable) == "predicate";
        clamped += usize::from(codings.any(|coding| coding.clamped != [false; 2]));
        remembered += usize::from(game.variables(game::Role::Memory).any(is_predicate));
        chosen += usize::from(!game.clusters.is_empty());
    }
    let counts = [won, deep, clamped, remembered, chosen];
    assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
}
