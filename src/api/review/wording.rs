//! Puts the findings of a review into sentences.

use super::{Remark, RemarkKind};
use crate::api::explain::Explainer;
use crate::api::message::{Diagnostic, Place};
use crate::api::report::Requirement;
use crate::api::signal::spell;
use crate::api::text::{count, cropped};
use crate::diagnostic::{self, visible};
use crate::explain::{self, Question};
use crate::system::{Outline, Signal, Span};
use crate::term::{Set, Value};

/// A message names so many causes or values, and counts the rest.
const MOST_LISTED: usize = 6;

pub struct Reviewer<'a> {
    pub explainer: Explainer<'a>,
    pub outline: &'a Outline,
}

impl Reviewer<'_> {
    /// The scalars of a record or an array that is free as a whole are one finding.
    pub fn findings(&self, remarks: &[explain::Remark]) -> Vec<Remark> {
        let system = self.explainer.system;
        let asked: Set<Question> = remarks.iter().map(|remark| remark.question).collect();
        let (mut ports, mut start) = (Vec::new(), 0);
        for (port, &span) in system.output_ports.iter().zip(&self.outline.outputs) {
            let scalars = start..start + port.shape.width();
            let is_free = scalars
                .clone()
                .all(|scalar| asked.contains(&Question::FreeOutput(scalar)));
            ports.extend(
                scalars
                    .clone()
                    .map(|scalar| (port, span, is_free, scalar == start)),
            );
            start = scalars.end;
        }
        let finding = |remark: &explain::Remark| {
            let Question::FreeOutput(output) = remark.question else {
                return Some(self.finding(remark, &asked));
            };
            let (port, span, is_free, is_first) = ports[output];
            let name = if is_free {
                &port.name
            } else {
                &system.outputs[output].name
            };
            let warning = diagnostic::Diagnostic::warning(format!(
                "no guarantee constrains the output `{name}`"
            ));
            let subject = (RemarkKind::FreeOutput, Some(name.clone()), span);
            (is_first || !is_free).then(|| self.remark(subject, warning.at(span), Vec::new()))
        };
        remarks.iter().filter_map(finding).collect()
    }

    fn finding(&self, remark: &explain::Remark, found: &Set<Question>) -> Remark {
        let (system, subject) = (self.explainer.system, self.subject(remark.question));
        let (name, span) = (subject.1.clone().unwrap_or_default(), subject.2);
        let cause = |&place: &usize| match place.checked_sub(system.assumptions.len()) {
            Some(guarantee) => self.explainer.guarantees(&[guarantee]),
            None => self.explainer.assumptions(&[place]),
        };
        let causes: Vec<Requirement> = remark.causes.iter().flat_map(cause).collect();
        let names = listed(
            causes
                .iter()
                .map(|cause| format!("`{}`", cause.name))
                .collect(),
        );
        let (message, advice) = match remark.question {
            Question::NeverTriggered(trigger) => {
                let what = self.what_is_triggered(trigger, &name);
                let why = match causes.len() {
                    0 => "as its condition cannot hold".into(),
                    1 => format!("as {names} rules its condition out"),
                    _ => format!("as {names} together rule its condition out"),
                };
                (
                    format!("{what} is never triggered, {why}"),
                    "so it demands nothing",
                )
            }
            Question::Redundant(_) if causes.is_empty() => {
                (format!("`{name}` is redundant, as it always holds"), "")
            }
            Question::Redundant(_) => {
                let mut guarantees = remark
                    .causes
                    .iter()
                    .filter_map(|c| c.checked_sub(system.assumptions.len()));
                let advice =
                    match guarantees.any(|cause| found.contains(&Question::Redundant(cause))) {
                        true => "what it follows from is redundant too, so remove one at a time",
                        false => "",
                    };
                (
                    format!("`{name}` is redundant, as it follows from {names}"),
                    advice,
                )
            }
            Question::UnneededAssumption(_) => (
                format!("the contract is realizable without the assumption `{name}`"),
                "",
            ),
            Question::ConstantSuffices => {
                let outputs = system.outputs.iter().zip(&remark.values[0]).enumerate();
                let bound =
                    outputs.filter(|(output, _)| !found.contains(&Question::FreeOutput(*output)));
                let values = listed(values(bound.map(|(_, pair)| pair)));
                let colon = if values.is_empty() { "" } else { ": " };
                (
                    format!("constant outputs keep the contract{colon}{values}"),
                    "no guarantee makes this component react",
                )
            }
            _ => (self.mode_gap(&remark.values), ""),
        };
        let mut warning = diagnostic::Diagnostic::warning(message).label(span, advice);
        if matches!(
            remark.question,
            Question::NeverTriggered(_) | Question::Redundant(_)
        ) {
            let others = causes
                .iter()
                .filter(|cause| cause.name != name)
                .take(MOST_LISTED);
            warning
                .notes
                .extend(others.map(|cause| format!("see {cause}")));
        }
        self.remark(subject, warning, causes)
    }

    fn what_is_triggered(&self, trigger: usize, name: &str) -> String {
        let (all, own) = (&self.outline.triggers, &self.outline.triggers[trigger]);
        let outermost = all
            .iter()
            .filter(|other| other.guarantee == own.guarantee && other.within.is_none());
        let is_all = self
            .outline
            .conditional
            .binary_search(&own.guarantee)
            .is_ok();
        match is_all && own.within.is_none() && outermost.count() == 1 {
            true if own.is_mode => format!("the mode `{name}`"),
            true => format!("`{name}`"),
            false => format!("a part of `{name}`"),
        }
    }

    fn mode_gap(&self, log: &[Vec<Value>]) -> String {
        let Some(last) = log.last() else {
            return "a play that keeps the contract can come to a step at which no mode is active"
                .into();
        };
        let (system, modes) = (
            self.explainer.system,
            self.outline.triggers.iter().filter(|t| t.is_mode),
        );
        let read = system.terms.variables(modes.map(|mode| mode.term));
        let shown = values(
            system
                .signals()
                .zip(last)
                .filter(|(s, _)| read.binary_search(&s.term).is_ok()),
        );
        let when = match log.len() as u64 - 1 {
            0 => "at the first step".into(),
            steps => format!("after {}", count(steps, "step")),
        };
        let with = if shown.is_empty() { "" } else { ", as with " };
        format!(
            "it can happen {when} that no mode is active{with}{}",
            listed(shown)
        )
    }

    pub fn unsettled(&self, question: Question) -> Remark {
        let subject = self.subject(question);
        let name = subject.1.as_deref().unwrap_or_default();
        let whether = match question {
            Question::NeverTriggered(trigger) => format!(
                "{} is ever triggered",
                self.what_is_triggered(trigger, name)
            ),
            Question::Redundant(_) => format!("`{name}` is redundant"),
            Question::UnneededAssumption(_) => format!("the assumption `{name}` is needed"),
            Question::ConstantSuffices => "constant outputs keep the contract".into(),
            _ => "some mode is always active".into(),
        };
        let message = format!("it is not settled whether {whether}");
        let note = diagnostic::Diagnostic::new(diagnostic::Severity::Note, message).at(subject.2);
        self.remark(subject, note, Vec::new())
    }

    fn subject(&self, question: Question) -> (RemarkKind, Option<String>, Span) {
        let (system, outline) = (self.explainer.system, self.outline);
        let (kind, requirement, span) = match question {
            Question::NeverTriggered(trigger) => {
                let trigger = &outline.triggers[trigger];
                (
                    RemarkKind::NeverTriggered,
                    &system.guarantees[trigger.guarantee],
                    Some(trigger.span),
                )
            }
            Question::Redundant(guarantee) => {
                (RemarkKind::Redundant, &system.guarantees[guarantee], None)
            }
            Question::UnneededAssumption(place) => (
                RemarkKind::UnneededAssumption,
                &system.assumptions[place],
                None,
            ),
            Question::FreeOutput(_) => return (RemarkKind::FreeOutput, None, outline.node),
            Question::ConstantSuffices => {
                return (RemarkKind::ConstantSuffices, None, outline.node);
            }
            Question::ModeGap => return (RemarkKind::ModeGap, None, outline.node),
        };
        (
            kind,
            Some(requirement.name.clone()),
            span.unwrap_or(requirement.span),
        )
    }

    fn remark(
        &self,
        (kind, name, span): (RemarkKind, Option<String>, Span),
        warning: diagnostic::Diagnostic,
        requirements: Vec<Requirement>,
    ) -> Remark {
        Remark {
            kind,
            name,
            place: Place::new(span, self.explainer.sources),
            message: visible(&warning.message).into(),
            requirements,
            warning: Diagnostic::new(warning, self.explainer.sources),
        }
    }
}

fn values<'a>(pairs: impl Iterator<Item = (&'a Signal, &'a Value)>) -> Vec<String> {
    let one = |(signal, value): (&Signal, _)| {
        format!(
            "{} = {}",
            signal.name,
            cropped(&spell(value, &signal.domain), 40)
        )
    };
    pairs.map(one).collect()
}

/// `a`, `a and b`, `a, b and c`, or the first few and how many more.
fn listed(mut items: Vec<String>) -> String {
    if items.len() > MOST_LISTED {
        let more = format!("{} more", items.len() - (MOST_LISTED - 1));
        items.splice(MOST_LISTED - 1.., [more]);
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
