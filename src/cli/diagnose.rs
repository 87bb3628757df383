//! `lusyn diagnose`: prints conflicts and repairs as they are found.

use lusyn::{Finding, Reason, Verdict};

use super::arguments::Diagnose;
use super::outcome::Status;
use super::task::{self, Task};
use super::terminal::{print, warn};

pub fn main(arguments: &Diagnose) -> Status {
    let task = Task::new(
        &arguments.file,
        &arguments.search,
        task::threads(&arguments.search),
    );
    let contract = match task.read(&arguments.file) {
        Ok(contract) => contract,
        Err(failure) => return task.fail(&failure, arguments.json),
    };
    let (mut conflicts, mut repairs) = (0, 0);
    let diagnosis = contract.diagnose(&task.options, arguments.limit.get(), |finding| {
        if arguments.json {
            return;
        } else if conflicts + repairs == 0 {
            print(format_args!("{}: {}", task.file, Verdict::Unrealizable));
        }
        if let Finding::Conflict(conflict) = finding {
            conflicts += 1;
            print(format_args!("\nConflict {conflicts}. {conflict}"));
        } else if let Finding::Repair(dropped) = finding {
            repairs += 1;
            print(format_args!(
                "\nRepair {repairs}. The contract is realizable without:"
            ));
            dropped
                .iter()
                .for_each(|guarantee| print(format_args!("  {guarantee}")));
        }
    });
    task.finish();
    let report = &diagnosis.report;
    if arguments.json {
        task.print_json(&diagnosis, Some(&report.stats));
        return report.verdict.into();
    } else if conflicts + repairs == 0 {
        return task.report(report, false);
    }
    warn(&report.warnings);
    let tally = format!("Minimal conflicts: {conflicts}. Minimal repairs: {repairs}.");
    match diagnosis.cut_short {
        None => print(format_args!("\n{tally} There are no others.")),
        Some(cause @ Reason::Limit) => print(format_args!(
            "\n{tally} The list is cut short: {cause}; raise it with --limit."
        )),
        Some(cause) => print(format_args!("\n{tally} The list is cut short: {cause}.")),
    }
    task.print_stats(&report.stats);
    report.verdict.into()
}
