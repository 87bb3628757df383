//! JRealizability's command line and result files, for FRET, AGREE and their like.
//!
//! Invariant: the flags choose what is written, never the verdict.

mod answer;
mod flags;
mod json;
mod stand_ins;
mod xml;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use lusyn::{Reals, Target};

use super::arguments::Search;
use super::limits::Limits;
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::{files, terminal};
use answer::Answer;
use flags::Request;
pub use stand_ins::{set_up, stand_in};

pub fn main(words: &[OsString]) -> Result<Status, Failure> {
    let flags = match flags::parse(words)? {
        Request::Check(flags) => flags,
        Request::Print(text) => {
            terminal::print(text);
            return Ok(Status::Success);
        }
    };
    let began = Instant::now();
    let search = Search {
        limits: Limits {
            timeout: flags.timeout,
            memory_limit: None,
        },
        ..Search::default()
    };
    let task = Task::new(&flags.file, &search, task::threads(&search));
    let contract = task.read(&flags.file)?;
    let answer = Answer::find(&contract, &flags, &task.options);
    let seconds = format!("{:.3}", began.elapsed().as_secs_f64());

    let mut written: Vec<(PathBuf, String)> = Vec::new();
    if flags.json || flags.diagnose {
        written.push((
            extended(&flags.file, ".json"),
            json::write(&answer, &seconds),
        ));
    }
    if flags.xml {
        written.push((extended(&flags.file, ".xml"), xml::write(&answer, &seconds)));
    }
    if let Some(component) = answer.component.as_ref().filter(|_| flags.synthesis) {
        for file in component.emit(&[Target::C], Reals::Double)?.files {
            written.push((flags.file.with_file_name(file.name), file.text));
        }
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
    terminal::print(format_args!("{}: {}", task.file, answer.report));
    Ok(Status::Success)
}

fn extended(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
