//! `lusyn diagnose`: prints conflicts and repairs as they are found, and then the mends.

use std::sync::{Arc, Mutex};

use lusyn::{Conflict, Diagnosis, Finding, Reason, Requirement, Verdict, internal};

use super::arguments::Diagnose;
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::terminal::{print, say, warn};
use super::watchdog::lock;

/// The findings so far.
#[derive(Default)]
struct Found {
    conflicts: Vec<Conflict>,
    repairs: Vec<Vec<Requirement>>,
}

pub fn main(arguments: &Diagnose) -> Status {
    let task = Task::new(
        &arguments.file,
        &arguments.search,
        task::threads(&arguments.search),
    );
    let found = Arc::new(Mutex::new(Found::default()));
    let (so_far, as_json, mend) = (found.clone(), arguments.json, arguments.mend);
    let conclude = move |task: &Task, diagnosis: &Diagnosis| match mend {
        Some(number) => print_mended(diagnosis, number.get()),
        None => conclude(task, diagnosis, as_json),
    };
    task.guard_with(move |task, reason| {
        let mut found = lock(&so_far);
        let Found { conflicts, repairs } = std::mem::take(&mut *found);
        let diagnosis = internal::cut_short(task.abandoned(reason), conflicts, repairs);
        // The lock is kept, so that no finding is printed after the tally.
        std::mem::forget(found);
        Some(conclude(task, &diagnosis))
    });
    let diagnosis = match task.read(&arguments.file) {
        // Mends of the whole contract need only its first conflict.
        Ok(contract) if mend.is_some() => Some(contract.diagnose(&task.options, 1, |_| ()))
            .filter(|brief| !brief.mends.is_empty() || brief.cut_short != Some(Reason::Limit))
            .unwrap_or_else(|| contract.diagnose(&task.options, arguments.limit.get(), |_| ())),
        Ok(contract) => contract.diagnose(&task.options, arguments.limit.get(), |finding| {
            let mut found = lock(&found);
            if !as_json {
                found.print(finding, &task.file);
            }
            match finding {
                Finding::Conflict(conflict) => found.conflicts.push(conflict.clone()),
                Finding::Repair(dropped) => found.repairs.push(dropped.to_vec()),
                _ => {}
            }
        }),
        Err(Failure::Stopped(report)) => internal::cut_short(*report, Vec::new(), Vec::new()),
        Err(failure) => return task.fail(&failure, as_json),
    };
    task.finish();
    conclude(&task, &diagnosis)
}

fn print_mended(diagnosis: &Diagnosis, number: usize) -> Status {
    let (mends, verdict) = (&diagnosis.mends, diagnosis.report.verdict);
    let stop = diagnosis
        .cut_short
        .filter(|cause| !matches!(cause, Reason::Limit | Reason::Undecided));
    let why = match (
        mends.get(number - 1),
        stop.or(diagnosis.report.open.as_ref().map(|open| open.reason)),
    ) {
        // The mends of a search that was stopped may have other numbers.
        (_, Some(cause)) => {
            say(format_args!("error: there is no mend {number}: {cause}"));
            return Status::Unknown;
        }
        (Some(mend), _) => {
            let text = mend.mended();
            print(text.strip_suffix('\n').unwrap_or(&text));
            return Status::Success;
        }
        _ if verdict != Verdict::Unrealizable => format!("the contract is {verdict}"),
        _ => format!("the number of mends is {}", mends.len()),
    };
    Failure::Message(format!("there is no mend {number}: {why}")).tell()
}

impl Found {
    fn print(&self, next: Finding, file: &str) {
        if self.conflicts.is_empty() && self.repairs.is_empty() {
            print(format_args!("{file}: {}", Verdict::Unrealizable));
        }
        if let Finding::Conflict(conflict) = next {
            let number = self.conflicts.len() + 1;
            print(format_args!("\nConflict {number}. {conflict}"));
        } else if let Finding::Repair(dropped) = next {
            let number = self.repairs.len() + 1;
            print(format_args!(
                "\nRepair {number}. The contract is realizable without:"
            ));
            dropped
                .iter()
                .for_each(|guarantee| print(format_args!("  {guarantee}")));
        }
    }
}

fn conclude(task: &Task, diagnosis: &Diagnosis, as_json: bool) -> Status {
    let report = &diagnosis.report;
    let (conflicts, repairs) = (diagnosis.conflicts.len(), diagnosis.repairs.len());
    if as_json {
        task.print_json(diagnosis, Some(&report.stats));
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
    for (mend, number) in diagnosis.mends.iter().zip(1..) {
        print(format_args!("\nMend {number}. {mend}"));
    }
    if !diagnosis.mends.is_empty() {
        print("\n`--mend N` prints the file with one of these made.");
    }
    task.print_stats(&report.stats);
    report.verdict.into()
}
