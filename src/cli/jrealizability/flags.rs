//! JRealizability's flags, which have one dash and so are beyond clap.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use crate::cli::limits::seconds;

pub const VERSION: &str = concat!("Lusyn ", env!("CARGO_PKG_VERSION"), " as JRealizability");

const HELP: &str = "\
usage: jrealizability [options] FILE

  -json            write FILE.json
  -xml             write FILE.xml
  -timeout S       answer UNKNOWN after S seconds
  -tracelength N   the steps of the example trace in FILE.json (default 1)
  -diagnose        write all minimal conflicts and diagnoses to FILE.json
  -synthesis       write C beside FILE
  -end_with_stdin  answer UNKNOWN once standard input closes
  -help, -version

These are accepted and change nothing: Lusyn picks its own engine, depth and solver, and
always reduces conflicts.

  -fixpoint  -n DEPTH  -solver NAME  -reduce  -extend_cex";

pub enum Request {
    Check(Flags),
    Print(String),
}

#[derive(Clone, Default)]
pub struct Flags {
    pub file: PathBuf,
    pub json: bool,
    pub xml: bool,
    pub diagnose: bool,
    pub synthesis: bool,
    pub ends_with_input: bool,
    pub timeout: Option<Duration>,
    pub trace_length: u64,
}

pub fn parse(words: &[OsString]) -> Result<Request, String> {
    let (mut flags, mut files, mut words) = (Flags::default(), Vec::new(), words.iter());
    while let Some(word) = words.next() {
        let Some(flag) = word.to_str().filter(|word| word.starts_with('-')) else {
            files.push(word);
            continue;
        };
        let mut value = || {
            words
                .next()
                .map(|word| word.to_string_lossy())
                .ok_or_else(|| format!("{flag} needs a value"))
        };
        let whole = |text: &str| {
            text.parse::<u64>()
                .map_err(|_| format!("{flag} takes a whole number, not {text:?}"))
        };
        match flag.trim_start_matches('-') {
            "help" | "h" => return Ok(Request::Print(format!("{VERSION}\n\n{HELP}"))),
            "version" => return Ok(Request::Print(VERSION.into())),
            "json" => flags.json = true,
            "xml" => flags.xml = true,
            "diagnose" => flags.diagnose = true,
            "synthesis" => flags.synthesis = true,
            "end_with_stdin" => flags.ends_with_input = true,
            "timeout" => {
                let text = value()?;
                flags.timeout = Some(match text.parse::<f64>() {
                    Ok(0.0) => Duration::ZERO,
                    _ => seconds(&text).map_err(|cause| format!("{flag}: {cause}"))?,
                });
            }
            "tracelength" => flags.trace_length = whole(&value()?)?,
            "n" => _ = whole(&value()?)?,
            "solver" => _ = value()?,
            "fixpoint" | "reduce" | "extend_cex" => {}
            _ => return Err(format!("there is no flag {flag}\n\n{HELP}")),
        }
    }
    match files[..] {
        [file] => Ok(Request::Check(Flags {
            file: file.into(),
            ..flags
        })),
        _ => Err(format!("expected one file, not {}\n\n{HELP}", files.len())),
    }
}
