//! From what is known of a document to the protocol's diagnostics.
//!
//! Invariant: whatever is wrong in an included file also shows in the document: an error at its
//! `include`, and a conflict at the node.

use std::collections::BTreeMap;

use lusyn::internal::{self, visible};
use lusyn::{Conflict, Diagnostic, Place, Report, Requirement, Severity, Verdict};
use serde_json::{Value, json};

use super::document::{Checked, Document};

/// How many of the others in a conflict a message names, and how many it links to.
const MOST_NAMED: usize = 4;
const MOST_LINKS: usize = 32;
const LONGEST_NAME: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Error = 1,
    Warning = 2,
    Information = 3,
}

struct Mark<'a> {
    /// Without one, it stands at the start of the document.
    place: Option<&'a Place>,
    level: Level,
    code: Option<Value>,
    message: String,
    links: Vec<(Place, String)>,
}

struct Marker<'a> {
    document: &'a Document,
    marks: BTreeMap<String, Vec<Value>>,
}

/// By the URI of their file. That of the document is always among them.
pub fn of(document: &Document) -> BTreeMap<String, Vec<Value>> {
    let marks = BTreeMap::from([(document.files().main.uri.clone(), Vec::new())]);
    let mut marker = Marker { document, marks };
    match &document.index {
        Some(Ok(index)) => index
            .messages
            .iter()
            .for_each(|message| marker.message(message, None)),
        Some(Err(cause)) => marker.add(Mark::new(None, Level::Warning, cause.clone())),
        None => {}
    }
    document
        .contracts
        .iter()
        .for_each(|contract| marker.contract(contract));
    marker.marks
}

impl<'a> Mark<'a> {
    fn new(place: Option<&'a Place>, level: Level, message: String) -> Self {
        Self {
            place,
            level,
            code: None,
            message,
            links: Vec::new(),
        }
    }
}

