//! The proof that an implementation keeps its contract although doubles round.

use std::borrow::Cow;

use lra::Rational;

use super::Implementation;
use crate::term::Term;

/// All but `check` is over the contract's variables and the errors.
#[derive(Clone, Debug)]
pub struct Margin {
    /// What code in doubles tests in place of [`Implementation::legal`]. However that is rounded, it
    /// accepts each legal input, and the obligations cover all that it accepts.
    pub check: Term,
    /// A variable for each rounding, with its name.
    pub errors: Vec<(String, Term)>,
    /// Names for some terms of the obligations.
    pub definitions: Vec<(String, Term)>,
    /// The steps of an induction, all of them proved.
    pub obligations: Vec<Obligation>,
    /// For each guarantee, and then for each assumption.
    pub covers: Vec<Cover>,
}

#[derive(Clone, Debug)]
pub struct Obligation {
    pub text: String,
    pub premises: Vec<Term>,
    pub goal: Term,
}

/// What is proved of a requirement in each state that code in doubles can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cover {
    /// It holds whatever is rounded.
    Rounded,
    /// It holds if nothing that it reads is rounded.
    Unrounded,
    None,
}

impl Implementation {
    /// The machine from which code in doubles is made.
    pub fn in_doubles(&self) -> Cow<'_, Self> {
        let mut machine = Cow::Borrowed(self);
        if let Some(margin) = &self.margin {
            machine.to_mut().legal = margin.check;
        }
        machine
    }
}

/// Whether a double holds the number exactly.
pub fn is_double(number: &Rational) -> bool {
    Rational::from_f64(number.to_f64()).as_ref() == Some(number)
}
