//! Sums, products and comparisons, in three tiers: small integers inline, small fractions in 128
//! bits, and big numbers. Common factors are cancelled before multiplying (Knuth, 4.5.1).

use std::cmp::Ordering;

use super::Repr::{Big, Small};
use super::long::{Long, over};
use super::{Rational, UNIT, gcd};

impl Rational {
    /// Adds `a * b`.
    #[inline(always)]
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        if let (Small(sum, UNIT), Small(a, UNIT), Small(b, UNIT)) = (&mut self.0, &a.0, &b.0)
            && let Some(result) = fitting(a.checked_mul(*b).and_then(|p| p.checked_add(*sum)))
        {
            *sum = result;
        } else {
            self.add_product_slowly(a, b);
        }
    }

    #[inline(never)]
    fn add_product_slowly(&mut self, a: &Self, b: &Self) {
        if !b.is_zero() {
            *self += a * b;
        }
    }

    /// The quotient of an integer by one of its divisors.
    #[inline]
    pub fn div_exact(&self, divisor: &Self) -> Self {
        match (&self.0, &divisor.0) {
            (Small(a, _), Small(b, _)) => Self(Small(a / b, UNIT)),
            _ => Self::from_integer(&self.long().numerator / &divisor.long().numerator),
        }
    }

    /// The greatest rational of which both are integer multiples; zero if both are.
    #[inline]
    pub fn gcd(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Small(a, UNIT), Small(b, UNIT)) => Self(Small(gcd::small(*a, *b), UNIT)),
            _ => self.gcd_slowly(other),
        }
    }

    fn gcd_slowly(&self, other: &Self) -> Self {
        if let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) {
            return Self::from_coprime(gcd::small(a, c).into(), wide(b / gcd::small(b, d), d));
        }
        let (own, other) = (self.long(), other.long());
        let ((a, b), (c, d)) = (own.parts(), other.parts());
        Self::from_long(Long::new(gcd::big(a, c), &*over(b, &gcd::big(b, d)) * d))
    }

    #[inline(always)]
    pub(super) fn plus(&self, other: &Self) -> Self {
        if let (Small(a, UNIT), Small(b, UNIT)) = (&self.0, &other.0)
            && let Some(sum) = fitting(a.checked_add(*b))
        {
            return Self(Small(sum, UNIT));
        }
        self.plus_slowly(other)
    }

    fn plus_slowly(&self, other: &Self) -> Self {
        let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) else {
            return Self::from_long(self.long().plus(&other.long()));
        };
        let shared = gcd::small(b, d);
        if shared == 1 {
            return Self::below_product(wide(a, d) + wide(c, b), wide(b, d), [b, d]);
        }
        let sum = wide(a, d / shared) + wide(c, b / shared);
        let (sum, common) = match fitting(sum.try_into().ok()) {
            Some(sum) => {
                let common = gcd::small(sum, shared);
                ((sum / common).into(), common)
            }
            None => {
                let common = gcd::small((sum % i128::from(shared)) as i64, shared);
                (sum / i128::from(common), common)
            }
        };
        Self::below_product(sum, wide(b / shared, d / common), [b, d])
    }

    #[inline(always)]
    pub(super) fn minus(&self, other: &Self) -> Self {
        self.plus(&-other)
    }

    #[inline(always)]
    pub(super) fn times(&self, other: &Self) -> Self {
        if let (Small(a, UNIT), Small(b, UNIT)) = (&self.0, &other.0)
            && let Some(product) = fitting(a.checked_mul(*b))
        {
            return Self(Small(product, UNIT));
        }
        self.times_slowly(other)
    }

    fn times_slowly(&self, other: &Self) -> Self {
        let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) else {
            return Self::from_long(self.long().times(&other.long()));
        };
        let cancel = |a: i64, b: i64| match gcd::small(a, b) {
            1 => (a, b),
            common => (a / common, b / common),
        };
        let ((a, d), (c, b)) = (cancel(a, d), cancel(c, b));
        Self::below_product(wide(a, c), wide(b, d), [b, d])
    }

    #[inline]
    pub(super) fn over(&self, other: &Self) -> Self {
        self.times(&other.recip())
    }

    #[inline(always)]
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a, b), Small(c, d)) if b == d => a.cmp(c),
            _ => self.compare_slowly(other),
        }
    }

    fn compare_slowly(&self, other: &Self) -> Ordering {
        if let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) {
            return wide(a, d).cmp(&wide(c, b));
        }
        let (own, other) = (self.long(), other.long());
        let ((a, b), (c, d)) = (own.parts(), other.parts());
        (a.sign().cmp(&c.sign())).then_with(|| (a * d).cmp(&(c * b)))
    }

    /// From coprime parts, of which the denominator divides the product of the words.
    #[inline]
    fn below_product(numerator: i128, denominator: i128, words: [i64; 2]) -> Self {
        match i64::try_from(denominator) {
            Ok(_) => Self::from_coprime(numerator, denominator),
            Err(_) => Self(Big(Box::new(Long::below_product(
                numerator,
                denominator,
                words,
            )))),
        }
    }

    /// Numerator and denominator, if they are small.
    #[inline]
    pub(super) fn words(&self) -> Option<(i64, i64)> {
        match self.0 {
            Small(numerator, denominator) => Some((numerator, denominator.get())),
            Big(_) => None,
        }
    }
}

/// The result of a checked operation, if it may be a small numerator.
#[inline(always)]
fn fitting(result: Option<i64>) -> Option<i64> {
    result.filter(|&result| result != i64::MIN)
}

#[inline]
fn wide(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}
