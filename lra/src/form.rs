//! Linear forms over the columns of a simplex.

use crate::{Delta, Rational};

/// A variable of a [`crate::Simplex`], or a name for a form over its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Column(u32);

impl Column {
    #[inline]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A sum of coefficients times columns.
pub type Form = Vec<(Rational, Column)>;

/// Sorts a form by its columns or other keys, adds up the parts that share one, and drops those that vanish.
pub fn merge<Key: Ord + Copy>(form: &mut Vec<(Rational, Key)>) {
    form.sort_by_key(|part| part.1);
    form.dedup_by(|later, earlier| {
        let same = later.1 == earlier.1;
        if same {
            earlier.0 += &later.0;
        }
        same
    });
    form.retain(|part| !part.0.is_zero());
}

/// Scales a merged form to coprime integers, the first of them positive. Returns the factor.
pub fn make_primitive(form: &mut Form) -> Rational {
    let unit = (form.iter()).fold(Rational::ZERO, |unit, part| unit.gcd(&part.0));
    let factor = match form.first() {
        None => return Rational::ONE,
        Some(first) if first.0.is_negative() => -unit.recip(),
        Some(_) => unit.recip(),
    };
    if !factor.is_one() {
        form.iter_mut().for_each(|part| part.0 *= &factor);
    }
    factor
}

/// The value of a form whose columns are places in `point`.
pub fn value(form: &[(Rational, Column)], point: &[Delta]) -> Delta {
    let mut sum = Delta::ZERO;
    for (factor, column) in form {
        sum.add_product(factor, &point[column.index()]);
    }
    sum
}
