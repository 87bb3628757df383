//! Numeric terms as linear forms over columns, and comparisons of them as literals.
//!
//! Invariant: whatever values the variables take, the columns made here have values that meet
//! their definitions. A definition that would cost a row of the tableau even when nothing uses it
//! is a guard: a literal that is made to hold only while its column is in the cone.

use lra::{Column, Rational, form};

use super::cone::slot;
use super::encode::Encoder;
use super::linear::Linear;
use crate::sat::Lit;
use crate::term::{Node, Relation, Sort, Term, Terms};

/// A longer form gets a column of its own, lest a chain of terms grow quadratically.
const LONGEST_FORM: usize = 64;

impl Encoder {
    /// The form of a term whose parts have been encoded.
    pub(super) fn linear(&self, terms: &Terms, term: Term) -> Linear {
        match terms.node(term) {
            Node::Number(value) => Linear::default().shifted(value.clone()),
            Node::Sum(parts, constant) => {
                let mut sum = Linear::default().shifted(constant.clone());
                sum.form.reserve(parts.len());
                (parts.iter()).for_each(|(factor, part)| sum.add(factor, &self.numbers[part]));
                form::merge(&mut sum.form);
                sum
            }
            _ => self.numbers[&term].clone(),
        }
    }

    /// The literal for `difference relation 0`.
    pub(super) fn compare(&mut self, difference: Linear, relation: Relation) -> Lit {
        if relation == Relation::Eq {
            let sides = self.equal_to_zero(difference);
            return self.and(sides.into());
        }
        let (form, bound, strict) = (
            difference.form,
            -difference.constant,
            relation == Relation::Lt,
        );
        self.arithmetic.at_most(&mut self.sat, form, bound, strict)
    }

    /// Two literals that together say that `difference` is zero.
    fn equal_to_zero(&mut self, difference: Linear) -> [Lit; 2] {
        let at_most = self.compare(difference.clone(), Relation::Le);
        [at_most, !self.compare(difference, Relation::Lt)]
    }

    /// Encodes a term that is neither a number nor a sum, from its children.
    pub(super) fn build_number(&mut self, terms: &mut Terms, term: Term) {
        let integral = terms.sort(term) == Sort::Int;
        let mut linear = match *terms.node(term) {
            Node::Ite(test, then, otherwise) => {
                let test = self.encoded(terms, test);
                match self.sat.trail.fixed(test) {
                    Some(holds) => self.linear(terms, if holds { then } else { otherwise }),
                    None => {
                        let branches = [then, otherwise].map(|b| self.linear(terms, b));
                        self.choice(test, branches, integral)
                    }
                }
            }
            Node::Floor(real) => self.floor(self.linear(terms, real)),
            Node::Div(dividend, divisor) if !terms.is_nonlinear(term) => {
                let factor = self.linear(terms, divisor).constant.recip();
                self.floor(self.linear(terms, dividend).times(&factor))
            }
            Node::Mod(dividend, divisor) if !terms.is_nonlinear(term) => {
                // Sharing the quotient with `div` spares the search from finding that they agree.
                let quotient = terms.div(dividend, divisor);
                if !self.numbers.contains_key(&quotient) {
                    self.build_number(terms, quotient);
                }
                let mut rest = self.linear(terms, dividend);
                rest.add(
                    &-self.linear(terms, divisor).constant,
                    &self.numbers[&quotient],
                );
                rest
            }
            _ => {
                let column = self.arithmetic.variable(integral);
                self.abstracted |= !terms.is_variable(term);
                *slot(&mut self.number_names, column.index(), None) =
                    Some(term).filter(|&term| terms.is_variable(term));
                Linear::of(column)
            }
        };
        form::merge(&mut linear.form);
        if linear.form.len() > LONGEST_FORM {
            let name = self.arithmetic.variable(integral);
            let guard = self.compare(linear.minus(&Linear::of(name)), Relation::Eq);
            self.cone.define_column(name, &[], Some(guard));
            linear = Linear::of(name);
        }
        self.numbers.insert(term, linear);
    }

    fn floor(&mut self, real: Linear) -> Linear {
        let column = self.arithmetic.variable(true);
        let fraction = real.minus(&Linear::of(column));
        let negative = self.compare(fraction.clone(), Relation::Lt);
        let small = self.compare(fraction.shifted(Rational::MINUS_ONE), Relation::Lt);
        let guard = self.and(vec![!negative, small]);
        self.cone.define_column(column, &[], Some(guard));
        Linear::of(column)
    }

    /// What the branches share is taken out, and so is their common divisor. That keeps the
    /// divisors in sight of the integer search, and lets terms that differ only so share a column.
    fn choice(&mut self, test: Lit, [then, otherwise]: [Linear; 2], integral: bool) -> Linear {
        let (then, otherwise) = if test.is_positive() {
            (then, otherwise)
        } else {
            (otherwise, then)
        };
        let (test, mut shared) = (test.var().positive(), otherwise.clone());
        shared.form.retain(|part| {
            let place = then.form.binary_search_by_key(&part.1, |other| other.1);
            place.is_ok_and(|place| then.form[place].0 == part.0)
        });
        let mut branches = [then.minus(&shared), otherwise.minus(&shared)];
        let factors = branches.iter().flat_map(|branch| &branch.form);
        let (unit, column) = if factors.clone().next().is_none() {
            (branches[0].constant.clone(), self.indicator(test))
        } else {
            let unit = factors.fold(branches[0].constant.abs(), |unit, part| unit.gcd(&part.0));
            let unit = if integral { unit } else { Rational::ONE };
            branches = branches.map(|branch| branch.times(&unit.recip()));
            (unit, self.select(test, branches, integral))
        };
        shared.add(&unit, &Linear::of(column));
        shared
    }

    /// The column that equals the first branch if `test` holds, and the second if not.
    fn select(&mut self, test: Lit, branches: [Linear; 2], integral: bool) -> Column {
        let key = (test, branches);
        if let Some(&column) = self.selections.get(&key) {
            return column;
        }
        let column = self.arithmetic.variable(integral);
        let mut definition = vec![test, !test];
        for (case, branch) in [test, !test].into_iter().zip(&key.1) {
            for side in self.equal_to_zero(Linear::of(column).minus(branch)) {
                self.sat.add_clause(&[!case, side]);
                definition.push(side);
            }
        }
        self.cone.define_column(column, &definition, None);
        self.selections.insert(key, column);
        column
    }

    fn indicator(&mut self, test: Lit) -> Column {
        if let Some(&column) = self.indicators.get(&test.var()) {
            return column;
        }
        let column = self.arithmetic.variable(true);
        let [below, zero, one] = [1, 0, -1]
            .map(|offset| self.compare(Linear::of(column).shifted(offset.into()), Relation::Le));
        for clause in [&[!below][..], &[one], &[test, zero], &[!test, !zero]] {
            self.sat.add_clause(clause);
        }
        let definition = [test, !test, !below, zero, !zero, one];
        self.cone.define_column(column, &definition, None);
        self.indicators.insert(test.var(), column);
        column
    }
}
