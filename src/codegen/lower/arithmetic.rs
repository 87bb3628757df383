//! Machine arithmetic: which operations need a check, and which helper does each.
//!
//! Invariant: the language's own integer operator is used only where the intervals of its operands
//! rule out an overflow.

use lra::Rational;

use super::Lowering;
use crate::codegen::expression::{Arithmetic, Id, Operator, Type};
use crate::codegen::{Reals, Unfit};
use crate::system::Interval;
use crate::term::Term;

impl Lowering<'_> {
    pub fn constant(&mut self, value: Rational, ty: Type) -> Result<Id, Unfit> {
        let small = |number: Rational| number.to_i64().is_some();
        let fits = small(value.numerator()) && small(value.denominator());
        let holder = match (ty, self.reals) {
            (Type::Int, Some(_)) if !fits => "a 64-bit integer",
            (Type::Real, Some(Reals::Exact)) if !fits => "a fraction of 64-bit integers",
            (Type::Real, Some(Reals::Double))
                if !value.is_zero() && !value.to_f64().is_normal() =>
            {
                "a double"
            }
            _ => return Ok(self.graph.add(Operator::Constant(value), &[], ty)),
        };
        Err(Unfit { value, holder })
    }

    /// All the integers of the machine.
    pub fn integers(&self) -> Interval {
        match self.reals {
            Some(_) => Interval::new(i64::MIN.into(), i64::MAX.into()),
            None => Interval::ALL,
        }
    }

    /// Whether a double can come out infinite.
    pub fn can_be_infinite(&self, id: Id) -> bool {
        self.is_double(id) && !self.magnitude(id).is_finite()
    }

    fn is_double(&self, id: Id) -> bool {
        self.graph[id].ty == Type::Real && self.reals == Some(Reals::Double)
    }

    pub(super) fn interval(&self, id: Id) -> Interval {
        match self.graph.as_constant(id) {
            Some(value) => Interval::point(value.clone()),
            None => self
                .intervals
                .get(&id)
                .cloned()
                .unwrap_or_else(|| self.integers()),
        }
    }

    /// Rounding is monotone, so an operation on bounds gives a bound.
    fn magnitude(&self, id: Id) -> f64 {
        match self.graph.as_constant(id) {
            Some(value) => value.to_f64().abs(),
            None => self.magnitudes.get(&id).copied().unwrap_or(f64::MAX),
        }
    }

    /// Narrows what is known of an expression by the range of its term. After an overflow an
    /// integer can be anything, so a fallible one learns nothing.
    pub(super) fn learn(&mut self, id: Id, term: Term) {
        let range = self.ranges.get(term);
        if self.graph[id].ty == Type::Int && !self.graph[id].fallible {
            self.intervals.insert(id, self.interval(id).meet(range));
        } else if let Some(bound) = range.magnitude().filter(|_| self.is_double(id)) {
            self.magnitudes
                .insert(id, self.magnitude(id).min(2.0 * bound.to_f64()));
        }
    }

    /// Notes that `id` is one of two others.
    pub(super) fn choose(&mut self, id: Id, a: Id, b: Id) {
        if self.graph[id].ty == Type::Int {
            self.intervals
                .insert(id, self.interval(a).hull(&self.interval(b)));
        } else if self.is_double(id) {
            self.magnitudes
                .insert(id, self.magnitude(a).max(self.magnitude(b)));
        }
    }

    /// An integer as a real, if that is the type.
    pub(super) fn promote(&mut self, id: Id, ty: Type) -> Id {
        if self.graph[id].ty == ty {
            return id;
        }
        let real = self.graph.add(Operator::Cast, &[id], ty);
        self.magnitudes.insert(real, i64::MAX as f64);
        real
    }

    pub(super) fn scale(&mut self, factor: &Rational, id: Id) -> Result<Id, Unfit> {
        let ty = self.graph[id].ty;
        if factor.is_one() {
            return Ok(id);
        } else if *factor == Rational::MINUS_ONE {
            let zero = self.constant(Rational::ZERO, ty)?;
            return Ok(self.arithmetic(Arithmetic::Subtract, zero, id));
        } else if self.is_double(id) && factor.numerator().is_one() && factor.to_decimal().is_none()
        {
            let divisor = self.constant(factor.recip(), ty)?;
            return Ok(self.arithmetic(Arithmetic::Divide, id, divisor));
        }
        let factor = self.constant(factor.clone(), ty)?;
        Ok(self.arithmetic(Arithmetic::Multiply, factor, id))
    }

    /// Adds, subtracts or multiplies; or divides a double by a constant of at least 1.
    pub(super) fn arithmetic(&mut self, operation: Arithmetic, a: Id, b: Id) -> Id {
        let ty = self.graph[a].ty;
        let helpers = match operation {
            Arithmetic::Add => ["add", "real_add"],
            Arithmetic::Subtract => ["subtract", "real_subtract"],
            _ => ["multiply", "real_multiply"],
        };
        if ty == Type::Real && self.reals == Some(Reals::Exact) {
            return self.graph.add(Operator::Checked(helpers[1]), &[a, b], ty);
        } else if ty == Type::Real {
            let (id, [a, b]) = (
                self.infix(operation, a, b),
                [a, b].map(|id| self.magnitude(id)),
            );
            let magnitude = match operation {
                Arithmetic::Add | Arithmetic::Subtract => a + b,
                Arithmetic::Multiply if a.is_finite() && b.is_finite() => a * b,
                Arithmetic::Multiply => f64::INFINITY,
                _ => a,
            };
            self.magnitudes.insert(id, magnitude);
            return id;
        }
        let (left, right) = (self.interval(a), self.interval(b));
        let result = match operation {
            Arithmetic::Add => left.add(&right),
            Arithmetic::Subtract => left.add(&right.scale(&Rational::MINUS_ONE)),
            _ => left.mul(&right),
        };
        if !self.integers().contains(&result) {
            return self.graph.add(Operator::Checked(helpers[0]), &[a, b], ty);
        }
        let id = self.infix(operation, a, b);
        self.intervals.insert(id, result);
        id
    }

    fn infix(&mut self, operation: Arithmetic, a: Id, b: Id) -> Id {
        let ty = self.graph[a].ty;
        if operation == Arithmetic::Subtract
            && self.graph.as_constant(a).is_some_and(Rational::is_zero)
        {
            return self.graph.add(Operator::Negate, &[b], ty);
        }
        self.graph.add(Operator::Infix(operation), &[a, b], ty)
    }

    /// `div` or `mod`. The machine's operators agree with them if nothing is negative.
    pub(super) fn divide(&mut self, operation: Arithmetic, a: Id, b: Id) -> Id {
        let remainder = operation == Arithmetic::Remainder;
        let Some(divisor) = self.graph.as_constant(b).cloned() else {
            let operator = match (remainder, self.reals) {
                (true, _) => Operator::Call("total_mod"),
                (false, None) => Operator::Call("total_div"),
                (false, Some(_)) => Operator::Checked("total_div"),
            };
            return self.graph.add(operator, &[a, b], Type::Int);
        };
        let dividend = self.interval(a);
        let id = if self.reals.is_none()
            || dividend.low.as_ref().is_some_and(|low| !low.is_negative())
        {
            self.infix(operation, a, b)
        } else {
            let helper = if remainder { "floor_mod" } else { "floor_div" };
            self.graph.add(Operator::Call(helper), &[a, b], Type::Int)
        };
        let result = match remainder {
            true => Interval::new(Rational::ZERO, divisor - Rational::ONE),
            false => dividend.map(|end| end.div_euclid(&divisor)),
        };
        self.intervals.insert(id, result);
        id
    }

    pub(super) fn floor(&mut self, real: Id) -> Id {
        let operator = match self.reals {
            None => Operator::Call("floor"),
            Some(Reals::Exact) => Operator::Call("real_floor"),
            Some(Reals::Double) if self.magnitude(real) < i64::MAX as f64 => {
                Operator::Call("round_down")
            }
            Some(Reals::Double) => Operator::Checked("checked_floor"),
        };
        self.graph.add(operator, &[real], Type::Int)
    }

    pub(super) fn quotient(&mut self, a: Id, b: Id) -> Id {
        let operator = match self.reals {
            Some(Reals::Exact) => Operator::Checked("real_divide"),
            _ => Operator::Call("total_divide"),
        };
        let id = self.graph.add(operator, &[a, b], Type::Real);
        self.magnitudes.insert(id, f64::INFINITY);
        id
    }
}
