//! Looks for disturbances that win whatever the component does, without watching it.
//!
//! Against a fixed sequence the component has one linear program: to exceed its duties by as little
//! as it can. The multipliers of the optimum weigh the duties that conflict. The disturbances that
//! raise that weighted sum most are a better sequence, and so the two are found by turns.

use super::plant::{Edge, Plant};
use super::riccati::ByDuty;
use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use crate::float::{Matrix, PRODUCTS_PER_UNIT, Polytope, Row, add, apply, dot, unit};

const MOST_DIRECTIONS: usize = 8;
const MOST_ROUTES: usize = 4;
const MOST_TURNS: usize = 6;
/// A smaller excess may be an error of rounding.
pub const LEAST_EXCESS: f64 = 1e-7;

/// The plant with no law. Rows are over the state, the disturbance and the controls.
pub struct Open {
    pub next: Vec<Matrix>,
    pub duties: Vec<Matrix>,
    /// For each control, a size that it will hardly need to pass.
    reach: Vec<f64>,
}

/// How the environment begins its search: an edge to take in each location, and a direction over
/// the state to push in. A push that does nothing in that direction goes up if `tie` is positive.
#[derive(Clone)]
pub struct Seed {
    pub route: Vec<Option<usize>>,
    direction: Vec<f64>,
    tie: f64,
}

/// One step of a play that the environment has planned.
#[derive(Clone)]
pub struct Push {
    pub edge: usize,
    pub disturbance: Vec<f64>,
    /// Duties by their places, with their multipliers.
    pub weights: Vec<(usize, f64)>,
    /// The best controls against it.
    pub defence: Vec<f64>,
}

impl Open {
    pub fn new(plant: &Plant) -> Self {
        let spread = |rows: fn(&Edge) -> &Matrix| -> Vec<Matrix> {
            let edges = plant.edges.iter();
            (edges.map(|edge| rows(edge).iter().map(|row| edge.spread(row)).collect())).collect()
        };
        let reach = |control: usize| {
            let rows = plant.edges.iter().flat_map(|edge| &edge.duties);
            let push = |row: &Vec<f64>| row[row.len() - plant.controls.len() + control].abs();
            let ends = rows
                .filter(|row| push(row) > 0.0)
                .map(|row| row[0].abs() / push(row));
            1e3 * ends.reduce(f64::max).map_or(1e2, |end| end.max(1e-2))
        };
        Self {
            next: spread(|edge| &edge.next),
            duties: spread(|edge| &edge.duties),
            reach: (0..plant.controls.len()).map(reach).collect(),
        }
    }

    /// Pushes against each duty in turn. Those that serve against most come first.
    pub fn seeds(&self, plant: &Plant, budget: &Budget) -> Result<Vec<Seed>, Stop> {
        let (size, mut seeds, mut routes) = (plant.state.len(), Vec::new(), Vec::new());
        for turn in 0..MOST_ROUTES {
            let way_out = |location: usize| {
                let edges =
                    (0..plant.edges.len()).filter(|&e| plant.edges[e].mode.from == location);
                edges.take(turn + 1).last()
            };
            let route: Vec<Option<usize>> = (0..plant.locations.len()).map(way_out).collect();
            if routes.contains(&route) {
                break;
            }
            routes.push(route.clone());
            let Some(last) = follow(plant, &route).take(route.len() + 1).last() else {
                continue;
            };
            let mut found: Vec<(usize, Vec<f64>, Seed)> = Vec::new();
            for duty in &self.duties[last] {
                let (mut row, mut direction) = (duty[..size].to_vec(), vec![0.0; size]);
                budget.spend(20 + (16 * duty.len() / PRODUCTS_PER_UNIT * 4) as u64)?;
                for _ in 0..16 {
                    add(&mut direction, 1.0, &row);
                    row = apply(&row, &self.next[last], size);
                }
                for tie in [1.0, -1.0] {
                    let (route, direction) = (route.clone(), direction.clone());
                    let seed = Seed {
                        route,
                        direction,
                        tie,
                    };
                    let push = self.push(plant, &seed, last, budget)?.disturbance;
                    match found.iter_mut().find(|other| other.1 == push) {
                        Some(other) => other.0 += 1,
                        None => found.push((1, push, seed)),
                    }
                }
            }
            found.arrange_by_key(|seed| std::cmp::Reverse(seed.0));
            seeds.extend(found.into_iter().take(MOST_DIRECTIONS).map(|seed| seed.2));
        }
        Ok(seeds)
    }

    pub fn push(
        &self,
        plant: &Plant,
        seed: &Seed,
        edge: usize,
        budget: &Budget,
    ) -> Result<Push, Stop> {
        let (size, set) = (plant.state.len(), &plant.edges[edge].disturbance.set);
        let mut goal =
            apply(&seed.direction, &self.next[edge], size + set.limits.len()).split_off(size);
        let trace = 1e-9 * seed.tie * dot(&goal, &goal).sqrt().max(1e-9);
        goal.iter_mut().for_each(|factor| *factor += trace);
        Ok(Push {
            edge,
            disturbance: set.maximize(&goal, budget)?.point,
            weights: Vec::new(),
            defence: Vec::new(),
        })
    }

