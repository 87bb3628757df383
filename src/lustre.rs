//! From the text of a contract, in JKind's or Kind 2's Lustre, to a [`System`].
//!
//! The passes are `parser` (text to postfix syntax), `check` (names and types), `lower` (every call
//! inlined into one circuit of scalars), `causality`, and `assemble` (the circuit as terms).
//!
//! Invariants: a pass runs only on what the earlier ones accepted; none recurses deeper than
//! [`limits::MAX_DECLARATION_DEPTH`]; each spends effort as it goes; and the order in which terms are
//! made depends on the tokens alone.

mod assemble;
mod ast;
mod calls;
mod causality;
mod check;
mod circuit;
mod contracts;
mod divisors;
mod edit;
mod index;
mod lexer;
mod limits;
mod lower;
mod meter;
mod names;
mod order;
mod outline;
mod parser;
mod program;
mod report;
#[cfg(test)]
mod tests;
mod types;
mod unsupported;

pub use edit::Text;
pub use index::{DeclarationKind, Index};
pub use limits::MAX_FILE_BYTES;

use crate::budget::{Budget, Stop};
use crate::diagnostic::{Diagnostic, Source, Sources};
use crate::system::{Outline, System};
use meter::Meter;
use report::Report;

/// What is wanted of a file.
#[derive(Clone, Copy, Default)]
pub struct Focus<'a> {
    /// The main node, in place of the file's own choice.
    pub node: Option<&'a str>,
    /// Whether the variables of called nodes are among the system's locals.
    pub shows_calls: bool,
    /// Whether the system comes with its [`Outline`], and so with its guarantees taken apart.
    pub outlines: bool,
}

pub fn read(main: Source, focus: Focus, include: &mut Resolver, budget: &Budget) -> Compiled {
    let node = focus.node;
    let mut report = Report::new(Meter::new(budget));
    let (ast, sources, main) = syntax(main, node, include, &mut report);
    let (system, outline) = flatten(&ast, &sources, main, focus, &mut report).unzip();
    let name = main.map(|main| ast.spell(ast.nodes[main].name)).or(node);
    Compiled {
        sources,
        node: name.unwrap_or_default().into(),
        system,
        outline: outline.unwrap_or_default(),
        stop: report.meter.stop(),
        diagnostics: report.finish(),
    }
}

/// The syntax in the dialect of the main node, and the index of that.
fn syntax(
    text: Source,
    node: Option<&str>,
    include: &mut Resolver,
    report: &mut Report,
) -> (ast::Ast, Sources, Option<usize>) {
    let (mut ast, sources) = parser::parse(text, include, report);
    let main = report.clean().and_then(|()| contracts::main(&ast, node));
    if main.is_some_and(|main| ast.nodes[main].is_specification()) {
        ast.group_as_kind_2();
    }
    (ast, sources, main)
}

/// The names of the contracts in a file, which needs only its syntax to be right.
pub fn list(main: Source, include: &mut Resolver, budget: &Budget) -> Compiled<Vec<String>> {
    let mut report = Report::new(Meter::new(budget));
    let (ast, sources) = parser::parse(main, include, &mut report);
    let name = |node: &ast::Node| ast.spell(node.name).to_owned();
    let names = || contracts::all(&ast).into_iter().map(name).collect();
    Compiled {
        sources,
        node: String::new(),
        system: report.clean().map(|()| names()),
        outline: Outline::default(),
        stop: report.meter.stop(),
        diagnostics: report.finish(),
    }
}

/// What a text declares, as far as it can be read. The messages are those that no contract of the
/// main file would bring: errors of syntax, or all of them if it has no contract.
pub fn index(main: Source, include: &mut Resolver, budget: &Budget) -> Compiled<Index> {
    let mut report = Report::new(Meter::new(budget));
    let (ast, sources, _) = syntax(main, None, include, &mut report);
    let mut contracts = contracts::all(&ast);
    contracts.retain(|node| node.span.file == 0);
    let (is_sound, mut aside) = (report.clean().is_some(), Report::new(report.meter.clone()));
    let inferred = match (is_sound, contracts.is_empty()) {
        (false, _) => Default::default(),
        (true, false) => check::survey(&ast, &sources, &mut aside),
        (true, true) => {
            contracts::note_absence(&ast, &mut report);
            check::survey(&ast, &sources, &mut report)
        }
    };
    let contracts = contracts.iter().filter(|_| is_sound);
    let contracts = contracts.map(|node| node.name.span).collect();
    let index = Index::new(&ast, &sources, &inferred, contracts, &report.meter);
    Compiled {
        sources,
        node: String::new(),
        system: index.ok(),
        outline: Outline::default(),
        stop: report.meter.stop(),
        diagnostics: report.finish(),
    }
}

#[cfg(test)]
pub fn compile(main: Source, node: Option<&str>, include: &mut Resolver) -> Compiled {
    let focus = Focus {
        node,
        ..Focus::default()
    };
    read(main, focus, include, &Budget::unlimited())
}

/// Finds an included file, given the name of the file that includes it and the path as written,
/// or says why it cannot. Files of one name are read once.
pub type Resolver<'a> = dyn FnMut(&str, &str) -> Result<Source, String> + 'a;

#[derive(Debug)]
pub struct Compiled<T = System> {
    pub sources: Sources,
    /// The name of the main node, or nothing if the reading did not get that far.
    pub node: String,
    /// Missing if an error or a stop keeps it from being made.
    pub system: Option<T>,
    /// Empty unless it is asked for.
    pub outline: Outline,
    /// Why the reading was cut short. The system and the messages then mean nothing.
    pub stop: Option<Stop>,
    /// The warnings and then the errors, each in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

fn flatten(
    ast: &ast::Ast,
    sources: &Sources,
    main: Option<usize>,
    focus: Focus,
    report: &mut Report,
) -> Option<(System, Outline)> {
    let requested = focus.node;
    report.clean()?;
    if let (Some(main), None) = (main, requested) {
        contracts::warn_of_others(ast, &ast.nodes[main], report);
    }
    let main = main.ok_or_else(|| contracts::no_main(ast, sources, requested));
    let mut circuit = circuit::Circuit::new(report.meter.clone());
    let (program, entry) = check::check(ast, sources, main, &mut circuit, report)?;
    let design = lower::lower(ast, &program, &entry, &mut circuit, report)?;
    causality::check(&design, &circuit, report)?;
    assemble::assemble(&design, &entry, circuit, sources, focus, report)
}
