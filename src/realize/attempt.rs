//! One engine at work on one variant of a part, with terms and a meter of its own.
//!
//! Invariant: what an attempt does depends on the limits that it is given, never on its rivals.

use super::variant::{Board, Variant};
use crate::budget::{Budget, Stop};
use crate::engine::products::Side;
use crate::engine::{Algorithm, Entry, Outcome};
use crate::system::System;

/// Setting up is linear but for assumptions on outputs, and is not worth doing twice.
const SET_UP_PER_TERM: u64 = 400;
/// In a circuit it can take far longer than a rival needs to win, which has to wait for it.
const SET_UP_PER_GATE: u64 = 50;
/// A turn lasts for this effort, and on to the end of a step.
const TURN: u64 = 1 << 13;

pub struct Attempt {
    pub entry: &'static Entry,
    variant: Variant,
    pub timing: Timing,
    pub budget: Budget,
    pub search: Option<(Box<Board>, Box<dyn Algorithm>)>,
    pub end: Option<End>,
    /// The environment cannot force a violation in the part within this many steps.
    pub depth: u64,
}

/// How the effort of an attempt becomes the time of the race.
#[derive(Clone, Copy)]
pub struct Timing {
    /// The clock at which it begins.
    pub delay: u64,
    /// The effort for each tick.
    pub pace: u64,
}

impl Timing {
    /// The most that can have been spent while the clock shows no more than this.
    pub fn spent_by(self, clock: u64) -> u64 {
        let ticks = clock.saturating_add(1).saturating_sub(self.delay);
        ticks.saturating_mul(self.pace).saturating_sub(1)
    }
}

pub enum End {
    /// It holds for the part.
    Decided(Outcome),
    /// No loss within the horizon is possible.
    Beyond,
    /// The engine does not apply, or what it found says nothing of the part.
    Retired,
    Stopped(Stop),
}

/// What all attempts at a part are told for one round.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub part: &'a System,
    /// The clock at which the round ends.
    pub limit: u64,
    /// A loss beyond this many steps is of no interest.
    pub horizon: u64,
    /// Whether a dead end is an answer, for want of an engine that could say more.
    pub takes_dead_ends: bool,
}

impl Attempt {
    pub fn new(entry: &'static Entry, variant: Variant, timing: Timing, budget: Budget) -> Self {
        Self {
            entry,
            variant,
            timing,
            budget,
            search: None,
            end: None,
            depth: 0,
        }
    }

    /// The effort that stands for time in the race.
    pub fn clock(&self) -> u64 {
        self.timing.delay + self.budget.spent() / self.timing.pace
    }

    pub fn has_finished(&self) -> bool {
        matches!(self.end, Some(End::Decided(_) | End::Beyond))
    }

    pub fn take_turn(&mut self, round: &Round) {
        let until = round.limit.min(self.clock() + TURN);
        while self.end.is_none() && self.clock() < until {
            self.end = self
                .step(round)
                .unwrap_or_else(|stop| Some(End::Stopped(stop)));
        }
        if matches!(self.end, Some(End::Retired)) {
            self.search = None;
        }
    }

    fn step(&mut self, round: &Round) -> Result<Option<End>, Stop> {
        let effort = (round.limit - self.clock()).saturating_mul(self.timing.pace);
        let Some((board, algorithm)) = &mut self.search else {
            return self.set_up(round.part, effort);
        };
        let bounds_losses = !board.favours(Side::Component);
        let Board { system, arena, .. } = &mut **board;
        let outcome = self.budget.within(effort, || {
            // A step that spent nothing would hold the clock still.
            arena.budget.spend(1)?;
            algorithm.step(&mut system.terms, arena)
        });
        if bounds_losses {
            self.depth = algorithm.depth();
        }
        let Some(outcome) = outcome?.flatten() else {
            let beyond = if bounds_losses {
                End::Beyond
            } else {
                End::Retired
            };
            return Ok((algorithm.depth() >= round.horizon).then_some(beyond));
        };
        let holds = match outcome {
            Outcome::Won { .. } => bounds_losses,
            Outcome::Lost(_) => !board.favours(Side::Environment),
            Outcome::Abandoned => false,
            Outcome::DeadEnd(_) => round.takes_dead_ends && !board.favours(Side::Environment),
        };
        Ok(Some(match holds {
            true => End::Decided(outcome),
            false => End::Retired,
        }))
    }

    fn set_up(&mut self, part: &System, effort: u64) -> Result<Option<End>, Stop> {
        if !(self.entry.may_apply)(part) {
            return Ok(Some(End::Retired));
        }
        let per_term = match part.is_boolean() {
            true => SET_UP_PER_GATE,
            false => SET_UP_PER_TERM,
        };
        let effort = effort.saturating_add(per_term * part.terms.count() as u64);
        let made = self.budget.within(effort, || {
            let Some(mut board) = self.variant.set_up(part, self.entry, &self.budget)? else {
                return Ok(None);
            };
            let algorithm = (self.entry.start)(&mut board.system.terms, &mut board.arena)?;
            Ok(algorithm.map(|algorithm| (Box::new(board), algorithm)))
        })?;
        Ok(made.and_then(|search| {
            self.search = search;
            self.search.is_none().then_some(End::Retired)
        }))
    }
}
