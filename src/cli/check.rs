//! `lusyn check`: files are decided side by side, and reported in their order.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use lusyn::{Contract, Reason, Report, internal};

use super::arguments::Check;
use super::files;
use super::outcome::{Failure, Status};
use super::task::{self, Task};
use super::watchdog::lock;

/// The place of a file among the arguments, and that of a contract in it.
type Key = (usize, usize);

/// Holds each result until those before it are printed.
struct Queue {
    unprinted: BTreeMap<Key, (Task, Option<Result<Report, Failure>>)>,
    as_json: bool,
    status: Status,
}

struct Checker<'a> {
    arguments: &'a Check,
    threads: usize,
    queue: Arc<Mutex<Queue>>,
}

pub fn main(arguments: &Check) -> Status {
    let (files, threads) = (&arguments.files, task::threads(&arguments.search));
    if let Err(refusal) = admit_certificate(arguments) {
        return Failure::Message(refusal).tell();
    }
    // Memory is measured for the whole process, and one file must not be stopped for another's.
    let workers = if arguments.search.limits.memory_limit.is_some() {
        1
    } else {
        threads.min(files.len())
    };
    let checker = Checker {
        arguments,
        threads: threads / workers,
        queue: Arc::new(Mutex::new(Queue {
            unprinted: BTreeMap::new(),
            as_json: arguments.json,
            status: Status::Success,
        })),
    };
    let mut numbered: Vec<_> = files.iter().enumerate().collect();
    for &(place, path) in &numbered {
        checker.announce((place, 0), path, None);
    }
    internal::for_each(
        numbered.iter_mut().collect(),
        workers,
        |&mut (place, path)| checker.check_file(place, path),
    );
    lock(&checker.queue).status
}

fn admit_certificate(arguments: &Check) -> Result<(), String> {
    let Some(out) = &arguments.certificate else {
        return Ok(());
    };
    match &arguments.files[..] {
        [file] if out.exists() && out.canonicalize().ok() == file.canonicalize().ok() => {
            Err(format!(
                "the certificate would replace the contract {}",
                file.display()
            ))
        }
        [_] => Ok(()),
        _ => Err("--certificate takes one contract, as it names one file".into()),
    }
}

/// Without a verdict, nothing is written.
fn certify(contract: &Contract, task: &Task, out: &Path) -> Result<Report, Failure> {
    let (report, certificate) = contract.certify(&task.options);
    if let Some(text) = certificate {
        task.stand_down();
        files::write(&[(out.into(), &text)])?;
    }
    Ok(report)
}

impl Checker<'_> {
    fn check_file(&self, place: usize, path: &Path) {
        let first = self.start((place, 0), path, None);
        let read = files::read(path).map_err(Failure::from).and_then(|text| {
            let listed = self.arguments.all.then(|| first.contracts(path, &text));
            Ok((listed.transpose()?.unwrap_or_default(), text))
        });
        let (nodes, text) = match read {
            Ok(read) => read,
            Err(failure) => return self.end((place, 0), first, Err(failure)),
        };
        // A file without a contract is read as usual, which says what it lacks.
        if nodes.is_empty() {
            return self.check((place, 0), first, path, text);
        }
        first.finish();
        for (index, node) in nodes.iter().enumerate() {
            self.announce((place, index), path, Some(node));
        }
        for (index, node) in nodes.iter().enumerate() {
            let task = self.start((place, index), path, Some(node));
            self.check((place, index), task, path, text.clone());
        }
    }

    fn check(&self, key: Key, task: Task, path: &Path, text: Vec<u8>) {
        let contract = task.parse(path, text);
        let report = contract.and_then(|contract| match &self.arguments.certificate {
            Some(out) => certify(&contract, &task, out),
            None => Ok(contract.check(&task.options)),
        });
        self.end(key, task, report);
    }

    fn task(&self, path: &Path, node: Option<&str>) -> Task {
        Task::new(path, &self.arguments.search, self.threads).one_of_several(node)
    }

    /// Keeps a place in the output.
    fn announce(&self, key: Key, path: &Path, node: Option<&str>) {
        let task = self.task(path, node);
        lock(&self.queue).unprinted.insert(key, (task, None));
    }

    fn start(&self, key: Key, path: &Path, node: Option<&str>) -> Task {
        let (task, queue) = (self.task(path, node), self.queue.clone());
        task.guard_with(move |task, reason| lock(&queue).give_up(key, task, reason));
        task
    }

    fn end(&self, key: Key, task: Task, result: Result<Report, Failure>) {
        task.finish();
        lock(&self.queue).add(key, task, result);
    }
}

impl Queue {
    /// Only the first result for a key counts.
    fn add(&mut self, key: Key, task: Task, result: Result<Report, Failure>) {
        if let Some(entry @ (_, None)) = self.unprinted.get_mut(&key) {
            *entry = (task, Some(result));
        }
        while let Some(first) = self.unprinted.first_entry()
            && let (task, Some(result)) = first.get()
        {
            self.status = self.status.worse(match result {
                Ok(report) => task.report(report, self.as_json),
                Err(failure) => task.fail(failure, self.as_json),
            });
            first.remove();
        }
    }

    fn give_up(&mut self, key: Key, task: &Task, reason: Reason) -> Option<Status> {
        // Each contract has its own time, but memory and signals concern all.
        if reason != Reason::Timeout {
            for (_, (task, result)) in self.unprinted.iter_mut().filter(|entry| *entry.0 != key) {
                result.get_or_insert_with(|| Ok(task.abandoned(reason)));
            }
        }
        self.add(key, task.clone(), Ok(task.abandoned(reason)));
        self.unprinted.is_empty().then_some(self.status)
    }
}
