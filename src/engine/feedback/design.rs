//! The search for a linear law under which no duty is ever exceeded.
//!
//! Riccati iteration gives the first laws, each with more weight on the duties that the last one
//! [loaded](super::load) most. If that is not enough, [`super::descent`] lowers the loads directly.

use lra::Rational;

use super::descent::Descent;
use super::load::{Load, greatest, loads, spreads};
use super::plant::{Edge, Plant};
use super::response::{Loop, Scale};
use super::riccati::{ByDuty, Law, hold, regulate};
use crate::budget::{Budget, Stop};
use crate::float::{Matrix, decimal, dot, floats, fraction, unit};

const WEIGHINGS: usize = 10;
/// A law with this load is not improved on: more room would only make its invariant a little simpler.
const AMPLE: f64 = 0.88;
/// Floating point cannot tell a load up to this from 1.
const FULL: f64 = 1.0 + 1e-9;

pub struct Design {
    pub scale: Scale,
    pub rooms: ByDuty,
    weights: ByDuty,
    costs: Vec<Matrix>,
    weighings: usize,
    descent: Option<Descent>,
    best: Option<(f64, Law)>,
    /// A law is offered once its load is below this.
    wanted: f64,
    pub is_over: bool,
}

/// A law in short numbers.
pub struct Proposal {
    pub exact: Vec<Vec<Vec<Rational>>>,
    pub law: Law,
}

impl Proposal {
    fn new(exact: Vec<Vec<Vec<Rational>>>) -> Self {
        let rounded = exact
            .iter()
            .map(|gain| gain.iter().map(|row| floats(row)).collect());
        let law = rounded.collect();
        Self { exact, law }
    }
}

impl Design {
    pub fn new(plant: &Plant) -> Self {
        let size = plant.state.len();
        let rooms = plant.edges.iter().map(|edge| {
            let guess = |row: &[f64]| row.iter().fold(1e-9, |most, x| x.abs().max(most));
            let rooms = edge.rooms.iter().zip(&edge.duties);
            (rooms.map(|(room, row)| room.unwrap_or_else(|| guess(row)))).collect()
        });
        let ones = plant.edges.iter().map(|edge| vec![1.0; edge.duties.len()]);
        Self {
            scale: Scale {
                origin: rest(plant),
                units: vec![1.0; size],
            },
            rooms: rooms.collect(),
            weights: ones.collect(),
            costs: vec![vec![vec![0.0; size]; size]; plant.locations.len()],
            weighings: 0,
            descent: None,
            best: None,
            wanted: AMPLE,
            is_over: false,
        }
    }

    /// Improves the law a little, and offers it if it is good, or as good as it will get.
    pub fn step(&mut self, plant: &Plant, budget: &Budget) -> Result<Option<Proposal>, Stop> {
        let mut is_last = false;
        if self.weighings < WEIGHINGS {
            self.weigh(plant, budget)?;
        } else if let Some(descent) = &mut self.descent {
            match descent.step(plant, &self.scale, &self.rooms, budget)? {
                Some((load, law)) => self.consider(load, law),
                None => is_last = true,
            }
        } else if let Some((_, law)) = &self.best {
            self.descent = Descent::new(plant, law, &self.scale, budget)?;
            is_last = self.descent.is_none();
        } else {
            is_last = true;
        }
        let mut proposal = None;
        if let Some((load, law)) = &self.best
            && (*load < self.wanted || is_last && *load <= FULL)
        {
            proposal = self.shorten(plant, *load, law, budget)?;
            self.wanted = self.wanted.min(*load) - 0.1;
            is_last |= self.wanted < 0.0;
        }
        self.is_over = is_last;
        Ok(proposal)
    }

    /// With no room to spare only an exact law will do, such as this one, which undoes each
    /// disturbance at once. None if it fails.
    pub fn hold(
        &self,
        plant: &Plant,
        rooms: &ByDuty,
        budget: &Budget,
    ) -> Result<Option<(f64, Proposal)>, Stop> {
        budget.spend(plant.edges.len() as u64 * plant.state.len().pow(3) as u64 / 16)?;
        let law = hold(plant, &self.scale.origin, &self.scale.units);
        let simple = |row: &Vec<f64>| row.iter().map(|&gain| fraction(gain)).collect();
        let held = Proposal::new(
            law.iter()
                .map(|gain| gain.iter().map(simple).collect())
                .collect(),
        );
        let load = greatest(&loads(
            &Loop::new(plant, &held.law, &self.scale, budget),
            rooms,
        )?);
        Ok((load <= FULL).then_some((load, held)))
    }

    fn consider(&mut self, load: f64, law: Law) {
        if load < self.best.as_ref().map_or(1e20, |best| best.0) {
            self.best = Some((load, law));
        }
    }

