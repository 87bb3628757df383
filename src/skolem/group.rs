//! AE-VAL on conjuncts that share existential variables.
//!
//! Invariant: a branch's guard is the formula with the branch's witnesses put in. So a branch is
//! right wherever its guard holds, and covers at least the projection that suggested it.

use super::{Aim, Projected, Scope, implicant};
use crate::budget::{Budget, Count, Stop};
use crate::smt::Solver;
use crate::term::{Model, Shortcuts, Sort, Term, Terms, Value};

/// A longer explanation is not minimized literal by literal.
const MAX_MINIMIZED: usize = 48;
const MANY_LITERALS: usize = 200;

pub struct Group {
    pub formula: Term,
    pub variables: Vec<Term>,
    branches: Vec<(Term, Vec<Term>)>,
    /// Finds values of the free variables that no branch covers.
    pub uncovered: Solver,
    /// Holds the formula, once something has had to be explained.
    solutions: Option<Solver>,
    budget: Budget,
}

impl Group {
    pub fn new(terms: &mut Terms, scope: &mut Scope, formula: Term, budget: &Budget) -> Self {
        let mut group = Self {
            formula,
            variables: scope.support(terms, formula),
            branches: Vec::new(),
            uncovered: Solver::new(budget),
            solutions: None,
            budget: budget.clone(),
        };
        if group.variables.is_empty() {
            let fails = terms.not(formula);
            group.uncovered.assert(terms, fails);
        }
        group
    }

    pub fn branches(&self) -> usize {
        self.branches.len()
    }

    /// Adds a branch that covers the point. False if the formula has no solution there.
    pub fn cover(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        point: &mut Model,
    ) -> Result<bool, Stop> {
        self.budget
            .spend(10 * scope.inside(terms, self.formula).len() as u64)?;
        let pinned = scope.pin(terms, self.formula, point);
        if pinned == Term::FALSE {
            return Ok(false);
        }
        let mut solver = Solver::new(&self.budget);
        solver.assert(terms, pinned);
        if !solver.check(terms, &[])? {
            return Ok(false);
        }
        let mut solution = solver.model(terms);
        self.variables
            .iter()
            .for_each(|&variable| point.set(variable, solution.value(terms, variable)));
        // MAX and MIN of all bounds cover most in a conjunction, but conditional bounds have
        // exponentially many subsets. Alternating costs at most twice the better way.
        let narrow = self.branches.len() >= 2 && self.branches.len().is_multiple_of(2);
        let literals = implicant(terms, scope, point, &[self.formula], Aim::Witness);
        let projected = Projected::new(terms, scope, point, &literals, narrow, &self.budget)?;
        // The cube implies the guard, but with many bounds the solver is slow to see that.
        if literals.len() > MANY_LITERALS && projected.is_general() {
            let inside = terms.and(projected.cube.iter().copied());
            let outside = terms.not(inside);
            self.uncovered.assert(terms, outside);
        }
        let witnesses = projected.witnesses(terms, point, &self.variables);
        let guard = self.guard(terms, scope, &witnesses);
        let guard = without_extremes(terms, guard, &witnesses);
        debug_assert!(point.holds(terms, guard));
        let fails = terms.not(guard);
        self.uncovered.assert(terms, fails);
        self.branches.push((guard, witnesses));
        self.budget.count(Count::Branches);
        Ok(true)
    }

    fn guard(&self, terms: &mut Terms, scope: &mut Scope, witnesses: &[Term]) -> Term {
        scope.substitute(
            terms,
            self.formula,
            self.variables
                .iter()
                .copied()
                .zip(witnesses.iter().copied()),
        )
    }

