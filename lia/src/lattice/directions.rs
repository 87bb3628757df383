//! The directions in which a polyhedron is bounded, thinnest first, after Lenstra.
//!
//! Coordinates are chosen so that the bounded constraints have parameters of their own. Splits on
//! those come to an end, and along the others the polyhedron widens until any cube fits. Lattice
//! reduction then turns the bounded parameters so that few splits are needed, even if the
//! coefficients are huge.

use lra::{Column, Form, Meter, Rational, Side, form};

use super::Lattice;
use super::reduction::Reduction;

/// Reducing more parameters takes longer than splitting on them as they are.
const MOST_REDUCED: usize = 64;

/// Widths below the reciprocal of this all count alike.
const RESOLUTION: i64 = 256;

impl Lattice {
    pub fn find_directions<M: Meter>(&mut self, meter: &M) -> Result<(), M::Stop> {
        let mut widths = self.widths(meter)?;
        widths.sort_by(|a, b| a.1.cmp(&b.1));
        let (mut bounded, mut is_bounded) = (Vec::new(), vec![false; self.forms.len()]);
        for &(index, _) in &widths {
            let free = |parameter: Column| !is_bounded[parameter.index()];
            if let Some((_, parameter)) = self.isolate(index, free, false, meter)? {
                is_bounded[parameter.index()] = true;
                bounded.push(parameter);
            }
        }
        // The reduction wants the reals first, and the thinnest direction last.
        bounded.reverse();
        bounded.sort_by_key(|&parameter| self.is_integral(parameter));
        let reals = bounded.partition_point(|&parameter| !self.is_integral(parameter));
        self.reduced = bounded.len() <= MOST_REDUCED;
        if self.reduced {
            let mut reduction = Reduction::new(&self.vectors(&bounded, &widths), meter)?;
            reduction.reduce(reals, &mut bounded, meter, |shortened, by, times| {
                self.shear(by, &vec![(times.clone(), shortened)])
            })?;
        }
        self.directions = bounded.drain(reals..).rev().collect();
        Ok(())
    }

    pub fn is_reduced(&self) -> bool {
        self.reduced
    }

    /// The constraints whose forms are bounded on both sides, each with the length of its range.
    fn widths<M: Meter>(&self, meter: &M) -> Result<Vec<(usize, Rational)>, M::Stop> {
        let mut simplex = self.empty_simplex();
        let mut feasible = self.constraints().iter().all(|row| {
            self.impose(
                &mut simplex,
                row,
                row.form.clone(),
                row.constant.clone(),
                false,
            )
        });
        feasible &= simplex.check(meter)?;
        debug_assert!(feasible, "the point meets the tightened bounds");
        let mut widths = Vec::new();
        for (index, row) in self.constraints().iter().enumerate() {
            let mut form = row.form.clone();
            let factor = form::make_primitive(&mut form);
            if form.is_empty() {
                continue;
            }
            let column = simplex.column_of(&form);
            let open = if simplex.bound(column, Side::Upper).is_none() {
                Side::Upper
            } else {
                Side::Lower
            };
            if let Some(far) = simplex.optimize(column, open, meter)?
                && let Some(near) = simplex.optimize(column, !open, meter)?
            {
                widths.push((index, ((far.real - near.real) / factor).abs()));
            }
        }
        Ok(widths)
    }

    /// For each parameter, what a step along it does to each bounded row, as integers that are
    /// roughly in proportion to the share of the row's width.
    fn vectors(&self, parameters: &[Column], widths: &[(usize, Rational)]) -> Vec<Vec<Rational>> {
        let scaled = |(index, width): &(usize, Rational)| {
            let mut form = self.rows[*index].form.clone();
            let width = (width * form::make_primitive(&mut form)).abs();
            (form, (width * Rational::from(RESOLUTION)).ceil().bits())
        };
        let rows: Vec<(Form, u64)> = widths.iter().map(scaled).collect();
        let widest = rows.iter().map(|row| row.1).max().unwrap_or(0);
        let vector = |&parameter: &Column| {
            let entry = |(form, bits): &(Form, u64)| {
                let part = form.iter().find(|part| part.1 == parameter);
                let weight = || Rational::from(2).pow((widest - bits) as u32);
                part.map_or(Rational::ZERO, |part| &part.0 * weight())
            };
            rows.iter().map(entry).collect()
        };
        parameters.iter().map(vector).collect()
    }
}
