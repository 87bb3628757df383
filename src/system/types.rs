//! The types of scalars, and of the ports that are made of them.

use std::sync::Arc;

use lra::Rational;

use super::Word;
use crate::term::{Sort, Term, Terms, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    Bool,
    Int,
    Real,
    /// Integers between inclusive bounds, of which one may be open.
    Range(Option<Rational>, Option<Rational>),
    /// An integer that indexes the values.
    Enum(Arc<Enumeration>),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Enumeration {
    pub name: String,
    pub values: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar(Domain),
    /// A scalar that generated code holds in a type of its width, with its subrange.
    Word(Word, Domain),
    Record(Arc<Record>),
    Array(Box<Shape>, usize),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Record {
    pub name: String,
    pub fields: Vec<(String, Shape)>,
}

impl Domain {
    pub fn sort(&self) -> Sort {
        match self {
            Self::Bool => Sort::Bool,
            Self::Real => Sort::Real,
            Self::Int | Self::Range(..) | Self::Enum(_) => Sort::Int,
        }
    }

    /// The least and the greatest number of the domain, where it has them.
    pub fn bounds(&self) -> (Option<Rational>, Option<Rational>) {
        match self {
            Self::Range(low, high) => (low.clone(), high.clone()),
            Self::Enum(enumeration) => (
                Some(Rational::ZERO),
                Some((enumeration.values.len() as i64 - 1).into()),
            ),
            _ => (None, None),
        }
    }

    /// A subrange as the integers that a machine holds it in.
    pub fn without_range(&self) -> Self {
        match self {
            Self::Range(..) => Self::Int,
            other => other.clone(),
        }
    }

    /// False, or the value nearest 0.
    pub fn zero(&self) -> Value {
        match self.bounds() {
            (Some(low), _) if low.is_positive() => Value::Number(low),
            (_, Some(high)) if high.is_negative() => Value::Number(high),
            _ => Value::zero(self.sort()),
        }
    }

    pub fn admits(&self, value: &Value) -> bool {
        let (low, high) = self.bounds();
        low.is_none_or(|low| low <= *value.number())
            && high.is_none_or(|high| *value.number() <= high)
    }

    /// The formula that says that `term` is in the domain.
    pub fn contains(&self, terms: &mut Terms, term: Term) -> Term {
        let (low, high) = self.bounds();
        let [low, high] = [low, high].map(|bound| bound.map(|b| terms.number(b, Sort::Int)));
        let above = low.map(|low| terms.le(low, term));
        let below = high.map(|high| terms.le(term, high));
        terms.and(above.into_iter().chain(below))
    }
}

impl Shape {
    /// How many scalars it has.
    pub fn width(&self) -> usize {
        match self {
            Self::Scalar(_) | Self::Word(..) => 1,
            Self::Record(record) => record.fields.iter().map(|field| field.1.width()).sum(),
            Self::Array(element, length) => length * element.width(),
        }
    }
}
