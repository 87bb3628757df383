//! A sparse tableau whose rows are kept free of fractions.
//!
//! Invariants: a row's scale is positive, and it and the coefficients are coprime integers. Each
//! entry and its cell in the column's list point at each other. No basic column has an entry.

use super::NONE;
use crate::{Column, Rational};

/// `scale * basic = sum of coefficient * column`.
#[derive(Clone)]
pub struct Row {
    pub basic: Column,
    pub scale: Rational,
    pub entries: Vec<Entry>,
}

#[derive(Clone)]
pub struct Entry {
    pub coefficient: Rational,
    pub column: Column,
    cell: u32,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub row: u32,
    pub entry: u32,
}

#[derive(Clone, Default)]
pub struct Tableau {
    pub rows: Vec<Row>,
    /// By column: where it occurs.
    pub cells: Vec<Vec<Cell>>,
    /// By column: its row, if it is basic.
    row_of: Vec<u32>,
    unused_rows: Vec<u32>,
    /// By column: its place in the row that is being substituted.
    places: Vec<u32>,
    /// By place in that row: whether the target has the column too.
    shared: Vec<bool>,
    /// Work done that has not been paid for.
    pub work: u64,
}

impl Tableau {
    pub fn add_column(&mut self) {
        self.cells.push(Vec::new());
        self.row_of.push(NONE);
        self.places.push(NONE);
    }

    #[inline]
    pub fn row(&self, column: Column) -> Option<&Row> {
        self.rows.get(self.row_of[column.index()] as usize)
    }

    /// Adds the row `basic = form`, in which other basic columns may occur.
    pub fn add_row(&mut self, basic: Column, form: &[(Rational, Column)]) {
        let target = self.unused_rows.pop().unwrap_or_else(|| {
            self.rows.push(Row {
                basic,
                scale: Rational::ONE,
                entries: Vec::with_capacity(form.len()),
            });
            self.rows.len() as u32 - 1
        });
        let row = &mut self.rows[target as usize];
        (row.basic, row.scale) = (basic, Rational::ONE);
        self.row_of[basic.index()] = target;
        for (coefficient, column) in form {
            self.push_entry(target, coefficient.clone(), *column);
        }
        for (_, column) in form {
            if self.row(*column).is_some() {
                self.eliminate(*column);
            }
        }
    }

    pub fn remove_row(&mut self, basic: Column) {
        let row = std::mem::replace(&mut self.row_of[basic.index()], NONE);
        while let Some(entry) = self.rows[row as usize].entries.pop() {
            self.remove_cell(entry.column, entry.cell);
        }
        self.unused_rows.push(row);
    }

    /// Makes basic the column of the entry at `place` in the row of `leaving`.
    pub fn pivot(&mut self, leaving: Column, place: usize) {
        let index = std::mem::replace(&mut self.row_of[leaving.index()], NONE);
        let entering = self.remove_entry(index, place);
        let row = &mut self.rows[index as usize];
        let mut coefficient = std::mem::replace(&mut row.scale, entering.coefficient.abs());
        if entering.coefficient.is_negative() {
            coefficient = -coefficient;
        } else {
            for entry in &mut row.entries {
                entry.coefficient = -&entry.coefficient;
            }
        }
        row.basic = entering.column;
        self.row_of[entering.column.index()] = index;
        self.push_entry(index, coefficient, leaving);
        self.eliminate(entering.column);
    }

    /// Replaces a column that has just become basic by its row, wherever it occurs.
    fn eliminate(&mut self, basic: Column) {
        let source = self.row_of[basic.index()] as usize;
        let entries = &self.rows[source].entries;
        for (place, entry) in entries.iter().enumerate() {
            self.places[entry.column.index()] = place as u32;
        }
        self.shared.resize(entries.len(), false);
        while let Some(&cell) = self.cells[basic.index()].last() {
            let factor = self.remove_entry(cell.row, cell.entry as usize).coefficient;
            self.add_multiple(cell.row, factor, source);
        }
        for entry in &self.rows[source].entries {
            self.places[entry.column.index()] = NONE;
        }
    }

    /// Adds to the right side of row `target` `factor` times the basic column of row `source`.
    fn add_multiple(&mut self, target: u32, mut factor: Rational, source: usize) {
        let Ok([row, from]) = self.rows.get_disjoint_mut([target as usize, source]) else {
            unreachable!("a basic column does not occur in its own row");
        };
        if !from.scale.is_one() {
            let common = factor.gcd(&from.scale);
            let stretch = from.scale.div_exact(&common);
            factor = factor.div_exact(&common);
            if !stretch.is_one() {
                row.scale *= &stretch;
                (row.entries.iter_mut()).for_each(|entry| entry.coefficient *= &stretch);
            }
        }
        let mut cancelled = false;
        for entry in &mut row.entries {
            let place = self.places[entry.column.index()] as usize;
            if let Some(other) = from.entries.get(place) {
                entry.coefficient.add_product(&factor, &other.coefficient);
                cancelled |= entry.coefficient.is_zero();
                self.shared[place] = true;
            }
        }
        for (other, shared) in from.entries.iter().zip(&mut self.shared) {
            if !std::mem::take(shared) {
                let cells = &mut self.cells[other.column.index()];
                row.push(target, &factor * &other.coefficient, other.column, cells);
            }
        }
        self.work += (row.entries.len() as u64 + 4) * row.scale.cost();
        row.reduce();
        if cancelled {
            for place in (0..row.entries.len()).rev() {
                if self.rows[target as usize].entries[place]
                    .coefficient
                    .is_zero()
                {
                    self.remove_entry(target, place);
                }
            }
        }
    }

    fn push_entry(&mut self, row: u32, coefficient: Rational, column: Column) {
        self.rows[row as usize].push(row, coefficient, column, &mut self.cells[column.index()]);
    }

    #[inline]
    fn remove_entry(&mut self, row: u32, place: usize) -> Entry {
        let entries = &mut self.rows[row as usize].entries;
        let entry = entries.swap_remove(place);
        if let Some(moved) = entries.get(place) {
            self.cells[moved.column.index()][moved.cell as usize].entry = place as u32;
        }
        self.remove_cell(entry.column, entry.cell);
        entry
    }

    #[inline]
    fn remove_cell(&mut self, column: Column, place: u32) {
        let cells = &mut self.cells[column.index()];
        cells.swap_remove(place as usize);
        if let Some(moved) = cells.get(place as usize) {
            self.rows[moved.row as usize].entries[moved.entry as usize].cell = place;
        }
    }
}

impl Row {
    #[inline]
    fn push(&mut self, index: u32, coefficient: Rational, column: Column, cells: &mut Vec<Cell>) {
        let cell = cells.len() as u32;
        cells.push(Cell {
            row: index,
            entry: self.entries.len() as u32,
        });
        self.entries.push(Entry {
            coefficient,
            column,
            cell,
        });
    }

    /// Divides the row by the greatest common divisor of its numbers.
    fn reduce(&mut self) {
        let mut common = self.scale.clone();
        for entry in &self.entries {
            if common.is_one() {
                return;
            }
            common = common.gcd(&entry.coefficient);
        }
        self.scale = self.scale.div_exact(&common);
        for entry in &mut self.entries {
            entry.coefficient = entry.coefficient.div_exact(&common);
        }
    }
}
