//! Integer terms as vectors of formulas, one for each bit. No operation overflows.

use lra::Rational;

use crate::system::Interval;
use crate::term::{Map, Node, Relation, Sort, Term, Terms};

/// Up to this many values, a bit of a variable is spelled as a list of intervals.
const FEW_VALUES: i64 = 16;

/// `offset` plus an unsigned number, which is at most `span`. The least bit comes first.
#[derive(Clone)]
struct Vector {
    offset: i64,
    span: i64,
    bits: Vec<Term>,
}

/// An integer variable that is kept as its distance from `low`.
#[derive(Clone)]
pub struct Coding {
    pub variable: Term,
    pub low: i64,
    pub high: i64,
    /// Whether `low`, and whether `high`, stands for all values beyond it as well.
    pub clamped: [bool; 2],
}

/// A variable of the arena, with the Boolean variables that stand for it.
pub struct Word {
    pub coding: Coding,
    pub bits: Vec<Term>,
}

pub struct Words {
    pub variables: Vec<Word>,
    places: Map<Term, usize>,
    /// None for a term that holds other variables, or is too large.
    vectors: Map<Term, Vector>,
}

fn width(span: i64) -> usize {
    (i64::BITS - span.leading_zeros()) as usize
}

impl Coding {
    pub fn range(&self) -> Interval {
        Interval::new(self.low.into(), self.high.into())
    }

    /// Where the variable itself lies.
    pub fn proved(&self) -> Interval {
        Interval {
            low: (!self.clamped[0]).then(|| self.low.into()),
            high: (!self.clamped[1]).then(|| self.high.into()),
        }
    }

    /// The value that stands for a value of the variable.
    pub fn clamp(&self, terms: &mut Terms, value: Term) -> Term {
        let (low, high, mut clamped) = (terms.int(self.low), terms.int(self.high), value);
        if self.clamped[0] {
            let is_low = terms.le(value, low);
            clamped = terms.ite(is_low, low, clamped);
        }
        if self.clamped[1] {
            let is_high = terms.le(high, value);
            clamped = terms.ite(is_high, high, clamped);
        }
        clamped
    }
}

impl Word {
    /// For each bit, the formula over the variable that it stands for.
    pub fn meanings(&self, terms: &mut Terms) -> Vec<(Term, Term)> {
        let Coding { variable, low, .. } = self.coding;
        let span = self.coding.high - low;
        let mut meanings = Vec::new();
        for (place, &bit) in self.bits.iter().enumerate() {
            let weight = 1 << place;
            let meaning = if span < FEW_VALUES || 2 * weight > span {
                (1..=span / weight).rev().fold(
                    Term::of_bool(span / weight % 2 == 1),
                    |above, run| {
                        let start = terms.int(low + run * weight);
                        let is_below = terms.lt(variable, start);
                        terms.ite(is_below, Term::of_bool(run % 2 == 0), above)
                    },
                )
            } else {
                // Even a value that no step reads must have one code, whichever way it is tested.
                let clamped = [true; 2];
                let value = Coding {
                    clamped,
                    ..self.coding
                }
                .clamp(terms, variable);
                let [low, weight, period] = [low, weight, 2 * weight].map(|n| terms.int(n));
                let distance = terms.sub(value, low);
                let rest = terms.modulo(distance, period);
                terms.le(weight, rest)
            };
            meanings.push((bit, meaning));
        }
        meanings
    }

    /// The variable's value, given formulas for its bits.
    pub fn value(&self, terms: &mut Terms, bits: &[Term]) -> Term {
        let Coding { low, high, .. } = self.coding;
        if high - low >= FEW_VALUES {
            let [zero, one] = [0, 1].map(|n| terms.int(n));
            let digit = |(&bit, place)| (Rational::from(1i64 << place), terms.ite(bit, one, zero));
            let parts: Vec<_> = bits.iter().zip(0..).map(digit).collect();
            return terms.sum(parts, low.into(), Sort::Int);
        }
        let mut values: Vec<Term> = (low..=high).map(|value| terms.int(value)).collect();
        for &bit in bits {
            let pick = |pair: &[Term]| terms.ite(bit, pair[pair.len() - 1], pair[0]);
            values = values.chunks(2).map(pick).collect();
        }
        values[0]
    }
}

