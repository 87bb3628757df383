//! The backward search for plants that no linear law can hold, on one polytope for each location.
//!
//! A convex game stays convex: the controls are eliminated from the duties and the faces by Fourier
//! and Motzkin's method, and what is left must hold whatever the disturbance. Each new face is set
//! in as if the disturbance were a little stronger, so the search ends instead of converging.

use std::collections::VecDeque;

use lra::Rational;

use super::invariant::{Region, cut};
use super::plant::Plant;
use super::response::Scale;
use crate::budget::{Budget, Stop};
use crate::float::{Polytope, Row, add, apply, decimal, floats, negated, unit};

/// By how much the disturbance is taken to be stronger. A smaller share gives more faces.
const SHARES: [f64; 2] = [0.04, 0.004];
const MOST_FACES: usize = 600;
const MOST_PENDING: usize = 20_000;
/// The polytope is kept within so many of the state's units.
const REACH: f64 = 60.0;

pub struct Convex {
    share: usize,
    frame: Vec<[f64; 2]>,
    /// For each location, the faces that are relied on, and the same set in a little to aim at.
    faces: Vec<Vec<[Vec<Rational>; 2]>>,
    sets: Vec<Polytope>,
    /// For each edge and each control, the rows in which that is the last control.
    bounds: Vec<Vec<Vec<Vec<f64>>>>,
    /// Rows over the step of an edge, which some controls must keep at most zero.
    pending: VecDeque<(usize, Vec<f64>)>,
    added: usize,
}

pub enum Progress {
    Going,
    /// A region, and one within it that the controls can reach from anywhere in the first.
    Closed([Region; 2]),
    Failed,
}

impl Convex {
    pub fn new(plant: &Plant, scale: &Scale, share: usize) -> Self {
        let frame = scale.origin.iter().zip(&scale.units).skip(1);
        let frame: Vec<[f64; 2]> = frame
            .map(|(&middle, unit)| [middle, REACH * unit])
            .collect();
        let set = Polytope {
            limits: frame
                .iter()
                .map(|[m, r]| [m - 2.0 * r, m + 2.0 * r])
                .collect(),
            rows: Vec::new(),
        };
        let mut pending = VecDeque::new();
        for (index, edge) in plant.edges.iter().enumerate() {
            for (duty, leeway) in edge.duties.iter().zip(&edge.leeways) {
                let mut row = edge.spread(duty);
                row[0] += rounding(plant, &row) - leeway;
                pending.push_back((index, row));
            }
        }
        Self {
            share,
            frame,
            faces: vec![Vec::new(); plant.locations.len()],
            sets: vec![set; plant.locations.len()],
            bounds: vec![vec![Vec::new(); plant.controls.len()]; plant.edges.len()],
            pending,
            added: 0,
        }
    }

    pub fn step(
        &mut self,
        plant: &Plant,
        scale: &Scale,
        budget: &Budget,
    ) -> Result<Progress, Stop> {
        let goes_on = match self.pending.front().cloned() {
            Some((edge, row)) => {
                let goes_on = self.eliminate(plant, edge, row, budget)?;
                self.pending.pop_front();
                goes_on && self.added <= MOST_FACES && self.pending.len() <= MOST_PENDING
            }
            None if self.close_frame(plant, budget)? => true,
            None => {
                self.prune(budget)?;
                let side = |side: usize| {
                    let own =
                        |faces: &Vec<[Vec<_>; 2]>| faces.iter().map(|f| f[side].clone()).collect();
                    self.faces.iter().map(own).collect()
                };
                return Ok(Progress::Closed([side(0), side(1)]));
            }
        };
        if !goes_on && (self.share + 1 == SHARES.len() || self.added > MOST_FACES) {
            return Ok(Progress::Failed);
        } else if !goes_on {
            *self = Self::new(plant, scale, self.share + 1);
        }
        Ok(Progress::Going)
    }

