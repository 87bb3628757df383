//! Runs code on a stack of rows, making gates.
//!
//! Invariant: the code has been checked, so the stack always holds what an instruction takes. The
//! limit on size is tested after each instruction.

use super::Lowering;
use super::design::Purpose;
use crate::lustre::ast::{Binary, Unary};
use crate::lustre::circuit::{Gate, Level, Row};
use crate::lustre::limits::Limit;
use crate::lustre::program::{Instruction, Routine};
use crate::lustre::types::Type;
use crate::term::Term;

impl<'a> Lowering<'a, '_> {
    pub fn run(&mut self, code: &[Instruction]) -> Result<Row, Limit> {
        for instruction in code {
            let result = self.execute(instruction)?;
            self.stack.push(result);
            self.circuit.spend(1)?;
        }
        let [result] = self.pop();
        Ok(result)
    }

    /// Runs code for one more element of an array equation. An instruction that gets the operands
    /// that it got for the last element gives the same result, so that `(pre a)[i]` and
    /// `a[j := v][i]` do not build the whole array for each.
    pub fn rerun(
        &mut self,
        code: &[Instruction],
        recent: &mut Vec<Option<(Vec<Row>, Row)>>,
    ) -> Result<Row, Limit> {
        recent.resize(code.len(), None);
        for (instruction, recent) in code.iter().zip(recent) {
            let result = match recent {
                Some((operands, result)) if self.stack.ends_with(operands) => {
                    self.stack.truncate(self.stack.len() - operands.len());
                    *result
                }
                _ => {
                    let operands = self.deciding_operands(instruction).map(<[Row]>::to_vec);
                    let result = self.execute(instruction)?;
                    *recent = operands.map(|operands| (operands, result));
                    result
                }
            };
            self.stack.push(result);
            self.circuit.spend(1)?;
        }
        let [result] = self.pop();
        Ok(result)
    }

    /// The operands of an instruction whose result depends on nothing else, and has no state of its own.
    fn deciding_operands(&self, instruction: &Instruction) -> Option<&[Row]> {
        use Instruction::*;
        let reads_state = |&gate: &Gate| self.circuit[gate].level == Level::State;
        let count = match instruction {
            Running(_) | Mode(_) | Call { .. } | Hold { .. } | Enter { .. } | Leave => return None,
            Pre(_) | Arrow if !self.branches.is_empty() => return None,
            Pre(_) if self.circuit[*self.stack.last()?].iter().any(reads_state) => return None,
            _ => instruction.operands(),
        };
        Some(&self.stack[self.stack.len() - count..])
    }

    fn pop<const N: usize>(&mut self) -> [Row; N] {
        let first = self.stack.len() - N;
        let rows = std::array::from_fn(|index| self.stack[first + index]);
        self.stack.truncate(first);
        rows
    }

    fn pop_joined(&mut self, count: u32) -> Result<Row, Limit> {
        let first = self.stack.len() - count as usize;
        self.circuit.join(self.stack.drain(first..))
    }

    pub fn scalar(&self, row: Row) -> Gate {
        self.circuit[row][0]
    }

    fn execute(&mut self, instruction: &Instruction) -> Result<Row, Limit> {
        let (ast, program) = (self.design.ast, self.design.program);
        Ok(match *instruction {
            Instruction::Bool(value) => self.literal(Term::of_bool(value)),
            Instruction::Number(index, sort) => {
                let term = self
                    .circuit
                    .terms
                    .number(ast.numbers[index as usize].clone(), sort);
                self.literal(term)
            }
            Instruction::Constant(row) => row,
            Instruction::Variable(index) => {
                self.design.rows[self.design.instances[self.here].rows + index as usize]
            }
            Instruction::Running(depth) => {
                let term = self.circuit.terms.int(self.running[depth as usize] as i64);
                self.literal(term)
            }
            Instruction::Mode(path) => {
                let row = self.wires(self.here, self.target, Purpose::Mode, Type::BOOL);
                let path = &ast.lists[path as usize];
                self.mode_references
                    .push((self.scalar(row), self.here, path));
                self.circuit.spend(path.len())?;
                row
            }
            Instruction::Pre(ty) => {
                let [value] = self.pop();
                self.previous(value, ty)
            }
            Instruction::Arrow => {
                let [first, later] = self.pop();
                self.choose(self.pace().first, first, later)
            }
            Instruction::If => {
                let [test, then, otherwise] = self.pop();
                self.branch(self.scalar(test), then, otherwise)?
            }
            Instruction::Unary(op) => {
                let [operand] = self.pop();
                let gate = self.circuit.unary(op, self.scalar(operand));
                self.circuit.single(gate)
            }
            Instruction::Binary { op, at } => {
                let [left, right] = self.pop();
                let gate = match left.width() {
                    1 => self
                        .circuit
                        .binary(op, self.scalar(left), self.scalar(right), at),
                    _ => self.compare(left, right, op == Binary::Equal),
                };
                self.circuit.single(gate)
            }
            Instruction::Join(count) => self.pop_joined(count)?,
            Instruction::Record(ref order) => {
                let fields = self.stack.split_off(self.stack.len() - order.len());
                self.circuit
                    .join(order.iter().map(|&index| fields[index as usize]))?
            }
            Instruction::Repeat(length) => {
                let [element, _] = self.pop();
                self.circuit.join((0..length).map(|_| element))?
            }
            Instruction::Field { offset, width } => {
                let [record] = self.pop();
                record.part(offset as usize, width as usize)
            }
            Instruction::UpdateField { offset } => {
                let [record, value] = self.pop();
                self.replace(record, offset as usize, value)?
            }
            Instruction::Index { length, at } => {
                let [array, index] = self.pop();
                self.read(array, length as usize, self.scalar(index), at)?
            }
            Instruction::Update { length, at } => {
                let [array, index, value] = self.pop();
                self.write(array, length as usize, self.scalar(index), value, at)?
            }
            Instruction::Call {
                routine,
                arguments,
                clocked,
                restarts,
                at,
            } => {
                let (routine, arguments) = (
                    &program.routines[routine as usize],
                    self.pop_joined(arguments)?,
                );
                self.require_callable(routine, ast.operations[at as usize].span);
                let restart = restarts.then(|| self.pop()).map(|[row]| self.scalar(row));
                let instance = self.design.instances.len();
                let results = self.call(routine, arguments, clocked, restart)?;
                self.design.instances[instance].call = Some(ast.operations[at as usize].span);
                results
            }
            Instruction::Enter { value, depth } => {
                self.enter(
                    self.scalar(self.stack[self.stack.len() - 1 - usize::from(depth)]),
                    value,
                );
                self.pop::<1>()[0]
            }
            Instruction::Leave => {
                self.branches.pop();
                self.pop::<1>()[0]
            }
            Instruction::Second => self.pop::<2>()[1],
            Instruction::Bound(_) | Instruction::Quantify { .. } => {
                unreachable!("quantifiers are written out")
            }
            Instruction::Wrapping(op, word, at) => {
                let operands = self.pop_joined(instruction.operands() as u32)?;
                let operands = [0, operands.width() - 1].map(|place| self.circuit[operands][place]);
                let gate = super::words::operate(self.circuit, op, word, at, operands);
                self.circuit.single(gate)
            }
            Instruction::Hold { defaults, ty } => {
                let defaults = self.pop_joined(defaults)?;
                let [clock, results] = self.pop();
                self.hold(self.scalar(clock), results, defaults, ty)
            }
        })
    }

    fn literal(&mut self, term: Term) -> Row {
        self.circuit.constants(&[term])
    }

    pub fn choose(&mut self, test: Gate, then: Row, otherwise: Row) -> Row {
        self.circuit.row(then.width(), |circuit, offset| {
            circuit.ite(test, circuit[then][offset], circuit[otherwise][offset])
        })
    }

    /// In `a[i] = if i = 0 then x else a[0]`, the first element must not seem to read itself.
    fn branch(&mut self, test: Gate, then: Row, otherwise: Row) -> Result<Row, Limit> {
        if !self.running.is_empty() && self.circuit[test].level == Level::Constant {
            match self.circuit.evaluate(test)? {
                Term::TRUE => return Ok(then),
                Term::FALSE => return Ok(otherwise),
                _ => {}
            }
        }
        Ok(self.choose(test, then, otherwise))
    }

    /// `=` or `<>` of records, arrays or tuples.
    fn compare(&mut self, left: Row, right: Row, equal: bool) -> Gate {
        let circuit = &mut *self.circuit;
        let mut all = circuit.constant(Term::TRUE);
        for offset in 0..left.width() {
            let same = circuit.binary(
                Binary::Equal,
                circuit[left][offset],
                circuit[right][offset],
                0,
            );
            all = circuit.binary(Binary::And, all, same, 0);
        }
        if equal {
            all
        } else {
            circuit.unary(Unary::Not, all)
        }
    }

    fn call(
        &mut self,
        routine: &'a Routine,
        arguments: Row,
        clocked: bool,
        restart: Option<Gate>,
    ) -> Result<Row, Limit> {
        let clock = self
            .stack
            .last()
            .filter(|_| clocked)
            .map(|&row| self.scalar(row));
        let instance = self.instantiate(routine, arguments, clock, restart)?;
        if self.design.instances[instance].pace.restart.is_some() {
            self.require_restartable(routine);
        }
        let outputs = self.design.instances[instance].rows + routine.inputs;
        self.circuit.join(
            self.design.rows[outputs..][..routine.outputs]
                .iter()
                .copied(),
        )
    }
}
