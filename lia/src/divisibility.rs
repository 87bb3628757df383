//! The gcd test on a row of the tableau, extended to columns with two bounds.

use lra::{Bound, Column, Delta, Rational, Side, Simplex, form};

use crate::{Lemma, Split};

struct Bounded<'a> {
    /// Whether the column is an integer with several values.
    ranges: bool,
    factor: &'a Rational,
    /// The bounds at which `factor * column` is least, and greatest.
    ends: [&'a Bound; 2],
}

/// Bounds that leave the row of `basic` without a solution in integers, if its divisors show that.
///
/// The columns that range widely add up to a multiple of their coefficients' gcd, so the sum of
/// the others must be able to reach such a multiple.
pub fn gcd_conflict(simplex: &Simplex, basic: Column) -> Option<Lemma> {
    let row = simplex.row(basic)?;
    let own = -&row.scale;
    let entries = row.entries.iter().map(|e| (&e.coefficient, e.column));
    let parts = entries.chain([(&own, basic)]);
    let (mut modulus, mut bounded) = (Rational::ZERO, Vec::new());
    for (factor, column) in parts.clone() {
        let integral = simplex.is_integral(column);
        match Side::BOTH.map(|side| simplex.bound(column, side.through(factor))) {
            [Some(low), Some(high)] => bounded.push(Bounded {
                ranges: integral && low.value != high.value,
                factor,
                ends: [low, high],
            }),
            _ if integral => modulus = Some(modulus.gcd(factor)).filter(|m| !m.is_one())?,
            _ => return None,
        }
    }
    bounded.sort_by_cached_key(|part| (part.ranges, part.factor.abs()));
    let mut range = [Delta::ZERO, Delta::ZERO];
    for part in &bounded {
        (0..2).for_each(|end| range[end].add_product(part.factor, &part.ends[end].value));
    }
    // Move the columns over to the modulus one by one, those with large coefficients first.
    loop {
        if !modulus.is_zero() {
            let [low, high] = range.each_ref().map(|end| end * &modulus.recip());
            if low.ceil() > high.floor() {
                break;
            }
        }
        let part = bounded.pop().filter(|part| part.ranges)?;
        (0..2).for_each(|end| range[end].add_product(&-part.factor, &part.ends[end].value));
        modulus = modulus.gcd(part.factor);
    }
    let mut proof = Vec::new();
    if cfg!(debug_assertions) {
        let (mut form, below) = (Vec::new(), (&range[0] * &modulus.recip()).floor());
        for (factor, column) in parts {
            if bounded.iter().all(|part| part.ends[0].column != column) {
                simplex.expand(&-(factor / &modulus), column, &mut form);
            }
        }
        form::merge(&mut form);
        proof.push(Split { form, below });
    }
    let bounds = bounded.iter().flat_map(|part| part.ends);
    Some(Lemma {
        premises: bounds.map(|bound| bound.reason).collect(),
        cut: None,
        proof,
    })
}
