//! Interval arithmetic on terms, in which a branch knows the bounds that its guard implies.
//!
//! Invariant: wherever each variable is in its interval, so is each term that has been evaluated.

use lra::Rational;

use super::Interval;
use crate::term::{ByTerm, Node, Relation, Sort, Term, Terms};

/// How many nodes a guard, or the branches below it, are searched for bounds.
const FUEL: u32 = 32;

/// The intervals of formulas, which are most of a large system.
static TRUTHS: [Interval; 3] = [
    Interval::BITS,
    Interval::new(Rational::ZERO, Rational::ZERO),
    Interval::new(Rational::ONE, Rational::ONE),
];

#[derive(Clone, Debug, Default)]
pub struct Ranges {
    /// Places in [`TRUTHS`], and beyond those in `intervals`.
    places: ByTerm<u32>,
    intervals: Vec<Interval>,
    /// Whether the ranges of reals are in doubt, and so must not narrow those of integers.
    doubtful: bool,
}

/// A term lies in an interval, or else differs from its one point.
struct Fact {
    form: Term,
    interval: Interval,
    excluded: bool,
}

impl Ranges {
    /// Ranges of integers that hold whatever the reals are, as they must after rounding.
    pub fn doubtful() -> Self {
        Self {
            doubtful: true,
            ..Self::default()
        }
    }

    /// The bounds that the formulas visibly put on the terms that they compare with constants.
    pub fn implied(terms: &Terms, formulas: &[Term]) -> Self {
        let mut ranges = Self::default();
        for &formula in formulas {
            let facts = facts(terms, formula, true, &mut { FUEL });
            for fact in facts.iter().filter(|fact| !fact.excluded) {
                ranges.set(fact.form, ranges.get(fact.form).meet(&fact.interval));
            }
        }
        ranges
    }

    pub fn get(&self, term: Term) -> &Interval {
        self.places.get(&term).map_or(&Interval::ALL, |&place| {
            (TRUTHS.get(place as usize))
                .unwrap_or_else(|| &self.intervals[place as usize - TRUTHS.len()])
        })
    }

    pub fn set(&mut self, term: Term, interval: Interval) {
        let old = self.places.get(&term).map(|&place| place as usize);
        if let Some(own) = old.and_then(|place| place.checked_sub(TRUTHS.len())) {
            self.intervals[own] = interval;
            return;
        }
        let place = TRUTHS
            .iter()
            .position(|truth| *truth == interval)
            .unwrap_or_else(|| {
                self.intervals.push(interval);
                TRUTHS.len() + self.intervals.len() - 1
            });
        self.places.insert(term, place as u32);
    }

    /// Evaluates a term whose children have been evaluated. A variable keeps its interval.
    pub fn evaluate(&mut self, terms: &Terms, term: Term) {
        let interval = self.operate(terms, term, &mut Vec::new(), &mut { FUEL });
        self.set(term, interval);
    }

    /// The interval of an evaluated term where a test has the given truth.
    pub fn under(&self, terms: &Terms, test: Term, truth: bool, term: Term) -> Interval {
        self.refine(
            terms,
            term,
            &mut facts(terms, test, truth, &mut { FUEL }),
            &mut { FUEL },
        )
    }

