//! Decides a whole system: splits it, gives the parts rounds of growing effort, and joins them.

use super::assumptions::{fragile_clusters, legal_inputs};
use super::defeat::Defeat;
use super::job::{Job, Status};
use super::options::{Options, Phase, Progress};
use super::parallel;
use super::variant::Board;
use crate::budget::{Budget, Stop};
use crate::system::{Partition, Shrunk, Signal, Strategy, System};
use crate::term::{Map, Model, Set};

const FIRST_ROUND: u64 = 1 << 17;
/// Below this many parts, the first round is over before a thread would have started.
const PARTS_FOR_THREADS: usize = 32;

pub struct Game {
    /// Shrunk. Its store holds the original's terms under the same ids.
    pub system: System,
    pub jobs: Vec<Job>,
    pub(super) partition: Partition,
    pub(super) shrunk: Shrunk,
    budget: Budget,
    /// The clusters of assumptions that may allow no input in some state, once that is known.
    fragile: Option<Vec<usize>>,
}

pub enum Outcome {
    Won,
    Lost(Box<Defeat>),
    /// k-induction met a dead end at this end of this path.
    DeadEnd(Box<Board>, Vec<Model>),
    Nonlinear,
    Inapplicable,
    Stopped(Stop),
}

impl Game {
    pub fn new(mut system: System, budget: &Budget) -> Result<Self, Stop> {
        let shrunk = system.shrink(budget)?;
        let partition = Partition::new(&mut system, budget)?;
        Ok(Self {
            system,
            jobs: Vec::new(),
            partition,
            shrunk,
            budget: budget.clone(),
            fragile: None,
        })
    }

