//! The theory that the SAT solver sees during one check: the simplex, and integers on top of it.
//!
//! The integer search speaks through the SAT solver: a split is a new atom to decide, and a cut or
//! a conflict is a lemma. Its atoms leave the cone when the check is over.

use lia::{Split, Step};
use lra::Delta;

use super::arithmetic::Arithmetic;
use super::cone::{Cone, Height};
use super::differences::Differences;
use crate::budget::{Budget, Stop};
use crate::sat::{Lit, Propagation, Sat, Theory, Trail, Var};

/// Effort after which a matrix of differences is worth its making.
const HARD: u64 = 30_000;
/// Needless bounds cost pivots, but they also give the shorter conflicts that a long search needs.
const EAGER: u64 = 100_000;

pub struct Combination<'a> {
    arithmetic: &'a mut Arithmetic,
    cone: &'a mut Cone,
    /// The height of the cone of the problem itself.
    height: Height,
    budget: &'a Budget,
    integers: lia::Search,
    /// While this is there, it stands in for the simplex.
    differences: Option<Differences>,
    /// The effort at which the search counts as hard, until difference logic has been tried.
    hard_at: Option<u64>,
    /// The effort from which the simplex also hears of implied literals outside the cone.
    eager_at: u64,
    /// Values of the cone's variables, if the model is not that of the simplex.
    pub solution: Option<Vec<Delta>>,
}

impl<'a> Combination<'a> {
    pub fn new(
        arithmetic: &'a mut Arithmetic,
        cone: &'a mut Cone,
        height: Height,
        budget: &'a Budget,
    ) -> Self {
        Self {
            arithmetic,
            cone,
            height,
            budget,
            integers: lia::Search::new(budget),
            differences: None,
            hard_at: Some(budget.spent() + HARD + 4 * height.literals as u64),
            eager_at: budget.spent() + EAGER + 4 * height.literals as u64,
            solution: None,
        }
    }

    /// Sees to it that the simplex hears of a literal whenever it is true.
    fn heed(&mut self, sat: &mut Sat, literal: Lit) {
        if !self.cone.contains(literal) && sat.trail.value(literal) == Some(true) {
            sat.backtrack(sat.trail.level_of(literal.var()).saturating_sub(1));
        }
        self.arithmetic.extend_cone(self.cone, literal, sat);
    }
}

impl Theory for Combination<'_> {
    fn propagate(&mut self, trail: &mut Trail, thorough: bool) -> Result<Propagation<'_>, Stop> {
        let (arithmetic, cone, budget) = (&mut *self.arithmetic, &*self.cone, self.budget);
        if self.hard_at.take_if(|at| budget.spent() > *at).is_some() {
            self.differences = Differences::new(arithmetic, cone, self.height);
        }
        arithmetic.eager = budget.spent() > self.eager_at;
        let unchanged = trail.take_unchanged();
        arithmetic.backtrack(unchanged);
        let (consistent, conflict) = if let Some(graph) = &mut self.differences {
            graph.backtrack(unchanged);
            (
                graph.propagate(trail, cone, arithmetic, budget)?,
                &graph.conflict,
            )
        } else {
            (
                arithmetic.propagate(trail, cone, thorough, budget)?,
                &arithmetic.conflict,
            )
        };
        Ok(if consistent {
            Propagation::Consistent
        } else {
            Propagation::Conflict(conflict)
        })
    }

    fn phase(&self, variable: Var) -> Option<bool> {
        self.arithmetic
            .truth(variable)
            .filter(|_| self.differences.is_none())
    }

    fn accept(&mut self, sat: &mut Sat) -> Result<bool, Stop> {
        if self.differences.take().is_some() {
            // The simplex catches up, and finds values.
            return Ok(false);
        }
        // From here on the integers are the hard part, and needless bounds only make them harder.
        self.eager_at = u64::MAX;
        let (simplex, variables) = (&self.arithmetic.simplex, self.cone.variables(self.height));
        let polyhedron = || {
            self.arithmetic
                .polyhedron(self.cone, self.height, &sat.trail)
        };
        match self
            .integers
            .step(simplex, variables, polyhedron, self.budget)?
        {
            Step::Integral => return Ok(true),
            Step::Solved(point) => {
                self.solution = Some(point);
                return Ok(true);
            }
            Step::Split(Split { form, below }) => {
                let towards_zero = !below.is_negative();
                let literal = self.arithmetic.at_most(sat, form, below, false);
                self.heed(sat, literal);
                self.heed(sat, !literal);
                sat.prefer(literal.signed(towards_zero));
            }
            Step::Lemma(lemma) => {
                let mut clause: Vec<Lit> = lemma.premises.iter().map(|&p| !Lit(p)).collect();
                if let Some((form, bound)) = lemma.cut {
                    let cut = self.arithmetic.at_most(sat, form, bound, false);
                    self.heed(sat, cut);
                    clause.push(cut);
                }
                debug_assert!(
                    self.arithmetic
                        .refutes(clause.iter().map(|&l| !l), &lemma.proof)
                );
                sat.add_lemma(&clause);
            }
        }
        Ok(false)
    }
}
