//! Enters a family of strata as near to its end as the environment can force.
//!
//! The stratum after a family was searched with the whole family as its target, so its threats are
//! content to reach any round of it. A shortest play must not be.

use lra::Rational;

use super::{Play, Position};
use crate::budget::Stop;
use crate::realize::variant::Board;
use crate::term::{Sort, Term};

const ENTRY_EFFORT: u64 = 2_000_000;
/// The search for the round gives up beyond this many doublings.
const MAX_BITS: u64 = 62;

impl Play<'_> {
    /// A formula that fixes the inputs, if the position is just above a family.
    pub(super) fn quickest_entry(&mut self, position: &Position) -> Result<Option<Term>, Stop> {
        let Board { system, arena, .. } = &mut *self.board;
        let Some((earlier, here)) = self.loss.strata.split_at_checked(position.stratum) else {
            return Ok(None);
        };
        let Some((last, earlier)) = earlier.split_last() else {
            return Ok(None);
        };
        let Some(family) = last.family.as_ref().filter(|_| here[0].family.is_none()) else {
            return Ok(None);
        };
        let terms = &mut system.terms;
        let memories = arena.state();
        let state = self.simulator.model.describe(terms, &memories);
        let mut attack = |rounds: &Rational| {
            let rounds = terms.number(rounds.clone(), Sort::Int);
            let mut targets: Vec<Term> = earlier.iter().map(|stratum| stratum.states).collect();
            targets.push(family.at(terms, rounds));
            let gap = arena.search(terms, &targets, &[state]).gap(terms, &[])?;
            Ok(gap.map(|mut gap| gap.point.describe(terms, &arena.inputs)))
        };
        let found = self.budget.within(ENTRY_EFFORT, || {
            let (mut low, mut high) = (
                Rational::ZERO,
                family.limit.clone().unwrap_or(Rational::ONE),
            );
            let mut best = attack(&high)?;
            while best.is_none() && family.limit.is_none() && high.bits() < MAX_BITS {
                high *= Rational::from(16);
                best = attack(&high)?;
            }
            while best.is_some() && low < high {
                let middle = (&low + &high).div_euclid(&2.into());
                match attack(&middle)? {
                    Some(sooner) => (best, high) = (Some(sooner), middle),
                    None => low = middle + Rational::ONE,
                }
            }
            Ok(best)
        })?;
        Ok(found.flatten())
    }
}
