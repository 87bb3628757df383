//! Expressions to code, in one pass with a stack of types.
//!
//! Invariant: every operation pops its operands and pushes one result, even when it is wrong. The
//! types on the stack are bases.

use std::collections::BTreeMap;

use super::refinement::Whole;
use super::{Binding, Checker, Scope};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Binary, Case, Expr, Name, Op, Operation, Unary};
use crate::lustre::names::Symbol;
use crate::lustre::program::{Code, Instruction, Wrapping};
use crate::lustre::types::Type;
use crate::lustre::{lower, unsupported};
use crate::system::Span;
use crate::term::Sort;

#[derive(Clone, Copy)]
pub struct Operand {
    pub ty: Type,
    pub level: Level,
    pub span: Span,
    /// Its last operation in the syntax.
    pub at: usize,
    /// Where its code starts.
    pub code: usize,
    /// Where its own start in [`Machine::unguarded`].
    pub unguarded: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Over global constants: it can be evaluated now.
    Closed,
    /// Over `const` parameters too.
    Rigid,
    Varying,
    /// It holds an error, and its code must not run.
    Broken,
}

/// The state of the pass over one expression.
pub struct Machine<'s> {
    pub scope: &'s mut Scope,
    pub code: Code,
    /// Whether it stands in a declaration, where no node may be called.
    pub in_declaration: bool,
    /// The result of the present operation. It takes in what is popped.
    pub result: Operand,
    /// The open quantifiers, each with the binding that its variable hides.
    pub quantifiers: Vec<(u32, Option<(Binding, Span)>)>,
    /// The operations on a slower clock that no `merge` has taken so far, with that clock.
    pub sampled: BTreeMap<usize, Option<(Symbol, Case)>>,
    stack: Vec<Operand>,
    /// The `pre`s that no `->` guards so far.
    unguarded: Vec<Span>,
}

impl Machine<'_> {
    pub fn pop<const N: usize>(&mut self) -> [Operand; N] {
        let first = self.stack.len() - N;
        let operands = std::array::from_fn(|index| self.stack[first + index]);
        self.absorb(first);
        operands
    }

    pub fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        let first = self.stack.len() - count;
        let operands = self.stack[first..].to_vec();
        self.absorb(first);
        operands
    }

    fn absorb(&mut self, first: usize) {
        for operand in self.stack.drain(first..) {
            self.result.level = self.result.level.max(operand.level);
            self.result.code = self.result.code.min(operand.code);
            self.result.unguarded = self.result.unguarded.min(operand.unguarded);
        }
    }

    pub fn top(&self) -> Option<&Operand> {
        self.stack.last()
    }

    pub fn emit(&mut self, instruction: Instruction, ty: Type) -> Option<Type> {
        self.code.push(instruction);
        Some(ty)
    }

    pub fn raise(&mut self, level: Level) {
        self.result.level = self.result.level.max(level);
    }
}

