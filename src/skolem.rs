//! Forall-exists formulas: validity, Skolem functions and quantifier elimination.
//!
//! [`reduce`] solves for what the formula defines, and [`Search`] covers the rest with branches
//! found by model-based projection. No nonlinear term may hold an existential variable by then.

mod group;
mod implicant;
mod project;
mod reduce;
mod scope;
mod search;
mod split;
mod witness;

pub use group::minimal_core;
pub use implicant::{Aim, implicant};
pub use project::Projected;
pub use reduce::{Reduced, reduce};
pub use scope::Scope;
pub use search::{Gap, Search};
pub use split::{groups, pieces, rows};
pub use witness::round;

use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Model, Term, Terms};

pub enum Skolemized {
    /// For each existential variable, a term over the others.
    Valid(Vec<Term>),
    /// Values that meet the premise and have no witness.
    Invalid(Model),
}

/// Decides whether the `premise`, which holds no existential variable, implies that some values of
/// the `existentials` satisfy the `goal`.
pub fn skolemize(
    terms: &mut Terms,
    premise: Term,
    goal: Term,
    existentials: &[Term],
    budget: &Budget,
) -> Result<Skolemized, Stop> {
    let Reduced {
        choices,
        conjuncts,
        mut solution,
        ..
    } = reduce(terms, existentials, &[goal], &[], budget)?;
    let mut search = Search::new(terms, &choices, &conjuncts, &[premise], budget);
    if let Some(gap) = search.gap(terms, &[])? {
        return Ok(Skolemized::Invalid(gap.point));
    }
    let mut functions = search.functions(terms);
    let function = |&variable: &Term| {
        let over_choices = solution.apply(terms, variable);
        functions.apply(terms, over_choices)
    };
    Ok(Skolemized::Valid(
        existentials.iter().map(function).collect(),
    ))
}

/// A formula without the `existentials` that holds where some values of them satisfy `formula`.
pub fn eliminate(
    terms: &mut Terms,
    existentials: &[Term],
    formula: Term,
    budget: &Budget,
) -> Result<Term, Stop> {
    let Reduced {
        choices, conjuncts, ..
    } = reduce(terms, existentials, &[formula], &[], budget)?;
    let mut scope = Scope::new(choices);
    let mut projected = Vec::new();
    for group in groups(terms, &mut scope, &conjuncts) {
        if !scope.depends(terms, group) {
            projected.push(group);
            continue;
        }
        let cubes = projections(terms, &mut scope, group, Aim::Projection, budget)?;
        let cubes: Vec<Term> = cubes.into_iter().map(|cube| terms.and(cube)).collect();
        projected.push(terms.or(cubes));
    }
    Ok(terms.and(projected))
}

/// Cubes whose disjunction is `formula` with the scope's variables eliminated.
pub fn projections(
    terms: &mut Terms,
    scope: &mut Scope,
    formula: Term,
    aim: Aim,
    budget: &Budget,
) -> Result<Vec<Vec<Term>>, Stop> {
    let (mut solver, mut cubes) = (Solver::new(budget), Vec::new());
    solver.assert(terms, formula);
    while solver.check(terms, &[])? {
        let mut model = solver.model(terms);
        let literals = implicant(terms, scope, &mut model, &[formula], aim);
        let cube = Projected::new(terms, scope, &mut model, &literals, false, budget)?.cube;
        let inside = terms.and(cube.iter().copied());
        let outside = terms.not(inside);
        solver.assert(terms, outside);
        cubes.push(cube);
    }
    Ok(cubes)
}

#[cfg(test)]
mod tests {
    use lra::Rational;

    use super::*;
    use crate::budget::Count;
    use crate::term::random::Generator;
    use crate::term::{Sort, Substitution};

    fn satisfiable(terms: &mut Terms, formulas: &[Term]) -> bool {
        Solver::new(&Budget::unlimited())
            .check(terms, formulas)
            .unwrap()
    }

    fn solvable_at(
        terms: &mut Terms,
        existentials: &[Term],
        goal: Term,
        point: &mut Model,
    ) -> bool {
        let pinned = Scope::new(existentials.iter().copied()).pin(terms, goal, point);
        satisfiable(terms, &[pinned])
    }

    #[test]
    fn functions_work_gaps_have_no_witness_and_elimination_is_exact() {
        let mut outcomes = [0; 2];
        for seed in 0..900 {
            let mut random =
                Generator::new(seed, [[3, 3, 0], [2, 0, 4], [2, 2, 2]][seed as usize % 3]);
            let premise = random.term(Sort::Bool, 2);
            let goals: Vec<Term> = (0..1 + seed % 4)
                .map(|_| random.term(Sort::Bool, 3))
                .collect();
            let universals = random.terms.variables([premise]);
            let mut existentials = random.variables.clone();
            existentials
                .retain(|variable| !universals.contains(variable) && random.dice.u8(..4) > 0);
            let points: Vec<Model> = (0..5).map(|_| random.model()).collect();
            let (terms, budget) = (&mut random.terms, Budget::unlimited());
            let goal = terms.and(goals);
            match skolemize(terms, premise, goal, &existentials, &budget).unwrap() {
                Skolemized::Valid(functions) => {
                    let mut put: Substitution =
                        existentials.iter().copied().zip(functions).collect();
                    let works = put.apply(terms, goal);
                    let fails = terms.not(works);
                    assert!(!satisfiable(terms, &[premise, fails]), "seed {seed}");
                    outcomes[0] += 1;
                }
                Skolemized::Invalid(mut point) => {
                    assert!(point.holds(terms, premise), "seed {seed}");
                    assert!(
                        !solvable_at(terms, &existentials, goal, &mut point),
                        "seed {seed}"
                    );
                    outcomes[1] += 1;
                }
            }
            let projection = eliminate(terms, &existentials, goal, &budget).unwrap();
            for mut point in points {
                let expected = solvable_at(terms, &existentials, goal, &mut point);
                assert_eq!(point.holds(terms, projection), expected, "seed {seed}");
            }
        }
        assert!(outcomes.iter().all(|&count| count > 200), "{outcomes:?}");
    }

    #[test]
    fn large_moduli_and_real_bounds_take_few_branches() {
        for modulus in [1_000_000, 1 << 32] {
            let mut terms = Terms::new();
            let [x, y] = ["x", "y"].map(|name| terms.variable(name, Sort::Int));
            let low = terms.variable("low", Sort::Real);
            let modulus = terms.int(modulus);
            let high = terms.add(low, modulus);
            let [wanted, residue] = [x, y].map(|term| terms.modulo(term, modulus));
            let goals = [
                terms.equal(residue, wanted),
                terms.lt(low, y),
                terms.le(y, high),
            ];
            let (goal, budget) = (terms.and(goals), Budget::unlimited());
            let Ok(Skolemized::Valid(functions)) =
                skolemize(&mut terms, Term::TRUE, goal, &[y], &budget)
            else {
                panic!("a half-open window of one modulus holds every residue");
            };
            assert!(budget.counted(Count::Branches) <= 2);
            let number = |n, d| crate::term::Value::Number(Rational::new(n, d));
            let mut point = Model::from_iter([(x, number(7, 1)), (low, number(-5, 2))]);
            assert_eq!(point.value(&terms, functions[0]), number(7, 1));
        }
    }
}
