//! Many small questions about one contract, each with bounded effort.
//!
//! Invariant: each question has a meter of its own, so no answer depends on the threads, and one
//! that is too hard costs the others nothing.

use crate::budget::{Budget, Stop};
use crate::realize::game::{Game, Outcome};
use crate::realize::{Options, parallel};
use crate::system::System;

#[derive(Clone, Copy)]
pub struct Inquiry<'a> {
    pub budget: &'a Budget,
    pub threads: usize,
    /// What one game or one search of the solver may take.
    pub effort: u64,
}

impl Inquiry<'_> {
    /// An answer is missing if its effort did not suffice, or if the work was interrupted.
    pub fn each<T: Sync, R: Send>(
        self,
        questions: &[T],
        answer: impl Fn(&T, Inquiry) -> Result<Option<R>, Stop> + Sync,
    ) -> Vec<Option<R>> {
        let forks = questions.iter().map(|q| (q, self.budget.fork(), None));
        let mut tasks: Vec<_> = forks.collect();
        let (threads, effort) = (self.threads, self.effort);
        let work = |(question, budget, found): &mut (&T, Budget, Option<R>)| {
            let alone = Inquiry {
                budget,
                threads: 1,
                effort,
            };
            let answered = budget.ask().and_then(|()| answer(question, alone));
            *found = answered.ok().flatten();
        };
        parallel::for_each(tasks.iter_mut().collect(), threads, work);
        tasks.iter().for_each(|task| self.budget.absorb(&task.1));
        tasks.into_iter().map(|task| task.2).collect()
    }

    pub fn one<R: Send>(
        self,
        answer: impl Fn(Inquiry) -> Result<Option<R>, Stop> + Sync,
    ) -> Option<R> {
        self.each(&[()], |(), alone| answer(alone)).pop()?
    }

    pub fn within<T>(self, work: impl FnOnce() -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        self.budget.within(self.effort, work)
    }

    /// The system is consistent. Too little effort is an outcome, and an interruption an error.
    pub fn solve(self, system: System) -> Result<(Game, Outcome), Stop> {
        self.budget.spend(system.terms.count() as u64)?;
        let mut game = Game::new(system, self.budget)?;
        // The rounds double, so they add up to twice the last.
        match game.solve(&Options::default(), self.effort / 2, &|_| ()) {
            Outcome::Stopped(stop) if stop != Stop::Effort => Err(stop),
            outcome => Ok((game, outcome)),
        }
    }

    /// A test of whether the effort of so many questions has been spent from now on.
    pub fn allowance(self, questions: u64) -> impl Fn() -> bool {
        let end = (self.budget.spent()).saturating_add(self.effort.saturating_mul(questions));
        move || self.budget.spent() > end
    }
}
