//! Conflict-driven clause learning under assumptions, with a hook for a theory.
//!
//! Only *active* variables are decided or, above level zero, propagated. "Satisfiable" thus means
//! that every clause over active variables holds; the caller sees to it that the others can be
//! made to hold as well. Invariant: a clause that is not satisfied watches a literal that is not
//! false or not yet propagated. An implication may be missed, but a conflict never is.

mod analyze;
mod clauses;
mod literal;
mod order;
mod propagate;
mod reduce;
mod search;
mod trail;

pub use literal::{Lit, Var};
pub use search::{Propagation, Theory};
pub use trail::Trail;

use analyze::Analysis;
use clauses::{Clauses, Reason};
use order::Order;
use search::Schedule;

#[derive(Default)]
pub struct Sat {
    pub trail: Trail,
    clauses: Clauses,
    order: Order,
    analysis: Analysis,
    schedule: Schedule,
    /// The value that each variable had last.
    phases: Vec<bool>,
    /// How much of the trail has been propagated.
    head: usize,
    /// The assumptions of the last search. The n-th is made at level n + 1.
    assumptions: Vec<Lit>,
    /// The clause in conflict; after a search that failed, the assumptions to blame.
    conflict: Vec<Lit>,
    refuted: bool,
    /// Watches visited, and those of them that were visited in vain for an inactive variable.
    pub visits: u64,
    pub idle_visits: u64,
}

impl Sat {
    pub fn new() -> Self {
        let mut sat = Self::default();
        let constant = sat.variable();
        debug_assert_eq!(constant.positive(), Lit::TRUE);
        sat.add_clause(&[Lit::TRUE]);
        sat
    }

    /// A new variable, which is inactive.
    pub fn variable(&mut self) -> Var {
        let variable = Var::at(self.phases.len());
        self.phases.push(false);
        self.trail.add_variable();
        self.clauses.add_variable();
        self.order.add_variable();
        self.analysis.add_variable();
        variable
    }

    pub fn variable_count(&self) -> usize {
        self.phases.len()
    }

    pub fn activate(&mut self, variable: Var) {
        self.trail.set_active(variable, true);
        if self.trail.value(variable.positive()).is_none() {
            self.order.insert(variable);
        }
    }

    pub fn deactivate(&mut self, variable: Var) {
        self.trail.set_active(variable, false);
    }

    /// Makes `literal` the first choice for its variable.
    pub fn prefer(&mut self, literal: Lit) {
        self.phases[literal.var().index()] = literal.is_positive();
    }

    /// Adds a clause for good. This may be done at any level.
    pub fn add_clause(&mut self, literals: &[Lit]) {
        self.add(literals, None);
    }

    /// Adds a clause that follows from the others and the theory, and so may be forgotten.
    pub fn add_lemma(&mut self, literals: &[Lit]) {
        self.add(literals, Some(literals.len() as u32));
    }

    /// After a search that failed: assumptions that cannot hold together.
    pub fn failed_assumptions(&self) -> &[Lit] {
        &self.conflict
    }

    fn add(&mut self, literals: &[Lit], glue: Option<u32>) {
        let mut clause = std::mem::take(&mut self.conflict);
        clause.clear();
        let open = |&&literal: &&Lit| self.trail.fixed(literal) != Some(false);
        clause.extend(literals.iter().filter(open));
        clause.sort_unstable();
        clause.dedup();
        let satisfied = clause.iter().any(|&l| self.trail.fixed(l) == Some(true))
            || clause.windows(2).any(|pair| pair[0] == !pair[1]);
        match clause[..] {
            _ if satisfied => {}
            [] => self.refuted = true,
            [unit] => {
                self.backtrack(0);
                self.trail.assign(unit, Reason::Decision);
            }
            _ => self.attach_anywhere(&mut clause, glue),
        }
        self.conflict = clause;
    }

