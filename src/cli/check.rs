//! `lusyn check`: files are decided side by side, and reported in their order.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Mutex;

use lusyn::{Report, internal};

use super::arguments::Check;
use super::outcome::{Failure, Status};
use super::task::{self, Task};

type Checked = (Task, Result<Report, Failure>);

/// Holds each result until those before it are printed.
struct Queue {
    waiting: BTreeMap<usize, Checked>,
    printed: usize,
    status: Status,
}

pub fn main(arguments: &Check) -> Status {
    let (files, threads) = (&arguments.files, task::threads(&arguments.search));
    // Memory is measured for the whole process, and one file must not be stopped for another's.
    let workers = if arguments.search.limits.memory_limit.is_some() {
        1
    } else {
        threads.min(files.len())
    };
    let queue = Mutex::new(Queue {
        waiting: BTreeMap::new(),
        printed: 0,
        status: Status::Success,
    });
    let mut numbered: Vec<_> = files.iter().enumerate().collect();
    internal::for_each(
        numbered.iter_mut().collect(),
        workers,
        |&mut (place, path)| {
            let checked = check(path, arguments, threads / workers);
            queue
                .lock()
                .expect("a panic ends the program")
                .add(place, checked, arguments.json);
        },
    );
    queue.into_inner().expect("a panic ends the program").status
}

fn check(path: &Path, arguments: &Check, threads: usize) -> Checked {
    let task = Task::new(path, &arguments.search, threads);
    let report = task
        .read(path)
        .map(|contract| contract.check(&task.options));
    task.finish();
    (task, report)
}

impl Queue {
    fn add(&mut self, place: usize, checked: Checked, as_json: bool) {
        self.waiting.insert(place, checked);
        while let Some((task, report)) = self.waiting.remove(&self.printed) {
            self.printed += 1;
            self.status = self.status.worse(match report {
                Ok(report) => task.report(&report, as_json),
                Err(failure) => task.fail(&failure, as_json),
            });
        }
    }
}
