//! The partial assignment, in the order in which it was made.
//!
//! Invariant: the literals of a reason are false, and come earlier than the literal that they imply.

use super::clauses::Reason;
use super::{Lit, Var};

#[derive(Default)]
pub struct Trail {
    /// By literal.
    values: Vec<Option<bool>>,
    /// By variable: its level and its reason.
    origins: Vec<(u32, Reason)>,
    active: Vec<bool>,
    literals: Vec<Lit>,
    /// Where each level above zero starts, in `literals` and in `explanations`.
    levels: Vec<(u32, u32)>,
    /// A length, then that many literals; and so on.
    explanations: Vec<Lit>,
    unchanged: usize,
}

impl Trail {
    #[inline]
    pub fn value(&self, literal: Lit) -> Option<bool> {
        self.values[literal.index()]
    }

    /// The value, if it holds at level zero and so for ever.
    #[inline]
    pub fn fixed(&self, literal: Lit) -> Option<bool> {
        self.value(literal)
            .filter(|_| self.level_of(literal.var()) == 0)
    }

    #[inline]
    pub fn is_active(&self, variable: Var) -> bool {
        self.active[variable.index()]
    }

    /// Whether the variable is active and has no value yet.
    #[inline]
    pub fn is_open(&self, variable: Var) -> bool {
        self.value(variable.positive()).is_none() && self.is_active(variable)
    }

    pub fn is_decision(&self, variable: Var) -> bool {
        *self.reason(variable) == Reason::Decision
    }

    pub fn literals(&self) -> &[Lit] {
        &self.literals
    }

    pub fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    /// How many literals have stayed in place since the last call. A theory backtracks by it.
    pub fn take_unchanged(&mut self) -> usize {
        std::mem::replace(&mut self.unchanged, usize::MAX).min(self.literals.len())
    }

    /// Assigns an open literal that follows, in the theory, from true `premises`.
    pub fn imply(&mut self, literal: Lit, premises: &[Lit]) {
        debug_assert!(premises.iter().all(|&p| self.value(p) == Some(true)));
        if let [only] = premises {
            return self.assign(literal, Reason::Binary(!*only));
        }
        let start = self.explanations.len() as u32;
        self.explanations.push(Lit(premises.len() as u32));
        self.explanations.extend(premises.iter().map(|&p| !p));
        self.assign(literal, Reason::Theory(start));
    }

    pub(super) fn add_variable(&mut self) {
        self.values.extend([None, None]);
        self.origins.push((0, Reason::Decision));
        self.active.push(false);
    }

    pub(super) fn set_active(&mut self, variable: Var, active: bool) {
        self.active[variable.index()] = active;
    }

    #[inline]
    pub fn level_of(&self, variable: Var) -> u32 {
        self.origins[variable.index()].0
    }

    #[inline]
    pub(super) fn reason(&self, variable: Var) -> &Reason {
        &self.origins[variable.index()].1
    }

    pub(super) fn set_reason(&mut self, variable: Var, reason: Reason) {
        self.origins[variable.index()].1 = reason;
    }

    pub(super) fn explanation(&self, start: u32) -> &[Lit] {
        let start = start as usize;
        &self.explanations[start + 1..][..self.explanations[start].index()]
    }

    /// The position of the first literal of a level above zero.
    pub(super) fn start_of(&self, level: u32) -> usize {
        (self.levels.get(level as usize - 1)).map_or(self.literals.len(), |start| start.0 as usize)
    }

    #[inline]
    pub(super) fn assign(&mut self, literal: Lit, reason: Reason) {
        debug_assert_eq!(self.value(literal), None);
        self.values[literal.index()] = Some(true);
        self.values[(!literal).index()] = Some(false);
        self.origins[literal.var().index()] = (self.level(), reason);
        self.literals.push(literal);
    }

    pub(super) fn open_level(&mut self) {
        self.levels
            .push((self.literals.len() as u32, self.explanations.len() as u32));
    }

    pub(super) fn backtrack(&mut self, level: u32) {
        let (kept, explained) = self.levels[level as usize];
        for literal in self.literals.drain(kept as usize..) {
            self.values[literal.index()] = None;
            self.values[(!literal).index()] = None;
        }
        self.explanations.truncate(explained as usize);
        self.levels.truncate(level as usize);
        self.unchanged = self.unchanged.min(kept as usize);
    }
}
