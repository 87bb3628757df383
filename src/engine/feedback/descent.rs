//! Lowers the greatest load of a law by BFGS, with slopes from finite differences.
//!
//! The greatest load has corners wherever two duties tie, so a high norm of all stands in for it.

use super::load::{Load, greatest, load, loads, spreads};
use super::plant::Plant;
use super::response::{Loop, Scale};
use super::riccati::{ByDuty, Law};
use crate::budget::{Budget, Stop};
use crate::float::{Matrix, add, apply, dot, negated, unit};

const MOST_KNOBS: usize = 300;
const MOST_STEPS: usize = 400;
/// The search ends when so many steps have gained next to nothing.
const PATIENCE: usize = 12;
/// The norm is that of the power 2 to the this.
const SQUARINGS: usize = 6;
/// The half-widths of the differences. A wider one is tried when a corner blocks the way.
const NUDGES: [f64; 3] = [1e-4, 3e-3, 3e-2];

pub struct Descent {
    start: Law,
    knobs: Vec<Knob>,
    point: Vec<f64>,
    /// The last move, and the slope before it.
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// The estimate of the inverse of the Hessian.
    inverse: Matrix,
    history: Vec<f64>,
    blocked: usize,
}

/// One gain in the edges that share it. A turn by 1 moves the control about as far as it goes now.
struct Knob {
    edges: Vec<usize>,
    control: usize,
    feature: usize,
    gain: f64,
    /// What keeps the control as it is while the feature is at its middle.
    offset: f64,
}

impl Descent {
    /// None if the law has too many gains.
    pub fn new(
        plant: &Plant,
        law: &Law,
        scale: &Scale,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        if law
            .iter()
            .any(|gain| gain.iter().flatten().count() > MOST_KNOBS)
        {
            return Ok(None);
        }
        let closed = Loop::new(plant, law, scale, budget);
        let (spreads, mut knobs) = (spreads(&closed)?, Vec::new());
        let mut left: Vec<usize> = (0..law.len()).collect();
        while let Some(&index) = left.first() {
            let edges: Vec<usize>;
            (edges, left) =
                (left.iter()).partition(|&&e| e == index || closed.shares_law(index, e));
            let (features, controls) = spreads[index].split_at(plant.edges[index].features.len());
            for control in 0..controls.len() {
                let reach =
                    |spreads: &Vec<[f64; 2]>| spreads[spreads.len() - controls.len() + control][1];
                let reach = spreads.iter().map(reach).fold(0.0, f64::max);
                let reach = if reach > 1e-12 { reach } else { 1.0 };
                for (feature, &[middle, radius]) in features.iter().enumerate() {
                    let (gain, offset) = match feature {
                        0 => (reach, 0.0),
                        _ if radius > 1e-12 => (reach / radius, -middle * reach / radius),
                        _ => continue,
                    };
                    knobs.push(Knob {
                        edges: edges.clone(),
                        control,
                        feature,
                        gain,
                        offset,
                    });
                }
            }
        }
        let size = knobs.len();
        Ok((1..=MOST_KNOBS).contains(&size).then(|| Self {
            start: law.clone(),
            knobs,
            point: vec![0.0; size],
            last: None,
            inverse: first_inverse(size),
            history: Vec::new(),
            blocked: 0,
        }))
    }

    fn law(&self, point: &[f64]) -> Law {
        let mut law = self.start.clone();
        for (knob, turn) in self.knobs.iter().zip(point) {
            for &edge in &knob.edges {
                law[edge][knob.control][knob.feature] += turn * knob.gain;
                law[edge][knob.control][0] += turn * knob.offset;
            }
        }
        law
    }

