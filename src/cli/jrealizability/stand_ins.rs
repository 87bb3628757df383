//! The three programs that FRET looks for before it offers JRealizability.

use std::env::consts::EXE_SUFFIX;
use std::ffi::OsString;
use std::path::Path;

use crate::cli::files::cannot;
use crate::cli::outcome::{Failure, Status};
use crate::cli::terminal;

const NAMES: [&str; 3] = ["jrealizability", "jkind", "z3"];
const PROBES: [&str; 4] = ["h", "help", "version", "?"];

pub fn set_up(folder: &Path) -> Result<Status, Failure> {
    let program = std::env::current_exe().and_then(|program| program.canonicalize());
    let program = program.map_err(|error| format!("cannot tell where this program is: {error}"))?;
    let mut missing = Vec::new();
    for entry in NAMES.map(|name| folder.join(format!("{name}{EXE_SUFFIX}"))) {
        if entry.symlink_metadata().is_err() {
            missing.push(entry);
        } else if !entry.canonicalize().is_ok_and(|target| target == program) {
            return Err(format!(
                "{} exists, so nothing was made; choose an empty folder",
                entry.display()
            )
            .into());
        }
    }
    std::fs::create_dir_all(folder).map_err(|error| cannot("make the folder", folder, &error))?;
    for entry in missing {
        #[cfg(unix)]
        let made = std::os::unix::fs::symlink(&program, &entry);
        #[cfg(not(unix))]
        let made = std::fs::copy(&program, &entry);
        made.map_err(|error| cannot("make", &entry, &error))?;
    }
    terminal::print(format_args!(
        "{} holds {}. Put it on the PATH with which FRET starts.",
        folder.display(),
        NAMES.join(", ")
    ));
    Ok(Status::Success)
}

/// What the program does under the name `jkind` or `z3`.
pub fn stand_in(name: &str, words: &[OsString]) -> Result<Status, Failure> {
    let what = format!(
        "this `{name}` is Lusyn, and only a placeholder that lets FRET enable `jrealizability`"
    );
    let is_probe = |word: &OsString| {
        word.to_str().is_some_and(|word| {
            word.starts_with('-') && PROBES.contains(&word.trim_start_matches('-'))
        })
    };
    match words {
        [word] if is_probe(word) => terminal::print(format_args!("{what}; it does no other work")),
        _ => {
            return Err(format!(
                "{what}; for other work, put the real {name} before it on the PATH"
            )
            .into());
        }
    }
    Ok(Status::Success)
}
