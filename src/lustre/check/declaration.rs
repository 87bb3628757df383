//! Types and constants.
//!
//! Invariant: global ones are defined in dependency order, so they may be written in any order and
//! none is looked at before it is complete.

use std::mem;
use std::sync::Arc;

use lra::Rational;

use super::expression::Level;
use super::{Binding, Checker, Scope};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Constant, Expr, Group, Name, Op, TypeDeclaration, TypeExpr, TypeForm};
use crate::lustre::circuit::Row;
use crate::lustre::names::Symbol;
use crate::lustre::program::{Code, Instruction, Variable};
use crate::lustre::types::Type;
use crate::lustre::{lower, order};
use crate::system::{Domain, Enumeration, Span};
use crate::term::{Map, Term};

/// A name, and whether it is that of a type.
pub type Global = (Symbol, bool);

/// What a constant turned out to be.
pub enum Defined {
    Known(Binding),
    /// It depends on a parameter.
    Computed(Type, Code),
}

impl Checker<'_> {
    /// Fails if a definition depends on itself.
    pub fn declare_globals(&mut self) -> Option<()> {
        let ast = self.ast;
        let types = ast.types.iter().map(|declaration| (declaration.name, true));
        let constants = ast.constants.iter().map(|constant| (constant.name, false));
        let declared: Vec<(Name, bool)> = types.chain(constants).collect();
        let mut places: Map<Global, usize> = Map::default();
        for (index, &(name, is_type)) in declared.iter().enumerate() {
            self.report.meter.spend(1).ok()?;
            if let Some(earlier) = places
                .insert((name.symbol, is_type), index)
                .filter(|_| is_type)
            {
                self.duplicate(name, declared[earlier].0.span, "declared");
            }
            if let Some(TypeForm::Enum(values)) =
                ast.types.get(index).map(|each| &each.definition.form)
            {
                for value in values {
                    self.report.meter.spend(1).ok()?;
                    places.insert((value.symbol, false), index);
                }
            }
        }
        let (mut edges, mut used) = (Vec::new(), Vec::new());
        for index in 0..declared.len() {
            self.report.meter.spend(2).ok()?;
            match index
                .checked_sub(ast.types.len())
                .map(|at| &ast.constants[at])
            {
                None => {
                    let TypeDeclaration {
                        parameters,
                        definition,
                        ..
                    } = &ast.types[index];
                    self.uses_in_type(definition, &mut used);
                    used.retain(|&(symbol, is_type)| {
                        !is_type || parameters.iter().all(|name| name.symbol != symbol)
                    });
                }
                Some(constant) => {
                    constant
                        .ty
                        .iter()
                        .for_each(|ty| self.uses_in_type(ty, &mut used));
                    constant
                        .value
                        .iter()
                        .for_each(|value| self.uses_in(value, &mut used));
                }
            }
            edges.extend(
                used.drain(..)
                    .filter_map(|name| Some((index, *places.get(&name)?))),
            );
        }
        let sorted = order::sort(declared.len(), edges).map_err(|cycles| {
            for cycle in cycles {
                let path = order::describe(&cycle, |&at| ast.spell(declared[at].0).to_owned());
                let error = Diagnostic::error(format!("a definition depends on itself: {path}"));
                self.error(error.at(declared[cycle[0]].0.span));
            }
        });
        for index in sorted.ok()? {
            self.report.meter.spend(2).ok()?;
            self.held = self.is_sparing.then(Vec::new);
            match index.checked_sub(ast.types.len()) {
                None => self.define_type(index),
                Some(at) => self.define_global_constant(&ast.constants[at]),
            }
            if let Some(errors) = self.held.take().filter(|errors| !errors.is_empty()) {
                self.postponed
                    .insert((declared[index].0.symbol, declared[index].1), errors);
            }
        }
        Some(())
    }

    /// Reports the errors of a global, now that it is used.
    pub fn recall(&mut self, global: Global) -> Option<()> {
        let Some(errors) = self.postponed.get(&global).cloned() else {
            return Some(());
        };
        errors.into_iter().for_each(|error| self.error(error));
        None
    }

    /// A predicate is read only where its type is used, so it needs nothing now.
    fn uses_in_type(&self, ty: &TypeExpr, used: &mut Vec<Global>) {
        ty.walk(&mut |part| match &part.form {
            TypeForm::Named(name, _) => used.push((*name, true)),
            TypeForm::Subrange(low, high) => low
                .iter()
                .chain(high)
                .for_each(|bound| self.uses_in(bound, used)),
            TypeForm::Array(_, length) => self.uses_in(length, used),
            _ => {}
        });
    }

    fn uses_in(&self, expr: &Expr, used: &mut Vec<Global>) {
        let operations = self.ast.operations[expr.clone()].iter();
        used.extend(operations.filter_map(|operation| match operation.op {
            Op::Name(name) | Op::Key(name) => Some((name, false)),
            Op::Record(list) => Some((self.ast.lists[list as usize][0].symbol, true)),
            _ => None,
        }));
    }

    fn define_type(&mut self, index: usize) {
        let declaration = &self.ast.types[index];
        if declaration.parameters.is_empty() {
            let ty = self.definition(declaration, &mut Scope::default());
            self.types.insert(declaration.name.symbol, ty);
        } else {
            self.generics.insert(declaration.name.symbol, index);
        }
    }

    pub fn definition(&mut self, declaration: &TypeDeclaration, scope: &mut Scope) -> Type {
        let name = declaration.name;
        match &declaration.definition.form {
            TypeForm::Enum(values) => self.enumeration(name, values),
            TypeForm::Record(groups) => {
                self.record_type(name, groups, scope).unwrap_or(Type::ERROR)
            }
            TypeForm::Abstract => self.program.types.opaque(self.ast.spell(name)),
            _ => self.resolve(&declaration.definition, scope),
        }
    }

    fn define_global_constant(&mut self, constant: &Constant) {
        if let Defined::Known(binding) = self.constant(constant, &mut Scope::default()) {
            self.bind_global(constant.name, binding);
            if let Binding::Constant(ty, row) = binding
                && !self.program.types.predicates(ty, 1).is_empty()
            {
                self.refined_constants
                    .push((constant.name, ty, row, constant.value.is_none()));
            }
        }
    }

    fn bind_global(&mut self, name: Name, binding: Binding) {
        let mut globals = mem::take(&mut self.globals);
        self.bind(&mut globals, name, binding);
        self.globals = globals;
    }

    fn enumeration(&mut self, name: Name, values: &[Name]) -> Type {
        let spell = |name: &Name| self.ast.spell(*name).to_owned();
        let enumeration = Enumeration {
            name: spell(&name),
            values: values.iter().map(spell).collect(),
        };
        let ty = self
            .program
            .types
            .scalar(Domain::Enum(Arc::new(enumeration)));
        for (index, &value) in values.iter().enumerate() {
            if self.report.meter.spend(2).is_err() {
                return Type::ERROR;
            }
            let row = self.circuit.row(1, |circuit, _| circuit.integer(index));
            self.bind_global(value, Binding::Constant(ty, row));
        }
        ty
    }

    fn record_type(&mut self, name: Name, groups: &[Group], scope: &mut Scope) -> Option<Type> {
        let (ast, mut fields, mut seen) = (self.ast, Vec::new(), Map::default());
        for group in groups {
            let ty = self.resolve(&group.ty, scope);
            for &field in &group.names {
                match seen.insert(field.symbol, field.span) {
                    Some(earlier) => self.duplicate(field, earlier, "declared"),
                    None => fields.push((field.symbol, ast.spell(field), ty)),
                }
            }
        }
        let record = self.program.types.record(ast.spell(name), &fields);
        self.within(record, name.span)
    }

    pub fn resolve(&mut self, ty: &TypeExpr, scope: &mut Scope) -> Type {
        self.nested(ty.span, |checker| checker.resolve_form(ty, scope))
            .unwrap_or(Type::ERROR)
    }

    fn resolve_form(&mut self, ty: &TypeExpr, scope: &mut Scope) -> Option<Type> {
        match &ty.form {
            TypeForm::Bool => Some(Type::BOOL),
            TypeForm::Int => Some(Type::INT),
            TypeForm::Real => Some(Type::REAL),
            &TypeForm::Named(symbol, ref arguments) => self.named_type(
                Name {
                    symbol,
                    span: ty.span,
                },
                arguments,
                scope,
            ),
            &TypeForm::Word(word) => Some(self.program.types.word(word)),
            TypeForm::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.resolve(part, scope)).collect();
                let pack = self.program.types.pack(parts);
                self.within(pack, ty.span)
            }
            TypeForm::Refined(name, inner, predicate) => {
                self.refined(*name, inner, predicate, scope)
            }
            TypeForm::Unsupported(error) => {
                self.error((**error).clone());
                None
            }
            TypeForm::Subrange(low, high) => self.subrange([low, high], ty.span, scope),
            TypeForm::Array(element, length) => {
                let element = self.resolve(element, scope);
                let value = self.known_integer(length, scope);
                value.and_then(|value| self.array_type(element, &value, self.ast.span(length)))
            }
            TypeForm::Record(_) | TypeForm::Enum(_) | TypeForm::Abstract => {
                unreachable!("they are declared alone")
            }
        }
    }

    pub fn array_type(&mut self, element: Type, length: &Rational, span: Span) -> Option<Type> {
        if !length.is_positive() {
            let error = Diagnostic::error("an array has at least one element");
            self.error(error.label(span, format!("this is {length}")));
            return None;
        }
        let length = length.to_i64().and_then(|length| length.try_into().ok());
        let array = self
            .program
            .types
            .array(element, length.unwrap_or(usize::MAX));
        self.within(array, span)
    }

    fn subrange(
        &mut self,
        bounds: [&Option<Expr>; 2],
        span: Span,
        scope: &mut Scope,
    ) -> Option<Type> {
        let [low, high] = bounds.map(|bound| match bound {
            Some(bound) => self.known_integer(bound, scope).map(Some),
            None => Some(None),
        });
        match (low?, high?) {
            (None, None) => Some(Type::INT),
            (Some(low), Some(high)) if low > high => {
                let error = Diagnostic::error("this subrange is empty");
                self.error(error.label(span, format!("{low} is greater than {high}")));
                None
            }
            (low, high) => Some(self.program.types.scalar(Domain::Range(low, high))),
        }
    }

    fn known_integer(&mut self, expr: &Expr, scope: &mut Scope) -> Option<Rational> {
        let (mut operand, code) = self.constant_expression(expr, scope);
        self.require(&mut operand, Type::INT);
        self.known_number(operand.level, &code, operand.span)
    }

    /// The value of a size or a bound.
    pub fn known_number(
        &mut self,
        level: Level,
        code: &[Instruction],
        span: Span,
    ) -> Option<Rational> {
        if level == Level::Closed {
            let row = self.evaluate(code, span)?;
            let term = self.terms_of(row)[0];
            if let Some(value) = self.circuit.terms.as_number(term) {
                return Some(value.clone());
            }
        }
        if level != Level::Broken {
            let error = Diagnostic::error("a size or a bound must be a known number")
                .label(span, "the value of this is not known before the first step");
            self.error(error);
        }
        None
    }

    /// Runs closed code. The gates of the result are terms.
    pub fn evaluate(&mut self, code: &[Instruction], span: Span) -> Option<Row> {
        let value = lower::constant(self.ast, &self.program, code, self.circuit, self.report);
        self.within(value, span)
    }

    /// The gates of a constant are terms already, so this cannot fail.
    pub fn terms_of(&mut self, constant: Row) -> Vec<Term> {
        self.circuit.evaluate_row(constant).unwrap_or_default()
    }

    pub fn constant(&mut self, constant: &Constant, scope: &mut Scope) -> Defined {
        let name = constant.name;
        let declared = constant.ty.as_ref().map(|ty| self.resolve(ty, scope));
        let Some(value) = &constant.value else {
            let free = declared.and_then(|ty| self.free_constant(name, ty));
            return Defined::Known(free.unwrap_or(Binding::Broken));
        };
        let (mut operand, code) = self.constant_expression(value, scope);
        let ty = declared.unwrap_or(operand.ty);
        if let (Some(inferred), None) = (&mut self.inferred, declared)
            && *inferred.entry(name.span).or_insert(ty) != ty
        {
            inferred.insert(name.span, Type::ERROR);
        }
        self.require(&mut operand, ty);
        self.require_single(&mut operand);
        let known = match operand.level {
            Level::Rigid => return Defined::Computed(ty, code),
            Level::Closed => self.evaluate(&code, operand.span),
            Level::Varying => {
                let error = Diagnostic::error("a constant cannot change from step to step");
                self.error(error.label(operand.span, "this can change"));
                None
            }
            Level::Broken => None,
        };
        Defined::Known(known.map_or(Binding::Broken, |row| {
            self.require_in_range(row, ty, operand.span);
            Binding::Constant(ty, row)
        }))
    }

    fn free_constant(&mut self, name: Name, ty: Type) -> Option<Binding> {
        let (spelling, types) = (self.ast.spell(name), &self.program.types);
        let row = lower::unknowns(spelling, ty, types, self.circuit);
        let (row, constant) = (self.within(row, name.span)?, true);
        let variable = Variable { name, ty, constant };
        self.program.free_constants.push((variable, row));
        Some(Binding::Constant(ty, row))
    }

    fn require_in_range(&mut self, row: Row, ty: Type, span: Span) {
        if !self.program.types.has_subrange(ty) {
            return;
        }
        for (offset, term) in self.terms_of(row).into_iter().enumerate() {
            let domain = self.program.types.scalar_at(ty, offset, None);
            if domain.contains(&mut self.circuit.terms, term) == Term::FALSE {
                let error = Diagnostic::error("this value is outside the constant's subrange");
                return self.error(error.at(span));
            }
        }
    }
}
