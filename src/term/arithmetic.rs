//! Constructors of numeric terms and comparisons, which keep linear terms in normal form.
//!
//! A result is real if any operand is, so integers and reals mix freely in sums and comparisons.

use lra::Rational;

use super::{Node, Relation, Sort, Term, Terms};

type Parts = Vec<(Rational, Term)>;

impl Terms {
    pub fn number(&mut self, value: Rational, sort: Sort) -> Term {
        debug_assert!(sort == Sort::Real || sort == Sort::Int && value.is_integer());
        self.intern(Node::Number(value), sort)
    }

    pub fn int(&mut self, value: i64) -> Term {
        self.number(value.into(), Sort::Int)
    }

    /// `constant` plus each coefficient times its term. An `Int` sum takes integers only.
    pub fn sum(
        &mut self,
        parts: impl IntoIterator<Item = (Rational, Term)>,
        constant: Rational,
        sort: Sort,
    ) -> Term {
        let (parts, constant) = self.collect(parts, constant);
        self.normal_sum(parts, constant, sort)
    }

    /// A numeric term as sorted coefficients and terms, and a constant.
    pub fn linear(&self, term: Term) -> (Parts, Rational) {
        self.collect([(Rational::ONE, term)], Rational::ZERO)
    }

    pub fn add(&mut self, a: Term, b: Term) -> Term {
        let sort = self.sort(a).max(self.sort(b));
        self.sum(
            [(Rational::ONE, a), (Rational::ONE, b)],
            Rational::ZERO,
            sort,
        )
    }

    pub fn sub(&mut self, a: Term, b: Term) -> Term {
        let sort = self.sort(a).max(self.sort(b));
        self.sum(
            [(Rational::ONE, a), (Rational::MINUS_ONE, b)],
            Rational::ZERO,
            sort,
        )
    }

    pub fn neg(&mut self, term: Term) -> Term {
        self.scale(Rational::MINUS_ONE, term)
    }

    pub fn scale(&mut self, factor: Rational, term: Term) -> Term {
        let sort = if factor.is_integer() {
            self.sort(term)
        } else {
            Sort::Real
        };
        self.sum([(factor, term)], Rational::ZERO, sort)
    }

    /// An integer term as a real.
    pub fn real(&mut self, term: Term) -> Term {
        self.sum([(Rational::ONE, term)], Rational::ZERO, Sort::Real)
    }

