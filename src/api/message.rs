//! Errors and warnings, with their places.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::diagnostic::{self, Severity, Sources, visible};
use crate::system::Span;

/// An error or a warning. It displays with the source lines that it is about.
#[derive(Clone, Serialize)]
pub struct Diagnostic {
    /// Whether it is an error.
    pub severity: Severity,
    /// One sentence. Its words may change between releases.
    pub message: String,
    /// What it is about, unless that is the whole contract.
    pub place: Option<Place>,
    /// Advice.
    pub notes: Vec<String>,
    #[serde(skip)]
    origin: (diagnostic::Diagnostic, Arc<Sources>),
}

/// A stretch of source text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The name under which the text was given.
    pub file: String,
    /// The line of the first character.
    pub line: usize,
    /// The column of the first character.
    pub column: usize,
    /// The line of the character after the last.
    pub end_line: usize,
    /// The column of the character after the last.
    pub end_column: usize,
}

impl Diagnostic {
    pub(super) fn new(inner: diagnostic::Diagnostic, sources: &Arc<Sources>) -> Self {
        let advice = inner
            .labels
            .first()
            .map(|label| &label.message)
            .filter(|words| !words.is_empty());
        Self {
            severity: inner.severity,
            message: visible(&inner.message).into(),
            place: inner.span().map(|span| Place::new(span, sources)),
            notes: advice
                .into_iter()
                .chain(&inner.notes)
                .map(|note| visible(note).into())
                .collect(),
            origin: (inner, sources.clone()),
        }
    }

    /// As it displays, but in a terminal's colours.
    pub fn coloured(&self) -> String {
        self.render(true)
    }

    fn render(&self, colour: bool) -> String {
        let mut text = self.origin.0.render(&self.origin.1, colour);
        text.pop();
        text
    }
}

/// The other places that a message shows, each with its words, which may be none.
pub fn context(message: &Diagnostic) -> Vec<(Place, String)> {
    let (inner, sources) = &message.origin;
    let others = inner.labels.iter().skip(1);
    others
        .map(|label| {
            (
                Place::new(label.span, sources),
                visible(&label.message).into(),
            )
        })
        .collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Place {
    pub(super) fn new(span: Span, sources: &Sources) -> Self {
        let (line, column) = sources.line_column(span);
        let (end_line, end_column) = sources.line_column(Span {
            start: span.end,
            ..span
        });
        let file = sources
            .file(span)
            .map(|file| file.name.clone())
            .unwrap_or_default();
        Self {
            file,
            line,
            column,
            end_line,
            end_column,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", visible(&self.file), self.line, self.column)
    }
}
