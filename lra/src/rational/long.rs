//! Fractions of big integers, with a shortcut to their lowest terms.
//!
//! A filter with decimal coefficients gains digits at every step, and a general greatest common
//! divisor costs the square of their number. But its denominators hold only the primes of ten. So a
//! fraction remembers a word that all primes of its denominator divide, as long as one suffices,
//! and a remainder by that word then tells what can cancel.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::gcd;

/// Below this size a general divisor is as cheap as the shortcut.
const SHORT_BITS: u64 = 256;
/// A common divisor of more words than this is left to the general method.
const MOST_WORDS: usize = 8;

/// In lowest terms, with a positive denominator.
#[derive(Clone)]
pub struct Long {
    pub numerator: BigInt,
    pub denominator: BigInt,
    pub primes: Primes,
}

/// A positive word that every prime of some number divides, if one is known.
#[derive(Clone, Copy)]
pub struct Primes(Option<i64>);

impl Long {
    pub fn new(numerator: BigInt, denominator: BigInt) -> Self {
        Self {
            primes: Primes(denominator.to_i64()),
            numerator,
            denominator,
        }
    }

    /// A fraction whose denominator divides the product of two words.
    pub fn below_product(numerator: i128, denominator: i128, [a, b]: [i64; 2]) -> Self {
        Self {
            numerator: numerator.into(),
            denominator: denominator.into(),
            primes: Primes(Some(a)).with(Primes(Some(b))),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        if b.is_one() && d.is_one() {
            return Self::new(a + c, BigInt::one());
        }
        let (shared, primes) = (gcd::big(b, d), self.primes.with(other.primes));
        let b = over(b, &shared);
        let sum = a * &*over(d, &shared) + c * &*b;
        let common = primes.gcd(&sum, &shared);
        Self {
            numerator: over(&sum, &common).into_owned(),
            denominator: &*b * &*over(d, &common),
            primes,
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        if b.is_one() && d.is_one() {
            return Self::new(a * c, BigInt::one());
        }
        let (first, second) = (other.primes.gcd(a, d), self.primes.gcd(c, b));
        Self {
            numerator: &*over(a, &first) * &*over(c, &second),
            denominator: &*over(b, &second) * &*over(d, &first),
            primes: self.primes.with(other.primes),
        }
    }

    pub fn floor(&self) -> BigInt {
        let quotient = gcd::quotient(&self.numerator, &self.denominator);
        quotient - u8::from(self.numerator.is_negative() && !self.denominator.is_one())
    }

    /// The digits and how many of them follow the point, if the fraction is a finite decimal.
    pub fn decimal(&self) -> Option<(String, usize)> {
        let twos = self.denominator.trailing_zeros()?;
        let odd = &self.denominator >> twos;
        // Only one power of five has this length. Its last word mostly settles the matter.
        let about = u32::try_from((odd.bits() - 1) * 430_676_558 / 1_000_000_000).ok()?;
        let last = odd.iter_u64_digits().next()?;
        let fives = (about..about + 3).find(|&fives| 5u64.wrapping_pow(fives) == last)?;
        let five = BigInt::from(5);
        let is_power = self.primes.0 == Some(10) || odd == five.pow(fives);
        let places = u32::try_from(twos).ok()?.max(fives).max(1);
        let digits =
            || (self.numerator.abs() * five.pow(places - fives)) << (u64::from(places) - twos);
        is_power.then(|| (digits().to_string(), places as usize))
    }

    pub fn parts(&self) -> (&BigInt, &BigInt) {
        (&self.numerator, &self.denominator)
    }
}

impl Primes {
    /// Those of a product.
    fn with(self, other: Self) -> Self {
        let join = |(a, b): (i64, i64)| {
            // The usual primes get one place each, which leaves room for others.
            let usual = [2, 3, 5]
                .into_iter()
                .filter(|prime| a % prime == 0 || b % prime == 0);
            let [a, b] = [a, b].map(|word| without(word, 30));
            // The smaller word goes first, so that a coefficient replaces its own powers.
            a.min(b)
                .checked_mul(without(a.max(b), a.min(b)))?
                .checked_mul(usual.product())
        };
        Self(self.0.zip(other.0).and_then(join))
    }

    /// The greatest common divisor of a number and a positive one that has only these primes.
    fn gcd(self, number: &BigInt, smooth: &BigInt) -> BigInt {
        let Some(base) = self
            .0
            .filter(|&base| base > 1 && number.bits().min(smooth.bits()) > SHORT_BITS)
        else {
            return gcd::big(number, smooth);
        };
        let word = base.pow(i64::MAX.ilog(base));
        let (mut both, mut found) = ([number, smooth].map(Cow::Borrowed), BigInt::one());
        for _ in 0..MOST_WORDS {
            let common = both.iter().fold(word, |common, side| match common {
                1 => 1,
                _ => gcd::small(common, (&**side % common).to_i64().unwrap_or(0)),
            });
            if common == 1 {
                return found;
            }
            found *= common;
            both = both.map(|side| Cow::Owned(&*side / common));
        }
        found * gcd::big(&both[0], &both[1])
    }
}

/// What is left of a positive word without the primes of another.
fn without(mut word: i64, other: i64) -> i64 {
    while let common @ 2.. = gcd::small(word, other) {
        word /= common;
    }
    word
}

pub fn over<'a>(value: &'a BigInt, divisor: &BigInt) -> Cow<'a, BigInt> {
    if divisor.is_one() || value.is_zero() {
        Cow::Borrowed(value)
    } else {
        Cow::Owned(gcd::quotient(value, divisor))
    }
}

