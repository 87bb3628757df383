//! The greatest or the least of many terms: how it is written, and how it is recognized.
//!
//! A solver shows that the greatest of n terms is at least one of them by cases on the whole tree
//! of `ite`. Once the tree is recognized, that takes one look-up.

use lra::Rational;

use super::{Map, Node, Relation, Set, Sort, Term, Terms};

type Parts = Vec<(Rational, Term)>;

/// A term that equals one of its operands, and is beyond or at each of them.
pub struct Extreme {
    term: Term,
    /// 1 for the greatest, and -1 for the least.
    direction: Rational,
    /// The operands by their parts. Of those that differ in the constant alone, the outermost.
    operands: Map<Parts, Rational>,
}

impl Terms {
    /// The greatest of the operands if `direction` is positive, else the least, as a balanced tree.
    pub fn extreme(&mut self, operands: &[Term], direction: &Rational) -> Option<Term> {
        let (front, back) = match operands {
            [] | [_] => return operands.first().copied(),
            _ => operands.split_at(operands.len().div_ceil(2)),
        };
        let (a, b) = (
            self.extreme(front, direction)?,
            self.extreme(back, direction)?,
        );
        let b_is_greater = self.lt(a, b);
        Some(if direction.is_positive() {
            self.ite(b_is_greater, b, a)
        } else {
            self.ite(b_is_greater, a, b)
        })
    }

    /// If the term is the greater or the lesser of two: the direction, and those two.
    fn as_extreme(&self, term: Term) -> Option<(Rational, [Term; 2])> {
        let Node::Ite(test, then, otherwise) = *self.node(term) else {
            return None;
        };
        let Node::Compare(Relation::Le | Relation::Lt, form, bound) = self.node(test) else {
            return None;
        };
        if self.sort(term) == Sort::Bool {
            return None;
        }
        let difference = [(Rational::ONE, then), (Rational::MINUS_ONE, otherwise)];
        let (parts, constant) = self.collect(difference, Rational::ZERO);
        let (tested, _) = self.linear(*form);
        let slope = &parts.first()?.0 / &tested[0].0;
        let scaled = tested.into_iter().map(|(own, part)| (own * &slope, part));
        // The branches are equal where the form is `tie`, and the test must change its truth there.
        let tie = -constant / &slope;
        let gap = Rational::from(i64::from(self.sort(*form) == Sort::Int));
        (scaled.eq(parts) && *bound <= tie && tie <= bound + gap)
            .then(|| (-&slope / slope.abs(), [then, otherwise]))
    }
}

impl Extreme {
    pub fn of(terms: &Terms, term: Term) -> Option<Self> {
        let (direction, _) = terms.as_extreme(term)?;
        let (mut operands, mut seen) = (Map::<Parts, Rational>::default(), Set::default());
        let mut pending = vec![term];
        while let Some(next) = pending.pop() {
            match terms.as_extreme(next) {
                Some((own, both)) if own == direction => {
                    pending.extend(both.into_iter().filter(|&operand| seen.insert(operand)));
                }
                _ => {
                    let (parts, constant) = terms.linear(next);
                    let known = operands.entry(parts).or_insert(constant.clone());
                    if ((&constant - &*known) * &direction).is_positive() {
                        *known = constant;
                    }
                }
            }
        }
        Some(Self {
            term,
            direction,
            operands,
        })
    }

    pub fn size(&self) -> usize {
        self.operands.len()
    }

    /// The truth of a comparison with an operand, if it follows from being beyond or at that one.
    pub fn decide(&self, terms: &Terms, atom: Term) -> Option<bool> {
        let Meeting {
            relation,
            excess,
            rises,
            ..
        } = self.meet(terms, atom)?;
        let holds = relation.holds(&excess, &Rational::ZERO);
        let stays = match relation {
            Relation::Eq => !holds && excess.is_positive() == rises,
            _ => holds != rises,
        };
        stays.then_some(holds)
    }

    /// Whether, whichever operand it equals, one of the literals fails.
    pub fn refutes(&self, terms: &Terms, literals: &[Term]) -> bool {
        let refuted = literals.iter().filter_map(|&literal| {
            let (atom, positive) = terms.strip_not(literal);
            let met = self.meet(terms, atom)?;
            (met.relation.holds(&met.excess, &Rational::ZERO) != positive).then_some(met.operand)
        });
        literals.len() >= self.size() && refuted.collect::<Set<_>>().len() == self.size()
    }

    fn meet(&self, terms: &Terms, atom: Term) -> Option<Meeting> {
        let Node::Compare(relation, form, ref bound) = *terms.node(atom) else {
            return None;
        };
        let (mut operand, _) = terms.linear(form);
        let (factor, _) = operand.remove(operand.iter().position(|part| part.1 == self.term)?);
        operand
            .iter_mut()
            .for_each(|part| part.0 = -&part.0 / &factor);
        Some(Meeting {
            relation,
            excess: &factor * self.operands.get(&operand)? - bound,
            rises: (factor * &self.direction).is_positive(),
            operand,
        })
    }
}

/// A comparison of an extreme with one of its operands.
struct Meeting {
    operand: Parts,
    relation: Relation,
    /// The left side less the right, where the extreme equals the operand.
    excess: Rational,
    /// Whether that grows as the extreme moves beyond the operand.
    rises: bool,
}