    fn operate(
        &self,
        terms: &Terms,
        term: Term,
        known: &mut Vec<Fact>,
        fuel: &mut u32,
    ) -> Interval {
        let truth = |term: &Term| self.get(*term).as_point().map(Rational::is_one);
        let verdict = |truth: Option<bool>| {
            truth.map_or(Interval::BITS, |truth| {
                Interval::point(i64::from(truth).into())
            })
        };
        match terms.node(term) {
            Node::Bool(value) => verdict(Some(*value)),
            Node::Number(value) => Interval::point(value.clone()),
            Node::Variable(_) => self.get(term).clone(),
            Node::Not(a) => verdict(truth(a).map(|a| !a)),
            Node::Iff(a, b) => verdict(truth(a).zip(truth(b)).map(|(a, b)| a == b)),
            node @ (Node::And(operands) | Node::Or(operands)) => {
                let decisive = matches!(node, Node::Or(_));
                verdict(if operands.iter().any(|a| truth(a) == Some(decisive)) {
                    Some(decisive)
                } else {
                    operands
                        .iter()
                        .all(|a| truth(a).is_some())
                        .then_some(!decisive)
                })
            }
            Node::Compare(..) if self.doubtful => Interval::BITS,
            Node::Compare(relation, a, bound) => verdict(decide(*relation, self.get(*a), bound)),
            Node::Ite(test, then, otherwise) => {
                let mut hull = Interval::EMPTY;
                for (branch, taken) in [(*then, true), (*otherwise, false)] {
                    if truth(test) != Some(!taken) {
                        let height = known.len();
                        if terms.sort(term) != Sort::Bool {
                            known.extend(facts(terms, *test, taken, &mut { FUEL }));
                        }
                        hull = hull.hull(&self.refine(terms, branch, known, fuel));
                        known.truncate(height);
                    }
                }
                hull
            }
            Node::Sum(parts, constant) => {
                (parts.iter()).fold(Interval::point(constant.clone()), |sum, (factor, part)| {
                    sum.add(&self.refine(terms, *part, known, fuel).scale(factor))
                })
            }
            Node::Floor(_) if self.doubtful => Interval::ALL,
            Node::Floor(a) => self.get(*a).map(Rational::floor),
            Node::Mul(a, b) => self.get(*a).mul(self.get(*b)),
            node @ (Node::Div(a, b) | Node::Mod(a, b)) => match (node, terms.as_number(*b)) {
                (Node::Div(..), Some(by)) => self.get(*a).map(|a| a.div_euclid(by)),
                (_, Some(by)) => Interval::new(Rational::ZERO, by - Rational::ONE),
                (_, None) => (self.get(*a).magnitude().zip(self.get(*b).magnitude()))
                    .map_or(Interval::ALL, |(a, b)| Interval::new(-&a, a.max(b))),
            },
            Node::Quotient(..) => Interval::ALL,
        }
    }

    /// The interval of an evaluated term where the facts hold. The fuel bounds the recursion.
    fn refine(&self, terms: &Terms, term: Term, known: &mut Vec<Fact>, fuel: &mut u32) -> Interval {
        let mut interval = self.get(term).clone();
        if *fuel > 0
            && !known.is_empty()
            && matches!(terms.node(term), Node::Ite(..) | Node::Sum(..))
        {
            *fuel -= 1;
            interval = interval.meet(&self.operate(terms, term, known, fuel));
        }
        for fact in known.iter() {
            let Some(told) = tell(terms, fact, term) else {
                continue;
            };
            if !fact.excluded {
                interval = interval.meet(&told);
            } else if terms.sort(term) == Sort::Int && interval.low == told.low {
                interval.low = told.low.map(|low| low + Rational::ONE);
            } else if terms.sort(term) == Sort::Int && interval.high == told.high {
                interval.high = told.high.map(|high| high - Rational::ONE);
            }
        }
        interval
    }
}

fn decide(relation: Relation, interval: &Interval, bound: &Rational) -> Option<bool> {
    if relation == Relation::Eq {
        let possible = interval.contains(&Interval::point(bound.clone()));
        return (!possible || interval.as_point().is_some()).then_some(possible);
    }
    let holds = |end: &Option<Rational>| end.as_ref().map(|end| relation.holds(end, bound));
    (holds(&interval.high).filter(|&always| always)).or(holds(&interval.low).filter(|&ever| !ever))
}

/// The fact's interval, moved to a term that is a multiple of its form plus a constant.
fn tell(terms: &Terms, fact: &Fact, term: Term) -> Option<Interval> {
    if fact.form == term {
        return Some(fact.interval.clone());
    }
    let (Node::Sum(form, _), Node::Sum(parts, constant)) =
        (terms.node(fact.form), terms.node(term))
    else {
        return None;
    };
    let factor = &parts[0].0 / &form[0].0;
    let alike =
        |(a, b): (&(Rational, Term), &(Rational, Term))| a.1 == b.1 && &a.0 * &factor == b.0;
    (form.len() == parts.len() && form.iter().zip(parts).all(alike)).then(|| {
        fact.interval
            .scale(&factor)
            .add(&Interval::point(constant.clone()))
    })
}