    /// Watches the two literals that are falsified last, and goes back to where the clause is unit.
    fn attach_anywhere(&mut self, clause: &mut [Lit], glue: Option<u32>) {
        if self.trail.level() == 0 {
            self.clauses.attach(clause, glue);
            return;
        }
        let falsified_at = |trail: &Trail, literal: Lit| match trail.value(literal) {
            Some(false) => trail.level_of(literal.var()),
            _ => u32::MAX,
        };
        clause.sort_by_key(|&literal| std::cmp::Reverse(falsified_at(&self.trail, literal)));
        let [first, second] = [clause[0], clause[1]].map(|l| falsified_at(&self.trail, l));
        let reason = self.clauses.attach(clause, glue);
        if first == second && first != u32::MAX {
            self.backtrack(first - 1);
        } else if second != u32::MAX && self.trail.value(clause[0]) != Some(true) {
            self.backtrack(second);
            self.trail.assign(clause[0], reason);
        }
    }

    /// Undoes every level above `level`.
    pub fn backtrack(&mut self, level: u32) {
        if level >= self.trail.level() {
            return;
        }
        let kept = self.trail.start_of(level + 1);
        for &literal in &self.trail.literals()[kept..] {
            self.phases[literal.var().index()] = literal.is_positive();
            if self.trail.is_active(literal.var()) {
                self.order.insert(literal.var());
            }
        }
        self.trail.backtrack(level);
        self.head = self.head.min(kept);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{Budget, Stop};

    struct NoTheory;

    impl Theory for NoTheory {
        fn propagate(&mut self, _: &mut Trail, _: bool) -> Result<Propagation<'_>, Stop> {
            Ok(Propagation::Consistent)
        }

        fn phase(&self, _: Var) -> Option<bool> {
            None
        }

        fn accept(&mut self, _: &mut Sat) -> Result<bool, Stop> {
            Ok(true)
        }
    }

    fn with_variables(count: usize) -> (Sat, Vec<Var>) {
        let mut sat = Sat::new();
        let variables: Vec<Var> = (0..count).map(|_| sat.variable()).collect();
        variables.iter().for_each(|&v| sat.activate(v));
        (sat, variables)
    }

    #[test]
    fn agrees_with_brute_force_as_clauses_arrive() {
        for seed in 0..200 {
            let mut dice = fastrand::Rng::with_seed(seed);
            let (mut sat, variables) = with_variables(9);
            let mut literals = |count: usize| -> Vec<Lit> {
                (0..count)
                    .map(|_| variables[dice.usize(..9)].literal(dice.bool()))
                    .collect()
            };
            let holds =
                |bits: u32, l: &Lit| (bits >> (l.var().index() - 1) & 1 == 1) == l.is_positive();
            let mut models: Vec<u32> = (0..512).collect();
            for round in 0..50 {
                let clause = literals(3);
                sat.add_clause(&clause);
                models.retain(|&bits| clause.iter().any(|l| holds(bits, l)));
                let allows =
                    |cube: &[Lit]| models.iter().any(|&m| cube.iter().all(|l| holds(m, l)));
                let assumptions = literals(round % 4);
                let answer = sat.solve(&mut NoTheory, &assumptions, &Budget::unlimited());
                assert_eq!(answer, Ok(allows(&assumptions)), "seed {seed}");
                if answer == Ok(true) {
                    assert!(allows(&sat.trail.literals()[1..]), "seed {seed}");
                } else {
                    let core = sat.failed_assumptions();
                    assert!(core.iter().all(|l| assumptions.contains(l)) && !allows(core));
                }
            }
        }
    }

    #[test]
    fn nine_pigeons_do_not_fit_eight_holes() {
        let (mut sat, variables) = with_variables(72);
        let pigeons: Vec<&[Var]> = variables.chunks(8).collect();
        for (index, pigeon) in pigeons.iter().enumerate() {
            sat.add_clause(&pigeon.iter().map(|v| v.positive()).collect::<Vec<_>>());
            for other in &pigeons[..index] {
                for (a, b) in pigeon.iter().zip(*other) {
                    sat.add_clause(&[!a.positive(), !b.positive()]);
                }
            }
        }
        let budget = Budget::unlimited();
        let interrupted = budget.within(1000, || sat.solve(&mut NoTheory, &[], &budget));
        assert_eq!(interrupted, Ok(None));
        assert_eq!(sat.solve(&mut NoTheory, &[], &budget), Ok(false));
    }
}
