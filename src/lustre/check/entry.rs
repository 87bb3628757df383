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
    pub fn entry(&mut self) -> Option<Entry> {
        let node = &self.ast.nodes[self.main.filter(|_| !self.report.is_closed())?];
        let is_contract = node.is_specification();
        let parameters = node.type_parameters.iter();
        let types: Vec<_> = parameters
            .map(|&name| self.program.types.opaque(self.ast.spell(name)))
            .collect();
        let index = self.routine(self.main?, is_contract, &[], &types);
        self.check_pending();
        self.constrain_constants(index);
        let block = if is_contract {
            &node.contract
        } else {
            &node.body
        };
        if node.unsupported.is_some()
            || block
                .as_ref()
                .is_some_and(|block| block.unsupported.is_some())
        {
            return None;
        }
        self.report.meter.spend(0).ok()?;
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
        if let Some(other) = self.ast.nodes.iter().rfind(|other| other.has_contract()) {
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
    }
}
