//! The search for values within the bounds.
//!
//! The least basic column that is out of bounds is repaired through the column that occurs least,
//! without a pivot if that harms nothing else. After many steps Bland's rule takes over, so the
//! search ends. If it fails or is stopped, the values from before it come back.

use std::cmp::Reverse;

use super::{Meter, NONE, Row, Side, Simplex};
use crate::{Column, Delta, Rational, form};

/// Steps, beyond some for each row, after which Bland's rule takes over.
const FREE_STEPS: usize = 200;

impl Simplex {
    /// Whether the bounds can hold together over the reals. If not, sets the conflict.
    pub fn check<M: Meter>(&mut self, meter: &M) -> Result<bool, M::Stop> {
        if self.checked == self.bounds.len() {
            return Ok(true);
        }
        for place in self.checked..self.bounds.len() {
            self.enter_tableau(self.bounds[place].column);
            self.pay(meter)?;
        }
        for place in self.checked..self.bounds.len() {
            let column = self.bounds[place].column;
            match self.violation(column) {
                Some(_) if self.row(column).is_some() => self.suspect(column),
                Some((_, change)) => _ = self.shift(column, &change),
                None => {}
            }
        }
        self.settle(meter)
    }

    /// Repairs the suspects. Then the values changed so far stand, or on failure are taken back.
    pub(super) fn settle<M: Meter>(&mut self, meter: &M) -> Result<bool, M::Stop> {
        let outcome = self.repair(meter);
        let feasible = matches!(outcome, Ok(true));
        for (column, value) in self.saved.drain(..) {
            let state = &mut self.columns[column.index()];
            state.saved = false;
            if !feasible {
                state.value = value;
            }
        }
        for Reverse(column) in self.suspects.drain() {
            self.columns[column.index()].queued = false;
        }
        if feasible {
            self.checked = self.bounds.len();
        }
        outcome
    }

    fn repair<M: Meter>(&mut self, meter: &M) -> Result<bool, M::Stop> {
        let mut free_steps = FREE_STEPS + 4 * self.tableau.rows.len();
        while let Some(Reverse(basic)) = self.suspects.pop() {
            self.columns[basic.index()].queued = false;
            let (Some(row), Some((side, change))) = (self.row(basic), self.violation(basic)) else {
                continue;
            };
            free_steps = free_steps.saturating_sub(1);
            let Some(place) = self.choose_entering(row, side, free_steps == 0) else {
                self.explain(basic, side);
                return Ok(false);
            };
            let entering = row.entries[place].column;
            let change = &change * &(&row.scale / &row.entries[place].coefficient);
            self.tableau.work += row.entries.len() as u64 + 8;
            let harmless = self.shift(entering, &change);
            let state = &self.columns[entering.index()];
            let astray = self.violation(entering).is_some();
            if !harmless || astray || free_steps == 0 || state.integral && !state.value.is_integer()
            {
                self.tableau.pivot(basic, place);
                if astray {
                    self.suspect(entering);
                }
            }
            self.pay(meter)?;
        }
        self.pay(meter)?;
        Ok(true)
    }

    fn pay<M: Meter>(&mut self, meter: &M) -> Result<(), M::Stop> {
        meter.spend(std::mem::take(&mut self.tableau.work) / 2)
    }

    fn enter_tableau(&mut self, column: Column) {
        if !self.columns[column.index()].in_tableau {
            let value = self.value(column);
            let state = &mut self.columns[column.index()];
            (state.value, state.in_tableau) = (value, true);
            let form = state.definition.as_deref().unwrap_or_default();
            self.tableau.add_row(column, form);
        }
    }

    /// The side on which a column is out of bounds, and the change that brings it to that bound.
    #[inline]
    fn violation(&self, column: Column) -> Option<(Side, Delta)> {
        let value = &self.columns[column.index()].value;
        Side::BOTH.into_iter().find_map(|side| {
            let bound = &self.bound(column, side)?.value;
            side.excludes(bound, value).then(|| (side, bound - value))
        })
    }

    fn suspect(&mut self, column: Column) {
        if !std::mem::replace(&mut self.columns[column.index()].queued, true) {
            self.suspects.push(Reverse(column));
        }
    }

