//! Shrinks a set of guarantees that cannot be kept to a minimal one, by solving the games of its
//! subsets. Dropping a guarantee never makes a game harder, so one that is needed stays needed.

use super::play::{Played, play};
use super::reliance::relied_on;
use super::report::Conflict;
use crate::budget::{Budget, Stop};
use crate::engine::Engine;
use crate::realize::Options;
use crate::realize::assumptions::legal_inputs;
use crate::realize::defeat::Defeat;
use crate::realize::game::{Game, Outcome};
use crate::realize::parallel;
use crate::system::{Domain, Requirement, Signal, System};
use crate::term::{Set, Term};

/// The least effort that a part of a subset's game may take in one round.
const MIN_EFFORT: u64 = 1 << 24;
/// Games that take this much are worth a thread each.
const EFFORT_FOR_THREADS: u64 = 100_000;

/// So many guarantees are quickly tried one by one.
const FEW: usize = 4;

pub enum Answer {
    Won,
    Lost(Box<Defeat>),
    Unknown,
}

/// Solves a system with some of its guarantees only.
pub struct Subsets<'a> {
    system: &'a System,
    budget: &'a Budget,
    threads: usize,
    max_effort: u64,
    last_effort: u64,
    /// Whether the first game took so long that others are worth avoiding.
    is_dear: bool,
    /// Subsets that are known to be realizable.
    won: Set<Vec<usize>>,
}

impl<'a> Subsets<'a> {
    /// What `budget` has spent so far sets the scale of what each subset may spend.
    pub fn new(system: &'a System, options: &Options, budget: &'a Budget) -> Self {
        let (max_effort, last_effort) = (MIN_EFFORT.max(4 * budget.spent()), budget.spent());
        Self {
            system,
            budget,
            threads: options.threads,
            max_effort,
            last_effort,
            is_dear: last_effort >= EFFORT_FOR_THREADS,
            won: Set::default(),
        }
    }

    pub fn solve(&mut self, subset: Vec<usize>) -> Result<Answer, Stop> {
        Ok(self.solve_until_lost(vec![subset])?.remove(0))
    }

    /// The answers in order, up to the first loss. Work done beyond that is thrown away uncounted.
    fn solve_until_lost(&mut self, mut subsets: Vec<Vec<usize>>) -> Result<Vec<Answer>, Stop> {
        let mut answers = Vec::new();
        while !subsets.is_empty() {
            let width = if self.last_effort >= EFFORT_FOR_THREADS {
                self.threads.clamp(1, subsets.len())
            } else {
                1
            };
            let mut batch: Vec<_> = subsets
                .drain(..width)
                .map(|s| (s, self.budget.fork(), Ok(Answer::Won)))
                .collect();
            let open = batch
                .iter_mut()
                .filter(|task| !self.won.contains(&task.0))
                .collect();
            parallel::for_each(open, width, |(subset, budget, answer)| {
                *answer = self.answer(subset, budget)
            });
            for (subset, budget, answer) in batch {
                self.budget.absorb(&budget);
                self.last_effort = budget.spent();
                answers.push(answer?);
                match answers.last() {
                    Some(Answer::Lost(_)) => return Ok(answers),
                    Some(Answer::Won) => _ = self.won.insert(subset),
                    _ => {}
                }
            }
        }
        Ok(answers)
    }

    fn answer(&self, subset: &[usize], budget: &Budget) -> Result<Answer, Stop> {
        if subset.is_empty() {
            return Ok(Answer::Won);
        }
        let Some(system) = restricted(self.system, subset, budget)? else {
            return Ok(Answer::Unknown);
        };
        let options = Options {
            engine: Engine::Auto,
            ..Options::default()
        };
        match Game::new(system, budget)?.solve(&options, self.max_effort, &|_| ()) {
            Outcome::Won => Ok(Answer::Won),
            Outcome::Lost(defeat) => {
                debug_assert!(
                    defeat
                        .guarantees
                        .iter()
                        .all(|guarantee| subset.contains(guarantee))
                );
                Ok(Answer::Lost(defeat))
            }
            Outcome::Stopped(stop) if stop != Stop::Effort => Err(stop),
            _ => Ok(Answer::Unknown),
        }
    }

    /// A conflict among the guarantees of the defeat. It prefers one that is lost as soon. If the
    /// search is stopped on the way, the conflict is as small as it had become.
    pub fn shrink(&mut self, mut defeat: Defeat) -> Result<(Conflict, Option<Stop>), Stop> {
        let mut shrinking = Shrinking {
            guarantees: defeat.guarantees.clone(),
            steps: defeat.steps,
            newer: None,
            minimal: true,
        };
        let Played {
            mut trace,
            mut blocked,
        } = play(&mut defeat, self.budget)?;
        if trace.steps() > 0 {
            shrinking.steps = trace.steps();
        }
        blocked.sort_unstable();
        let mut stop = (self.guess(&mut shrinking, &mut defeat, blocked))
            .and_then(|chunk| self.drop_guarantees(&mut shrinking, chunk))
            .err();
        let Shrinking {
            mut guarantees,
            newer,
            minimal,
            ..
        } = shrinking;
        if let Some((mut defeat, before)) = newer {
            match play(&mut defeat, self.budget) {
                Ok(played) => trace = played.trace,
                Err(cause) => (guarantees, stop) = (before, Some(cause)),
            }
        }
        Ok((
            Conflict {
                guarantees,
                minimal: minimal && stop.is_none(),
                trace,
            },
            stop,
        ))
    }

