//! `forall` and `exists`, written out for each value that can matter.
//!
//! Invariant: a value is left out only if the body is surely true for it under `forall`, or surely
//! false under `exists`. The outermost quantifier is written out first, so its value can bound others.

use lra::Rational;

use super::expression::{Level, Machine};
use super::refinement::Whole;
use super::{Binding, Checker};
use crate::lustre::ast::{Binary, Unary};
use crate::lustre::program::{Code, GUARDED, Instruction};
use crate::lustre::types::{Form, Type};
use crate::lustre::unsupported;
use crate::system::Domain;
use crate::term::{Map, Sort, Term};

/// The least and the greatest value, where they are known.
type Limits = (Option<Rational>, Option<Rational>);

/// Multiples of quantified variables, and a constant.
#[derive(Clone, Default)]
struct Sum(Vec<(u32, Rational)>, Rational);

#[derive(Clone)]
enum Known {
    Nothing,
    Number(Sum),
    /// Sums that are at most zero if it is false, and if it is true.
    Truth([Vec<Sum>; 2]),
}

/// Past so many terms or facts, some are forgotten.
const MOST: usize = 16;

impl Sum {
    fn plus(mut self, factor: &Rational, other: &Self) -> Self {
        self.0.extend(
            other
                .0
                .iter()
                .map(|(variable, times)| (*variable, times * factor)),
        );
        Self(self.0, self.1 + &other.1 * factor)
    }
}

