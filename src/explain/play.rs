//! Plays a lost game out, in exact arithmetic, to get a trace.
//!
//! The environment follows the threats down the strata, and the component holds out as long as it
//! can. Where the strata are exact, the trace is thus just as long as the environment needs.

mod entry;
mod leap;
mod simulator;

use lra::Rational;

use super::fold::Folder;
use super::table::{Table, settle, unguarded};
use super::trace::Trace;
use crate::budget::{Budget, Stop};
use crate::engine::{Loss, Position};
use crate::realize::defeat::Defeat;
use crate::realize::variant::{Board, Variant};
use crate::skolem::Scope;
use crate::smt::Solver;
use crate::system::System;
use crate::term::{Sort, Substitution, Term, Terms, Value};
use simulator::Simulator;

const PLAY_EFFORT: u64 = 100_000_000;
const REACTION_EFFORT: u64 = 300_000;
/// Longer plays are not unrolled to see whether the environment must react.
const MAX_UNROLLED: usize = 40;
/// With more strata than this, the component looks only at the nearest of those it should avoid.
const MAX_AVOIDED: usize = 64;

/// A trace, and a minimal set of the whole system's guarantees that cannot hold at its end.
pub struct Played {
    pub trace: Trace,
    pub blocked: Vec<usize>,
}

/// The trace has no steps if it is too long to fold, or if nonlinear terms hide a move or explode.
pub fn play(defeat: &mut Defeat, budget: &Budget) -> Result<Played, Stop> {
    defeat.shorten(budget)?;
    let Board {
        system, variant, ..
    } = &mut defeat.board;
    let table = Table::new(system, !matches!(variant, Variant::Whole(_)));
    let mut trace = Trace {
        columns: table.columns.clone(),
        start: unguarded(system, &mut defeat.loss.start),
        ..Trace::default()
    };
    let mut play = Play::new(defeat, &table, budget);
    let Some(Some(blocked)) = budget.within(PLAY_EFFORT, || play.run())? else {
        return Ok(Played {
            trace,
            blocked: defeat.guarantees.clone(),
        });
    };
    let Play {
        folder,
        inputs,
        forced,
        ..
    } = play;
    trace.segments = folder.finish(table.columns.len());
    trace.shortest = trace.steps() == 1
        || defeat.is_exact() && defeat.quickest_part && trace.steps() == defeat.steps;
    trace.reactive = !forced && must_react(defeat, &inputs, trace.steps(), budget)?;
    let blocked = blocked.into_iter().map(|piece| defeat.origins[piece]);
    Ok(Played {
        trace,
        blocked: blocked.collect(),
    })
}

/// False if these inputs are shown to defeat every component.
fn must_react(
    defeat: &mut Defeat,
    inputs: &[Vec<Value>],
    steps: u64,
    budget: &Budget,
) -> Result<bool, Stop> {
    let Board { system, arena, .. } = &mut defeat.board;
    let terms = &mut system.terms;
    if steps > inputs.len() as u64 {
        return Ok(true);
    }
    let constant = |terms: &mut Terms, variable: Term, value: &Value| {
        (variable, terms.constant(value, terms.sort(variable)))
    };
    let mut state = Vec::new();
    for &(variable, _) in &arena.memories {
        let value = defeat.loss.start.value(terms, variable);
        state.push(constant(terms, variable, &value));
    }
    let (legal, duties) = (
        terms.and(arena.legal.clone()),
        terms.and(arena.duties.clone()),
    );
    let mut steps = Vec::new();
    for values in inputs {
        state.extend(
            system
                .inputs
                .iter()
                .zip(values)
                .map(|(input, value)| constant(terms, input.term, value)),
        );
        state.extend(
            arena
                .choices
                .iter()
                .map(|&choice| (choice, terms.variable("choice", terms.sort(choice)))),
        );
        let mut step: Substitution = state.into_iter().collect();
        steps.push((step.apply(terms, legal), step.apply(terms, duties)));
        state = arena
            .memories
            .iter()
            .map(|&(variable, next)| (variable, step.apply(terms, next)))
            .collect();
    }
    let escapes = steps
        .into_iter()
        .rev()
        .fold(Term::TRUE, |later, (legal, kept)| {
            let survives = terms.and([kept, later]);
            terms.implies(legal, survives)
        });
    Ok(budget.within(REACTION_EFFORT, || {
        Solver::new(budget).check(terms, &[escapes])
    })? != Some(false))
}

struct Play<'a> {
    board: &'a mut Board,
    loss: &'a mut Loss,
    table: &'a Table,
    budget: &'a Budget,
    simulator: Simulator,
    folder: Folder,
    /// The assumptions, the guarantees and the domains, on the system's own terms.
    valid: Term,
    /// Rewrites a formula over memories as one over the step before.
    after: Substitution,
    scopes: [Scope; 2],
    /// The inputs of the first steps.
    inputs: Vec<Vec<Value>>,
    /// The state is in a stratum before this one.
    ceiling: usize,
    /// The outputs that memories read, and whether each valid move so far had to set them as it did.
    steering: Vec<Term>,
    forced: bool,
    /// The last formula over outputs that was shown to force them.
    forcing: Term,
}

