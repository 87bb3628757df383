//! Clause deletion: satisfied clauses go, and so does the worse half of the learned ones.
//!
//! Invariant: a clause that is a reason above level zero stays, and watched literals stay watched.

use std::cmp::Reverse;

use super::Sat;
use super::clauses::{BINARY, ClauseId, HEADER, Reason};

/// Learned clauses of at most this glue are kept for ever.
const CORE_GLUE: u32 = 2;

impl Sat {
    /// Forgets half of the learned clauses: the unused first, and among them those of most glue.
    pub(super) fn reduce(&mut self) {
        let clauses = &self.clauses;
        let mut candidates: Vec<ClauseId> = clauses
            .ids()
            .filter(|&id| clauses.glue(id) > Some(CORE_GLUE) && !self.is_reason(id))
            .collect();
        candidates.sort_by_cached_key(|&id| {
            let size = (clauses.glue(id), clauses.literals(id).len());
            (clauses.is_used(id), Reverse(size))
        });
        candidates
            .iter()
            .for_each(|&id| self.clauses.set_used(id, false));
        candidates.truncate(candidates.len() / 2);
        candidates.sort_unstable();
        self.collect(&candidates);
    }

    /// Compacts the arena without the satisfied clauses and the `doomed` ones, which are sorted.
    pub(super) fn collect(&mut self, doomed: &[ClauseId]) {
        let trail = &self.trail;
        for (code, watches) in self.clauses.watches.iter_mut().enumerate() {
            if trail.fixed(super::Lit(code as u32)) == Some(true) {
                *watches = Vec::new();
            }
            watches.retain(|w| w.clause == BINARY && trail.fixed(w.blocker) != Some(true));
        }
        let (mut doomed, mut end) = (doomed.iter().peekable(), 0);
        for id in self.clauses.ids().collect::<Vec<_>>() {
            let literals = self.clauses.literals(id);
            let (first, second, size) = (literals[0], literals[1], HEADER + literals.len());
            if self.is_reason(id) {
                self.trail
                    .set_reason(first.var(), Reason::Clause(end as ClauseId));
            } else if doomed.next_if_eq(&&id).is_some()
                || literals.iter().any(|&l| self.trail.fixed(l) == Some(true))
            {
                continue;
            }
            self.clauses
                .arena
                .copy_within(id as usize..id as usize + size, end);
            self.clauses.watch(first, second, end as ClauseId);
            end += size;
        }
        self.visits += (self.clauses.arena.len() + self.clauses.watches.len()) as u64;
        self.clauses.arena.truncate(end);
    }

    fn is_reason(&self, id: ClauseId) -> bool {
        let first = self.clauses.literals(id)[0];
        self.trail.value(first) == Some(true)
            && self.trail.level_of(first.var()) > 0
            && *self.trail.reason(first.var()) == Reason::Clause(id)
    }
}
