//! The parameters and results of routines.
//!
//! Invariant: a call needs only the callee's signature, so the rest waits in a queue, and a chain of
//! calls of any length is checked without recursion.

use super::{Binding, Checker, Scope};
use crate::lustre::ast::Name;
use crate::lustre::circuit::Row;
use crate::lustre::program::{Routine, Variable};
use crate::lustre::types::Type;
use crate::term::Term;

/// A node, whether its contract is meant, the arguments that are known, by position, and the types.
pub type Key = (usize, bool, Vec<(usize, Type, Vec<Term>)>, Vec<Type>);

/// The value of the `const` parameter at a position.
pub type Known = (usize, Type, Row);

impl Checker<'_> {
    /// Finds or starts the routine. `known` is in the order of positions.
    pub fn routine(
        &mut self,
        node: usize,
        is_contract: bool,
        known: &[Known],
        types: &[Type],
    ) -> usize {
        let values = known
            .iter()
            .map(|&(at, ty, row)| (at, ty, self.terms_of(row)));
        let key = (node, is_contract, values.collect(), types.to_vec());
        if let Some(&index) = self.routines.get(&key) {
            return index;
        }
        let syntax = &self.ast.nodes[node];
        if let Some(error) = &syntax.unsupported {
            self.error(error.clone());
        }
        if !known.is_empty() || !types.is_empty() {
            self.spend(32 + syntax.bytes() / 2, syntax.name.span);
        }
        let mut routine = Routine {
            node,
            is_contract,
            inputs: syntax.inputs.iter().map(|group| group.names.len()).sum(),
            outputs: syntax.outputs.iter().map(|group| group.names.len()).sum(),
            ..Routine::default()
        };
        let (mut scope, mut known) = (Scope::default(), known.iter().peekable());
        scope.node = Some(node);
        scope.types.extend(
            syntax
                .type_parameters
                .iter()
                .map(|name| name.symbol)
                .zip(types.iter().copied()),
        );
        for group in syntax.inputs.iter().chain(&syntax.outputs) {
            let ty = self.resolve(&group.ty, &mut scope);
            for &name in &group.names {
                let position = routine.variables.len();
                self.declare(&mut routine, &mut scope, name, ty, group.constant);
                if let Some(&(_, given, row)) = known.next_if(|known| known.0 == position) {
                    let fits = given == self.program.types.base(ty);
                    let value = if fits {
                        Binding::Constant(ty, row)
                    } else {
                        Binding::Broken
                    };
                    scope.names.insert(name.symbol, (value, name.span));
                }
            }
        }
        let index = self.program.routines.len();
        self.program.routines.push(routine);
        self.routines.insert(key, index);
        self.unchecked.push_back((index, scope));
        index
    }

    pub fn declare(
        &mut self,
        routine: &mut Routine,
        scope: &mut Scope,
        name: Name,
        ty: Type,
        constant: bool,
    ) {
        let index = routine.variables.len();
        routine.variables.push(Variable { name, ty, constant });
        self.bind(
            scope,
            name,
            Binding::Variable {
                index,
                ty,
                constant,
            },
        );
    }
}
