//! The worst that the environment can do to a closed loop.
//!
//! A row is followed backwards in time. Each step back turns it into a row over the state before,
//! and adds the most that the disturbance gives. Where several modes lead to a location the worst
//! looking one is taken, so the result is then only an estimate.

use super::plant::{Edge, Plant};
use super::riccati::Law;
use crate::budget::{Budget, Stop};
use crate::float::{Matrix, PRODUCTS_PER_UNIT, add, apply, dot, negated, solve};

const MOST_STEPS: usize = 4000;
/// A row is followed until it has shrunk by this factor.
const FADED: f64 = 1e-4;

/// Where the state is expected, and how much of each coordinate is much.
#[derive(Clone)]
pub struct Scale {
    pub origin: Vec<f64>,
    pub units: Vec<f64>,
}

/// The plant under a law. Rows are over the state, the disturbance and the controls' rounding.
pub struct Loop<'a> {
    pub plant: &'a Plant,
    pub next: Vec<Matrix>,
    law: &'a Law,
    scale: &'a Scale,
    /// For each coordinate past the references, how it settles when they move.
    settled: Matrix,
    ranges: Vec<[f64; 2]>,
    pub budget: &'a Budget,
}

/// The greatest value of a row, and how many steps back were looked at.
#[derive(Clone, Copy)]
pub struct Peak {
    pub value: f64,
    pub steps: usize,
}

impl<'a> Loop<'a> {
    pub fn new(plant: &'a Plant, law: &'a Law, scale: &'a Scale, budget: &'a Budget) -> Self {
        let ranges = (plant.references.iter()).map(|ends| [&ends[0], &ends[1]].map(|e| e.to_f64()));
        let mut closed = Self {
            plant,
            next: Vec::new(),
            law,
            scale,
            settled: Vec::new(),
            ranges: ranges.collect(),
            budget,
        };
        for (index, edge) in plant.edges.iter().enumerate() {
            let next = edge.next.iter().map(|row| closed.close(index, row));
            closed.next.push(next.collect());
        }
        if let Some(main) = plant.main_loop().filter(|_| !plant.references.is_empty()) {
            let (own, size) = (1 + plant.references.len(), plant.state.len());
            let equation = |(place, row): (usize, &Vec<f64>)| {
                let mut equation = negated(&row[own..size]);
                equation[place] += 1.0;
                equation.extend(&row[1..own]);
                equation
            };
            let rows = closed.next[main][own..].iter().enumerate();
            closed.settled = solve(rows.map(equation).collect());
        }
        closed
    }

    /// For a row over an edge's features and controls.
    pub fn close(&self, edge: usize, row: &[f64]) -> Vec<f64> {
        let (mut row, features) = (row.to_vec(), self.plant.edges[edge].features.len());
        let fed = apply(&row[features..], &self.law[edge], features);
        add(&mut row, 1.0, &fed);
        self.plant.edges[edge].spread(&row)
    }

