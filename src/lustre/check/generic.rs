//! Named types, and the type parameters of types and nodes.
//!
//! Invariant: a polymorphic declaration is checked once for each list of types that it is given.

use super::expression::Operand;
use super::{Checker, Scope};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Name, TypeExpr, TypeForm};
use crate::lustre::names::Symbol;
use crate::lustre::report::counted;
use crate::lustre::types::{Form, Type};
use crate::system::Word;
use crate::term::Map;

impl Checker<'_> {
    pub fn named_type(
        &mut self,
        name: Name,
        arguments: &[TypeExpr],
        scope: &mut Scope,
    ) -> Option<Type> {
        let (ast, symbol) = (self.ast, name.symbol);
        let found = match scope.types.get(&symbol) {
            Some(&parameter) => Some(parameter),
            None => {
                self.recall((symbol, true))?;
                if let Some(&index) = self.generics.get(&symbol) {
                    self.require_types(name, ast.types[index].parameters.len(), arguments.len())?;
                    let types = arguments.iter().map(|ty| self.resolve(ty, scope)).collect();
                    return self.instance(index, types);
                }
                let word = || Word::named(ast.spell(name));
                let declared = self.types.get(&symbol).copied();
                declared.or_else(|| word().map(|word| self.program.types.word(word)))
            }
        };
        if found.is_none() {
            let declared = ast.types.iter().map(|each| ast.spell(each.name));
            self.unknown(
                "type",
                name,
                ["bool", "int", "real"].into_iter().chain(declared),
            );
        }
        let found = found?;
        self.require_types(name, 0, arguments.len()).map(|()| found)
    }

    fn require_types(&mut self, name: Name, wanted: usize, given: usize) -> Option<()> {
        if wanted != given {
            let message = format!(
                "`{}` needs {}",
                self.ast.spell(name),
                counted(wanted, "type argument")
            );
            self.error(Diagnostic::error(message).label(name.span, format!("this gives {given}")));
        }
        (wanted == given).then_some(())
    }

    fn instance(&mut self, index: usize, types: Vec<Type>) -> Option<Type> {
        let declaration = &self.ast.types[index];
        let (key, span) = (
            (declaration.name.symbol, types),
            declaration.definition.span,
        );
        if let Some(&known) = self.instances.get(&key) {
            return Some(known);
        } else if key.1.contains(&Type::ERROR) {
            return None;
        }
        self.spend(8 + (span.end - span.start) as usize, span)?;
        let mut scope = Scope::default();
        scope.types.extend(
            declaration
                .parameters
                .iter()
                .map(|name| name.symbol)
                .zip(key.1.iter().copied()),
        );
        let ty = self.definition(declaration, &mut scope);
        (ty != Type::ERROR).then_some(())?;
        self.instances.insert(key.clone(), ty);
        if let TypeForm::Record(_) = declaration.definition.form {
            let bases: Vec<Type> = key
                .1
                .iter()
                .map(|&ty| self.program.types.base(ty))
                .collect();
            let base = self.instance(index, bases.clone())?;
            self.program.types.rebase(ty, base);
            self.origins.insert(base, bases);
        }
        Some(ty)
    }

    /// The types for a node's parameters: those written after its name, or those of its arguments.
    pub fn type_arguments(
        &mut self,
        node: usize,
        name: Name,
        arguments: &[Operand],
        scope: &mut Scope,
    ) -> Option<Vec<Type>> {
        let (node, written) = (&self.ast.nodes[node], self.ast.type_arguments_at(name.span));
        if let Some(error) = &node.unsupported {
            self.error(error.clone().label(name.span, "used here"));
            return None;
        } else if !written.is_empty() || node.type_parameters.is_empty() {
            self.require_types(name, node.type_parameters.len(), written.len())?;
            let types: Vec<Type> = written.iter().map(|ty| self.resolve(ty, scope)).collect();
            return (!types.contains(&Type::ERROR)).then_some(types);
        }
        let mut found = Map::default();
        let declared = node
            .inputs
            .iter()
            .flat_map(|group| group.names.iter().map(|_| &group.ty));
        for (pattern, argument) in declared.zip(self.spread(arguments)?) {
            self.infer(pattern, argument.ty, &mut found);
        }
        let types: Option<_> = node
            .type_parameters
            .iter()
            .map(|name| found.get(&name.symbol).copied())
            .collect();
        if types.is_none() {
            let spelling = self.ast.spell(name);
            let error = Diagnostic::error(format!(
                "the arguments do not tell the types for `{spelling}`"
            ));
            self.error(
                error
                    .at(name.span)
                    .note(format!("write them, as in `{spelling}@<int>(...)`")),
            );
        }
        types
    }

    /// Only proposes: the arguments are checked against the result.
    fn infer(&self, pattern: &TypeExpr, ty: Type, found: &mut Map<Symbol, Type>) {
        let types = &self.program.types;
        match (&pattern.form, types.form(ty)) {
            (TypeForm::Named(name, arguments), _) if arguments.is_empty() => {
                _ = found.entry(*name).or_insert(types.base(ty))
            }
            (TypeForm::Named(_, arguments), _) => {
                let given = self.origins.get(&types.base(ty)).into_iter().flatten();
                arguments
                    .iter()
                    .zip(given)
                    .for_each(|(pattern, &ty)| self.infer(pattern, ty, found));
            }
            (TypeForm::Refined(_, inner, _), _) => self.infer(inner, ty, found),
            (TypeForm::Array(inner, _), &Form::Array(element, _)) => {
                self.infer(inner, element, found)
            }
            (TypeForm::Tuple(parts), Form::Record(_, fields)) => {
                parts
                    .iter()
                    .zip(fields)
                    .for_each(|(part, field)| self.infer(part, field.ty, found));
            }
            _ => {}
        }
    }
}
