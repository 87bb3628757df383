//! The search loop of DPLL(T), with restarts by the trend of glue.
//!
//! A search keeps the levels of the assumptions that it shares with the one before.

use super::clauses::Reason;
use super::{Lit, Sat, Trail, Var};
use crate::budget::{Budget, Count, Stop};

pub trait Theory {
    /// Takes in the trail, and may extend it. Unless `thorough`, a conflict may go unnoticed.
    fn propagate(&mut self, trail: &mut Trail, thorough: bool) -> Result<Propagation<'_>, Stop>;

    /// The value of a variable that the theory finds easiest.
    fn phase(&self, variable: Var) -> Option<bool>;

    /// Whether a consistent assignment of all active variables is a model. If it is not, the
    /// theory has added a clause, activated a variable, or has more to propagate.
    fn accept(&mut self, sat: &mut Sat) -> Result<bool, Stop>;
}

pub enum Propagation<'a> {
    Consistent,
    /// True literals that cannot hold together.
    Conflict(&'a [Lit]),
}

const VISITS_PER_EFFORT: u64 = 4;
const RESTART_PAUSE: u64 = 50;
const FIRST_REDUCTION: u64 = 2000;
const REDUCTION_GROWTH: u64 = 300;

#[derive(Default)]
pub struct Schedule {
    since_restart: u64,
    since_reduction: u64,
    reductions: u64,
    conflicts: i64,
    /// Moving averages of glue, in units of 2^-16.
    recent_glue: i64,
    usual_glue: i64,
    /// The visits that have been paid for.
    charged: u64,
    /// The visits and the fixed literals when satisfied clauses were last collected.
    collected: (u64, usize),
}

impl Schedule {
    fn record_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.since_restart += 1;
        self.since_reduction += 1;
        let glue = i64::from(glue) << 16;
        self.recent_glue += (glue - self.recent_glue) / self.conflicts.min(32);
        self.usual_glue += (glue - self.usual_glue) / self.conflicts.min(4096);
    }

    fn wants_restart(&self) -> bool {
        self.since_restart >= RESTART_PAUSE && self.recent_glue * 10 > self.usual_glue * 11
    }
}

impl Sat {
    /// Whether the clauses and the theory have a model in which the assumptions hold.
    pub fn solve(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let pairs = self.assumptions.iter().zip(assumptions);
        self.backtrack(pairs.take_while(|(old, new)| old == new).count() as u32);
        self.assumptions.clear();
        self.assumptions.extend_from_slice(assumptions);
        while !self.refuted {
            let effort = (self.visits - self.schedule.charged) / VISITS_PER_EFFORT;
            self.schedule.charged = self.visits;
            budget.spend(effort + 1)?;
            if !self.propagate_with(theory)? {
                budget.count(Count::Conflicts);
                let glue = self.learn();
                self.schedule.record_conflict(glue);
                continue;
            }
            self.tidy();
            if let Some(&assumption) = assumptions.get(self.trail.level() as usize) {
                if self.trail.value(assumption) == Some(false) {
                    self.blame_assumptions(assumption);
                    return Ok(false);
                }
                self.trail.open_level();
                if self.trail.value(assumption).is_none() {
                    self.trail.assign(assumption, Reason::Decision);
                }
            } else if self.schedule.wants_restart() {
                self.schedule.since_restart = 0;
                self.backtrack(assumptions.len() as u32);
            } else if !self.decide(theory) && theory.accept(self)? {
                return Ok(true);
            }
        }
        self.conflict.clear();
        Ok(false)
    }

    /// Runs both kinds of propagation to a fixpoint. Returns false on a conflict.
    fn propagate_with(&mut self, theory: &mut impl Theory) -> Result<bool, Stop> {
        let thorough = self.trail.level() as usize >= self.assumptions.len();
        while self.propagate() {
            if let Propagation::Conflict(literals) = theory.propagate(&mut self.trail, thorough)? {
                debug_assert!(literals.iter().all(|&l| self.trail.value(l) == Some(true)));
                self.conflict.clear();
                self.conflict.extend(literals.iter().map(|&l| !l));
                return Ok(false);
            }
            if self.head == self.trail.literals().len() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn decide(&mut self, theory: &impl Theory) -> bool {
        while let Some(variable) = self.order.pop() {
            self.visits += 2;
            if self.trail.is_open(variable) {
                let phase = (theory.phase(variable)).unwrap_or(self.phases[variable.index()]);
                self.trail.open_level();
                self.trail.assign(variable.literal(phase), Reason::Decision);
                return true;
            }
        }
        false
    }

    /// Deletes clauses when it is time, at a cost that the search since has outweighed.
    fn tidy(&mut self) {
        let schedule = &mut self.schedule;
        let (visits, fixed) = schedule.collected;
        let size = (self.clauses.arena.len() + self.clauses.watches.len()) as u64;
        if schedule.since_reduction >= FIRST_REDUCTION + REDUCTION_GROWTH * schedule.reductions {
            schedule.since_reduction = 0;
            schedule.reductions += 1;
            self.reduce();
        } else if self.trail.start_of(1) > fixed && self.visits - visits > 20 * size {
            schedule.collected = (self.visits, self.trail.start_of(1));
            self.collect(&[]);
        }
    }
}
