//! Kind 2's flags. One that would change the question is refused, never passed over.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use crate::cli::limits::seconds;

pub const VERSION: &str = concat!("Lusyn ", env!("CARGO_PKG_VERSION"), " as Kind 2");

const HELP: &str = "\
usage: kind2 --enable CONTRACTCK [options] FILE

  --lus_main NODE   check this contract, and not all of the file
  -json             write Kind 2's JSON
  --timeout S       give up after S seconds; 0 is no limit
  -h, --version

These are accepted and change nothing, as Lusyn has a solver and engines of its own:

  --ae_val_use_ctx B  --smt_solver NAME  --qe_solver NAME  --z3_bin PATH  --color B
  --print_deadlock B  --check_contract_is_sat B  --check_environment B  -qq -q -v -vv -vvv";

const ONLY_JOB: &str = "this `kind2` is Lusyn, which only checks whether contracts are realizable, \
    as `--enable CONTRACTCK` asks. For other work, put the real Kind 2 before it on the PATH";

pub enum Request {
    Check(Flags),
    Print(String),
}

#[derive(Default)]
pub struct Flags {
    pub file: PathBuf,
    pub nodes: Vec<String>,
    pub json: bool,
    pub timeout: Option<Duration>,
}

pub fn parse(words: &[OsString]) -> Result<Request, String> {
    let (mut flags, mut files, mut words) = (Flags::default(), Vec::new(), words.iter());
    let mut is_enabled = false;
    while let Some(word) = words.next() {
        let Some(flag) = word.to_str().filter(|word| word.starts_with('-')) else {
            files.push(word);
            continue;
        };
        let mut value = || {
            let value = words.next().map(|word| word.to_string_lossy());
            value.ok_or_else(|| format!("{flag} needs a value"))
        };
        match flag {
            "-h" | "-help" | "--help" => return Ok(Request::Print(format!("{VERSION}\n\n{HELP}"))),
            "--version" => return Ok(Request::Print(VERSION.into())),
            "-json" => flags.json = true,
            "--lus_main" => flags.nodes.push(value()?.into()),
            "--enable" => match &*value()? {
                "CONTRACTCK" => is_enabled = true,
                other => return Err(format!("--enable {other}: {ONLY_JOB}")),
            },
            "--timeout" | "--timeout_wall" => {
                let text = value()?;
                flags.timeout = match text.parse::<f64>() {
                    Ok(0.0) => None,
                    _ => Some(seconds(&text).map_err(|cause| format!("{flag}: {cause}"))?),
                };
            }
            "--ae_val_use_ctx" | "--smt_solver" | "--qe_solver" | "--z3_bin" | "--color" => {
                value()?;
            }
            "--print_deadlock" | "--check_contract_is_sat" | "--check_environment" => _ = value()?,
            "-qq" | "-q" | "-v" | "-vv" | "-vvv" => {}
            _ => return Err(format!("{flag} is not supported: {ONLY_JOB}")),
        }
    }
    match files[..] {
        _ if !is_enabled => Err(ONLY_JOB.into()),
        [file] => Ok(Request::Check(Flags {
            file: file.into(),
            ..flags
        })),
        _ => Err(format!("expected one file, not {}", files.len())),
    }
}
