//! A polytope for each location that the closed loop never leaves (Gilbert and Tan).
//!
//! It starts as the duties. Wherever a step can cross a face, the face as it looks one step earlier
//! is added. A new face gives up a little of the gap between it and the states that can be reached.
//! That pays for cutting it to short numbers, and leaves the margin that doubles need.

use std::collections::VecDeque;

use lra::Rational;

use super::response::{Loop, Scale};
use crate::budget::{Budget, Stop};
use crate::float::{Polytope, Row, decimal, dot, floats, fraction, unit};

const MOST_FACES: usize = 3000;
const MOST_PASSES: usize = 6;
/// A face whose gap is less than this share of its size is taken to touch what can be reached.
const TOUCHING: f64 = 1e-9;

/// For each location, rows over the state that are at most zero.
pub type Region = Vec<Vec<Vec<Rational>>>;

/// Says that a row over the state is at most zero.
#[derive(Clone)]
struct Face {
    exact: Vec<Rational>,
    row: Vec<f64>,
    /// By how much it must hold after a step.
    margin: f64,
    /// The share of its gap that each face before it gives up.
    toll: f64,
}

/// Something that must be at most `-margin` on an edge.
struct Demand {
    edge: usize,
    row: Vec<f64>,
    margin: f64,
    toll: Option<f64>,
}

/// It goes on where it was stopped.
pub struct Builder {
    /// For each location, over the state without its constant. Its box is far out.
    sets: Vec<Polytope>,
    faces: Vec<Vec<Face>>,
    /// For each location, the middle and the radius of a box that its polytope is kept in.
    frames: Vec<Vec<[f64; 2]>>,
    demands: VecDeque<Demand>,
    /// How much finer than at first faces are cut.
    fineness: f64,
    added: usize,
    /// Each pass asks everything anew, and the last adds nothing.
    passes: usize,
    added_before: usize,
    /// How many faces of each location are known to be needed.
    needed: Vec<usize>,
}

impl Builder {
    /// None if the law fails, or its region has too many faces.
    pub fn build(&mut self, closed: &Loop) -> Result<Option<Region>, Stop> {
        while self.passes <= MOST_PASSES {
            if !self.meet_demands(closed)? || self.passes == 1 && !self.frame(closed)? {
                return Ok(None);
            } else if self.passes > 0 && self.added == self.added_before {
                let exact = |faces: &Vec<Face>| faces.iter().map(|f| f.exact.clone()).collect();
                return Ok(Some(self.faces.iter().map(exact).collect()));
            }
            self.prune(closed.budget)?;
            self.demands = self.all_demands(closed)?;
            (self.passes, self.added_before) = (self.passes + 1, self.added);
            self.needed.fill(0);
            self.fineness *= 10.0;
        }
        Ok(None)
    }

    pub fn new(closed: &Loop, scale: &Scale) -> Result<Self, Stop> {
        let (plant, mut sets, mut frames) = (closed.plant, Vec::new(), Vec::new());
        let size = plant.state.len();
        for location in 0..plant.locations.len() {
            let (mut frame, mut set) = (Vec::new(), Polytope::default());
            for place in 1..size {
                let ([middle, radius], limits) = match plant.references.get(place - 1) {
                    Some(ends) => {
                        let [low, high] = [&ends[0], &ends[1]].map(Rational::to_f64);
                        ([(low + high) / 2.0, (high - low) / 2.0], [low, high])
                    }
                    None => {
                        let peak = |sign| closed.peak(location, unit(size, place, sign), None);
                        let (low, high) = (-peak(-1.0)?.value, peak(1.0)?.value);
                        let [middle, radius] = match high - low < 1e12 {
                            true => [(low + high) / 2.0, 4.0 * (high - low)],
                            false => [scale.origin[place], 0.0],
                        };
                        let radius = radius.max(30.0 * scale.units[place]);
                        (
                            [middle, radius],
                            [middle - 4.0 * radius, middle + 4.0 * radius],
                        )
                    }
                };
                frame.push([middle, radius]);
                set.limits.push(limits);
            }
            sets.push(set);
            frames.push(frame);
        }
        Ok(Self {
            needed: vec![0; sets.len()],
            faces: vec![Vec::new(); sets.len()],
            sets,
            frames,
            demands: VecDeque::new(),
            fineness: 0.1,
            added: 0,
            passes: 0,
            added_before: 0,
        })
    }

    fn all_demands(&self, closed: &Loop) -> Result<VecDeque<Demand>, Stop> {
        let mut demands = VecDeque::new();
        for (index, edge) in closed.plant.edges.iter().enumerate() {
            for duty in 0..edge.duties.len() {
                let row = closed.duty(index, duty);
                let gap = -closed.peak_on(index, row.clone(), None)?.value;
                demands.push_back(Demand {
                    edge: index,
                    row,
                    margin: 1e-6 * gap.max(0.0),
                    toll: None,
                });
            }
        }
        for (location, faces) in self.faces.iter().enumerate() {
            for face in faces {
                demands.extend(face.demands(closed, location)?);
            }
        }
        Ok(demands)
    }

    fn meet_demands(&mut self, closed: &Loop) -> Result<bool, Stop> {
        while let Some(demand) = self.demands.front() {
            let edge = &closed.plant.edges[demand.edge];
            let (from, row) = (edge.mode.from, closed.at_worst(edge, demand.row.clone())?);
            let enough = TOUCHING * self.size(from, &row) - demand.margin;
            let is_met = self.maximum(from, &row, closed.budget)? <= enough
                || from == 0 && row[0] <= TOUCHING * (1.0 + demand.row[0].abs())
                || !edge.ties.is_empty() && self.tied_maximum(closed, demand)? <= enough;
            if !is_met && (from == 0 || !self.add(closed, from, &row, demand.toll)?) {
                return Ok(false);
            }
            self.demands.pop_front();
        }
        Ok(true)
    }

