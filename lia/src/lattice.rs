//! A polyhedron in other coordinates, in which its integer points are easier to find or rule out.
//!
//! Invariant: the integer solutions of the equalities solved so far are exactly the values that the
//! variables take as the parameters range over the integers (or the reals, for a real parameter).
//! An integer parameter is in turn an integer form over the variables, so it can be split on.
//! Only the part of the polyhedron that is connected to a fractional variable is taken.

mod cube;
mod directions;
mod equalities;
mod reduction;

use lra::{Column, Delta, Form, Meter, Polyhedron, Rational, Reason, Side, form};

use crate::{Lemma, Split, Step};

/// A constraint or a variable, in terms of the parameters.
struct Row {
    form: Form,
    constant: Rational,
    bounds: [Option<Delta>; 2],
    /// The bounds of the equalities that have been used on this row, sorted.
    premises: Vec<Reason>,
}

pub struct Lattice {
    /// The constraints that were taken, then the variables.
    rows: Vec<Row>,
    /// For each constraint taken: its place in the polyhedron, and the reasons for its bounds.
    sources: Vec<(usize, [Option<Reason>; 2])>,
    variables: Vec<Column>,
    /// By parameter: the rows in which it occurs, and perhaps others.
    occurrences: Vec<Vec<u32>>,
    /// By parameter: its form over the variables, if it is an integer.
    forms: Vec<Option<Form>>,
    /// The row whose bounds no integers meet, if there is one.
    conflict: Option<usize>,
    /// In debug builds, the splits that justify the tightened bounds.
    proof: Vec<Split>,
    /// The integer parameters that are bounded, from the thinnest direction to the widest.
    directions: Vec<Column>,
    reduced: bool,
    /// By the number of directions to be held: how often there has been occasion for a cube test.
    cubes: Vec<u32>,
}

impl Lattice {
    /// Solves the equalities, and tightens the other constraints by what that shows.
    pub fn new<M: Meter>(polyhedron: &Polyhedron, meter: &M) -> Result<Self, M::Stop> {
        let (count, taken) = (polyhedron.point.len(), near_fractions(polyhedron));
        let unit = |variable: Column| vec![(Rational::ONE, variable)];
        let form_of = |v: usize| (taken[v] && polyhedron.integral[v]).then(|| unit(Column::at(v)));
        let mut lattice = Self {
            rows: Vec::new(),
            sources: Vec::new(),
            variables: (0..count).filter(|&v| taken[v]).map(Column::at).collect(),
            occurrences: vec![Vec::new(); count],
            forms: (0..count).map(form_of).collect(),
            conflict: None,
            proof: Vec::new(),
            directions: Vec::new(),
            reduced: false,
            cubes: Vec::new(),
        };
        for (place, constraint) in polyhedron.constraints.iter().enumerate() {
            if taken[constraint.form[0].1.index()] {
                lattice.sources.push((place, constraint.reasons()));
                let bounds = Side::BOTH.map(|side| constraint.bound(side).cloned());
                lattice.add_row(constraint.form.clone(), bounds);
            }
        }
        for variable in lattice.variables.clone() {
            lattice.add_row(unit(variable), [None, None]);
        }
        meter.spend(8 * (polyhedron.constraints.len() + count) as u64)?;
        lattice.solve_equalities(meter)?;
        Ok(lattice)
    }

    fn add_row(&mut self, form: Form, bounds: [Option<Delta>; 2]) {
        for (_, variable) in &form {
            self.occurrences[variable.index()].push(self.rows.len() as u32);
        }
        self.rows.push(Row {
            form,
            constant: Rational::ZERO,
            bounds,
            premises: Vec::new(),
        });
    }

    fn constraints(&self) -> &[Row] {
        &self.rows[..self.sources.len()]
    }

