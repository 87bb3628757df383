//! How the environment wins a game that is lost.
//!
//! The strata are the differences between the recorded rounds. As terms they can be far too large
//! to play with, so a play asks for one move at a time, which is worked out for its state alone.

use lra::Rational;

use super::decode::Decoder;
use super::game::{Bit, Game, Role};
use super::search::{Rules, Search};
use super::strategy::functions;
use crate::bdd::{Bdd, Variable};
use crate::budget::{Budget, Stop};
use crate::engine::arena::Arena;
use crate::engine::{Loss, Oracle, Position, Stratum, Threat};
use crate::term::{Model, Term, Terms};

struct Attack {
    game: Game,
    search: Search,
}

/// Values of the memories that bear out the literals at the first step.
pub fn first_state(
    terms: &mut Terms,
    arena: &Arena,
    game: &Game,
    literals: &[(Variable, bool)],
) -> Result<Model, Stop> {
    let cube = Decoder::new(game, &arena.budget).cube(terms, literals);
    let memories = arena.state();
    let mut solver = arena.solver(terms, &[arena.first, cube], &memories);
    let is_possible = solver.check(terms, &[])?;
    assert!(
        is_possible,
        "each first state of the game is one of the arena"
    );
    Ok(solver.model(terms))
}

pub fn loss(start: Model, game: Game, search: Search) -> Loss {
    Loss {
        start,
        strata: Vec::new(),
        oracle: Some(Box::new(Attack { game, search })),
        exact: true,
    }
}

impl Attack {
    fn rules(&self, is_first: bool) -> Rules {
        if is_first {
            &self.search.start
        } else {
            &self.search.later
        }
        .clone()
    }

    /// The value of each variable in a step of the arena.
    fn values(&self, terms: &Terms, step: &mut Model) -> Vec<bool> {
        let value = |bit: &Bit| bit.role != Role::Choice && step.holds(terms, bit.meaning);
        self.game.bits.iter().map(value).collect()
    }

    /// How many rounds the state outlasts. None if it outlasts them all.
    fn stratum(&self, values: &[bool]) -> Option<usize> {
        if values[0] {
            return Some(self.search.depth() as usize);
        }
        let record = &self.search.record;
        let held = record.partition_point(|held| held.holds(|variable| values[variable]));
        (held < record.len()).then(|| held - 1)
    }

    /// The rules of the step, with the variables up to those of some role fixed.
    fn fix(&mut self, values: &[bool], last: Role) -> Result<Rules, Stop> {
        let mut rules = self.rules(values[0]);
        let fixed = (0..values.len()).filter(|&place| self.game.bits[place].role <= last);
        let manager = &mut self.search.manager;
        let fixed = manager.cube(fixed.map(|place| (place, values[place])))?;
        let next = rules.next.iter_mut().map(|memory| &mut memory.1);
        for function in [&mut rules.legal, &mut rules.safe].into_iter().chain(next) {
            *function = manager.restrict(function, &fixed)?;
        }
        Ok(rules)
    }
}

/// The safe moves to a state that outlasts so many rounds.
fn moves(search: &mut Search, rules: &Rules, rounds: usize) -> Result<Bdd, Stop> {
    let Search {
        manager,
        record,
        havens,
        ..
    } = search;
    let mut images = vec![Bdd::FALSE; manager.order().len()];
    for (memory, next) in &rules.next {
        images[*memory] = next.clone();
    }
    let is_held = manager.import(&record[rounds], &images)?;
    let is_free = manager.import(&manager.export(havens), &images)?;
    let leads = manager.or(&is_held, &is_free)?;
    manager.and(&rules.safe, &leads)
}

/// The legal inputs that leave no such move.
fn attacks(search: &mut Search, rules: &Rules, rounds: usize) -> Result<Bdd, Stop> {
    let moves = moves(search, rules, rounds)?;
    let Search {
        manager, choices, ..
    } = search;
    let can_move = manager.exists(choices, &moves)?;
    manager.and(&rules.legal, &!can_move)
}

impl Oracle for Attack {
    fn steps(&self) -> u64 {
        self.search.depth() + 1
    }

