//! The search for values within the bounds.
//!
//! The least basic column that is out of bounds is repaired through the column that occurs least,
//! without a pivot if that harms nothing else. After many steps Bland's rule takes over, so the
//! search ends. If it fails or is stopped, the values from before it come back.

use std::cmp::Reverse;

use super::{Meter, NONE, Row, Side, Simplex};
use crate::{Column, Delta, Rational, form};

/// Steps, beyond some for each bound, after which Bland's rule takes over.
const FREE_STEPS: usize = 200;

impl Simplex {
    /// Whether the bounds can hold together over the reals. If not, sets the conflict.
    pub fn check<M: Meter>(&mut self, meter: &M) -> Result<bool, M::Stop> {
        if self.checked == self.bounds.len() {
            return Ok(true);
        }
        for place in self.checked..self.bounds.len() {
            let column = self.bounds[place].column;
            let nonbasic = self.columns[column.index()].in_tableau && self.row(column).is_none();
            match self.violation(column) {
                Some((_, change)) if nonbasic => _ = self.shift(column, &change),
                Some(_) => self.suspect(column),
                None => self.tableau.work += 2,
            }
        }
        self.settle(meter)
    }

    /// Repairs the suspects. Then the values changed so far stand, or on failure are taken back.
    pub(super) fn settle<M: Meter>(&mut self, meter: &M) -> Result<bool, M::Stop> {
        let outcome = self.repair(meter);
        if let Ok(true) = outcome {
            self.checked = self.bounds.len();
        } else {
            self.restore();
        }
        for (column, _) in self.saved.drain(..) {
            self.columns[column.index()].saved = false;
        }
        outcome
    }

    fn restore(&mut self) {
        for Reverse(column) in self.suspects.drain() {
            self.columns[column.index()].queued = false;
        }
        for (column, value) in &mut self.saved {
            self.columns[column.index()].value = std::mem::take(value);
        }
        // A form may have entered the tableau halfway, when the variables had moved already.
        for &(column, _) in &self.saved {
            if let Some(form) = self.definition(column) {
                self.columns[column.index()].value = self.evaluate(form);
            }
        }
    }

    fn repair<M: Meter>(&mut self, meter: &M) -> Result<bool, M::Stop> {
        let mut free_steps = FREE_STEPS + 4 * self.bounds.len();
        loop {
            meter.spend(std::mem::take(&mut self.tableau.work) / 2)?;
            let Some(Reverse(basic)) = self.suspects.pop() else {
                return Ok(true);
            };
            self.columns[basic.index()].queued = false;
            if let Some((side, change)) = self.violation(basic) {
                free_steps = free_steps.saturating_sub(1);
                if !self.step(basic, side, &change, free_steps == 0) {
                    return Ok(false);
                }
            }
        }
    }

    /// Brings a column back to its `violated` bound, unless its row shows that to be impossible.
    fn step(&mut self, basic: Column, violated: Side, change: &Delta, bland: bool) -> bool {
        self.enter_tableau(basic);
        let row = self.row(basic).expect("nonbasic columns are within bounds");
        let Some(place) = self.choose_entering(row, violated, bland) else {
            self.explain(basic, violated);
            self.leave_tableau(basic);
            return false;
        };
        let entering = row.entries[place].column;
        let change = change * &(&row.scale / &row.entries[place].coefficient);
        self.tableau.work += row.entries.len() as u64 + 8;
        let harmless = self.shift(entering, &change);
        let state = &self.columns[entering.index()];
        let fractional = state.integral && !state.value.is_integer();
        let astray = self.violation(entering).is_some();
        if harmless && !(astray || bland || fractional) {
            self.leave_tableau(basic);
        } else {
            self.tableau.pivot(basic, place);
            self.leave_tableau(entering);
            if astray {
                self.suspect(entering);
            }
        }
        true
    }

    pub(super) fn enter_tableau(&mut self, column: Column) {
        if !self.columns[column.index()].in_tableau {
            *self.value_to_change(column) = self.value(column);
            let state = &mut self.columns[column.index()];
            state.in_tableau = true;
            let form = state.definition.as_deref().unwrap_or_default();
            self.tableau.add_row(column, form);
        }
    }

    /// Drops the row of a basic column, if that is a form.
    fn leave_tableau(&mut self, basic: Column) {
        if self.definition(basic).is_some() {
            self.tableau.remove_row(basic);
            self.columns[basic.index()].in_tableau = false;
        }
    }

    /// The side on which a column is out of bounds, and the change that brings it to that bound.
    #[inline]
    fn violation(&self, column: Column) -> Option<(Side, Delta)> {
        let value = self.value(column);
        Side::BOTH.into_iter().find_map(|side| {
            let bound = &self.bound(column, side)?.value;
            side.excludes(bound, &value).then(|| (side, bound - &value))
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

    /// Changes a nonbasic column, and the basic ones with it. Returns whether all stays in bounds
    /// that was before.
    pub(super) fn shift(&mut self, column: Column, change: &Delta) -> bool {
        *self.value_to_change(column) += change;
        self.note_move(column);
        let (suspects, count) = (
            self.suspects.len(),
            self.tableau.cells[column.index()].len(),
        );
        for place in 0..count {
            let cell = self.tableau.cells[column.index()][place];
            let row = &self.tableau.rows[cell.row as usize];
            let (basic, coefficient) = (row.basic, &row.entries[cell.entry as usize].coefficient);
            let factor = if row.scale.is_one() {
                coefficient.clone()
            } else {
                coefficient / &row.scale
            };
            self.value_to_change(basic).add_product(&factor, change);
            self.note_move(basic);
            if self.violation(basic).is_some() {
                self.suspect(basic);
            }
        }
        let mut work = 3 * count;
        while let Some(form) = self.moved.pop() {
            work += self.definition(form).map_or(0, <[_]>::len);
            self.columns[form.index()].queued = false;
            if self.violation(form).is_some() {
                self.suspect(form);
            }
        }
        self.tableau.work += work as u64 * change.real.cost();
        self.suspects.len() == suspects
    }

    /// Lists the bounded forms outside the tableau that a column's move has changed.
    #[inline]
    fn note_move(&mut self, column: Column) {
        self.tableau.work += self.uses[column.index()].len() as u64 / 4;
        for &form in &self.uses[column.index()] {
            let state = &mut self.columns[form.index()];
            if !state.in_tableau && !state.queued && state.bounds != [NONE; 2] {
                state.queued = true;
                self.moved.push(form);
            }
        }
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
