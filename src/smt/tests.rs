//! Random sessions, judged by enumeration of a small box.

use lra::Rational;

use super::*;
use crate::term::random::Generator;
use crate::term::{Sort, Value};

/// Confines the integer variables to -2..=2, and returns every point of that box.
fn confine(random: &mut Generator, solver: &mut Solver) -> Vec<Model> {
    let (terms, mut points) = (&mut random.terms, vec![Model::default()]);
    for &variable in &random.variables {
        let values: Vec<Value> = match terms.sort(variable) {
            Sort::Bool => [false, true].map(Value::Bool).into(),
            _ => {
                let (low, high) = (terms.int(-2), terms.int(2));
                for bound in [terms.le(low, variable), terms.le(variable, high)] {
                    solver.assert(terms, bound);
                }
                (-2..=2).map(|n| Value::Number(n.into())).collect()
            }
        };
        let extended = points.iter().flat_map(|point| {
            values.iter().map(|value| {
                let mut point = point.clone();
                point.set(variable, value.clone());
                point
            })
        });
        points = extended.collect();
    }
    points
}

#[test]
fn sessions_agree_with_enumeration() {
    let mut answers = [0; 2];
    for seed in 0..300 {
        let (mut random, budget) = (Generator::new(seed, [2, 2, 0]), Budget::unlimited());
        let mut solver = Solver::new(&budget);
        let mut points = confine(&mut random, &mut solver);
        let (mut scopes, mut assumptions) = (vec![Vec::new()], Vec::new());
        for _ in 0..40 {
            let formula = random.term(Sort::Bool, 4);
            let (terms, dice) = (&mut random.terms, &mut random.dice);
            match dice.u8(..10) {
                0 => {
                    solver.push();
                    scopes.push(Vec::new());
                }
                1 | 2 if scopes.len() > 1 => {
                    solver.pop();
                    scopes.pop();
                }
                3 => {
                    solver.assert(terms, formula);
                    scopes.last_mut().unwrap().push(formula);
                }
                4 => _ = budget.within(dice.u64(..300), || solver.check(terms, &[formula])),
                choice => {
                    assumptions.truncate(dice.usize(..=assumptions.len()));
                    assumptions.extend((choice > 5).then_some(formula));
                    let answer = solver.check(terms, &assumptions).unwrap();
                    answers[usize::from(answer)] += 1;
                    let formulas = if answer {
                        assumptions.clone()
                    } else {
                        solver.core()
                    };
                    assert!(formulas.iter().all(|f| assumptions.contains(f)));
                    let fits = |point: &mut Model| {
                        let mut all = scopes.iter().flatten().chain(&formulas);
                        all.all(|&f| point.holds(terms, f))
                    };
                    assert_eq!(points.iter_mut().any(fits), answer, "seed {seed}");
                    assert!(!answer || fits(&mut solver.model(terms)), "seed {seed}");
                }
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 1000), "{answers:?}");
}

#[test]
fn a_formula_that_holds_at_some_point_is_satisfiable() {
    for seed in 0..2000 {
        let (mut random, budget) = (Generator::new(seed, [1, 3, 2]), Budget::unlimited());
        let (mut solver, mut point) = (Solver::new(&budget), random.model());
        for _ in 0..6 {
            let formula = random.term(Sort::Bool, 4);
            let terms = &mut random.terms;
            let holds = point.holds(terms, formula);
            let formula = terms.literal(formula, holds);
            solver.assert(terms, formula);
            let answer = budget.within(3_000_000, || solver.check(terms, &[]));
            assert_eq!(answer, Ok(Some(true)), "seed {seed}");
        }
    }
}

#[test]
fn deep_chains_need_no_stack() {
    let (mut terms, mut solver) = (Terms::new(), Solver::new(&Budget::unlimited()));
    let (start, zero) = (terms.variable("start", Sort::Int), terms.int(0));
    let last = (0..60_000).fold(start, |register, _| {
        let reset = terms.variable("reset", Sort::Bool);
        terms.ite(reset, zero, register)
    });
    let goal = terms.compare(crate::term::Relation::Eq, [(Rational::ONE, last)], 7.into());
    assert_eq!(solver.check(&mut terms, &[goal]), Ok(true));
    assert_eq!(solver.model(&terms).number(&terms, start), 7.into());
}
