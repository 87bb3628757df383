//! Bound propagation: interval arithmetic on the definition of a form.
//!
//! Definitions are sparser than the rows of the tableau, and give shorter explanations.

use super::{Reason, Side, Simplex};
use crate::{Column, Delta, Rational};

/// A bound that follows from the other bounds in the definition of `form`.
pub struct Implied {
    pub column: Column,
    pub side: Side,
    pub value: Delta,
    form: Column,
    /// The side on which the other parts of the equation are bounded.
    from: Side,
}

static MINUS_ONE: Rational = Rational::MINUS_ONE;

impl Simplex {
    /// Adds to `found` the bounds, tighter than the present ones, that follow for the `wanted`
    /// columns among a form and its variables.
    pub fn implied_bounds(
        &self,
        form: Column,
        wanted: impl Fn(Column) -> bool,
        found: &mut Vec<Implied>,
    ) {
        for from in Side::BOTH {
            let limit = |factor, column| self.bound(column, from.through(factor));
            let mut unbounded = self.parts(form).filter(|&(f, c)| limit(f, c).is_none());
            let only = unbounded.next().map(|part| part.1);
            if only.is_some_and(|only| !wanted(only) || unbounded.next().is_some()) {
                continue;
            }
            let mut total = Delta::ZERO;
            for (factor, column) in self.parts(form) {
                if let Some(bound) = limit(factor, column) {
                    total.add_product(factor, &bound.value);
                }
            }
            for (factor, column) in self.parts(form) {
                if !only.map_or_else(|| wanted(column), |only| only == column) {
                    continue;
                }
                let mut value = &total * &-factor.recip();
                if let Some(own) = limit(factor, column) {
                    value += &own.value;
                }
                let side = (!from).through(factor);
                if (self.bound(column, side)).is_none_or(|old| side.excludes(&value, &old.value)) {
                    found.push(Implied {
                        column,
                        side,
                        value,
                        form,
                        from,
                    });
                }
            }
        }
    }

    /// The bounds from which a bound follows. None has changed since it was found.
    pub fn premises(&self, implied: &Implied) -> impl Iterator<Item = Reason> {
        (self.parts(implied.form))
            .filter(|part| part.1 != implied.column)
            .filter_map(|(factor, column)| self.bound(column, implied.from.through(factor)))
            .map(|bound| bound.reason)
    }

    /// The definition of a form as a sum that is zero.
    #[inline]
    fn parts(&self, form: Column) -> impl Iterator<Item = (&Rational, Column)> {
        let definition = self.definition(form).unwrap_or_default();
        (definition.iter().map(|part| (&part.0, part.1))).chain([(&MINUS_ONE, form)])
    }
}