    /// Improves the pushes by turns, and weighs the duties. Returns the share of their rooms by
    /// which these must be exceeded.
    pub fn sharpen(
        &self,
        plant: &Plant,
        rooms: &ByDuty,
        pushes: &mut Vec<Push>,
        budget: &Budget,
    ) -> Result<f64, Stop> {
        let mut excess = self.defend(plant, rooms, pushes, budget)?;
        for _ in 0..MOST_TURNS {
            let mut better = self.answer(plant, pushes, budget)?;
            let is_same =
                (better.iter().zip(&*pushes)).all(|(a, b)| a.disturbance == b.disturbance);
            if excess > 1e-3 || is_same {
                break;
            }
            let gain = self.defend(plant, rooms, &mut better, budget)? - excess;
            if gain > 0.0 {
                (*pushes, excess) = (better, excess + gain);
            }
            if gain.is_nan() || gain < 0.1 * excess.abs() {
                break;
            }
        }
        Ok(excess)
    }

    /// Cuts pushes that win down to the fewest that do, and finds a defence against all but the last.
    pub fn shorten(
        &self,
        plant: &Plant,
        rooms: &ByDuty,
        pushes: &mut Vec<Push>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut borne: Vec<Push> = Vec::new();
        while borne.len() + 1 < pushes.len() {
            let mut half = pushes[..(borne.len() + pushes.len()) / 2].to_vec();
            match self.defend(plant, rooms, &mut half, budget)? > LEAST_EXCESS {
                true => *pushes = half,
                false => borne = half,
            }
        }
        (pushes.iter_mut().zip(borne)).for_each(|(push, borne)| push.defence = borne.defence);
        Ok(())
    }

    /// The component's linear program. Its variables are the excess and the controls of each step.
    fn defend(
        &self,
        plant: &Plant,
        rooms: &ByDuty,
        pushes: &mut [Push],
        budget: &Budget,
    ) -> Result<f64, Stop> {
        let (size, controls) = (plant.state.len(), plant.controls.len());
        let width = 1 + controls * pushes.len();
        let mut program = Polytope::default();
        program.limits.push([-2.0, 1e4]);
        (program.limits).extend(
            pushes
                .iter()
                .flat_map(|_| self.reach.iter().map(|&r| [-r, r])),
        );
        // Over a constant and the controls so far.
        let mut state: Matrix = (0..size)
            .map(|p| unit(width, 0, f64::from(p == 0)))
            .collect();
        let mut origins = Vec::new();
        for (step, push) in pushes.iter_mut().enumerate() {
            self.keep_references(plant, &state, push);
            push.weights.clear();
            let unroll = |row: &Vec<f64>| {
                let mut unrolled = apply(&row[..size], &state, width);
                unrolled[0] += dot(&row[size..], &push.disturbance);
                add(
                    &mut unrolled[1 + step * controls..],
                    1.0,
                    &row[row.len() - controls..],
                );
                unrolled
            };
            for (duty, row) in self.duties[push.edge].iter().enumerate() {
                let mut row = unroll(row);
                let constant = std::mem::replace(&mut row[0], -rooms[push.edge][duty]);
                program.rows.push(Row::new(&row, -constant));
                origins.push((step, duty));
            }
            state = self.next[push.edge].iter().map(unroll).collect();
            let rows = size + self.duties[push.edge].len();
            budget.spend((rows * (4 + width * (size + 4) / PRODUCTS_PER_UNIT)) as u64)?;
        }
        let best = program.maximize(&unit(width, 0, -1.0), budget)?;
        for (row, multiplier) in best.multipliers {
            pushes[origins[row].0]
                .weights
                .push((origins[row].1, multiplier));
        }
        for (step, push) in pushes.iter_mut().enumerate() {
            push.defence = best.point[1 + step * controls..][..controls].to_vec();
        }
        Ok(-best.value)
    }

    /// Cuts a push short where it would take a reference out of its range.
    fn keep_references(&self, plant: &Plant, state: &Matrix, push: &mut Push) {
        let size = plant.state.len();
        for (place, [low, high]) in plant.references.iter().enumerate() {
            let (held, moved) = self.next[push.edge][1 + place].split_at(size);
            let value = apply(held, state, 1)[0] + dot(moved, &push.disturbance);
            let excess = value - value.clamp(low.to_f64(), high.to_f64());
            if let Some(lever) = moved.iter().position(|&factor| factor != 0.0) {
                push.disturbance[lever] -= excess / moved[lever];
            }
        }
    }

    /// The pushes that raise the weighted sum of the duties most.
    fn answer(&self, plant: &Plant, pushes: &[Push], budget: &Budget) -> Result<Vec<Push>, Stop> {
        let (size, mut better) = (plant.state.len(), pushes.to_vec());
        let mut later = vec![0.0; size];
        for push in better.iter_mut().rev() {
            let set = &plant.edges[push.edge].disturbance.set;
            let mut row = apply(&later, &self.next[push.edge], size + set.limits.len());
            (push.weights.iter())
                .for_each(|&(duty, w)| add(&mut row, w, &self.duties[push.edge][duty]));
            let goal = row.split_off(size);
            let best = set.maximize(&goal, budget)?.point;
            for (place, value) in best.into_iter().enumerate() {
                if goal[place].abs() > 1e-12
                    || !set.rows.is_empty() && goal.iter().any(|&g| g != 0.0)
                {
                    push.disturbance[place] = value;
                }
            }
            later = row;
        }
        Ok(better)
    }
}

/// The edges of a route from the first step on. It ends where no input is legal.
pub fn follow(plant: &Plant, route: &[Option<usize>]) -> impl Iterator<Item = usize> {
    std::iter::successors(route[0], |&edge| route[plant.edges[edge].mode.to])
}