impl Words {
    pub fn new(terms: &mut Terms, codings: &[Coding]) -> Self {
        let (mut variables, mut vectors) = (Vec::new(), Map::default());
        for coding in codings {
            let width = width(coding.high - coding.low);
            let bits: Vec<Term> = (0..width)
                .map(|_| terms.variable("bit", Sort::Bool))
                .collect();
            let vector = Vector {
                offset: coding.low,
                span: (1 << width) - 1,
                bits: bits.clone(),
            };
            vectors.insert(coding.variable, vector);
            let coding = coding.clone();
            variables.push(Word { coding, bits });
        }
        Self {
            variables,
            places: codings
                .iter()
                .map(|coding| coding.variable)
                .zip(0..)
                .collect(),
            vectors,
        }
    }

    pub fn find(&self, variable: Term) -> Option<&Word> {
        Some(&self.variables[*self.places.get(&variable)?])
    }

    /// Takes in a numeric term, after its children. `images` has those that are formulas.
    pub fn evaluate(&mut self, terms: &mut Terms, term: Term, images: &Map<Term, Term>) {
        if terms.sort(term) == Sort::Int
            && let Some(vector) = self.operate(terms, term, images)
        {
            self.vectors.insert(term, vector);
        }
    }

    fn operate(&self, terms: &mut Terms, term: Term, images: &Map<Term, Term>) -> Option<Vector> {
        let vector = |term: &Term| self.vectors.get(term);
        match terms.node(term).clone() {
            Node::Number(value) => Vector::constant(value.to_i64()?),
            Node::Ite(test, a, b) => Vector::choose(terms, images[&test], vector(&a)?, vector(&b)?),
            Node::Sum(parts, constant) => {
                let mut sum = Vector::constant(constant.to_i64()?)?;
                for (factor, part) in &parts {
                    sum = sum.add_multiple(terms, factor.to_i64()?, vector(part)?)?;
                }
                Some(sum)
            }
            node @ (Node::Div(a, b) | Node::Mod(a, b)) => {
                let divisor = terms.as_number(b)?.to_i64()?;
                let (quotient, remainder) = vector(&a)?.divide(terms, divisor)?;
                Some(if matches!(node, Node::Div(..)) {
                    quotient
                } else {
                    remainder
                })
            }
            _ => None,
        }
    }

    /// A comparison of a term that has been evaluated.
    pub fn compare(&self, terms: &mut Terms, atom: Term) -> Option<Term> {
        let Node::Compare(relation, form, bound) = terms.node(atom) else {
            return None;
        };
        let vector = self.vectors.get(form)?;
        let bound = bound.to_i64()?.checked_sub(vector.offset)?;
        Some(match relation {
            Relation::Eq if bound < 0 || bound > vector.span => Term::FALSE,
            Relation::Eq => {
                let literal =
                    |(&bit, place): (&Term, u32)| terms.literal(bit, bound >> place & 1 == 1);
                let literals: Vec<Term> = vector.bits.iter().zip(0..).map(literal).collect();
                terms.and(literals)
            }
            Relation::Le => vector.is_at_most(terms, bound),
            Relation::Lt => return None,
        })
    }

    /// The bits of a memory, with what they hold when it is given an evaluated term in its range.
    pub fn store(&self, terms: &mut Terms, memory: Term, next: Term) -> Option<Vec<(Term, Term)>> {
        let (word, next) = (self.find(memory)?, self.vectors.get(&next)?);
        let shift = constant(next.offset - word.coding.low, word.bits.len());
        let bits = add(terms, &next.bits, &shift, word.bits.len());
        Some(word.bits.iter().copied().zip(bits).collect())
    }
}

/// In two's complement.
fn constant(value: i64, width: usize) -> Vec<Term> {
    (0..width)
        .map(|place| Term::of_bool(value >> place & 1 == 1))
        .collect()
}

fn bit(bits: &[Term], place: usize) -> Term {
    bits.get(place).copied().unwrap_or(Term::FALSE)
}

