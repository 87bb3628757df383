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
use serde::Serialize;

use crate::system::Implementation;
pub use facts::Facts;

/// A kind of output. `NAME` is the name of the main node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// `NAME.h` and `NAME.c`.
    C,
    /// The C, and `NAME_main.c`: a program around it that speaks CSV.
    Main,
    /// `NAME.rs`, a `no_std` module.
    Rust,
    /// `NAME_impl.lus`: the component as a node, with a main node that JKind can verify.
    Lustre,
    /// `NAME.smt2`: the proof, as obligations for any SMT solver.
    Certificate,
}

/// How C and Rust hold a real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reals {
    /// A 64-bit floating-point number.
    #[default]
    Double,
    /// A checked fraction of 64-bit integers.
    Exact,
}

/// A generated file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct File {
    /// Without a folder.
    pub name: String,
    /// All of its contents.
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

/// The files of the targets, in an order of their own, and the facts about the C or the Rust.
pub fn emit(
    machine: &Implementation,
    targets: &[Target],
    reals: Reals,
) -> Result<(Vec<File>, Facts), Unfit> {
    let wanted = |target| targets.contains(&target);
    let (mut files, mut facts) = (Vec::new(), Facts::default());
    if wanted(Target::C) || wanted(Target::Main) {
        (files, facts) = c::emit(machine, reals, wanted(Target::Main))?;
    }
    if wanted(Target::Rust) {
        let module;
        (module, facts) = rust::emit(machine, reals)?;
        files.push(module);
    }
    if wanted(Target::Lustre) {
        files.push(lustre::emit(machine)?);
    }
    if wanted(Target::Certificate) {
        files.push(certificate::emit(machine));
    }
    Ok((files, facts))
}
