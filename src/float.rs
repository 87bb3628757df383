//! Matrices and linear programs in floating point, and the way back to short rationals.
//!
//! Invariant: what is computed here only proposes. It takes `+ - * /` and `sqrt` alone, which every
//! machine rounds alike.

mod polytope;

use lra::Rational;

pub use polytope::{Polytope, Row};

/// A list of rows.
pub type Matrix = Vec<Vec<f64>>;

/// So many multiplications are one unit of effort.
pub const PRODUCTS_PER_UNIT: usize = 32;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn add(sum: &mut [f64], factor: f64, other: &[f64]) {
    if factor != 0.0 {
        (sum.iter_mut().zip(other)).for_each(|(sum, other)| *sum += factor * other);
    }
}

/// A row times a matrix of that width.
pub fn apply(row: &[f64], matrix: &[Vec<f64>], width: usize) -> Vec<f64> {
    let mut sum = vec![0.0; width];
    (row.iter().zip(matrix)).for_each(|(&factor, other)| add(&mut sum, factor, other));
    sum
}

/// The quadratic form `inner`, as one over the columns of `outer`.
pub fn congruent(inner: &Matrix, outer: &Matrix, width: usize) -> Matrix {
    let mut result = vec![vec![0.0; width]; width];
    for (row, left) in inner.iter().zip(outer) {
        let right = apply(row, outer, width);
        (result.iter_mut().zip(left)).for_each(|(sum, &factor)| add(sum, factor, &right));
    }
    result
}

/// For the rows of `[A B]` with a square `A`: the `X` with `A X = B`. Where `A` is singular, the
/// unknowns that it leaves open are zero.
pub fn solve(mut rows: Matrix) -> Matrix {
    let size = rows.len();
    for column in 0..size {
        let weight = |row: &usize| rows[*row][column].abs();
        let best = (column..size).max_by(|a, b| weight(a).total_cmp(&weight(b)));
        let best = best.filter(|best| weight(best) > 1e-200);
        rows.swap(column, best.unwrap_or(column));
        let mut pivot = std::mem::take(&mut rows[column]);
        let scale = match pivot[column].abs() > 1e-200 {
            true => 1.0 / pivot[column],
            false => 0.0,
        };
        pivot.iter_mut().for_each(|entry| *entry *= scale);
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = -row[column];
            add(row, factor, &pivot);
        }
        rows[column] = pivot;
    }
    rows.into_iter().map(|row| row[size..].to_vec()).collect()
}

pub fn unit(width: usize, place: usize, value: f64) -> Vec<f64> {
    let mut row = vec![0.0; width];
    row[place] = value;
    row
}

pub fn negated(row: &[f64]) -> Vec<f64> {
    row.iter().map(|entry| -entry).collect()
}

/// The nearest multiple of the greatest power of ten that is at most `step`.
pub fn decimal(value: f64, step: f64) -> Rational {
    let (step, mut exponent) = (step.max(value.abs() * 1e-14).clamp(1e-30, 1e30), 0i32);
    let mut grid = 1.0;
    while grid > step {
        (grid, exponent) = (grid / 10.0, exponent - 1);
    }
    while grid * 10.0 <= step {
        (grid, exponent) = (grid * 10.0, exponent + 1);
    }
    let power = Rational::from(10).pow(exponent.unsigned_abs());
    let count = Rational::from((value / grid).round() as i64);
    if exponent < 0 {
        count / power
    } else {
        count * power
    }
}

/// The simple fraction that the value is likely to stand for, by continued fractions.
pub fn fraction(value: f64) -> Rational {
    if value == 0.0 {
        return Rational::ZERO;
    }
    let tolerance = 1e-11 * value.abs().max(1e-1);
    let (mut last, mut this, mut rest) = ((0.0, 1.0), (1.0, 0.0), value);
    loop {
        let whole = rest.round();
        (last, this) = (this, (whole * this.0 + last.0, whole * this.1 + last.1));
        if !(this.0.abs() < 1e15 && this.1.abs() < 1e9) {
            return decimal(value, tolerance);
        } else if (value - this.0 / this.1).abs() <= tolerance {
            return Rational::from(this.0 as i64) / Rational::from(this.1 as i64);
        }
        rest = 1.0 / (rest - whole);
    }
}

pub fn floats(exact: &[Rational]) -> Vec<f64> {
    let float = |value: &Rational| if value.is_zero() { 0.0 } else { value.to_f64() };
    exact.iter().map(float).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_that_no_equation_holds_leaves_the_others_alone() {
        let rows = vec![vec![0.0, 0.0, 0.0], vec![0.0, 2.0, 6.0]];
        assert_eq!(solve(rows), [[0.0], [3.0]]);
    }
}
