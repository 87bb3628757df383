//! Exact rationals with a machine-word fast path.
//!
//! Invariant: a value is in lowest terms with a positive denominator, and is `Big` only if it does
//! not fit `Small`. So equality and hashing are structural. A small numerator is never `i64::MIN`,
//! so negation cannot overflow.

mod arithmetic;
mod gcd;
mod long;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroI64;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use long::Long;

/// An exact rational number of any size.
#[derive(PartialEq, Eq, Hash)]
pub struct Rational(Repr);

#[derive(PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, NonZeroI64),
    Big(Box<Long>),
}
use Repr::{Big, Small};

/// The denominator of an integer.
const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

/// Literals with a larger decimal exponent are refused, because their digits would fill memory.
const MAX_EXPONENT: u32 = 4096;

impl Rational {
    pub const ZERO: Self = Self(Small(0, UNIT));
    pub const ONE: Self = Self(Small(1, UNIT));
    pub const MINUS_ONE: Self = Self(Small(-1, UNIT));

    /// `numerator / denominator`, which must not be zero.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        Self::from(numerator) / Self::from(denominator)
    }

    /// Reads `12`, `-1.5`, `.5`, `1.`, `1e-3` or `2/3`.
    pub fn parse(text: &str) -> Option<Self> {
        if let Ok(small) = text.parse::<i64>() {
            return Some(small.into());
        } else if let Some(short) = Self::parse_short(text) {
            return Some(short);
        }
        let Some((numerator, denominator)) = text.split_once('/') else {
            return Self::parse_decimal(text);
        };
        let denominator = Self::parse_decimal(denominator).filter(|d| !d.is_zero())?;
        Some(Self::parse_decimal(numerator)? / denominator)
    }

    /// The usual decimal, such as `-12.5`, if its digits fit a word.
    fn parse_short(text: &str) -> Option<Self> {
        let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
        let point = digits.iter().position(|&byte| byte == b'.');
        let point = point.filter(|_| (2..=19).contains(&digits.len()))?;
        let (whole, fraction) = (&digits[..point], &digits[point + 1..]);
        let append = |number: i64, byte: &u8| {
            (byte.is_ascii_digit()).then(|| 10 * number + i64::from(byte - b'0'))
        };
        let size = whole.iter().chain(fraction).try_fold(0, append)?;
        let numerator = if text.starts_with('-') { -size } else { size };
        Some(Self::new(numerator, 10i64.pow(fraction.len() as u32)))
    }

    fn parse_decimal(text: &str) -> Option<Self> {
        let (mantissa, exponent) = match text.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
            None => (text, 0),
        };
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if !digits.bytes().all(|b| b.is_ascii_digit()) || exponent.unsigned_abs() > MAX_EXPONENT {
            return None;
        }
        let magnitude = match digits.parse::<i64>() {
            Ok(small) => small.into(),
            Err(_) => Self::from_integer(digits.parse().ok()?),
        };
        let shift = i64::from(exponent) - i64::try_from(fraction.len()).ok()?;
        let power = Self::from(10).pow(u32::try_from(shift.abs()).ok()?);
        let value = if shift < 0 {
            magnitude / power
        } else {
            magnitude * power
        };
        Some(if mantissa.starts_with('-') {
            -value
        } else {
            value
        })
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1, UNIT))
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, denominator) => *denominator == UNIT,
            Big(big) => big.denominator.is_one(),
        }
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(numerator, _) => *numerator < 0,
            Big(big) => big.numerator.is_negative(),
        }
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    #[inline]
    pub fn abs(&self) -> Self {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    /// The reciprocal of a value that is not zero.
    #[inline]
    pub fn recip(&self) -> Self {
        match self.words() {
            Some((n, d)) if n != 0 => Self::from_coprime((d * n.signum()).into(), n.abs().into()),
            _ => Self::from_big(self.to_big().recip()),
        }
    }

    pub fn floor(&self) -> Self {
        match &self.0 {
            Small(_, UNIT) => self.clone(),
            Small(n, d) => n.div_euclid(d.get()).into(),
            Big(big) => Self::from_integer(big.floor()),
        }
    }

    pub fn ceil(&self) -> Self {
        -(-self).floor()
    }

    pub fn numerator(&self) -> Self {
        match &self.0 {
            Small(n, _) => Self(Small(*n, UNIT)),
            Big(big) => Self::from_integer(big.numerator.clone()),
        }
    }

    pub fn denominator(&self) -> Self {
        match &self.0 {
            Small(_, d) => d.get().into(),
            Big(big) => Self::from_integer(big.denominator.clone()),
        }
    }

    /// The quotient that leaves a remainder of at least zero, as SMT-LIB's `div`.
    pub fn div_euclid(&self, divisor: &Self) -> Self {
        let exact = self / divisor;
        if divisor.is_negative() {
            exact.ceil()
        } else {
            exact.floor()
        }
    }

    /// SMT-LIB's `mod`.
    pub fn rem_euclid(&self, divisor: &Self) -> Self {
        self - self.div_euclid(divisor) * divisor
    }

    /// The least positive common multiple of two values that are not zero.
    pub fn lcm(&self, other: &Self) -> Self {
        (self / self.gcd(other) * other).abs()
    }

    /// Roughly how many times dearer arithmetic is on this value than on a machine word.
    #[inline]
    pub fn cost(&self) -> u64 {
        match &self.0 {
            Small(..) => 1,
            Big(_) => 16 + (self.bits() / 64).pow(2),
        }
    }

    pub fn pow(&self, exponent: u32) -> Self {
        if let Small(base, UNIT) = self.0
            && let Some(power) = base.checked_pow(exponent)
        {
            return power.into();
        }
        Self::from_big(num_traits::Pow::pow(self.to_big(), exponent))
    }

    /// The value, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        match &self.0 {
            Small(n, d) => (*d == UNIT).then_some(*n),
            Big(big) => big.denominator.is_one().then(|| big.numerator.to_i64())?,
        }
    }

    /// Whether the numerator and the denominator are 64-bit integers.
    pub fn fits_words(&self) -> bool {
        match &self.0 {
            Small(..) => true,
            Big(big) => big
                .numerator
                .to_i64()
                .and(big.denominator.to_i64())
                .is_some(),
        }
    }

    /// The nearest double. It may be printed or proposed, but nothing is decided by it.
    pub fn to_f64(&self) -> f64 {
        self.to_big().to_f64().unwrap_or(f64::NAN)
    }

    /// The exact value of a finite double.
    pub fn from_f64(value: f64) -> Option<Self> {
        BigRational::from_float(value).map(Self::from_big)
    }

    /// The bits of the longer of numerator and denominator.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Small(n, d) => u64::from(64 - (n.abs() | d.get()).leading_zeros()),
            Big(big) => big.numerator.bits().max(big.denominator.bits()),
        }
    }

    /// The value as a finite decimal with a point, such as `2.0` or `-0.125`, if it has one.
    pub fn to_decimal(&self) -> Option<String> {
        let (digits, places) = self.long().decimal()?;
        let zeros = "0".repeat((places + 1).saturating_sub(digits.len()));
        let digits = zeros + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let sign = if self.is_negative() { "-" } else { "" };
        Some(format!("{sign}{whole}.{fraction}"))
    }

    #[inline]
    fn from_coprime(numerator: i128, denominator: i128) -> Self {
        match (
            i64::try_from(numerator),
            i64::try_from(denominator).map(NonZeroI64::new),
        ) {
            (Ok(n), Ok(Some(d))) if n != i64::MIN => Self(Small(n, d)),
            _ => Self::promote(numerator, denominator),
        }
    }

    #[cold]
    fn promote(numerator: i128, denominator: i128) -> Self {
        Self(Big(Box::new(Long::new(
            numerator.into(),
            denominator.into(),
        ))))
    }

    fn from_long(long: Long) -> Self {
        match (
            long.numerator.to_i64(),
            long.denominator.to_i64().and_then(NonZeroI64::new),
        ) {
            (Some(n), Some(d)) if n != i64::MIN => Self(Small(n, d)),
            _ => Self(Big(Box::new(long))),
        }
    }

    fn from_integer(integer: BigInt) -> Self {
        Self::from_long(Long::new(integer, BigInt::one()))
    }

    fn from_big(big: BigRational) -> Self {
        let (numerator, denominator) = big.into_raw();
        Self::from_long(Long::new(numerator, denominator))
    }

    #[cold]
    fn negate_big(big: &Long) -> Self {
        let mut negated = big.clone();
        negated.numerator = -negated.numerator;
        Self::from_long(negated)
    }

    #[cold]
    fn clone_big(big: &Long) -> Self {
        Self(Big(Box::new(big.clone())))
    }

    fn long(&self) -> Cow<'_, Long> {
        match &self.0 {
            Small(n, d) => Cow::Owned(Long::new((*n).into(), d.get().into())),
            Big(big) => Cow::Borrowed(big),
        }
    }

    fn to_big(&self) -> BigRational {
        let long = self.long().into_owned();
        BigRational::new_raw(long.numerator, long.denominator)
    }
}

