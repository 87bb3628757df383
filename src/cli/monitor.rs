//! `lusyn monitor`: judges a CSV log, row by row, up to the first requirement that it breaks.

use std::io::BufReader;
use std::path::Path;

use lusyn::internal::Table;
use lusyn::{Error, Judgement, Outcome};
use serde::Serialize;

use super::arguments::Monitor;
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::{files, terminal};

#[derive(Serialize)]
struct Summary<'a> {
    #[serde(flatten)]
    judgement: &'a Judgement,
    /// Of the log, where the step with the violation begins.
    line: Option<usize>,
}

pub fn main(arguments: &Monitor) -> Status {
    let threads = task::threads(&arguments.search);
    let task = Task::new(&arguments.file, &arguments.search, threads);
    task.guard(arguments.json);
    judge(&task, arguments).unwrap_or_else(|failure| task.fail(&failure, arguments.json))
}

fn judge(task: &Task, arguments: &Monitor) -> Result<Status, Failure> {
    if arguments.log == Path::new("-") && arguments.file == arguments.log {
        let clash = "the contract and the log cannot both come from standard input";
        return Err(clash.to_owned().into());
    }
    let contract = task.read(&arguments.file)?;
    let source = files::name(&arguments.log);
    let locate = |fault: String| format!("{source}: {fault}");
    let log = BufReader::with_capacity(1 << 16, files::open(&arguments.log)?);
    let mut table = Table::with_outputs(log, &contract).map_err(locate)?;
    let failure = |error: Error, place: &str| match error {
        Error::Stopped(reason) => Failure::Stopped(task.abandoned(reason).into()),
        error => Failure::Message(format!("{place}: {error}")),
    };
    let monitor = contract.monitor(arguments.reals.into(), &task.options);
    let mut monitor = monitor.map_err(|error| failure(error, &task.file))?;
    task.begin("judge");
    let mut line = None;
    while line.is_none()
        && let Some(row) = table.row().map_err(locate)?
    {
        let place = || locate(format!("line {}", table.line));
        match monitor.step(&row) {
            Ok(outcome) => line = (outcome != Outcome::Held).then_some(table.line),
            Err(error @ Error::Overflow) => {
                task.fail(&failure(error, &place()), arguments.json);
                return Ok(Status::Unknown);
            }
            Err(error) => return Err(failure(error, &place())),
        }
    }
    task.finish();
    terminal::warn(contract.warnings());
    let judgement = monitor.judgement();
    match (arguments.json, line) {
        (true, _) => task.print_json(Summary { judgement, line }, None),
        (false, Some(line)) => terminal::print(format_args!("{source}: line {line}: {judgement}")),
        (false, None) => terminal::print(format_args!("{source}: {judgement}")),
    }
    Ok(match judgement.outcome {
        Outcome::Held => Status::Success,
        Outcome::Guarantee => Status::Refuted,
        Outcome::Assumption => Status::Inconsistent,
    })
}