    /// Free formulas that hold at a point without a solution, and that leave no solution wherever
    /// they and the `given` ones hold. Every call must give those of the first.
    pub fn explain(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        point: &mut Model,
        given: &[Term],
    ) -> Result<Vec<Term>, Stop> {
        if self.variables.is_empty() {
            return Ok(vec![terms.not(self.formula)]);
        }
        let mut reasons = Vec::new();
        for term in scope.frontier(terms, self.formula) {
            if terms.sort(term) == Sort::Bool {
                let value = point.holds(terms, term);
                reasons.push(terms.literal(term, value));
            }
        }
        let mut solver = self.solutions.take().unwrap_or_else(|| {
            let mut solver = Solver::new(&self.budget);
            given
                .iter()
                .chain([&self.formula])
                .for_each(|&formula| solver.assert(terms, formula));
            solver
        });
        while solver.check(terms, &reasons)? {
            let mut solution = solver.model(terms);
            reasons.extend(self.separate(terms, scope, point, &mut solution)?);
        }
        let reasons = minimal_core(terms, &mut solver, MAX_MINIMIZED)?;
        self.solutions = Some(solver);
        Ok(reasons)
    }

    /// Formulas that hold at the point, and rule out a whole projection around the solution.
    fn separate(
        &self,
        terms: &mut Terms,
        scope: &mut Scope,
        point: &mut Model,
        solution: &mut Model,
    ) -> Result<Vec<Term>, Stop> {
        let literals = implicant(terms, scope, solution, &[self.formula], Aim::Projection);
        let projected = Projected::new(terms, scope, solution, &literals, false, &self.budget)?;
        let missed = projected
            .cube
            .iter()
            .copied()
            .find(|&literal| !point.holds(terms, literal));
        let witnesses = projected.witnesses(terms, solution, &self.variables);
        if witnesses
            .iter()
            .all(|&witness| terms.as_value(witness).is_some())
        {
            let guard = self.guard(terms, scope, &witnesses);
            return Ok(implicant(terms, scope, point, &[guard], Aim::Atoms));
        }
        let missed = missed.expect("the point has no solution, so it is in no projection");
        Ok(vec![terms.not(missed)])
    }

    /// The decision list of each variable. The last branch needs no guard.
    pub fn functions(&self, terms: &mut Terms) -> Vec<(Term, Term)> {
        let function = |(place, &variable): (usize, &Term)| {
            let sort = terms.sort(variable);
            let mut branches = self.branches.iter().rev();
            let last = branches.next().map(|branch| branch.1[place]);
            let last = last.unwrap_or_else(|| terms.constant(&Value::zero(sort), sort));
            (
                variable,
                branches.fold(last, |rest, (guard, witnesses)| {
                    terms.ite(*guard, witnesses[place], rest)
                }),
            )
        };
        self.variables.iter().enumerate().map(function).collect()
    }
}

/// A guard without the conjuncts that say that the greatest of many bounds meets one of them.
fn without_extremes(terms: &mut Terms, guard: Term, witnesses: &[Term]) -> Term {
    let mut shortcuts = Shortcuts::default();
    let is_large =
        |&term: &Term| terms.sort(term) != Sort::Bool && shortcuts.finds_any(terms, term);
    if !witnesses.iter().any(is_large) {
        return guard;
    }
    let mut conjuncts = terms.conjuncts([guard]);
    for conjunct in &mut conjuncts {
        *conjunct = shortcuts.simplify(terms, *conjunct);
    }
    terms.and(conjuncts)
}

/// The solver's last core. If it has at most `limit` members, none of them can be dropped.
pub fn minimal_core(
    terms: &mut Terms,
    solver: &mut Solver,
    limit: usize,
) -> Result<Vec<Term>, Stop> {
    let mut core = solver.core();
    core.sort_unstable();
    core.dedup();
    let mut needed = if core.len() > limit { core.len() } else { 0 };
    while needed < core.len() {
        let mut others = core.clone();
        others.remove(needed);
        if solver.check(terms, &others)? {
            needed += 1;
        } else {
            let smaller = solver.core();
            core.retain(|member| smaller.contains(member));
        }
    }
    Ok(core)
}
