//! Linear programs in floating point, by the dual simplex method.
//!
//! These have few variables and many rows, so the basis is the set of rows that meet at a vertex.
//! The search starts at the best corner of a box, and swaps in the row that is broken most. Unlike
//! `good_lp`'s solver it counts its effort, and gives the multipliers of which proofs are made.

use super::{PRODUCTS_PER_UNIT, add};
use crate::budget::{Budget, Stop};

/// In units of the box's size.
const TOLERANCE: f64 = 1e-12;

/// A box, cut by rows.
#[derive(Clone, Default)]
pub struct Polytope {
    pub limits: Vec<[f64; 2]>,
    pub rows: Vec<Row>,
}

/// Says that the sum is at most the bound.
#[derive(Clone, Default)]
pub struct Row {
    pub parts: Vec<(usize, f64)>,
    pub bound: f64,
}

pub struct Optimum {
    /// Minus infinity if the polytope is empty. Should the search not end, it is too high.
    pub value: f64,
    pub point: Vec<f64>,
    /// Rows with their positive multipliers.
    pub multipliers: Vec<(usize, f64)>,
}

impl Row {
    pub fn new(dense: &[f64], bound: f64) -> Self {
        let parts = dense.iter().copied().enumerate();
        let parts = parts.filter(|part| part.1 != 0.0).collect();
        Self { parts, bound }
    }

    fn at(&self, point: &[f64]) -> f64 {
        (self.parts.iter()).fold(0.0, |sum, &(place, factor)| sum + factor * point[place])
    }
}

impl Polytope {
    pub fn maximum(&self, goal: &[f64], budget: &Budget) -> Result<f64, Stop> {
        if !self.rows.is_empty() {
            return Ok(self.maximize(goal, budget)?.value);
        }
        let best = |(factor, [low, high]): (&f64, &[f64; 2])| (factor * low).max(factor * high);
        Ok(goal.iter().zip(&self.limits).map(best).sum())
    }

    /// Rows that share no variable with the goal, even through others, are not looked at.
    pub fn maximize(&self, goal: &[f64], budget: &Budget) -> Result<Optimum, Stop> {
        let corner = |(factor, limits): (&f64, &[f64; 2])| limits[usize::from(*factor >= 0.0)];
        let mut point: Vec<f64> = goal.iter().zip(&self.limits).map(corner).collect();
        let (variables, chosen) = self.near(goal, budget)?;
        let mut places = vec![0; point.len()];
        let mut middles = vec![0.0; point.len()];
        for (place, &variable) in variables.iter().enumerate() {
            let [low, high] = self.limits[variable];
            (places[variable], middles[variable]) = (place, (low + high) / 2.0);
        }
        let radius = |variable: usize| self.limits[variable][1] - middles[variable];
        let (mut rows, mut norms) = (Vec::new(), Vec::new());
        for row in chosen.iter().map(|&index| &self.rows[index]) {
            let scaled = (row.parts.iter()).map(|&(v, factor)| (places[v], factor * radius(v)));
            let norm = scaled
                .clone()
                .map(|part| part.1.abs())
                .sum::<f64>()
                .max(1e-100);
            rows.push(Row {
                parts: scaled
                    .map(|(place, factor)| (place, factor / norm))
                    .collect(),
                bound: (row.bound - row.at(&middles)) / norm,
            });
            norms.push(norm);
        }
        let scaled: Vec<f64> = variables.iter().map(|&v| goal[v] * radius(v)).collect();
        let mut vertex = Vertex::new(&scaled, &mut rows);
        let is_feasible = vertex.descend(&rows, budget)?;
        for (&variable, value) in variables.iter().zip(&vertex.point) {
            point[variable] = middles[variable] + value * radius(variable);
        }
        let active = vertex.basis.iter().zip(&vertex.multipliers);
        let active = active.filter(|&(&row, &multiplier)| row < chosen.len() && multiplier > 0.0);
        Ok(Optimum {
            value: match is_feasible {
                true => super::dot(goal, &point),
                false => f64::NEG_INFINITY,
            },
            multipliers: active
                .map(|(&row, m)| (chosen[row], m / norms[row]))
                .collect(),
            point,
        })
    }

    /// The variables and the rows that are connected to the goal.
    fn near(&self, goal: &[f64], budget: &Budget) -> Result<(Vec<usize>, Vec<usize>), Stop> {
        let mut reached: Vec<bool> = goal.iter().map(|&factor| factor != 0.0).collect();
        let (mut chosen, mut others) = (Vec::new(), Vec::from_iter(0..self.rows.len()));
        loop {
            budget.spend(4 + others.len() as u64 / 4)?;
            let before = chosen.len();
            others.retain(|&index| {
                let parts = &self.rows[index].parts;
                let is_near = parts.iter().any(|part| reached[part.0]);
                if is_near {
                    parts.iter().for_each(|part| reached[part.0] = true);
                    chosen.push(index);
                }
                !is_near
            });
            if chosen.len() == before {
                budget.spend(2 * chosen.len() as u64)?;
                return Ok(((0..reached.len()).filter(|&v| reached[v]).collect(), chosen));
            }
        }
    }
}

