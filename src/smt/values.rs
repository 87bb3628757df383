//! The values that a term can take if it is built from constants and `ite` alone.
//!
//! Invariant: a summary allows every value that its term can have. A branch counts only if its
//! condition is not settled by the summaries too, so a state machine's reachable states show.

use lra::Rational;

use crate::term::{Map, Node, Relation, Term, Terms};

/// The most constants that are told apart. Beyond them only ranges are known.
const MOST_CONSTANTS: usize = 2048;

#[derive(Clone)]
struct Summary {
    range: [Rational; 2],
    /// A bit for each constant, by its number.
    members: Option<Box<[u64]>>,
}

#[derive(Default)]
pub struct Values {
    summaries: Map<Term, Option<Summary>>,
    numbers: Map<Rational, usize>,
    /// How many `ite` have been summarized.
    pub choices: usize,
}

impl Values {
    /// Whether the term has finitely many values that are known from its shape.
    pub fn is_finite(&mut self, terms: &Terms, root: Term) -> bool {
        if let Some(summary) = self.summaries.get(&root) {
            return summary.is_some();
        }
        let mut stack = vec![root];
        while let Some(term) = stack.pop() {
            if !self.summaries.contains_key(&term) {
                match self.summarize(terms, term) {
                    Ok(summary) => _ = self.summaries.insert(term, summary),
                    Err(needed) => stack.extend([term].into_iter().chain(needed)),
                }
            }
        }
        self.summaries[&root].is_some()
    }

    /// The truth of `term relation bound`, if the term's summary has been made and settles it.
    pub fn decide(&self, relation: Relation, term: Term, bound: &Rational) -> Option<bool> {
        let Summary { range, members } = self.summaries.get(&term)?.as_ref()?;
        let [low, high] = range;
        if relation != Relation::Eq {
            let holds = relation.holds(low, bound);
            return (holds == relation.holds(high, bound)).then_some(holds);
        } else if bound < low || bound > high || low == high {
            return Some(bound == low);
        }
        let has = |words: &[u64], bit: usize| {
            words
                .get(bit / 64)
                .is_some_and(|w| w >> (bit % 64) & 1 == 1)
        };
        let members = members.as_ref()?;
        (!self
            .numbers
            .get(bound)
            .is_some_and(|&bit| has(members, bit)))
        .then_some(false)
    }

    /// A term's summary, or else the terms whose summaries it needs first.
    fn summarize(&mut self, terms: &Terms, term: Term) -> Result<Option<Summary>, Vec<Term>> {
        let known = |term: Term| self.summaries.get(&term).ok_or_else(|| vec![term]);
        Ok(match terms.node(term) {
            Node::Number(value) => Some(self.constant(value)),
            &Node::Ite(test, then, otherwise) => {
                let mut holds = None;
                if let Node::Compare(relation, left, bound) = terms.node(test)
                    && let Node::Ite(..) = terms.node(*left)
                {
                    known(*left)?;
                    holds = self.decide(*relation, *left, bound);
                }
                let summary = match holds {
                    Some(holds) => known(if holds { then } else { otherwise })?.clone(),
                    None => (known(then)?.as_ref().zip(known(otherwise)?.as_ref())).map(union),
                };
                self.choices += 1;
                summary
            }
            Node::Sum(parts, constant) => {
                let parts_of = || parts.iter().map(|part| part.1);
                if !parts_of().all(|part| matches!(terms.node(part), Node::Ite(..))) {
                    return Ok(None);
                } else if !parts_of().all(|part| self.summaries.contains_key(&part)) {
                    return Err(parts_of().collect());
                }
                let add = |[low, high]: [Rational; 2], (factor, part): &(Rational, Term)| {
                    let range = &self.summaries[part].as_ref()?.range;
                    let flip = usize::from(factor.is_negative());
                    Some([
                        low + factor * &range[flip],
                        high + factor * &range[1 - flip],
                    ])
                };
                let range = (parts.iter()).try_fold([constant.clone(), constant.clone()], add);
                range.map(|range| Summary {
                    range,
                    members: None,
                })
            }
            _ => None,
        })
    }

    fn constant(&mut self, value: &Rational) -> Summary {
        let next = self.numbers.len();
        let bit = *self.numbers.entry(value.clone()).or_insert(next);
        let word = |index: usize| u64::from(index == bit / 64) << (bit % 64);
        Summary {
            range: [value.clone(), value.clone()],
            members: (bit < MOST_CONSTANTS).then(|| (0..=bit / 64).map(word).collect()),
        }
    }
}

fn union((a, b): (&Summary, &Summary)) -> Summary {
    let members = (a.members.as_ref().zip(b.members.as_ref())).map(|(a, b)| {
        let word = |index| a.get(index).unwrap_or(&0) | b.get(index).unwrap_or(&0);
        (0..a.len().max(b.len())).map(word).collect()
    });
    let (low, high) = (
        (&a.range[0]).min(&b.range[0]),
        (&a.range[1]).max(&b.range[1]),
    );
    Summary {
        range: [low.clone(), high.clone()],
        members,
    }
}
