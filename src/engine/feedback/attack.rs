//! The order in which blind attacks are tried: short ones, then drifts, then long ones.

use super::blind::{LEAST_EXCESS, Open, Push, Seed, follow};
use super::drift;
use super::farkas::{self, Rung};
use super::plant::Plant;
use super::riccati::ByDuty;
use crate::budget::{Budget, Stop};
use crate::engine::Loss;
use crate::engine::arena::Arena;
use crate::term::Terms;

/// In steps. Drifts are tried where there is none.
const HORIZONS: [Option<usize>; 10] = [
    Some(4),
    Some(8),
    Some(16),
    Some(32),
    Some(48),
    Some(72),
    None,
    Some(128),
    Some(256),
    Some(512),
];
/// The linear program of a horizon is dense.
const MOST_VARIABLES: usize = 520;
const MOST_VARIABLES_BEFORE_DRIFT: usize = 150;
/// No seed is given up at a shorter horizon.
const PATIENCE: usize = 48;

pub struct Attack {
    open: Open,
    /// Each with the excess that it forced at the last horizon.
    seeds: Vec<(f64, Seed)>,
    horizon: usize,
    seed: usize,
}

impl Attack {
    pub fn new(plant: &Plant, budget: &Budget) -> Result<Self, Stop> {
        let open = Open::new(plant);
        let seeds = open.seeds(plant, budget)?;
        Ok(Self {
            open,
            seeds: seeds.into_iter().map(|seed| (0.0, seed)).collect(),
            horizon: 0,
            seed: 0,
        })
    }

    pub fn is_over(&self) -> bool {
        self.horizon == HORIZONS.len() || self.seeds.is_empty()
    }

    /// Tries one seed at one horizon.
    pub fn step(
        &mut self,
        terms: &mut Terms,
        arena: &mut Arena,
        plant: &Plant,
        rooms: &ByDuty,
    ) -> Result<Option<Loss>, Stop> {
        let budget = arena.budget.clone();
        let most = match HORIZONS[..self.horizon].contains(&None) {
            true => MOST_VARIABLES,
            false => MOST_VARIABLES_BEFORE_DRIFT,
        };
        let rungs = match HORIZONS[self.horizon] {
            Some(steps) if steps * plant.controls.len() > most => None,
            Some(_) if self.seeds[self.seed].0 == f64::NEG_INFINITY => None,
            // Long programs are dear, and are kept for the seeds that did best.
            Some(steps) if self.seed * steps > 256 => None,
            Some(steps) => self.plan(plant, rooms, steps, &budget)?,
            None => drift::ladder(plant, &self.open, &self.seeds[self.seed].1, &budget)?,
        };

        let loss = match rungs {
            Some(rungs) => farkas::prove(terms, arena, plant, &rungs)?,
            None => None,
        };
        self.seed += 1;
        if self.seed == self.seeds.len() {
            self.seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
            (self.horizon, self.seed) = (self.horizon + 1, 0);
        }
        Ok(loss)
    }

    fn plan<'a>(
        &mut self,
        plant: &'a Plant,
        rooms: &ByDuty,
        steps: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Rung<'a>>>, Stop> {
        let (excess, seed) = &mut self.seeds[self.seed];
        let edges = follow(plant, &seed.route).take(steps);
        let pushes = edges.map(|edge| self.open.push(plant, seed, edge, budget));
        let mut pushes: Vec<Push> = pushes.collect::<Result<_, _>>()?;
        let before = std::mem::replace(
            excess,
            self.open.sharpen(plant, rooms, &mut pushes, budget)?,
        );
        if *excess <= LEAST_EXCESS {
            // An excess that has all but stopped rising will not reach zero.
            if steps >= PATIENCE && *excess + 8.0 * (*excess - before) < 0.0 && *excess > -0.7 {
                *excess = f64::NEG_INFINITY;
            }
            return Ok(None);
        }
        self.open.shorten(plant, rooms, &mut pushes, budget)?;
        farkas::ladder(plant, &pushes, budget)
    }
}