    /// Pairs the row with the opposite bounds on its last control. False if the first step is lost.
    fn eliminate(
        &mut self,
        plant: &Plant,
        index: usize,
        mut row: Vec<f64>,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (edge, size) = (&plant.edges[index], plant.state.len());
        let (from, moves) = (edge.mode.from, &edge.disturbance.set);
        let controls = row.len() - plant.controls.len();
        let length = row[1..]
            .iter()
            .fold(1e-100, |most, entry| entry.abs().max(most));
        let Some(last) = row[controls..]
            .iter()
            .rposition(|push| push.abs() > 1e-11 * length)
        else {
            let high = moves.maximum(&row[size..controls], budget)?;
            let radius = (high + moves.maximum(&negated(&row[size..controls]), budget)?) / 2.0;
            row.truncate(size);
            row[0] += high;
            let is_met = row[0] + self.sets[from].maximum(&row[1..], budget)? <= 0.0;
            if !is_met && from != 0 {
                self.add(plant, from, &row, radius);
            }
            return Ok(is_met || from != 0 && row[1..].iter().any(|&entry| entry != 0.0));
        };
        row[controls + last..]
            .iter_mut()
            .skip(1)
            .for_each(|push| *push = 0.0);
        let weight = row[controls + last].abs();
        row.iter_mut().for_each(|entry| *entry /= weight);
        // A bound that another implies would only breed more that are needless.
        let mut set = self.sets[from].clone();
        set.limits.extend(&moves.limits);
        set.limits
            .extend(plant.controls.iter().map(|_| [-1e5, 1e5]));
        let known = self.bounds[index][..=last].iter().flatten();
        set.rows
            .extend(known.map(|row| Row::new(&row[1..], -row[0])));
        budget.spend(4 * set.rows.len() as u64)?;
        if row[0] + set.maximum(&row[1..], budget)? <= 1e-9 {
            return Ok(true);
        }
        // So would an old one that the new one implies.
        set.rows.push(Row::new(&row[1..], -row[0]));
        let first = set.rows.len() - 1 - self.bounds[index][last].len();
        let (mut kept, mut pairs) = (Vec::new(), Vec::new());
        for (other, place) in self.bounds[index][last].iter().zip(first..) {
            let own = std::mem::take(&mut set.rows[place]);
            if other[controls + last] != row[controls + last] {
                let mut pair = row.clone();
                add(&mut pair, 1.0, other);
                pairs.push((index, pair));
            } else if other[0] + set.maximum(&other[1..], budget)? < -1e-9 {
                continue;
            }
            set.rows[place] = own;
            kept.push(other.clone());
        }
        kept.push(row);
        self.bounds[index][last] = kept;
        self.pending.extend(pairs);
        Ok(true)
    }

    /// `radius` is how far the disturbance moves the row.
    fn add(&mut self, plant: &Plant, location: usize, row: &[f64], radius: f64) {
        let parts = row[1..].iter().zip(&self.frame);
        let size: f64 = parts.map(|(factor, frame)| factor.abs() * frame[1]).sum();
        let price = SHARES[self.share] * (radius + 1e-4 * size) / 2.0;
        let held = cut(row, &self.frame, price, 2.0);
        let mut aim = held.clone();
        aim[0] += decimal(price / 4.0, price / 16.0);
        let [outer, inner] = [&held, &aim].map(|face| floats(face));
        self.sets[location]
            .rows
            .push(Row::new(&outer[1..], -outer[0]));
        self.faces[location].push([held, aim]);
        self.added += 1;
        for (index, edge) in plant
            .edges
            .iter()
            .enumerate()
            .filter(|e| e.1.mode.to == location)
        {
            let mut row = edge.spread(&apply(&inner, &edge.next, edge.next[0].len()));
            row[0] += rounding(plant, &row) + price / 64.0;
            self.pending.push_back((index, row));
        }
    }

    /// Closes one side that the duties leave open, if there is one.
    fn close_frame(&mut self, plant: &Plant, budget: &Budget) -> Result<bool, Stop> {
        for location in 1..self.sets.len() {
            for (place, sign) in (0..self.frame.len()).flat_map(|p| [(p, 1.0), (p, -1.0)]) {
                let [middle, radius] = self.frame[place];
                let mut row = unit(plant.state.len(), 1 + place, sign);
                row[0] = -sign * middle - radius;
                if row[0] + self.sets[location].maximum(&row[1..], budget)? > radius / 2.0 {
                    self.add(plant, location, &row, 0.0);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Drops the faces that the others imply.
    fn prune(&mut self, budget: &Budget) -> Result<(), Stop> {
        for (set, faces) in self.sets.iter_mut().zip(&mut self.faces) {
            for place in (0..faces.len()).rev() {
                let (own, row) = (
                    std::mem::take(&mut set.rows[place]),
                    floats(&faces[place][0]),
                );
                let beyond = set.maximum(&row[1..], budget);
                set.rows[place] = own;
                if row[0] + beyond? < 0.0 {
                    set.rows.remove(place);
                    faces.remove(place);
                }
            }
        }
        Ok(())
    }
}

/// What the rounding of integer controls can add to a row.
fn rounding(plant: &Plant, row: &[f64]) -> f64 {
    let pushes = row.iter().rev().zip(plant.quanta.iter().rev());
    pushes.map(|(push, quantum)| push.abs() * quantum).sum()
}
