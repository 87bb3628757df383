//! Rationals with an infinitesimal part, which turn strict bounds into weak ones.

use std::ops::{AddAssign, Mul, Sub};

use crate::Rational;

/// `real + delta * δ`, for a positive δ that is as small as need be.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Delta {
    pub real: Rational,
    pub delta: Rational,
}

impl Delta {
    pub const ZERO: Self = Self::new(Rational::ZERO, Rational::ZERO);

    pub const fn new(real: Rational, delta: Rational) -> Self {
        Self { real, delta }
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.delta.is_zero() && self.real.is_integer()
    }

    pub fn floor(&self) -> Rational {
        if self.delta.is_negative() {
            self.real.ceil() - Rational::ONE
        } else {
            self.real.floor()
        }
    }

    pub fn ceil(&self) -> Rational {
        if self.delta.is_positive() {
            self.real.floor() + Rational::ONE
        } else {
            self.real.ceil()
        }
    }

    /// Adds `factor * other`.
    #[inline]
    pub fn add_product(&mut self, factor: &Rational, other: &Self) {
        self.real.add_product(factor, &other.real);
        if !other.delta.is_zero() {
            self.delta.add_product(factor, &other.delta);
        }
    }

    /// The value for a given δ.
    pub fn at(&self, delta: &Rational) -> Rational {
        &self.real + &self.delta * delta
    }
}

impl From<Rational> for Delta {
    fn from(real: Rational) -> Self {
        Self::new(real, Rational::ZERO)
    }
}

impl AddAssign<&Delta> for Delta {
    #[inline]
    fn add_assign(&mut self, other: &Delta) {
        self.real += &other.real;
        self.delta += &other.delta;
    }
}

impl Sub for &Delta {
    type Output = Delta;

    #[inline]
    fn sub(self, other: Self) -> Delta {
        Delta::new(&self.real - &other.real, &self.delta - &other.delta)
    }
}

impl Mul<&Rational> for &Delta {
    type Output = Delta;

    #[inline]
    fn mul(self, factor: &Rational) -> Delta {
        Delta::new(&self.real * factor, &self.delta * factor)
    }
}
