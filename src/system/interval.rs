//! Closed intervals of rationals. Booleans count as 0 and 1.
//!
//! Invariant: the result of an operation holds every result of it on members of the operands.

use lra::Rational;

use super::Domain;
use crate::term::{Sort, Term, Terms, Value};

/// `None` is no bound. It is empty if `low` is above `high`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
}

impl Interval {
    pub const ALL: Self = Self {
        low: None,
        high: None,
    };
    pub const EMPTY: Self = Self::new(Rational::ONE, Rational::ZERO);
    pub const BITS: Self = Self::new(Rational::ZERO, Rational::ONE);

    pub const fn new(low: Rational, high: Rational) -> Self {
        Self {
            low: Some(low),
            high: Some(high),
        }
    }

    pub fn point(value: Rational) -> Self {
        Self::new(value.clone(), value)
    }

    pub fn of_value(value: &Value) -> Self {
        Self::point(value.number().clone())
    }

    pub fn of_domain(domain: &Domain) -> Self {
        let (low, high) = domain.bounds();
        if *domain == Domain::Bool {
            Self::BITS
        } else {
            Self { low, high }
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    pub fn as_point(&self) -> Option<&Rational> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    /// The only member, as a term.
    pub fn as_constant(&self, terms: &mut Terms, sort: Sort) -> Option<Term> {
        let point = self.as_point()?;
        Some(match sort {
            Sort::Bool => Term::of_bool(point.is_one()),
            _ => terms.number(point.clone(), sort),
        })
    }

    /// The greatest absolute value, if there is one.
    pub fn magnitude(&self) -> Option<Rational> {
        Some(self.low.as_ref()?.abs().max(self.high.as_ref()?.abs()))
    }

    pub fn contains(&self, other: &Self) -> bool {
        other.is_empty() || self.meet(other) == *other
    }

    pub fn meet(&self, other: &Self) -> Self {
        Self {
            low: [&self.low, &other.low].into_iter().flatten().max().cloned(),
            high: [&self.high, &other.high]
                .into_iter()
                .flatten()
                .min()
                .cloned(),
        }
    }

    pub fn hull(&self, other: &Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ => self.zip(other, |a, b| a.min(b).clone(), |a, b| a.max(b).clone()),
        }
    }

    pub fn add(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        self.zip(other, |a, b| a + b, |a, b| a + b)
    }

    pub fn scale(&self, factor: &Rational) -> Self {
        let Self { low, high } = self.map(|bound| bound * factor);
        if factor.is_negative() {
            Self {
                low: high,
                high: low,
            }
        } else {
            Self { low, high }
        }
    }

    pub fn mul(&self, other: &Self) -> Self {
        match [self, other].map(|side| side.low.as_ref().zip(side.high.as_ref())) {
            _ if self.is_empty() || other.is_empty() => Self::EMPTY,
            [Some((low, high)), _] => other.scale(low).hull(&other.scale(high)),
            [_, Some(_)] => other.mul(self),
            _ => Self::ALL,
        }
    }

    /// The image under a function that does not decrease.
    pub fn map(&self, function: impl Fn(&Rational) -> Rational) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        Self {
            low: self.low.as_ref().map(&function),
            high: self.high.as_ref().map(&function),
        }
    }

    /// The formula that says that `term` is in the interval.
    pub fn formula(&self, terms: &mut Terms, term: Term) -> Term {
        let sort = terms.sort(term);
        if self.is_empty() {
            return Term::FALSE;
        } else if let Some(only) = self.as_constant(terms, sort) {
            return terms.equal(term, only);
        } else if sort == Sort::Bool {
            return Term::TRUE;
        }
        let [low, high] =
            [&self.low, &self.high].map(|bound| bound.clone().map(|b| terms.number(b, sort)));
        let above = low.map(|low| terms.le(low, term));
        let below = high.map(|high| terms.le(term, high));
        terms.and(above.into_iter().chain(below))
    }

    /// Moves each bound that has grown since `old` on to the next of the sorted thresholds, so that
    /// the growth ends.
    pub fn widened(mut self, old: &Self, thresholds: &[Rational]) -> Self {
        if self.low != old.low {
            let below = |low| thresholds.iter().rfind(|&step| *step <= low).cloned();
            self.low = self.low.and_then(below);
        }
        if self.high != old.high {
            let above = |high| thresholds.iter().find(|&step| *step >= high).cloned();
            self.high = self.high.and_then(above);
        }
        self
    }

    fn zip(&self, other: &Self, low: Combine, high: Combine) -> Self {
        Self {
            low: self
                .low
                .as_ref()
                .zip(other.low.as_ref())
                .map(|(a, b)| low(a, b)),
            high: self
                .high
                .as_ref()
                .zip(other.high.as_ref())
                .map(|(a, b)| high(a, b)),
        }
    }
}

type Combine = fn(&Rational, &Rational) -> Rational;
