//! How the contract is lost as it stands. Each search for an assumption starts from this play.

use super::phrase::Vocabulary;
use super::trial::Patient;
use crate::budget::{Budget, Stop};
use crate::explain::inquiry::Inquiry;
use crate::explain::play::play;
use crate::explain::sample::replay;
use crate::realize::defeat::Defeat;
use crate::realize::game::Outcome;
use crate::system::System;
use crate::term::Model;

pub struct FirstLoss {
    /// With the patient's guarantees only.
    pub system: System,
    pub vocabulary: Vocabulary,
    pub play: Defeated,
    /// The effort that the game took, and that the play did.
    pub solving: u64,
    pub playing: u64,
}

/// A play to a dead end.
#[derive(Clone)]
pub struct Defeated {
    /// The values of all signals and memories.
    pub steps: Vec<Model>,
    /// The guarantees that the loss rests on, and those that cannot hold at its last step.
    pub guarantees: Vec<usize>,
    pub blocked: Vec<usize>,
}

impl FirstLoss {
    /// None if the effort does not suffice, or the play is too long to follow.
    pub fn find(patient: Patient, inquiry: Inquiry) -> Result<Option<Self>, Stop> {
        let budget = inquiry.budget;
        let mut system = patient.game(budget)?;
        let (vocabulary, begun) = (Vocabulary::new(&mut system), budget.spent());
        let Outcome::Lost(defeat) = inquiry.solve(system.copy(budget)?)?.1 else {
            return Ok(None);
        };
        let solved = budget.spent();
        Ok(Defeated::new(&system, defeat, budget)?.map(|play| Self {
            system,
            vocabulary,
            play,
            solving: solved - begun,
            playing: budget.spent() - solved,
        }))
    }
}

impl Defeated {
    /// None if the play is too long to follow.
    pub fn new(
        system: &System,
        mut defeat: Box<Defeat>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let played = play(&mut defeat, budget)?;
        Ok(replay(system, &played.trace, budget).map(|steps| Self {
            steps,
            guarantees: defeat.guarantees,
            blocked: played.blocked,
        }))
    }
}
