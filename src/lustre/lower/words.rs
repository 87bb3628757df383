//! Machine integers, as integers that wrap around.
//!
//! Invariant: operands in the range of their type give a result in it. Where C leaves an operation
//! undefined, the result is that of SMT-LIB's bit vectors.

use lra::Rational;

use crate::lustre::ast::{Binary, Bits, Unary};
use crate::lustre::circuit::{Circuit, Gate};
use crate::lustre::program::Wrapping;
use crate::system::Word;
use crate::term::Sort;

pub fn operate(
    circuit: &mut Circuit,
    op: Wrapping,
    word: Word,
    at: u32,
    [left, right]: [Gate; 2],
) -> Gate {
    let mut unit = Unit { circuit, word, at };
    match op {
        Wrapping::Cast => unit.wrap(left),
        Wrapping::Negate => {
            let negated = unit.circuit.unary(Unary::Negate, left);
            unit.wrap_once(negated)
        }
        Wrapping::Complement => {
            let ones = unit.number(word.low() + word.high());
            unit.apply(Binary::Subtract, ones, left)
        }
        Wrapping::Arithmetic(op @ (Binary::Div | Binary::Mod)) => unit.divide(op, left, right),
        Wrapping::Arithmetic(op) => {
            let exact = unit.apply(op, left, right);
            if op == Binary::Multiply {
                unit.wrap(exact)
            } else {
                unit.wrap_once(exact)
            }
        }
        Wrapping::Bits(Bits::And) => unit.bitwise(Binary::And, left, right),
        Wrapping::Bits(Bits::Or) => unit.bitwise(Binary::Or, left, right),
        Wrapping::Bits(op) => unit.shift(op, left, right),
    }
}

struct Unit<'c> {
    circuit: &'c mut Circuit,
    word: Word,
    at: u32,
}

fn power(exponent: u16) -> Rational {
    Rational::from(2).pow(exponent.into())
}

impl Unit<'_> {
    fn number(&mut self, value: Rational) -> Gate {
        let term = self.circuit.terms.number(value, Sort::Int);
        self.circuit.constant(term)
    }

    fn apply(&mut self, op: Binary, left: Gate, right: Gate) -> Gate {
        self.circuit.binary(op, left, right, self.at)
    }

    fn with(&mut self, left: Gate, op: Binary, right: Rational) -> Gate {
        let right = self.number(right);
        self.apply(op, left, right)
    }

    fn wrap(&mut self, value: Gate) -> Gate {
        let raised = self.with(value, Binary::Subtract, self.word.low());
        let rest = self.with(raised, Binary::Mod, self.word.modulus());
        self.with(rest, Binary::Add, self.word.low())
    }

    /// For a value that is at most one turn out of range. A solver takes cases better than `mod`.
    fn wrap_once(&mut self, value: Gate) -> Gate {
        let sides = [
            (Binary::Greater, self.word.high(), Binary::Subtract),
            (Binary::Less, self.word.low(), Binary::Add),
        ];
        sides.into_iter().fold(value, |rest, (beyond, end, back)| {
            let (test, turned) = (
                self.with(value, beyond, end),
                self.with(value, back, self.word.modulus()),
            );
            self.circuit.ite(test, turned, rest)
        })
    }

    /// The quotient is rounded towards zero.
    fn divide(&mut self, op: Binary, left: Gate, right: Gate) -> Gate {
        let mut result = self.apply(op, left, right);
        let mut by_zero = if op == Binary::Mod {
            left
        } else {
            self.number(self.word.high() + self.word.low())
        };
        if self.word.is_signed {
            let is_negative = self.with(left, Binary::Less, Rational::ZERO);
            let size = self.circuit.unary(Unary::Negate, left);
            let mirrored = self.apply(op, size, right);
            let mirrored = self.circuit.unary(Unary::Negate, mirrored);
            result = self.circuit.ite(is_negative, mirrored, result);
            if op == Binary::Div {
                let one = self.number(Rational::ONE);
                (result, by_zero) = (
                    self.wrap_once(result),
                    self.circuit.ite(is_negative, one, by_zero),
                );
            }
        }
        let is_zero = self.with(right, Binary::Equal, Rational::ZERO);
        self.circuit.ite(is_zero, by_zero, result)
    }

    fn bitwise(&mut self, op: Binary, left: Gate, right: Gate) -> Gate {
        let zero = self.number(Rational::ZERO);
        (0..self.word.bits).fold(zero, |sum, place| {
            let [left, right] = [left, right].map(|value| {
                let low = self.with(value, Binary::Mod, power(place + 1));
                self.with(low, Binary::AtLeast, power(place))
            });
            let is_sign = self.word.is_signed && place + 1 == self.word.bits;
            let weight = self.number(if is_sign { -power(place) } else { power(place) });
            let is_set = self.apply(op, left, right);
            let part = self.circuit.ite(is_set, weight, zero);
            self.apply(Binary::Add, sum, part)
        })
    }

    fn shift(&mut self, op: Bits, value: Gate, distance: Gate) -> Gate {
        let bits = self.word.bits;
        let by = |unit: &mut Self, places| match op {
            Bits::ShiftLeft => {
                let scaled = unit.with(value, Binary::Multiply, power(places));
                unit.wrap(scaled)
            }
            _ => unit.with(value, Binary::Div, power(places)),
        };
        let whole = by(self, bits);
        (0..bits).rfold(whole, |rest, places| {
            let test = self.with(distance, Binary::Equal, i64::from(places).into());
            let shifted = by(self, places);
            self.circuit.ite(test, shifted, rest)
        })
    }
}
