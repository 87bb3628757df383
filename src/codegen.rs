//! From an implementation to source files.
//!
//! Invariant: the targets differ in syntax alone. `lower` turns terms into machine arithmetic,
//! `program` makes statements of it, and `print` writes expressions in whichever language.

mod body;
mod c;
mod certificate;
mod expression;
mod facts;
mod layout;
mod lower;
mod lustre;
mod names;
mod print;
mod program;
mod rust;
mod schedule;
#[cfg(test)]
mod tests;
mod text;

use std::fmt;

use lra::Rational;

use crate::system::Implementation;
pub use facts::{Facts, facts};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub targets: Vec<Target>,
    pub reals: Reals,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    C,
    /// The C, and a program around it that speaks CSV.
    Main,
    Rust,
    Lustre,
    Certificate,
}

/// How C and Rust hold a real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reals {
    #[default]
    Double,
    /// A checked fraction of 64-bit integers.
    Exact,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    pub name: String,
    pub text: String,
}

/// The implementation needs a constant that the machine's numbers cannot hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unfit {
    value: Rational,
    holder: &'static str,
}

impl fmt::Display for Unfit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { value, holder } = self;
        write!(
            out,
            "the code needs the constant {value}, which does not fit {holder}"
        )
    }
}

/// The files of the targets, in an order of their own.
pub fn emit(machine: &Implementation, options: &Options) -> Result<Vec<File>, Unfit> {
    let wanted = |target| options.targets.contains(&target);
    let mut files = Vec::new();
    if wanted(Target::C) || wanted(Target::Main) {
        files.extend(c::emit(machine, options.reals, wanted(Target::Main))?);
    }
    if wanted(Target::Rust) {
        files.push(rust::emit(machine, options.reals)?);
    }
    if wanted(Target::Lustre) {
        files.push(lustre::emit(machine)?);
    }
    if wanted(Target::Certificate) {
        files.push(certificate::emit(machine));
    }
    Ok(files)
}
