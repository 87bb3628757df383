//! Edits that make an unrealizable contract realizable.

use std::fmt;
use std::sync::Arc;

use lra::Rational;
use serde::Serialize;

use super::message::Place;
use super::report::{Conflict, Requirement};
use super::signal::spell;
use super::text::cropped;
use crate::diagnostic::visible;
use crate::explain::{self, Change};
use crate::lustre::Text;
use crate::system::{self, Literal};
use crate::term::Value;

const LONGEST_LINE: usize = 200;

/// A change to the main file. The changed text has been checked: it is realizable and consistent, and
/// no play that keeps it comes to a state in which the assumptions allow no input.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Mend {
    /// What it changes.
    pub kind: MendKind,
    /// What it does and achieves. Its words may change between releases.
    pub message: String,
    /// In the order of the text. Their places are those before any of them is made.
    pub edits: Vec<Edit>,
    /// If it does not mend the whole contract: the conflict of which alone the above is true.
    pub removes: Option<Vec<Requirement>>,
    #[serde(skip)]
    origin: (Vec<system::Edit>, Arc<Text>),
}

/// The kinds of [`Mend`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MendKind {
    /// It adds an assumption.
    Assume,
    /// It changes a number.
    Number,
}

/// New text for a stretch of the source, which is empty for an insertion.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Edit {
    /// What is replaced.
    pub place: Place,
    /// What takes its place.
    pub text: String,
}

impl Mend {
    pub(super) fn new(mend: explain::Mend, conflicts: &[Conflict], text: &Arc<Text>) -> Self {
        let placed = |edit: &system::Edit| Edit {
            place: Place::new(edit.span, &text.sources),
            text: edit.text.clone(),
        };
        let edits: Vec<Edit> = mend.edits.iter().map(placed).collect();
        let outcome = match mend.removes {
            None => "Realizable".into(),
            Some(conflict) => format!("Conflict {} alone is removed", conflict + 1),
        };
        let (kind, condition) = match &mend.change {
            Change::Assume { expressions, .. } => (
                MendKind::Assume,
                format!("you assume `{}`.", expressions.join("` and `")),
            ),
            Change::Space {
                event,
                steps,
                is_least,
            } => {
                let nearness = if *is_least {
                    "One step less is too few"
                } else {
                    "Fewer may do"
                };
                (
                    MendKind::Assume,
                    format!(
                        "you assume that `{event}` holds at most once in {steps} steps. {nearness}."
                    ),
                )
            }
            Change::Number {
                literal,
                value,
                fails,
                is_nearest,
            } => {
                let mut lines: Vec<usize> = edits.iter().map(|edit| edit.place.line).collect();
                lines.dedup();
                let mut words = renumbering(literal, value, &lines);
                if *fails != literal.value {
                    words += &format!(" With {} it is not.", number(fails, literal));
                }
                if !is_nearest {
                    words += " The value is proved, but perhaps not the nearest.";
                }
                (MendKind::Number, words)
            }
        };
        Self {
            kind,
            message: visible(&format!("{outcome} if {condition}")).into(),
            edits,
            removes: mend
                .removes
                .map(|conflict| conflicts[conflict].requirements.clone()),
            origin: (mend.edits, text.clone()),
        }
    }

    /// The main file with the edits made, in UTF-8 and with line feeds.
    pub fn mended(&self) -> String {
        self.origin.1.edited(&self.origin.0).text
    }
}

fn number(value: &Rational, literal: &Literal) -> String {
    spell(&Value::Number(value.clone()), &literal.domain)
}

fn renumbering(literal: &Literal, value: &Rational, lines: &[usize]) -> String {
    let (old, new) = (number(&literal.value, literal), number(value, literal));
    let signs = if literal.spans.len() > 1 {
        ", with both signs,"
    } else {
        ""
    };
    let verb = if *value > literal.value {
        "raised"
    } else {
        "lowered"
    };
    let place = match (&literal.owner, lines) {
        (Some(owner), _) => format!("in `{owner}`"),
        (None, [line]) => format!("on line {line}"),
        _ => format!("on {} lines", lines.len()),
    };
    format!("the {old} {place}{signs} is {verb} to {new}.")
}

/// The message, and each line that it adds or changes, under its new number.
impl fmt::Display for Mend {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (mended, mut added, mut touched) = (self.mended(), 0, Vec::new());
        for Edit { place, text } in &self.edits {
            touched.extend((0..text.lines().count()).map(|offset| place.line + added + offset));
            added += text.matches('\n').count();
        }
        out.write_str(&self.message)?;
        for (line, number) in mended
            .lines()
            .zip(1..)
            .filter(|line| touched.contains(&line.1))
        {
            let (file, line) = (
                &self.edits[0].place.file,
                cropped(line.trim(), LONGEST_LINE),
            );
            write!(out, "\n  {}:{number}: {}", visible(file), visible(&line))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Mend {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
