//! JRealizability's command line and result files, for FRET, AGREE and their like.
//!
//! Invariant: the flags choose what is written, never the verdict.

mod answer;
mod flags;
mod json;
mod xml;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lusyn::{Reason, internal};

use super::arguments::Search;
use super::limits::{self, Limits};
use super::outcome::{Failure, Status};
use super::played::Play;
use super::task::{self, Task};
use super::{files, terminal};
use answer::Answer;
use flags::{Flags, Request};

pub fn main(words: &[OsString]) -> Result<Status, Failure> {
    let flags = match flags::parse(words)? {
        Request::Check(flags) => flags,
        Request::Print(text) => {
            terminal::print(text);
            return Ok(Status::Success);
        }
    };
    if flags.ends_with_input {
        limits::cancel_at_end_of_input();
    }
    let began = Instant::now();
    let search = Search {
        limits: Limits {
            timeout: flags.timeout,
            memory_limit: None,
        },
        ..Search::default()
    };
    let task = Task::new(&flags.file, &search, task::threads(&search));
    let asked = flags.clone();
    task.guard_with(move |task, reason| {
        let delivered = deliver(&Answer::bare(task.abandoned(reason)), &asked, began);
        Some(delivered.unwrap_or_else(|failure| failure.tell()))
    });
    let answer = match task.read(&flags.file) {
        // With no time at all JRealizability decides nothing, however easy.
        Ok(_) if flags.timeout == Some(Duration::ZERO) => {
            Ok(Answer::bare(task.abandoned(Reason::Timeout)))
        }
        Ok(contract) => Answer::find(&contract, &flags, &task.options).map(|mut answer| {
            answer.play_with_calls = play_with_calls(&answer, &flags, &task);
            answer
        }),
        Err(Failure::Stopped(report)) => Ok(Answer::bare(*report)),
        Err(failure) => Err(failure),
    };
    task.finish();
    deliver(&answer?, &flags, began)
}

/// The counterexample for XML, in which AGREE looks up the variables of called nodes.
fn play_with_calls(answer: &Answer, flags: &Flags, task: &Task) -> Option<Play> {
    let conflict = answer.report.conflict.as_ref().filter(|_| flags.xml)?;
    let trace = conflict.trace.as_ref()?;
    let parser = internal::showing_calls(files::parser(&flags.file));
    let contract = task.parse_with(parser, files::read(&flags.file).ok()?);
    Some(Play::wide(&contract.ok()?, trace, &task.options))
}

fn deliver(answer: &Answer, flags: &Flags, began: Instant) -> Result<Status, Failure> {
    let seconds = format!("{:.3}", began.elapsed().as_secs_f64());
    let mut written: Vec<(PathBuf, String)> = Vec::new();
    if flags.json || flags.diagnose {
        written.push((
            extended(&flags.file, ".json"),
            json::write(answer, &seconds, flags.diagnose),
        ));
    }
    if flags.xml {
        written.push((extended(&flags.file, ".xml"), xml::write(answer, &seconds)));
    }
    for file in &answer.code {
        written.push((flags.file.with_file_name(&file.name), file.text.clone()));
    }
    files::write(
        &written
            .iter()
            .map(|(path, text)| (path.clone(), text.as_str()))
            .collect::<Vec<_>>(),
    )?;

    let (rule, crosses) = ("=".repeat(42), "+".repeat(72));
    let word = answer.report.verdict.to_string().to_uppercase();
    terminal::print(format_args!("{rule}\n  {}\n{rule}\n", flags::VERSION));
    terminal::print(format_args!(
        "{crosses}\n{word} || K = {} || Time = {seconds}s\n{crosses}\n",
        answer.k()
    ));
    // FRET shows standard error as part of the time, so warnings go here too.
    answer
        .report
        .warnings
        .iter()
        .for_each(|warning| terminal::print(format_args!("{warning}\n")));
    terminal::print(format_args!("{}: {}", flags.file.display(), answer.report));
    Ok(Status::Success)
}

fn extended(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