    /// Whether two edges have all but the same law, over the same features.
    pub fn shares_law(&self, a: usize, b: usize) -> bool {
        let is_near = |(a, b): (&Vec<f64>, &Vec<f64>)| {
            let tolerance = 1e-7 * dot(a, a).sqrt();
            a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance)
        };
        self.plant.edges[a].features == self.plant.edges[b].features
            && self.law[a].iter().zip(&self.law[b]).all(is_near)
    }

    pub fn duty(&self, edge: usize, duty: usize) -> Vec<f64> {
        let mut row = self.close(edge, &self.plant.edges[edge].duties[duty]);
        row[0] -= self.plant.edges[edge].leeways[duty];
        row
    }

    /// A row over the next state, as one over the step of this edge.
    pub fn before(&self, edge: usize, row: &[f64]) -> Result<Vec<f64>, Stop> {
        let width = self.next[edge][0].len();
        let work = (3 + row.iter().filter(|&&entry| entry != 0.0).count()) * (width + 4);
        self.budget.spend(2 + (work / PRODUCTS_PER_UNIT) as u64)?;
        Ok(apply(row, &self.next[edge], width))
    }

    /// A row over the state alone that is at least as great. The part that a reference keeps up for
    /// good is bounded by its range, and so the rest fades even though the reference does not.
    pub fn at_worst(&self, edge: &Edge, mut row: Vec<f64>) -> Result<Vec<f64>, Stop> {
        let size = self.plant.state.len();
        let (moved, rounded) = row[size..].split_at(edge.disturbance.middle.len());
        let rounding = (rounded.iter().zip(&self.plant.quanta)).map(|(factor, q)| factor.abs() * q);
        row[0] += rounding.sum::<f64>() + edge.disturbance.set.maximum(moved, self.budget)?;
        row.truncate(size);
        for (place, [low, high]) in self.ranges.iter().enumerate() {
            let others = row[1 + self.ranges.len()..].iter().zip(&self.settled);
            let lasting = row[1 + place] + others.map(|(f, s)| f * s[place]).sum::<f64>();
            row[1 + place] -= lasting;
            row[0] += (lasting * low).max(lasting * high);
        }
        Ok(row)
    }

    /// For a row over the step of an edge.
    pub fn peak_on(&self, edge: usize, row: Vec<f64>, steps: Option<usize>) -> Result<Peak, Stop> {
        let edge = &self.plant.edges[edge];
        self.peak(edge.mode.from, self.at_worst(edge, row)?, steps)
    }

    /// For a row over the state in a location. Given `steps`, it looks just so far back.
    pub fn peak(
        &self,
        mut place: usize,
        mut row: Vec<f64>,
        steps: Option<usize>,
    ) -> Result<Peak, Stop> {
        let (mut value, mut taken, mut greatest) = (f64::NEG_INFINITY, 0, 0.0f64);
        while place != 0 {
            let size = self.size(&row);
            greatest = greatest.max(size);
            let has_faded = steps.map_or(size <= FADED * greatest, |steps| taken >= steps);
            if has_faded || taken >= MOST_STEPS || size.is_nan() || size > 1e30 {
                let tail = dot(&row, &self.scale.origin) + size;
                let excess = 1e2 * (size - 1e2 * FADED * greatest).max(0.0);
                value = if size <= 1e30 {
                    value.max(tail + excess)
                } else {
                    1e32
                };
                return Ok(Peak {
                    value,
                    steps: taken,
                });
            }
            let mut worst: Option<(f64, usize, Vec<f64>)> = None;
            for (index, edge) in self.plant.edges.iter().enumerate() {
                if edge.mode.to != place {
                    continue;
                }
                let earlier = self.at_worst(edge, self.before(index, &row)?)?;
                if edge.mode.from == 0 {
                    value = value.max(earlier[0]);
                } else if !(edge.is_loop() && earlier[0] <= row[0] && earlier[1..] == row[1..]) {
                    let threat = dot(&earlier, &self.scale.origin) + self.size(&earlier);
                    if worst.as_ref().is_none_or(|worst| threat > worst.0) {
                        worst = Some((threat, edge.mode.from, earlier));
                    }
                }
            }
            let Some((_, from, earlier)) = worst else {
                return Ok(Peak {
                    value,
                    steps: taken + 1,
                });
            };
            (place, row, taken) = (from, earlier, taken + 1);
        }
        Ok(Peak {
            value: row[0],
            steps: 0,
        })
    }

    fn size(&self, row: &[f64]) -> f64 {
        let parts = row.iter().zip(&self.scale.units).skip(1);
        parts.map(|(factor, unit)| factor.abs() * unit).sum()
    }

    /// The middle of the values that a row over an edge's features and controls takes, and how far
    /// they lie from it.
    pub fn spread(&self, edge: usize, row: &[f64]) -> Result<[f64; 2], Stop> {
        let row = self.close(edge, row);
        let low = -self.peak_on(edge, negated(&row), None)?.value;
        let high = self.peak_on(edge, row, None)?.value;
        Ok([(low + high) / 2.0, (high - low).max(0.0) / 2.0])
    }
}
