//! The command line: a client of the library that owns files, clocks, signals and the terminal.
//!
//! Invariant: results go to standard output and hold no time; all else goes to standard error.

mod arguments;
mod check;
mod diagnose;
mod files;
mod fret;
mod jrealizability;
mod kind2;
mod limits;
mod lsp;
mod monitor;
mod outcome;
mod played;
mod review;
mod run;
mod solve;
mod synth;
mod task;
mod terminal;
mod watchdog;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use lusyn::internal::visible;

use arguments::{Arguments, Command};
use outcome::{Failure, Status};

pub fn main() -> ExitCode {
    std::panic::set_hook(Box::new(|fault| {
        terminal::say(format_args!(
            "error: there is no answer, because of a fault in Lusyn\n{fault}"
        ));
        std::process::exit(Status::Unknown as i32);
    }));
    let words: Vec<OsString> = std::env::args_os().collect();
    let name = words
        .first()
        .and_then(|program| Path::new(program).file_stem()?.to_str());
    let result = match name {
        Some("kind2") => return kind2::main(&words[1..]).into(),
        Some("jrealizability") => jrealizability::main(&words[1..]),
        Some(name @ ("jkind" | "z3")) => fret::placeholder(name, &words[1..]),
        _ => return perform(parse(&words)),
    };
    conclude(result)
}

fn conclude(result: Result<Status, Failure>) -> ExitCode {
    let status = result.unwrap_or_else(|failure| failure.tell());
    ExitCode::from(status as u8)
}

/// Ends the program with a message if the words are wrong, or ask for help.
fn parse(words: &[OsString]) -> Command {
    let parsed = Arguments::try_parse_from(words).unwrap_or_else(|error| {
        // The message quotes the words.
        let shown = |word: &OsString| visible(&word.to_string_lossy()).into_owned();
        let again = Arguments::try_parse_from(words.iter().map(shown));
        again.err().unwrap_or(error).exit()
    });
    parsed.command
}

fn perform(command: Command) -> ExitCode {
    conclude(match command {
        Command::Check(arguments) => Ok(check::main(&arguments)),
        Command::Synth(arguments) => Ok(synth::main(&arguments)),
        Command::Diagnose(arguments) => Ok(diagnose::main(&arguments)),
        Command::Review(arguments) => Ok(review::main(&arguments)),
        Command::Run(arguments) => run::main(&arguments),
        Command::Monitor(arguments) => Ok(monitor::main(&arguments)),
        Command::Lsp(arguments) => lsp::main(&arguments),
        Command::Solve(arguments) => solve::solve(&arguments),
        Command::Skolemize(arguments) => solve::skolemize(&arguments),
        Command::Jrealizability { words } => jrealizability::main(&words),
        Command::Kind2 { words } => return kind2::main(&words).into(),
        Command::FretSetup { folder } => fret::set_up(&folder),
        Command::Completions { shell } => describe(|text| {
            clap_complete::generate(shell, &mut Arguments::command(), "lusyn", text);
            Ok(())
        }),
        Command::Man => describe(manual),
    })
}

fn describe(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Result<Status, Failure> {
    let mut text = Vec::new();
    write(&mut text).map_err(|error| error.to_string())?;
    terminal::print(String::from_utf8_lossy(&text).trim_end());
    Ok(Status::Success)
}

/// One page, with a section for each command.
fn manual(text: &mut Vec<u8>) -> std::io::Result<()> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    let page = clap_mangen::Man::new(program.clone());
    page.render_title(text)?;
    page.render_name_section(text)?;
    page.render_synopsis_section(text)?;
    for command in program.get_subcommands() {
        let (page, mut section) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render_synopsis_section(&mut section)?;
        page.render_description_section(&mut section)?;
        page.render_options_section(&mut section)?;
        let section = String::from_utf8_lossy(&section).replace(".SH ", ".SS ");
        text.extend(format!(".SH {}\n{section}", command.get_name().to_uppercase()).bytes());
    }
    let mut statuses = Vec::new();
    page.render_extra_section(&mut statuses)?;
    text.extend(
        String::from_utf8_lossy(&statuses)
            .replace(".SH EXTRA", ".SH \"EXIT STATUS\"\n.nf")
            .bytes(),
    );
    Ok(())
}
