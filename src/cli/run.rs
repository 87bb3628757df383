//! `lusyn run`: the synthesized component on a CSV trace, a row out for each row in.

use std::io::BufReader;
use std::path::Path;

use lusyn::Error;
use lusyn::internal::Table;

use super::arguments::Run;
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::{files, limits, terminal};

pub fn main(arguments: &Run) -> Result<Status, Failure> {
    let task = Task::new(
        &arguments.file,
        &arguments.search,
        task::threads(&arguments.search),
    );
    task.guard_with(|task, reason| Some(Failure::Stopped(task.abandoned(reason).into()).tell()));
    let from_stdin = arguments.trace == Path::new("-");
    let contract = task.read(&arguments.file)?;
    let inputs = contract.inputs();
    if inputs.is_empty() && arguments.steps.is_none() {
        return Err(format!(
            "{} has no inputs; say how long to run it with --steps N",
            contract.node()
        )
        .into());
    } else if !inputs.is_empty() && from_stdin && arguments.file == arguments.trace {
        return Err(
            "the contract and the trace cannot both come from standard input"
                .to_owned()
                .into(),
        );
    }
    let trace = BufReader::new(files::open(&arguments.trace)?);
    let component = match contract.synthesize(&task.options) {
        Err(Error::NotRealizable(report)) => {
            task.finish();
            terminal::warn(&report.warnings);
            terminal::say(format_args!("{}: {report}", task.file));
            return Ok(report.verdict.into());
        }
        other => other?,
    };
    task.finish();
    limits::release_signals();
    terminal::warn(&component.report().warnings);
    task.print_stats(&component.report().stats);

    let source = if from_stdin {
        "standard input".into()
    } else {
        arguments.trace.to_string_lossy()
    };
    let locate = |fault: String| format!("{source}: {fault}");
    let mut table = (!inputs.is_empty())
        .then(|| Table::new(trace, &contract))
        .transpose()
        .map_err(locate)?;
    let names: Vec<String> = contract
        .outputs()
        .into_iter()
        .map(|output| output.name)
        .collect();
    terminal::print(names.join(","));
    let mut run = component.start();
    for step in 0..arguments.steps.unwrap_or(u64::MAX) {
        let Some(row) = table
            .as_mut()
            .map_or(Ok(Some(Vec::new())), Table::row)
            .map_err(locate)?
        else {
            break;
        };
        let outputs = run.step(&row).map_err(|error| match &table {
            Some(table) => locate(format!("line {}: {error}", table.line)),
            None => format!("step {step}: {error}"),
        })?;
        terminal::print(outputs.join(","));
    }
    Ok(Status::Success)
}
