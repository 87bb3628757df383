//! The freedom of the environment in one mode, in coordinates that do not depend on the state.
//!
//! Where the contract assumes `-1 <= x - pre x - pre u <= 1` of a measured `x`, the coordinate is
//! that difference. So a measured plant and a modelled one come to look alike.

use std::collections::BTreeMap;

use lra::Rational;

use super::form::{Basis, Form, ONE};
use super::modes::Mode;
use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use crate::float::{Polytope, Row, floats, fraction, unit};
use crate::term::{Set, Sort, Term, Terms};

/// Stands in for a limit that is missing.
const FAR: f64 = 1e7;

/// A form without a constant, with its least and its greatest value.
pub type Bands = BTreeMap<Form, [Option<Rational>; 2]>;

pub struct Disturbance {
    pub basis: Basis,
    pub set: Polytope,
    pub middle: Vec<f64>,
    pub bands: Bands,
    /// Rows that tie the coordinates to the state, such as the range of a reference.
    pub ties: Vec<Form>,
    is_strict: bool,
    is_integral: Vec<bool>,
}

impl Disturbance {
    /// `is_open` tells the variables that the environment picks.
    pub fn new(
        terms: &Terms,
        mode: &Mode,
        is_open: impl Fn(Term) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let used = mode.duties.iter().chain(mode.next.values());
        let mut read: Vec<Term> = used.flat_map(Form::variables).collect();
        let numbers = mode.legal.iter().flat_map(Form::variables);
        read.extend(numbers.filter(|&variable| terms.sort(variable) == Sort::Real));
        read.retain(|&variable| is_open(variable));
        read.sort_unstable();
        read.dedup();
        let open: Set<Term> = read.iter().copied().collect();
        let mut rows = mode.legal.clone();
        rows.retain(|row| row.variables().all(|v| open.contains(&v) || !is_open(v)));
        for &bit in read.iter().filter(|&&v| terms.sort(v) == Sort::Bool) {
            let bit = Form::of(bit);
            rows.extend([bit.times(&Rational::MINUS_ONE), bit.minus(&Form::of(ONE))]);
        }
        let bands = bands(&rows, &is_open);
        let width = |[low, high]: &[Option<Rational>; 2]| Some(high.as_ref()? - low.as_ref()?);
        let mut narrowest: Vec<_> = bands.iter().collect();
        narrowest.arrange_by_key(|band| (width(band.1).is_none(), width(band.1)));
        let mut basis = Basis::default();
        let alone: Vec<Form> = read.iter().map(|&variable| Form::of(variable)).collect();
        for form in narrowest.iter().map(|band| band.0).chain(&alone) {
            budget.spend(10 + basis.forms.len() as u64)?;
            basis.extend(form, &is_open);
        }
        let size = basis.forms.len();
        let (mut set, mut ties) = (Polytope::default(), Vec::new());
        set.limits = vec![[-FAR, FAR]; size];
        for row in rows {
            budget.spend(10 + size as u64)?;
            let (coordinates, rest) = basis.split(&row);
            let cut = Row::new(&floats(&coordinates), -rest.get(ONE).to_f64());
            match cut.parts[..] {
                _ if !rest.is_constant() => ties.push(row),
                [(place, factor)] => {
                    let ([low, high], end) = (&mut set.limits[place], cut.bound / factor);
                    match factor > 0.0 {
                        true => *high = high.min(end),
                        false => *low = low.max(end),
                    }
                }
                _ => set.rows.push(cut),
            }
        }
        for place in (0..size)
            .filter(|_| !set.rows.is_empty())
            .collect::<Vec<_>>()
        {
            let high = set.maximum(&unit(size, place, 1.0), budget)?;
            let low = -set.maximum(&unit(size, place, -1.0), budget)?;
            // The limits only give the scale: the rows keep the last word.
            let ([least, most], room) = (set.limits[place], 1e-6 + (high - low) / 64.0);
            if low <= high {
                set.limits[place] = [least.max(low - room), most.min(high + room)];
            }
        }
        let is_integral = |form: &Form| form.variables().all(|v| terms.sort(v) != Sort::Real);
        Ok(Self {
            middle: set.limits.iter().map(|[l, h]| (l + h) / 2.0).collect(),
            is_integral: basis.forms.iter().map(is_integral).collect(),
            is_strict: mode.is_strict,
            basis,
            set,
            bands,
            ties,
        })
    }

    /// A corner of the set in exact numbers, or a point near it if it may be out of bounds.
    pub fn exact(&self, corner: &[f64]) -> Vec<Rational> {
        let exact = |(place, &value): (usize, &f64)| {
            let ends = self
                .bands
                .get(&self.basis.forms[place])
                .into_iter()
                .flatten();
            let mut ends = ends.flatten().filter(|end| end.to_f64() == value);
            let value = ends.next().cloned().unwrap_or_else(|| fraction(value));
            match self.is_strict && !self.is_integral[place] {
                true => &value + (fraction(self.middle[place]) - &value) / Rational::from(1000),
                false => value,
            }
        };
        corner.iter().enumerate().map(exact).collect()
    }

    /// The form once the coordinates have these values.
    pub fn fix(&self, form: &Form, values: &[Rational]) -> Form {
        let (coordinates, mut rest) = self.basis.split(form);
        let mut sum = Rational::ZERO;
        (coordinates.iter().zip(values)).for_each(|(factor, value)| sum.add_product(factor, value));
        rest.add(&sum, &Form::of(ONE));
        rest
    }
}

/// Gathers parallel rows. The first variable that `leads` gets the factor 1.
pub fn bands(rows: &[Form], leads: impl Fn(Term) -> bool) -> Bands {
    let mut bands = Bands::new();
    for row in rows {
        let Some(leader) = row.variables().find(|&variable| leads(variable)) else {
            continue;
        };
        let factor = row.get(leader);
        let (form, end) = (row.only(|v| v != ONE), -row.get(ONE) / &factor);
        let [low, high] = bands.entry(form.times(&factor.recip())).or_default();
        match factor.is_positive() {
            true => *high = Some(high.take().map_or(end.clone(), |high| high.min(end))),
            false => *low = Some(low.take().map_or(end.clone(), |low| low.max(end))),
        }
    }
    bands
}
