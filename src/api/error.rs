//! Why a call gave no result.

use std::fmt;

use super::message::Diagnostic;
use super::report::{Reason, Report, Requirement};
use crate::budget::Stop;
use crate::diagnostic::visible;

/// Why a call gave no result.
#[derive(Clone)]
#[non_exhaustive]
pub enum Error {
    /// The text is no contract. At least one of these is an error; the others are warnings.
    Invalid(Vec<Diagnostic>),
    /// There is no component, because the verdict is not `realizable`.
    NotRealizable(Box<Report>),
    /// The code could not take its first step, for want of larger numbers than the target has.
    Unrepresentable(String),
    /// A value of a run does not fit the machine's numbers, or products have made an exact one too
    /// long to go on.
    Overflow,
    /// A limit ended the writing of code, or a step.
    Stopped(Reason),
    /// A step was given too few or too many values, or one that its input's type lacks.
    BadInput(String),
    /// The inputs of a step break these assumptions.
    BrokenAssumptions(Vec<Requirement>),
    /// The reading was interrupted. The report is `unknown` with the reason, and its `node` is empty
    /// if the main node was not yet known.
    Unread(Box<Report>),
    /// There is no play to lose, because the verdict is not `unrealizable`.
    NotUnrealizable(Box<Report>),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invalid(diagnostics) => {
                let texts: Vec<String> = diagnostics.iter().map(Diagnostic::to_string).collect();
                out.write_str(&texts.join("\n\n"))
            }
            Self::NotRealizable(report) | Self::NotUnrealizable(report) | Self::Unread(report) => {
                fmt::Display::fmt(report, out)
            }
            Self::Unrepresentable(cause) | Self::BadInput(cause) => out.write_str(&visible(cause)),
            Self::Overflow => out.write_str("a value overflows"),
            Self::Stopped(Reason::Cancelled) => out.write_str("it was interrupted"),
            Self::Stopped(reason) => fmt::Display::fmt(reason, out),
            Self::BrokenAssumptions(broken) => {
                out.write_str(match broken.len() {
                    0 => "the inputs break the assumptions",
                    1 => "the inputs break this assumption:",
                    _ => "the inputs break these assumptions:",
                })?;
                broken
                    .iter()
                    .try_for_each(|assumption| write!(out, "\n  {assumption}"))
            }
        }
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(super::explain::reason(stop))
    }
}

/// As it displays, because that is what `?` in a `main` or a build script prints.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}
