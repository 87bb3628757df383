//! Gomory's mixed-integer cuts.
//!
//! Write a row as `basic + sum of c * y = value`, where each `y` is the distance of a nonbasic
//! column from the bound that it is at. Rounding the `c` of the integer columns gives an integer
//! form, and the cut is what holds on both sides of the split on that form.

use lra::{Column, Rational, Side, Simplex, form};

use crate::{Lemma, Split};

/// A cut with larger coefficients slows the simplex more than it helps the search.
const MOST_BITS: u64 = 20;

/// A cut from the row of a fractional integer, if the row's columns are at their bounds.
pub fn gomory_cut(simplex: &Simplex, basic: Column) -> Option<Lemma> {
    let (row, value) = (simplex.row(basic)?, simplex.value(basic).real);
    let fraction = Some(&value - value.floor()).filter(|fraction| !fraction.is_zero())?;
    let rest = Rational::ONE - &fraction;
    let (mut cut, mut limit, mut premises) = (Vec::new(), Rational::MINUS_ONE, Vec::new());
    let (mut form, mut below) = (vec![(Rational::ONE, basic)], value.floor());
    for entry in &row.entries {
        let (column, at) = (entry.column, simplex.value(entry.column));
        let mut slope = -(&entry.coefficient / &row.scale);
        let integral = simplex.is_integral(column) && at.is_integer();
        if integral && slope.is_integer() {
            below.add_product(&slope, &at.real);
            simplex.expand(&slope, column, &mut form);
            continue;
        } else if let Some(bounds) = simplex.fixed(column) {
            premises.extend(bounds.map(|bound| bound.reason));
            continue;
        }
        let mut bounds = (Side::BOTH.into_iter()).filter_map(|side| simplex.bound(column, side));
        let bound = bounds.find(|bound| bound.value == at)?;
        premises.push(bound.reason);
        let sign = Rational::from(if bound.side == Side::Lower { 1 } else { -1 });
        slope *= &sign;
        if integral {
            let down = &slope - slope.floor() <= fraction;
            let whole = if down { slope.floor() } else { slope.ceil() };
            slope -= &whole;
            below.add_product(&(&whole * &sign), &at.real);
            simplex.expand(&(whole * &sign), column, &mut form);
        }
        let share = if slope.is_positive() {
            &fraction
        } else {
            &rest
        };
        let weight = -(slope.abs() / share * sign);
        limit.add_product(&weight, &at.real);
        simplex.expand(&weight, column, &mut cut);
    }
    form::merge(&mut form);
    form::merge(&mut cut);
    let unit = (cut.iter()).fold(Rational::ZERO, |unit, part| unit.gcd(&part.0));
    let small = cut.iter().all(|part| (&part.0 / &unit).bits() <= MOST_BITS);
    small.then(|| Lemma {
        premises,
        cut: Some((cut, limit)),
        proof: vec![Split { form, below }],
    })
}
