//! Edits that make an unrealizable contract realizable.
//!
//! Invariant: the searches only propose. An edit becomes a mend when the edited text has been read
//! again and has passed [`trial::Patient::try_edits`].

mod assume;
mod dead_end;
mod loss;
mod number;
mod phrase;
mod spacing;
mod trial;

use lra::Rational;

use super::inquiry::Inquiry;
use crate::arrange::Arrange;
use crate::budget::Budget;
use crate::realize::Options;
use crate::system::{Edit, Editor, Literal, System};
use loss::FirstLoss;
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

pub struct Mender<'a> {
    system: &'a System,
    editor: &'a dyn Editor,
    zero_start: bool,
    inquiry: Inquiry<'a>,
    conflicts: Vec<Vec<usize>>,
    whole: Vec<Mend>,
    /// Mends of single conflicts, each with its place among those of its conflict.
    partial: Vec<(usize, Mend)>,
    spent_on_partial: u64,
}

impl<'a> Mender<'a> {
    /// `verdict_effort` is what it took to find the system unrealizable.
    pub fn new(
        system: &'a System,
        editor: &'a dyn Editor,
        options: &Options,
        verdict_effort: u64,
        budget: &'a Budget,
    ) -> Self {
        Self {
            system,
            editor,
            zero_start: options.zero_start,
            inquiry: Inquiry {
                effort: LEAST_EFFORT.max(verdict_effort),
                threads: options.threads,
                budget,
            },
            conflicts: Vec::new(),
            whole: Vec::new(),
            partial: Vec::new(),
            spent_on_partial: 0,
        }
    }

    /// Whether it would do anything about one more conflict.
    pub fn is_listening(&self) -> bool {
        self.whole.is_empty() && self.conflicts.len() < MOST_CONFLICTS
    }

    /// Seeks mends at once, as the rest of the list can take far longer and a limit should not cost them.
    pub fn hear(&mut self, conflict: &[usize]) {
        self.conflicts.push(conflict.to_vec());
        match self.conflicts.len() {
            // A mend of the whole contract must remove this conflict, as it must any.
            1 => {
                let all = Vec::from_iter(0..self.system.guarantees.len());
                self.whole = self.treat(&all, conflict, MOST_MENDS);
            }
            2 => (0..2).for_each(|place| self.treat_alone(place)),
            count => self.treat_alone(count - 1),
        }
    }

    /// The best first. Without a mend of the whole, each conflict gets one before any gets a second.
    pub fn mends(mut self) -> Vec<Mend> {
        self.partial.arrange_by_key(|(rank, _)| *rank);
        self.partial.truncate(MOST_MENDS);
        self.partial.arrange_by_key(|(_, mend)| mend.removes);
        let partial = self.partial.into_iter().map(|(_, mend)| mend);
        self.whole.into_iter().chain(partial).collect()
    }

    fn treat_alone(&mut self, place: usize) {
        let (conflict, before) = (&self.conflicts[place], self.inquiry.budget.spent());
        if self.spent_on_partial > self.inquiry.effort.saturating_mul(GAMES_FOR_CONFLICTS) {
            return;
        }
        let found = self.treat(conflict, conflict, MENDS_OF_A_CONFLICT);
        for (rank, mend) in found.into_iter().enumerate() {
            if self.partial.iter().all(|known| known.1.edits != mend.edits) {
                let removes = Some(place);
                self.partial.push((rank, Mend { removes, ..mend }));
            }
        }
        self.spent_on_partial += self.inquiry.budget.spent() - before;
    }

    fn treat(&self, guarantees: &[usize], conflict: &[usize], most: usize) -> Vec<Mend> {
        let patient = Patient {
            system: self.system,
            editor: self.editor,
            zero_start: self.zero_start,
            guarantees,
        };
        let mut found = Vec::new();
        if let Some(loss) = self.inquiry.one(|alone| FirstLoss::find(patient, alone)) {
            let searches = [assume::search, spacing::search];
            let assumed =
                (self.inquiry).each(&searches, |search, alone| search(patient, &loss, alone));
            found.extend(assumed.into_iter().flatten());
        }
        found.extend(number::search(patient, conflict, most, self.inquiry));
        found.arrange_by_key(|mend| mend.change.rank());
        let likely = found.partition_point(|mend| mend.change.rank() < FAR_FETCHED);
        found.truncate(most.min(likely.max(most.div_ceil(2))));
        found
    }
}

/// Changes of this rank and beyond are shown only where there are few others.
const FAR_FETCHED: u8 = 4;

impl Mend {
    fn new(change: Change, edits: Vec<Edit>) -> Self {
        Self {
            change,
            edits,
            removes: None,
        }
    }
}

impl Change {
    /// A demand on the environment alone is the likeliest to be true of it. A bound is a choice of
    /// the author's, while another number is often a fact of physics or the code of a state.
    /// A bound that goes to zero or changes its sign tends to switch something off.
    fn rank(&self) -> u8 {
        match self {
            Self::Space { .. } => 0,
            Self::Assume { reads_outputs, .. } => {
                if *reads_outputs {
                    3
                } else {
                    1
                }
            }
            Self::Number { literal, value, .. } => {
                let switches_off =
                    !literal.value.is_zero() && !(value * &literal.value).is_positive();
                match (literal.is_in_callee, literal.is_bound && !switches_off) {
                    (false, true) => 2,
                    (false, false) => 4,
                    (true, true) => 5,
                    (true, false) => 6,
                }
            }
        }
    }
}
