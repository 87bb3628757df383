//! Speeds up proofs from the many faces of a polytope.
//!
//! The exact simplex would pivot through dozens of faces, on ever longer numbers, where a goal
//! follows from a handful. A linear program in floating point names that handful, and the exact
//! solver is given those alone. Conditions are split on first, until the goal is one inequality.

use super::Solver;
use crate::budget::{Budget, Stop};
use crate::float::{Polytope, Row};
use crate::term::{Map, Node, Relation, Sort, Substitution, Term, Terms};

/// With fewer faces the solver needs no help.
const FEW: usize = 20;
const MOST_CASES_OF_A_GOAL: usize = 256;
const MOST_CHOICES: usize = 12;
const MOST_CASES: usize = 2048;

pub struct Guide {
    cases: Vec<Case>,
    /// The case that is left of another once a literal holds.
    narrowed: Map<(usize, Term), usize>,
}

/// The premises under some literals.
#[derive(Default)]
struct Case {
    /// Literals, each with a row for it. An equation has two.
    faces: Vec<Term>,
    set: Polytope,
    columns: Map<Term, usize>,
    others: Vec<Term>,
    /// An atom on which many of those others depend.
    guard: Option<Term>,
}

impl Guide {
    /// None unless the premises compare many more sums of reals than they have variables.
    pub fn new(terms: &mut Terms, premises: &[Term]) -> Option<Self> {
        if premises.len() < FEW {
            return None;
        }
        let is_face = |term: Term| {
            matches!(*terms.node(terms.strip_not(term).0), Node::Compare(_, side, _)
                if terms.sort(side) == Sort::Real && !terms.is_variable(side))
        };
        let face = |&premise: &Term| match terms.node(premise) {
            Node::Or(cases) => cases.iter().copied().find(|&case| is_face(case)),
            _ => is_face(premise).then_some(premise),
        };
        let faces: Vec<Term> = premises.iter().filter_map(face).collect();
        let is_dense = faces.len() >= FEW && faces.len() > terms.variables(faces).len();
        is_dense.then(|| Self {
            cases: vec![Case::new(terms, premises.to_vec())],
            narrowed: Map::default(),
        })
    }

    /// True only if the goal follows from the premises. False says nothing.
    pub fn proves(&mut self, terms: &mut Terms, goal: Term, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.support(terms, goal, budget)?.is_some())
    }

    /// What a proof of the goal uses: premises, as they read in the cases that it splits into.
    pub fn support(
        &mut self,
        terms: &mut Terms,
        goal: Term,
        budget: &Budget,
    ) -> Result<Option<Vec<Term>>, Stop> {
        if self.cases.len() > MOST_CASES {
            self.cases.truncate(1);
            self.narrowed.clear();
        }
        // The solver's own search is better at many cases, as in the greatest of many bounds.
        let mut choices = terms.subterms([goal]);
        budget.spend(choices.len() as u64)?;
        choices.retain(|&term| match *terms.node(term) {
            Node::Ite(test, ..) => terms.sort(term) == Sort::Real && !terms.is_variable(test),
            _ => false,
        });
        if choices.len() > MOST_CHOICES {
            return Ok(None);
        }
        let (mut pending, mut splits, mut used) = (vec![(0, goal)], 0, Vec::new());
        while let Some((place, goal)) = pending.pop() {
            budget.spend(20)?;
            let (case, conjuncts) = (&self.cases[place], terms.conjuncts([goal]));
            if goal == Term::TRUE || case.others.contains(&Term::FALSE) {
                continue;
            } else if conjuncts != [goal] && goal != Term::FALSE {
                pending.extend(conjuncts.into_iter().map(|conjunct| (place, conjunct)));
                continue;
            }
            let Some(atom) = case.guard.or_else(|| condition(terms, goal, true)) else {
                let Some(support) = case.support(terms, goal, budget)? else {
                    return Ok(None);
                };
                used.extend(support);
                continue;
            };
            splits += 1;
            if splits > MOST_CASES_OF_A_GOAL {
                return Ok(None);
            }
            for holds in [false, true] {
                let mut value = Substitution::from_iter([(atom, Term::of_bool(holds))]);
                let (goal, literal) = (value.apply(terms, goal), terms.literal(atom, holds));
                if goal != Term::TRUE && !self.narrowed.contains_key(&(place, literal)) {
                    let case = &self.cases[place];
                    let mut premises =
                        value.apply_all(terms, &[&case.faces[..], &case.others].concat());
                    premises.push(literal);
                    budget.spend(8 * value.size())?;
                    self.narrowed.insert((place, literal), self.cases.len());
                    self.cases.push(Case::new(terms, premises));
                }
                pending.extend(
                    self.narrowed
                        .get(&(place, literal))
                        .map(|&case| (case, goal)),
                );
            }
        }
        Ok(Some(used))
    }
}

