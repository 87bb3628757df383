//! AE-VAL (the paper's Algorithm 2): covers a premise with branches, or finds a gap in it.
//!
//! The premise may grow between calls, and the branches found so far stay. A call that is stopped
//! can be repeated.

use super::Scope;
use super::group::Group;
use super::split::groups;
use crate::budget::{Budget, Stop};
use crate::term::{Map, Model, Set, Substitution, Term, Terms, Value};

/// A group that needs more branches than this is shown the whole premise, which may spare it some.
const BRANCHES_BEFORE_PREMISE: usize = 6;

pub struct Search {
    scope: Scope,
    existentials: Vec<Term>,
    tasks: Vec<Task>,
    /// The tasks before this one are covered under the whole premise.
    done: usize,
    premise: Vec<Term>,
    /// The first conjuncts of the premise with their variables, by the greatest of those.
    index: Map<Term, Vec<(Term, Vec<Term>)>>,
    budget: Budget,
}

/// Most groups need little of a large premise. Each starts with the conjuncts over its own
/// variables, so that the cost of many groups stays linear.
struct Task {
    formula: Term,
    group: Option<Group>,
    /// How much of the premise the group has been given, once it needs all of it.
    absorbed: Option<usize>,
}

/// Values of the free variables that meet the premise and have no solution.
pub struct Gap {
    pub point: Model,
    task: usize,
}

impl Search {
    pub fn new(
        terms: &mut Terms,
        existentials: &[Term],
        conjuncts: &[Term],
        premise: &[Term],
        budget: &Budget,
    ) -> Self {
        let mut scope = Scope::new(existentials.iter().copied());
        let conjuncts = terms.conjuncts(conjuncts.iter().copied());
        let formulas = groups(terms, &mut scope, &conjuncts);
        let premise = terms.conjuncts(premise.iter().copied());
        let absorbed = (formulas.len() <= 2).then_some(0);
        let mut index: Map<Term, Vec<_>> = Map::default();
        for &conjunct in premise.iter().filter(|_| absorbed.is_none()) {
            let variables = terms.variables([conjunct]);
            // The index only guides, and the first query hears the interrupt again.
            if budget.poll(20 + 8 * variables.len() as u64).is_err() {
                break;
            }
            if let Some(&greatest) = variables.last() {
                index
                    .entry(greatest)
                    .or_default()
                    .push((conjunct, variables));
            }
        }
        let tasks = formulas
            .into_iter()
            .map(|formula| Task {
                formula,
                group: None,
                absorbed,
            })
            .collect();
        Self {
            scope,
            existentials: existentials.to_vec(),
            tasks,
            done: 0,
            premise,
            index,
            budget: budget.clone(),
        }
    }

    pub fn assume(&mut self, formula: Term) {
        self.premise.push(formula);
    }

    /// A gap where the `assumptions` hold too; none if all such points are now covered.
    pub fn gap(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Result<Option<Gap>, Stop> {
        for task in self.done..self.tasks.len() {
            if let Some(point) = self.gap_in(terms, task, assumptions)? {
                return Ok(Some(Gap { point, task }));
            }
            if assumptions.is_empty() {
                self.done = task + 1;
            }
        }
        Ok(None)
    }

    fn gap_in(
        &mut self,
        terms: &mut Terms,
        task: usize,
        assumptions: &[Term],
    ) -> Result<Option<Model>, Stop> {
        let Task {
            formula,
            group,
            absorbed,
        } = &mut self.tasks[task];
        let group = group.get_or_insert_with(|| {
            let mut group = Group::new(terms, &mut self.scope, *formula, &self.budget);
            let own = if self.index.is_empty() {
                Vec::new()
            } else {
                terms.variables([*formula])
            };
            let known: Set<Term> = own.iter().copied().collect();
            for (conjunct, variables) in own.iter().filter_map(|v| self.index.get(v)).flatten() {
                if variables.iter().all(|variable| known.contains(variable)) {
                    group.uncovered.assert(terms, *conjunct);
                }
            }
            group
        });
        loop {
            if let Some(absorbed) = absorbed {
                self.premise[*absorbed..]
                    .iter()
                    .for_each(|&conjunct| group.uncovered.assert(terms, conjunct));
                *absorbed = self.premise.len();
            }
            if !group.uncovered.check(terms, assumptions)? {
                return Ok(None);
            }
            let mut point = group.uncovered.model(terms);
            let covered = group.cover(terms, &mut self.scope, &mut point)?;
            if !covered && absorbed.is_some() {
                return Ok(Some(point));
            }
            if !covered || group.branches() >= BRANCHES_BEFORE_PREMISE {
                absorbed.get_or_insert(0);
            }
        }
    }

    /// Free formulas that hold in the gap, and that leave no solution wherever they and the `given`
    /// conjuncts of the premise hold. Every call must give those of the first.
    pub fn explain(
        &mut self,
        terms: &mut Terms,
        gap: &mut Gap,
        given: &[Term],
    ) -> Result<Vec<Term>, Stop> {
        let group = self.tasks[gap.task]
            .group
            .as_mut()
            .expect("the group found the gap");
        group.explain(terms, &mut self.scope, &mut gap.point, given)
    }

    /// The Skolem functions, once there is no gap.
    pub fn functions(&self, terms: &mut Terms) -> Substitution {
        let mut functions = Substitution::default();
        for &variable in &self.existentials {
            let sort = terms.sort(variable);
            functions.insert(variable, terms.constant(&Value::zero(sort), sort));
        }
        for group in self.tasks.iter().filter_map(|task| task.group.as_ref()) {
            group
                .functions(terms)
                .into_iter()
                .for_each(|(variable, function)| functions.insert(variable, function));
        }
        functions
    }
}
