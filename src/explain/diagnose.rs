//! All minimal conflicts and all minimal repairs, by MARCO (Liffiton, Previti, Malik, Marques-Silva).
//!
//! A solver holds the subsets of guarantees that are not yet explained. A maximal one among them is
//! either realizable, and then its complement is a repair, or it holds a new conflict.

use super::conflict::{Answer, Subsets};
use super::report::{Conflict, Finding};
use crate::budget::{Budget, Stop};
use crate::realize::Options;
use crate::smt::Solver;
use crate::system::System;
use crate::term::{Sort, Term, Terms};

/// Why the findings may not be all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// There is another finding beyond the limit.
    Limit,
    Stopped(Stop),
    /// Some subset of the guarantees could not be decided.
    Undecided,
}

/// Reports up to `limit` findings for a system that `decide` has found unrealizable, beginning
/// with the conflict that it gave.
pub fn diagnose(
    system: &System,
    options: &Options,
    budget: &Budget,
    first: Option<Conflict>,
    limit: usize,
    found: &mut dyn FnMut(Finding),
) -> Result<(), Cut> {
    let mut subsets = Subsets::new(system, options, budget);
    let mut map = Unexplained::new(system.guarantees.len(), budget);
    let (mut findings, mut complete) = (0, true);
    if let Some(conflict) = first.filter(|_| limit > 0) {
        map.require(&[], &conflict.guarantees);
        (findings, complete) = (1, conflict.minimal);
        found(Finding::Conflict(conflict));
    }
    while let Some(subset) = map.maximal().map_err(Cut::Stopped)? {
        if findings == limit {
            return Err(Cut::Limit);
        }
        let dropped: Vec<usize> = (0..system.guarantees.len())
            .filter(|g| !subset.contains(g))
            .collect();
        match subsets.solve(subset.clone()).map_err(Cut::Stopped)? {
            Answer::Lost(defeat) => {
                let (conflict, stop) = subsets.shrink(*defeat).map_err(Cut::Stopped)?;
                map.require(&[], &conflict.guarantees);
                complete &= conflict.minimal;
                found(Finding::Conflict(conflict));
                stop.map_or(Ok(()), |stop| Err(Cut::Stopped(stop)))?;
            }
            Answer::Won => {
                map.require(&dropped, &[]);
                found(Finding::Repair(dropped));
            }
            Answer::Unknown => {
                // Its subsets are given up too, so that what is found later is still minimal.
                map.require(&dropped, &[]);
                complete = false;
                continue;
            }
        }
        findings += 1;
    }
    if complete {
        Ok(())
    } else {
        Err(Cut::Undecided)
    }
}

struct Unexplained {
    terms: Terms,
    solver: Solver,
    /// Whether each guarantee is in the subset.
    members: Vec<Term>,
    conflicts: Vec<Vec<usize>>,
}

impl Unexplained {
    fn new(guarantees: usize, budget: &Budget) -> Self {
        let mut terms = Terms::new();
        let members = (0..guarantees)
            .map(|_| terms.variable("member", Sort::Bool))
            .collect();
        Self {
            terms,
            solver: Solver::new(budget),
            members,
            conflicts: Vec::new(),
        }
    }

    /// From now on a subset holds one of `some`, or lacks one of `not_all`.
    fn require(&mut self, some: &[usize], not_all: &[usize]) {
        let mut clause: Vec<Term> = some.iter().map(|&g| self.members[g]).collect();
        clause.extend(not_all.iter().map(|&g| self.terms.not(self.members[g])));
        let clause = self.terms.or(clause);
        self.solver.assert(&mut self.terms, clause);
        if !not_all.is_empty() {
            self.conflicts.push(not_all.to_vec());
        }
    }

    fn maximal(&mut self) -> Result<Option<Vec<usize>>, Stop> {
        if !self.solver.check(&mut self.terms, &[])? {
            return Ok(None);
        }
        let mut model = self.solver.model(&self.terms);
        let mut held: Vec<bool> = self
            .members
            .iter()
            .map(|&member| model.holds(&self.terms, member))
            .collect();
        for guarantee in 0..held.len() {
            let before = std::mem::replace(&mut held[guarantee], true);
            held[guarantee] = before
                || !self
                    .conflicts
                    .iter()
                    .any(|conflict| conflict.iter().all(|&g| held[g]));
        }
        Ok(Some(
            (0..held.len())
                .filter(|&guarantee| held[guarantee])
                .collect(),
        ))
    }
}