/// A point where as many rows meet as there are variables, and which is optimal for those alone.
struct Vertex {
    point: Vec<f64>,
    basis: Vec<usize>,
    multipliers: Vec<f64>,
    /// For each row of the basis, the move that raises it by one and leaves the others.
    edges: Vec<Vec<f64>>,
}

impl Vertex {
    /// The best corner that the rows on single variables leave of the unit box, whose sides are
    /// added to the rows.
    fn new(goal: &[f64], rows: &mut Vec<Row>) -> Self {
        let (size, first) = (goal.len(), rows.len());
        let side = |place, sign| Row {
            parts: vec![(place, sign)],
            bound: 1.0,
        };
        let signs: Vec<f64> = (goal.iter().map(|&g| if g < 0.0 { -1.0 } else { 1.0 })).collect();
        let (mut basis, mut point) = (Vec::from_iter(first..first + size), signs.clone());
        for (index, row) in rows.iter().enumerate() {
            if let [(place, sign)] = row.parts[..]
                && sign == signs[place]
                && row.bound < sign * point[place]
            {
                (basis[place], point[place]) = (index, sign * row.bound);
            }
        }
        rows.extend((0..size).map(|place| side(place, signs[place])));
        rows.extend((0..size).map(|place| side(place, -signs[place])));
        // Uneven traces keep the search from cycling where the goal is indifferent.
        let trace = 1e-14 * goal.iter().map(|g| g.abs()).sum::<f64>();
        let multiplier = |place: usize| goal[place].abs() + trace / (1.0 + 0.37 * place as f64);
        Self {
            basis,
            multipliers: (0..size).map(multiplier).collect(),
            edges: (0..size).map(|p| super::unit(size, p, signs[p])).collect(),
            point,
        }
    }

    /// False if no point meets the rows.
    fn descend(&mut self, rows: &[Row], budget: &Budget) -> Result<bool, Stop> {
        let size = self.point.len();
        let work = 2 * rows.iter().map(|row| 2 + row.parts.len()).sum::<usize>() + 2 * size * size;
        for _ in 0..100 + 20 * size {
            budget.spend(2 + (work / PRODUCTS_PER_UNIT) as u64)?;
            let (mut entering, mut excess) = (None, TOLERANCE);
            for (index, row) in rows.iter().enumerate() {
                let own = row.at(&self.point) - row.bound;
                if own > excess && !self.basis.contains(&index) {
                    (entering, excess) = (Some(index), own);
                }
            }
            let Some(entering) = entering else { break };
            let slopes: Vec<f64> = self.edges.iter().map(|e| rows[entering].at(e)).collect();
            let least = 1e-10 * slopes.iter().fold(0.0, |most, s| s.abs().max(most));
            let ratio = |place: &usize| self.multipliers[*place] / slopes[*place];
            let candidates = (0..size).filter(|&place| slopes[place] > least);
            let Some(leaving) = candidates.min_by(|a, b| ratio(a).total_cmp(&ratio(b))) else {
                return Ok(excess < 1e3 * TOLERANCE);
            };
            let (step, mut edge) = (ratio(&leaving), std::mem::take(&mut self.edges[leaving]));
            edge.iter_mut().for_each(|entry| *entry /= slopes[leaving]);
            for place in (0..size).filter(|&place| place != leaving) {
                add(&mut self.edges[place], -slopes[place], &edge);
                self.multipliers[place] = (self.multipliers[place] - step * slopes[place]).max(0.0);
            }
            add(&mut self.point, -excess, &edge);
            (self.edges[leaving], self.multipliers[leaving]) = (edge, step);
            self.basis[leaving] = entering;
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_multipliers_prove_the_optimum() {
        let (mut dice, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
        for size in (1..8).cycle().take(200) {
            let mut direction = || -> Vec<f64> { (0..size).map(|_| dice.f64() - 0.5).collect() };
            let polytope = Polytope {
                limits: vec![[-1e4, 2e4]; size],
                rows: (0..30 * size)
                    .map(|_| Row::new(&direction(), 1.0))
                    .collect(),
            };
            let mut goal = direction();
            let best = polytope.maximize(&goal, &budget).unwrap();
            assert!(polytope.rows.iter().all(|r| r.at(&best.point) < 1.0 + 1e-6));
            let mut bound = 0.0;
            for (row, multiplier) in best.multipliers {
                bound += multiplier;
                (polytope.rows[row].parts.iter()).for_each(|p| goal[p.0] -= multiplier * p.1);
            }
            assert!((bound - best.value).abs() < 1e-6);
            assert!(goal.iter().all(|rest| rest.abs() < 1e-9));
        }
    }
}
