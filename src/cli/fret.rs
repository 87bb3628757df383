//! The programs that FRET looks for before it offers an engine.

use std::env::consts::EXE_SUFFIX;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::files::cannot;
use super::outcome::{Failure, Status};
use super::terminal;

const NAMES: [&str; 4] = ["kind2", "jrealizability", "jkind", "z3"];
const PROBES: [&str; 4] = ["h", "help", "version", "?"];
/// Set for the `z3` that a placeholder starts, in case that is another placeholder.
const HANDED_ON: &str = "LUSYN_HANDED_ON";

pub fn set_up(folder: &Path) -> Result<Status, Failure> {
    let program = this_program();
    let program = program.map_err(|error| format!("cannot tell where this program is: {error}"))?;
    // Kind 2 prefers any `z3` to the solver that it has been using.
    let rival = real("kind2").filter(|_| real("z3").is_none());
    let names: Vec<&str> = (NAMES.into_iter())
        .filter(|&name| name != "z3" || rival.is_none())
        .collect();
    let mut missing = Vec::new();
    for entry in names.iter().map(|name| entry(folder, name)) {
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
        names.join(", ")
    ));
    if let Some(rival) = rival {
        terminal::say(format_args!(
            "warning: no z3 was made, because {} would take it for a solver. FRET needs one: \
             install Z3, or run this again without that program on the PATH",
            rival.display()
        ));
    }
    Ok(Status::Success)
}

/// What the program does under the name `jkind` or `z3`.
pub fn placeholder(name: &str, words: &[OsString]) -> Result<Status, Failure> {
    if name == "z3"
        && std::env::var_os(HANDED_ON).is_none()
        && let Some(solver) = real(name)
    {
        let error = become_program(Command::new(&solver).args(words).env(HANDED_ON, "1"));
        return Err(cannot("start", &solver, &error).into());
    }
    let what = format!("this `{name}` is Lusyn, and only a placeholder that FRET looks for");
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

fn this_program() -> std::io::Result<PathBuf> {
    std::env::current_exe()?.canonicalize()
}

fn entry(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}{EXE_SUFFIX}"))
}

/// The first program of that name on the PATH that is not a link to Lusyn.
fn real(name: &str) -> Option<PathBuf> {
    let (path, own) = (std::env::var_os("PATH")?, this_program().ok()?);
    let is_other = |target: PathBuf| {
        target.is_file() && target != own && target.file_stem() != Some("lusyn".as_ref())
    };
    let mut entries = std::env::split_paths(&path).map(|folder| entry(&folder, name));
    entries.find(|entry| entry.canonicalize().is_ok_and(is_other))
}

/// Returns only if the program cannot be started.
fn become_program(command: &mut Command) -> std::io::Error {
    #[cfg(unix)]
    return std::os::unix::process::CommandExt::exec(command);
    #[cfg(not(unix))]
    match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}