impl<'a> Play<'a> {
    fn new(defeat: &'a mut Defeat, table: &'a Table, budget: &'a Budget) -> Self {
        let Defeat { board, loss, .. } = defeat;
        let system = &mut board.system;
        let requirements: Vec<Term> = system.requirements().collect();
        let domains = system.domains().concat();
        let read = system
            .terms
            .variables(system.memories.iter().map(|memory| memory.next));
        let outputs = system.outputs.iter().map(|output| output.term);
        Self {
            steering: outputs
                .filter(|output| read.binary_search(output).is_ok())
                .collect(),
            forced: true,
            forcing: Term::FALSE,
            valid: system.terms.and(requirements.into_iter().chain(domains)),
            after: system.nexts().collect(),
            scopes: [&system.inputs, &system.outputs]
                .map(|signals| Scope::new(signals.iter().map(|s| s.term))),
            simulator: Simulator::new(system, loss.start.clone()),
            ceiling: loss.strata.len(),
            folder: Folder::default(),
            inputs: Vec::new(),
            board,
            loss,
            table,
            budget,
        }
    }

    /// The guarantees that block the last step.
    fn run(&mut self) -> Result<Option<Vec<usize>>, Stop> {
        let leaps = leap::is_possible(&self.board.system, self.loss);
        loop {
            self.budget.spend(20 * self.table.terms.len() as u64)?;
            let Some(position) = self.locate()? else {
                return Ok(None);
            };
            let attack = self.quickest_entry(&position)?.unwrap_or(position.attack);
            if self.choose(0, attack)? != Some(true) {
                return Ok(None);
            }
            if self.inputs.len() < MAX_UNROLLED {
                let System { inputs, terms, .. } = &self.board.system;
                self.inputs.push(
                    inputs
                        .iter()
                        .map(|input| self.simulator.model.value(terms, input.term))
                        .collect(),
                );
            }
            let careful = self.careful_move(&position)?;
            let mut moved = self.choose(1, careful)?;
            if moved != Some(true) && careful != self.valid {
                moved = self.choose(1, self.valid)?;
            }
            let system = &mut self.board.system;
            let Some(moved) = moved else { return Ok(None) };
            let blocked = if moved {
                None
            } else {
                Some(settle(system, &mut self.simulator.model, self.budget)?)
            };
            let mut row = self.table.row(&system.terms, &mut self.simulator.model);
            if leaps {
                row.extend(leap::hidden_columns(
                    system,
                    &mut self.simulator.model,
                    &position,
                ));
            }
            self.folder.push(row);
            if blocked.is_some() {
                return Ok(blocked);
            }
            self.note_freedom()?;
            self.simulator.advance(&self.board.system);
            if self.board.system.has_exploded(&mut self.simulator.model) {
                return Ok(None);
            }
            if leaps {
                self.leap(position.stratum)?;
            }
        }
    }

    fn note_freedom(&mut self) -> Result<(), Stop> {
        if !self.forced || self.steering.is_empty() {
            return Ok(());
        }
        let (terms, step) = (&mut self.board.system.terms, &mut self.simulator.model);
        let valid = self.scopes[1].pin(terms, self.valid, step);
        if std::mem::replace(&mut self.forcing, valid) != valid {
            let same = step.describe(terms, &self.steering);
            let other = terms.not(same);
            self.forced = !Solver::new(self.budget).check(terms, &[valid, other])?;
        }
        Ok(())
    }

    fn locate(&mut self) -> Result<Option<Position>, Stop> {
        let Board { system, arena, .. } = &mut *self.board;
        let state = &mut self.simulator.model;
        (self.loss).follow(&mut system.terms, arena, state, &mut self.ceiling)
    }

    /// A valid move that brings the violation only one step nearer.
    fn careful_move(&mut self, position: &Position) -> Result<Term, Stop> {
        let (terms, strata) = (&mut self.board.system.terms, &self.loss.strata);
        if let Some(oracle) = &mut self.loss.oracle {
            let refuge = oracle.refuge(terms, &self.board.arena, &mut self.simulator.model)?;
            let reached = self.after.apply(terms, refuge);
            return Ok(terms.and([self.valid, reached]));
        }
        if let Some(defence) = strata[position.stratum].defence {
            return Ok(terms.and([self.valid, defence]));
        }
        let family = strata[position.stratum]
            .family
            .as_ref()
            .filter(|_| position.rounds > 2.into());
        let worse = &strata[..position
            .stratum
            .saturating_sub(usize::from(family.is_none()))];
        let worse = &worse[if worse.len() > MAX_AVOIDED {
            worse.len() - 1
        } else {
            0
        }..];
        let mut avoided: Vec<Term> = worse.iter().map(|stratum| stratum.states).collect();
        if let Some(family) = family {
            // The state holds one round less than are left.
            let fewer = terms.sum(
                [(Rational::ONE, family.rounds)],
                Rational::MINUS_ONE,
                Sort::Int,
            );
            avoided.push(family.at(terms, fewer));
        }
        let avoided = terms.or(avoided);
        let reached = self.after.apply(terms, avoided);
        let missed = terms.not(reached);
        Ok(terms.and([self.valid, missed]))
    }

    /// Sets the inputs (side 0) or the outputs (side 1) so that the formula holds, and keeps the
    /// last step's if they do. None if nonlinear terms leave it open whether that can be done.
    fn choose(&mut self, side: usize, formula: Term) -> Result<Option<bool>, Stop> {
        let system = &mut self.board.system;
        let terms = &mut system.terms;
        if self.simulator.model.holds(terms, formula) {
            return Ok(Some(true));
        }
        let (pinned, mut solver) = (
            self.scopes[side].pin(terms, formula, &mut self.simulator.model),
            Solver::new(self.budget),
        );
        solver.assert(terms, pinned);
        if !solver.check(terms, &[])? {
            return Ok(Some(false));
        }
        let mut chosen = solver.model(terms);
        for signal in [&system.inputs, &system.outputs][side] {
            self.simulator
                .set(terms, signal.term, chosen.value(terms, signal.term));
        }
        Ok(self.simulator.model.holds(terms, formula).then_some(true))
    }
}
