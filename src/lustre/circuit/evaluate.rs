//! Gates to terms, by a depth-first walk on an explicit stack.
//!
//! Invariant: a chain of `and`, of `or`, or of `+` and `-` becomes one term however it is
//! bracketed, so its cost is linear; and the branch that a constant test rules out is not built.

use lra::Rational;

use super::{Circuit, Gate, Logic, Row};
use crate::lustre::ast::{Binary, Unary};
use crate::lustre::limits::{Limit, MAX_BITS};
use crate::term::{Node, Term};

impl Circuit {
    /// Gives a memory its variable.
    pub fn preset(&mut self, gate: Gate, term: Term) {
        self.values.resize(self.cells.len(), None);
        self.values[gate.index()] = Some(term);
    }

    /// The term of a gate that lies on no cycle, and whose memories have been preset.
    pub fn evaluate(&mut self, root: Gate) -> Result<Term, Limit> {
        self.values.resize(self.cells.len(), None);
        let mut chain = Vec::new();
        self.stack.clear();
        self.stack.push(root);
        while let Some(&gate) = self.stack.last() {
            let height = self.stack.len();
            if self.values[gate.index()].is_none() {
                self.needs(gate, &mut chain);
                let missing = |need: &Gate| self.values[need.index()].is_none();
                let needs = chain.iter().rev().map(|need| need.0);
                self.stack.extend(needs.filter(missing));
                if self.stack.len() > height {
                    continue;
                }
                self.values[gate.index()] = Some(self.build(gate, &chain)?);
            }
            self.stack.pop();
        }
        Ok(self.term(root))
    }

    pub fn evaluate_row(&mut self, row: Row) -> Result<Vec<Term>, Limit> {
        (0..row.width())
            .map(|offset| self.evaluate(self[row][offset]))
            .collect()
    }

    fn term(&self, gate: Gate) -> Term {
        self.values[gate.index()].expect("operands are evaluated first")
    }

    /// Lists the gates that are needed next, each with whether it is negated.
    fn needs(&mut self, gate: Gate, needs: &mut Vec<(Gate, bool)>) {
        needs.clear();
        let logic = self[gate].logic;
        let Some(kind) = chain_kind(logic) else {
            let only = match logic {
                Logic::Ite(test, then, otherwise) => match self.values[test.index()] {
                    None => Some(test),
                    Some(Term::TRUE) => Some(then),
                    Some(Term::FALSE) => Some(otherwise),
                    Some(_) => None,
                },
                _ => None,
            };
            match only {
                Some(only) => needs.push((only, false)),
                None => needs.extend(logic.operands().map(|operand| (operand, false))),
            }
            return;
        };
        let mut index = 0;
        needs.push((gate, false));
        while let Some(&(link, negated)) = needs.get(index) {
            // A gate with other readers stays whole, or it would be unfolded once for each.
            let is_link = link == gate || self[link].readers == 1;
            match self[link].logic {
                logic @ Logic::Binary {
                    op, left, right, ..
                } if is_link && chain_kind(logic) == Some(kind) => {
                    needs[index] = (left, negated);
                    needs.push((right, negated != (op == Binary::Subtract)));
                }
                _ => index += 1,
            }
        }
        // Gates are numbered in the order of the text, which terms should follow.
        needs.sort_unstable();
    }

    fn build(&mut self, gate: Gate, needs: &[(Gate, bool)]) -> Result<Term, Limit> {
        let cell = self[gate];
        if let Logic::Term(term) = cell.logic {
            return Ok(term);
        }
        self.meter.spend(1)?;
        let term = match cell.logic {
            Logic::Term(_) | Logic::Memory { .. } | Logic::First { .. } => {
                unreachable!("memories are preset")
            }
            Logic::Wire { .. } | Logic::Ite(..) if needs.len() == 1 => {
                return Ok(self.term(needs[0].0));
            }
            Logic::Wire { .. } => unreachable!("a wire has one definition"),
            Logic::Ite(test, then, otherwise) => {
                let [test, then, otherwise] = [test, then, otherwise].map(|gate| self.term(gate));
                return Ok(self.terms.ite(test, then, otherwise));
            }
            Logic::Binary {
                op: op @ (Binary::And | Binary::Or),
                ..
            } => {
                let operands = needs.iter().map(|need| self.term(need.0)).collect();
                self.spend(needs.len() / 4)?;
                return Ok(self.terms.junction(operands, op == Binary::And));
            }
            _ => {
                self.spend_on(needs)?;
                self.arithmetic(gate, needs)
            }
        };
        let bits = match self.terms.node(term) {
            Node::Number(value) | Node::Compare(_, _, value) => value.bits(),
            Node::Sum(parts, constant) => {
                let numbers = parts.iter().map(|part| part.0.bits());
                numbers.fold(constant.bits(), u64::max)
            }
            _ => 0,
        };
        if bits > MAX_BITS {
            return Err(Limit::Digits);
        }
        Ok(term)
    }

