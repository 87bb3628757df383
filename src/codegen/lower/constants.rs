//! Constants that the machine's numbers cannot hold.
//!
//! Folding, and the normal form of comparisons, make such constants of harmless ones: with
//! `x + 9e18 + 9e18` the contract holds none, and its term does. Invariant: each is avoided where
//! some other computation has the same result, and is otherwise an overflow where it is used.

use lra::Rational;

use super::{Lowering, Part};
use crate::codegen::expression::{Comparison, Id, Operator, Type};
use crate::codegen::{Reals, Unfit};

impl Lowering<'_> {
    pub fn constant(&mut self, value: Rational, ty: Type) -> Id {
        if !self.is_unfit(&value, ty) {
            return self.graph.add(Operator::Constant(value), &[], ty);
        }
        let holder = match (ty, self.reals) {
            (Type::Real, Some(Reals::Double)) => "a double",
            (Type::Real, _) => "a fraction of 64-bit integers",
            _ => "a 64-bit integer",
        };
        let unfit = Box::new(Unfit { value, holder });
        let overflow = self.graph.add(Operator::Unfit(unfit), &[], Type::Int);
        self.promote(overflow, ty)
    }

    pub(super) fn is_unfit(&self, value: &Rational, ty: Type) -> bool {
        match (ty, self.reals) {
            (Type::Real, Some(Reals::Double)) => !value.to_f64().is_finite(),
            (Type::Int | Type::Real, Some(_)) => !value.fits_words(),
            _ => false,
        }
    }

    /// A constant that does not fit, as the sum of two that do.
    pub(super) fn halves(&self, value: &Rational, ty: Type) -> Option<[Rational; 2]> {
        if !self.is_unfit(&value.abs(), ty) {
            return None;
        }
        let half = value.div_euclid(&2.into());
        let halves = [value - &half, half];
        halves
            .iter()
            .all(|half| !self.is_unfit(&half.abs(), ty))
            .then_some(halves)
    }

    /// Scales the form of a comparison of reals until its factors fit, if that can be, and returns
    /// the scale.
    pub(super) fn rescale(&self, parts: &mut [Part], ty: Type) -> Rational {
        let fits = |scale: &Rational| {
            parts
                .iter()
                .all(|part| !self.is_unfit(&(&part.0 * scale).abs(), ty))
        };
        if ty != Type::Real || fits(&Rational::ONE) {
            return Rational::ONE;
        }
        let greatest = parts.iter().map(|part| part.0.abs()).max();
        let units = greatest
            .into_iter()
            .chain(parts.iter().take(8).map(|part| part.0.abs()));
        let decimal = (1..=18).map(|exponent| Rational::from(10).pow(exponent));
        let scale = units
            .chain(decimal)
            .map(|unit| unit.recip())
            .find(fits)
            .unwrap_or(Rational::ONE);
        parts.iter_mut().for_each(|part| part.0 *= &scale);
        scale
    }

    /// Compares a value of the machine with a bound that is none. The comparison is `<`, `<=` or `=`.
    pub(super) fn compare_with_unfit(
        &mut self,
        comparison: Comparison,
        value: Id,
        bound: &Rational,
    ) -> Id {
        let ty = self.graph[value].ty;
        if comparison == Comparison::Eq {
            return self.foregone(value, false);
        } else if ty == Type::Int || self.reals == Some(Reals::Double) {
            return self.foregone(value, bound.is_positive());
        }
        match fraction_below(bound) {
            Some(below) => {
                let below = self.constant(below, ty);
                self.graph.compare(Comparison::Le, value, below)
            }
            None => self.foregone(value, false),
        }
    }

    /// A test of a value with the same truth for all numbers of the machine. The value must still
    /// be computed, since it may be beyond them, and the test must be seen to read it.
    pub(super) fn foregone(&mut self, value: Id, truth: bool) -> Id {
        if matches!(self.graph[value].operator, Operator::Leaf(leaf) if leaf < self.inputs) {
            return self.graph.truth(truth);
        }
        let (helper, value) = match (self.graph[value].ty, self.reals) {
            (Type::Real, Some(Reals::Double)) => ("is_finite", self.finite(value)),
            (Type::Real, _) => ("integer_fits", self.floor(value)),
            _ => ("integer_fits", value),
        };
        let holds = self.graph.add(Operator::Call(helper), &[value], Type::Bool);
        if truth { holds } else { self.graph.not(holds) }
    }
}

/// The greatest fraction of 64-bit integers below a number that is no such fraction. Its two
/// neighbours are the last convergent of its continued fraction that fits, and a semiconvergent.
fn fraction_below(number: &Rational) -> Option<Rational> {
    let sign = Rational::from(if number.is_negative() { -1 } else { 1 });
    let limits = [
        Rational::from(if number.is_negative() {
            i64::MIN
        } else {
            i64::MAX
        })
        .abs(),
        i64::MAX.into(),
    ];
    let (mut earlier, mut last) = (
        [Rational::ZERO, Rational::ONE],
        [Rational::ONE, Rational::ZERO],
    );
    let mut rest = number.abs();
    loop {
        let room = (0..2)
            .filter(|&side| !last[side].is_zero())
            .map(|side| (&limits[side] - &earlier[side]).div_euclid(&last[side]));
        let (whole, times) = (rest.floor(), room.fold(rest.floor(), Rational::min));
        let next = [0, 1].map(|side| &earlier[side] + &times * &last[side]);
        if times < whole {
            let neighbours = [last, next]
                .into_iter()
                .filter(|[_, below]| !below.is_zero());
            return neighbours
                .map(|[above, below]| &sign * above / below)
                .find(|neighbour| neighbour < number);
        }
        (earlier, last, rest) = (last, next, (rest - whole).recip());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_fraction_lies_between_a_number_and_the_one_below() {
        let mut dice = fastrand::Rng::with_seed(1);
        let tiny = Rational::from(10).pow(60).recip();
        for _ in 0..300 {
            let fraction = Rational::new(
                dice.i64(..) >> dice.u8(..64),
                (dice.i64(1..) >> dice.u8(..63)).max(1),
            );
            assert_eq!(fraction_below(&(&fraction + &tiny)), Some(fraction.clone()));
            assert!(
                fraction_below(&(&fraction - &tiny))
                    .is_some_and(|below| below < fraction && below.fits_words())
            );
        }
        assert_eq!(fraction_below(&tiny.recip()), Some(i64::MAX.into()));
        assert_eq!(fraction_below(&-tiny.recip()), None);
    }
}