impl Marker<'_> {
    fn add(&mut self, mark: Mark) {
        let files = self.document.files();
        let (uri, range) = match mark
            .place
            .and_then(|place| Some((files.named(&place.file)?, place)))
        {
            Some((file, place)) => (file.uri, file.text.range(place)),
            None => (files.main.uri.clone(), super::text::start()),
        };
        let mut fields = json!({"range": range, "severity": mark.level as u8, "source": "lusyn", "message": mark.message});
        let link = |(place, words): &(Place, String)| {
            Some(json!({"location": files.location(place)?, "message": words}))
        };
        if !mark.links.is_empty() {
            fields["relatedInformation"] = mark.links.iter().filter_map(link).collect();
        }
        if let Some(code) = mark.code {
            fields["code"] = code;
        }
        self.marks.entry(uri).or_default().push(fields);
    }

    fn contract(&mut self, contract: &Checked) {
        let node = Some(&contract.place);
        match &contract.report {
            Some(report) => self.verdict(contract, report),
            None if contract.is_pending() => self.add(Mark {
                code: Some("checking".into()),
                ..Mark::new(
                    node,
                    Level::Information,
                    format!("`{}` is being checked", contract.node),
                )
            }),
            None => {}
        }
        let warnings = contract.report.iter().flat_map(|report| &report.warnings);
        contract
            .errors
            .iter()
            .chain(warnings)
            .for_each(|message| self.message(message, node));
        contract
            .conflicts
            .iter()
            .for_each(|conflict| self.conflict(contract, conflict));
        for finding in &contract.findings {
            self.add(Mark {
                code: Some(json!(finding.kind)),
                links: links(&finding.requirements),
                ..Mark::new(
                    Some(&finding.place),
                    Level::Warning,
                    finding.message.clone(),
                )
            });
        }
        if let Some(cause) = &contract.failure {
            self.add(Mark::new(node, Level::Warning, cause.clone()));
        }
    }

    fn verdict(&mut self, contract: &Checked, report: &Report) {
        let mut message = format!("`{}` is {}", contract.node, report.verdict);
        let mut links = (report.conflict.as_ref())
            .map_or_else(Vec::new, |conflict| links(&conflict.requirements));
        if let Some(open) = &report.open {
            message = format!(
                "the verdict on `{}` is unknown: {}",
                contract.node, open.message
            );
            let term = open.term.as_ref();
            links.extend(term.and_then(|term| Some((term.place.clone()?, term.message.clone()))));
        }
        match contract.mends.len() {
            0 => {}
            1 => message += "; there is a quick fix",
            count => message += &format!("; there are {count} quick fixes"),
        }
        let level = match report.verdict {
            Verdict::Realizable => Level::Information,
            Verdict::Unknown => Level::Warning,
            Verdict::Unrealizable | Verdict::Inconsistent => Level::Error,
        };
        self.add(Mark {
            code: Some(json!(report.verdict)),
            links,
            ..Mark::new(Some(&contract.place), level, message)
        });
    }

    fn conflict(&mut self, contract: &Checked, conflict: &Conflict) {
        let are_assumptions =
            (contract.report.iter()).any(|report| report.verdict == Verdict::Inconsistent);
        let all = &conflict.requirements;
        for (at, requirement) in all.iter().enumerate() {
            let others = || all[..at].iter().chain(&all[at + 1..]);
            let (own, names) = (quoted(requirement), listed(others(), all.len() - 1));
            let mut message = match (are_assumptions, all.len()) {
                (true, 1) => format!("no first input meets {own}"),
                (true, _) => format!("no first input meets {own} together with {names}"),
                (false, 1) => format!("{own} cannot be kept"),
                (false, _) if conflict.minimal => format!("{own} conflicts with {names}"),
                (false, _) => format!("{own} may be part of a conflict with {names}"),
            };
            if requirement.place.file != contract.place.file {
                message += &format!(", in the contract `{}`", contract.node);
            }
            self.add(Mark {
                code: Some("conflict".into()),
                links: links(others()),
                ..Mark::new(Some(&requirement.place), Level::Error, message)
            });
        }
    }

    /// One without a place of its own stands at `node`.
    fn message(&mut self, message: &Diagnostic, node: Option<&Place>) {
        let level = match message.severity {
            Severity::Error => Level::Error,
            Severity::Warning => Level::Warning,
            _ => Level::Information,
        };
        let lines: Vec<&str> = [&message.message]
            .into_iter()
            .chain(&message.notes)
            .map(String::as_str)
            .collect();
        let mut links = internal::context(message);
        for (_, words) in links.iter_mut().filter(|(_, words)| words.is_empty()) {
            *words = "also here".into();
        }
        self.add(Mark {
            links,
            ..Mark::new(message.place.as_ref().or(node), level, lines.join("\n"))
        });
        if let Some(place) = message.place.as_ref().filter(|_| level == Level::Error)
            && let Some(root) = self.document.files().root(&place.file)
        {
            let includes = self
                .document
                .index()
                .map(|index| index.includes())
                .unwrap_or_default();
            let include = includes.iter().find(|(path, _)| *path == root);
            let words = format!(
                "in {}:{}: {}",
                visible(&place.file),
                place.line,
                message.message
            );
            self.add(Mark {
                links: vec![(place.clone(), message.message.clone())],
                ..Mark::new(include.map(|(_, place)| place), level, words)
            });
        }
    }
}

fn links<'a>(requirements: impl IntoIterator<Item = &'a Requirement>) -> Vec<(Place, String)> {
    let link = |requirement: &Requirement| (requirement.place.clone(), quoted(requirement));
    requirements
        .into_iter()
        .take(MOST_LINKS)
        .map(link)
        .collect()
}

fn quoted(requirement: &Requirement) -> String {
    format!("`{}`", internal::cropped(&requirement.name, LONGEST_NAME))
}

fn listed<'a>(requirements: impl Iterator<Item = &'a Requirement>, count: usize) -> String {
    let mut names: Vec<String> = requirements.take(MOST_NAMED).map(quoted).collect();
    names.extend((count > MOST_NAMED).then(|| format!("{} more", count - MOST_NAMED)));
    match names.split_last() {
        Some((last, before @ [_, ..])) => format!("{} and {last}", before.join(", ")),
        _ => names.concat(),
    }
}
