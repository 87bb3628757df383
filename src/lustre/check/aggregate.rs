//! Operations on tuples, arrays and records.
//!
//! Invariant: a tuple is only ever a row of values in passing; no array, record or variable holds one.

use super::Checker;
use super::expression::{Level, Machine, Operand};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Name, Op};
use crate::lustre::names::Symbol;
use crate::lustre::program::Instruction;
use crate::lustre::types::{Field, Form, Type};
use crate::system::Span;

impl Checker<'_> {
    pub fn tuple(&mut self, count: usize, machine: &mut Machine) -> Option<Type> {
        let parts = self.spread(&machine.pop_many(count))?;
        let tuple = self
            .program
            .types
            .tuple(parts.iter().map(|part| part.ty).collect());
        machine.emit(
            Instruction::Join(count as u32),
            self.within(tuple, machine.result.span)?,
        )
    }

    /// The operands with each tuple taken apart, unless one has no type and so no known length.
    pub fn spread(&mut self, operands: &[Operand]) -> Option<Vec<Operand>> {
        let mut parts = Vec::with_capacity(operands.len());
        for &operand in operands {
            let before = parts.len();
            parts.extend(
                self.program
                    .types
                    .parts(operand.ty)
                    .map(|ty| Operand { ty, ..operand }),
            );
            self.spend(4 * (parts.len() - before).saturating_sub(1), operand.span)?;
        }
        parts
            .iter()
            .all(|part| part.ty != Type::ERROR)
            .then_some(parts)
    }

    pub fn array(&mut self, count: usize, machine: &mut Machine) -> Option<Type> {
        let mut elements = machine.pop_many(count);
        self.require_single(&mut elements[0]);
        for &element in &elements[1..] {
            self.agree(elements[0], element)?;
        }
        let array = self.program.types.array(elements[0].ty, count);
        machine.emit(
            Instruction::Join(count as u32),
            self.within(array, machine.result.span)?,
        )
    }

    pub fn pack(&mut self, count: usize, machine: &mut Machine) -> Option<Type> {
        let mut parts = machine.pop_many(count);
        parts.iter_mut().for_each(|part| self.require_single(part));
        let pack = self
            .program
            .types
            .pack(parts.iter().map(|part| part.ty).collect());
        machine.emit(
            Instruction::Join(count as u32),
            self.within(pack, machine.result.span)?,
        )
    }

    /// The part of a tuple that an index names. The code of the index, which ends at `end`, is dropped.
    fn position(
        &mut self,
        pack: Type,
        mut index: Operand,
        end: usize,
        machine: &mut Machine,
    ) -> Option<Field> {
        self.require(&mut index, Type::INT);
        let code: Vec<_> = machine.code.drain(index.code..end).collect();
        let value = self.known_number(index.level, &code, index.span)?;
        let position = value.to_i64().and_then(|value| usize::try_from(value).ok());
        let field =
            position.and_then(|position| self.program.types.as_pack(pack)?.get(position).copied());
        if field.is_none() {
            self.error(
                Diagnostic::error(format!("the index {value} is out of range")).at(index.span),
            );
        }
        field
    }

    pub fn repeat(&mut self, machine: &mut Machine) -> Option<Type> {
        let [mut element, mut length] = machine.pop();
        self.require_single(&mut element);
        self.require(&mut length, Type::INT);
        let value = self.known_number(length.level, &machine.code[length.code..], length.span)?;
        let array = self.array_type(element.ty, &value, length.span)?;
        machine.emit(Instruction::Repeat(value.to_i64()? as u32), array)
    }

    /// `names` are the type and then the fields.
    pub fn record(&mut self, names: &[Name], machine: &mut Machine) -> Option<Type> {
        let values = machine.pop_many(names.len() - 1);
        let ty = self.named_type(
            names[0],
            self.ast.type_arguments_at(names[0].span),
            machine.scope,
        )?;
        let ty = self.program.types.base(ty);
        let Form::Record(record, fields) = self.program.types.form(ty) else {
            self.wrong_kind(ty, names[0].span, "a record type");
            return None;
        };
        let (record, mut order) = (record.clone(), vec![None; fields.len()]);
        for (position, (&name, mut value)) in names[1..].iter().zip(values).enumerate() {
            let (index, field) = self.find_field(ty, name.symbol, name.span)?;
            self.require(&mut value, field.ty);
            if let Some(earlier) = order[index].replace(position as u32) {
                self.duplicate(name, names[1 + earlier as usize].span, "given");
            }
        }
        if let Some(missing) = order.iter().position(Option::is_none) {
            let message = format!("the field `{}` has no value", record.fields[missing].0);
            self.error(Diagnostic::error(message).at(machine.result.span));
        }
        machine.emit(
            Instruction::Record(order.into_iter().flatten().collect()),
            ty,
        )
    }

    fn find_field(&mut self, ty: Type, symbol: Symbol, span: Span) -> Option<(usize, Field)> {
        let found = self.program.types.field(ty, symbol);
        match self.program.types.form(ty) {
            _ if found.is_some() => {}
            Form::Record(record, _) => {
                let record = record.clone();
                let fields = record.fields.iter().map(|field| field.0.as_str());
                self.unknown("field", Name { symbol, span }, fields);
            }
            _ => self.wrong_kind(ty, span, "a record"),
        }
        found
    }

    pub fn field(&mut self, name: Symbol, machine: &mut Machine) -> Option<Type> {
        let [record] = machine.pop();
        let (_, field) = self.find_field(record.ty, name, machine.result.span)?;
        let (offset, width) = (
            field.offset as u32,
            self.program.types.width(field.ty) as u32,
        );
        machine.emit(Instruction::Field { offset, width }, field.ty)
    }

    pub fn update_field(
        &mut self,
        record: Operand,
        name: Symbol,
        mut value: Operand,
        machine: &mut Machine,
    ) -> Option<Type> {
        let (_, field) = self.find_field(record.ty, name, machine.result.span)?;
        self.require(&mut value, field.ty);
        let offset = field.offset as u32;
        machine.emit(Instruction::UpdateField { offset }, record.ty)
    }

    /// A key that names a field leaves no code.
    pub fn key(&mut self, name: Name, machine: &mut Machine) -> Option<Type> {
        let whole = machine.top()?.ty;
        match self.program.types.form(whole) {
            Form::Record(..) if self.program.types.as_pack(whole).is_none() => Some(Type::INT),
            _ if whole == Type::ERROR => None,
            _ => self.variable(name, machine),
        }
    }

    pub fn index(&mut self, machine: &mut Machine) -> Option<Type> {
        let [array, index] = machine.pop();
        if self.program.types.as_pack(array.ty).is_some() {
            let field = self.position(array.ty, index, machine.code.len(), machine)?;
            let (offset, width) = (
                field.offset as u32,
                self.program.types.width(field.ty) as u32,
            );
            return machine.emit(Instruction::Field { offset, width }, field.ty);
        }
        let (element, length) = self.element(array, index)?;
        let at = machine.result.at as u32;
        machine.emit(Instruction::Index { length, at }, element)
    }

    pub fn update(&mut self, machine: &mut Machine) -> Option<Type> {
        let [whole, index, mut value] = machine.pop();
        if self.program.types.as_pack(whole.ty).is_some() {
            let field = self.position(whole.ty, index, value.code, machine)?;
            self.require(&mut value, field.ty);
            return machine.emit(
                Instruction::UpdateField {
                    offset: field.offset as u32,
                },
                whole.ty,
            );
        }
        if let (Form::Record(..), Op::Key(field)) = (
            self.program.types.form(whole.ty),
            self.ast.operations[index.at].op,
        ) {
            return self.update_field(whole, field, value, machine);
        }
        let (element, length) = self.element(whole, index)?;
        self.require(&mut value, element);
        let at = machine.result.at as u32;
        machine.emit(Instruction::Update { length, at }, whole.ty)
    }

    /// The type of an element, and the length.
    fn element(&mut self, array: Operand, mut index: Operand) -> Option<(Type, u32)> {
        let Form::Array(element, length) = *self.program.types.form(array.ty) else {
            self.wrong_kind(array.ty, array.span, "an array");
            return None;
        };
        self.require(&mut index, Type::INT);
        Some((element, length as u32))
    }

    pub fn require_single(&mut self, operand: &mut Operand) {
        if let Form::Tuple(_) = self.program.types.form(operand.ty) {
            self.wrong_kind(operand.ty, operand.span, "a single value");
            (operand.ty, operand.level) = (Type::ERROR, Level::Broken);
        }
    }
}
