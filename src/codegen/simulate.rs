//! Runs the program that the C is printed from, on doubles and 64-bit integers.
//!
//! Invariant: each result and each status is that of the compiled C. Every expression is evaluated,
//! and an overflow is a value that spreads to those that the C would have needed it for.

use super::expression::{Arithmetic, Comparison, Expression, Id, Operator, Type};
use super::program::{Function, Program};
use super::{FirstStep, Reals, Refusal, Status, c, rounding};
use crate::budget::{Budget, Stop};
use crate::system::Implementation;

/// A scalar of the C. Booleans and enums are integers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Integer(i64),
    Double(f64),
}
use Scalar::{Double, Integer};

pub struct Simulator {
    program: Program,
    /// For each expression its value if it is a constant, and an overflow otherwise.
    constants: Vec<Option<Scalar>>,
    /// How many of the inputs must be numbers.
    given: usize,
    /// Whether rounding can make legal inputs seem illegal.
    pub check_can_err: bool,
}

/// What the check of the inputs and the step return, in one state.
pub struct Outcome {
    pub check: Result<(), Status>,
    /// The outputs, and the registers for the next step.
    pub step: Result<[Vec<Scalar>; 2], Status>,
}

impl Simulator {
    pub fn new(machine: &Implementation, budget: &Budget) -> Result<Self, Refusal> {
        let first_step = FirstStep::new(machine, budget)?;
        let program = c::C::new(&machine.in_doubles(), Reals::Double, budget)?.program()?;
        first_step.fit(Reals::Double)?;
        let constant = |node: &Expression| match &node.operator {
            Operator::Constant(value) if node.ty == Type::Real => Some(Double(value.to_f64())),
            Operator::Constant(value) => value.to_i64().map(Integer),
            _ => None,
        };
        Ok(Self {
            constants: program.graph.nodes.iter().map(constant).collect(),
            given: machine.given_inputs(),
            check_can_err: rounding::check_can_err(machine, &program, budget)?,
            program,
        })
    }

    /// The registers before the first step.
    pub fn start(&self) -> Vec<Scalar> {
        let mut registers = vec![Integer(0); self.program.registers().len()];
        for slot in &self.program.slots {
            let initial = self.constants[slot.initial].expect("the state starts with constants");
            slot.registers
                .iter()
                .for_each(|&register| registers[register] = initial);
        }
        registers
    }

    pub fn step(
        &self,
        registers: &[Scalar],
        inputs: &[Scalar],
        budget: &Budget,
    ) -> Result<Outcome, Stop> {
        let program = &self.program;
        let has_numbers = inputs[..self.given]
            .iter()
            .all(|input| !matches!(input, Double(real) if !real.is_finite()));
        let leaves = [inputs, registers, &[truth(has_numbers)]].concat();
        let mut values = self.constants.clone();
        for (id, node) in program.graph.nodes.iter().enumerate() {
            budget.spend(1)?;
            values[id] = match node.operator {
                Operator::Constant(_) => continue,
                Operator::Leaf(leaf) => Some(leaves[leaf]),
                _ => evaluate(node, &values),
            };
        }
        let holds = |id: &Id| values[*id] == Some(truth(true));
        let admit = |function: &Function| match function.refusals.iter().any(holds) {
            true => Err(Status::BadInput),
            false => Ok(()),
        };
        let value = |id: Id| values[id].ok_or(Status::Overflow);
        let check =
            admit(&program.check).and_then(|()| match value(program.legal)? == truth(true) {
                true => Ok(()),
                false => Err(Status::BadInput),
            });
        let step = admit(&program.step).and_then(|()| {
            let outputs = program
                .outputs
                .iter()
                .map(|&id| value(id))
                .collect::<Result<_, _>>()?;
            let mut next = registers.to_vec();
            for slot in &program.slots {
                next[slot.registers[0]] = value(slot.next)?;
                slot.registers
                    .windows(2)
                    .for_each(|pair| next[pair[1]] = registers[pair[0]]);
            }
            match program.step.infinities.iter().any(holds) {
                true => Err(Status::Overflow),
                false => Ok([outputs, next]),
            }
        });
        Ok(Outcome { check, step })
    }
}