impl Checker<'_> {
    pub fn expression(&mut self, expr: &Expr, scope: &mut Scope) -> (Operand, Code) {
        self.run(expr, scope, false)
    }

    pub fn constant_expression(&mut self, expr: &Expr, scope: &mut Scope) -> (Operand, Code) {
        self.run(expr, scope, true)
    }

    fn run(&mut self, expr: &Expr, scope: &mut Scope, in_declaration: bool) -> (Operand, Code) {
        let blank = |at: usize, code, unguarded| Operand {
            ty: Type::ERROR,
            level: Level::Closed,
            span: self.ast.operations[at].span,
            at,
            code,
            unguarded,
        };
        let mut machine = Machine {
            scope,
            code: Vec::with_capacity(expr.len()),
            in_declaration,
            result: blank(expr.start, 0, 0),
            quantifiers: Vec::new(),
            sampled: BTreeMap::new(),
            stack: Vec::new(),
            unguarded: Vec::new(),
        };
        let mut places = expr.clone();
        while let Some(at) = places.next() {
            match self.ast.operations[at].op {
                Op::Skip(count) => places.start += count as usize,
                Op::Bind(binder) => self.open_quantifier(binder, &mut machine),
                _ => {}
            }
            if matches!(self.ast.operations[at].op, Op::Skip(_) | Op::Bind(_)) {
                continue;
            }
            machine.result = blank(at, machine.code.len(), machine.unguarded.len());
            if !self.report.proceeds(1) {
                machine.raise(Level::Broken);
                break;
            }
            let faults = self.faults;
            let ty = self.operation(self.ast.operations[at], &mut machine);
            machine.result.ty = ty.map_or(Type::ERROR, |ty| self.program.types.base(ty));
            if self.faults > faults || machine.result.ty == Type::ERROR {
                machine.raise(Level::Broken);
            }
            machine.stack.push(machine.result);
        }
        for at in machine.sampled.into_keys() {
            let span = self.ast.operations[at].span;
            let error = unsupported::refuse("clocks (`when`, `activate`) outside `merge`", span);
            self.error(error.note(
                "`condact(clock, node(arguments), defaults)` runs a node only at some steps",
            ));
            machine.result.level = Level::Broken;
        }
        machine.scope.unguarded.append(&mut machine.unguarded);
        (machine.result, machine.code)
    }

    /// The type of the result, if it can be told.
    fn operation(&mut self, operation: Operation, machine: &mut Machine) -> Option<Type> {
        let span = operation.span;
        match operation.op {
            Op::Bool(value) => machine.emit(Instruction::Bool(value), Type::BOOL),
            Op::Integer(index) => machine.emit(Instruction::Number(index, Sort::Int), Type::INT),
            Op::Decimal(index) => machine.emit(Instruction::Number(index, Sort::Real), Type::REAL),
            Op::Name(symbol) => self.variable(Name { symbol, span }, machine),
            Op::Key(symbol) => self.key(Name { symbol, span }, machine),
            Op::Mode(list) => self.mode_reference(list, machine),
            Op::Pre => {
                let [operand] = machine.pop();
                // At the second step this reads the first, so no `->` outside guards those inside.
                let inner = machine.unguarded.drain(operand.unguarded..);
                machine.scope.unguarded.extend(inner);
                if operand.level >= Level::Varying {
                    machine.unguarded.push(span);
                }
                machine.raise(Level::Varying);
                machine.emit(Instruction::Pre(operand.ty), operand.ty)
            }
            Op::Arrow => {
                let [first, later] = machine.pop();
                machine.unguarded.truncate(later.unguarded);
                machine.raise(Level::Varying);
                machine.emit(Instruction::Arrow, self.agree(first, later)?)
            }
            Op::If => {
                let [mut test, then, otherwise] = machine.pop();
                self.require(&mut test, Type::BOOL);
                machine.emit(Instruction::If, self.agree(then, otherwise)?)
            }
            Op::Unary(op) => self.unary(op, machine),
            Op::Binary(op) => self.binary(op, machine),
            Op::Call(symbol, count) => self.call(symbol, count as usize, machine),
            Op::Tuple(count) => self.tuple(count as usize, machine),
            Op::Array(count) => self.array(count as usize, machine),
            Op::Record(list) => self.record(&self.ast.lists[list as usize], machine),
            Op::Repeat => self.repeat(machine),
            Op::Field(field) => self.field(field, machine),
            Op::UpdateField(field) => {
                let [record, value] = machine.pop();
                self.update_field(record, field, value, machine)
            }
            Op::Index => self.index(machine),
            Op::Update => self.update(machine),
            Op::Pack(count) => self.pack(count as usize, machine),
            Op::Skip(_) | Op::Bind(_) => unreachable!("they leave no operand"),
            Op::Quantify { universal } => self.close_quantifier(universal, machine),
            Op::Enter { value, depth } => {
                let [operand] = machine.pop();
                machine.result.span = operand.span;
                machine.emit(Instruction::Enter { value, depth }, operand.ty)
            }
            Op::Leave => {
                let [operand] = machine.pop();
                // A branch has a first step of its own, which no `->` outside guards.
                machine
                    .scope
                    .unguarded
                    .extend(machine.unguarded.drain(operand.unguarded..));
                machine.emit(Instruction::Leave, operand.ty)
            }
            Op::Last(symbol) => {
                machine.raise(Level::Varying);
                let Some((index, ty)) = machine.scope.last(Name { symbol, span }) else {
                    return self.refuse(
                        "uses of `last` on anything but a variable of the frame block",
                        span,
                    );
                };
                machine.emit(Instruction::Variable(index as u32), ty)
            }
            Op::Sample(clock, case) => {
                machine
                    .sampled
                    .insert(machine.result.at, Some((clock, case)));
                Some(machine.pop::<1>()[0].ty)
            }
            Op::Merge(index) => self.merge(index, machine),
            Op::Activate(index, count) => self.activate(index, count as usize, machine),
            Op::Cast(word) => self.cast(word, machine),
            Op::Complement => self.complement(machine),
            Op::Bits(op) => self.bits(op, machine),
        }
    }

    pub fn look_up(&mut self, name: Name, scope: &Scope) -> Option<(Binding, Span)> {
        let local = scope.names.get(&name.symbol);
        if local.is_none() {
            self.recall((name.symbol, false))?;
            self.used_constants.insert(name.symbol);
        }
        let found = local
            .or_else(|| self.globals.names.get(&name.symbol))
            .copied();
        if found.is_none() {
            self.unknown_variable(name, scope);
        }
        found
    }

    pub fn variable(&mut self, name: Name, machine: &mut Machine) -> Option<Type> {
        match self.look_up(name, machine.scope)?.0 {
            Binding::Constant(ty, row) => machine.emit(Instruction::Constant(row), ty),
            Binding::Variable {
                index,
                ty,
                constant,
            } => {
                machine.raise(if constant {
                    Level::Rigid
                } else {
                    Level::Varying
                });
                machine.emit(Instruction::Variable(index as u32), ty)
            }
            Binding::Running(depth) => {
                machine.raise(Level::Rigid);
                machine.emit(Instruction::Running(depth as u32), Type::INT)
            }
            Binding::Part(whole, offset, ty) => {
                let (instruction, level) = match whole {
                    Whole::Variable(index) => (Instruction::Variable(index as u32), Level::Varying),
                    Whole::Constant(row) => (Instruction::Constant(row), Level::Closed),
                    Whole::Bound(variable) => (Instruction::Bound(variable), Level::Rigid),
                };
                machine.raise(level);
                machine.code.push(instruction);
                let (offset, width) = (offset as u32, self.program.types.width(ty) as u32);
                machine.emit(Instruction::Field { offset, width }, ty)
            }
            Binding::Broken => None,
        }
    }

    fn mode_reference(&mut self, list: u32, machine: &mut Machine) -> Option<Type> {
        machine.raise(Level::Varying);
        let [name] = self.ast.lists[list as usize][..] else {
            return machine.emit(Instruction::Mode(list), Type::BOOL);
        };
        let Some(&index) = machine.scope.modes.get(&name.symbol) else {
            let all = self.ast.names.all();
            let modes = all.filter(|(symbol, _)| machine.scope.modes.contains_key(symbol));
            self.unknown("mode", name, modes.map(|(_, name)| name));
            return None;
        };
        machine.emit(Instruction::Variable(index as u32), Type::BOOL)
    }

    pub fn unary(&mut self, op: Unary, machine: &mut Machine) -> Option<Type> {
        let [mut operand] = machine.pop();
        match op {
            Unary::Negate | Unary::Floor if self.program.types.as_word(operand.ty).is_some() => {
                return match op {
                    Unary::Negate => self.wrapping(Wrapping::Negate, operand.ty, machine),
                    _ => Some(Type::INT),
                };
            }
            Unary::Not => self.require(&mut operand, Type::BOOL),
            _ => self.require_number(&mut operand),
        }
        let ty = match op {
            Unary::Not => Type::BOOL,
            Unary::Negate => operand.ty,
            Unary::Real => Type::REAL,
            Unary::Floor => Type::INT,
        };
        machine.emit(Instruction::Unary(op), ty)
    }

    fn binary(&mut self, op: Binary, machine: &mut Machine) -> Option<Type> {
        use Binary::*;
        let [mut left, mut right] = machine.pop();
        let (at, span) = (machine.result.at as u32, machine.result.span);
        let is_word = [left, right]
            .iter()
            .any(|side| self.program.types.as_word(side.ty).is_some());
        let ty = match op {
            Add | Subtract | Multiply | Div | Mod if is_word => {
                let ty = self.agree(left, right)?;
                return self.wrapping(Wrapping::Arithmetic(op), ty, machine);
            }
            Less | AtMost | Greater | AtLeast if is_word => {
                self.agree(left, right).and(Some(Type::BOOL))
            }
            Implies | Or | Xor | And | Div | Mod => {
                let ty = if matches!(op, Div | Mod) {
                    Type::INT
                } else {
                    Type::BOOL
                };
                self.require(&mut left, ty);
                self.require(&mut right, ty);
                Some(ty)
            }
            Equal | Unequal => self.agree(left, right).and(Some(Type::BOOL)),
            Divide if (left.ty, right.ty) == (Type::INT, Type::INT) => {
                let error = Diagnostic::error("`/` divides reals, and these are integers")
                    .at(span)
                    .note(
                        "use `div` for whole division, or write reals such as `2.0` and `real(n)`",
                    );
                self.error(error);
                None
            }
            _ => {
                self.require_number(&mut left);
                self.require_number(&mut right);
                let ty = self.agree(left, right);
                let compares = matches!(op, Less | AtMost | Greater | AtLeast);
                if compares { Some(Type::BOOL) } else { ty }
            }
        };
        if let (Divide | Div | Mod, Op::Integer(index) | Op::Decimal(index)) =
            (op, self.ast.operations[right.at].op)
            && self.ast.numbers[index as usize].is_zero()
        {
            self.error(lower::zero_divisor(span));
        }
        machine.emit(Instruction::Binary { op, at }, ty?)
    }
}
