//! Which nodes of a file are contracts, and which of them is the main one.
//!
//! Invariant: the syntax alone decides, because the main node sets the dialect in which all
//! expressions are grouped.

use super::ast::{Ast, Block, Node, TypeExpr, TypeForm};
use super::report::{Report, suggest};
use crate::diagnostic::{Diagnostic, Severity, Sources};
use crate::term::Set;

const WHAT_IT_IS: &str =
    "a contract is a node with `--%REALIZABLE`, or one with `(*@contract ... *)`";

/// Makes a contract of each node whose header has a refinement type, unless the file is JKind's.
pub fn imply(ast: &mut Ast) {
    if ast.nodes.iter().any(|node| node.realizable.is_some()) {
        return;
    }
    let mut refined = Set::default();
    let is_refined = |ty: &TypeExpr, refined: &Set<_>| {
        let mut found = false;
        ty.walk(&mut |part| match part.form {
            TypeForm::Refined(..) => found = true,
            TypeForm::Named(name, _) => found |= refined.contains(&name),
            _ => {}
        });
        found
    };
    // A type may be declared after one that uses it.
    for declaration in ast
        .types
        .iter()
        .chain(ast.types.iter().rev())
        .chain(&ast.types)
    {
        if is_refined(&declaration.definition, &refined) {
            refined.insert(declaration.name.symbol);
        }
    }
    for node in ast.nodes.iter_mut().filter(|node| node.contract.is_none()) {
        let mut groups = node.inputs.iter().chain(&node.outputs);
        node.is_implied = groups.any(|group| is_refined(&group.ty, &refined));
        node.contract = node.is_implied.then(Block::default);
    }
}

/// The index of the node that is asked for, or else of the file's own choice.
pub fn main(ast: &Ast, requested: Option<&str>) -> Option<usize> {
    let last = |test: &dyn Fn(&Node) -> bool| ast.nodes.iter().rposition(test);
    // A `contract` node yields to a node that has a contract.
    let last_contract = |test: &dyn Fn(&Node) -> bool| {
        let is_written = |node: &Node| test(node) && node.has_contract() && !node.is_implied;
        last(&|node| is_written(node) && !node.is_contract)
            .or_else(|| last(&is_written))
            .or_else(|| last(&|node| test(node) && node.has_contract()))
    };
    if let Some(requested) = requested {
        let named = |node: &Node| ast.spell(node.name) == requested;
        return last_contract(&named).or_else(|| last(&named));
    }
    last(&|node| node.main.is_some() && node.has_contract()).or_else(|| {
        if ast.nodes.iter().any(|node| node.contract.is_some()) {
            return last_contract(&|_| true);
        }
        // If that is no contract either, the error is best told of the marked node.
        let last_body = last(&|node| node.body.is_some());
        last_body
            .filter(|&index| ast.nodes[index].has_contract())
            .or_else(|| last(&|node| node.main.is_some()))
            .or(last_body)
            .or(ast.nodes.len().checked_sub(1))
    })
}

/// The contracts in the order of the text. A `contract` node that another imports is part of that one.
pub fn all(ast: &Ast) -> Vec<&Node> {
    let blocks = ast.nodes.iter().flat_map(|node| &node.contract);
    let imports = blocks.flat_map(|block| &block.imports);
    let imported: Set<_> = imports.map(|import| import.contract.symbol).collect();
    let (main, mut named) = (main(ast, None), Set::default());
    let stands_alone = |&(index, node): &(usize, &Node)| {
        !(node.is_contract && imported.contains(&node.name.symbol)) || main == Some(index)
    };
    let nodes = ast.nodes.iter().enumerate().filter(stands_alone);
    nodes
        .map(|(_, node)| node)
        .filter(|node| node.has_contract() && named.insert(node.name.symbol))
        .collect()
}

/// Why there is no main node.
pub fn no_main(ast: &Ast, sources: &Sources, requested: Option<&str>) -> Diagnostic {
    let Some(requested) = requested else {
        let file = sources.files().next().map_or("", |file| &file.name);
        return Diagnostic::error(format!("{file} has no node")).note(WHAT_IT_IS);
    };
    let error = Diagnostic::error(format!("there is no node `{requested}`"));
    let names = ast.nodes.iter().map(|node| ast.spell(node.name));
    suggest(error, requested, names)
}

/// Tells what the file's own choice of a main node passes over.
pub fn warn_of_others(ast: &Ast, main: &Node, report: &mut Report) {
    if !main.has_contract() {
        return;
    }
    let marks = |has_contract: bool| -> Vec<_> {
        let nodes = ast.nodes.iter();
        let alike = nodes.filter(|node| node.has_contract() == has_contract);
        alike.filter_map(|node| node.main).collect()
    };
    let name = ast.spell(main.name);
    report.warn(
        "`--%MAIN` is ignored, because its node has no contract",
        marks(false),
        &format!("the main node is `{name}`; `--node` chooses another"),
    );
    if marks(true).len() > 1 {
        let advice = "the last one is taken; `--node` chooses another";
        report.warn("more than one node has `--%MAIN`", marks(true), advice);
    }
    let mut others = all(ast);
    others.retain(|other| other.name.symbol != main.name.symbol);
    let Some(first) = others.first() else {
        return;
    };
    let quoted = |other: &&Node| format!("`{}`", ast.spell(other.name));
    let names = others.iter().map(quoted).collect::<Vec<_>>().join(", ");
    let verb = if others.len() == 1 { "is" } else { "are" };
    report.warning(
        Diagnostic::warning(format!(
            "the main node is `{name}`, so {names} {verb} not checked"
        ))
        .at(first.name.span)
        .note("`check --all` checks each contract of the file, and `--node` chooses one"),
    );
}

/// For a main file that has no contract: tells so, if one of its nodes looks as if it were meant for one.
pub fn note_absence(ast: &Ast, report: &mut Report) {
    let is_meant = |node: &&Node| {
        let has_properties = |body: &Block| !body.guarantees.is_empty();
        node.span.file == 0
            && !node.is_contract
            && (node.main.is_some() || node.body.as_ref().is_none_or(has_properties))
    };
    if let Some(node) = ast.nodes.iter().rfind(is_meant) {
        let message = format!(
            "`{}` has no contract, so there is no verdict",
            ast.spell(node.name)
        );
        report.warning(
            Diagnostic::new(Severity::Note, message)
                .at(node.name.span)
                .note(WHAT_IT_IS),
        );
    }
}