impl Checker<'_> {
    pub fn open_quantifier(&mut self, binder: u32, machine: &mut Machine) {
        let (name, ty) = &self.ast.binders[binder as usize];
        let (ty, variable) = (self.resolve(ty, machine.scope), self.bound.len() as u32);
        self.bound.push((*name, ty, false));
        let binding = (Binding::Part(Whole::Bound(variable), 0, ty), name.span);
        let hidden = machine.scope.names.insert(name.symbol, binding);
        machine.quantifiers.push((variable, hidden));
    }

    pub fn close_quantifier(&mut self, universal: bool, machine: &mut Machine) -> Option<Type> {
        let ([mut body], (variable, hidden)) = (machine.pop(), machine.quantifiers.pop()?);
        self.require(&mut body, Type::BOOL);
        self.bound[variable as usize].2 = universal;
        let (name, ty, _) = self.bound[variable as usize];
        machine.scope.restore(name.symbol, hidden);
        let faults = self.faults;
        for (condition, _) in self.conditions(Whole::Bound(variable), ty, machine.scope) {
            machine.raise(Level::Varying);
            machine.code.extend(condition);
            machine
                .code
                .extend(universal.then_some(Instruction::Unary(Unary::Not)));
            machine.code.push(junction(!universal));
        }
        let length = (machine.code.len() - body.code) as u32;
        machine
            .code
            .push(Instruction::Quantify { variable, length });
        if body.level == Level::Broken || ty == Type::ERROR || self.faults > faults {
            return None;
        } else if machine.quantifiers.is_empty() {
            let code = machine.code.split_off(body.code);
            machine.code.extend(self.write_out(&code)?);
        }
        Some(Type::BOOL)
    }

    fn write_out(&mut self, code: &[Instruction]) -> Option<Code> {
        let (mut pieces, mut end) = (Vec::new(), code.len());
        while let Some(at) = code[..end]
            .iter()
            .rposition(|each| matches!(each, Instruction::Quantify { .. }))
        {
            let Instruction::Quantify { variable, length } = code[at] else {
                break;
            };
            pieces.push(code[at + 1..end].to_vec());
            end = at - length as usize;
            let span = self.bound[variable as usize].0.span;
            pieces.push(self.nested(span, |checker| checker.cases(variable, &code[end..at]))?);
        }
        pieces.push(code[..end].to_vec());
        Some(pieces.into_iter().rev().flatten().collect())
    }

    fn cases(&mut self, variable: u32, body: &[Instruction]) -> Option<Code> {
        let (name, ty, universal) = self.bound[variable as usize];
        let types = &self.program.types;
        let domains: Vec<Domain> = (0..types.width(ty))
            .map(|offset| types.scalar_at(ty, offset, None).clone())
            .collect();
        let mut limits: Vec<Limits> = domains
            .iter()
            .map(|domain| match domain {
                Domain::Bool => (Some(Rational::ZERO), Some(Rational::ONE)),
                _ => domain.bounds(),
            })
            .collect();
        if matches!(
            types.form(ty),
            Form::Scalar(Domain::Int | Domain::Range(..))
        ) {
            self.spend(body.len(), name.span)?;
            limits[0] = self.confine(variable, body, !universal);
        }
        let Some(limits) = limits
            .into_iter()
            .map(|(low, high)| low.zip(high))
            .collect::<Option<Vec<_>>>()
        else {
            let error = unsupported::refuse("quantifiers over infinitely many values", name.span);
            self.error(error.note("use a finite type, or a guard of constants, as in `forall (i: int) 0 <= i and i < 3 => ...`"));
            return None;
        };
        let mut code = vec![Instruction::Bool(universal)];
        let mut values: Vec<Rational> = limits.iter().map(|limits| limits.0.clone()).collect();
        while limits.iter().all(|(low, high)| low <= high) {
            self.spend(4 * body.len() + values.len(), name.span)?;
            let term = |(value, domain): (&Rational, &Domain)| match domain {
                Domain::Bool => Term::of_bool(value.is_one()),
                _ => self.circuit.terms.number(value.clone(), Sort::Int),
            };
            let terms: Vec<Term> = values.iter().zip(&domains).map(term).collect();
            let row = self.circuit.constants(&terms);
            let case = body.iter().map(|instruction| match *instruction {
                Instruction::Bound(other) if other == variable => Instruction::Constant(row),
                Instruction::Index { length, .. } => Instruction::Index {
                    length,
                    at: GUARDED,
                },
                Instruction::Update { length, .. } => Instruction::Update {
                    length,
                    at: GUARDED,
                },
                _ => instruction.clone(),
            });
            code.extend(self.write_out(&case.collect::<Code>())?);
            code.push(junction(universal));
            let Some(place) = values
                .iter()
                .zip(&limits)
                .position(|(value, limits)| *value < limits.1)
            else {
                break;
            };
            values[place] = &values[place] + &Rational::ONE;
            values[..place]
                .iter_mut()
                .zip(&limits)
                .for_each(|(value, limits)| *value = limits.0.clone());
        }
        Some(code)
    }

    /// The limits of a variable for the body to have a value. Inner variables stand for witnesses.
    fn confine(&mut self, variable: u32, body: &[Instruction], value: bool) -> Limits {
        let mut stack = Vec::new();
        for instruction in body {
            let operands = stack.split_off(stack.len() - instruction.operands());
            stack.push(self.know(instruction, operands));
        }
        let facts = facts(stack.pop().unwrap_or(Known::Nothing))[usize::from(value)].clone();
        let mentioned = facts.iter().flat_map(|fact| &fact.0).map(|term| term.0);
        let declared = |variable: u32| {
            self.program
                .types
                .scalar_at(self.bound[variable as usize].1, 0, None)
                .bounds()
        };
        let mut limits: Map<u32, Limits> = mentioned
            .chain([variable])
            .map(|each| (each, declared(each)))
            .collect();
        for Sum(terms, constant) in facts.iter().cycle().take(4 * facts.len()) {
            for (place, (own, factor)) in
                terms.iter().enumerate().filter(|term| !term.1.1.is_zero())
            {
                let mut others = terms.iter().enumerate().filter(|other| other.0 != place);
                let least = others.try_fold(constant.clone(), |sum, (_, (other, times))| {
                    let (low, high) = &limits[other];
                    Some(sum + times * if times.is_positive() { low } else { high }.as_ref()?)
                });
                let (Some(least), Some((low, high))) = (least, limits.get_mut(own)) else {
                    continue;
                };
                let edge = -least * factor.recip();
                match factor.is_positive() {
                    true => *high = high.take().into_iter().chain([edge.floor()]).min(),
                    false => *low = low.take().into_iter().chain([edge.ceil()]).max(),
                }
            }
        }
        limits.remove(&variable).unwrap_or_default()
    }

    fn know(&mut self, instruction: &Instruction, mut operands: Vec<Known>) -> Known {
        let constant = |value: &Rational| Known::Number(Sum(Vec::new(), value.clone()));
        match (instruction, &operands[..]) {
            (&Instruction::Number(index, Sort::Int), _) => {
                constant(&self.ast.numbers[index as usize])
            }
            (&Instruction::Constant(row), _) if row.width() == 1 => {
                let term = self
                    .terms_of(row)
                    .pop()
                    .filter(|&term| self.circuit.terms.sort(term) == Sort::Int);
                term.and_then(|term| self.circuit.terms.as_number(term))
                    .map_or(Known::Nothing, constant)
            }
            (&Instruction::Bound(variable), _) => {
                match self.program.types.form(self.bound[variable as usize].1) {
                    Form::Scalar(Domain::Int | Domain::Range(..)) => {
                        Known::Number(Sum(vec![(variable, Rational::ONE)], Rational::ZERO))
                    }
                    _ => Known::Nothing,
                }
            }
            (Instruction::Unary(Unary::Negate), [Known::Number(sum)]) => {
                Known::Number(Sum::default().plus(&Rational::MINUS_ONE, sum))
            }
            (Instruction::Unary(Unary::Not), _) => {
                let [no, yes] = facts(operands.remove(0));
                Known::Truth([yes, no])
            }
            // Only a scalar is known as a number, so the part is the whole.
            (Instruction::Field { .. }, [Known::Number(_)]) => operands.remove(0),
            (Instruction::Enter { .. } | Instruction::Leave, _) => operands.remove(0),
            // Over no values at all, `forall` is true and `exists` false, without a witness.
            (&Instruction::Quantify { variable, .. }, _) => {
                let mut known = facts(operands.remove(0));
                known[usize::from(self.bound[variable as usize].2)].clear();
                Known::Truth(known)
            }
            (&Instruction::Binary { op, .. }, [Known::Number(left), Known::Number(right)]) => {
                relate(op, left, right)
            }
            (
                &Instruction::Binary {
                    op: op @ (Binary::And | Binary::Or | Binary::Implies),
                    ..
                },
                _,
            ) => {
                let ([left, right], value) = (
                    [(); 2].map(|()| facts(operands.remove(0))),
                    usize::from(op == Binary::And),
                );
                let mut known = [Vec::new(), Vec::new()];
                let all = left[usize::from(op != Binary::Or)]
                    .iter()
                    .chain(&right[value]);
                known[value] = all.take(MOST).cloned().collect();
                Known::Truth(known)
            }
            _ => Known::Nothing,
        }
    }
}

