//! Shares the effort fairly between the attempts at a part.
//!
//! The attempt whose clock is behind takes the next turn, on any thread that is free. The winner is
//! the one that finishes with the lowest clock, not the one that finishes first. So each rival
//! runs no longer than the winner, and neither threads nor time can change who wins.

use std::sync::{Mutex, PoisonError};

use super::attempt::{Attempt, Round, Timing};
use super::parallel;
use crate::budget::Budget;

struct Track<'a> {
    /// Those that are not taking a turn, with their places.
    idle: Vec<(usize, &'a mut Attempt)>,
    /// The clock and the place of the best finisher so far.
    best: Option<(u64, usize)>,
}

/// Plays one round. Returns the place of the winner, if there is one.
pub fn race(attempts: &mut [Attempt], round: &Round, threads: usize) -> Option<usize> {
    let meters: Vec<(Budget, Timing)> = (attempts.iter())
        .map(|attempt| (attempt.budget.clone(), attempt.timing))
        .collect();
    let mut workers = vec![(); threads.clamp(1, attempts.len().max(1))];
    let track = Mutex::new(Track {
        idle: attempts.iter_mut().enumerate().collect(),
        best: None,
    });
    let lock = || track.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || lock().next(round.limit);
    parallel::for_each(workers.iter_mut().collect(), threads, |()| {
        while let Some((place, attempt)) = next() {
            attempt.take_turn(round);
            let mut track = lock();
            let finish = (attempt.clock(), place);
            if attempt.has_finished() && track.best.is_none_or(|best| finish < best) {
                track.best = Some(finish);
                for (budget, timing) in &meters {
                    budget.cancel_beyond(timing.spent_by(finish.0));
                }
            }
            track.idle.push((place, attempt));
        }
    });
    let (_, winner) = lock().best?;
    meters[winner].0.cancel_beyond(u64::MAX);
    Some(winner)
}

impl<'a> Track<'a> {
    fn next(&mut self, limit: u64) -> Option<(usize, &'a mut Attempt)> {
        let limit = self.best.map_or(limit, |best| limit.min(best.0 + 1));
        let (_, behind) = (self.idle.iter().enumerate())
            .filter(|(_, (_, attempt))| attempt.end.is_none() && attempt.clock() < limit)
            .map(|(index, (place, attempt))| ((attempt.clock(), *place), index))
            .min()?;
        Some(self.idle.swap_remove(behind))
    }
}
