//! The main node, and who picks each of its variables.
//!
//! Invariant: the main node alone decides the dialect. With a contract it is Kind 2's, and the body
//! plays no part; otherwise it is JKind's.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Name, Node};
use crate::lustre::program::{Entry, Role};
use crate::lustre::report::{abridge, suggest};
use crate::term::Map;

impl Checker<'_> {
    pub fn choose_main(&mut self, requested: Option<&str>) -> Option<usize> {
        let (ast, nodes) = (self.ast, &self.ast.nodes);
        let last = |test: &dyn Fn(&Node) -> bool| nodes.iter().rposition(test);
        if let Some(requested) = requested {
            let named = |node: &Node| ast.spell(node.name) == requested;
            let found = last(&|node| named(node) && !node.is_contract).or_else(|| last(&named));
            if found.is_none() {
                let error = Diagnostic::error(format!("there is no node `{requested}`"));
                let names = nodes.iter().map(|node| ast.spell(node.name));
                self.error(suggest(error, requested, names));
            }
            return found;
        }
        let marks: Vec<_> = nodes.iter().filter_map(|node| node.main).collect();
        if marks.len() > 1 {
            let advice = "the last one is taken; `--node` chooses another";
            self.report
                .warn("more than one node has `--%MAIN`", marks, advice);
        }
        let specified = |node: &Node| node.contract.is_some() || node.realizable.is_some();
        let found = last(&|node| node.main.is_some()).or_else(|| {
            if nodes.iter().any(|node| node.contract.is_some()) {
                last(&|node| specified(node) && !node.is_contract).or_else(|| last(&specified))
            } else {
                last(&|node| node.body.is_some()).or(nodes.len().checked_sub(1))
            }
        });
        if found.is_none() {
            let file = self.sources.files().next().map_or("", |file| &file.name);
            let error = Diagnostic::error(format!("{file} has no node")).note(
                "a contract is a node with `--%REALIZABLE`, or one with `(*@contract ... *)`",
            );
            self.error(error);
        }
        found
    }

    pub fn entry(&mut self) -> Option<Entry> {
        let node = &self.ast.nodes[self.main?];
        let is_contract = node.is_specification();
        let index = self.routine(self.main?, is_contract, &[]);
        self.check_pending();
        let routine = &self.program.routines[index];
        let mut roles = vec![Role::Defined; routine.variables.len()];
        if is_contract {
            roles[..routine.inputs].fill(Role::Input);
            roles[routine.inputs..][..routine.outputs].fill(Role::Output);
            self.warn_of_other_dialect(node);
        } else {
            for (role, variable) in roles.iter_mut().zip(&routine.variables[..routine.inputs]) {
                *role = if variable.constant {
                    Role::Input
                } else {
                    Role::Output
                };
            }
            routine
                .undefined
                .iter()
                .for_each(|&output| roles[output] = Role::Output);
            for input in self.listed_inputs(node)? {
                roles[input] = Role::Input;
            }
        }
        Some(Entry {
            routine: index,
            roles,
        })
    }

    /// The positions of the parameters that `--%REALIZABLE` lists.
    fn listed_inputs(&mut self, node: &Node) -> Option<Vec<usize>> {
        let ast = self.ast;
        let parameters = || node.inputs.iter().flat_map(|group| &group.names);
        let Some((_, listed)) = &node.realizable else {
            self.error(self.no_inputs(node, parameters().next()));
            return None;
        };
        let positions: Map<_, _> = parameters().map(|name| name.symbol).zip(0..).collect();
        for name in listed
            .iter()
            .filter(|name| !positions.contains_key(&name.symbol))
        {
            if self.report.is_closed() {
                break;
            }
            let (spelling, owner) = (ast.spell(*name), ast.spell(node.name));
            let message = format!("`{}` is not a parameter of `{owner}`", abridge(spelling));
            let error =
                Diagnostic::error(message).label(name.span, "only a parameter can be an input");
            self.error(suggest(
                error,
                spelling,
                parameters().map(|name| ast.spell(*name)),
            ));
        }
        listed
            .iter()
            .map(|name| positions.get(&name.symbol).copied())
            .collect()
    }

    fn no_inputs(&self, node: &Node, parameter: Option<&Name>) -> Diagnostic {
        let name = self.ast.spell(node.name);
        let error = Diagnostic::error(format!("the main node `{name}` has no `--%REALIZABLE`"))
            .label(node.name.span, "which of its parameters are inputs?");
        let specified = |other: &&Node| other.realizable.is_some() || other.contract.is_some();
        if let Some(other) = self.ast.nodes.iter().rfind(specified) {
            let other = self.ast.spell(other.name);
            return error.note(format!(
                "if `{other}` is the contract, mark it with `--%MAIN;` or pass `--node {other}`"
            ));
        }
        let example = parameter.map_or(String::new(), |name| format!(" {}", self.ast.spell(*name)));
        error.note(format!(
            "list the inputs before `tel`, as in `--%REALIZABLE{example};`: the other parameters are the outputs"
        ))
    }

    fn warn_of_other_dialect(&mut self, node: &Node) {
        self.report.warn(
            "`--%REALIZABLE` is ignored, because the node has a contract",
            node.realizable.iter().map(|listed| listed.0).collect(),
            "the parameters are the inputs, and the results are the outputs",
        );
        self.report.warn(
            "`-a div b` is read as `(-a) div b`, where Kind 2 reads `-(a div b)`; likewise `mod`",
            self.ast.negated_dividends.clone(),
            "add parentheses to say which is meant",
        );
    }
}
