//! `lusyn review`: prints the findings on a realizable contract, and writes its test vectors.

use std::fs;
use std::path::{Path, PathBuf};

use lusyn::{Contract, Error, Review, TestVector, Verdict, internal};
use serde::Serialize;

use super::arguments;
use super::files;
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::terminal::{print, say};

pub fn main(arguments: &arguments::Review) -> Status {
    let (search, as_json) = (&arguments.search, arguments.json);
    let task = Task::new(&arguments.file, search, task::threads(search));
    task.guard_with(move |task, reason| {
        let review = internal::unreviewed(task.abandoned(reason));
        Some(conclude(task, &review, None, as_json))
    });
    let contract = match task.read(&arguments.file) {
        Ok(contract) => contract,
        Err(Failure::Stopped(report)) => {
            task.finish();
            return conclude(&task, &internal::unreviewed(*report), None, as_json);
        }
        Err(failure) => return task.fail(&failure, as_json),
    };
    let mut review = contract.review(&task.options);
    let folder =
        (arguments.traces.as_ref()).filter(|_| review.report.verdict == Verdict::Realizable);
    let written = folder.map(|folder| write_traces(&contract, &task, folder, &mut review));
    match written.transpose() {
        Ok(written) => {
            task.finish();
            conclude(&task, &review, written, as_json)
        }
        Err(failure) => task.fail(&failure, as_json),
    }
}

fn write_traces(
    contract: &Contract,
    task: &Task,
    folder: &Path,
    review: &mut Review,
) -> Result<Vec<PathBuf>, Failure> {
    let vectors = match contract.test_vectors(&task.options) {
        Err(Error::Stopped(reason)) => {
            review.cut_short = Some(reason);
            return Ok(Vec::new());
        }
        vectors => vectors?,
    };
    task.stand_down();
    let mut found = Vec::new();
    for TestVector {
        requirement,
        name,
        csv,
        ..
    } in &vectors
    {
        match csv {
            Some(csv) => found.push((folder.join(name), csv.as_str())),
            None => say(format_args!(
                "note: no short log was found for {requirement}"
            )),
        }
    }
    fs::create_dir_all(folder).map_err(|error| files::cannot("create", folder, &error))?;
    files::write(&found)?;
    Ok(found.into_iter().map(|(path, _)| path).collect())
}

fn conclude(task: &Task, review: &Review, traces: Option<Vec<PathBuf>>, as_json: bool) -> Status {
    #[derive(Serialize)]
    struct Body<'a> {
        #[serde(flatten)]
        review: &'a Review,
        #[serde(skip_serializing_if = "Option::is_none")]
        traces: Option<Vec<String>>,
    }
    let traces = traces.map(|paths| {
        paths
            .iter()
            .map(|path| path.display().to_string())
            .collect()
    });
    let report = &review.report;
    if as_json {
        task.print_json(Body { review, traces }, Some(&report.stats));
    } else {
        task.print(report);
        if report.verdict == Verdict::Realizable {
            print_findings(review);
        }
        traces
            .iter()
            .flatten()
            .for_each(|path| print(format_args!("wrote {path}")));
        task.print_stats(&report.stats);
    }
    match review.findings.is_empty() {
        true if review.cut_short.is_some() => Status::Unknown,
        true => report.verdict.into(),
        false => Status::Doubtful,
    }
}

fn print_findings(review: &Review) {
    review
        .findings
        .iter()
        .for_each(|finding| print(format_args!("\n{finding}")));
    if !review.unsettled.is_empty() {
        print("");
    }
    for remark in &review.unsettled {
        print(format_args!(
            "{}:{}: {}",
            remark.place.file, remark.place.line, remark.message
        ));
    }
    let tally = format!(
        "Findings: {}. Not settled: {}.",
        review.findings.len(),
        review.unsettled.len()
    );
    match review.cut_short {
        None => print(format_args!("\n{tally}")),
        Some(cause) => print(format_args!("\n{tally} The review is cut short: {cause}.")),
    }
}