/// The lowest bits of a sum.
fn add(terms: &mut Terms, a: &[Term], b: &[Term], width: usize) -> Vec<Term> {
    let mut carry = Term::FALSE;
    let digit = |place| {
        let (a, b) = (bit(a, place), bit(b, place));
        let differ = terms.xor(a, b);
        let digit = terms.xor(differ, carry);
        carry = terms.ite(differ, carry, a.min(b));
        digit
    };
    (0..width).map(digit).collect()
}

impl Vector {
    /// None if its numbers are so large that sums of a few could overflow.
    fn new(offset: i64, span: i64, bits: impl FnOnce(usize) -> Vec<Term>) -> Option<Self> {
        (offset.unsigned_abs().max(span.unsigned_abs()) >> 60 == 0).then(|| Self {
            offset,
            span,
            bits: bits(width(span)),
        })
    }

    fn constant(value: i64) -> Option<Self> {
        Self::new(value, 0, |_| Vec::new())
    }

    /// The same number, from an offset that is no greater.
    fn rebase(&self, terms: &mut Terms, offset: i64) -> Option<Self> {
        let shift = self.offset - offset;
        Self::new(offset, self.span + shift, |width| {
            add(terms, &self.bits, &constant(shift, width), width)
        })
    }

    fn choose(terms: &mut Terms, test: Term, a: &Self, b: &Self) -> Option<Self> {
        let offset = a.offset.min(b.offset);
        let (a, b) = (a.rebase(terms, offset)?, b.rebase(terms, offset)?);
        Self::new(offset, a.span.max(b.span), |width| {
            let pick = |place| terms.ite(test, bit(&a.bits, place), bit(&b.bits, place));
            (0..width).map(pick).collect()
        })
    }

    fn add_multiple(mut self, terms: &mut Terms, factor: i64, other: &Self) -> Option<Self> {
        let mut other = other.clone();
        if factor < 0 {
            other.span = (1 << other.bits.len()) - 1;
            other.offset = -(other.offset + other.span);
            other.bits.iter_mut().for_each(|bit| *bit = terms.not(*bit));
        }
        let factor = factor.checked_abs()?;
        for place in (0..width(factor)).filter(|place| factor >> place & 1 == 1) {
            let offset = other
                .offset
                .checked_mul(1 << place)?
                .checked_add(self.offset)?;
            let span = other.span.checked_mul(1 << place)?.checked_add(self.span)?;
            let shifted = [&constant(0, place)[..], &other.bits].concat();
            self = Self::new(offset, span, |width| {
                add(terms, &self.bits, &shifted, width)
            })?;
        }
        Some(self)
    }

    /// Whether the unsigned part is at most the bound.
    fn is_at_most(&self, terms: &mut Terms, bound: i64) -> Term {
        if bound < 0 || bound >= self.span {
            return Term::of_bool(bound >= 0);
        }
        (self.bits.iter().zip(0..)).fold(Term::TRUE, |lower, (&bit, place)| {
            let is_clear = terms.not(bit);
            terms.junction(vec![is_clear, lower], bound >> place & 1 == 0)
        })
    }

    /// The quotient and the remainder, by long division.
    fn divide(&self, terms: &mut Terms, divisor: i64) -> Option<(Self, Self)> {
        let base = self.offset.div_euclid(divisor);
        let mut rest = self.rebase(terms, base.checked_mul(divisor)?)?;
        let mut quotient = Self::new(base, rest.span / divisor, |width| constant(0, width))?;
        for place in (0..quotient.bits.len()).rev() {
            let (part, size) = (divisor << place, rest.bits.len());
            let is_short = rest.is_at_most(terms, part - 1);
            let less = add(terms, &rest.bits, &constant(-part, size), size);
            quotient.bits[place] = terms.not(is_short);
            rest = Self::new(0, part - 1, |width| {
                let pick = |place| terms.ite(is_short, bit(&rest.bits, place), bit(&less, place));
                (0..width).map(pick).collect()
            })?;
        }
        rest.offset = 0;
        Some((quotient, rest))
    }
}
