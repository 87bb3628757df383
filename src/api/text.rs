//! Reports as people read them. No text ends in a newline.

use std::fmt::{Display, Formatter, Result};

use super::report::{Conflict, Open, Reason, Report, Requirement, Verdict};
use super::signal::Signal;
use super::trace::{Fold, Row, Trace};
use crate::diagnostic::visible;
use crate::engine::{Engine, engine_names};
use crate::explain::Role;

/// Tables wrap at this width, whatever the terminal's is, so that output can be compared.
const WIDTH: usize = 100;
const LONGEST_TEXT: usize = 160;
const MOST_OPEN_GUARANTEES: usize = 12;

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The start of a text that may be long.
pub fn cropped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

impl Display for Verdict {
    fn fmt(&self, out: &mut Formatter) -> Result {
        out.write_str(match self {
            Self::Realizable => "realizable",
            Self::Unrealizable => "unrealizable",
            Self::Inconsistent => "inconsistent",
            Self::Unknown => "unknown",
        })
    }
}

impl Display for Reason {
    fn fmt(&self, out: &mut Formatter) -> Result {
        out.write_str(match self {
            Self::Budget => "the budget is spent",
            Self::Timeout => "the time limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::Cancelled => "the search was interrupted",
            Self::DeadEnd => "k-induction found a dead end, which a careful component may avoid",
            Self::Nonlinear => "the answer depends on a nonlinear term",
            Self::Unproved => "the answer failed its own proof, which is a fault in Lusyn",
            Self::Limit => "the limit on findings was reached",
            Self::Undecided => "some sets of guarantees could not be decided",
            Self::Inapplicable => "the chosen engine does not apply to this contract",
        })
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "{}", self.verdict)?;
        match (self.verdict, self.engine, self.k) {
            (_, Engine::KInduction, Some(k)) => write!(out, " (k-induction, k = {k})")?,
            (Verdict::Realizable, ..) => engine_names()
                .filter(|&(_, engine)| engine == self.engine)
                .try_for_each(|(name, _)| write!(out, " ({name})"))?,
            _ => {}
        }
        match (&self.conflict, &self.open) {
            (Some(conflict), _) => write!(out, "\n\n{conflict}"),
            (_, Some(open)) => write!(out, ": {open}"),
            _ if self.verdict == Verdict::Realizable => Ok(()),
            _ => write!(
                out,
                "\n\nThe search was stopped before it had found out why."
            ),
        }
    }
}

impl Display for Requirement {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let statement = crate::system::statement(&self.name, &self.text);
        write!(
            out,
            "{}:{}: {}",
            visible(&self.place.file),
            self.place.line,
            cropped(&statement, LONGEST_TEXT)
        )
    }
}

impl Display for Conflict {
    fn fmt(&self, out: &mut Formatter) -> Result {
        out.write_str(match (self.are_assumptions, self.requirements.len()) {
            (true, 1) => "No first input meets this assumption:",
            (true, _) => "No first input meets all of these assumptions:",
            (_, 1) => "This guarantee cannot be kept:",
            _ if self.minimal => "These guarantees conflict, and each is needed for that:",
            _ => "These guarantees conflict, though perhaps not all are needed for that:",
        })?;
        self.requirements
            .iter()
            .try_for_each(|requirement| write!(out, "\n  {requirement}"))?;
        match &self.trace {
            Some(trace) => write!(out, "\n\n{trace}"),
            None if self.are_assumptions => Ok(()),
            None => write!(
                out,
                "\n\nNo play is shown: it is too long, or nonlinear terms hide a move."
            ),
        }
    }
}

impl Display for Open {
    fn fmt(&self, out: &mut Formatter) -> Result {
        out.write_str(&self.message)?;
        self.term
            .iter()
            .try_for_each(|term| write!(out, "\n\n{term}"))?;
        match self.depth {
            0 => write!(out, "\n\nThe search came to depth 0.")?,
            depth => write!(
                out,
                "\n\nThe environment cannot force a violation within {}.",
                count(depth, "step")
            )?,
        }
        if !self.guarantees.is_empty() {
            out.write_str(" These guarantees are open:")?;
        }
        for guarantee in self.guarantees.iter().take(MOST_OPEN_GUARANTEES) {
            write!(out, "\n  {guarantee}")?;
        }
        if self.guarantees.len() > MOST_OPEN_GUARANTEES {
            write!(
                out,
                "\n  and {} more",
                self.guarantees.len() - MOST_OPEN_GUARANTEES
            )?;
        }
        self.trace
            .iter()
            .try_for_each(|trace| write!(out, "\n\n{trace}"))
    }
}

impl Display for Trace {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let play = if self.shortest {
            "A shortest play"
        } else {
            "A play"
        };
        write!(
            out,
            "{play} to a dead end. At step {}, no outputs keep the guarantees:",
            self.steps.saturating_sub(1)
        )?;
        table(out, &self.columns, &self.rows, &self.folds)?;
        let mut remarks: Vec<String> = Vec::new();
        remarks.extend(
            self.start
                .iter()
                .map(|(name, value)| format!("At step 0, the unguarded `pre {name}` is {value}.")),
        );
        remarks.extend(self.folds.iter().map(|fold| {
            format!(
                "Steps {} to {} go on in the same way, with a period of {}.",
                fold.from,
                fold.to,
                count(fold.period, "step")
            )
        }));
        if self.reactive {
            remarks.push(
                "The environment reacts to the component's choices, so this is one play of many."
                    .into(),
            );
        }
        if remarks.is_empty() {
            Ok(())
        } else {
            write!(out, "\n\n{}", remarks.join("\n"))
        }
    }
}

/// A line for each variable, with the steps across, in as many blocks as that takes.
pub fn table(out: &mut Formatter, columns: &[Signal], rows: &[Row], folds: &[Fold]) -> Result {
    let title = |column: &Signal| {
        let role = match column.role {
            Role::Input => "input",
            Role::Output => "output",
            Role::Local => "local",
            Role::Guarantee => "guarantee",
        };
        format!("{role:9} {}", column.name)
    };
    let titles: Vec<String> = std::iter::once("step".into())
        .chain(columns.iter().map(title))
        .collect();
    let mut steps: Vec<Vec<String>> = Vec::new();
    for row in rows {
        if folds.iter().any(|fold| fold.to + 1 == row.step) {
            steps.push(vec!["...".into(); titles.len()]);
        }
        steps.push(
            std::iter::once(row.step.to_string())
                .chain(row.values.iter().cloned())
                .collect(),
        );
    }
    let widest = |cells: &[String]| {
        cells
            .iter()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let (margin, mut rest) = (widest(&titles), &steps[..]);
    while !rest.is_empty() {
        let (mut widths, mut used) = (Vec::new(), margin + 2);
        for width in rest.iter().map(|cells| widest(cells) + 2) {
            used += width;
            if used > WIDTH && !widths.is_empty() {
                break;
            }
            widths.push(width);
        }
        writeln!(out)?;
        for (line, title) in titles.iter().enumerate() {
            write!(out, "\n  {title}{}", padding(title, margin))?;
            for (cells, &width) in rest.iter().zip(&widths) {
                write!(out, "{}{}", padding(&cells[line], width), cells[line])?;
            }
        }
        rest = &rest[widths.len()..];
    }
    Ok(())
}

/// Not a width in `write!`, which panics above 65,535.
fn padding(text: &str, width: usize) -> String {
    " ".repeat(width - text.chars().count())
}
