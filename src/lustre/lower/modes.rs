//! References to the modes of imported contracts, such as `::contract::mode`.
//!
//! Invariant: each is a wire that is connected last, when every import has its instance.

use super::Lowering;
use super::design::Instance;
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::Name;
use crate::system::Span;

impl Lowering<'_, '_> {
    pub fn connect_modes(&mut self) {
        let ast = self.design.ast;
        for &(wire, start, path) in &self.mode_references {
            let (mode, contracts) = (path[path.len() - 1], &path[..path.len() - 1]);
            let own = ast.nodes[self.design.instances[start].routine.node]
                .name
                .symbol;
            let own_first = usize::from(
                contracts[0].symbol == own && !self.imports.contains_key(&(start, own)),
            );
            let step = |from, name: &Name| self.imports.get(&(from, name.symbol)).copied();
            let row = contracts[own_first..]
                .iter()
                .try_fold(start, step)
                .and_then(|instance| {
                    let Instance { routine, rows, .. } = self.design.instances[instance];
                    Some(self.design.rows[rows + routine.modes.get(&mode.symbol)?])
                });
            match row {
                Some(row) => self.circuit.define(wire, self.circuit[row][0]),
                None => self.report.error(
                    Diagnostic::error(format!("unknown mode `{}`", ast.spell(mode)))
                        .at(Span {
                            start: path[0].span.start,
                            ..mode.span
                        })
                        .note(
                            "`::contract::mode` names a mode of a contract that is imported here",
                        ),
                ),
            }
        }
    }
}
