//! The gcd test on a row of the tableau, extended to columns with two bounds.

use lra::{Column, Rational, Reason, Side, Simplex};

/// Bounds that leave the row of `basic` without a solution in integers, if its divisors show that.
///
/// The columns that range widely add up to a multiple of their coefficients' gcd, so the sum of
/// the others must be able to reach such a multiple.
pub fn gcd_conflict(simplex: &Simplex, basic: Column) -> Option<Vec<Reason>> {
    let row = simplex.row(basic)?;
    let own = -&row.scale;
    let entries = row.entries.iter().map(|e| (&e.coefficient, e.column));
    let (mut modulus, mut bounded) = (Rational::ZERO, Vec::new());
    for (factor, column) in entries.chain([(&own, basic)]) {
        let integral = simplex.is_integral(column);
        match Side::BOTH.map(|side| simplex.bound(column, side.through(factor))) {
            [Some(low), Some(high)] => {
                let narrow = !integral || low.value == high.value;
                bounded.push((!narrow, factor.abs(), factor, [low, high]));
            }
            _ if integral => modulus = modulus.gcd(factor),
            _ => return None,
        }
    }
    bounded.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
    let mut range = [lra::Delta::ZERO, lra::Delta::ZERO];
    for (_, _, factor, bounds) in &bounded {
        (0..2).for_each(|end| range[end].add_product(factor, &bounds[end].value));
    }
    // Move the columns over to the modulus one by one, those with large coefficients first.
    while !modulus.is_one() {
        if !modulus.is_zero() {
            let [low, high] = range.each_ref().map(|end| end * &modulus.recip());
            if low.ceil() > high.floor() {
                let bounds = bounded.iter().flat_map(|part| part.3);
                return Some(bounds.map(|bound| bound.reason).collect());
            }
        }
        let (_, _, factor, bounds) = bounded.pop().filter(|part| part.0)?;
        (0..2).for_each(|end| range[end].add_product(&-factor, &bounds[end].value));
        modulus = modulus.gcd(factor);
    }
    None
}