    /// The place of an entry whose column can move the basic one back from the `violated` side.
    fn choose_entering(&self, row: &Row, violated: Side, bland: bool) -> Option<usize> {
        let mut best = None;
        for (place, entry) in row.entries.iter().enumerate() {
            let (column, towards) = (entry.column, (!violated).through(&entry.coefficient));
            let occurrences = self.tableau.cells[column.index()].len();
            let key = (if bland { 0 } else { occurrences }, column);
            if best.is_none_or(|(least, _)| key < least) && self.can_move(column, towards) {
                best = Some((key, place));
            }
        }
        best.map(|(_, place)| place)
    }

    #[inline]
    pub(super) fn can_move(&self, column: Column, towards: Side) -> bool {
        let value = &self.columns[column.index()].value;
        (self.bound(column, towards)).is_none_or(|bound| bound.value != *value)
    }

    /// Changes a nonbasic column, and the basic ones with it. Returns whether these are in bounds.
    pub(super) fn shift(&mut self, column: Column, change: &Delta) -> bool {
        *self.value_to_change(column) += change;
        let mut harmless = true;
        let count = self.tableau.cells[column.index()].len();
        self.tableau.work += 2 * count as u64 * change.real.cost();
        for place in 0..count {
            let cell = self.tableau.cells[column.index()][place];
            let row = &mut self.tableau.rows[cell.row as usize];
            let (basic, state) = (row.basic, &self.columns[row.basic.index()]);
            let unbounded = state.bounds == [NONE; 2];
            row.idleness = if unbounded {
                row.idleness.saturating_add(1)
            } else {
                0
            };
            if let Some(form) = &state.definition
                && row.idleness as usize >= form.len()
            {
                self.idle.push(basic);
                continue;
            }
            let coefficient = &row.entries[cell.entry as usize].coefficient;
            let factor = if row.scale.is_one() {
                coefficient.clone()
            } else {
                coefficient / &row.scale
            };
            self.value_to_change(basic).add_product(&factor, change);
            if !unbounded && self.violation(basic).is_some() {
                self.suspect(basic);
                harmless = false;
            }
        }
        for basic in self.idle.drain(..) {
            self.tableau.remove_row(basic);
            self.columns[basic.index()].in_tableau = false;
        }
        harmless
    }

    #[inline]
    fn value_to_change(&mut self, column: Column) -> &mut Delta {
        let state = &mut self.columns[column.index()];
        if !std::mem::replace(&mut state.saved, true) {
            self.saved.push((column, state.value.clone()));
        }
        &mut state.value
    }

    /// Blames the bounds that keep the row of `basic` beyond its bound on the `violated` side.
    fn explain(&mut self, basic: Column, violated: Side) {
        let mut conflict = std::mem::take(&mut self.conflict);
        conflict.clear();
        let blocked =
            |(factor, column): (Rational, Column)| self.bound(column, (!violated).through(&factor));
        conflict.extend(self.equation(basic).filter_map(blocked).map(|b| b.reason));
        debug_assert!(self.refutes(self.equation(basic), !violated));
        self.conflict = conflict;
    }

    /// The row of `basic` as a sum that is zero.
    fn equation(&self, basic: Column) -> impl Iterator<Item = (Rational, Column)> {
        self.row(basic).into_iter().flat_map(move |row| {
            let entries = row.entries.iter();
            (entries.map(|entry| (entry.coefficient.clone(), entry.column)))
                .chain([(-&row.scale, basic)])
        })
    }

    /// Checks a Farkas certificate without the tableau: the sum vanishes by the definitions alone,
    /// and yet its bound on `side` excludes zero.
    fn refutes(&self, sum: impl Iterator<Item = (Rational, Column)>, side: Side) -> bool {
        let (mut expanded, mut limit) = (Vec::new(), Delta::ZERO);
        for (factor, column) in sum {
            let Some(bound) = self.bound(column, side.through(&factor)) else {
                return false;
            };
            limit.add_product(&factor, &bound.value);
            self.expand(&factor, column, &mut expanded);
        }
        form::merge(&mut expanded);
        expanded.is_empty() && side.excludes(&limit, &Delta::ZERO)
    }
}