    /// Tries the subsets that the defeat suggests. Returns how many guarantees to drop at a time then.
    fn guess(
        &mut self,
        shrinking: &mut Shrinking,
        defeat: &mut Defeat,
        blocked: Vec<usize>,
    ) -> Result<usize, Stop> {
        // What blocks the last step is often the whole conflict.
        if blocked.len() < shrinking.guarantees.len()
            && let Answer::Lost(mut defeat) = self.solve(blocked)?
            && self.is_within(&mut defeat, shrinking.steps)?
        {
            shrinking.adopt(defeat);
        } else if self.is_dear && shrinking.guarantees.len() > FEW {
            let (budget, steps) = (self.budget, shrinking.steps);
            let found = budget.within(self.max_effort / 4, || relied_on(defeat, steps, budget))?;
            if let Some(subset) = found.flatten() {
                if subset != shrinking.guarantees
                    && let Answer::Lost(defeat) = self.solve(subset)?
                {
                    shrinking.adopt(defeat);
                }
                return Ok(1);
            }
        }
        Ok(shrinking.guarantees.len() / 4)
    }

    /// Whether the defeat takes at most so many steps, as far as a bounded search or a play can tell.
    fn is_within(&self, defeat: &mut Defeat, steps: u64) -> Result<bool, Stop> {
        if defeat.steps > steps {
            defeat.shorten(self.budget)?;
        }
        Ok(defeat.steps <= steps
            || self.is_dear
                && defeat.loss.has_families()
                && (1..=steps).contains(&play(defeat, self.budget)?.trace.steps()))
    }

    fn drop_guarantees(&mut self, shrinking: &mut Shrinking, mut chunk: usize) -> Result<(), Stop> {
        let (mut undecided, mut delaying) = (shrinking.guarantees.clone(), Vec::new());
        let mut may_delay = false;
        loop {
            if undecided.is_empty() && delaying.is_empty() {
                return Ok(());
            } else if undecided.is_empty() {
                (undecided, may_delay) = (std::mem::take(&mut delaying), true);
            }
            undecided.retain(|guarantee| shrinking.guarantees.contains(guarantee));
            let chunks: Vec<Vec<usize>> = undecided
                .chunks(chunk.max(1))
                .map(<[usize]>::to_vec)
                .collect();
            let without = |chunk: &Vec<usize>| {
                shrinking
                    .guarantees
                    .iter()
                    .copied()
                    .filter(|g| !chunk.contains(g))
                    .collect()
            };
            let answers = self.solve_until_lost(chunks.iter().map(without).collect())?;
            let mut shrank = false;
            for (tried, mut answer) in chunks.iter().zip(answers) {
                let is_soon = match &mut answer {
                    Answer::Lost(defeat) => may_delay || self.is_within(defeat, shrinking.steps)?,
                    _ => false,
                };
                match answer {
                    Answer::Lost(defeat) if is_soon => {
                        shrinking.adopt(defeat);
                        shrank = true;
                    }
                    _ if tried.len() > 1 => continue,
                    Answer::Lost(_) => delaying.extend(tried),
                    Answer::Unknown => shrinking.minimal = false,
                    Answer::Won => {}
                }
                undecided.retain(|guarantee| !tried.contains(guarantee));
            }
            if !shrank {
                chunk /= 2;
            }
        }
    }
}

/// The system with some of its guarantees only. An output whose subrange is not among them may take
/// any integer, but the same inputs are legal as before. None if products leave those in doubt.
fn restricted(whole: &System, subset: &[usize], budget: &Budget) -> Result<Option<System>, Stop> {
    let mut system = whole.clone();
    let mut dropped: Set<Term> = whole.guarantees.iter().map(|g| g.term).collect();
    subset
        .iter()
        .for_each(|&g| _ = dropped.remove(&whole.guarantees[g].term));
    let loosens = |output: &Signal| {
        matches!(output.domain, Domain::Range(..))
            && dropped.contains(&output.domain.contains(&mut system.terms, output.term))
    };
    let loosened: Vec<bool> = whole.outputs.iter().map(loosens).collect();
    if loosened.contains(&true) && whole.assumptions_on_outputs().contains(&true) {
        let Some(legal) = legal_inputs(&mut system, budget)? else {
            return Ok(None);
        };
        system.assumptions.push(Requirement::unnamed(legal));
    }
    for (output, _) in system.outputs.iter_mut().zip(loosened).filter(|o| o.1) {
        output.domain = Domain::Int;
    }
    system.keep_guarantees(subset);
    Ok(Some(system))
}

struct Shrinking {
    guarantees: Vec<usize>,
    steps: u64,
    /// The defeat of `guarantees` once they have shrunk, and what they were at first.
    newer: Option<(Box<Defeat>, Vec<usize>)>,
    minimal: bool,
}

impl Shrinking {
    fn adopt(&mut self, defeat: Box<Defeat>) {
        let before = std::mem::replace(&mut self.guarantees, defeat.guarantees.clone());
        self.steps = self.steps.min(defeat.steps);
        self.newer = Some((defeat, self.newer.take().map_or(before, |newer| newer.1)));
    }
}
