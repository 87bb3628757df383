//! Lifting `ite` out of comparisons: `ite(c, a, b) <= 3` becomes `ite(c, a <= 3, b <= 3)`.
//!
//! This turns enums and bounded counters into Boolean structure, and spares the simplex a column
//! and two rows for each `ite`. It can also multiply terms, so it is rationed, for each `ite` and
//! overall. Invariant: a comparison is always lifted in the same way, or always left.

use lra::Rational;

use crate::term::{Map, Node, Relation, Term, Terms};

/// How often one `ite` may be lifted: among constants alone, against a constant, and otherwise.
const AMONG_CONSTANTS: u32 = 1024;
const AGAINST_CONSTANT: u32 = 16;
const AGAINST_TERMS: u32 = 2;

/// Lifts allowed overall: at the start, and for each `ite` that is met.
const FREE_LIFTS: i64 = 50_000;
const LIFTS_PER_ITE: i64 = 16;

/// The least and the greatest value of a term that is built from constants and `ite` alone.
type Range = Option<[Rational; 2]>;

#[derive(Default)]
pub struct Lifter {
    results: Map<Term, Option<Term>>,
    ranges: Map<Term, Range>,
    /// For an `ite`: how often it was lifted out of a comparison with a constant, and of another.
    counts: Map<Term, [u32; 2]>,
    credit: i64,
}

impl Lifter {
    /// An equivalent of `term`, if that is a comparison out of which an `ite` is best lifted.
    pub fn lift(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        let Node::Compare(relation, left, ref bound) = *terms.node(term) else {
            return None;
        };
        let is_ite = |part: Term| matches!(terms.node(part), Node::Ite(..));
        let (choice, choices, parts) = match terms.node(left) {
            Node::Ite(..) => (left, 1, 1),
            Node::Sum(parts, _) => {
                let mut choices = parts.iter().rev().filter(|part| is_ite(part.1));
                (choices.next()?.1, 1 + choices.count(), parts.len())
            }
            _ => return None,
        };
        if let Some(&result) = self.results.get(&term) {
            return result;
        }
        let (bound, range) = (bound.clone(), self.range(terms, left));
        let limit = match (&range, choices, parts) {
            (Some(_), _, 1 | 2) => AMONG_CONSTANTS,
            (None, _, 1) => AGAINST_CONSTANT,
            (None, 1, _) => AGAINST_TERMS,
            _ => 0,
        };
        let count = &mut self.counts.entry(choice).or_default()[usize::from(parts > 1)];
        let mut result = range.and_then(|range| decide(relation, &range, &bound));
        if result.is_none() && *count < limit && self.credit > -FREE_LIFTS {
            *count += 1;
            self.credit -= 1;
            result = Some(split(terms, relation, left, &bound, choice));
        }
        self.results.insert(term, result);
        result
    }

    fn range(&mut self, terms: &Terms, root: Term) -> Range {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.ranges.contains_key(&term) {
                stack.pop();
                continue;
            }
            let height = stack.len();
            let mut known = |child: Term| {
                let range = self.ranges.get(&child);
                stack.extend(range.is_none().then_some(child));
                range?.as_ref()
            };
            let range = match terms.node(term) {
                Node::Number(value) => Some([value.clone(), value.clone()]),
                Node::Ite(_, then, otherwise) => (known(*then).zip(known(*otherwise)))
                    .map(|([a, b], [c, d])| [a.min(c).clone(), b.max(d).clone()]),
                Node::Sum(parts, constant) => {
                    let mut sum = Some([constant.clone(), constant.clone()]);
                    for (factor, part) in parts {
                        sum = known(*part).zip(sum).map(|(range, [low, high])| {
                            let flip = usize::from(factor.is_negative());
                            [
                                low + factor * &range[flip],
                                high + factor * &range[1 - flip],
                            ]
                        });
                    }
                    sum
                }
                _ => None,
            };
            if stack.len() == height {
                if matches!(terms.node(term), Node::Ite(..)) {
                    self.credit += LIFTS_PER_ITE;
                }
                self.ranges.insert(term, range);
            }
        }
        self.ranges[&root].clone()
    }
}

/// The truth of a comparison, if it is the same all over the range.
fn decide(relation: Relation, [low, high]: &[Rational; 2], bound: &Rational) -> Option<Term> {
    match relation {
        Relation::Eq => (bound < low || bound > high).then_some(Term::FALSE),
        _ if relation.holds(high, bound) => Some(Term::TRUE),
        _ => (!relation.holds(low, bound)).then_some(Term::FALSE),
    }
}

/// `left relation bound`, by cases on the condition of `choice`.
fn split(
    terms: &mut Terms,
    relation: Relation,
    left: Term,
    bound: &Rational,
    choice: Term,
) -> Term {
    let Node::Ite(test, ..) = *terms.node(choice) else {
        unreachable!("only an ite is lifted");
    };
    let (parts, _) = terms.linear(left);
    let [then, otherwise] = [true, false].map(|holds| {
        let taken = |(factor, part): &(Rational, Term)| match *terms.node(*part) {
            Node::Ite(own, a, b) if own == test => (factor.clone(), if holds { a } else { b }),
            _ => (factor.clone(), *part),
        };
        let parts: Vec<_> = parts.iter().map(taken).collect();
        terms.compare(relation, parts, bound.clone())
    });
    terms.ite(test, then, otherwise)
}