impl PartialEq for Long {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Long {}

impl Hash for Long {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    #[test]
    fn a_filter_keeps_the_shortcut() {
        use crate::Rational;
        for (coefficients, primes) in [
            (["1.5610180758", "-0.6413515381"], 10),
            (["2/7", "-3/11"], 77),
            (["1/1009", "0.5"], 2018),
        ] {
            let [a, b] = coefficients.map(|text| Rational::parse(text).unwrap());
            let (mut last, mut before) = (Rational::ZERO, Rational::ZERO);
            for input in 0..200 {
                (last, before) = (Rational::from(input) + &a * &last + &b * before, last);
            }
            assert_eq!(last.long().primes.0, Some(primes));
        }
    }

    #[test]
    fn the_shortcut_finds_lowest_terms() {
        let mut dice = fastrand::Rng::with_seed(1);
        let lists: [&[i64]; 4] = [
            &[1, 4, 10, 625, 1_000_000_000],
            &[2, 1 << 40],
            &[3, 10, 49, 77],
            &[1_000_003, 999_983, 998_244_353, i64::MAX],
        ];
        for denominators in lists.repeat(5) {
            let mut small = || {
                let ratio = BigRational::new(
                    dice.i64(-40..40).pow(dice.u32(1..9)).into(),
                    (*dice.choice(denominators).unwrap()).into(),
                );
                Long::new(ratio.numer().clone(), ratio.denom().clone())
            };
            let (mut last, mut before) = (small(), small());
            let plain = |long: &Long| {
                BigRational::new_raw(long.numerator.clone(), long.denominator.clone())
            };
            for step in 0..60 {
                let (factor, offset) = (small(), small());
                let minus = Long {
                    numerator: -&last.numerator,
                    ..last.clone()
                };
                assert!(last.plus(&offset).plus(&minus) == offset);
                let other = if step == 40 { &before } else { &factor };
                let next = last.times(other).plus(&before).plus(&offset);
                let expected = plain(&last) * plain(other) + plain(&before) + plain(&offset);
                assert_eq!(next.parts(), (expected.numer(), expected.denom()));
                assert_eq!(next.floor(), expected.floor().to_integer());
                let scaled = |places: usize| expected.abs() * BigInt::from(10).pow(places as u32);
                match next.decimal() {
                    Some((digits, places)) => {
                        assert_eq!(digits, scaled(places).to_string());
                        assert!(places == 1 || !digits.ends_with('0'));
                    }
                    None => assert!(!scaled(next.denominator.bits() as usize).is_integer()),
                }
                (before, last) = (last, next);
            }
        }
    }
}
