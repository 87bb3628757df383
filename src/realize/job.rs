//! The work on one part: a race between the engines, on each of its variants.

use super::attempt::{Attempt, End, Round, Timing};
use super::defeat::Defeat;
use super::nonlinear;
use super::options::Options;
use super::plan::Plan;
use super::race::race;
use super::variant::{Board, Variant};
use crate::budget::{Budget, Stop};
use crate::engine::{ENGINES, Engine, Entry, Outcome};
use crate::system::{Part, System};
use crate::term::{Model, Substitution};

/// Nonlinear attempts are guesses, and are given up after the round that brings them to this effort.
const MAX_NONLINEAR_EFFORT: u64 = 1 << 24;
/// What a favourite engine gets before the others begin.
const HEAD_START: u64 = 1 << 22;

pub struct Job {
    pub origins: Vec<usize>,
    pub clusters: Vec<usize>,
    pub home: Substitution,
    pub budget: Budget,
    pub status: Status,
    /// Until the part is decided.
    part: Option<System>,
    /// How many terms it came with.
    size: u64,
    /// Of each engine, under `auto`.
    delays: [u64; ENGINES.len()],
    nonlinear: bool,
    variants: Vec<(Variant, u64)>,
    attempts: Vec<Attempt>,
    /// The clock up to which the race has been run.
    limit: u64,
    depth: u64,
}

pub enum Status {
    Running,
    Won {
        engine: Engine,
        k: Option<u64>,
        plan: Option<Box<Plan>>,
    },
    /// With the defeat, until it is taken.
    Lost(Option<Box<Defeat>>),
    DeadEnd(Box<Board>, Vec<Model>),
    /// No attempt at the nonlinear terms decided.
    Nonlinear,
    /// The engine that was asked for cannot play this part.
    Inapplicable,
    Stopped(Stop),
}

impl Job {
    pub fn new(part: Part, budget: Budget) -> Self {
        let nonlinear = !nonlinear::products(&part.system).is_empty();
        Self {
            size: part.system.terms.count() as u64,
            delays: std::array::from_fn(|place| (ENGINES[place].delay)(&part.system)),
            nonlinear,
            variants: Variant::all(nonlinear),
            origins: part.origins,
            clusters: part.clusters,
            home: part.home,
            budget,
            status: Status::Running,
            part: Some(part.system),
            attempts: Vec::new(),
            limit: 0,
            depth: 0,
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.status, Status::Running)
    }

    pub fn take_loss(&mut self) -> Option<Box<Defeat>> {
        match &mut self.status {
            Status::Lost(defeat) => defeat.take(),
            _ => None,
        }
    }

    /// The environment cannot force a violation within this many steps.
    pub fn depth(&self) -> u64 {
        self.depth
    }

    /// Gives each attempt about `effort`. A loss beyond `horizon` steps is of no interest.
    pub fn advance(&mut self, options: &Options, effort: u64, horizon: u64) {
        let Some(mut part) = self.part.take() else {
            return;
        };
        self.status =
            (self.play(&mut part, options, effort, horizon)).unwrap_or_else(Status::Stopped);
        match self.status {
            Status::Running => self.part = Some(part),
            // Freeing a long search takes time that a stopped one does not have.
            Status::Stopped(_) => {}
            _ => self.attempts = Vec::new(),
        }
    }

    fn play(
        &mut self,
        part: &mut System,
        options: &Options,
        effort: u64,
        horizon: u64,
    ) -> Result<Status, Stop> {
        self.budget.poll(part.terms.count() as u64)?;
        let paces = self.attempts.iter().map(|attempt| attempt.timing.pace);
        let share = self.budget.left() / paces.sum::<u64>().max(1);
        let limit = self.limit.saturating_add(effort.min(share).max(1));
        let more_to_come = self.enter(part, options, limit);
        let round = Round {
            part,
            limit,
            horizon,
            takes_dead_ends: options.engine != Engine::Auto && !self.nonlinear,
        };
        let before: Vec<u64> = self.attempts.iter().map(|a| a.budget.spent()).collect();
        let winner = race(&mut self.attempts, &round, options.threads);
        let affordable = self.account(&before, winner);
        if let Some(winner) = winner {
            let winner = self.attempts.swap_remove(winner);
            self.attempts.clear();
            return self.conclude(winner, options);
        }
        for attempt in &self.attempts {
            if let Some(End::Stopped(stop)) = attempt.end {
                return Err(stop);
            }
        }
        affordable?;
        self.attempts.retain(|attempt| attempt.end.is_none());
        let exhausted = self.attempts.is_empty() && !more_to_come;
        Ok(match self.nonlinear {
            true if exhausted || self.budget.spent() >= MAX_NONLINEAR_EFFORT => Status::Nonlinear,
            false if exhausted => Status::Inapplicable,
            _ => Status::Running,
        })
    }

