//! `lusyn solve` and `lusyn skolemize`: the solver on SMT-LIB.

use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use lusyn::internal::{self, Channel, Validity};
use lusyn::{Options, Reason};

use super::arguments::{Skolemize, Solve};
use super::limits::{self, Watch};
use super::outcome::{Failure, Status};
use super::{files, terminal, watchdog};

const CHUNK: usize = 1 << 16;

pub fn solve(arguments: &Solve) -> Result<Status, Failure> {
    let (mut script, mut chunk) = (files::open(&arguments.file)?, vec![0; CHUNK]);
    let watch = Watch::new(arguments.limits);
    let mut session = internal::session(&Options::new().interrupt(watchdog::question(&watch)));
    let is_limited = watch.is_limited();
    let has_said_unknown = Arc::new(AtomicBool::new(false));
    let guard = || {
        let has_said_unknown = has_said_unknown.clone();
        watchdog::guard(&watch, move |_| {
            if !has_said_unknown.load(Relaxed) {
                terminal::print("unknown");
            }
            Some(Status::Success)
        })
    };
    // A client may take its time between commands, but a file is read without a pause.
    let is_file = arguments.file != Path::new("-") && arguments.file.is_file();
    let whole = (is_limited && is_file).then(guard);
    while !session.is_over() {
        match script.read(&mut chunk) {
            Ok(0) => session.end(),
            Ok(length) => session.feed(&chunk[..length]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(files::cannot("read", &arguments.file, &error).into()),
        }
        let _piece = (is_limited && !is_file).then(guard);
        while let Some((channel, response)) = session.respond() {
            has_said_unknown.fetch_or(response == "unknown" && watch.ask().is_some(), Relaxed);
            match channel {
                Channel::Stdout => terminal::print(response),
                Channel::Stderr => terminal::say(response),
            }
        }
    }
    drop(whole);
    let status = if session.had_bad_input() {
        Status::BadInput
    } else {
        Status::Success
    };
    // The process ends next, and the system frees memory faster than we would.
    std::mem::forget(session);
    Ok(status)
}

pub fn skolemize(arguments: &Skolemize) -> Result<Status, Failure> {
    let watch = Watch::new(arguments.limits);
    let options = Options::new().interrupt(watchdog::question(&watch));
    let guard = watchdog::guard(&watch, |reason| {
        Some(conclude(Validity::Unknown(match reason {
            Reason::Timeout => "timeout",
            Reason::Memory => "memout",
            _ => "interrupted",
        })))
    });
    limits::catch_signals();
    let read =
        |path: &Path| files::read(path).map(|bytes| (path.to_string_lossy().into_owned(), bytes));
    let (premise, goal) = (
        read(&arguments.premise)?,
        arguments.goal.as_deref().map(read).transpose()?,
    );
    let goal = goal.as_ref().map(|(name, bytes)| (&name[..], &bytes[..]));
    let validity = internal::skolemize((&premise.0, &premise.1), goal, &options)?;
    drop(guard);
    Ok(conclude(validity))
}

fn conclude(validity: Validity) -> Status {
    let (word, lines, status) = match validity {
        Validity::Valid(functions) => ("valid", functions, Status::Success),
        Validity::Invalid(values) => ("invalid", values, Status::Refuted),
        Validity::Unknown(reason) => (
            "unknown",
            vec![format!("(:reason-unknown {reason})")],
            Status::Unknown,
        ),
    };
    terminal::print([vec![word.to_owned()], lines].concat().join("\n"));
    status
}
