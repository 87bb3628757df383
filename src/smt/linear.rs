//! A linear form over the columns of the simplex, plus a constant.

use lra::{Column, Form, Rational, form};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub form: Form,
    pub constant: Rational,
}

impl Linear {
    pub fn of(column: Column) -> Self {
        Self {
            form: vec![(Rational::ONE, column)],
            constant: Rational::ZERO,
        }
    }

    pub fn add(&mut self, factor: &Rational, other: &Self) {
        (self.form).extend(other.form.iter().map(|part| (factor * &part.0, part.1)));
        self.constant.add_product(factor, &other.constant);
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add(&Rational::MINUS_ONE, other);
        form::merge(&mut difference.form);
        difference
    }

    pub fn times(&self, factor: &Rational) -> Self {
        let mut product = Self::default();
        product.add(factor, self);
        product
    }

    pub fn shifted(mut self, offset: Rational) -> Self {
        self.constant += offset;
        self
    }
}
