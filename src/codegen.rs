//! From an implementation to source files.
//!
//! Invariant: the targets differ in syntax alone. `lower` turns terms into machine arithmetic,
//! `program` makes statements of it, and `print` writes expressions in whichever language.

mod body;
mod c;
mod certificate;
mod expression;
mod facts;
mod first_step;
mod layout;
mod lower;
mod lustre;
mod manual;
mod names;
mod print;
mod program;
mod rounding;
mod rust;
mod schedule;
mod simulate;
#[cfg(test)]
mod tests;
mod text;

use std::borrow::Cow;
use std::fmt;

use lra::Rational;
use serde::Serialize;

use crate::budget::{Budget, Stop};
use crate::system::Implementation;
pub use body::Status;
pub use certificate::of_verdict as certify;
pub use facts::Facts;
pub use first_step::FirstStep;
use lustre::Dialect;
pub use simulate::{Scalar, Simulator};

/// What the tests of the layers above need to run generated C.
#[cfg(test)]
pub mod testing {
    pub use super::tests::play::Program;
    pub use super::tests::proofs::assert_proved;
}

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
    /// `NAME_impl.lus`: the component as a node, with a main node that JKind can verify, and Kind 2
    /// unless it has an array. If it needs `floor`, this brings [`Target::Kind2`] along.
    Lustre,
    /// `NAME.smt2`: the proof, as obligations for any SMT solver.
    Certificate,
    /// `NAME_impl_kind2.lus`: the Lustre with Kind 2's array types and rounding.
    Kind2,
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Unfit {
    pub value: Rational,
    holder: &'static str,
}

/// Why there is no code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It could not take its first step without this constant.
    Unfit(Unfit),
    /// Every legal first input, or an output for it, is beyond the machine's numbers.
    NoStepFits,
    /// No input is legal in the state with which it starts.
    Inconsistent,
    Stopped(Stop),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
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
    budget: &Budget,
) -> Result<(Vec<File>, Facts), Refusal> {
    let wanted = |target| targets.contains(&target);
    let first_step = FirstStep::new(machine, budget)?;
    let (mut files, mut facts) = (Vec::new(), None);
    let coded = match reals {
        Reals::Double => machine.in_doubles(),
        Reals::Exact => Cow::Borrowed(machine),
    };
    if wanted(Target::C) || wanted(Target::Main) {
        let c = c::C::new(&coded, reals, budget)?;
        let program = c.program()?;
        let facts = facts.insert(Facts::new(&coded, &program, reals, budget)?);
        files = c.files(&program, facts, wanted(Target::Main))?;
    }
    if wanted(Target::Rust) {
        let rust = rust::Rust::new(&coded, reals, budget)?;
        let program = rust.program()?;
        let facts = match &mut facts {
            Some(facts) => facts,
            none => none.insert(Facts::new(&coded, &program, reals, budget)?),
        };
        files.push(rust.file(&program, facts)?);
    }
    if facts.is_some() {
        first_step.fit(reals)?;
    }
    let mut needs_kind2 = wanted(Target::Kind2);
    if wanted(Target::Lustre) {
        let (file, rounds) = lustre::emit(machine, Dialect::JKind, budget)?;
        files.push(file);
        needs_kind2 |= rounds;
    }
    if needs_kind2 {
        files.push(lustre::emit(machine, Dialect::Kind2, budget)?.0);
    }
    if wanted(Target::Certificate) {
        files.push(certificate::emit(machine, budget)?);
    }
    Ok((files, facts.unwrap_or_default()))
}
