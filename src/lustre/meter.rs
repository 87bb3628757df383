//! The effort of reading, which lets the caller interrupt it.
//!
//! Invariant: once it has failed it fails for good, so each pass can unwind at its own pace. Effort
//! reaches the budget in batches, so a small contract is always read to its end.

use std::cell::Cell;
use std::rc::Rc;

use super::limits::Limit;
use crate::budget::{Budget, Stop};

const BATCH: usize = 1 << 12;
/// The units of the budget that a token, a gate or a term is worth.
const UNIT: usize = 4;

/// Clones share their state.
#[derive(Clone)]
pub struct Meter(Rc<State>);

struct State {
    budget: Budget,
    pending: Cell<usize>,
    stop: Cell<Option<Stop>>,
}

impl Meter {
    pub fn new(budget: &Budget) -> Self {
        Self(Rc::new(State {
            budget: budget.clone(),
            pending: Cell::new(0),
            stop: Cell::new(None),
        }))
    }

    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Limit> {
        let pending = self.0.pending.get().saturating_add(work);
        self.0.pending.set(pending);
        if pending < BATCH {
            return Ok(());
        }
        self.using(|budget| budget.spend(pending.saturating_mul(UNIT) as u64))?;
        self.0.pending.set(0);
        Ok(())
    }

    /// Runs work that spends from the budget by itself.
    pub fn using<T>(&self, work: impl FnOnce(&Budget) -> Result<T, Stop>) -> Result<T, Limit> {
        let result = self.stop().map_or_else(|| work(&self.0.budget), Err);
        result.map_err(|stop| {
            self.0.stop.set(Some(stop));
            self.0.pending.set(BATCH);
            Limit::Interrupted
        })
    }

    pub fn stop(&self) -> Option<Stop> {
        self.0.stop.get()
    }
}
