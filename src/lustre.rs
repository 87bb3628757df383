//! From the text of a contract, in JKind's or Kind 2's Lustre, to a [`System`].
//!
//! The passes are `parser` (text to postfix syntax), `check` (names and types), `lower` (every call
//! inlined into one circuit of scalars), `causality`, and `assemble` (the circuit as terms).
//!
//! Invariants: a pass runs only on what the earlier ones accepted; none recurses deeper than
//! [`limits::MAX_DECLARATION_DEPTH`]; and the order in which terms are made depends on the tokens
//! alone.

mod assemble;
mod ast;
mod causality;
mod check;
mod circuit;
mod lexer;
mod limits;
mod lower;
mod names;
mod order;
mod parser;
mod program;
mod report;
#[cfg(test)]
mod tests;
mod types;
mod unsupported;

pub use limits::MAX_FILE_BYTES;

use crate::diagnostic::{Diagnostic, Source, Sources};
use crate::system::System;
use report::Report;

/// Reads a contract. `node` names the main node, in place of the file's own choice.
pub fn compile(main: Source, node: Option<&str>, include: &mut Resolver) -> Compiled {
    let mut report = Report::default();
    let (ast, sources) = parser::parse(main, include, &mut report);
    let system = flatten(&ast, &sources, node, &mut report);
    Compiled {
        sources,
        system,
        diagnostics: report.finish(),
    }
}

/// Finds an included file, given the name of the file that includes it and the path as written,
/// or says why it cannot. Files of one name are read once.
pub type Resolver<'a> = dyn FnMut(&str, &str) -> Result<Source, String> + 'a;

#[derive(Debug)]
pub struct Compiled {
    pub sources: Sources,
    /// Missing exactly if there is an error.
    pub system: Option<System>,
    /// The warnings and then the errors, each in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

fn flatten(
    ast: &ast::Ast,
    sources: &Sources,
    node: Option<&str>,
    report: &mut Report,
) -> Option<System> {
    report.clean()?;
    let mut circuit = circuit::Circuit::default();
    let (program, entry) = check::check(ast, sources, node, &mut circuit, report)?;
    let design = lower::lower(ast, &program, &entry, &mut circuit, report)?;
    causality::check(&design, &circuit, report)?;
    assemble::assemble(&design, &entry, circuit, sources, report)
}
