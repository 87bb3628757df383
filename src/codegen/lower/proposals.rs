//! What a shield makes of proposals that only the machine can hold, or that it cannot compute with.
//!
//! Invariant: each is replaced by a value of its type, of which all is proved that is of any other.

use lra::Rational;

use super::Lowering;
use crate::codegen::Reals;
use crate::codegen::expression::{Comparison, Id, Operator, Type};
use crate::system::{Implementation, Interval, Kind};

impl Lowering<'_> {
    /// Comes after the leaves are bound. Returns the conditions under which a proposal is no value
    /// of its type, and is taken for zero.
    pub fn admit_proposals(&mut self, machine: &Implementation, leaves: &[Id]) -> Vec<Id> {
        let Kind::Shield(shielding) = &machine.kind else {
            return Vec::new();
        };
        let (given, mut faults) = (machine.given_inputs(), Vec::new());
        let proposals = machine.contract.inputs[given..]
            .iter()
            .zip(&leaves[given..]);
        for ((proposal, &leaf), limit) in proposals.zip(&shielding.limits) {
            let mut value = self.get(proposal.term);
            let ty = self.graph[value].ty;
            if let Some(is_sound) = self.is_sound(leaf, value) {
                let zero = self.constant(Rational::ZERO, ty);
                value = self.select(is_sound, value, zero);
                self.sound.insert(value);
                faults.push(self.graph.not(is_sound));
            }
            if let Some(limit) = limit {
                let sound = value;
                for (comparison, end) in [(Comparison::Gt, limit.clone()), (Comparison::Lt, -limit)]
                {
                    let end = self.constant(end, ty);
                    let beyond = self.graph.compare(comparison, sound, end);
                    value = self.select(beyond, end, value);
                }
                self.ranges
                    .set(proposal.term, Interval::new(-limit, limit.clone()));
            }
            self.lowered.insert(proposal.term, value);
            self.learn(value, proposal.term);
        }
        faults
    }

    /// The test of a leaf, with its `value` as a number, unless its type holds nothing unsound.
    fn is_sound(&mut self, leaf: Id, value: Id) -> Option<Id> {
        let helper = match (self.graph[leaf].ty, self.reals?) {
            (Type::Real, Reals::Double) => "is_finite",
            (Type::Real, Reals::Exact) if !self.closed_enums => "is_fraction",
            (ty @ Type::Enum(_), _) if !self.closed_enums => {
                let Interval { low, high } = self.values_of(ty);
                let ends = [(Comparison::Ge, low?), (Comparison::Le, high?)];
                let tests = ends.map(|(comparison, end)| {
                    let end = self.constant(end, Type::Int);
                    self.relate(comparison, value, end)
                });
                return Some(self.graph.junction(tests.into(), true));
            }
            _ => return None,
        };
        Some(self.graph.add(Operator::Call(helper), &[leaf], Type::Bool))
    }
}
