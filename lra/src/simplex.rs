//! A backtrackable simplex for feasibility, after Dutertre and de Moura.
//!
//! A column is a variable, or names a form over variables. Bounds on columns come and go as on a
//! stack. Invariant: between calls the values satisfy the tableau, and every bound that has been
//! checked. Only basic variables have lasting rows. A form gets one when it is out of bounds, and
//! loses it as soon as it is within them again; otherwise its definition gives its value. So a
//! pivot costs the same however many forms there are.

mod check;
mod implied;
mod optimize;
mod tableau;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Not;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Column, Delta, Rational};
pub use implied::Implied;
pub use tableau::Row;
use tableau::Tableau;

/// Counts work, and may end it.
pub trait Meter {
    type Stop;

    /// Records `effort` units of work, each some tens of nanoseconds.
    fn spend(&self, effort: u64) -> Result<(), Self::Stop>;

    fn spent(&self) -> u64;
}

/// A meter that ends nothing.
pub struct Unmetered;

impl Meter for Unmetered {
    type Stop = std::convert::Infallible;

    fn spend(&self, _: u64) -> Result<(), Self::Stop> {
        Ok(())
    }

    fn spent(&self) -> u64 {
        0
    }
}

/// The caller's name for a bound, by which conflicts are explained.
pub type Reason = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// Whether `value` lies beyond a bound on this side.
    #[inline]
    pub fn excludes(self, bound: &Delta, value: &Delta) -> bool {
        match self {
            Self::Lower => value < bound,
            Self::Upper => value > bound,
        }
    }

    /// The side of `x` that bounds `factor * x` on this side.
    #[inline]
    pub fn through(self, factor: &Rational) -> Self {
        if factor.is_negative() { !self } else { self }
    }
}

impl Not for Side {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub column: Column,
    pub side: Side,
    pub value: Delta,
    pub reason: Reason,
    /// The weaker bound that this one hides.
    previous: u32,
}

const NONE: u32 = u32::MAX;

type Definition = Arc<[(Rational, Column)]>;

#[derive(Clone)]
struct State {
    /// Stale for a form that is not in the tableau.
    value: Delta,
    /// The lower and the upper bound, as places in the stack.
    bounds: [u32; 2],
    definition: Option<Definition>,
    integral: bool,
    in_tableau: bool,
    queued: bool,
    saved: bool,
}

#[derive(Clone, Default)]
pub struct Simplex {
    columns: Vec<State>,
    forms: FxHashMap<Definition, Column>,
    /// By variable: the forms that it occurs in.
    uses: Vec<Vec<Column>>,
    tableau: Tableau,
    bounds: Vec<Bound>,
    /// How many of the bounds the values are known to satisfy.
    checked: usize,
    /// Columns that are not nonbasic, and may be out of bounds.
    suspects: BinaryHeap<Reverse<Column>>,
    /// The values before the present check.
    saved: Vec<(Column, Delta)>,
    /// Forms outside the tableau whose variables have just moved.
    moved: Vec<Column>,
    conflict: Vec<Reason>,
}

impl Simplex {
    /// A new variable. Whether it is `integral` is only kept for those who ask.
    pub fn variable(&mut self, integral: bool) -> Column {
        self.add_column(None, integral)
    }

    /// The column of a form over variables, which is merged and primitive.
    pub fn column_of(&mut self, form: &[(Rational, Column)]) -> Column {
        if let [(_, variable)] = form {
            return *variable;
        } else if let Some(&column) = self.forms.get(form) {
            return column;
        }
        let definition: Definition = form.into();
        let integral = form.iter().all(|part| self.is_integral(part.1));
        let column = self.add_column(Some(definition.clone()), integral);
        self.forms.insert(definition, column);
        for (factor, variable) in form {
            debug_assert!(factor.is_integer() && self.definition(*variable).is_none());
            self.uses[variable.index()].push(column);
        }
        column
    }