    /// Whether this is the lattice of a polyhedron, whose point may have moved.
    pub fn describes(&self, polyhedron: &Polyhedron) -> bool {
        let taken = |variable: Column| self.variables.binary_search(&variable).is_ok();
        let constraints = polyhedron.constraints.iter().enumerate();
        let touched = constraints.filter(|(_, c)| c.form.iter().any(|part| taken(part.1)));
        (touched.map(|(place, c)| (place, c.reasons()))).eq(self.sources.iter().copied())
            && fractions(polyhedron).all(|variable| taken(Column::at(variable)))
    }

    /// The conflict that was found, or else a tightened bound that the point violates.
    pub fn lemma(&self, polyhedron: &Polyhedron) -> Option<Lemma> {
        let lemma = |row: usize, sides: &[Side], cut| {
            let own = (sides.iter()).filter_map(|&side| self.sources[row].1[side as usize]);
            Some(Lemma {
                premises: own.chain(self.rows[row].premises.iter().copied()).collect(),
                cut,
                proof: self.proof.clone(),
            })
        };
        if let Some(row) = self.conflict {
            return lemma(row, &Side::BOTH, None);
        }
        for (index, row) in self.constraints().iter().enumerate() {
            let original = &polyhedron.constraints[self.sources[index].0];
            for side in Side::BOTH {
                if let Some(bound) = &row.bounds[side as usize]
                    && original.bound(side) != Some(bound)
                    && side.excludes(bound, &original.value_at(&polyhedron.point))
                {
                    let sign = Rational::from(if side == Side::Upper { 1 } else { -1 });
                    let form = (original.form.iter()).map(|part| (&part.0 * &sign, part.1));
                    return lemma(index, &[side], Some((form.collect(), &bound.real * &sign)));
                }
            }
        }
        None
    }

    /// What the equalities show at little cost: a lemma, a cube, or a better split than a variable.
    pub fn glance<M: Meter>(
        &self,
        polyhedron: &Polyhedron,
        meter: &M,
    ) -> Result<Option<Step>, M::Stop> {
        if let Some(lemma) = self.lemma(polyhedron) {
            return Ok(Some(Step::Lemma(lemma)));
        }
        if let Some(point) = self.cube(polyhedron, &[], meter)? {
            return Ok(Some(Step::Solved(point)));
        }
        let mut composite = self.forms.iter().flatten().filter(|form| form.len() > 1);
        Ok(composite
            .find_map(|form| split(form, polyhedron))
            .map(Step::Split))
    }

    /// Splits on the thinnest direction in which the point is fractional, unless a cube fits with
    /// the thinner ones held. One always does when all are held, so these steps come to an end.
    pub fn follow<M: Meter>(
        &mut self,
        polyhedron: &Polyhedron,
        meter: &M,
    ) -> Result<Step, M::Stop> {
        if let Some(lemma) = self.lemma(polyhedron) {
            return Ok(Step::Lemma(lemma));
        }
        let fractional = self
            .directions
            .iter()
            .enumerate()
            .find_map(|(held, direction)| {
                Some((
                    held,
                    split(self.forms[direction.index()].as_ref()?, polyhedron)?,
                ))
            });
        let held = (fractional.as_ref()).map_or(self.directions.len(), |found| found.0);
        self.cubes.resize(self.directions.len() + 1, 0);
        self.cubes[held] += 1;
        if (fractional.is_none() || self.cubes[held].is_power_of_two())
            && let Some(point) = self.cube(polyhedron, &self.directions[..held], meter)?
        {
            return Ok(Step::Solved(point));
        }
        let (_, split) = fractional.expect("a cube fits where no direction is bounded");
        Ok(Step::Split(split))
    }