fn junction(is_and: bool) -> Instruction {
    Instruction::Binary {
        op: if is_and { Binary::And } else { Binary::Or },
        at: 0,
    }
}

fn facts(known: Known) -> [Vec<Sum>; 2] {
    match known {
        Known::Truth(facts) => facts,
        _ => Default::default(),
    }
}

fn relate(op: Binary, left: &Sum, right: &Sum) -> Known {
    // The sum that is at most zero when `a + gap <= b`.
    let below = |a: &Sum, gap: i64, b: &Sum| {
        Sum(a.0.clone(), &a.1 + &Rational::from(gap)).plus(&Rational::MINUS_ONE, b)
    };
    let order = |a, gap: i64, b| Known::Truth([vec![below(b, 1 - gap, a)], vec![below(a, gap, b)]]);
    let same = || vec![below(left, 0, right), below(right, 0, left)];
    let is_long = |sum: &Sum| {
        sum.0.len() > MOST || sum.1.bits() > 128 || sum.0.iter().any(|term| term.1.bits() > 128)
    };
    match op {
        _ if is_long(left) || is_long(right) => Known::Nothing,
        Binary::Add => Known::Number(left.clone().plus(&Rational::ONE, right)),
        Binary::Subtract => Known::Number(below(left, 0, right)),
        Binary::Multiply if left.0.is_empty() => Known::Number(Sum::default().plus(&left.1, right)),
        Binary::Multiply if right.0.is_empty() => {
            Known::Number(Sum::default().plus(&right.1, left))
        }
        Binary::Div if left.0.is_empty() && right.0.is_empty() && !right.1.is_zero() => {
            Known::Number(Sum(Vec::new(), left.1.div_euclid(&right.1)))
        }
        Binary::Less => order(left, 1, right),
        Binary::AtMost => order(left, 0, right),
        Binary::Greater => order(right, 1, left),
        Binary::AtLeast => order(right, 0, left),
        Binary::Equal => Known::Truth([Vec::new(), same()]),
        Binary::Unequal => Known::Truth([same(), Vec::new()]),
        _ => Known::Nothing,
    }
}
