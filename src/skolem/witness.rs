//! A term for a value in a symbolic interval: the paper's MAX, MIN, MID, LT, GT and FMID.
//!
//! The term is right wherever the interval holds a value, whichever bounds are the tightest there;
//! only between two bounds with very many excluded values is it right just around the model.
//! A constant is preferred, then a closed bound, and a midpoint last, as it grows denominators.

use lra::Rational;
use lra::project::{Bound, Interval, Linear};

use crate::term::{Model, Set, Sort, Term, Terms};

/// To dodge n excluded values everywhere takes n * n comparisons.
const MOST_DODGED: usize = 32;

/// Whether [`within`] gives a term that does not depend on the model.
pub fn is_general(interval: &Interval) -> bool {
    interval.excluded.len() <= MOST_DODGED || interval.lower.is_empty() || interval.upper.is_empty()
}

/// `real` gives the real term of a form.
pub fn within(
    terms: &mut Terms,
    model: &mut Model,
    interval: &Interval,
    sort: Sort,
    real: impl Fn(&mut Terms, &Linear) -> Term,
) -> Term {
    let excluded: Vec<Term> = interval
        .excluded
        .iter()
        .map(|form| real(terms, form))
        .collect();
    let mut side = |bounds: &[Bound], direction: Rational| {
        let limits: Vec<Term> = (bounds.iter())
            .map(|bound| {
                let limit = real(terms, &bound.form);
                if sort == Sort::Int {
                    round(terms, limit, bound.strict, &direction)
                } else {
                    limit
                }
            })
            .collect();
        let limit = terms.extreme(&limits, &direction)?;
        let closed = sort == Sort::Int || bounds.iter().all(|bound| !bound.strict);
        Some(Side {
            limit,
            closed,
            direction,
            bounds: bounds.len(),
        })
    };
    let (lower, upper) = (
        side(&interval.lower, Rational::ONE),
        side(&interval.upper, Rational::MINUS_ONE),
    );
    let mut sides: Vec<&Side> = lower.iter().chain(&upper).collect();
    if let Some(value) = simplest(terms, &sides, &excluded) {
        return terms.number(value, sort);
    }
    sides.sort_by_key(|side| {
        (
            !side.closed,
            terms.as_number(side.limit).is_none(),
            side.bounds,
        )
    });
    let (start, step) = match sides[..] {
        [] => (
            terms.number(Rational::ZERO, sort),
            terms.number(Rational::ONE, sort),
        ),
        [near, far] if sort == Sort::Real && !(near.closed && excluded.is_empty()) => {
            let width = terms.sub(far.limit, near.limit);
            let step = terms.scale(Rational::new(1, excluded.len() as i64 + 2), width);
            (terms.add(near.limit, step), step)
        }
        [near, ..] => {
            let step = terms.number(near.direction.clone(), sort);
            (
                if near.closed {
                    near.limit
                } else {
                    terms.add(near.limit, step)
                },
                step,
            )
        }
    };
    if excluded.len() <= MOST_DODGED {
        return first_free(terms, start, step, &excluded);
    }
    let stride = model.number(terms, step);
    if is_general(interval) {
        let beyond = excluded
            .iter()
            .map(|&value| terms.sum([(Rational::ONE, value)], stride.clone(), Sort::Real));
        let mut limits: Vec<Term> = beyond.collect();
        for limit in limits.iter_mut().filter(|_| sort == Sort::Int) {
            *limit = round(terms, *limit, false, &stride);
        }
        limits.push(start);
        return terms.extreme(&limits, &stride).unwrap_or(start);
    }
    let taken: Set<Rational> = excluded
        .iter()
        .map(|&value| model.number(terms, value))
        .collect();
    let (mut value, mut index) = (model.number(terms, start), 0);
    while index < excluded.len() && taken.contains(&value) {
        (value, index) = (value + &stride, index + 1);
    }
    candidate(terms, start, step, index)
}

struct Side {
    limit: Term,
    closed: bool,
    /// 1 for the lower side and -1 for the upper: the way into the interval.
    direction: Rational,
    bounds: usize,
}

/// The first integer that meets a real bound.
pub fn round(terms: &mut Terms, limit: Term, strict: bool, direction: &Rational) -> Term {
    // Beyond a strict lower bound is `floor(limit) + 1`; at a closed one, `-floor(-limit)`.
    let sign = if strict {
        direction.clone()
    } else {
        -direction
    };
    let mirrored = terms.scale(sign.clone(), limit);
    let floor = terms.floor(mirrored);
    terms.sum(
        [(sign, floor)],
        if strict {
            direction.clone()
        } else {
            Rational::ZERO
        },
        Sort::Int,
    )
}

fn candidate(terms: &mut Terms, start: Term, step: Term, index: usize) -> Term {
    terms.sum(
        [(Rational::ONE, start), ((index as i64).into(), step)],
        Rational::ZERO,
        terms.sort(start),
    )
}

/// Of n + 1 distinct candidates, the first that is none of the n excluded values.
fn first_free(terms: &mut Terms, start: Term, step: Term, excluded: &[Term]) -> Term {
    let last = candidate(terms, start, step, excluded.len());
    (0..excluded.len()).rev().fold(last, |later, index| {
        let value = candidate(terms, start, step, index);
        let clashes: Vec<Term> = excluded
            .iter()
            .map(|&other| terms.equal(value, other))
            .collect();
        let taken = terms.or(clashes);
        terms.ite(taken, later, value)
    })
}

/// If everything is constant: zero, or else an integer next to a bound, if one fits.
fn simplest(terms: &Terms, sides: &[&Side], excluded: &[Term]) -> Option<Rational> {
    let number = |&term: &Term| terms.as_number(term);
    let excluded: Vec<&Rational> = excluded.iter().map(number).collect::<Option<_>>()?;
    let limits: Vec<&Rational> = sides
        .iter()
        .map(|side| number(&side.limit))
        .collect::<Option<_>>()?;
    let fits = |value: &Rational| {
        !excluded.contains(&value)
            && sides.iter().zip(&limits).all(|(side, &limit)| {
                ((value - limit) * &side.direction).is_positive() || side.closed && value == limit
            })
    };
    let near = limits
        .iter()
        .flat_map(|limit| [-1, 0, 1].map(|k| limit.floor() + Rational::from(k)));
    near.chain([Rational::ZERO])
        .filter(fits)
        .min_by_key(Rational::abs)
}