    /// Closes the sides that the duties leave open, as no rounded face could hold far out there.
    fn frame(&mut self, closed: &Loop) -> Result<bool, Stop> {
        let (size, references) = (closed.plant.state.len(), closed.plant.references.len());
        for location in 1..self.faces.len() {
            let is_read = |place: &usize| self.faces[location].iter().any(|f| f.row[*place] != 0.0);
            for place in (1 + references..size).filter(is_read).collect::<Vec<_>>() {
                for sign in [1.0, -1.0] {
                    let [middle, radius] = self.frames[location][place - 1];
                    let mut row = unit(size, place, sign);
                    row[0] = -sign * middle - radius;
                    if self.maximum(location, &row, closed.budget)? > 2.0 * radius
                        && !(self.add(closed, location, &row, None)?
                            && self.meet_demands(closed)?)
                    {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    fn size(&self, location: usize, row: &[f64]) -> f64 {
        let parts = row[1..].iter().zip(&self.frames[location]);
        parts
            .map(|(factor, frame)| factor.abs() * frame[1])
            .sum::<f64>()
            .max(1e-3)
    }

    fn maximum(&self, location: usize, row: &[f64], budget: &Budget) -> Result<f64, Stop> {
        Ok(row[0] + self.sets[location].maximum(&row[1..], budget)?)
    }

    /// The greatest value of a demand, where the state limits the disturbance.
    fn tied_maximum(&self, closed: &Loop, demand: &Demand) -> Result<f64, Stop> {
        let plant = closed.plant;
        let edge = &plant.edges[demand.edge];
        let (mut set, moves) = (self.sets[edge.mode.from].clone(), &edge.disturbance.set);
        let shift = set.limits.len();
        set.limits.extend(&moves.limits);
        set.limits
            .extend(plant.quanta.iter().map(|&half| [-half, half]));
        for mut row in moves.rows.iter().cloned() {
            row.parts.iter_mut().for_each(|part| part.0 += shift);
            set.rows.push(row);
        }
        (set.rows).extend(edge.ties.iter().map(|tie| Row::new(&tie[1..], -tie[0])));
        Ok(demand.row[0] + set.maximum(&demand.row[1..], closed.budget)?)
    }

    /// False if some state that can be reached is beyond the row.
    fn add(
        &mut self,
        closed: &Loop,
        location: usize,
        row: &[f64],
        toll: Option<f64>,
    ) -> Result<bool, Stop> {
        let peak = closed.peak(location, row.to_vec(), None)?;
        let (gap, touching) = (-peak.value, TOUCHING * self.size(location, row));
        self.added += 1;
        if !(gap >= -touching && gap.is_finite()) || self.added > MOST_FACES {
            return Ok(false);
        }
        let toll = toll.unwrap_or(1.0 / (8.0 + peak.steps as f64 / 2.0));
        let (price, frame) = (toll * gap, &self.frames[location]);
        let exact: Vec<Rational> = if gap > 100.0 * touching {
            cut(row, frame, price, self.fineness)
        } else {
            row.iter().map(|&entry| fraction(entry)).collect()
        };
        let row = floats(&exact);
        closed.budget.spend(10 * row.len() as u64)?;
        let face = Face {
            exact,
            row,
            margin: if gap > 100.0 * touching {
                price / 64.0
            } else {
                0.0
            },
            toll,
        };
        self.demands.extend(face.demands(closed, location)?);
        self.sets[location]
            .rows
            .push(Row::new(&face.row[1..], -face.row[0]));
        self.faces[location].push(face);
        Ok(true)
    }

    /// Drops the faces that the others imply.
    fn prune(&mut self, budget: &Budget) -> Result<(), Stop> {
        for location in 0..self.faces.len() {
            while self.needed[location] < self.faces[location].len() {
                let place = self.needed[location];
                let own = std::mem::take(&mut self.sets[location].rows[place]);
                let beyond = self.maximum(location, &self.faces[location][place].row, budget);
                self.sets[location].rows[place] = own;
                if beyond? < 0.0 {
                    self.faces[location].remove(place);
                    self.sets[location].rows.remove(place);
                } else {
                    self.needed[location] += 1;
                }
            }
        }
        Ok(())
    }
}

/// The row in short numbers, set in by about `price`. Within the frame, the shortening moves it by
/// at most half the price over `fineness`.
pub fn cut(row: &[f64], frame: &[[f64; 2]], price: f64, fineness: f64) -> Vec<Rational> {
    let count = row[1..].iter().filter(|&&factor| factor != 0.0).count();
    let step = price / (fineness * count.max(1) as f64);
    let short = |(&factor, frame): (&f64, &[f64; 2])| decimal(factor, step / frame[1].max(1e-12));
    let factors: Vec<Rational> = row[1..].iter().zip(frame).map(short).collect();
    let middle: Vec<f64> = frame.iter().map(|frame| frame[0]).collect();
    let shift = dot(&row[1..], &middle) - dot(&floats(&factors), &middle);
    [vec![decimal(row[0] + shift + price, price / 4.0)], factors].concat()
}

impl Face {
    /// What it asks of the edges that lead to its location.
    fn demands(&self, closed: &Loop, location: usize) -> Result<Vec<Demand>, Stop> {
        let edges = &closed.plant.edges;
        let demand = |edge: usize| {
            Ok(Demand {
                edge,
                row: closed.before(edge, &self.row)?,
                margin: self.margin,
                toll: Some(self.toll),
            })
        };
        ((0..edges.len())
            .filter(|&edge| edges[edge].mode.to == location)
            .map(demand))
        .collect()
    }
}