/// Written out, so that the small case is inlined and the big one is not.
impl Clone for Rational {
    #[inline(always)]
    fn clone(&self) -> Self {
        match &self.0 {
            Small(n, d) => Self(Small(*n, *d)),
            Big(big) => Self::clone_big(big),
        }
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Self {
        Self::from_coprime(value.into(), 1)
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.compare(other)
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Small(n, d) => Rational(Small(-n, *d)),
            Big(big) => Rational::negate_big(big),
        }
    }
}

impl Neg for Rational {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        -&self
    }
}

macro_rules! operator {
    ($name:ident $method:ident $by:ident $(, $assign:ident $assign_method:ident)?) => {
        operator!(@for $name $method $by, Rational, Rational);
        operator!(@for $name $method $by, Rational, &Rational);
        operator!(@for $name $method $by, &Rational, Rational);
        operator!(@for $name $method $by, &Rational, &Rational);
        $(
            operator!(@assign $assign $assign_method $by, Rational);
            operator!(@assign $assign $assign_method $by, &Rational);
        )?
    };
    (@for $name:ident $method:ident $by:ident, $left:ty, $right:ty) => {
        impl $name<$right> for $left {
            type Output = Rational;
            #[inline]
            fn $method(self, other: $right) -> Rational {
                self.$by(&other)
            }
        }
    };
    (@assign $name:ident $method:ident $by:ident, $right:ty) => {
        impl $name<$right> for Rational {
            #[inline]
            fn $method(&mut self, other: $right) {
                *self = self.$by(&other);
            }
        }
    };
}
operator!(Add add plus, AddAssign add_assign);
operator!(Sub sub minus, SubAssign sub_assign);
operator!(Mul mul times, MulAssign mul_assign);
operator!(Div div over);

