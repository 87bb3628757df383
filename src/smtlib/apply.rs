//! What the operators mean, and the sorts that they take.
//!
//! Invariant: a term that leaves here is linear, unless it is part of a function's body. Then the
//! function carries obligations that each call must meet.

use lra::Rational;

use super::Error;
use super::context::{Context, Obligation, outside};
use super::operator::Operator::{self, *};
use super::reader::Sexp;
use super::size;
use crate::term::{Sort, Term};

impl Context {
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        list: Sexp,
        operands: &mut [Term],
    ) -> Result<Term, Error> {
        let sort = self.check_operands(operator, list, operands)?;
        let effort = operands
            .iter()
            .map(|&operand| size::effort(&self.terms, operand));
        self.spend(4 + effort.sum::<u64>(), list)?;
        let term = match operator {
            Multiply | Quotient | Div | Mod => self.multiplicative(operator, list, operands),
            Distinct => self.distinct(list, operands),
            _ => self.simple(operator, list, operands, sort),
        }?;
        size::check(size::bits(&self.terms, term), list).map(|()| term)
    }

    fn distinct(&mut self, list: Sexp, operands: &[Term]) -> Result<Term, Error> {
        let mut pairs = Vec::new();
        for (index, &a) in operands.iter().enumerate() {
            for &b in &operands[..index] {
                self.spend(
                    8 + size::effort(&self.terms, a) + size::effort(&self.terms, b),
                    list,
                )?;
                let equal = self.terms.equal(a, b);
                pairs.push(self.terms.not(equal));
            }
        }
        Ok(self.terms.junction(pairs, true))
    }

    /// An operator whose work is bounded by the size of its operands.
    fn simple(
        &mut self,
        operator: Operator,
        list: Sexp,
        operands: &mut [Term],
        sort: Sort,
    ) -> Result<Term, Error> {
        let terms = &mut self.terms;
        let all = operands.iter().copied();
        Ok(match (operator, &*operands) {
            (And, _) => terms.and(all),
            (Or, _) => terms.or(all),
            (Not, &[a]) => terms.not(a),
            (Xor, _) => all.fold(Term::FALSE, |a, b| terms.xor(a, b)),
            (Implies, _) => {
                let premises = operands.len() - 1;
                (operands[..premises].iter_mut()).for_each(|p| *p = terms.not(*p));
                terms.or(operands.iter().copied())
            }
            (Ite, &[test, a, b]) => {
                let [a, b] = [a, b].map(|t| {
                    if terms.sort(t) == sort {
                        t
                    } else {
                        terms.real(t)
                    }
                });
                terms.ite(test, a, b)
            }
            (Add | Subtract, _) => {
                let subtracted = |index| operator == Subtract && (index > 0 || operands.len() == 1);
                let sign = |index| Rational::from(if subtracted(index) { -1 } else { 1 });
                let parts = all.enumerate().map(|(index, term)| (sign(index), term));
                terms.sum(parts, Rational::ZERO, sort)
            }
            (Abs, &[a]) => {
                let (zero, negated) = (terms.int(0), terms.neg(a));
                let negative = terms.lt(a, zero);
                terms.ite(negative, negated, a)
            }
            (ToReal, &[a]) => terms.real(a),
            (ToInt, &[a]) => terms.floor(a),
            (IsInt, &[a]) => {
                let floor = terms.floor(a);
                terms.le(a, floor)
            }
            (Divisible, &[a]) => return self.divisible(list, a),
            _ => {
                let mut relate = |pair: &[Term]| match operator {
                    Le => terms.le(pair[0], pair[1]),
                    Lt => terms.lt(pair[0], pair[1]),
                    Ge => terms.le(pair[1], pair[0]),
                    Gt => terms.lt(pair[1], pair[0]),
                    _ => terms.equal(pair[0], pair[1]),
                };
                if operands.len() == 2 {
                    return Ok(relate(operands));
                }
                let links = operands.windows(2).map(relate).collect();
                terms.junction(links, true)
            }
        })
    }

    /// Checks the number and the sorts of the operands, and returns the sort that they share.
    fn check_operands(
        &self,
        operator: Operator,
        list: Sexp,
        operands: &[Term],
    ) -> Result<Sort, Error> {
        let complain = |complaint: String| {
            let head = list.items().next().unwrap_or(list).quoted();
            Err(list.error(format!("{head} {complaint}, in {}", list.quoted())))
        };
        let (count, (least, most)) = (operands.len(), operator.arity());
        if count < least || count > most {
            let (limit, wanted) = if count < least {
                ("least", least)
            } else {
                ("most", most)
            };
            let plural = if wanted == 1 { "" } else { "s" };
            return complain(format!("takes at {limit} {wanted} operand{plural}"));
        }
        let mut sorts = operands.iter().map(|&operand| self.terms.sort(operand));
        if operator == Ite && sorts.next() != Some(Sort::Bool) {
            return complain("needs a Boolean condition".into());
        }
        let range = sorts.fold((Sort::Real, Sort::Bool), |(low, high), sort| {
            (low.min(sort), high.max(sort))
        });
        let wanted = match (operator, range) {
            (Not | And | Or | Implies | Xor, (_, Sort::Bool))
            | (Equal | Distinct | Ite, (_, Sort::Bool) | (Sort::Int | Sort::Real, _))
            | (Div | Mod | Divisible, (Sort::Int, Sort::Int)) => return Ok(range.1),
            (Not | And | Or | Implies | Xor, _) => "Booleans",
            (Equal | Distinct | Ite, _) => "operands of one sort",
            (Div | Mod | Divisible, _) => "integers",
            (_, (Sort::Bool, _)) => "numbers",
            _ => return Ok(range.1),
        };
        complain(format!("takes {wanted}"))
    }

    fn multiplicative(
        &mut self,
        operator: Operator,
        list: Sexp,
        operands: &[Term],
    ) -> Result<Term, Error> {
        operands[1..].iter().try_fold(operands[0], |left, &right| {
            let obligation = match operator {
                Multiply => Obligation::Product(left, right),
                _ => Obligation::Divisor(right),
            };
            self.require(obligation, list)?;
            size::check(
                size::bits(&self.terms, left) + size::bits(&self.terms, right),
                list,
            )?;
            self.spend(size::effort(&self.terms, left), list)?;
            Ok(match operator {
                Multiply => self.terms.mul(left, right),
                Quotient => self.terms.quotient(left, right),
                Div => self.terms.div(left, right),
                _ => self.terms.modulo(left, right),
            })
        })
    }

    fn divisible(&mut self, list: Sexp, dividend: Term) -> Result<Term, Error> {
        let index = list.items().next().and_then(|head| head.items().last());
        let index = index.filter(|index| !index.is_list()).unwrap_or(list);
        let divisor = Rational::parse(&index.text()).filter(|d| d.is_integer() && d.is_positive());
        let divisor = divisor.ok_or_else(|| index.expected("a positive numeral"))?;
        let (divisor, zero) = (self.terms.number(divisor, Sort::Int), self.terms.int(0));
        let remainder = self.terms.modulo(dividend, divisor);
        Ok(self.terms.equal(remainder, zero))
    }

    /// Checks an obligation, or leaves it to the callers of the function that is being defined.
    pub(super) fn require(&mut self, obligation: Obligation, place: Sexp) -> Result<(), Error> {
        let number = |term: Term| self.terms.as_number(term);
        let what = match obligation {
            Obligation::Product(a, b) => match (number(a), number(b)) {
                (None, None) => "the nonlinear product in",
                _ => return Ok(()),
            },
            Obligation::Divisor(divisor) => match number(divisor) {
                Some(zero) if zero.is_zero() => return Err(outside(place, "division by zero in")),
                Some(_) => return Ok(()),
                None => "the nonlinear division in",
            },
        };
        let obligations = self.obligations.as_mut();
        obligations
            .ok_or_else(|| outside(place, what))?
            .push(obligation);
        Ok(())
    }
}
