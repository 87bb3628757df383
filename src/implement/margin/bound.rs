//! Upper bounds on the sizes of values and of errors.
//!
//! They are added up in floating point. Each ends as the next power of ten above it, and
//! [`super::rounder`] starts with twice the true unit of rounding, so that costs no soundness.

use std::collections::BTreeMap;

use lra::Rational;

use crate::term::{Sort, Term, Terms};

/// No bound that is not zero is less. That covers underflow, and keeps the numbers of proofs short.
const LEAST: f64 = 1e-30;
/// No finite double is off by more.
const MOST: f64 = 1e300;

/// A constant, plus multiples of the sizes of variables that have no bound of their own.
#[derive(Clone, Default, PartialEq)]
pub struct Bound {
    pub constant: f64,
    pub factors: BTreeMap<Term, f64>,
}

impl Bound {
    pub fn of(constant: f64) -> Self {
        let factors = BTreeMap::new();
        Self { constant, factors }
    }

    /// Twice the size of the variable, and a little more.
    pub fn relative(variable: Term) -> Self {
        Self {
            constant: 1e-9,
            factors: [(variable, 2.0)].into(),
        }
    }

    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        for (&variable, part) in &other.factors {
            *self.factors.entry(variable).or_default() += factor * part;
        }
        self
    }

    pub fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn max(mut self, other: &Self) -> Self {
        self.constant = self.constant.max(other.constant);
        for (&variable, &part) in &other.factors {
            let own = self.factors.entry(variable).or_default();
            *own = own.max(part);
        }
        self
    }

    /// With each number raised to a power of ten.
    pub fn coarse(mut self) -> Self {
        for part in self.factors.values_mut().chain([&mut self.constant]) {
            let mut power = LEAST;
            while power < *part && power < MOST {
                power *= 10.0;
            }
            *part = power;
        }
        self
    }

    /// To six digits.
    pub fn term(&self, terms: &mut Terms) -> Term {
        let short = |part: f64| Rational::parse(&format!("{part:.5e}")).expect("it is finite");
        let size = |(&variable, &factor): (&Term, &f64)| {
            let (zero, negated) = (
                terms.number(Rational::ZERO, terms.sort(variable)),
                terms.neg(variable),
            );
            let is_negative = terms.lt(variable, zero);
            (short(factor), terms.ite(is_negative, negated, variable))
        };
        let parts: Vec<_> = self.factors.iter().map(size).collect();
        terms.sum(parts, short(self.constant), Sort::Real)
    }
}

/// The formula that says that the size of a value is at most the limit.
pub fn within(terms: &mut Terms, value: Term, limit: Term) -> Term {
    let negated = terms.neg(value);
    let sides = [terms.le(value, limit), terms.le(negated, limit)];
    terms.and(sides)
}