fn truth(holds: bool) -> Scalar {
    Integer(holds.into())
}

/// `None` is an overflow. Unchecked integers wrap, as they do so only in a branch that is not taken.
fn evaluate(node: &Expression, values: &[Option<Scalar>]) -> Option<Scalar> {
    let operand = |place: usize| values[*node.operands.get(place)?];
    Some(match (&node.operator, operand(0)?) {
        (Operator::Select, test) => operand(if test == truth(true) { 1 } else { 2 })?,
        (Operator::All | Operator::Any, _) => {
            let neutral = Some(truth(node.operator == Operator::All));
            let mut operands = node.operands.iter().map(|&id| values[id]);
            operands
                .find(|&value| value != neutral)
                .unwrap_or(neutral)?
        }
        (Operator::Not, a) => truth(a == truth(false)),
        (Operator::Negate, Integer(a)) => Integer(a.wrapping_neg()),
        (Operator::Negate, Double(a)) => Double(-a),
        (Operator::Cast, Integer(a)) => match node.ty {
            Type::Real => Double(a as f64),
            Type::Enum(_) => Integer((a as u32).into()),
            _ => Integer(a),
        },
        (Operator::Call("integer_fits"), _) => truth(true),
        (Operator::Call("is_finite"), Double(a)) => truth(a.is_finite()),
        (Operator::Checked("checked_real"), Double(a)) => a.is_finite().then_some(Double(a))?,
        (Operator::Call("round_down") | Operator::Checked("checked_floor"), Double(a)) => {
            let fits = (i64::MIN as f64..i64::MAX as f64).contains(&a);
            fits.then_some(Integer(a.floor() as i64))?
        }
        (operator, a) => match (operator, a, operand(1)?) {
            (Operator::Compare(comparison), Integer(a), Integer(b)) => compare(*comparison, a, b),
            (Operator::Compare(comparison), Double(a), Double(b)) => compare(*comparison, a, b),
            (Operator::Infix(operation), Double(a), Double(b)) => {
                Double(operation.on_doubles(a, b))
            }
            (Operator::Call("total_divide"), Double(a), Double(b)) => {
                Double(if b == 0.0 { 0.0 } else { a / b })
            }
            (_, Integer(a), Integer(b)) => Integer(on_integers(operator, a, b)?),
            _ => unreachable!("{operator:?} is no operation on doubles"),
        },
    })
}

fn on_integers(operator: &Operator, a: i64, b: i64) -> Option<i64> {
    match operator {
        Operator::Infix(Arithmetic::Add) => Some(a.wrapping_add(b)),
        Operator::Infix(Arithmetic::Subtract) => Some(a.wrapping_sub(b)),
        Operator::Infix(Arithmetic::Multiply) => Some(a.wrapping_mul(b)),
        Operator::Infix(Arithmetic::Divide) => a.checked_div(b),
        Operator::Infix(Arithmetic::Remainder) => a.checked_rem(b),
        Operator::Checked("add") => a.checked_add(b),
        Operator::Checked("subtract") => a.checked_sub(b),
        Operator::Checked("multiply") => a.checked_mul(b),
        Operator::Checked("total_div") if b == 0 => Some(0),
        Operator::Checked("total_div") | Operator::Call("floor_div") => a.checked_div_euclid(b),
        Operator::Call("total_mod") if b == 0 => Some(a),
        Operator::Call("total_mod" | "floor_mod") => Some(a.wrapping_rem_euclid(b)),
        _ => unreachable!("{operator:?} is no operation on integers"),
    }
}

fn compare<T: PartialOrd>(comparison: Comparison, a: T, b: T) -> Scalar {
    truth(match comparison {
        Comparison::Lt => a < b,
        Comparison::Le => a <= b,
        Comparison::Eq => a == b,
        Comparison::Ne => a != b,
        Comparison::Ge => a >= b,
        Comparison::Gt => a > b,
    })
}
