//! Random tables and extremes, with flaws: rows that overlap, and tests that are off by a little.

use lra::Rational;

use super::*;
use crate::term::random::Generator;
use crate::term::{Model, Sort, Value};

const KEYS: i64 = 12;

fn key(random: &mut Generator, sort: Sort) -> Term {
    let value = random.dice.i64(-KEYS..=KEYS);
    random.terms.number(value.into(), sort)
}

/// A test that picks out the key in one of several styles.
fn test(random: &mut Generator, subject: Term, key: i64, style: u8) -> Term {
    let sort = random.terms.sort(subject);
    let [low, high] = [key, key + 1].map(|key| random.terms.number(key.into(), sort));
    let extra = random.term(Sort::Bool, 1);
    let style = if random.dice.u8(..40) == 0 {
        random.dice.u8(..8)
    } else {
        style
    };
    let terms = &mut random.terms;
    let literals = match style {
        0 => vec![terms.equal(subject, low)],
        1 => vec![terms.equal(subject, low), extra],
        2 => vec![terms.le(low, subject), terms.lt(subject, high)],
        3 => vec![terms.lt(low, subject), terms.le(subject, high)],
        4 => vec![terms.le(low, subject), terms.le(subject, high)],
        5 => vec![terms.lt(subject, low)],
        6 => vec![terms.le(low, subject)],
        _ => vec![extra],
    };
    terms.and(literals)
}

fn table(random: &mut Generator, subject: Term, sort: Sort, style: u8) -> Term {
    let mut keys: Vec<i64> = (-10..10).collect();
    match style {
        5 => keys.reverse(),
        6 => {}
        _ => random.dice.shuffle(&mut keys),
    }
    let rows: Vec<Term> = keys
        .iter()
        .map(|&key| test(random, subject, key, style))
        .collect();
    if sort == Sort::Bool && random.dice.bool() {
        let any = random.dice.bool();
        let operands = rows
            .iter()
            .map(|&row| random.terms.literal(row, any))
            .collect();
        return random.terms.junction(operands, !any);
    }
    let default = random.term(sort, 1);
    rows.into_iter().fold(default, |rest, row| {
        let value = random.term(sort, 1);
        random.terms.ite(row, value, rest)
    })
}

/// A model in which the numbers range over all the keys.
fn wide_model(random: &mut Generator) -> Model {
    let mut model = random.model();
    for &variable in &random.variables {
        let halves = random.dice.i64(-2 * KEYS..=2 * KEYS);
        match random.terms.sort(variable) {
            Sort::Bool => {}
            Sort::Int => model.set(variable, Value::Number((halves / 2).into())),
            Sort::Real => model.set(variable, Value::Number(Rational::new(halves, 2))),
        }
    }
    model
}

fn assert_equivalent(random: &mut Generator, formulas: [Term; 2], seed: u64) {
    for _ in 0..150 {
        let mut model = wide_model(random);
        let [a, b] = formulas.map(|formula| model.holds(&random.terms, formula));
        assert_eq!(a, b, "seed {seed}");
    }
}

#[test]
fn a_table_keeps_its_meaning_when_it_is_looked_up_or_split() {
    let (mut looked_up, mut split) = (0, 0);
    for seed in 0..600 {
        let mut random = Generator::new(seed, [2, 2, 2]);
        let (subject, style) = (
            random.variables[random.dice.usize(2..6)],
            random.dice.u8(..7),
        );
        let sort = [Sort::Bool, Sort::Int, Sort::Real][seed as usize % 3];
        let first = table(&mut random, subject, sort, style);
        let second = match random.dice.bool() {
            true => table(&mut random, subject, sort, style),
            false => random.term(sort, 1),
        };
        let (asked, own) = (random.dice.i64(-KEYS..=KEYS), random.dice.u8(..5));
        let condition = test(&mut random, subject, asked, own);
        let (terms, mut shortcuts) = (&mut random.terms, Shortcuts::default());
        let claim = match sort {
            Sort::Bool => terms.iff(first, second),
            _ => terms.le(first, second),
        };
        let clause = terms.implies(condition, claim);
        let simpler = shortcuts.simplify(terms, clause);
        let cases = shortcuts
            .cases(terms, claim, |_, _, _| true, &Budget::unlimited())
            .unwrap();
        let all: Vec<Term> = cases
            .iter()
            .map(|case| terms.or([case.0, case.1]))
            .collect();
        let all = terms.and(all);
        looked_up += usize::from(simpler != clause);
        assert_equivalent(&mut random, [clause, simpler], seed);
        if !cases.is_empty() {
            split += 1;
            assert_equivalent(&mut random, [claim, all], seed);
        }
    }
    assert!(looked_up > 300 && split > 100, "{looked_up} {split}");
}

/// The greater or the lesser of two in one of its spellings, and now and then not quite.
fn pick(random: &mut Generator, a: Term, b: Term, greater: bool) -> Term {
    let flaw = if random.dice.u8(..30) == 0 {
        random.dice.i64(-2..=2)
    } else {
        0
    };
    let (terms, flaw) = (&mut random.terms, Rational::from(flaw));
    let near_b = terms.sum([(Rational::ONE, b)], flaw, terms.sort(b));
    let below = if random.dice.bool() {
        terms.le(a, near_b)
    } else {
        terms.lt(a, near_b)
    };
    if greater {
        terms.ite(below, b, a)
    } else {
        terms.ite(below, a, b)
    }
}

#[test]
fn a_comparison_with_an_extreme_keeps_its_meaning() {
    let (mut decided, mut attained) = (0, 0);
    for seed in 0..1500 {
        let sort = [Sort::Int, Sort::Real][seed as usize % 2];
        let mut random = Generator::new(
            seed,
            if sort == Sort::Int {
                [0, 9, 0]
            } else {
                [0, 0, 9]
            },
        );
        let (greater, mut operands) = (random.dice.bool(), random.variables.clone());
        let (constant, offset) = (key(&mut random, sort), key(&mut random, sort));
        operands.extend([constant, random.terms.add(operands[0], offset)]);
        let mut forest = operands.clone();
        while forest.len() > 1 {
            random.dice.shuffle(&mut forest);
            let [a, b] = [(); 2].map(|()| forest.pop().unwrap());
            forest.push(pick(&mut random, a, b, greater));
        }
        let (style, mut literals) = (random.dice.u8(..5), Vec::new());
        for &operand in &operands {
            let flawed = random.dice.u8(..12) == 0;
            let shift = if flawed { random.dice.i64(-2..=2) } else { 0 };
            let terms = &mut random.terms;
            let other = terms.sum([(Rational::ONE, operand)], shift.into(), sort);
            literals.push(match style {
                0 => terms.equal(forest[0], other),
                1 => terms.le(forest[0], other),
                2 => terms.le(other, forest[0]),
                3 => terms.lt(forest[0], other),
                _ => terms.lt(other, forest[0]),
            });
        }
        let (any, mut shortcuts) = (random.terms.or(literals.clone()), Shortcuts::default());
        for formula in literals.into_iter().chain([any]) {
            let simpler = shortcuts.simplify(&mut random.terms, formula);
            if simpler != formula {
                decided += 1;
                attained += usize::from(formula == any && style == 0 && simpler == Term::TRUE);
                assert_equivalent(&mut random, [formula, simpler], seed);
            }
        }
    }
    assert!(decided > 2000 && attained > 50, "{decided} {attained}");
}
