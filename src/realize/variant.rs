//! The games that are played in place of a part. Each is harder for one player than the part, or
//! for neither; so if that player wins it, it wins the part.

use super::nonlinear::{self, INPUT_PINS, OUTPUT_PINS, SCHEDULES};
use super::spacing;
use crate::budget::{Budget, Stop};
use crate::engine::Entry;
use crate::engine::arena::Arena;
use crate::engine::products::Side;
use crate::system::{Shrunk, System};

/// The effort by which each variant follows the one before it.
const STAGGER: u64 = 1 << 14;
/// Most delay lines are easy as they are, so the part gets this much before they are spaced.
const SPACING_DELAY: u64 = 1 << 19;
const SPACING_DELAY_PER_TERM: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// The part itself, in which this side picks the values of nonlinear terms.
    Whole(Side),
    /// The outputs under products are held to constants, in the nth way.
    PinnedOutputs(usize),
    PinnedInputs(usize),
    ScheduledInputs(usize),
    /// Some delay lines hold one pulse at most.
    Spaced(usize),
}

/// A variant, set up for an engine.
pub struct Board {
    pub variant: Variant,
    pub system: System,
    pub arena: Arena,
    /// How its memories stand to those of the part.
    pub shrunk: Shrunk,
}

impl Variant {
    /// Each with the effort that the others get first.
    pub fn all(nonlinear: bool) -> Vec<(Self, u64)> {
        let mut all = vec![Self::Whole(Side::Environment)];
        if nonlinear {
            all.push(Self::Whole(Side::Component));
            all.extend((0..OUTPUT_PINS).map(Self::PinnedOutputs));
            all.extend((0..INPUT_PINS).map(Self::PinnedInputs));
            all.extend((0..SCHEDULES).map(Self::ScheduledInputs));
        }
        let delays = (0..).map(|place| place * STAGGER);
        all.into_iter().zip(delays).collect()
    }

    /// When the spaced variants begin. It is not worth looking for them sooner.
    pub fn spacing_delay(size: u64) -> u64 {
        SPACING_DELAY + SPACING_DELAY_PER_TERM * size
    }

    /// Those variants, with their delays from `begin`.
    pub fn spaced(part: &mut System, begin: u64) -> impl Iterator<Item = (Self, u64)> + use<> {
        (0..spacing::ways(part)).map(move |way| (Self::Spaced(way), begin + way as u64 * STAGGER))
    }

    /// None if the part has no such variant.
    pub fn set_up(
        self,
        part: &System,
        entry: &Entry,
        budget: &Budget,
    ) -> Result<Option<Board>, Stop> {
        let made = match self {
            Self::Whole(_) => Some((part.copy(budget)?, Shrunk::default())),
            Self::PinnedOutputs(way) => nonlinear::pinned(part, Side::Component, way, budget)?,
            Self::PinnedInputs(way) => nonlinear::pinned(part, Side::Environment, way, budget)?,
            Self::ScheduledInputs(way) => nonlinear::scheduled(part, way, budget)?,
            Self::Spaced(way) => {
                budget.spend(20 * part.terms.count() as u64)?;
                Some(spacing::spaced(part, way))
            }
        };
        let Some((mut system, shrunk)) = made else {
            return Ok(None);
        };
        let arena = Arena::new(&mut system, self.picks_products(), entry.solves_for, budget)?;
        Ok(arena.map(|arena| Board {
            variant: self,
            system,
            arena,
            shrunk,
        }))
    }

    fn picks_products(self) -> Side {
        match self {
            Self::Whole(side) => side,
            Self::PinnedOutputs(_) | Self::Spaced(_) => Side::Environment,
            Self::PinnedInputs(_) | Self::ScheduledInputs(_) => Side::Component,
        }
    }
}

impl Board {
    /// Whether that side may do better here than in the part.
    pub fn favours(&self, side: Side) -> bool {
        let products = &self.arena.products;
        match self.variant {
            Variant::Whole(_) if side == Side::Component => products.favour_component(),
            Variant::Whole(_) => products.favour_environment(),
            held => held.picks_products() == side,
        }
    }
}
