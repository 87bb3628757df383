//! Unit propagation with two watched literals and blockers.

use super::clauses::{BINARY, HEADER, Reason, Watch};
use super::{Lit, Sat};

impl Sat {
    /// Propagates to a fixpoint. On a conflict returns false, and leaves the clause in `conflict`.
    pub(super) fn propagate(&mut self) -> bool {
        while let Some(&literal) = self.trail.literals().get(self.head) {
            self.head += 1;
            if !self.visit_watches(!literal) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Lit) -> bool {
        let mut watches = std::mem::take(&mut self.clauses.watches[falsified.index()]);
        let (mut read, mut kept, mut consistent) = (0, 0, true);
        let at_root = self.trail.level() == 0;
        self.visits += watches.len() as u64 + 2;
        while let Some(&watch) = watches.get(read) {
            read += 1;
            watches[kept] = watch;
            kept += 1;
            if self.trail.value(watch.blocker) == Some(true) {
                continue;
            }
            let (unit, reason) = if watch.clause == BINARY {
                (watch.blocker, Reason::Binary(falsified))
            } else {
                self.visits += 2;
                let start = watch.clause as usize;
                let length = self.clauses.arena[start].index();
                let clause = &mut self.clauses.arena[start + HEADER..][..length];
                let other = Lit(clause[0].0 ^ clause[1].0 ^ falsified.0);
                watches[kept - 1].blocker = other;
                if self.trail.value(other) == Some(true) {
                    continue;
                }
                let (watched, rest) = clause.split_at_mut(2);
                watched[0] = other;
                let not_false = |literal: &&mut Lit| self.trail.value(**literal) != Some(false);
                if let Some(free) = rest.iter_mut().find(not_false) {
                    watched[1] = std::mem::replace(free, falsified);
                    self.clauses.watches[watched[1].index()].push(Watch {
                        blocker: other,
                        clause: watch.clause,
                    });
                    kept -= 1;
                    continue;
                }
                watched[1] = falsified;
                (other, Reason::Clause(watch.clause))
            };
            if self.trail.value(unit).is_some() {
                self.record_conflict(unit, reason);
                consistent = false;
                break;
            } else if at_root || self.trail.is_active(unit.var()) {
                self.trail.assign(unit, reason);
            } else {
                self.idle_visits += 1;
            }
        }
        if kept < read {
            watches.drain(kept..read);
        }
        self.clauses.watches[falsified.index()] = watches;
        consistent
    }

    #[cold]
    fn record_conflict(&mut self, first: Lit, reason: Reason) {
        self.conflict.clear();
        self.conflict.push(first);
        self.conflict
            .extend_from_slice(reason.literals(&self.trail, &self.clauses));
        if let Reason::Clause(id) = reason {
            self.clauses.set_used(id, true);
        }
    }
}
