//! The clause arena and the watch lists.
//!
//! Invariant: a clause is watched by its first two literals, and a clause that is a reason has the
//! literal that it implies first. Clauses of two literals live in the watch lists alone.

use super::Lit;

/// Where a clause starts in the arena.
pub type ClauseId = u32;

/// In place of a clause's id: the blocker is the only other literal.
pub const BINARY: ClauseId = u32::MAX;

/// The words before a clause's literals: its length, its glue (zero if it is not learned), and
/// whether it has been used since the last reduction.
pub const HEADER: usize = 3;

/// Why a literal is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Decision,
    /// The other literal of a clause of two.
    Binary(Lit),
    Clause(ClauseId),
    /// Where the theory's explanation starts.
    Theory(u32),
}

#[derive(Clone, Copy)]
pub struct Watch {
    /// Another literal of the clause. If it is true, the clause need not be read.
    pub blocker: Lit,
    pub clause: ClauseId,
}

#[derive(Default)]
pub struct Clauses {
    pub arena: Vec<Lit>,
    /// By literal: the clauses to visit when it becomes false.
    pub watches: Vec<Vec<Watch>>,
}

impl Clauses {
    pub fn add_variable(&mut self) {
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    /// Stores a clause of two or more literals, and returns it as a reason for the first.
    pub fn attach(&mut self, literals: &[Lit], glue: Option<u32>) -> Reason {
        if let [first, second] = *literals {
            self.watch(first, second, BINARY);
            return Reason::Binary(second);
        }
        let id = self.arena.len() as ClauseId;
        let glue = glue.map_or(0, |glue| glue.max(1));
        self.arena
            .extend([Lit(literals.len() as u32), Lit(glue), Lit(1)]);
        self.arena.extend_from_slice(literals);
        self.watch(literals[0], literals[1], id);
        Reason::Clause(id)
    }

    pub fn watch(&mut self, first: Lit, second: Lit, clause: ClauseId) {
        for (watched, blocker) in [(first, second), (second, first)] {
            self.watches[watched.index()].push(Watch { blocker, clause });
        }
    }

    #[inline]
    pub fn literals(&self, id: ClauseId) -> &[Lit] {
        &self.arena[id as usize + HEADER..][..self.arena[id as usize].index()]
    }

    /// The number of levels that a learned clause spanned.
    pub fn glue(&self, id: ClauseId) -> Option<u32> {
        Some(self.arena[id as usize + 1].0).filter(|&glue| glue > 0)
    }

    pub fn is_used(&self, id: ClauseId) -> bool {
        self.arena[id as usize + 2].0 == 1
    }

    pub fn set_used(&mut self, id: ClauseId, used: bool) {
        self.arena[id as usize + 2] = Lit(used.into());
    }

    pub fn ids(&self) -> impl Iterator<Item = ClauseId> {
        let within = |id: usize| (id < self.arena.len()).then_some(id as ClauseId);
        std::iter::successors(within(0), move |&id| {
            within(id as usize + HEADER + self.literals(id).len())
        })
    }
}