/// `n` or `n/d`.
impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(n, UNIT) => write!(f, "{n}"),
            Small(n, d) => write!(f, "{n}/{d}"),
            Big(big) if big.denominator.is_one() => write!(f, "{}", big.numerator),
            Big(big) => write!(f, "{}/{}", big.numerator, big.denominator),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_agrees_with_big_numbers() {
        let mut dice = fastrand::Rng::with_seed(1);
        let edges = [
            0,
            1,
            -1,
            2,
            6,
            -15,
            1 << 32,
            i64::MAX,
            i64::MAX - 1,
            i64::MIN,
            i64::MIN + 1,
        ];
        let mut number = || {
            let denominator = edges[dice.usize(1..edges.len())];
            Rational::new(edges[dice.usize(..edges.len())], denominator)
        };
        for _ in 0..5000 {
            let (a, b) = (number(), number());
            let (x, y) = (a.to_big(), b.to_big());
            assert_eq!(&a + &b, Rational::from_big(&x + &y));
            assert_eq!(&a - &b, Rational::from_big(&x - &y));
            assert_eq!(&a * &b, Rational::from_big(&x * &y));
            let mut sum = &a * &a;
            sum.add_product(&a, &b);
            assert_eq!(sum, Rational::from_big(&x * (&x + &y)));
            assert_eq!(a.cmp(&b), x.cmp(&y));
            assert_eq!(a.ceil(), Rational::from_big(x.ceil()));
            if !b.is_zero() {
                assert_eq!(&a / &b, Rational::from_big(&x / &y));
                let remainder = a.rem_euclid(&b);
                assert!(!remainder.is_negative() && remainder < b.abs());
                assert!((&a / a.gcd(&b)).gcd(&(&b / a.gcd(&b))).is_one());
            }
        }
    }

    #[test]
    fn a_huge_fraction_is_hashed_and_compared_without_recursion() {
        let huge = Rational::new(7, 3).pow(1 << 16);
        let set = std::collections::HashSet::from([huge.clone(), &huge + Rational::ONE]);
        assert!(set.len() == 2 && set.contains(&huge));
    }

    #[test]
    fn reads_and_prints_decimals() {
        for (text, printed) in [
            ("1.", "1.0"),
            ("-.5", "-0.5"),
            ("1e-3", "0.001"),
            ("3/8", "0.375"),
        ] {
            assert_eq!(
                Rational::parse(text).unwrap().to_decimal().unwrap(),
                printed
            );
        }
        assert_eq!(Rational::new(1, 3).to_decimal(), None);
        for text in ["", ".", "-", "1/0", "1e999999", "--1", "1_0", "1/2/3"] {
            assert_eq!(Rational::parse(text), None, "{text}");
        }
    }
}
