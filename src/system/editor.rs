//! Changes to the text of a contract, for code that knows only its system.

use lra::Rational;

use super::{Domain, Span, System};
use crate::budget::{Budget, Stop};

/// Replaces a stretch of the main file, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// A number in the main file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Literal {
    /// Several if it stands for all those of one size in a statement, as in `-2 <= x and x <= 2`.
    /// They then leave out the signs.
    pub spans: Vec<Span>,
    pub value: Rational,
    /// The values that it may be given: those of a machine integer if it is cast to one.
    pub domain: Domain,
    /// Whether something is compared with it by `<`, `<=`, `>` or `>=`.
    pub is_bound: bool,
    /// Whether it stands in a called node, which other requirements may count on as it is.
    pub is_in_callee: bool,
    /// The constant, variable or named requirement in whose definition it stands.
    pub owner: Option<String>,
}

/// Edits come in the order of the text. There are none if the main file has no place for them.
pub trait Editor: Sync {
    /// The numbers that the requirement at this place reads, the nearest first.
    fn literals(&self, requirement: Span, budget: &Budget) -> Result<Vec<Literal>, Stop>;

    fn renumbering(&self, literal: &Literal, value: &Rational) -> Vec<Edit>;

    /// Adds an assumption for each expression.
    fn assuming(&self, expressions: &[String]) -> Option<Vec<Edit>>;

    /// Adds the assumption that the steps at which `event` holds are at least so far apart.
    fn spacing(&self, event: &str, steps: u64) -> Option<Vec<Edit>>;

    /// The system of the edited text, unless that has an error.
    fn read(&self, edits: &[Edit], budget: &Budget) -> Result<Option<System>, Stop>;
}

impl Edit {
    pub fn apply_all(edits: &[Self], text: &str) -> String {
        let (mut edited, mut done) = (String::with_capacity(text.len()), 0);
        for Self { span, text: new } in edits {
            edited.push_str(&text[done..span.start as usize]);
            edited.push_str(new);
            done = span.end as usize;
        }
        edited + &text[done..]
    }
}