    /// Stops with [`Stop::Effort`] once a round would give a part more than `max_effort`.
    pub fn solve(
        &mut self,
        options: &Options,
        max_effort: u64,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Outcome {
        let mut coupled = match options.whole.then(|| self.fragile()) {
            None => Vec::new(),
            Some(Ok(fragile)) => fragile.to_vec(),
            Some(Err(stop)) => return Outcome::Stopped(stop),
        };
        loop {
            if let Err(stop) = self.split(&coupled) {
                return Outcome::Stopped(stop);
            }
            let lost = self.run(options, max_effort, progress);
            self.jobs
                .iter()
                .for_each(|job| self.budget.absorb(&job.budget));
            let Some((defeat, clusters)) = lost else {
                return self.outcome_without_loss();
            };
            let omits = |cluster: &usize| clusters.binary_search(cluster).is_err();
            // The contract is consistent, so every cluster can be met at the first step.
            if defeat.steps == 1 || clusters.len() == self.partition.clusters.len() {
                return Outcome::Lost(defeat);
            }
            match self.fragile() {
                Ok(fragile) if fragile.iter().any(omits) => coupled = fragile.to_vec(),
                Ok(_) => return Outcome::Lost(defeat),
                Err(stop) => return Outcome::Stopped(stop),
            }
        }
    }

    /// Makes a job of each part.
    fn split(&mut self, coupled: &[usize]) -> Result<(), Stop> {
        let parts = self.partition.parts(&self.system, coupled, &self.budget)?;
        let jobs = parts.into_iter().map(|part| {
            self.budget.record(20 + part.system.terms.count() as u64)?;
            Ok(Job::new(part, self.budget.fork()))
        });
        self.jobs = jobs.collect::<Result<_, Stop>>()?;
        Ok(())
    }

    /// The quickest loss, with the clusters of its part.
    fn run(
        &mut self,
        options: &Options,
        max_effort: u64,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Option<(Box<Defeat>, Vec<usize>)> {
        let (mut effort, mut last_effort) = (FIRST_ROUND, max_effort);
        let mut quickest: Option<(Box<Defeat>, usize)> = None;
        // The parts that are lost, and proved to be lost no sooner.
        let mut outrun = Set::default();
        loop {
            let horizon = quickest
                .as_ref()
                .map_or(u64::MAX, |(defeat, _)| defeat.steps - 1);
            let parts = self.jobs.len();
            let running: Vec<&mut Job> = self
                .jobs
                .iter_mut()
                .filter(|job| job.is_running() && job.depth() < horizon)
                .collect();
            if running.is_empty() || effort > last_effort {
                break;
            }
            if effort > FIRST_ROUND {
                let depth = running.iter().map(|job| job.depth()).min().unwrap_or(0);
                progress(Progress {
                    phase: Phase::Decide,
                    parts,
                    decided: parts - running.len(),
                    depth,
                });
            }
            let threads = if effort > FIRST_ROUND || parts >= PARTS_FOR_THREADS {
                options.threads
            } else {
                1
            };
            let each = Options {
                threads: threads / running.len(),
                ..*options
            };
            parallel::for_each(running, threads, |job| job.advance(&each, effort, horizon));
            for (place, job) in self.jobs.iter_mut().enumerate() {
                let Some(mut defeat) = job.take_loss() else {
                    continue;
                };
                defeat.part = place;
                defeat.rely_on(&self.shrunk.relied_on);
                let mut best = (defeat, place);
                if let Some(mut other) = quickest.take() {
                    // If the search is stopped here, the losses stand all the same.
                    _ = other.0.shorten(&job.budget);
                    _ = best.0.shorten(&job.budget);
                    if other.0.steps <= best.0.steps {
                        std::mem::swap(&mut best, &mut other);
                    }
                    if other.0.is_exact() {
                        outrun.insert(other.1);
                    }
                }
                quickest = Some(best);
                // The other parts get a little longer to show a quicker loss.
                last_effort = last_effort.min(4 * effort);
            }
            effort = effort.saturating_mul(2);
        }
        let (mut defeat, loser) = quickest?;
        let cannot_be_quicker = |(place, job): (usize, &Job)| {
            place == loser
                || outrun.contains(&place)
                || matches!(job.status, Status::Won { .. })
                || job.depth() + 1 >= defeat.steps
        };
        defeat.quickest_part = self.jobs.iter().enumerate().all(cannot_be_quicker);
        Some((defeat, self.jobs[loser].clusters.clone()))
    }

    fn outcome_without_loss(&mut self) -> Outcome {
        let rank = |job: &&mut Job| match job.status {
            Status::Stopped(_) => 0,
            Status::Running => 1,
            Status::DeadEnd(..) => 2,
            Status::Nonlinear | Status::Inapplicable => 3,
            Status::Won { .. } | Status::Lost(..) => 4,
        };
        let Some(job) = self.jobs.iter_mut().min_by_key(rank) else {
            return Outcome::Won;
        };
        match job.status {
            Status::Stopped(stop) => Outcome::Stopped(stop),
            Status::Running => Outcome::Stopped(Stop::Effort),
            Status::Nonlinear => Outcome::Nonlinear,
            Status::Inapplicable => Outcome::Inapplicable,
            Status::Won { .. } => Outcome::Won,
            _ => match std::mem::replace(&mut job.status, Status::Running) {
                Status::DeadEnd(board, path) => Outcome::DeadEnd(board, path),
                _ => unreachable!("losses are taken out as they come"),
            },
        }
    }

    /// The clusters of assumptions that the environment may be unable to go on meeting.
    pub fn fragile(&mut self) -> Result<&[usize], Stop> {
        if self.fragile.is_none() {
            self.fragile = Some(fragile_clusters(
                &mut self.system,
                &self.partition.clusters,
                &self.budget,
            )?);
        }
        Ok(self.fragile.as_deref().unwrap_or_default())
    }

    /// Joins the plans of a game that is won, as a strategy for the system that it was made from.
    pub fn strategy(
        &mut self,
        original: &mut System,
        budget: &Budget,
    ) -> Result<Option<Strategy>, Stop> {
        let (mut values, mut invariant) = (Map::default(), self.shrunk.facts.clone());
        // A part alone cannot see that the assumptions of another run out in time to save it.
        let fragile = self.fragile()?.to_vec();
        let sees_all = |job: &Job| {
            fragile
                .iter()
                .all(|c| job.clusters.binary_search(c).is_ok())
        };
        let mut whole = self.jobs.iter().all(sees_all);
        original.terms = self.system.terms.copy(&self.budget)?;
        for job in &mut self.jobs {
            let Status::Won { plan, .. } = &mut job.status else {
                return Ok(None);
            };
            let Some(mut plan) = plan.take() else {
                return Ok(None);
            };
            let before = original.terms.count();
            plan.bring_home(&mut job.home, &mut original.terms);
            (self.budget).poll(100 + 4 * (original.terms.count() - before) as u64)?;
            for memory in &mut plan.auxiliary {
                memory.next = self.shrunk.meanings.apply(&mut original.terms, memory.next);
            }
            original.adopt(plan.auxiliary);
            original.order.extend(plan.order);
            values.extend(plan.outputs);
            invariant.push(plan.region);
            whole &= plan.whole;
        }
        let terms = &mut original.terms;
        let value = |output: &Signal| match values.get(&output.term) {
            Some(&value) => self.shrunk.meanings.apply(terms, value),
            None => terms.constant(&output.domain.zero(), output.domain.sort()),
        };
        let outputs = original.outputs.iter().map(value).collect();
        let invariant = self.shrunk.meanings.apply_all(terms, &invariant);
        let invariant = terms.conjuncts(invariant);
        let invariant = terms.and(invariant);
        Ok(legal_inputs(original, budget)?.map(|legal| Strategy {
            outputs,
            invariant,
            legal,
            whole,
        }))
    }
}
