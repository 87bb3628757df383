//! Counted effort and cancellation.
//!
//! Work is shared out by effort, which is the same on every machine. The clock and the user reach
//! a search only through the interrupt, which can end it but never steers it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Why a search ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The effort allowed by the cap or by [`Budget::within`] is spent.
    Effort,
    Timeout,
    Memory,
    Cancelled,
}

/// Asked about every [`POLL_INTERVAL`] units of effort whether to stop.
pub type Interrupt = Arc<dyn Fn() -> Option<Stop> + Send + Sync>;

const POLL_INTERVAL: u64 = 1 << 15;

/// The kinds of work that are counted for `--stats`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Queries,
    Conflicts,
    Branches,
    Cubes,
}

/// A handle on one meter. Clones share the meter, which one thread uses at a time.
#[derive(Clone)]
pub struct Budget(Arc<Meter>);

struct Meter {
    spent: AtomicU64,
    limit: AtomicU64,
    /// The limit outside [`Budget::within`], which each fork has too.
    cap: u64,
    /// The work left before the interrupt is asked. It stays zero once that has said to stop.
    until_poll: AtomicU64,
    cancelled_beyond: AtomicU64,
    counts: [AtomicU64; 4],
    interrupt: Option<Interrupt>,
}

impl Budget {
    pub fn new(interrupt: Option<Interrupt>, cap: u64) -> Self {
        Self(Arc::new(Meter {
            spent: 0.into(),
            limit: cap.into(),
            cap,
            until_poll: 0.into(),
            cancelled_beyond: u64::MAX.into(),
            counts: Default::default(),
            interrupt,
        }))
    }

    #[cfg(test)]
    pub fn unlimited() -> Self {
        Self::new(None, u64::MAX)
    }

    /// A meter of its own under the same interrupt, for work on another thread.
    pub fn fork(&self) -> Self {
        Self::new(self.0.interrupt.clone(), self.0.cap)
    }

    /// Adds what a fork has counted to this meter.
    pub fn absorb(&self, fork: &Self) {
        self.0.spent.fetch_add(fork.spent(), Relaxed);
        self.take_counts(fork);
    }

    /// Moves the counts of a fork to this meter, but not its effort.
    pub fn take_counts(&self, fork: &Self) {
        for (mine, theirs) in self.0.counts.iter().zip(&fork.0.counts) {
            mine.fetch_add(theirs.swap(0, Relaxed), Relaxed);
        }
    }

    /// Ends the work soon after it has spent more than this. Any thread may call it.
    pub fn cancel_beyond(&self, effort: u64) {
        self.0.cancelled_beyond.store(effort, Relaxed);
    }

    /// The effort that may still be spent.
    pub fn left(&self) -> u64 {
        self.0.limit.load(Relaxed).saturating_sub(self.spent())
    }

    /// Records `effort` units of work, each some tens of nanoseconds.
    #[inline]
    pub fn spend(&self, effort: u64) -> Result<(), Stop> {
        self.record(effort)?;
        if self.spent() > self.0.limit.load(Relaxed) {
            Err(Stop::Effort)
        } else {
            Ok(())
        }
    }

    /// Like `spend`, for work that only the interrupt may end.
    #[inline]
    pub fn record(&self, effort: u64) -> Result<(), Stop> {
        self.0.spent.store(self.spent() + effort, Relaxed);
        self.poll(effort)
    }

    /// Lets the interrupt end `work` that is not worth sharing out, such as a single pass over a
    /// system. It is measured as effort is, but not counted.
    #[inline]
    pub fn poll(&self, work: u64) -> Result<(), Stop> {
        let left = self.0.until_poll.load(Relaxed).saturating_sub(work);
        self.0.until_poll.store(left, Relaxed);
        if left == 0 { self.ask() } else { Ok(()) }
    }

    /// A copy that the interrupt can end before it has doubled the memory in use.
    pub fn copy<T: Clone>(&self, items: &[T]) -> Result<Vec<T>, Stop> {
        let mut copy = Vec::with_capacity(items.len());
        for chunk in items.chunks(1 << 10) {
            self.poll(4 * chunk.len() as u64)?;
            copy.extend_from_slice(chunk);
        }
        Ok(copy)
    }

    /// Asks the interrupt now, as between two phases.
    #[cold]
    pub fn ask(&self) -> Result<(), Stop> {
        if let Some(stop) = self.0.interrupt.as_ref().and_then(|interrupt| interrupt()) {
            self.0.until_poll.store(0, Relaxed);
            return Err(stop);
        }
        if self.spent() > self.0.cancelled_beyond.load(Relaxed) {
            return Err(Stop::Cancelled);
        }
        self.0.until_poll.store(POLL_INTERVAL, Relaxed);
        Ok(())
    }

    pub fn spent(&self) -> u64 {
        self.0.spent.load(Relaxed)
    }

    /// Runs `work` on at most `effort` more units. `Ok(None)` means that they did not suffice.
    pub fn within<T>(
        &self,
        effort: u64,
        work: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let outer = self.0.limit.load(Relaxed);
        self.0
            .limit
            .store(outer.min(self.spent().saturating_add(effort)), Relaxed);
        let result = work();
        self.0.limit.store(outer, Relaxed);
        match result {
            Err(Stop::Effort) if self.spent() <= outer => Ok(None),
            result => result.map(Some),
        }
    }

    #[inline]
    pub fn count(&self, what: Count) {
        let count = &self.0.counts[what as usize];
        count.store(count.load(Relaxed) + 1, Relaxed);
    }

    pub fn counted(&self, what: Count) -> u64 {
        self.0.counts[what as usize].load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inner_limit_cannot_outlast_an_outer_one() {
        let budget = Budget::unlimited();
        assert_eq!(
            budget.within(10, || budget.within(5, || budget.spend(7))),
            Ok(Some(None))
        );
        assert_eq!(
            budget.within(10, || budget.within(50, || budget.spend(20))),
            Ok(None)
        );
        assert_eq!(budget.spend(1000), Ok(()));
    }

    #[test]
    fn an_interrupt_passes_through_limits() {
        let budget = Budget::new(Some(Arc::new(|| Some(Stop::Cancelled))), u64::MAX);
        assert_eq!(budget.within(10, || budget.spend(1)), Err(Stop::Cancelled));
    }
}