    fn locate(
        &mut self,
        terms: &mut Terms,
        arena: &Arena,
        state: &mut Model,
    ) -> Result<Option<Position>, Stop> {
        self.search.manager.charge(&arena.budget);
        let values = self.values(terms, state);
        let Some(stratum) = self.stratum(&values) else {
            return Ok(None);
        };
        let rules = self.fix(&values, Role::Memory)?;
        let attacks = attacks(&mut self.search, &rules, stratum)?;
        let attacks = self.search.manager.export(&attacks);
        let attack = Decoder::new(&self.game, &arena.budget).decode(terms, &attacks)?;
        Ok(Some(Position {
            stratum,
            rounds: Rational::ZERO,
            attack: terms.and(arena.legal.iter().copied().chain([attack])),
        }))
    }

    fn refuge(&mut self, terms: &mut Terms, arena: &Arena, step: &mut Model) -> Result<Term, Stop> {
        let mut values = self.values(terms, step);
        let Some(rounds) = self
            .stratum(&values)
            .and_then(|stratum| stratum.checked_sub(1))
        else {
            return Ok(Term::TRUE);
        };
        let rules = self.fix(&values, Role::Input)?;
        let moves = moves(&mut self.search, &rules, rounds)?;
        let manager = &self.search.manager;
        for (choice, value) in manager.path(&moves) {
            values[choice] = value;
        }
        let value = |next: &Bdd| manager.export(next).holds(|variable| values[variable]);
        let state: Vec<_> = rules
            .next
            .iter()
            .map(|(memory, next)| (*memory, value(next)))
            .collect();
        Ok(Decoder::new(&self.game, &arena.budget).cube(terms, &state))
    }

    /// It works on a copy, so that the trace is the same whether or not a proof is asked for.
    fn strata(
        &self,
        terms: &mut Terms,
        arena: &Arena,
        budget: &Budget,
    ) -> Result<Vec<Stratum>, Stop> {
        let (game, last) = (&self.game, self.search.depth() as usize);
        let mut search = self.search.copy(budget)?;
        let is_later = terms.not(arena.first);
        let is_later = terms.and(game.ranges.iter().copied().chain([is_later]));
        let mut strata = Vec::new();
        for stratum in 0..=last {
            let (rules, among, when) = match stratum == last {
                true => (search.start.clone(), search.initial.clone(), arena.first),
                false => (search.later.clone(), !&search.havens, is_later),
            };
            let attacks = attacks(&mut search, &rules, stratum)?;
            let Search {
                manager, inputs, ..
            } = &mut search;
            let lost = manager.and_exists(inputs, &attacks, &among)?;
            let mut decoder = Decoder::new(game, budget);
            let states = decoder.decode(terms, &manager.export(&lost))?;
            for (input, function) in functions(manager, inputs, attacks, &lost)? {
                decoder.tests[input] = decoder.decode(terms, &manager.export(&function))?;
            }
            let equations = equations(terms, game, &decoder.tests);
            let states = terms.and([when, states]);
            let threat = Threat {
                literals: vec![states],
                cube: states,
                attack: terms.and(equations.into_iter().chain(arena.legal.iter().copied())),
            };
            strata.push(Stratum {
                // No play comes back to the first step.
                states: if stratum == last { Term::FALSE } else { states },
                ..Stratum::plain(vec![threat])
            });
        }
        Ok(strata)
    }
}

/// Says that the inputs are as the formulas for their bits have them.
fn equations(terms: &mut Terms, game: &Game, bits: &[Term]) -> Vec<Term> {
    let mut loose: Vec<Variable> = game.variables(Role::Input).collect();
    let mut equations = Vec::new();
    for word in &game.words.variables {
        let places: Vec<_> = word.bits.iter().map(|bit| game.places.get(bit)).collect();
        if places.iter().flatten().any(|place| loose.contains(place)) {
            loose.retain(|place| !places.contains(&Some(place)));
            let digits = places
                .iter()
                .map(|place| place.map_or(Term::FALSE, |&place| bits[place]));
            let value = word.value(terms, &digits.collect::<Vec<_>>());
            equations.push(terms.equal(word.coding.variable, value));
        }
    }
    let equation = |place: Variable| terms.iff(game.bits[place].meaning, bits[place]);
    equations.extend(loose.into_iter().map(equation));
    equations
}
