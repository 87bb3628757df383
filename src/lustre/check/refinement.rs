//! Refinement types, as requirements on the variables that have them.
//!
//! Invariant: a predicate sees the names of the node in which it is written, and no other node's.

use std::mem;

use super::{Binding, Checker, Scope};
use crate::lustre::ast::{Expr, Name, TypeExpr};
use crate::lustre::circuit::Row;
use crate::lustre::limits::MAX_INLINED_SIZE;
use crate::lustre::names::Symbol;
use crate::lustre::program::{Clause, Code, Routine};
use crate::lustre::types::Type;
use crate::system::Span;
use crate::term::Map;

#[derive(Clone)]
pub struct Predicate {
    name: Name,
    value: Expr,
    node: Option<usize>,
    types: Map<Symbol, Type>,
}

#[derive(Clone, Copy)]
pub enum Whole {
    Variable(usize),
    Constant(Row),
    Bound(u32),
}

impl Checker<'_> {
    pub fn refined(
        &mut self,
        name: Name,
        inner: &TypeExpr,
        value: &Expr,
        scope: &mut Scope,
    ) -> Option<Type> {
        let inner = self.resolve(inner, scope);
        self.predicates.push(Predicate {
            name,
            value: value.clone(),
            node: scope.node,
            types: scope.types.clone(),
        });
        Some(self.program.types.refined(inner, self.predicates.len() - 1))
    }

    /// What must hold of a value for it to have a type.
    pub fn conditions(&mut self, whole: Whole, ty: Type, scope: &mut Scope) -> Vec<(Code, Span)> {
        let predicates = self
            .program
            .types
            .predicates(ty, MAX_INLINED_SIZE)
            .into_iter();
        let condition = |(index, offset, part): (usize, usize, Type)| {
            let Predicate {
                name,
                value,
                node,
                types,
            } = self.predicates[index].clone();
            let span = self.ast.span(&value);
            self.spend(8 + value.len(), span)
                .filter(|()| !self.report.is_closed())?;
            if node.is_some() && node != scope.node {
                return self.refuse(
                    "type arguments with a predicate that is written inside a node",
                    span,
                );
            }
            let mut global = Scope {
                types,
                ..Scope::default()
            };
            let inner = if node.is_some() {
                &mut *scope
            } else {
                &mut global
            };
            let hidden = inner
                .names
                .insert(name.symbol, (Binding::Part(whole, offset, part), name.span));
            let checked = self.nested(span, |checker| Some(checker.expression(&value, inner)));
            inner.restore(name.symbol, hidden);
            scope.unguarded.append(&mut global.unguarded);
            let (mut operand, code) = checked?;
            self.require(&mut operand, Type::BOOL);
            Some((code, span))
        };
        predicates.map_while(condition).collect()
    }

    pub fn constrain(
        &mut self,
        routine: &mut Routine,
        (name, ty): (Name, Type),
        whole: Whole,
        is_assumed: bool,
        scope: &mut Scope,
    ) {
        let list = if is_assumed {
            &mut routine.assumptions
        } else {
            &mut routine.guarantees
        };
        for (code, span) in self.conditions(whole, ty, scope) {
            list.push(Clause {
                name: format!("type of {}", self.ast.spell(name)),
                code,
                span,
            });
        }
    }

    /// The types of a routine's variables: assumed of a contract's inputs, and guaranteed of the rest.
    pub fn constrain_variables(&mut self, routine: &mut Routine, scope: &mut Scope) {
        let listed = self.ast.nodes[routine.node]
            .realizable
            .iter()
            .filter(|_| self.main == Some(routine.node));
        let listed: crate::term::Set<Symbol> = listed
            .flat_map(|listed| &listed.1)
            .map(|name| name.symbol)
            .collect();
        for index in 0..routine.declared().len() {
            let variable = routine.variables[index];
            let is_input = routine.is_contract
                || listed.contains(&variable.name.symbol)
                || variable.constant && self.main == Some(routine.node);
            let is_assumed = index < routine.inputs && is_input;
            self.constrain(
                routine,
                (variable.name, variable.ty),
                Whole::Variable(index),
                is_assumed,
                scope,
            );
        }
    }

    /// Gives the main routine the types of the global constants in use, which may use more.
    pub fn constrain_constants(&mut self, main: usize) {
        loop {
            let is_used =
                |each: &(Name, Type, Row, bool)| self.used_constants.contains(&each.0.symbol);
            let (used, rest): (Vec<_>, _) = mem::take(&mut self.refined_constants)
                .into_iter()
                .partition(is_used);
            self.refined_constants = rest;
            if used.is_empty() || !self.report.proceeds(self.refined_constants.len()) {
                return;
            }
            let mut added = Routine::default();
            let mut scope = Scope::default();
            for (name, ty, row, is_free) in used {
                self.constrain(
                    &mut added,
                    (name, ty),
                    Whole::Constant(row),
                    is_free,
                    &mut scope,
                );
            }
            let routine = &mut self.program.routines[main];
            routine.assumptions.extend(added.assumptions);
            routine.guarantees.extend(added.guarantees);
            routine.unguarded.extend(scope.unguarded);
            self.check_pending();
        }
    }
}

impl Scope {
    /// Gives a name back what an inner one has hidden.
    pub fn restore(&mut self, symbol: Symbol, hidden: Option<(Binding, Span)>) {
        match hidden {
            Some(binding) => self.names.insert(symbol, binding),
            None => self.names.remove(&symbol),
        };
    }
}
