//! Equalities over the integers, by Euclid's algorithm on their coefficients.
//!
//! Each equality takes a parameter away. What remains of a constraint may then have a common
//! divisor, by which its bounds are rounded; that may make it an equality in turn.

use lra::{Column, Delta, Form, Meter, Rational, Side};

use super::{Lattice, Row, merge_premises, nearest};
use crate::Split;

impl Row {
    /// The value of the form, if the bounds leave one only.
    fn fixed(&self) -> Option<Rational> {
        match &self.bounds {
            [Some(lower), Some(upper)] if lower == upper => Some(&lower.real - &self.constant),
            _ => None,
        }
    }
}

impl Lattice {
    pub(super) fn solve_equalities<M: Meter>(&mut self, meter: &M) -> Result<(), M::Stop> {
        loop {
            let open = |&index: &usize| {
                !self.rows[index].form.is_empty() && self.rows[index].fixed().is_some()
            };
            let mut equalities: Vec<usize> = (0..self.sources.len()).filter(open).collect();
            equalities.sort_by_key(|&index| self.rows[index].form.len());
            for &index in &equalities {
                self.tighten(index);
                if self.conflict.is_some() {
                    return Ok(());
                }
                self.solve(index, meter)?;
            }
            let mut changed = false;
            for index in 0..self.sources.len() {
                changed |= self.tighten(index);
                meter.spend(2 + self.rows[index].form.len() as u64)?;
                if self.conflict.is_some() {
                    return Ok(());
                }
            }
            if !changed {
                return Ok(());
            }
        }
    }

    /// Takes away one parameter of an equality whose gcd divides its value.
    fn solve<M: Meter>(&mut self, index: usize, meter: &M) -> Result<(), M::Stop> {
        let Some((factor, parameter)) = self.isolate(index, |_| true, true, meter)? else {
            return Ok(());
        };
        let row = &self.rows[index];
        let mut premises = row.premises.clone();
        let own: Vec<_> = self.sources[index].1.into_iter().flatten().collect();
        merge_premises(&mut premises, &own);
        let addition = row.form.iter().map(|part| (-(&part.0 / &factor), part.1));
        let (addition, value) = (addition.collect(), row.fixed().unwrap_or_default());
        let effort = self.replace(parameter, &addition, &(value / factor), &premises);
        self.forms[parameter.index()] = None;
        meter.spend(effort)
    }

    /// Changes coordinates among the `free` parameters until just one of them is left in a row,
    /// and returns that part. If `solvable` is enough, stops when the row can be solved for it.
    pub(super) fn isolate<M: Meter>(
        &mut self,
        index: usize,
        free: impl Fn(Column) -> bool,
        solvable: bool,
        meter: &M,
    ) -> Result<Option<(Rational, Column)>, M::Stop> {
        loop {
            let parts = self.rows[index].form.iter().filter(|part| free(part.1));
            let cost = |part: &&(Rational, Column)| {
                let occurrences = self.occurrences[part.1.index()].len();
                (self.is_integral(part.1), part.0.abs(), occurrences)
            };
            let Some((factor, parameter)) = parts.clone().min_by_key(cost).cloned() else {
                return Ok(None);
            };
            let others = parts.filter(|part| part.1 != parameter);
            let mut others: Form = others.map(|part| (&part.0 / &factor, part.1)).collect();
            let exact = !self.is_integral(parameter) || others.iter().all(|p| p.0.is_integer());
            if !exact {
                others
                    .iter_mut()
                    .for_each(|part| part.0 = nearest(part.0.clone().into()));
            }
            if !(exact && solvable) {
                meter.spend(self.shear(parameter, &others))?;
            }
            if exact {
                return Ok(Some((factor, parameter)));
            }
        }
    }

    /// Rounds the bounds of a row over integers to values that it can take. Returns whether that
    /// has made it an equality.
    fn tighten(&mut self, index: usize) -> bool {
        let row = &self.rows[index];
        let constant = Delta::from(row.constant.clone());
        if row.form.is_empty() {
            let excludes = |side: Side| {
                (row.bounds[side as usize].as_ref()).is_some_and(|b| side.excludes(b, &constant))
            };
            self.conflict = Side::BOTH.into_iter().any(excludes).then_some(index);
            return false;
        } else if !row.form.iter().all(|part| self.is_integral(part.1)) {
            return false;
        }
        let unit = (row.form.iter()).fold(Rational::ZERO, |unit, part| unit.gcd(&part.0));
        let mut changed = false;
        for side in Side::BOTH {
            let row = &self.rows[index];
            let Some(bound) = &row.bounds[side as usize] else {
                continue;
            };
            let units = &(bound - &constant) * &unit.recip();
            if units.is_integer() {
                continue;
            }
            if cfg!(debug_assertions) {
                let form = row.form.iter().map(|part| (&part.0 / &unit, part.1));
                let (form, below) = (self.over_variables(&form.collect()), units.floor());
                self.proof.push(Split { form, below });
            }
            let rounded = if side == Side::Lower {
                units.ceil()
            } else {
                units.floor()
            };
            self.rows[index].bounds[side as usize] =
                Some((rounded * &unit + &constant.real).into());
            changed = true;
        }
        let [lower, upper] = &self.rows[index].bounds;
        self.conflict = (upper.is_some() && lower > upper).then_some(index);
        changed && lower == upper
    }
}