    fn add_column(&mut self, definition: Option<Definition>, integral: bool) -> Column {
        self.columns.push(State {
            value: Delta::ZERO,
            bounds: [NONE; 2],
            in_tableau: definition.is_none(),
            definition,
            integral,
            queued: false,
            saved: false,
        });
        self.uses.push(Vec::new());
        self.tableau.add_column();
        Column::at(self.columns.len() - 1)
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    /// The form that a column names, unless it is a variable.
    #[inline]
    pub fn definition(&self, column: Column) -> Option<&[(Rational, Column)]> {
        self.columns[column.index()].definition.as_deref()
    }

    /// Adds `factor * column` to a form over variables.
    pub fn expand(&self, factor: &Rational, column: Column, form: &mut crate::Form) {
        match self.definition(column) {
            Some(parts) => form.extend(parts.iter().map(|part| (factor * &part.0, part.1))),
            None => form.push((factor.clone(), column)),
        }
    }

    /// The forms in which a variable occurs.
    pub fn uses(&self, variable: Column) -> &[Column] {
        &self.uses[variable.index()]
    }

    /// Whether the column is an integer variable, or a form over such.
    #[inline]
    pub fn is_integral(&self, column: Column) -> bool {
        self.columns[column.index()].integral
    }

    #[inline]
    pub fn value(&self, column: Column) -> Delta {
        let state = &self.columns[column.index()];
        match &state.definition {
            Some(form) if !state.in_tableau => self.evaluate(form),
            _ => state.value.clone(),
        }
    }

    #[inline]
    fn evaluate(&self, form: &[(Rational, Column)]) -> Delta {
        let mut sum = Delta::ZERO;
        for (factor, variable) in form {
            sum.add_product(factor, &self.columns[variable.index()].value);
        }
        sum
    }

    #[inline]
    pub fn bound(&self, column: Column, side: Side) -> Option<&Bound> {
        self.bounds
            .get(self.columns[column.index()].bounds[side as usize] as usize)
    }

    /// The two bounds of a column, if they are equal.
    pub fn fixed(&self, column: Column) -> Option<[&Bound; 2]> {
        let [lower, upper] = Side::BOTH.map(|side| self.bound(column, side));
        Some([lower?, upper?]).filter(|[lower, upper]| lower.value == upper.value)
    }

    /// The row that gives a basic column by the others.
    pub fn row(&self, column: Column) -> Option<&Row> {
        self.tableau.row(column)
    }

    /// The stack of bounds. Each was tighter than those before it on its column and side.
    pub fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    /// Adds a bound. Returns false, and sets the conflict, if it crosses the opposite bound.
    pub fn restrict(&mut self, column: Column, side: Side, value: &Delta, reason: Reason) -> bool {
        if (self.bound(column, side)).is_some_and(|old| !side.excludes(value, &old.value)) {
            return true;
        }
        if let Some(opposite) = self.bound(column, !side)
            && side.excludes(value, &opposite.value)
        {
            let reasons = [reason, opposite.reason];
            self.conflict.clear();
            self.conflict.extend(reasons);
            return false;
        }
        let place = &mut self.columns[column.index()].bounds[side as usize];
        let previous = std::mem::replace(place, self.bounds.len() as u32);
        self.bounds.push(Bound {
            column,
            side,
            value: value.clone(),
            reason,
            previous,
        });
        true
    }

    /// Keeps only the first `height` bounds.
    pub fn backtrack(&mut self, height: usize) {
        for bound in self.bounds.drain(height..).rev() {
            self.columns[bound.column.index()].bounds[bound.side as usize] = bound.previous;
        }
        self.checked = self.checked.min(height);
    }

    /// After a failure: bounds that cannot hold together.
    pub fn conflict(&self) -> &[Reason] {
        &self.conflict
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::{make_primitive, merge};

    /// A check that fails verifies its own Farkas certificate, so only successes are judged here.
    #[test]
    fn solutions_meet_all_bounds_as_these_come_and_go() {
        let mut answers = [0; 2];
        for seed in 0..300 {
            let mut dice = fastrand::Rng::with_seed(seed);
            let mut simplex = Simplex::default();
            let variables: Vec<Column> = (0..5).map(|_| simplex.variable(false)).collect();
            for reason in 0..60 {
                let mut form = (0..dice.usize(1..5))
                    .map(|_| (dice.i64(-4..=4).into(), variables[dice.usize(..5)]))
                    .collect();
                merge(&mut form);
                make_primitive(&mut form);
                if form.is_empty() {
                    continue;
                }
                let (column, side) = (simplex.column_of(&form), Side::BOTH[dice.usize(..2)]);
                let value = Delta::new(dice.i64(-9..=9).into(), dice.i64(-1..=1).into());
                let feasible = simplex.restrict(column, side, &value, reason)
                    && simplex.check(&Unmetered) == Ok(true);
                answers[usize::from(feasible)] += 1;
                if !feasible {
                    simplex.backtrack(dice.usize(..simplex.bounds().len()));
                    continue;
                }
                for bound in simplex.bounds() {
                    let (mut form, mut sum) = (Vec::new(), Delta::ZERO);
                    simplex.expand(&Rational::ONE, bound.column, &mut form);
                    for (factor, variable) in form {
                        sum.add_product(&factor, &simplex.value(variable));
                    }
                    assert!(!bound.side.excludes(&bound.value, &sum), "seed {seed}");
                }
            }
        }
        assert!(answers.iter().all(|&count| count > 1000), "{answers:?}");
    }
}
