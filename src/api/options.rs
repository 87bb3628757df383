//! How to search, and when to stop.

use std::fmt;
use std::sync::Arc;

use crate::budget::{Budget, Interrupt, Stop};
use crate::engine::Engine;
use crate::realize::{self, Progress};

/// How to decide a contract. By default there is one thread and no limit.
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    search: realize::Options,
    effort: Option<u64>,
    pub(super) skips_mends: bool,
    interrupt: Option<Interrupt>,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

/// What a `pre` that no `->` guards is at the first step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnguardedPre {
    /// The contract must hold for any value.
    #[default]
    Any,
    /// What generated code starts with: false, the first enum value, or the value nearest 0.
    Zero,
}

/// Why the caller ends a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interruption {
    /// The caller has lost interest.
    Cancelled,
    /// The time is up.
    Timeout,
    /// Too much memory is in use.
    Memory,
}

/// For the stand-ins, whose formats have no place for mends.
pub fn without_mends(mut options: Options) -> Options {
    options.skips_mends = true;
    options
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the engine.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.search.engine = engine;
        self
    }

    /// Chooses the meaning of an unguarded `pre`.
    pub fn unguarded_pre(mut self, value: UnguardedPre) -> Self {
        self.search.zero_start = value == UnguardedPre::Zero;
        self
    }

    /// Lets this many threads work. The answer does not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.search.threads = threads;
        self
    }

    /// Limits the effort that each independent part of the contract may take. Ten million units
    /// are about a second. Unlike a time limit, it gives the same answer on every machine.
    pub fn budget(mut self, effort: u64) -> Self {
        self.effort = Some(effort);
        self
    }

    /// Sets a function that is asked every few milliseconds whether to stop. Once it has said so,
    /// it should go on saying so. The verdict is then `unknown`, unless it was already known.
    pub fn interrupt(
        mut self,
        ask: impl Fn() -> Option<Interruption> + Send + Sync + 'static,
    ) -> Self {
        self.interrupt = Some(Arc::new(move || {
            ask().map(|cause| match cause {
                Interruption::Cancelled => Stop::Cancelled,
                Interruption::Timeout => Stop::Timeout,
                Interruption::Memory => Stop::Memory,
            })
        }));
        self
    }

    /// Sets a function that hears when a phase begins, and of each round of a long search.
    pub fn progress(mut self, hear: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(hear));
        self
    }

    pub(super) fn search(&self, synthesize: bool) -> realize::Options {
        realize::Options {
            synthesize,
            audit: cfg!(debug_assertions),
            ..self.search
        }
    }

    pub(super) fn meter(&self) -> Budget {
        Budget::new(self.interrupt.clone(), self.effort.unwrap_or(u64::MAX))
    }

    /// For work whose length is the caller's choice, so that only the interrupt ends it.
    pub(super) fn unlimited_meter(&self) -> Budget {
        Budget::new(self.interrupt.clone(), u64::MAX)
    }

    pub(super) fn tell(&self, progress: Progress) {
        if let Some(hear) = &self.progress {
            hear(progress);
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = out.debug_struct("Options");
        fields
            .field("search", &self.search)
            .field("budget", &self.effort)
            .finish_non_exhaustive()
    }
}
