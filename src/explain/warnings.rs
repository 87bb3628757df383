//! Looks for verdicts that hang on something that the author may not have meant. Each question is
//! a game of its own, with bounded effort; no answer means no warning.

use super::play::play;
use super::report::Warning;
use crate::budget::{Budget, Stop};
use crate::realize::Options;
use crate::realize::assumptions::{Consistency, consistency, states_with_an_input};
use crate::realize::game::{Game, Outcome};
use crate::system::{Requirement, Strategy, System};
use crate::term::{Model, Substitution};

const MIN_EFFORT: u64 = 1 << 19;

fn solve(system: System, budget: &Budget) -> Outcome {
    match Game::new(system, budget) {
        Ok(mut game) => game.solve(&Options::default(), MIN_EFFORT.max(budget.spent()), &|_| ()),
        Err(stop) => Outcome::Stopped(stop),
    }
}

/// For a system that is unrealizable.
pub fn realizable_from_zero(
    system: &System,
    shrunk: &mut System,
    budget: &Budget,
) -> Option<Warning> {
    if shrunk.unguarded().is_empty() {
        return None;
    }
    let mut from_zero = system.clone();
    from_zero.start_from_zero();
    let consistent = consistency(&mut from_zero, budget).ok()?;
    let realizable = matches!(consistent, Consistency::Consistent(_))
        && matches!(solve(from_zero, budget), Outcome::Won);
    realizable.then_some(Warning::RealizableFromZero)
}

/// Closes the loop with the strategy, and asks whether the inputs can lead to a state without one.
pub fn assumptions_run_out(
    system: &System,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Option<Warning>, Stop> {
    let mut closed = System {
        guarantees: Vec::new(),
        locals: Vec::new(),
        ..system.clone()
    };
    closed.start_from_zero();
    closed.assumptions = vec![Requirement::unnamed(strategy.legal)];
    let outputs = std::mem::take(&mut closed.outputs)
        .into_iter()
        .map(|output| output.term);
    closed.rewrite(&mut outputs.zip(strategy.outputs.iter().copied()).collect());
    let alive = || states_with_an_input(&mut closed, strategy.legal, budget);
    let Some(Some(alive)) = budget.within(MIN_EFFORT, alive)? else {
        return Ok(None);
    };
    let mut after: Substitution = closed.nexts().collect();
    let terms = &mut closed.terms;
    let mut start: Model = closed
        .memories
        .iter()
        .filter_map(|m| Some((m.variable, m.initial.clone()?)))
        .collect();
    if !start.holds(terms, alive) {
        return Ok(Some(Warning::AssumptionsRunOut { steps: 0 }));
    }
    closed
        .guarantees
        .push(Requirement::unnamed(after.apply(terms, alive)));
    let Outcome::Lost(mut defeat) = solve(closed, budget) else {
        return Ok(None);
    };
    let estimate = defeat.steps;
    let played = play(&mut defeat, budget)?.trace.steps();
    Ok(Some(Warning::AssumptionsRunOut {
        steps: if played > 0 { played } else { estimate },
    }))
}
