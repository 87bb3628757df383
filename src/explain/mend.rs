//! Edits that make an unrealizable contract realizable.
//!
//! Invariant: the searches only propose. An edit becomes a mend when the edited text has been read
//! again and has passed [`trial::Patient::try_edits`].

mod assume;
mod dead_end;
mod number;
mod phrase;
mod spacing;
#[cfg(test)]
mod tests;
mod trial;

use lra::Rational;

use super::inquiry::Inquiry;
use crate::budget::Budget;
use crate::realize::Options;
use crate::system::{Edit, Editor, Literal, System};
use trial::Patient;

/// The least effort that one game may take. It may also take what the verdict took.
const LEAST_EFFORT: u64 = 1 << 22;
const MOST_MENDS: usize = 5;
/// Where nothing mends the whole contract: how many conflicts are tried, and the mends for each.
const MOST_CONFLICTS: usize = 6;
const MENDS_OF_A_CONFLICT: usize = 2;
const GAMES_FOR_CONFLICTS: u64 = 4;

#[derive(Clone, Debug)]
pub struct Mend {
    pub change: Change,
    pub edits: Vec<Edit>,
    /// The place of the conflict that it removes, if the contract stays unrealizable or undecided.
    pub removes: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Change {
    Assume {
        expressions: Vec<String>,
        /// Whether they read what the component did before.
        reads_outputs: bool,
    },
    Space {
        event: String,
        steps: u64,
        /// Whether one step less is proved too little.
        is_least: bool,
    },
    Number {
        literal: Literal,
        value: Rational,
        /// The value nearest to it that is proved not to do.
        fails: Rational,
        /// Whether that is the next integer, or a thousandth of its last digit away.
        is_nearest: bool,
    },
}

/// The best mends first. `verdict_effort` is what it took to find the system unrealizable.
pub fn mends(
    system: &System,
    editor: &dyn Editor,
    conflicts: &[Vec<usize>],
    options: &Options,
    verdict_effort: u64,
    budget: &Budget,
) -> Vec<Mend> {
    let inquiry = Inquiry {
        effort: LEAST_EFFORT.max(verdict_effort),
        threads: options.threads,
        budget,
    };
    let whole = Patient {
        zero_start: options.zero_start,
        guarantees: &Vec::from_iter(0..system.guarantees.len()),
        system,
        editor,
    };
    let mut found = treat(whole, conflicts, MOST_MENDS, inquiry);
    if !found.is_empty() || conflicts.len() < 2 {
        return found;
    }
    let is_spent = inquiry.allowance(GAMES_FOR_CONFLICTS);
    for (place, guarantees) in conflicts.iter().enumerate().take(MOST_CONFLICTS) {
        if is_spent() || found.len() >= MOST_MENDS {
            break;
        }
        let (part, only) = (
            Patient {
                guarantees,
                ..whole
            },
            &conflicts[place..=place],
        );
        for mend in treat(part, only, MENDS_OF_A_CONFLICT, inquiry) {
            let (removes, is_new) = (Some(place), found.iter().all(|m| m.edits != mend.edits));
            found.extend(is_new.then_some(Mend { removes, ..mend }));
        }
    }
    found.truncate(MOST_MENDS);
    found
}

fn treat(patient: Patient, conflicts: &[Vec<usize>], most: usize, inquiry: Inquiry) -> Vec<Mend> {
    let searches = [assume::search, spacing::search];
    let assumed = inquiry.each(&searches, |search, alone| search(patient, alone));
    let mut found: Vec<Mend> = assumed.into_iter().flatten().collect();
    found.extend(number::search(patient, conflicts, most, inquiry));
    found.sort_by_key(|mend| mend.change.rank());
    found.truncate(most);
    found
}

impl Change {
    /// A demand on the environment alone is the likeliest to be true of it. A bound is a choice of
    /// the author's, while another number is often a fact of physics or the code of a state.
    fn rank(&self) -> u8 {
        match self {
            Self::Space { .. } => 0,
            Self::Assume { reads_outputs, .. } if !reads_outputs => 1,
            Self::Number { literal, .. } if literal.is_bound => 2,
            Self::Assume { .. } => 3,
            Self::Number { .. } => 4,
        }
    }
}
