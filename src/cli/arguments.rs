//! The commands and their flags.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use lusyn::Engine;
use lusyn::internal::engine_names;

use super::limits::Limits;

const EXIT_STATUS: &str = "\
Exit status:
  0  realizable, or valid; a log held
  1  unrealizable, or invalid; a log broke a guarantee
  2  bad input or usage
  3  unknown
  4  inconsistent: no first input meets the assumptions; a log broke one
  5  `synth --check` found stale files
  6  `review` has findings";

/// Decides whether a Lustre contract can be kept, and writes code that keeps it
#[derive(Parser)]
#[command(name = "lusyn", bin_name = "lusyn", version, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

// Setting up the flags of every command would be half the work of starting.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Decide whether contracts are realizable
    Check(Check),
    /// Write a component that keeps a contract
    Synth(Synth),
    /// List the minimal conflicts of a contract, and edits that mend it
    Diagnose(Diagnose),
    /// Look for what `realizable` can hide, such as a guarantee that is never triggered
    Review(Review),
    /// Run the synthesized component on a CSV trace
    Run(Run),
    /// Judge a CSV log of inputs and outputs against a contract
    Monitor(Monitor),
    /// Check contracts in an editor as they are typed, as a language server
    #[command(
        after_help = "Unless others are given, each search has the limits of 60 seconds and 2G."
    )]
    Lsp(Lsp),
    /// Answer an SMT-LIB script in linear arithmetic
    Solve(Solve),
    /// Decide a forall-exists formula, and print its Skolem functions
    Skolemize(Skolemize),
    /// Stand in for JRealizability; try `lusyn jrealizability -help`
    #[command(disable_help_flag = true)]
    Jrealizability {
        /// Its flags, and a file
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        words: Vec<OsString>,
    },
    /// Stand in for Kind 2's realizability check; try `lusyn kind2 -h`
    #[command(disable_help_flag = true)]
    Kind2 {
        /// Its flags, and a file
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        words: Vec<OsString>,
    },
    /// Fill a folder for FRET's PATH with kind2, jrealizability, jkind and z3
    FretSetup {
        /// It is made if need be, and nothing in it is overwritten
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub struct Check {
    /// Contracts in JKind's or Kind 2's Lustre; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Check each contract of a file, not only the main node
    #[arg(long, conflicts_with = "node")]
    pub all: bool,
    /// Prove the verdict, and write the proof as SMT-LIB
    #[arg(long, value_name = "OUT.smt2", conflicts_with = "all")]
    pub certificate: Option<PathBuf>,
    /// Print one line of JSON for each result
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Synth {
    /// The contract
    pub file: PathBuf,
    /// The folder for the generated files
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// What to generate
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "c",
        value_name = "TARGETS"
    )]
    pub emit: Vec<Target>,
    /// Write a shield, which passes a controller's outputs if they are safe, and corrects them if not
    #[arg(long)]
    pub shield: bool,
    /// Add a C program that reads inputs and prints outputs as CSV
    #[arg(long)]
    pub main: bool,
    /// How C and Rust hold a real
    #[arg(long, default_value = "double")]
    pub reals: Reals,
    /// Write nothing; print a diff and exit 5 if the files in DIR are stale
    #[arg(long)]
    pub check: bool,
    /// Print the result as one line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Diagnose {
    /// The contract
    pub file: PathBuf,
    /// Stop after this many conflicts and repairs
    #[arg(long, default_value = "200", value_name = "N")]
    pub limit: NonZeroUsize,
    /// Print the file with the Nth mend made, and nothing else
    #[arg(long, value_name = "N", conflicts_with = "json")]
    pub mend: Option<NonZeroUsize>,
    /// Print the result as one line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Review {
    /// The contract
    pub file: PathBuf,
    /// Write a CSV log for each condition of a guarantee, which meets it and keeps the contract
    #[arg(long, value_name = "DIR")]
    pub traces: Option<PathBuf>,
    /// Print the result as one line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Run {
    /// The contract
    pub file: PathBuf,
    /// A header of input names, and a row for each step
    #[arg(default_value = "-")]
    pub trace: PathBuf,
    /// Run the shield, with the trace's columns of outputs as proposals
    #[arg(long)]
    pub shield: bool,
    /// Stop after this many steps; a contract without inputs needs it
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// Compute with numbers of any size, or bit for bit as the generated C does with doubles
    #[arg(long, default_value = "exact")]
    pub reals: Reals,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Monitor {
    /// The contract
    pub file: PathBuf,
    /// A header of input and output names, and a row for each step
    #[arg(default_value = "-", value_name = "TRACE")]
    pub log: PathBuf,
    /// Compute with numbers of any size, or bit for bit as the generated monitor does with doubles
    #[arg(long, default_value = "exact")]
    pub reals: Reals,
    /// Print the result as one line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Lsp {
    /// What a `pre` without `->` is at the first step
    #[arg(long, default_value = "any", value_name = "VALUE")]
    pub unguarded_pre: UnguardedPre,
    #[command(flatten)]
    pub limits: Limits,
    /// Some editors pass this, though there is no other channel
    #[arg(long, hide = true)]
    stdio: bool,
}

#[derive(Args)]
pub struct Solve {
    /// The script; `-` answers commands from standard input as they come
    #[arg(default_value = "-")]
    pub file: PathBuf,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Skolemize {
    /// The premise S, or alone a file that asserts a forall-exists formula
    #[arg(value_name = "S")]
    pub premise: PathBuf,
    /// The goal T; what only this file declares is existential
    #[arg(value_name = "T")]
    pub goal: Option<PathBuf>,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args, Default)]
pub struct Search {
    /// The main node, in place of the file's own choice
    #[arg(long, value_name = "NAME")]
    pub node: Option<String>,
    /// The method of deciding
    #[arg(long, default_value = "auto", value_parser = engine())]
    pub engine: Engine,
    /// What a `pre` without `->` is at the first step
    #[arg(long, default_value = "any", value_name = "VALUE")]
    pub unguarded_pre: UnguardedPre,
    /// How many threads may work; the output does not depend on it [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Report the counts of work and the time of each phase
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub limits: Limits,
}

fn engine() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(engine_names().map(|(name, _)| name)).map(|chosen| {
        let named = engine_names().find(|&(name, _)| name == chosen);
        named.map_or(Engine::Auto, |(_, engine)| engine)
    })
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum UnguardedPre {
    #[default]
    Any,
    Zero,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    C,
    Rust,
    Lustre,
    Kind2,
    Certificate,
    Monitor,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Reals {
    Double,
    Exact,
}

impl From<UnguardedPre> for lusyn::UnguardedPre {
    fn from(value: UnguardedPre) -> Self {
        match value {
            UnguardedPre::Any => Self::Any,
            UnguardedPre::Zero => Self::Zero,
        }
    }
}

impl From<Reals> for lusyn::Reals {
    fn from(reals: Reals) -> Self {
        match reals {
            Reals::Double => Self::Double,
            Reals::Exact => Self::Exact,
        }
    }
}
