//! `lusyn lsp`: hands the language server its limits and its way to read a file.

use std::time::Duration;

use lusyn::Options;

use super::arguments::Lsp;
use super::files;
use super::limits::{Limits, Watch, in_use};
use super::outcome::{Failure, Status};
use crate::lsp::{self, Settings};

/// Nobody watches these searches, so they have limits unless others are asked for.
const TIMEOUT: Duration = Duration::from_secs(60);
const MEMORY: u64 = 2 << 30;
/// What any search may take. Without it, memory that an earlier one freed but the process kept
/// would stop all that follow.
const LEAST_ROOM: u64 = 16 << 20;

pub fn main(arguments: &Lsp) -> Result<Status, Failure> {
    let asked = arguments.limits;
    let limit = move || {
        let most = |held| asked.memory_limit.unwrap_or(MEMORY).max(held + LEAST_ROOM);
        let watch = Watch::new(Limits {
            timeout: asked.timeout.or(Some(TIMEOUT)),
            memory_limit: in_use().map(most),
        });
        Box::new(move || watch.ask()) as _
    };
    let was_shut_down = lsp::serve(Settings {
        options: Options::new().unguarded_pre(arguments.unguarded_pre.into()),
        limit: Box::new(limit),
        read: files::read,
    })?;
    // The protocol asks for these two.
    Ok(if was_shut_down {
        Status::Success
    } else {
        Status::Refuted
    })
}