    /// Enters the attempts whose delay ends before the new limit. True if others are still to come.
    fn enter(&mut self, part: &mut System, options: &Options, limit: u64) -> bool {
        let (engine, spacing) = (options.engine, Variant::spacing_delay(self.size));
        if (self.limit..limit).contains(&spacing) && !options.whole {
            self.variants.extend(Variant::spaced(part, spacing));
        }
        let is_favoured = |entry: &Entry| options.favourite == Some(entry.engine);
        let head_start = match ENGINES
            .iter()
            .any(|e| is_favoured(e) && (e.may_apply)(part))
        {
            true => HEAD_START,
            false => 0,
        };
        let mut more_to_come = false;
        for &(variant, stagger) in &self.variants {
            for (entry, delay) in ENGINES.iter().zip(self.delays) {
                let (delay, pace) = match engine {
                    _ if options.whole && !(entry.can_be_whole)() => continue,
                    Engine::Auto if is_favoured(entry) => (stagger, (entry.pace)()),
                    Engine::Auto => (head_start + stagger + delay, (entry.pace)()),
                    _ if engine == entry.engine => (stagger, 1),
                    _ => continue,
                };
                if (self.limit..limit).contains(&delay) {
                    let timing = Timing { delay, pace };
                    let attempt = Attempt::new(entry, variant, timing, self.budget.fork());
                    self.attempts.push(attempt);
                }
                more_to_come |= delay >= limit;
            }
        }
        self.limit = limit;
        more_to_come
    }

    /// Takes over the work and the depths of a round. How far a rival got beyond the winner's clock
    /// depends on the threads, so that is left out.
    fn account(&mut self, before: &[u64], winner: Option<usize>) -> Result<(), Stop> {
        let finish = winner.map_or(u64::MAX, |winner| self.attempts[winner].clock());
        let mut effort = 0;
        for (place, attempt) in self.attempts.iter().enumerate() {
            let spent = attempt.budget.spent().min(attempt.timing.spent_by(finish));
            effort += spent.saturating_sub(before[place]);
            if winner.is_none_or(|winner| winner == place) {
                self.budget.take_counts(&attempt.budget);
                self.depth = self.depth.max(attempt.depth);
            }
        }
        self.budget.spend(effort)
    }

    /// The plan, if one is wanted. An audit must not change the counts or the answer.
    fn plan(
        &self,
        meter: &Budget,
        options: &Options,
        make: impl FnOnce() -> Result<Plan, Stop>,
    ) -> Result<Option<Box<Plan>>, Stop> {
        if !options.synthesize {
            return Ok(options.audit.then(make).and_then(Result::ok).map(Box::new));
        }
        let (before, plan) = (meter.spent(), make()?);
        self.budget.take_counts(meter);
        self.budget.record(meter.spent() - before)?;
        Ok(Some(Box::new(plan)))
    }

    fn conclude(&mut self, winner: Attempt, options: &Options) -> Result<Status, Stop> {
        let (Some(End::Decided(outcome)), Some((board, algorithm))) = (winner.end, winner.search)
        else {
            return Ok(Status::Running);
        };
        let engine = winner.entry.engine;
        Ok(match outcome {
            Outcome::Won { k } => {
                let plan = self.plan(&winner.budget, options, || Plan::new(*board, algorithm))?;
                Status::Won { engine, k, plan }
            }
            Outcome::Lost(loss) => {
                let defeat = Defeat::new(engine, *board, loss, self.origins.clone());
                Status::Lost(Some(Box::new(defeat)))
            }
            Outcome::DeadEnd(path) => Status::DeadEnd(board, path),
            Outcome::Abandoned => Status::Inapplicable,
        })
    }
}