    /// Sums are copied into the terms that read them, and long numbers are slow: both count.
    fn spend_on(&mut self, operands: &[(Gate, bool)]) -> Result<(), Limit> {
        let cost = |number: &Rational| (number.bits() as usize / 40).pow(2);
        for operand in operands {
            self.spend(match self.terms.node(self.term(operand.0)) {
                Node::Number(value) => cost(value),
                Node::Sum(parts, constant) => {
                    let parts = parts.iter().map(|part| 1 + cost(&part.0));
                    parts.fold(cost(constant), usize::saturating_add)
                }
                _ => 0,
            })?;
        }
        Ok(())
    }

    fn arithmetic(&mut self, gate: Gate, needs: &[(Gate, bool)]) -> Term {
        match self[gate].logic {
            Logic::Unary(op, operand) => {
                let operand = self.term(operand);
                match op {
                    Unary::Not => self.terms.not(operand),
                    Unary::Negate => self.terms.neg(operand),
                    Unary::Real => self.terms.real(operand),
                    Unary::Floor => self.terms.floor(operand),
                }
            }
            logic @ Logic::Binary {
                op,
                left,
                right,
                at,
            } if chain_kind(logic).is_none() => {
                self.combine(op, self.term(left), self.term(right), at)
            }
            _ => {
                let sign = |negated| {
                    if negated {
                        Rational::MINUS_ONE
                    } else {
                        Rational::ONE
                    }
                };
                let part = |need: &(Gate, bool)| (sign(need.1), self.term(need.0));
                let parts: Vec<_> = needs.iter().map(part).collect();
                self.terms.sum(parts, Rational::ZERO, self[gate].sort)
            }
        }
    }

    fn combine(&mut self, op: Binary, left: Term, right: Term, at: u32) -> Term {
        let terms = &mut self.terms;
        let term = match op {
            Binary::Implies => terms.implies(left, right),
            Binary::Xor => terms.xor(left, right),
            Binary::Equal | Binary::Unequal => {
                let equal = terms.equal(left, right);
                terms.literal(equal, op == Binary::Equal)
            }
            Binary::Less => terms.lt(left, right),
            Binary::AtMost => terms.le(left, right),
            Binary::Greater => terms.lt(right, left),
            Binary::AtLeast => terms.le(right, left),
            Binary::Multiply => terms.mul(left, right),
            Binary::Divide => terms.quotient(left, right),
            Binary::Div => terms.div(left, right),
            Binary::Mod => terms.modulo(left, right),
            Binary::And | Binary::Or | Binary::Add | Binary::Subtract => {
                unreachable!("chains are built whole")
            }
        };
        let divides = matches!(op, Binary::Divide | Binary::Div | Binary::Mod);
        if divides && terms.as_number(right).is_some_and(Rational::is_zero) {
            self.zero_divisors.push(at);
        } else if terms.is_nonlinear(term) && term != left && term != right {
            self.nonlinear.push((term, at));
        }
        term
    }
}

/// The operator that stands for all those of the gate's chain.
fn chain_kind(logic: Logic) -> Option<Binary> {
    match logic {
        Logic::Binary { op, .. } => match op {
            Binary::And | Binary::Or => Some(op),
            Binary::Add | Binary::Subtract => Some(Binary::Add),
            _ => None,
        },
        _ => None,
    }
}
