//! The theory that the SAT solver sees during one check: the simplex, and integers on top of it.
//!
//! The integer search speaks through the SAT solver: a split is a new atom to decide, and a cut or
//! a conflict is a lemma. Its atoms leave the cone when the check is over.

use lia::{Split, Step};
use lra::Delta;

use super::arithmetic::Arithmetic;
use super::cone::{Cone, Height};
use crate::budget::{Budget, Stop};
use crate::sat::{Lit, Propagation, Sat, Theory, Trail, Var};

pub struct Combination<'a> {
    arithmetic: &'a mut Arithmetic,
    cone: &'a mut Cone,
    /// The height of the cone of the problem itself.
    height: Height,
    budget: &'a Budget,
    integers: lia::Search,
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
            solution: None,
        }
    }

    /// Sees to it that the simplex hears of a literal whenever it is true.
    fn heed(&mut self, sat: &mut Sat, literal: Lit) {
        if !self.cone.contains(literal) && sat.trail.value(literal) == Some(true) {
            sat.backtrack(sat.trail.level_of(literal.var()).saturating_sub(1));
        }
        self.cone.add(literal, sat, self.arithmetic);
    }
}

impl Theory for Combination<'_> {
    fn propagate(&mut self, trail: &mut Trail, thorough: bool) -> Result<Propagation<'_>, Stop> {
        let consistent = (self.arithmetic).propagate(trail, self.cone, thorough, self.budget)?;
        Ok(match consistent {
            true => Propagation::Consistent,
            false => Propagation::Conflict(&self.arithmetic.conflict),
        })
    }

    fn phase(&self, variable: Var) -> Option<bool> {
        self.arithmetic.truth(variable)
    }

    fn accept(&mut self, sat: &mut Sat) -> Result<bool, Stop> {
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
