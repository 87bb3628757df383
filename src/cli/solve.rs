//! `lusyn solve` and `lusyn skolemize`: the solver on SMT-LIB.

use std::io::{ErrorKind, Read};
use std::path::Path;

use lusyn::Options;
use lusyn::internal::{self, Channel, Validity};

use super::arguments::{Skolemize, Solve};
use super::outcome::{Failure, Status};
use super::{files, limits, terminal};

const CHUNK: usize = 1 << 16;

pub fn solve(arguments: &Solve) -> Result<Status, Failure> {
    let (mut script, mut chunk) = (files::open(&arguments.file)?, vec![0; CHUNK]);
    let mut session = internal::session(&Options::new().interrupt(limits::watch(arguments.limits)));
    while !session.is_over() {
        match script.read(&mut chunk) {
            Ok(0) => session.end(),
            Ok(length) => session.feed(&chunk[..length]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(files::cannot("read", &arguments.file, &error).into()),
        }
        while let Some((channel, response)) = session.respond() {
            match channel {
                Channel::Stdout => terminal::print(response),
                Channel::Stderr => terminal::say(response),
            }
        }
    }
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
    let options = Options::new().interrupt(limits::watch(arguments.limits));
    let read =
        |path: &Path| files::read(path).map(|bytes| (path.to_string_lossy().into_owned(), bytes));
    let (premise, goal) = (
        read(&arguments.premise)?,
        arguments.goal.as_deref().map(read).transpose()?,
    );
    limits::catch_signals();
    let goal = goal.as_ref().map(|(name, bytes)| (&name[..], &bytes[..]));
    let (word, lines, status) = match internal::skolemize((&premise.0, &premise.1), goal, &options)?
    {
        Validity::Valid(functions) => ("valid", functions, Status::Success),
        Validity::Invalid(values) => ("invalid", values, Status::Refuted),
        Validity::Unknown(reason) => (
            "unknown",
            vec![format!("(:reason-unknown {reason})")],
            Status::Unknown,
        ),
    };
    terminal::print([vec![word.to_owned()], lines].concat().join("\n"));
    Ok(status)
}