    fn weigh(&mut self, plant: &Plant, budget: &Budget) -> Result<(), Stop> {
        let mut costs = self.costs.clone();
        let Some(law) = regulate(plant, &self.rooms, &self.weights, &mut costs, budget)? else {
            self.weighings = WEIGHINGS;
            return Ok(());
        };
        if self.weighings == 0 {
            let stiffness =
                |place: usize| costs.iter().fold(0.0, |most, c| c[place][place].max(most));
            for (place, unit) in self.scale.units.iter_mut().enumerate().skip(1) {
                *unit = 1.0 / stiffness(place).max(1e-24).sqrt();
            }
        }
        let closed = Loop::new(plant, &law, &self.scale, budget);
        let mut rooms = self.rooms.clone();
        if self.weighings < 3 {
            fit_rooms(&closed, &mut rooms)?;
        }
        let loads = loads(&closed, &rooms)?;
        let (load, mut held) = (greatest(&loads), None);
        if self.weighings == 0 && load > AMPLE {
            held = self
                .hold(plant, &rooms, budget)?
                .map(|(load, held)| (load, held.law));
        }
        for edge in 0..plant.edges.len() {
            for duty in 0..plant.edges[edge].duties.len() {
                // A duty has one weight in all modes, so that they get the same law where they can.
                let form = &plant.edges[edge].mode.duties[duty];
                let is_same =
                    |other: &&Load| plant.edges[other.edge].mode.duties[other.duty] == *form;
                let own = loads
                    .iter()
                    .filter(is_same)
                    .map(|own| own.share)
                    .reduce(f64::max);
                let ratio = own.map_or(1.0, |own| (own / load).clamp(0.4, 1.0));
                self.weights[edge][duty] *= ratio * ratio;
            }
        }
        (self.costs, self.rooms) = (costs, rooms);
        self.weighings += 1;
        self.consider(load, law);
        if let Some((load, law)) = held {
            self.consider(load, law);
        }
        Ok(())
    }

    /// The law in the fewest digits that keep most of its room.
    fn shorten(
        &self,
        plant: &Plant,
        load: f64,
        law: &Law,
        budget: &Budget,
    ) -> Result<Option<Proposal>, Stop> {
        let spreads = spreads(&Loop::new(plant, law, &self.scale, budget))?;
        for precision in [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 0.0] {
            let round = |((gain, spreads), edge): ((&Matrix, &Vec<[f64; 2]>), &Edge)| {
                let (features, controls) = spreads.split_at(edge.features.len());
                let rows = gain.iter().zip(controls);
                (rows.map(|(row, control)| shorten_row(row, features, precision * control[1])))
                    .collect()
            };
            let short = Proposal::new(
                law.iter()
                    .zip(&spreads)
                    .zip(&plant.edges)
                    .map(round)
                    .collect(),
            );
            let loads = loads(
                &Loop::new(plant, &short.law, &self.scale, budget),
                &self.rooms,
            )?;
            if greatest(&loads) <= (0.8 * load + 0.2 * FULL).max(load) {
                return Ok(Some(short));
            }
        }
        Ok(None)
    }
}

/// Moves the control by about `tolerance` at most, while the features keep to their spreads.
fn shorten_row(row: &[f64], features: &[[f64; 2]], tolerance: f64) -> Vec<Rational> {
    let round = |value: f64, radius: f64| match tolerance > 0.0 && radius > 0.0 {
        true => decimal(value, (tolerance / radius).min(1e3 * value.abs())),
        false => fraction(value),
    };
    let (mut exact, mut offset) = (vec![Rational::ZERO], row[0]);
    for (&gain, &[middle, radius]) in row.iter().zip(features).skip(1) {
        exact.push(round(gain, radius));
        offset += (gain - exact[exact.len() - 1].to_f64()) * middle;
    }
    exact[0] = match tolerance > 0.0 {
        true => decimal(offset, tolerance),
        false => fraction(offset),
    };
    exact
}

/// The state after a first step on which the controls and the disturbances are as near zero as can be.
fn rest(plant: &Plant) -> Vec<f64> {
    let edge = &plant.edges[0];
    let mut point = unit(plant.state.len(), 0, 1.0);
    let limits = edge.disturbance.set.limits.iter();
    point.extend(limits.map(|&[low, high]| low.max(high.min(0.0))));
    (edge.next.iter().map(|row| dot(&edge.spread(row), &point))).collect()
}

/// A duty with one side has no room of its own, and gets what it needs or has, whichever is more.
fn fit_rooms(closed: &Loop, rooms: &mut ByDuty) -> Result<(), Stop> {
    let plant = closed.plant;
    for (index, edge) in plant.edges.iter().enumerate().rev() {
        for duty in (0..edge.duties.len()).filter(|&duty| edge.rooms[duty].is_none()) {
            let [middle, radius] = closed.spread(index, &edge.duties[duty])?;
            let room = (1.25 * radius).max(edge.leeways[duty] - middle);
            let same = |(later, other): (usize, &Edge)| {
                let place = other
                    .mode
                    .duties
                    .iter()
                    .position(|d| *d == edge.mode.duties[duty]);
                Some(rooms[later][place?])
            };
            match plant
                .edges
                .iter()
                .enumerate()
                .skip(index + 1)
                .find_map(same)
            {
                Some(room) => rooms[index][duty] = room,
                None if (1e-9..1e12).contains(&room) => rooms[index][duty] = room,
                None => {}
            }
        }
    }
    Ok(())
}
