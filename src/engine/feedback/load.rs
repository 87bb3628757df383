//! How hard a law presses on the duties.
//!
//! A duty's *load* is the share of its room that the worst play uses.

use super::response::{Loop, Peak};
use super::riccati::ByDuty;
use crate::budget::Stop;
use crate::float::unit;

/// A duty that the law bears on, by its edge and its place there.
pub struct Load {
    pub edge: usize,
    pub duty: usize,
    pub share: f64,
    pub steps: usize,
}

pub fn loads(closed: &Loop, rooms: &ByDuty) -> Result<Vec<Load>, Stop> {
    let mut loads = Vec::new();
    for (index, edge) in closed.plant.edges.iter().enumerate() {
        for (duty, row) in edge.duties.iter().enumerate() {
            if edge.mode.from != 0 || row[edge.features.len()..].iter().any(|&push| push != 0.0) {
                loads.push(load(closed, rooms, index, duty, None)?);
            }
        }
    }
    Ok(loads)
}

pub fn load(
    closed: &Loop,
    rooms: &ByDuty,
    edge: usize,
    duty: usize,
    steps: Option<usize>,
) -> Result<Load, Stop> {
    let Peak { value, steps } = closed.peak_on(edge, closed.duty(edge, duty), steps)?;
    let share = 1.0 + value / rooms[edge][duty];
    Ok(Load {
        edge,
        duty,
        share: if share.is_nan() {
            1e32
        } else {
            share.min(1e32)
        },
        steps,
    })
}

pub fn greatest(loads: &[Load]) -> f64 {
    loads.iter().fold(1e-9, |most, load| load.share.max(most))
}

/// For each edge, the [spreads](Loop::spread) of its features and then of its controls.
pub fn spreads(closed: &Loop) -> Result<Vec<Vec<[f64; 2]>>, Stop> {
    let plant = closed.plant;
    let mut spreads: Vec<Vec<[f64; 2]>> = Vec::new();
    for (index, edge) in plant.edges.iter().enumerate() {
        let width = edge.next[0].len();
        let each = (0..width).map(|place| closed.spread(index, &unit(width, place, 1.0)));
        spreads.push(each.collect::<Result<_, _>>()?);
    }
    // Edges that share a law must share its digits.
    for index in 0..spreads.len() {
        for other in (0..spreads.len()).filter(|&other| closed.shares_law(index, other)) {
            for place in 0..spreads[index].len() {
                if spreads[other][place][1] > spreads[index][place][1] {
                    spreads[index][place] = spreads[other][place];
                }
            }
        }
    }
    Ok(spreads)
}
