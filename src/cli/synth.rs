//! `lusyn synth`: writes the generated files, or compares them with those on disk.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use lusyn::{Code, Component, Contract, Diagnostic, Error, Report, Target, internal};
use serde::Serialize;

use super::arguments::{self, Synth};
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::{files, terminal};

/// After this long a diff is still right, but may not be the shortest.
const DIFF_TIME: Duration = Duration::from_secs(2);

pub const CAUTIOUS: &str = "the shield is cautious: only a part of the winning region is known, \
    so it may correct a safe proposal";

#[derive(Serialize)]
struct Summary {
    #[serde(flatten)]
    answer: Answer,
    files: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    branches: Option<usize>,
    #[serde(flatten)]
    account: Option<Account>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cautious: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    monitor: Option<Account>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stale: Option<Vec<Stale>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Answer {
    Verdict(Box<Report>),
    /// A monitor alone needs none.
    Unasked {
        node: String,
        warnings: Vec<Diagnostic>,
    },
}

/// What machine arithmetic can do to some code.
#[derive(Serialize)]
struct Account {
    overflow: Vec<String>,
    rounding: Vec<String>,
    margin: bool,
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
    let (contract, targets) = (task.read(&arguments.file)?, wanted(arguments));
    let mut summary = Summary::new(arguments);
    let is_alone = !arguments.shield
        && arguments
            .emit
            .iter()
            .all(|&t| t == arguments::Target::Monitor);
    // It comes first, so that it is there whatever becomes of the search.
    if arguments.emit.contains(&arguments::Target::Monitor) {
        task.begin("monitor");
        let code = monitor(task, &contract, arguments, is_alone)?;
        summary.deliver(task, arguments, &code)?;
        summary.monitor = Some(Account::of(code));
        task.guard(arguments.json);
    }
    if is_alone {
        summary.answer = Answer::Unasked {
            node: contract.node().into(),
            warnings: contract.warnings().into(),
        };
        return Ok(summary.tell(task, arguments, &targets));
    }
    let made = match build(task, &contract, arguments.shield) {
        Err(Error::NotRealizable(report)) => Err(*report),
        other => {
            let component = other?;
            task.begin("emit");
            match component.emit_with(&targets, arguments.reals.into(), &task.options) {
                Ok(code) => Ok((component, code)),
                Err(error) => Err(refusal(task, &component, error)?),
            }
        }
    };
    match made {
        Ok((component, code)) => {
            summary.deliver(task, arguments, &code)?;
            summary.answer = Answer::Verdict(component.report().clone().into());
            summary.branches = Some(component.branches());
            summary.cautious = arguments.shield.then(|| component.is_cautious());
            summary.account = Some(Account::of(code));
        }
        Err(report) if summary.monitor.is_some() => summary.answer = Answer::Verdict(report.into()),
        Err(report) => {
            task.finish();
            return Ok(task.report(&report, arguments.json));
        }
    }
    Ok(summary.tell(task, arguments, &targets))
}

pub fn build(task: &Task, contract: &Contract, as_shield: bool) -> Result<Component, Error> {
    match as_shield {
        true => contract.shield(&task.options),
        false => contract.synthesize(&task.options),
    }
}

/// In Rust if that is chosen, and in C if that is or Rust is not. Only one program gets a `main`.
fn monitor(
    task: &Task,
    contract: &Contract,
    arguments: &Synth,
    is_alone: bool,
) -> Result<Code, Failure> {
    let has = |target| arguments.emit.contains(&target);
    let choices = [
        (
            Target::C,
            has(arguments::Target::C) || !has(arguments::Target::Rust),
        ),
        (Target::Rust, has(arguments::Target::Rust)),
        (Target::Main, arguments.main && is_alone),
    ];
    let targets: Vec<Target> = choices.iter().filter(|c| c.1).map(|c| c.0).collect();
    let code = contract.emit_monitor(&targets, arguments.reals.into(), &task.options);
    code.map_err(|error| match error {
        Error::Stopped(reason) => Failure::Stopped(task.abandoned(reason).into()),
        error => format!("{}: there is no monitor, as {error}", task.file).into(),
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
    let targets = arguments.emit.iter().filter_map(|target| match target {
        arguments::Target::C => Some(Target::C),
        arguments::Target::Rust => Some(Target::Rust),
        arguments::Target::Lustre => Some(Target::Lustre),
        arguments::Target::Kind2 => Some(Target::Kind2),
        arguments::Target::Certificate => Some(Target::Certificate),
        // A shield that is asked for with nothing but a monitor is written in C, as that is.
        arguments::Target::Monitor => (arguments.emit.len() == 1).then_some(Target::C),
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

impl Account {
    fn of(code: Code) -> Self {
        let Code {
            overflow,
            rounding,
            margin,
            ..
        } = code;
        Self {
            overflow,
            rounding,
            margin,
        }
    }

    fn print(&self, lead: &str, has_machine_numbers: bool) {
        match &self.overflow[..] {
            [] if has_machine_numbers => {
                terminal::print(format_args!("{lead}overflow is impossible"))
            }
            [] => {}
            values => terminal::print(format_args!(
                "{lead}overflow can occur in: {}",
                values.join(", ")
            )),
        }
        if !self.rounding.is_empty() {
            terminal::print(format_args!(
                "{lead}rounding can affect: {} (`--reals exact` avoids it)",
                self.rounding.join(", ")
            ));
        } else if self.margin {
            terminal::print(format_args!(
                "{lead}rounding affects nothing: a proved margin covers it"
            ));
        }
    }
}

impl Summary {
    fn new(arguments: &Synth) -> Self {
        Self {
            answer: Answer::Unasked {
                node: String::new(),
                warnings: Vec::new(),
            },
            files: Vec::new(),
            branches: None,
            account: None,
            cautious: None,
            monitor: None,
            stale: arguments.check.then(Vec::new),
        }
    }

    /// Writes the files, or compares them.
    fn deliver(&mut self, task: &Task, arguments: &Synth, code: &Code) -> Result<(), String> {
        let placed: Vec<_> = (code.files.iter())
            .map(|file| (arguments.output.join(&file.name), &*file.text))
            .collect();
        let names = placed
            .iter()
            .map(|file| file.0.to_string_lossy().into_owned());
        self.files.extend(names);
        match &mut self.stale {
            Some(stale) => compare(&placed).map(|found| stale.extend(found)),
            None => {
                task.stand_down();
                store(arguments, &placed)
            }
        }
    }

    fn tell(&self, task: &Task, arguments: &Synth, targets: &[Target]) -> Status {
        task.finish();
        let report = match &self.answer {
            Answer::Verdict(report) => Some(&**report),
            Answer::Unasked { .. } => None,
        };
        if arguments.json {
            task.print_json(self, report.map(|report| &report.stats));
        } else {
            match &self.answer {
                Answer::Verdict(report) => task.print(report),
                Answer::Unasked { warnings, .. } => terminal::warn(warnings),
            }
            let is_machine =
                |target: &Target| matches!(target, Target::C | Target::Main | Target::Rust);
            self.print(targets.iter().any(is_machine));
            report
                .iter()
                .for_each(|report| task.print_stats(&report.stats));
        }
        match report.map_or(Status::Success, |report| report.verdict.into()) {
            Status::Success if self.stale.as_ref().is_some_and(|s| !s.is_empty()) => Status::Stale,
            status => status,
        }
    }

    fn print(&self, has_machine_numbers: bool) {
        let files = self.files.join(", ");
        match self.stale.as_deref() {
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
        if self.cautious == Some(true) {
            terminal::print(CAUTIOUS);
        }
        (self.account.iter()).for_each(|account| account.print("", has_machine_numbers));
        (self.monitor.iter()).for_each(|account| account.print("in the monitor, ", true));
    }
}
