//! Kind 2's command line for `--enable CONTRACTCK`, for FRET and its like.
//!
//! Invariant: with `-json`, standard output is one JSON array however the program ends. FRET parses
//! it before it looks at the exit status, and never shows standard error.

mod flags;
mod json;

use std::ffi::OsString;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use lusyn::{Report, Verdict};

use super::arguments::Search;
use super::limits::Limits;
use super::outcome::Failure;
use super::played::Play;
use super::task::{self, Task};
use super::watchdog::lock;
use super::{files, terminal};
use flags::{Flags, Request};

/// Kind 2's exit statuses. Of several, the last listed here counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Realizable,
    Incomplete,
    Unrealizable,
    BadContract,
    BadUsage,
    Fault,
}

impl Exit {
    fn status(self) -> u8 {
        match self {
            Self::Realizable => 0,
            Self::Fault => 1,
            Self::BadUsage => 2,
            Self::BadContract => 3,
            Self::Incomplete => 30,
            Self::Unrealizable => 40,
        }
    }
}

/// What has been found so far.
struct Results {
    /// The objects of the array, if JSON is wanted.
    objects: Option<Vec<String>>,
    exit: Exit,
}

/// Returns the exit status.
pub fn main(words: &[OsString]) -> u8 {
    let is_json = words.iter().any(|word| word == "-json");
    let start = move || Results {
        objects: is_json.then(|| vec![json::log("info", flags::VERSION, None)]),
        exit: Exit::Realizable,
    };
    std::panic::set_hook(Box::new(move |fault| {
        let message = format!("there is no answer, because of a fault in Lusyn\n{fault}");
        let mut results = start();
        results.fail(Exit::Fault, &message.into(), "");
        std::process::exit(results.deliver().into());
    }));
    let results = Arc::new(Mutex::new(start()));
    match flags::parse(words) {
        Ok(Request::Print(text)) => {
            terminal::print(text);
            return 0;
        }
        Ok(Request::Check(flags)) => check(&flags, &results),
        Err(message) => lock(&results).fail(Exit::BadUsage, &message.into(), ""),
    }
    lock(&results).deliver()
}

fn check(flags: &Flags, results: &Arc<Mutex<Results>>) {
    let search = Search {
        limits: Limits {
            timeout: flags.timeout,
            memory_limit: None,
        },
        ..Search::default()
    };
    let task = Task::new(&flags.file, &search, task::threads(&search));
    lock(results).note(|| vec![json::options(flags.timeout)]);
    let (shared, began) = (results.clone(), Instant::now());
    task.guard_with(move |task, reason| {
        let mut results = lock(&shared);
        results.add(task, &task.abandoned(reason), &Play::default(), began);
        std::process::exit(results.deliver().into());
    });
    let checked = check_each(flags, &task, results);
    task.finish();
    match checked {
        Ok(()) => {}
        Err(Failure::Stopped(report)) => lock(results).add(&task, &report, &Play::default(), began),
        Err(failure) => lock(results).fail(Exit::BadContract, &failure, &task.file),
    }
}

/// The nodes that were named, or else all with a contract. One time limit is for them all.
fn check_each(flags: &Flags, task: &Task, results: &Mutex<Results>) -> Result<(), Failure> {
    let text = files::read(&flags.file)?;
    let nodes = match flags.nodes.is_empty() {
        true => task.contracts(&flags.file, &text)?,
        false => flags.nodes.clone(),
    };
    // A file without a contract is read as usual, which says what it lacks.
    let nodes = (nodes.iter().map(|node| Some(&node[..]))).chain(nodes.is_empty().then_some(None));
    for node in nodes {
        let (task, began) = (task.clone().one_of_several(node), Instant::now());
        let contract = task.parse(&flags.file, text.clone())?;
        let report = contract.check(&task.options);
        let trace = report.conflict.as_ref().and_then(|c| c.trace.as_ref());
        let play =
            (trace.filter(|_| flags.json)).map(|trace| Play::wide(&contract, trace, &task.options));
        lock(results).add(&task, &report, &play.unwrap_or_default(), began);
        if json::is_timeout(&report) {
            break;
        }
    }
    Ok(())
}

impl Results {
    fn note(&mut self, objects: impl FnOnce() -> Vec<String>) {
        if let Some(all) = &mut self.objects {
            all.extend(objects());
        }
    }

    fn add(&mut self, task: &Task, report: &Report, play: &Play, began: Instant) {
        self.exit = self.exit.max(match report.verdict {
            Verdict::Realizable => Exit::Realizable,
            Verdict::Unknown => Exit::Incomplete,
            Verdict::Unrealizable | Verdict::Inconsistent => Exit::Unrealizable,
        });
        self.note(|| json::analyses(report, play, began.elapsed()));
        if self.objects.is_none() {
            task.print(report);
        }
    }

    fn fail(&mut self, exit: Exit, failure: &Failure, file: &str) {
        self.exit = self.exit.max(exit);
        self.note(|| vec![json::error(failure, file)]);
        if self.objects.is_none() {
            failure.tell();
        }
    }

    fn deliver(&mut self) -> u8 {
        if let Some(objects) = self.objects.take() {
            terminal::print_json(&format!("[\n{}\n]", objects.join(",\n")));
        }
        self.exit.status()
    }
}