    pub fn mul(&mut self, a: Term, b: Term) -> Term {
        let sort = self.sort(a).max(self.sort(b));
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(factor) = self.as_number(factor).cloned() {
                return self.sum([(factor, other)], Rational::ZERO, sort);
            }
        }
        let (a, b) = if sort == Sort::Real {
            (self.real(a), self.real(b))
        } else {
            (a, b)
        };
        self.intern(Node::Mul(a.min(b), a.max(b)), sort)
    }

    /// Real division.
    pub fn quotient(&mut self, dividend: Term, divisor: Term) -> Term {
        let (dividend, divisor) = (self.real(dividend), self.real(divisor));
        match self.as_number(divisor) {
            Some(zero) if zero.is_zero() => divisor,
            Some(value) => self.scale(value.recip(), dividend),
            None if self.as_number(dividend).is_some_and(Rational::is_zero) => dividend,
            None => self.intern(Node::Quotient(dividend, divisor), Sort::Real),
        }
    }

    /// Integer division, with a remainder of at least zero.
    pub fn div(&mut self, dividend: Term, divisor: Term) -> Term {
        let value = match self.as_number(divisor).cloned() {
            None => return self.intern(Node::Div(dividend, divisor), Sort::Int),
            Some(zero) if zero.is_zero() => return divisor,
            Some(value) => value,
        };
        let (multiples, rest) = self.split_multiples(dividend, &value.abs());
        let rest = match self.as_number(rest).cloned() {
            Some(rest) => self.number(rest.div_euclid(&value.abs()), Sort::Int),
            None => {
                let divisor = self.number(value.abs(), Sort::Int);
                self.intern(Node::Div(rest, divisor), Sort::Int)
            }
        };
        let quotient = self.add(multiples, rest);
        if value.is_negative() {
            self.neg(quotient)
        } else {
            quotient
        }
    }

    /// The remainder of [`Terms::div`].
    pub fn modulo(&mut self, dividend: Term, divisor: Term) -> Term {
        let value = match self.as_number(divisor) {
            None => return self.intern(Node::Mod(dividend, divisor), Sort::Int),
            Some(zero) if zero.is_zero() => return dividend,
            Some(value) => value.abs(),
        };
        let (_, rest) = self.split_multiples(dividend, &value);
        if let Some(rest) = self.as_number(rest) {
            return self.number(rest.rem_euclid(&value), Sort::Int);
        }
        let divisor = self.number(value, Sort::Int);
        self.intern(Node::Mod(rest, divisor), Sort::Int)
    }

    pub fn floor(&mut self, term: Term) -> Term {
        let (parts, constant) = self.linear(term);
        if parts.iter().any(|part| self.sort(part.1) == Sort::Real) {
            return self.intern(Node::Floor(term), Sort::Int);
        }
        let unit = parts
            .iter()
            .fold(constant.gcd(&Rational::ONE), |unit, part| unit.gcd(&part.0));
        let scaled = parts
            .into_iter()
            .map(|(factor, term)| (factor / &unit, term))
            .collect();
        let dividend = self.normal_sum(scaled, constant / &unit, Sort::Int);
        let divisor = self.number(unit.recip(), Sort::Int);
        self.div(dividend, divisor)
    }

    pub fn le(&mut self, a: Term, b: Term) -> Term {
        self.relate(Relation::Le, a, b)
    }

    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        self.relate(Relation::Lt, a, b)
    }

    /// Equality of Booleans or of numbers.
    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        if self.sort(a) == Sort::Bool {
            self.iff(a, b)
        } else {
            self.relate(Relation::Eq, a, b)
        }
    }

    fn relate(&mut self, relation: Relation, a: Term, b: Term) -> Term {
        self.compare(
            relation,
            [(Rational::ONE, a), (Rational::MINUS_ONE, b)],
            Rational::ZERO,
        )
    }

    /// The sum of `parts`, in `relation` to `bound`.
    pub fn compare(
        &mut self,
        relation: Relation,
        parts: impl IntoIterator<Item = (Rational, Term)>,
        bound: Rational,
    ) -> Term {
        let (mut parts, offset) = self.collect(parts, Rational::ZERO);
        let mut bound = bound - offset;
        let Some(leading) = parts.first() else {
            return Term::of_bool(relation.holds(&Rational::ZERO, &bound));
        };
        let flipped = leading.0.is_negative();
        let unit = parts
            .iter()
            .fold(Rational::ZERO, |unit, part| unit.gcd(&part.0));
        let factor = if flipped { -unit.recip() } else { unit.recip() };
        if !factor.is_one() {
            parts.iter_mut().for_each(|part| part.0 *= &factor);
            bound *= factor;
        }
        let (mut relation, positive) = match relation {
            Relation::Le if flipped => (Relation::Lt, false),
            Relation::Lt if flipped => (Relation::Le, false),
            relation => (relation, true),
        };
        let integral = parts.iter().all(|part| self.sort(part.1) == Sort::Int);
        match relation {
            Relation::Eq if integral && !bound.is_integer() => return Term::FALSE,
            Relation::Le if integral => bound = bound.floor(),
            Relation::Lt if integral => {
                (relation, bound) = (Relation::Le, bound.ceil() - Rational::ONE)
            }
            _ => {}
        }
        let sort = if integral { Sort::Int } else { Sort::Real };
        let term = self.normal_sum(parts, Rational::ZERO, sort);
        let atom = self.atom(relation, term, bound);
        self.literal(atom, positive)
    }

    fn atom(&mut self, relation: Relation, term: Term, bound: Rational) -> Term {
        match *self.node(term) {
            Node::Ite(test, a, b) => {
                if let (Some(a), Some(b)) = (self.as_number(a), self.as_number(b)) {
                    let [a, b] = [a, b].map(|value| Term::of_bool(relation.holds(value, &bound)));
                    return self.ite(test, a, b);
                }
            }
            Node::Mod(_, divisor) => {
                if let Some(greatest) = self.as_number(divisor).map(|d| d - Rational::ONE) {
                    if bound.is_negative() || relation == Relation::Eq && bound > greatest {
                        return Term::FALSE;
                    } else if relation == Relation::Le && bound >= greatest {
                        return Term::TRUE;
                    }
                }
            }
            _ => {}
        }
        self.intern(Node::Compare(relation, term, bound), Sort::Bool)
    }

    /// `(q, r)` with `term = divisor * q + r`, where `r` has the parts that `divisor` does not divide.
    fn split_multiples(&mut self, term: Term, divisor: &Rational) -> (Term, Term) {
        let (parts, constant) = self.linear(term);
        let (mut multiples, rest): (Parts, Parts) = parts
            .into_iter()
            .partition(|part| (&part.0 / divisor).is_integer());
        multiples
            .iter_mut()
            .for_each(|part| part.0 = &part.0 / divisor);
        let quotient = self.normal_sum(multiples, constant.div_euclid(divisor), Sort::Int);
        (
            quotient,
            self.normal_sum(rest, constant.rem_euclid(divisor), Sort::Int),
        )
    }

    pub(super) fn collect(
        &self,
        parts: impl IntoIterator<Item = (Rational, Term)>,
        mut constant: Rational,
    ) -> (Parts, Rational) {
        let mut flat = Parts::new();
        for (factor, term) in parts {
            match self.node(term) {
                Node::Number(value) => constant += factor * value,
                Node::Sum(inner, offset) => {
                    flat.extend(inner.iter().map(|part| (&factor * &part.0, part.1)));
                    constant += factor * offset;
                }
                _ => flat.push((factor, term)),
            }
        }
        lra::form::merge(&mut flat);
        (flat, constant)
    }

    fn normal_sum(&mut self, parts: Parts, constant: Rational, sort: Sort) -> Term {
        debug_assert!(parts.iter().all(|(factor, term)| match sort {
            Sort::Int => factor.is_integer() && self.sort(*term) == Sort::Int,
            _ => self.sort(*term) != Sort::Bool,
        }));
        match &parts[..] {
            [] => self.number(constant, sort),
            [(factor, term)]
                if factor.is_one() && constant.is_zero() && self.sort(*term) == sort =>
            {
                *term
            }
            _ => self.intern(Node::Sum(parts.into(), constant), sort),
        }
    }
}

impl Relation {
    pub fn holds(self, left: &Rational, right: &Rational) -> bool {
        match self {
            Self::Le => left <= right,
            Self::Lt => left < right,
            Self::Eq => left == right,
        }
    }
}