    /// A better law with its load, or none if the search is over.
    pub fn step(
        &mut self,
        plant: &Plant,
        scale: &Scale,
        rooms: &ByDuty,
        budget: &Budget,
    ) -> Result<Option<(f64, Law)>, Stop> {
        // A caller whose effort ran out after the last step asks again.
        let Some(&nudge) = NUDGES.get(self.blocked) else {
            return Ok(None);
        };
        let all = |law: &Law| loads(&Loop::new(plant, law, scale, budget), rooms);
        let mut heavy = all(&self.law(&self.point))?;
        let (height, top) = (norm(&heavy), greatest(&heavy));
        let earlier = self
            .history
            .len()
            .checked_sub(PATIENCE)
            .map(|at| self.history[at]);
        // A law that is far off must gain more to be worth going on with.
        let least_gain = 0.002 + 0.05 * (top - 1.0).clamp(0.0, 1.0);
        if self.history.len() >= MOST_STEPS || earlier.is_some_and(|e| e - height < least_gain) {
            return Ok(None);
        }
        heavy.retain(|load| load.share > 0.85 * top);
        let again = |point: &[f64]| {
            let law = self.law(point);
            let closed = Loop::new(plant, &law, scale, budget);
            budget.spend(100)?;
            let each = (heavy.iter()).map(|l| load(&closed, rooms, l.edge, l.duty, Some(l.steps)));
            Ok(norm(&each.collect::<Result<Vec<_>, Stop>>()?))
        };
        let mut slope = Vec::new();
        for place in 0..self.point.len() {
            let [below, above] = [-nudge, nudge].map(|nudge| {
                let mut point = self.point.clone();
                point[place] += nudge;
                again(&point)
            });
            slope.push((above? - below?) / (2.0 * nudge));
        }
        let inverse = self.updated(&slope);
        let mut stride = negated(&apply(&slope, &inverse, slope.len()));
        let length = dot(&stride, &stride).sqrt().max(1.0);
        stride.iter_mut().for_each(|part| *part /= length);
        for _ in 0..10 {
            let mut point = self.point.clone();
            add(&mut point, 1.0, &stride);
            let law = self.law(&point);
            let loads = all(&law)?;
            if norm(&loads) < height + 1e-4 * dot(&stride, &slope) {
                (self.point, self.inverse, self.last) = (point, inverse, Some((stride, slope)));
                self.history.push(height);
                return Ok(Some((greatest(&loads), law)));
            }
            stride.iter_mut().for_each(|part| *part /= 2.5);
        }
        (self.inverse, self.last) = (first_inverse(slope.len()), None);
        self.blocked += 1;
        Ok((self.blocked < NUDGES.len()).then(|| (top, self.law(&self.point))))
    }

    /// The estimate, with what the last move has shown of the curvature.
    fn updated(&self, slope: &[f64]) -> Matrix {
        let mut inverse = self.inverse.clone();
        let Some((stride, before)) = &self.last else {
            return inverse;
        };
        let mut change = slope.to_vec();
        add(&mut change, -1.0, before);
        let curvature = dot(stride, &change);
        if curvature > 1e-14 {
            let image = apply(&change, &inverse, change.len());
            let stretch = (1.0 + dot(&change, &image) / curvature) / curvature;
            for (place, row) in inverse.iter_mut().enumerate() {
                add(
                    row,
                    stretch * stride[place] - image[place] / curvature,
                    stride,
                );
                add(row, -stride[place] / curvature, &image);
            }
        } else {
            // The ground is flat or falls away, so longer strides are safe.
            inverse.iter_mut().flatten().for_each(|entry| *entry *= 2.0);
        }
        inverse
    }
}

fn first_inverse(size: usize) -> Matrix {
    (0..size).map(|place| unit(size, place, 0.1)).collect()
}

fn norm(loads: &[Load]) -> f64 {
    let top = greatest(loads);
    let power = |load: &Load| (0..SQUARINGS).fold(load.share.max(0.0) / top, |x, _| x * x);
    top * (0..SQUARINGS).fold(loads.iter().map(power).sum::<f64>(), |x, _| x.sqrt())
}
