//! A conjunction of linear constraints with a point inside it, and the choice of a plain point.
//!
//! Invariant: the point satisfies every constraint. Variables are numbered from zero.

use crate::{Column, Delta, Form, Rational, Reason, Side};

#[derive(Clone, Debug, Default)]
pub struct Polyhedron {
    pub constraints: Vec<Constraint>,
    /// By variable.
    pub point: Vec<Delta>,
    pub integral: Vec<bool>,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    /// Merged, with coprime integer coefficients.
    pub form: Form,
    /// The lower and the upper bound.
    pub bounds: [Option<(Delta, Reason)>; 2],
}

impl Constraint {
    pub fn bound(&self, side: Side) -> Option<&Delta> {
        self.bounds[side as usize].as_ref().map(|bound| &bound.0)
    }

    pub fn sides(&self) -> impl Iterator<Item = (Side, &Delta)> {
        (Side::BOTH.into_iter()).filter_map(|side| Some((side, self.bound(side)?)))
    }

    pub fn value_at(&self, point: &[Delta]) -> Delta {
        crate::form::value(&self.form, point)
    }

    pub fn reasons(&self) -> [Option<Reason>; 2] {
        (self.bounds.each_ref()).map(|bound| bound.as_ref().map(|bound| bound.1))
    }

    pub fn holds_at(&self, point: &[Delta]) -> bool {
        let value = self.value_at(point);
        (self.sides()).all(|(side, bound)| !side.excludes(bound, &value))
    }
}

impl Polyhedron {
    /// A rational point. Each variable in turn moves to the plainest value that the others allow,
    /// and an integral one stays an integer.
    pub fn plain_point(&self) -> Vec<Rational> {
        if self.point.iter().all(|value| *value == Delta::ZERO) {
            return vec![Rational::ZERO; self.point.len()];
        }
        let sums = self.constraints.iter().map(|c| c.value_at(&self.point));
        let sums: Vec<Delta> = sums.collect();
        let delta = self.small_enough(&sums);
        let mut sums: Vec<Rational> = sums.iter().map(|sum| sum.at(&delta)).collect();
        let mut point: Vec<Rational> = self.point.iter().map(|value| value.at(&delta)).collect();
        let mut uses: Vec<(Column, usize, &Rational)> = Vec::new();
        for (index, constraint) in self.constraints.iter().enumerate() {
            let parts = constraint.form.iter();
            let moving = parts.filter(|part| !point[part.1.index()].is_zero());
            uses.extend(moving.map(|(factor, variable)| (*variable, index, factor)));
        }
        uses.sort_unstable_by_key(|&(variable, index, _)| (variable, index));
        let mut unconstrained = vec![true; point.len()];
        for uses in uses.chunk_by(|a, b| a.0 == b.0) {
            let variable = uses[0].0.index();
            unconstrained[variable] = false;
            let mut limits: [Option<Delta>; 2] = [None, None];
            for &(_, index, factor) in uses {
                for (side, bound) in self.constraints[index].sides() {
                    let limit = Delta::new(
                        (&bound.real - &sums[index]) / factor + &point[variable],
                        &bound.delta / factor,
                    );
                    let side = side.through(factor);
                    let old = &mut limits[side as usize];
                    if old.as_ref().is_none_or(|old| side.excludes(&limit, old)) {
                        *old = Some(limit);
                    }
                }
            }
            if let Some(value) = plainest(&limits, self.integral[variable]) {
                let change = &value - &point[variable];
                (uses.iter())
                    .for_each(|&(_, index, factor)| sums[index].add_product(factor, &change));
                point[variable] = value;
            }
        }
        let free = point.iter_mut().zip(unconstrained).filter(|pair| pair.1);
        free.for_each(|pair| *pair.0 = Rational::ZERO);
        point
    }

    /// A power of one half that can stand for δ.
    fn small_enough(&self, sums: &[Delta]) -> Rational {
        let (mut delta, half) = (Rational::ONE, Rational::new(1, 2));
        for (constraint, sum) in self.constraints.iter().zip(sums) {
            for (side, bound) in constraint.sides() {
                let slack = match side {
                    Side::Lower => sum - bound,
                    Side::Upper => bound - sum,
                };
                while slack.real.is_positive() && slack.at(&delta).is_negative() {
                    delta *= &half;
                }
            }
        }
        delta
    }
}

/// The value nearest zero within the limits that has the least of a few small denominators.
fn plainest(limits: &[Option<Delta>; 2], integral: bool) -> Option<Rational> {
    let denominators: &[i64] = if integral { &[1] } else { &[1, 2, 4, 10, 100] };
    denominators.iter().find_map(|&denominator| {
        let denominator = Rational::from(denominator);
        let least = limits[0].as_ref().map(|l| (l * &denominator).ceil());
        let greatest = limits[1].as_ref().map(|u| (u * &denominator).floor());
        let numerator = match (least, greatest) {
            (Some(least), Some(greatest)) if least > greatest => return None,
            (Some(least), _) if least.is_positive() => least,
            (_, Some(greatest)) if greatest.is_negative() => greatest,
            _ => Rational::ZERO,
        };
        Some(numerator / denominator)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strict_interval_gets_a_plain_value() {
        let just = |real: Rational, delta: i64| Delta::new(real, delta.into());
        let (lower, upper) = (just(3.into(), 1), just(4.into(), -1));
        let polyhedron = Polyhedron {
            constraints: vec![Constraint {
                form: vec![(Rational::ONE, Column::at(0))],
                bounds: [Some((lower, 0)), Some((upper.clone(), 1))],
            }],
            point: vec![upper, just(17.into(), 0)],
            integral: vec![false; 2],
        };
        assert_eq!(polyhedron.plain_point(), [Rational::new(7, 2), 0.into()]);
    }
}
