//! The unit cube test of Bromberger and Weidenbach.
//!
//! If a cube with edges of length one fits into the polyhedron, the integer point nearest its
//! centre is inside too. Finding one is a problem over the reals, with each bound moved inwards.

use lra::{Column, Delta, Form, Meter, Polyhedron, Rational, Side, Simplex, form};

use super::{Lattice, Row, nearest};

impl Lattice {
    /// An integer point, if a cube fits when the `held` parameters keep the integer values that
    /// they have at the polyhedron's point.
    pub(super) fn cube<M: Meter>(
        &self,
        polyhedron: &Polyhedron,
        held: &[Column],
        meter: &M,
    ) -> Result<Option<Vec<Delta>>, M::Stop> {
        let mut values: Vec<Option<Delta>> = vec![None; self.forms.len()];
        for parameter in held {
            let form = self.forms[parameter.index()].as_ref();
            values[parameter.index()] = form.map(|form| form::value(form, &polyhedron.point));
        }
        let mut simplex = self.empty_simplex();
        for row in self.constraints() {
            meter.spend(8 + 2 * row.form.len() as u64)?;
            let (mut form, mut constant) = (Form::new(), row.constant.clone());
            for (factor, parameter) in &row.form {
                match &values[parameter.index()] {
                    Some(value) => constant.add_product(factor, &value.real),
                    None => form.push((factor.clone(), *parameter)),
                }
            }
            if !self.impose(&mut simplex, row, form, constant, true) {
                return Ok(None);
            }
        }
        if !simplex.check(meter)? {
            return Ok(None);
        }
        let value = |(index, held): (usize, Option<Delta>)| {
            let (parameter, centre) = (Column::at(index), simplex.value(Column::at(index)));
            held.unwrap_or_else(|| match self.is_integral(parameter) {
                true => nearest(centre).into(),
                false => centre,
            })
        };
        let values: Vec<Delta> = values.into_iter().enumerate().map(value).collect();
        let mut point = polyhedron.point.clone();
        for (variable, row) in self.variables.iter().zip(&self.rows[self.sources.len()..]) {
            point[variable.index()] = form::value(&row.form, &values);
            point[variable.index()].real += &row.constant;
        }
        debug_assert!(polyhedron.constraints.iter().all(|c| c.holds_at(&point)));
        Ok(Some(point))
    }

    /// A simplex whose variables are the parameters.
    pub(super) fn empty_simplex(&self) -> Simplex {
        let mut simplex = Simplex::default();
        self.forms.iter().for_each(|_| _ = simplex.variable(false));
        simplex
    }

    /// Bounds `form + constant` as the row is bounded, and if `cube`, by as much more as rounding
    /// could move it. Returns false if that is plainly infeasible.
    pub(super) fn impose(
        &self,
        simplex: &mut Simplex,
        row: &Row,
        mut form: Form,
        constant: Rational,
        cube: bool,
    ) -> bool {
        let (factor, constant) = (form::make_primitive(&mut form), Delta::from(constant));
        let rounded = form.iter().filter(|part| cube && self.is_integral(part.1));
        let all_rounded = rounded.clone().count() == form.len();
        let reach =
            rounded.fold(Rational::ZERO, |sum, part| sum + part.0.abs()) / Rational::from(2);
        Side::BOTH.into_iter().all(|side| {
            let Some(bound) = &row.bounds[side as usize] else {
                return true;
            };
            if form.is_empty() {
                return !side.excludes(bound, &constant);
            }
            let (mut bound, side) = (&(bound - &constant) * &factor, side.through(&factor));
            let inwards = Rational::from(if side == Side::Lower { 1 } else { -1 });
            if all_rounded {
                // An integer that is short of the next integer beyond the bound is within it.
                let last = if side == Side::Lower {
                    bound.ceil()
                } else {
                    bound.floor()
                };
                bound = Delta::new(last - &inwards, &inwards / Rational::from(2));
            }
            bound.real.add_product(&inwards, &reach);
            let column = simplex.column_of(&form);
            simplex.restrict(column, side, &bound, 0)
        })
    }
}
