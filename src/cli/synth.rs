//! `lusyn synth`: writes the generated files, or compares them with those on disk.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use lusyn::{Code, Component, Error, Report, Target, internal};
use serde::Serialize;

use super::arguments::{self, Synth};
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::{files, terminal};

/// After this long a diff is still right, but may not be the shortest.
const DIFF_TIME: Duration = Duration::from_secs(2);

#[derive(Serialize)]
struct Summary<'a> {
    #[serde(flatten)]
    report: &'a Report,
    files: Vec<String>,
    branches: usize,
    overflow: &'a [String],
    rounding: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    stale: Option<&'a [Stale]>,
}

#[derive(Serialize)]
struct Stale {
    file: String,
    diff: String,
}

pub fn main(arguments: &Synth) -> Status {
    let task = Task::new(
        &arguments.file,
        &arguments.search,
        task::threads(&arguments.search),
    );
    task.guard(arguments.json);
    synthesize(&task, arguments).unwrap_or_else(|failure| task.fail(&failure, arguments.json))
}

fn synthesize(task: &Task, arguments: &Synth) -> Result<Status, Failure> {
    let component = match task.read(&arguments.file)?.synthesize(&task.options) {
        Err(Error::NotRealizable(report)) => {
            task.finish();
            return Ok(task.report(&report, arguments.json));
        }
        other => other?,
    };
    task.begin("emit");
    let targets = wanted(arguments);
    let code = match component.emit_with(&targets, arguments.reals.into(), &task.options) {
        Ok(code) => code,
        Err(error) => {
            let report = refusal(task, &component, error)?;
            task.finish();
            return Ok(task.report(&report, arguments.json));
        }
    };
    let placed: Vec<_> = code
        .files
        .iter()
        .map(|file| (arguments.output.join(&file.name), &*file.text))
        .collect();
    let stale = if arguments.check {
        Some(compare(&placed)?)
    } else {
        task.stand_down();
        store(arguments, &placed).map(|()| None)?
    };
    task.finish();
    let summary = Summary::new(&component, &code, &placed, stale.as_deref());
    if arguments.json {
        task.print_json(&summary, Some(&summary.report.stats));
    } else {
        task.print(summary.report);
        summary.print(
            targets
                .iter()
                .any(|target| matches!(target, Target::C | Target::Main | Target::Rust)),
        );
        task.print_stats(&summary.report.stats);
    }
    Ok(if stale.is_some_and(|stale| !stale.is_empty()) {
        Status::Stale
    } else {
        Status::Success
    })
}

/// Why a proved component got no code, or no run.
pub fn refusal(task: &Task, component: &Component, error: Error) -> Result<Report, String> {
    match error {
        Error::NotRealizable(report) => Ok(*report),
        Error::Stopped(reason) => Ok(internal::unwritten(component, reason)),
        error => Err(format!(
            "{}: the contract is realizable, but {error}",
            task.file
        )),
    }
}

fn wanted(arguments: &Synth) -> Vec<Target> {
    let targets = arguments.emit.iter().map(|target| match target {
        arguments::Target::C => Target::C,
        arguments::Target::Rust => Target::Rust,
        arguments::Target::Lustre => Target::Lustre,
        arguments::Target::Kind2 => Target::Kind2,
        arguments::Target::Certificate => Target::Certificate,
    });
    targets
        .chain(arguments.main.then_some(Target::Main))
        .collect()
}

fn store(arguments: &Synth, placed: &[(PathBuf, &str)]) -> Result<(), String> {
    let is_contract = |path: &Path| {
        path.canonicalize()
            .is_ok_and(|real| arguments.file.canonicalize().is_ok_and(|own| own == real))
    };
    if let Some((path, _)) = placed
        .iter()
        .find(|file| file.0.exists() && is_contract(&file.0))
    {
        return Err(format!(
            "{} is the contract itself; choose another folder with -o",
            path.display()
        ));
    }
    std::fs::create_dir_all(&arguments.output)
        .map_err(|error| files::cannot("make the folder", &arguments.output, &error))?;
    files::write(placed)
}

fn compare(placed: &[(PathBuf, &str)]) -> Result<Vec<Stale>, String> {
    let mut stale = Vec::new();
    for (path, fresh) in placed {
        let file = path.to_string_lossy().into_owned();
        let (name, old) = match std::fs::read(path) {
            // Git may have given the file Windows's line endings.
            Ok(bytes) => (
                file.clone(),
                String::from_utf8_lossy(&bytes).replace("\r\n", "\n"),
            ),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                (format!("{file} (missing)"), String::new())
            }
            Err(error) => return Err(files::cannot("read", path, &error)),
        };
        if old != *fresh {
            let lines = similar::TextDiff::configure()
                .timeout(DIFF_TIME)
                .diff_lines(old.as_str(), fresh);
            stale.push(Stale {
                diff: lines.unified_diff().header(&name, &file).to_string(),
                file,
            });
        }
    }
    Ok(stale)
}

impl<'a> Summary<'a> {
    fn new(
        component: &'a Component,
        code: &'a Code,
        placed: &[(PathBuf, &str)],
        stale: Option<&'a [Stale]>,
    ) -> Self {
        Self {
            report: component.report(),
            files: placed
                .iter()
                .map(|file| file.0.to_string_lossy().into_owned())
                .collect(),
            branches: component.branches(),
            overflow: &code.overflow,
            rounding: &code.rounding,
            stale,
        }
    }

    fn print(&self, has_machine_numbers: bool) {
        let files = self.files.join(", ");
        match self.stale {
            None => terminal::print(format_args!("wrote {files}")),
            Some([]) => return terminal::print(format_args!("up to date: {files}")),
            Some(stale) => {
                stale
                    .iter()
                    .for_each(|file| terminal::print(file.diff.trim_end_matches('\n')));
                let names: Vec<&str> = stale.iter().map(|file| &*file.file).collect();
                return terminal::say(format_args!(
                    "error: stale: {}; run this again without --check",
                    names.join(", ")
                ));
            }
        }
        match self.overflow {
            [] if has_machine_numbers => terminal::print("overflow is impossible"),
            [] => {}
            values => terminal::print(format_args!("overflow can occur in: {}", values.join(", "))),
        }
        if !self.rounding.is_empty() {
            terminal::print(format_args!(
                "rounding can affect: {} (`--reals exact` avoids it)",
                self.rounding.join(", ")
            ));
        }
    }
}
