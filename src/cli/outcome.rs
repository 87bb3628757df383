//! How a command ends.

use lusyn::{Diagnostic, Error, Report, Verdict};

use super::terminal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    Refuted = 1,
    BadInput = 2,
    Unknown = 3,
    Inconsistent = 4,
    Stale = 5,
    Doubtful = 6,
}

impl Status {
    /// The one that stands for both, when several files are checked.
    pub fn worse(self, other: Self) -> Self {
        let order = [
            Self::BadInput,
            Self::Refuted,
            Self::Inconsistent,
            Self::Unknown,
        ];
        order
            .into_iter()
            .find(|status| [self, other].contains(status))
            .unwrap_or(self)
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Realizable => Self::Success,
            Verdict::Unrealizable => Self::Refuted,
            Verdict::Inconsistent => Self::Inconsistent,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

/// Bad input or usage, or input that could not be read within the limits.
pub enum Failure {
    Message(String),
    Invalid(Vec<Diagnostic>),
    Stopped(Box<Report>),
}

impl Failure {
    /// Says it on standard error.
    pub fn tell(&self) -> Status {
        match self {
            Self::Message(message) => terminal::say(format_args!("error: {message}")),
            Self::Invalid(diagnostics) => terminal::complain(diagnostics),
            Self::Stopped(report) => {
                terminal::say(report);
                return Status::Unknown;
            }
        }
        Status::BadInput
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Message(message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(diagnostics) => Self::Invalid(diagnostics),
            Error::Unread(report) => Self::Stopped(report),
            other => Self::Message(other.to_string()),
        }
    }
}
