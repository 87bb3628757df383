//! Standard output and standard error. Neither panics when it is closed or full.
//!
//! Invariant: all text passes through [`visible`], so the only control sequences are Lusyn's own.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use lusyn::Diagnostic;
use lusyn::internal::{is_disruptive, visible};

const ERASE_LINE: &str = "\r\x1b[K";

static STATUS_IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// A result, and a newline. Ends the program if that cannot be delivered.
pub fn print(text: impl Display) {
    clear_status();
    if let Err(error) = stdout().write_all(line(text).as_bytes()) {
        if error.kind() != ErrorKind::BrokenPipe {
            say(format_args!("error: the output cannot be written: {error}"));
        }
        std::process::exit(2);
    }
}

/// A message, and a newline.
pub fn say(text: impl Display) {
    write_error(&line(text));
}

/// JSON with escapes for the characters that cannot be printed, so that a file's name stays whole.
pub fn print_json(json: &str) {
    let mut escaped = String::with_capacity(json.len());
    for sign in json.chars() {
        if is_disruptive(sign) {
            let units = sign.encode_utf16(&mut [0; 2]).to_vec();
            escaped.extend(units.iter().map(|unit| format!("\\u{unit:04x}")));
        } else {
            escaped.push(sign);
        }
    }
    print(escaped);
}

fn line(text: impl Display) -> String {
    visible(&format!("{text}\n").replace("\r\n", "\n")).into()
}

fn write_error(text: &str) {
    clear_status();
    let _ = stderr().write_all(text.as_bytes());
}

/// Whether standard error is a terminal that takes control sequences.
pub fn is_live() -> bool {
    stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// A line that the next one, or any other output, replaces.
pub fn status(text: &str) {
    STATUS_IS_SHOWN.store(true, Relaxed);
    let _ = stderr().write_all(format!("{ERASE_LINE}{text}").as_bytes());
}

pub fn clear_status() {
    if STATUS_IS_SHOWN.swap(false, Relaxed) {
        let _ = stderr().write_all(ERASE_LINE.as_bytes());
    }
}

/// The messages for standard error, with blank lines between them. They are visible already.
fn diagnostics(all: &[Diagnostic]) -> String {
    let colour = is_live() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let render = |message: &Diagnostic| {
        if colour {
            message.coloured()
        } else {
            message.to_string()
        }
    };
    all.iter().map(render).collect::<Vec<_>>().join("\n\n")
}

pub fn complain(all: &[Diagnostic]) {
    write_error(&(diagnostics(all) + "\n"));
}

pub fn warn(all: &[Diagnostic]) {
    if !all.is_empty() {
        write_error(&(diagnostics(all) + "\n\n"));
    }
}