/// An atom that keeps the formula from being one plain literal. One without reals comes first.
fn condition(terms: &Terms, formula: Term, on_reals: bool) -> Option<Term> {
    let (own, mut real) = (terms.strip_not(formula).0, None);
    for term in terms
        .subterms([formula])
        .into_iter()
        .filter(|&term| term != own)
    {
        match *terms.node(term) {
            Node::Variable(_) if terms.sort(term) == Sort::Bool => return Some(term),
            Node::Compare(_, side, _) if terms.sort(side) == Sort::Int => return Some(term),
            Node::Compare(..) if on_reals => _ = real.get_or_insert(term),
            _ => {}
        }
    }
    real
}

impl Case {
    fn new(terms: &mut Terms, premises: Vec<Term>) -> Self {
        let (mut case, mut guards) = (Self::default(), Vec::new());
        for premise in terms.conjuncts(premises) {
            let guard = condition(terms, premise, false);
            let rows = rows(terms, premise, &mut case.columns);
            guards.extend(guard);
            if guard.is_some() || rows.is_empty() {
                case.others.push(premise);
            } else {
                case.faces.extend(rows.iter().map(|_| premise));
                case.set.rows.extend(rows);
            }
        }
        guards.sort_unstable();
        let commonest = guards.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
        case.guard = commonest.filter(|same| same.len() > 1).map(|same| same[0]);
        case
    }

    /// For a goal that is a literal, or false.
    fn support(
        &self,
        terms: &mut Terms,
        goal: Term,
        budget: &Budget,
    ) -> Result<Option<Vec<Term>>, Stop> {
        let (mut columns, mut set) = (self.columns.clone(), self.set.clone());
        let broken = terms.not(goal);
        budget.spend(4 * set.rows.len() as u64)?;
        let aim = rows(terms, broken, &mut columns).pop();
        let mut floors: Vec<Term> = columns.keys().copied().collect();
        floors.retain(|&term| matches!(terms.node(term), Node::Floor(_)));
        floors.sort_unstable();
        for floor in floors {
            if let Node::Floor(real) = *terms.node(floor) {
                let one = terms.int(1);
                let next = terms.add(floor, one);
                for fact in [terms.le(floor, real), terms.le(real, next)] {
                    set.rows.extend(rows(terms, fact, &mut columns));
                }
            }
        }
        // The variables have no limits, and a wide box costs digits. So a narrow one is tried first.
        let sizes = [2, 1].map(|parts| {
            let rows = set.rows.iter().filter(|row| row.parts.len() >= parts);
            rows.map(|row| row.bound.abs()).reduce(f64::max)
        });
        let mut direction = vec![0.0; columns.len() + 1];
        match &aim {
            Some(aim) => aim
                .parts
                .iter()
                .for_each(|part| direction[part.0] = -part.1),
            // A last variable is then by how much all the rows can hold.
            None => {
                set.rows
                    .iter_mut()
                    .for_each(|row| row.parts.push((columns.len(), 1.0)));
                direction[columns.len()] = 1.0;
            }
        }
        let mut is_empty = false;
        for (size, factor) in sizes.into_iter().zip([3e1, 1e4]) {
            let far = factor * size.unwrap_or(1.0).max(1e-6);
            set.limits = vec![[-far, far]; direction.len()];
            let best = set.maximize(&direction, budget)?;
            if aim.is_some() && best.value == f64::NEG_INFINITY {
                is_empty = true;
                continue;
            } else if aim
                .as_ref()
                .is_some_and(|aim| best.value + aim.bound > 1e-9 * far)
                && self.others.is_empty()
            {
                return Ok(None);
            }
            let faces = (best.multipliers.iter()).filter_map(|&(row, _)| self.faces.get(row));
            let mut formulas: Vec<Term> = faces.chain(&self.others).copied().collect();
            formulas.push(broken);
            if !Solver::new(budget).check(terms, &formulas)? {
                formulas.pop();
                return Ok(Some(formulas));
            }
        }
        match is_empty {
            true => self.support(terms, Term::FALSE, budget),
            false => Ok(None),
        }
    }
}

/// The literal as rows whose greatest factor is 1. Whatever is not a sum is a column.
fn rows(terms: &Terms, literal: Term, columns: &mut Map<Term, usize>) -> Vec<Row> {
    let (atom, holds) = terms.strip_not(literal);
    let Node::Compare(relation, side, bound) = terms.node(atom) else {
        return Vec::new();
    };
    let signs: &[f64] = match (*relation == Relation::Eq, holds) {
        (true, true) => &[1.0, -1.0],
        (true, false) => &[],
        (false, true) => &[1.0],
        (false, false) => &[-1.0],
    };
    let mut parts = Vec::new();
    for (factor, part) in terms.linear(*side).0 {
        let next = columns.len();
        parts.push((*columns.entry(part).or_insert(next), factor.to_f64()));
    }
    let bound = bound.to_f64() + f64::from(!holds && terms.sort(*side) == Sort::Int);
    let size = parts.iter().fold(0.0, |size, part| part.1.abs().max(size));
    let row = |sign: &f64| Row {
        parts: (parts
            .iter()
            .map(|&(column, factor)| (column, sign * factor / size)))
        .collect(),
        bound: sign * bound / size,
    };
    (signs.iter().filter(|_| (size + bound).is_finite()).map(row)).collect()
}
