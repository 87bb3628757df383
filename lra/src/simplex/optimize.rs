//! The primal simplex, with Bland's rule: how far a column can go within the bounds.

use super::{Meter, Side, Simplex};
use crate::{Column, Delta, Rational};

impl Simplex {
    /// After a check that succeeded: the extreme value, if there is one, towards `side` of a
    /// column that has some bound. The values stay within the bounds.
    pub fn optimize<M: Meter>(
        &mut self,
        goal: Column,
        side: Side,
        meter: &M,
    ) -> Result<Option<Delta>, M::Stop> {
        for place in 0..self.bounds.len() {
            self.enter_tableau(self.bounds[place].column);
        }
        loop {
            let entering = match self.row(goal) {
                _ if !self.can_move(goal, side) => None,
                None => Some((goal, side)),
                Some(row) => (row.entries.iter())
                    .map(|entry| (entry.column, side.through(&entry.coefficient)))
                    .filter(|&(column, towards)| self.can_move(column, towards))
                    .min_by_key(|candidate| candidate.0),
            };
            let Some((entering, towards)) = entering else {
                return Ok(Some(self.value(goal)));
            };
            let Some((change, blocker, place)) = self.room(entering, towards) else {
                return Ok(None);
            };
            self.shift(entering, &change);
            if blocker != entering {
                self.tableau.pivot(blocker, place);
            }
            self.settle(meter)?;
        }
    }

    /// The greatest change of a nonbasic column, the column whose bound ends it, and the place of
    /// the former in the row of the latter.
    fn room(&mut self, column: Column, towards: Side) -> Option<(Delta, Column, usize)> {
        let cells = &self.tableau.cells[column.index()];
        self.tableau.work += 8 + 4 * cells.len() as u64;
        let basics = cells.iter().map(|cell| {
            let (row, place) = (&self.tableau.rows[cell.row as usize], cell.entry as usize);
            (
                row.basic,
                &row.scale / &row.entries[place].coefficient,
                place,
            )
        });
        let limits =
            basics
                .chain([(column, Rational::ONE, 0)])
                .filter_map(|(other, ratio, place)| {
                    let bound = self.bound(other, towards.through(&ratio))?;
                    let slack = &bound.value - &self.columns[other.index()].value;
                    Some((&slack * &ratio, other, place))
                });
        limits.min_by(|a, b| match towards {
            Side::Upper => (&a.0, a.1).cmp(&(&b.0, b.1)),
            Side::Lower => (&b.0, a.1).cmp(&(&a.0, b.1)),
        })
    }
}
