//! Machine arithmetic: which operations need a check, and which helper does each.
//!
//! Invariant: the language's own integer operator is used only where the intervals of its operands
//! rule out an overflow. A double that may be infinite is checked before anything can hide that.

use lra::Rational;

use super::Lowering;
use crate::codegen::Reals;
use crate::codegen::expression::{Arithmetic, Comparison, Id, Operator, Type};
use crate::system::Interval;
use crate::term::Term;

impl Lowering<'_> {
    /// All the integers of the machine.
    pub fn integers(&self) -> Interval {
        match self.reals {
            Some(_) => Interval::new(i64::MIN.into(), i64::MAX.into()),
            None => Interval::ALL,
        }
    }

    /// Whether a double can come out infinite.
    pub fn can_be_infinite(&mut self, id: Id) -> bool {
        self.is_double(id) && !self.enclosure(id).is_finite()
    }

    /// Forgets what was trusted while bounds for the registers were sought.
    pub fn distrust(&mut self) {
        self.trusted = None;
        self.enclosures.clear();
    }

    /// The value, with a check if it is a double that can be infinite.
    pub(super) fn finite(&mut self, id: Id) -> Id {
        match self.can_be_infinite(id) {
            true => self
                .graph
                .add(Operator::Checked("checked_real"), &[id], Type::Real),
            false => id,
        }
    }

    /// The sides of a comparison, with the checks that it needs. One that overflows in its last
    /// operation only is beyond every finite double, and so compares with it as it should.
    pub(super) fn comparable(&mut self, sides: [Id; 2]) -> [Id; 2] {
        let lone = match sides.map(|side| self.can_be_infinite(side)) {
            [true, false] => Some(sides[0]),
            [false, true] => Some(sides[1]),
            _ => None,
        };
        let is_harmless = lone.is_some_and(|side| {
            let node = self.graph[side].clone();
            matches!(node.operator, Operator::Infix(_))
                && !node
                    .operands
                    .iter()
                    .any(|&operand| self.can_be_infinite(operand))
        });
        if is_harmless {
            sides
        } else {
            sides.map(|side| self.finite(side))
        }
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

    /// Narrows what is known of an expression by the range of its term. After an overflow an
    /// integer can be anything, so a fallible one learns nothing.
    pub(super) fn learn(&mut self, id: Id, term: Term) {
        let range = self.ranges.get(term);
        if self.graph[id].ty == Type::Int && !self.graph[id].fallible {
            self.intervals.insert(id, self.interval(id).meet(range));
        }
    }

    /// Notes that `id` is one of two others.
    pub(super) fn choose(&mut self, id: Id, a: Id, b: Id) {
        if self.graph[id].ty == Type::Int {
            self.intervals
                .insert(id, self.interval(a).hull(&self.interval(b)));
        }
    }

    /// An integer as a real, if that is the type.
    pub(super) fn promote(&mut self, id: Id, ty: Type) -> Id {
        if self.graph[id].ty == ty {
            return id;
        }
        self.graph.add(Operator::Cast, &[id], ty)
    }

    pub(super) fn scale(&mut self, factor: &Rational, id: Id) -> Id {
        let ty = self.graph[id].ty;
        if factor.is_one() {
            return id;
        } else if *factor == Rational::MINUS_ONE {
            let zero = self.constant(Rational::ZERO, ty);
            return self.arithmetic(Arithmetic::Subtract, zero, id);
        } else if self.is_unfit(factor, ty) {
            let [zero, overflow] =
                [Rational::ZERO, factor.clone()].map(|value| self.constant(value, ty));
            let id = self.finite(id);
            let vanishes = self.graph.compare(Comparison::Eq, id, zero);
            return self.select(vanishes, zero, overflow);
        } else if self.is_double(id)
            && factor.numerator().is_one()
            && factor.to_decimal().is_none()
            && !self.is_unfit(&factor.recip(), ty)
        {
            let divisor = self.constant(factor.recip(), ty);
            return self.arithmetic(Arithmetic::Divide, id, divisor);
        }
        let factor = self.constant(factor.clone(), ty);
        self.arithmetic(Arithmetic::Multiply, factor, id)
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
            return self.infix(operation, a, b);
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
        if let Operator::Unfit(divisor) = self.graph[b].operator.clone() {
            // A constant divisor is positive, so this one exceeds every dividend.
            let [zero, minus_one] = [0, -1].map(|value| self.constant(value.into(), Type::Int));
            let is_negative = self.graph.compare(Comparison::Lt, a, zero);
            let (below, above) = match remainder {
                true => (self.shift(a, &divisor.value), a),
                false => (minus_one, zero),
            };
            return self.select(is_negative, below, above);
        }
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
        let reals = self.reals;
        let operator = match reals {
            None => Operator::Call("floor"),
            Some(Reals::Exact) => Operator::Call("real_floor"),
            Some(Reals::Double) if self.enclosure(real).magnitude() < i64::MAX as f64 => {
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
        let divisor = self.finite(b);
        self.graph.add(operator, &[a, divisor], Type::Real)
    }
}
