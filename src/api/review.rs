//! What is doubtful in a contract that is realizable.

mod wording;

use std::fmt;

use serde::Serialize;

use super::contract::Contract;
use super::explain::reason;
use super::message::{Diagnostic, Place};
use super::options::Options;
use super::report::{Reason, Report, Requirement};
use crate::budget::{Budget, Stop};
use crate::explain;
use crate::realize::{Phase, Progress};
use crate::system::{Outline, System};
use wording::Reviewer;

/// A verdict, and what is doubtful in spite of it. Only a realizable contract has findings.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Review {
    /// The verdict.
    #[serde(flatten)]
    pub report: Report,
    /// Each is proved.
    pub findings: Vec<Remark>,
    /// Those that could be neither proved nor refuted.
    pub unsettled: Vec<Remark>,
    /// The limit that ended the review early, if one did.
    pub cut_short: Option<Reason>,
}

/// A finding of a review. It displays as a warning, with its line of the source.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Remark {
    /// What is doubtful.
    pub kind: RemarkKind,
    /// That of the requirement or the output that it is about.
    pub name: Option<String>,
    /// Where that stands, or else the main node.
    pub place: Place,
    /// One sentence. Its words may change between releases.
    pub message: String,
    /// Those that cause it.
    pub requirements: Vec<Requirement>,
    #[serde(skip)]
    warning: Diagnostic,
}

/// The kinds of [`Remark`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RemarkKind {
    /// The `c` of a guarantee `c => e`, or a mode, holds in no play that keeps the contract.
    NeverTriggered,
    /// The other guarantees and the assumptions imply this one.
    Redundant,
    /// The contract is realizable without this assumption.
    UnneededAssumption,
    /// No guarantee constrains this output.
    FreeOutput,
    /// Outputs that never change keep the contract.
    ConstantSuffices,
    /// At some step of a play that keeps the contract, none of its modes is active.
    ModeGap,
}

impl fmt::Display for Remark {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.warning.fmt(out)
    }
}

impl Contract {
    /// Decides as [`Contract::check`] does, and then looks for what `realizable` can hide.
    pub fn review(&self, options: &Options) -> Review {
        let budget = options.meter();
        let (_, verdict) = self.decide(options, false, &budget);
        let (mut findings, mut unsettled, mut cut_short) = (Vec::new(), Vec::new(), None);
        if let explain::Verdict::Realizable(_) = verdict.verdict {
            options.tell(Progress::of(Phase::Review));
            match self.outlined(options, &budget) {
                Ok((mut system, outline)) => {
                    let threads = options.search(false).threads;
                    let review = explain::review(&mut system, &outline, threads, &budget);
                    let reviewer = Reviewer {
                        explainer: self.explainer_of(&system),
                        outline: &outline,
                    };
                    findings = reviewer.findings(&review.remarks);
                    unsettled.extend(review.unsettled.iter().map(|&q| reviewer.unsettled(q)));
                    cut_short = budget.ask().err().map(reason);
                }
                Err(stop) => cut_short = Some(reason(stop)),
            }
        }
        Review {
            report: self.explainer().report(verdict, self.warnings(), &budget),
            findings,
            unsettled,
            cut_short,
        }
    }

    pub(super) fn outlined(
        &self,
        options: &Options,
        budget: &Budget,
    ) -> Result<(System, Outline), Stop> {
        let (mut system, outline) = self.text.outlined(&budget.fork())?.ok_or(Stop::Effort)?;
        if options.search(false).zero_start {
            system.start_from_zero();
        }
        Ok((system, outline))
    }
}

/// The review of work that ended before there was a verdict.
pub fn unreviewed(report: Report) -> Review {
    Review {
        cut_short: report.open.as_ref().map(|open| open.reason),
        findings: Vec::new(),
        unsettled: Vec::new(),
        report,
    }
}
