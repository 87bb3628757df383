//! Exact affine forms, and bases of them.

use std::collections::BTreeMap;

use lra::Rational;

use crate::term::{Map, Relation, Sort, Term, Terms};

/// Variables with their coefficients, none of which is zero. A Boolean counts as 0 or 1, so the
/// coefficient of [`ONE`] is the constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Form(BTreeMap<Term, Rational>);

pub const ONE: Term = Term::TRUE;

impl Form {
    pub fn of(variable: Term) -> Self {
        Self([(variable, Rational::ONE)].into())
    }

    pub fn constant(value: &Rational) -> Self {
        Self::of(ONE).times(value)
    }

    pub fn parts(&self) -> impl Iterator<Item = (Term, &Rational)> {
        self.0.iter().map(|(&variable, factor)| (variable, factor))
    }

    pub fn variables(&self) -> impl Iterator<Item = Term> {
        self.0.keys().copied().filter(|&variable| variable != ONE)
    }

    pub fn get(&self, variable: Term) -> Rational {
        self.0.get(&variable).cloned().unwrap_or_default()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_constant(&self) -> bool {
        self.variables().next().is_none()
    }

    /// The effort of one pass over it.
    pub fn cost(&self) -> u64 {
        2 + self.0.values().map(|factor| 2 * factor.cost()).sum::<u64>()
    }

    pub fn add(&mut self, factor: &Rational, other: &Self) {
        for (variable, part) in other.parts().filter(|_| !factor.is_zero()) {
            let sum = self.0.entry(variable).or_default();
            sum.add_product(factor, part);
            if sum.is_zero() {
                self.0.remove(&variable);
            }
        }
    }

    pub fn times(&self, factor: &Rational) -> Self {
        let mut product = Self::default();
        product.add(factor, self);
        product
    }

    pub fn minus(mut self, other: &Self) -> Self {
        self.add(&Rational::MINUS_ONE, other);
        self
    }

    pub fn only(&self, keeps: impl Fn(Term) -> bool) -> Self {
        let mut part = self.clone();
        part.0.retain(|&variable, _| keeps(variable));
        part
    }

    pub fn combine<'a>(parts: impl IntoIterator<Item = (&'a Rational, &'a Self)>) -> Self {
        let mut sum = Self::default();
        (parts.into_iter()).for_each(|(factor, form)| sum.add(factor, form));
        sum
    }

    /// With the variables that have an image replaced by it.
    pub fn substitute(&self, images: &Map<Term, Self>) -> Self {
        let mut result = self.only(|variable| !images.contains_key(&variable));
        for (variable, factor) in self.parts() {
            (images.get(&variable).into_iter()).for_each(|image| result.add(factor, image));
        }
        result
    }

    pub fn term(&self, terms: &mut Terms) -> Term {
        let bits = [Rational::ONE, Rational::ZERO].map(|bit| terms.number(bit, Sort::Real));
        let part = |(variable, factor): (Term, &Rational)| match terms.sort(variable) {
            Sort::Bool => (factor.clone(), terms.ite(variable, bits[0], bits[1])),
            _ => (factor.clone(), variable),
        };
        let parts: Vec<_> = self.parts().map(part).collect();
        terms.sum(parts, Rational::ZERO, Sort::Real)
    }

    /// The formula that puts it in this relation to zero.
    pub fn compare(&self, terms: &mut Terms, relation: Relation) -> Term {
        let term = self.term(terms);
        terms.compare(relation, [(Rational::ONE, term)], Rational::ZERO)
    }
}

/// Independent forms, kept in echelon form so that others can be written over them.
#[derive(Clone, Default)]
pub struct Basis {
    pub forms: Vec<Form>,
    /// A pivot, a form in which it has the factor 1, and that form's coordinates.
    echelon: Vec<(Term, Form, Vec<Rational>)>,
}

impl Basis {
    /// Adds the form, if what the basis cannot express of it holds a variable that `may_pivot`.
    pub fn extend(&mut self, form: &Form, may_pivot: impl Fn(Term) -> bool) -> bool {
        let (mut coordinates, rest) = self.split(form);
        let Some((pivot, factor)) = rest.parts().find(|part| may_pivot(part.0)) else {
            return false;
        };
        coordinates.push(Rational::MINUS_ONE);
        let scale = -factor.recip();
        coordinates.iter_mut().for_each(|c| *c *= &scale);
        (self.echelon).push((pivot, rest.times(&factor.recip()), coordinates));
        self.forms.push(form.clone());
        true
    }

    /// The form's coordinates, and a rest without pivots.
    pub fn split(&self, form: &Form) -> (Vec<Rational>, Form) {
        let (mut coordinates, mut rest) = (vec![Rational::ZERO; self.forms.len()], form.clone());
        for (pivot, row, own) in &self.echelon {
            let Some(factor) = rest.0.get(pivot).cloned() else {
                continue;
            };
            rest.add(&-&factor, row);
            for (sum, part) in coordinates.iter_mut().zip(own).filter(|p| !p.1.is_zero()) {
                sum.add_product(&factor, part);
            }
        }
        (coordinates, rest)
    }
}
