//! Turns the defeat in one part into a counter-strategy for the system as it was written.
//!
//! The part's inputs follow its threats. The other inputs only have to stay legal, and what
//! shrinking took for granted joins the invariant.

mod levels;

use super::assumptions::{self, Consistency, consistency};
use super::defeat::Defeat;
use super::game::Game;
use crate::budget::{Budget, Stop};
use crate::engine::Loss;
use crate::system::{CounterStrategy, Level, Memory, Requirement, Solution, System};
use crate::term::{Map, Model, Set, Substitution, Term, Terms};

/// Rewrites the terms of a defeat's board over the variables of the original system.
struct Lift {
    local: Terms,
    local_meanings: Substitution,
    home: Substitution,
    meanings: Substitution,
    /// Says that the first step is over.
    later: Substitution,
}

impl Lift {
    fn variable(&mut self, terms: &mut Terms, variable: Term) -> Term {
        self.home.import(&self.local, terms, variable)
    }

    fn term(&mut self, terms: &mut Terms, term: Term) -> Term {
        let term = self.local_meanings.apply(&mut self.local, term);
        let term = self.home.import(&self.local, terms, term);
        self.meanings.apply(terms, term)
    }

    /// For a term of the shrunk system.
    fn shrunk_later(&mut self, terms: &mut Terms, term: Term) -> Term {
        let term = self.meanings.apply(terms, term);
        self.later.apply(terms, term)
    }

    fn later(&mut self, terms: &mut Terms, term: Term) -> Term {
        let term = self.term(terms, term);
        self.later.apply(terms, term)
    }
}

/// Adds to the terms and the memories of `original`, which `game` was made from. None if nonlinear
/// terms are in the way.
pub fn counter_strategy(
    game: &Game,
    defeat: &Defeat,
    original: &mut System,
    budget: &Budget,
) -> Result<Option<Solution>, Stop> {
    let (job, board) = (&game.jobs[defeat.part], &defeat.board);
    let mut lift = Lift {
        local: board.system.terms.clone(),
        local_meanings: board.shrunk.meanings.clone(),
        home: job.home.clone(),
        meanings: game.shrunk.meanings.clone(),
        later: Substitution::from_iter([(original.first, Term::FALSE)]),
    };
    let spelled_out = (defeat.loss).spell_out(&mut lift.local, &board.arena, budget)?;
    let loss = spelled_out.as_ref().unwrap_or(&defeat.loss);
    let levels = levels::of(&mut lift.local, board, loss, budget)?;
    let mut shrunk = game.system.clone();
    let mut facts = [shrunk.typing(), game.shrunk.facts.clone()].concat();
    let omitted = (game.partition.clusters.iter().enumerate())
        .filter(|(place, _)| !levels.is_empty() && job.clusters.binary_search(place).is_err());
    let omitted = omitted.map(|(_, cluster)| &cluster[..]);
    let Some(bystanders) = assumptions::inputs_that_last(&mut shrunk, omitted, budget)? else {
        return Ok(None);
    };
    original.terms = shrunk.terms;
    let order = board.arena.order.iter();
    original.order = order
        .map(|&v| lift.variable(&mut original.terms, v))
        .collect();
    for memory in &board.shrunk.auxiliary {
        let auxiliary = Memory {
            variable: lift.variable(&mut original.terms, memory.variable),
            next: lift.term(&mut original.terms, memory.next),
            ..memory.clone()
        };
        original.adopt([auxiliary]);
    }
    let Some(mut opening) = opening(&board.system, loss, &mut lift, original, budget)? else {
        return Ok(None);
    };
    let later_steps = !levels.is_empty();
    let Some(witnesses) = assumptions::witnesses(original, &mut opening, later_steps, budget)?
    else {
        return Ok(None);
    };

    let terms = &mut original.terms;
    for fact in &mut facts {
        *fact = lift.shrunk_later(terms, *fact);
    }
    let local_facts = board.arena.invariant.iter().chain(&board.shrunk.facts);
    facts.extend(local_facts.map(|&fact| lift.later(terms, fact)));
    let mut values: Map<Term, Term> = Map::default();
    for input in &original.inputs {
        let value = opening.value(terms, input.term);
        values.insert(input.term, terms.constant(&value, input.domain.sort()));
    }
    for (signal, value) in bystanders {
        values.insert(signal, lift.shrunk_later(terms, value));
    }
    let mut lifted = Vec::new();
    for level in levels {
        budget.spend(20 + original.inputs.len() as u64)?;
        for (input, value) in board.system.inputs.iter().zip(level.inputs) {
            values.insert(lift.variable(terms, input.term), lift.later(terms, value));
        }
        lifted.push(Level {
            states: lift.later(terms, level.states),
            count: lift.later(terms, level.count),
            inputs: original.inputs.iter().map(|i| values[&i.term]).collect(),
        });
    }
    let counter = CounterStrategy {
        invariant: terms.conjuncts(facts),
        levels: lifted,
        witnesses,
    };
    Ok(Some(Solution::Lost(opening, counter)))
}

/// A first step of the original that meets its assumptions, and begins the attack on the part.
fn opening(
    part: &System,
    loss: &Loss,
    lift: &mut Lift,
    original: &mut System,
    budget: &Budget,
) -> Result<Option<Model>, Stop> {
    let Some(mut local) = levels::opening(&mut lift.local, part, loss, budget)? else {
        return Ok(None);
    };
    let open = original.memories.iter().filter(|m| m.initial.is_none());
    let free: Set<Term> = (open.map(|memory| memory.variable))
        .chain(original.inputs.iter().map(|input| input.term))
        .collect();
    let mut held = original.clone();
    let variables = (part.memories.iter().map(|memory| memory.variable))
        .chain(part.inputs.iter().map(|input| input.term));
    let mut values = Substitution::default();
    let mut chosen = Vec::new();
    for variable in variables {
        let image = lift.variable(&mut original.terms, variable);
        if free.contains(&image) {
            let value = local.value(&lift.local, variable);
            values.insert(image, held.terms.constant(&value, held.terms.sort(image)));
            chosen.push((image, value));
        }
    }
    for Requirement { term, .. } in &mut held.assumptions {
        *term = values.apply(&mut held.terms, *term);
    }
    let Consistency::Consistent(mut step) = consistency(&mut held, budget)? else {
        return Ok(None);
    };
    let signals = original.signals().map(|signal| signal.term);
    let variables = signals.chain(original.memories.iter().map(|memory| memory.variable));
    let others = variables.map(|variable| (variable, step.value(&held.terms, variable)));
    let mut opening: Model = others.chain(chosen).collect();
    original.complete(&mut opening);
    Ok(Some(opening))
}
