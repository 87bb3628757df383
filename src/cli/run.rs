//! `lusyn run`: the synthesized component on a CSV trace, a row out for each row in.

use std::io::{BufRead, BufReader};
use std::path::Path;

use lusyn::internal::Table;
use lusyn::{Contract, Correction, Error, Report};

use super::arguments::Run;
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::{files, synth, terminal};

pub fn main(arguments: &Run) -> Result<Status, Failure> {
    let task = Task::new(
        &arguments.file,
        &arguments.search,
        task::threads(&arguments.search),
    );
    task.guard_with(|task, reason| Some(Failure::Stopped(task.abandoned(reason).into()).tell()));
    let from_stdin = arguments.trace == Path::new("-");
    let contract = task.read(&arguments.file)?;
    let mut inputs = contract.inputs();
    inputs.extend(contract.outputs().into_iter().filter(|_| arguments.shield));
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
    let component = match synth::build(&task, &contract, arguments.shield) {
        Err(Error::NotRealizable(report)) => return Ok(refuse(&task, &report)),
        other => other?,
    };
    let run = match component.start_with(arguments.reals.into(), &task.options) {
        Ok(run) => run,
        Err(error) => return Ok(refuse(&task, &synth::refusal(&task, &component, error)?)),
    };
    task.finish();
    terminal::warn(&component.report().warnings);
    if component.is_cautious() {
        terminal::say(format_args!("note: {}", synth::CAUTIOUS));
    }
    task.print_stats(&component.report().stats);
    task.guard_with(|_, reason| {
        terminal::say(format_args!("error: {}", Error::Stopped(reason)));
        Some(Status::Unknown)
    });
    let played = play(&task, arguments, &contract, run, trace);
    task.stand_down();
    played
}

fn refuse(task: &Task, report: &Report) -> Status {
    task.finish();
    terminal::warn(&report.warnings);
    terminal::say(format_args!("{}: {report}", task.file));
    report.verdict.into()
}

fn play(
    task: &Task,
    arguments: &Run,
    contract: &Contract,
    mut run: lusyn::Run,
    trace: impl BufRead,
) -> Result<Status, Failure> {
    let source = files::name(&arguments.trace);
    let locate = |fault: String| format!("{source}: {fault}");
    let table = match arguments.shield && !contract.outputs().is_empty() {
        true => Some(Table::with_outputs(trace, contract)),
        false => (!contract.inputs().is_empty()).then(|| Table::new(trace, contract)),
    };
    let mut table = table.transpose().map_err(locate)?;
    let names: Vec<String> = contract
        .outputs()
        .into_iter()
        .map(|output| output.name)
        .collect();
    terminal::print(names.join(","));
    for step in 0..arguments.steps.unwrap_or(u64::MAX) {
        let Some(row) = table
            .as_mut()
            .map_or(Ok(Some(Vec::new())), Table::row)
            .map_err(locate)?
        else {
            break;
        };
        let place = || match &table {
            Some(table) => locate(format!("line {}", table.line)),
            None => format!("step {step}"),
        };
        let outputs = match run.step(&row) {
            Ok(outputs) => outputs,
            Err(error @ (Error::Overflow | Error::Stopped(_))) => {
                task.stand_down();
                terminal::say(format_args!("error: {}: {error}", place()));
                return Ok(Status::Unknown);
            }
            Err(error) => return Err(format!("{}: {error}", place()).into()),
        };
        if run.is_doubtful() {
            terminal::say(format_args!(
                "warning: {}: the inputs break an assumption, unless rounding makes them seem to",
                place()
            ));
        }
        if let Some(correction) = run.correction() {
            terminal::say(format_args!(
                "note: {}: corrected: {}",
                place(),
                cause(correction)
            ));
        }
        terminal::print(outputs.join(","));
    }
    Ok(Status::Success)
}

fn cause(correction: &Correction) -> String {
    let broken: Vec<&str> = correction.broken.iter().map(|g| &*g.name).collect();
    if !correction.unreadable.is_empty() {
        format!(
            "the proposal has no value of its type for {}",
            correction.unreadable.join(", ")
        )
    } else if !broken.is_empty() {
        format!("the proposal would break {}", broken.join(", "))
    } else {
        "the proposal breaks no guarantee yet, but is not known to be safe".into()
    }
}