/// What follows from the formula having the given truth. The fuel bounds the recursion.
fn facts(terms: &Terms, formula: Term, truth: bool, fuel: &mut u32) -> Vec<Fact> {
    let Some(rest) = fuel.checked_sub(1) else {
        return Vec::new();
    };
    *fuel = rest;
    let mut below = |operand: &Term| facts(terms, *operand, truth, fuel);
    match (terms.node(formula), truth) {
        (Node::Not(inner), _) => facts(terms, *inner, !truth, fuel),
        (Node::And(all), true) | (Node::Or(all), false) => all.iter().flat_map(below).collect(),
        (Node::And(any) | Node::Or(any), _) => {
            any.iter().map(below).reduce(common).unwrap_or_default()
        }
        (Node::Ite(_, then, otherwise), _) => common(below(then), below(otherwise)),
        (Node::Compare(relation, form, bound), _) => {
            let mut interval = Interval::point(bound.clone());
            if *relation != Relation::Eq && truth {
                interval.low = None;
            } else if *relation != Relation::Eq {
                let step = Rational::from(i64::from(terms.sort(*form) == Sort::Int));
                interval = Interval {
                    low: Some(bound + step),
                    high: None,
                };
            }
            vec![Fact {
                form: *form,
                interval,
                excluded: *relation == Relation::Eq && !truth,
            }]
        }
        _ => Vec::new(),
    }
}

/// What holds if either list of facts does.
fn common(mut ours: Vec<Fact>, theirs: Vec<Fact>) -> Vec<Fact> {
    ours.retain(|fact| !fact.excluded);
    for fact in &mut ours {
        let about = theirs
            .iter()
            .filter(|other| other.form == fact.form && !other.excluded);
        let other = about.fold(Interval::ALL, |meet, other| meet.meet(&other.interval));
        fact.interval = fact.interval.hull(&other);
    }
    ours
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::Generator;

    #[test]
    fn every_value_is_in_its_interval() {
        for seed in 0..3000 {
            let mut random = Generator::new(seed, [1, 2, 1]);
            let root = random.term([Sort::Bool, Sort::Int, Sort::Real][seed as usize % 3], 4);
            let (mut model, mut other) = (random.model(), random.model());
            let terms = &random.terms;
            let mut ranges = Ranges::default();
            for &variable in &random.variables {
                let [a, b] = [&mut model, &mut other].map(|m| m.value(terms, variable));
                ranges.set(
                    variable,
                    Interval::of_value(&a).hull(&Interval::of_value(&b)),
                );
            }
            let holds = terms.sort(root) == Sort::Bool && model.holds(terms, root);
            let implied = Ranges::implied(terms, &[if holds { root } else { Term::TRUE }]);
            for term in terms.subterms([root]) {
                ranges.evaluate(terms, term);
                let value = Interval::of_value(&model.value(terms, term));
                assert!(ranges.get(term).contains(&value), "seed {seed}");
                assert!(implied.get(term).contains(&value), "seed {seed}");
            }
        }
    }

    #[test]
    fn a_guard_bounds_its_branch() {
        let mut terms = Terms::new();
        let count = terms.variable("count", Sort::Int);
        let [zero, one, nine] = [0, 1, 9].map(|n| terms.int(n));
        let (full, more) = (terms.equal(count, nine), terms.add(count, one));
        let next = terms.ite(full, zero, more);
        let digit = Interval::new(0.into(), 9.into());
        let mut ranges = Ranges::default();
        ranges.set(count, digit.clone());
        for term in terms.subterms([next]) {
            ranges.evaluate(&terms, term);
        }
        assert_eq!(*ranges.get(next), digit);
    }
}
