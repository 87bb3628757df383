//! Laws that minimize a sum of squares, by Riccati iteration.
//!
//! Each duty costs the square of its distance from the middle of its room. Each location has a cost
//! to go, which is the mean over its modes with the disturbance at its middle.

use super::plant::{Edge, Plant};
use crate::budget::{Budget, Stop};
use crate::float::{Matrix, PRODUCTS_PER_UNIT, add, apply, congruent, dot, solve, unit};

const MOST_ROUNDS: usize = 3000;

/// For each edge, the controls over its features.
pub type Law = Vec<Matrix>;

/// A number for each duty of each edge.
pub type ByDuty = Vec<Vec<f64>>;

/// `costs` holds a guess at the costs to go, and gets better ones. None if they are infinite.
pub fn regulate(
    plant: &Plant,
    rooms: &ByDuty,
    weights: &ByDuty,
    costs: &mut Vec<Matrix>,
    budget: &Budget,
) -> Result<Option<Law>, Stop> {
    let size = plant.state.len();
    let stage =
        |((edge, rooms), weights): ((_, &Vec<f64>), &Vec<f64>)| stage_cost(edge, rooms, weights);
    let stages: Vec<Matrix> = (plant.edges.iter().zip(rooms).zip(weights).map(stage)).collect();
    let calm: Vec<Matrix> = plant.edges.iter().map(|e| calm_sight(e, size)).collect();
    let mut law: Law = Vec::new();
    for round in 0..MOST_ROUNDS {
        let mut earlier: Vec<Matrix> = vec![vec![vec![0.0; size]; size]; costs.len()];
        let mut gains = Vec::new();
        for ((edge, stage), calm) in plant.edges.iter().zip(&stages).zip(&calm) {
            budget.spend(40 + (stage.len().pow(2) * (8 + size / 2) / PRODUCTS_PER_UNIT) as u64)?;
            let mut total = congruent(&costs[edge.mode.to], &edge.next, stage.len());
            (total.iter_mut().zip(stage)).for_each(|(sum, row)| add(sum, 1.0, row));
            let (gain, rest) = minimize(&total, edge.features.len());
            let siblings = plant.edges.iter().filter(|e| e.mode.from == edge.mode.from);
            let share = 1.0 / siblings.count() as f64;
            let sums = earlier[edge.mode.from].iter_mut();
            (sums.zip(congruent(&rest, calm, size))).for_each(|(sum, row)| add(sum, share, &row));
            gains.push(gain);
        }
        if !earlier.iter().flatten().flatten().all(|x| x.abs() < 1e100) {
            return Ok(None);
        }
        earlier.iter_mut().for_each(symmetrize);
        let is_near = |(new, old): (&Vec<f64>, &Vec<f64>)| {
            let floor = 1e-9 * dot(new, new).sqrt();
            (new.iter().zip(old)).all(|(new, old)| (new - old).abs() <= 1e-5 * new.abs() + floor)
        };
        let mut rows = gains.iter().flatten().zip(law.iter().flatten());
        // A control may take as many steps to be felt as there are states and locations.
        let is_settled = round > size.min(12) + costs.len() && rows.all(is_near);
        (*costs, law) = (earlier, gains);
        if is_settled {
            break;
        }
    }
    Ok(Some(law))
}

/// The law that brings the state as near to `target` as one step can, in these units.
pub fn hold(plant: &Plant, target: &[f64], units: &[f64]) -> Law {
    let size = target.len();
    let mut cost = vec![vec![0.0; size]; size];
    for place in 1..size {
        let mut distance = unit(size, place, 1.0 / units[place]);
        distance[0] = -target[place] / units[place];
        (cost.iter_mut().zip(&distance)).for_each(|(sum, &factor)| add(sum, factor, &distance));
    }
    let gain = |edge: &Edge| {
        let total = congruent(&cost, &edge.next, edge.next[0].len());
        minimize(&total, edge.features.len()).0
    };
    plant.edges.iter().map(gain).collect()
}

fn stage_cost(edge: &Edge, rooms: &[f64], weights: &[f64]) -> Matrix {
    let width = edge.next[0].len();
    let mut cost = vec![vec![0.0; width]; width];
    for (index, duty) in edge.duties.iter().enumerate() {
        let mut distance: Vec<f64> = duty.iter().map(|entry| entry / rooms[index]).collect();
        distance[0] += 1.0 - edge.leeways[index] / rooms[index];
        for (sum, factor) in cost.iter_mut().zip(&distance) {
            add(sum, weights[index] * factor, &distance);
        }
    }
    cost
}

/// The features over the state alone.
fn calm_sight(edge: &Edge, size: usize) -> Matrix {
    let calm = |row: &Vec<f64>| {
        let mut calm = row[..size].to_vec();
        calm[0] += dot(&row[size..], &edge.disturbance.middle);
        calm
    };
    edge.sight.iter().map(calm).collect()
}

/// For a quadratic form over features and controls: the best controls, and the form with those.
fn minimize(form: &Matrix, features: usize) -> (Matrix, Matrix) {
    let equation = |(place, row): (usize, &Vec<f64>)| {
        let mut equation = row[features..].to_vec();
        // Controls that do the same then share the work.
        equation[place] *= 1.0 + 1e-12;
        equation.extend(row[..features].iter().map(|entry| -entry));
        equation
    };
    let gain = solve(form[features..].iter().enumerate().map(equation).collect());
    let rest = |row: &Vec<f64>| {
        let mut rest = apply(&row[features..], &gain, features);
        add(&mut rest, 1.0, row);
        rest
    };
    let rest = form[..features].iter().map(rest).collect();
    (gain, rest)
}

/// Rounding would else let a skew part grow. The constant cost, which grows for ever, is dropped.
fn symmetrize(cost: &mut Matrix) {
    cost[0][0] = 0.0;
    for row in 1..cost.len() {
        let (above, below) = cost.split_at_mut(row);
        for (other, entry) in above.iter_mut().zip(&mut below[0]) {
            *entry = (*entry + other[row]) / 2.0;
            other[row] = *entry;
        }
    }
}