    /// Puts `parameter + addition + constant` in the place of `parameter`, in every row. If that is
    /// no mere change of coordinates, the `premises` say why it may be done.
    fn replace(
        &mut self,
        parameter: Column,
        addition: &Form,
        constant: &Rational,
        premises: &[Reason],
    ) -> u64 {
        let mut occurrences = std::mem::take(&mut self.occurrences[parameter.index()]);
        occurrences.sort_unstable();
        occurrences.dedup();
        let mut effort = 4;
        occurrences.retain(|&index| {
            let row = &mut self.rows[index as usize];
            let place = |form: &Form, column| form.binary_search_by_key(&column, |part| part.1);
            let Ok(own) = place(&row.form, parameter) else {
                return false;
            };
            let factor = row.form[own].0.clone();
            for (coefficient, column) in addition {
                match place(&row.form, *column) {
                    Ok(place) => row.form[place].0.add_product(&factor, coefficient),
                    Err(place) => {
                        row.form.insert(place, (&factor * coefficient, *column));
                        self.occurrences[column.index()].push(index);
                    }
                }
            }
            row.form.retain(|part| !part.0.is_zero());
            row.constant.add_product(&factor, constant);
            merge_premises(&mut row.premises, premises);
            effort += (2 + addition.len() as u64) * factor.cost() + row.premises.len() as u64 / 8;
            true
        });
        self.occurrences[parameter.index()] = occurrences;
        effort
    }

    /// Changes coordinates: the new `parameter` is the old one plus `others`. If it is an integer,
    /// so are their coefficients and parameters. Returns the effort.
    fn shear(&mut self, parameter: Column, others: &Form) -> u64 {
        if let Some(mut own) = self.forms[parameter.index()].take() {
            own.extend(self.over_variables(others));
            form::merge(&mut own);
            self.forms[parameter.index()] = Some(own);
        }
        let negated = others.iter().map(|part| (-&part.0, part.1)).collect();
        self.replace(parameter, &negated, &Rational::ZERO, &[])
    }

    /// A form over integer parameters as one over the variables.
    fn over_variables(&self, form: &Form) -> Form {
        let mut expanded = Form::new();
        for (factor, parameter) in form {
            let parts = self.forms[parameter.index()].iter().flatten();
            expanded.extend(parts.map(|part| (factor * &part.0, part.1)));
        }
        form::merge(&mut expanded);
        expanded
    }

    fn is_integral(&self, parameter: Column) -> bool {
        self.forms[parameter.index()].is_some()
    }
}

fn merge_premises(premises: &mut Vec<Reason>, more: &[Reason]) {
    if !more.is_empty() {
        premises.extend_from_slice(more);
        premises.sort();
        premises.dedup();
    }
}

/// The integer nearest to a value.
fn nearest(mut value: Delta) -> Rational {
    value.real += Rational::new(1, 2);
    value.floor()
}

/// The split that the point falls into, if the form is fractional there.
fn split(form: &Form, polyhedron: &Polyhedron) -> Option<Split> {
    let value = form::value(form, &polyhedron.point);
    (!value.is_integer()).then(|| Split {
        form: form.clone(),
        below: value.floor(),
    })
}

fn fractions(polyhedron: &Polyhedron) -> impl Iterator<Item = usize> {
    (0..polyhedron.point.len()).filter(|&variable| {
        polyhedron.integral[variable] && !polyhedron.point[variable].is_integer()
    })
}

/// By variable: whether constraints connect it to an integer that is fractional at the point.
fn near_fractions(polyhedron: &Polyhedron) -> Vec<bool> {
    let mut parents: Vec<usize> = (0..polyhedron.point.len()).collect();
    let root = |parents: &mut [usize], mut variable: usize| {
        while parents[variable] != variable {
            parents[variable] = parents[parents[variable]];
            variable = parents[variable];
        }
        variable
    };
    for pair in polyhedron
        .constraints
        .iter()
        .flat_map(|c| c.form.windows(2))
    {
        let [a, b] = [0, 1].map(|side| root(&mut parents, pair[side].1.index()));
        parents[a] = b;
    }
    let mut near = vec![false; parents.len()];
    fractions(polyhedron).for_each(|variable| near[root(&mut parents, variable)] = true);
    (0..near.len())
        .map(|v| near[root(&mut parents, v)])
        .collect()
}
