//! The test that a mend must pass.

use crate::budget::{Budget, Stop};
use crate::explain::inquiry::Inquiry;
use crate::explain::reach::{Goal, Reach, reach};
use crate::realize::assumptions::{Consistency, consistency, legal_inputs, states_with_an_input};
use crate::realize::game::Outcome;
use crate::system::{Edit, Editor, System};
use crate::term::Substitution;

/// A contract, and the guarantees that a mend must make realizable.
#[derive(Clone, Copy)]
pub struct Patient<'a> {
    pub system: &'a System,
    pub editor: &'a dyn Editor,
    pub guarantees: &'a [usize],
    pub zero_start: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trial {
    Mended,
    Unrealizable,
    /// The text has an error, or its assumptions can run out, at once or later.
    Void,
    Undecided,
}

impl Patient<'_> {
    pub fn try_edits(self, edits: &[Edit], inquiry: Inquiry) -> Result<Trial, Stop> {
        let edited = self.editor.read(edits, inquiry.budget)?;
        // Another size of an array would be another contract.
        let is_alike = |edited: &System| {
            let counts = |s: &System| (s.inputs.len(), s.outputs.len(), s.guarantees.len());
            counts(edited) == counts(self.system)
        };
        let Some(mut edited) = edited.filter(is_alike) else {
            return Ok(Trial::Void);
        };
        if self.zero_start {
            edited.start_from_zero();
        }
        judge(self.narrowed(edited), inquiry)
    }

    pub fn game(self, budget: &Budget) -> Result<System, Stop> {
        Ok(self.narrowed(self.system.copy(budget)?))
    }

    /// The outputs keep their subranges, as a mend that needs to leave one would be of no use.
    fn narrowed(self, mut system: System) -> System {
        system.keep_guarantees(self.guarantees);
        system
    }
}

fn judge(mut system: System, inquiry: Inquiry) -> Result<Trial, Stop> {
    let budget = inquiry.budget;
    match inquiry.within(|| consistency(&mut system, budget))? {
        Some(Consistency::Consistent(_)) => {}
        Some(Consistency::Inconsistent(_)) => return Ok(Trial::Void),
        _ => return Ok(Trial::Undecided),
    }
    let (mut game, outcome) = inquiry.solve(system.copy(budget)?)?;
    match outcome {
        Outcome::Won if game.fragile()?.is_empty() => Ok(Trial::Mended),
        Outcome::Won => lasts(system, inquiry),
        Outcome::Lost(_) => Ok(Trial::Unrealizable),
        _ => Ok(Trial::Undecided),
    }
}

/// Whether each play that keeps the contract can go on.
fn lasts(mut system: System, inquiry: Inquiry) -> Result<Trial, Stop> {
    let budget = inquiry.budget;
    let alive = inquiry.within(|| match legal_inputs(&mut system, budget)? {
        Some(legal) => states_with_an_input(&mut system, legal, budget),
        None => Ok(None),
    })?;
    let Some(Some(alive)) = alive else {
        return Ok(Trial::Undecided);
    };
    let mut after: Substitution = system.nexts().collect();
    let goes_on = after.apply(&mut system.terms, alive);
    let (target, except) = (system.terms.not(goes_on), None);
    Ok(
        match reach(&system, &[Goal { target, except }], false, inquiry).pop() {
            Some(Some(Reach::Never(_))) => Trial::Mended,
            Some(Some(Reach::Reached(_))) => Trial::Void,
            _ => Trial::Undecided,
        },
    )
}
