//! What a machine is for. A shield and a monitor implement contracts that are derived from the
//! user's, so most code need not know the difference.

use lra::Rational;

use super::{Implementation, Requirement};
use crate::term::Term;

#[derive(Clone, Debug)]
pub enum Kind {
    Component,
    /// The proposals are its last inputs. After the user's outputs come whether it corrected, and
    /// for each guarantee whether the proposal broke it.
    Shield(Shielding),
    /// Each of its guarantees is about the flag of a requirement, and has that one's name and text.
    /// So many of those are assumptions.
    Monitor {
        assumptions: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Shielding {
    /// For each proposal, a magnitude at which code may cut it off, as no safe output has it.
    pub limits: Vec<Option<Rational>>,
    /// Whether it may correct a proposal that is safe.
    pub is_cautious: bool,
    /// Whether the exact rule for corrections was too dear, for some outputs at least.
    pub is_approximate: bool,
    pub guessing: Option<Guessing>,
}

/// Of a shield that tests its own corrections, and so keeps the contract whatever they are.
#[derive(Clone, Debug)]
pub struct Guessing {
    /// One for each output.
    pub variables: Vec<Term>,
    /// [`Implementation::roots`], with those in place of the corrections.
    pub roots: Vec<Term>,
}

/// What is proved of each step beside the guarantees: that `term` holds where `given` does. Both are
/// over the contract's terms. A condition is one under which a shield does not correct.
#[derive(Clone, Debug)]
pub struct Claim {
    pub text: &'static str,
    pub given: Term,
    pub term: Term,
}

impl Implementation {
    /// What its files and its functions are named after.
    pub fn name(&self) -> String {
        let suffix = match self.kind {
            Kind::Component => "",
            Kind::Shield(_) => "_shield",
            Kind::Monitor { .. } => "_monitor",
        };
        format!("{}{suffix}", self.contract.name)
    }

    pub fn shielding(&self) -> Option<&Shielding> {
        match &self.kind {
            Kind::Shield(shielding) => Some(shielding),
            _ => None,
        }
    }

    /// The place of the output that tells whether a shield corrected: the number of its proposals.
    pub fn corrected(&self) -> Option<usize> {
        self.shielding().map(|shielding| shielding.limits.len())
    }

    /// How many of the inputs are not proposals.
    pub fn given_inputs(&self) -> usize {
        self.contract.inputs.len() - self.corrected().unwrap_or(0)
    }

    /// The assumptions and the guarantees, under the user's names and texts.
    pub fn requirements(&self) -> [&[Requirement]; 2] {
        match self.kind {
            Kind::Monitor { assumptions } => self.contract.guarantees.split_at(assumptions).into(),
            _ => [&self.contract.assumptions, &self.contract.guarantees],
        }
    }
}
