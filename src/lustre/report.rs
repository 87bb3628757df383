//! The messages of one run.
//!
//! Invariant: no error is held twice, and their number is bounded, so that a file of garbage costs
//! little.

use super::meter::Meter;
use crate::arrange::Arrange;
use crate::diagnostic::{Diagnostic, Severity};
use crate::system::Span;

const MAX_ERRORS: usize = 30;
/// How many places a folded warning shows.
const SHOWN: usize = 3;

pub struct Report {
    pub meter: Meter,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    stopped: bool,
}

impl Report {
    pub fn new(meter: Meter) -> Self {
        Self {
            meter,
            errors: Vec::new(),
            warnings: Vec::new(),
            stopped: false,
        }
    }

    pub fn error(&mut self, error: Diagnostic) {
        if !self.is_closed() && !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    /// An error after which nothing more is reported.
    pub fn fatal(&mut self, error: Diagnostic) {
        self.error(error);
        self.stopped = true;
    }

    /// Whether looking for more errors is pointless.
    pub fn is_closed(&self) -> bool {
        self.stopped || self.errors.len() == MAX_ERRORS || self.meter.stop().is_some()
    }

    /// Spends effort, and tells whether to go on.
    pub fn proceeds(&self, work: usize) -> bool {
        self.meter.spend(work).is_ok() && !self.is_closed()
    }

    /// `Some` while there is no error and no interruption.
    pub fn clean(&self) -> Option<()> {
        (self.errors.is_empty() && self.meter.stop().is_none()).then_some(())
    }

    pub fn warning(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// One warning for all the places, if there is any.
    pub fn warn(&mut self, message: &str, mut places: Vec<Span>, advice: &str) {
        places.arrange_by_key(|span| (span.file, span.start, span.end));
        places.dedup();
        let message = match places.len() {
            0 => return,
            1 => message.to_owned(),
            count => format!("{message} ({count} places)"),
        };
        let shown = places.into_iter().take(SHOWN);
        let warning = shown.fold(Diagnostic::warning(message), Diagnostic::at);
        self.warning(warning.note(advice));
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        let full = self.errors.len() == MAX_ERRORS;
        let mut all = self.warnings;
        all.append(&mut self.errors);
        all.arrange_by_key(|each| (each.is_error(), each.span().map(|at| (at.file, at.start))));
        if full {
            let message = format!("stopped after {MAX_ERRORS} errors");
            all.push(Diagnostic::new(Severity::Note, message));
        }
        all
    }
}

/// Adds the candidate that `unknown` most likely misspells, if one is near enough.
pub fn suggest<'a>(
    error: Diagnostic,
    unknown: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    const MOST_COMPARED: usize = 5_000;
    const LONGEST: usize = 160;
    let (folded, reach) = (unknown.to_ascii_lowercase(), (unknown.len() + 1) / 3);
    let reach = reach.min(3);
    let nearest = candidates
        .filter(|name| name.len() <= LONGEST && name.len().abs_diff(unknown.len()) <= reach)
        .take(MOST_COMPARED)
        .map(|name| {
            (
                strsim::osa_distance(&folded, &name.to_ascii_lowercase()),
                name,
            )
        })
        .min_by_key(|&(distance, _)| distance);
    match nearest {
        Some((distance, name)) if distance <= reach => {
            error.note(format!("did you mean `{name}`?"))
        }
        _ => error,
    }
}

/// Source text, cut short enough to quote in a message.
pub fn abridge(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// `1 value`, `2 values`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
