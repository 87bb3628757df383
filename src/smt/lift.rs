//! Lifting `ite` out of comparisons: `ite(c, a, b) <= 3` becomes `ite(c, a <= 3, b <= 3)`.
//!
//! This turns enums and bounded counters into Boolean structure, and spares the simplex a column
//! and two rows for each `ite`. It can also multiply terms, so it is rationed, for each `ite` and
//! overall. Invariant: a comparison is always lifted in the same way, or always left.

use lra::Rational;

use super::values::Values;
use crate::term::{Map, Node, Relation, Set, Term, Terms};

/// How often one `ite` may be lifted: among constants alone, against a constant, and otherwise.
const AMONG_CONSTANTS: u32 = 1024;
const AGAINST_CONSTANT: u32 = 16;
const AGAINST_TERMS: u32 = 2;

/// Lifts allowed overall: at the start, and for each `ite` that is met.
const FREE_LIFTS: usize = 100_000;
const LIFTS_PER_ITE: usize = 16;

#[derive(Default)]
pub struct Lifter {
    results: Map<Term, Option<Term>>,
    values: Values,
    /// For an `ite`: how often it was lifted out of a comparison with a constant, and of another.
    counts: Map<Term, [u32; 2]>,
    switches: Map<Term, Option<Switch>>,
    lifts: usize,
    /// The arms that have been tried since the owner last took this count.
    pub arms_tried: u64,
}

/// A chain `if x = 1 then a else if x = 2 then b else ...`, whose tests exclude each other.
struct Switch {
    subject: Term,
    /// Each test with its branch.
    arms: Vec<(Term, Term)>,
    constants: Set<Rational>,
    default: Term,
    /// That no test holds.
    unmatched: Term,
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
        let bound = bound.clone();
        let limit = match (self.values.is_finite(terms, left), choices, parts) {
            (true, _, 1 | 2) => AMONG_CONSTANTS,
            (false, _, 1) => AGAINST_CONSTANT,
            (false, 1, ..=2) => AGAINST_TERMS,
            _ => 0,
        };
        let count = &mut self.counts.entry(choice).or_default()[usize::from(parts > 1)];
        let mut result = self
            .values
            .decide(relation, left, &bound)
            .map(Term::of_bool);
        let allowed = FREE_LIFTS + LIFTS_PER_ITE * self.values.choices;
        if result.is_none() && *count < limit && self.lifts < allowed {
            *count += 1;
            self.lifts += 1;
            let by_arms = self.by_arms(terms, relation, left, &bound);
            result = by_arms.or_else(|| self.by_cases(terms, relation, left, &bound, choice));
        }
        self.results.insert(term, result);
        result
    }

    /// `left relation bound`, by cases on the condition of `choice`.
    fn by_cases(
        &self,
        terms: &mut Terms,
        relation: Relation,
        left: Term,
        bound: &Rational,
        choice: Term,
    ) -> Option<Term> {
        let Node::Ite(test, then, otherwise) = *terms.node(choice) else {
            return None;
        };
        let [then, otherwise] = [(true, then), (false, otherwise)].map(|(holds, branch)| {
            if left == choice {
                return compare(&self.values, terms, relation, branch, bound);
            }
            let (mut parts, _) = terms.linear(left);
            for (_, part) in &mut parts {
                if let Node::Ite(own, a, b) = *terms.node(*part)
                    && own == test
                {
                    *part = if holds { a } else { b };
                }
            }
            terms.compare(relation, parts, bound.clone())
        });
        Some(terms.ite(test, then, otherwise))
    }

    /// `left relation bound` as a disjunction over the arms where it can hold, if `left` is a
    /// switch. Most arms drop out, whereas each would stay as a condition that must fail.
    fn by_arms(
        &mut self,
        terms: &mut Terms,
        relation: Relation,
        left: Term,
        bound: &Rational,
    ) -> Option<Term> {
        let switch = (self.switches.entry(left)).or_insert_with(|| Switch::of(terms, left));
        let (switch, mut cases) = (switch.as_ref()?, Vec::new());
        for &(test, branch) in &switch.arms {
            let holds = compare(&self.values, terms, relation, branch, bound);
            cases.extend((holds != Term::FALSE).then(|| terms.and([test, holds])));
        }
        self.arms_tried += switch.arms.len() as u64;
        self.lifts += cases.len() + switch.arms.len() / 8;
        let holds = compare(&self.values, terms, relation, switch.default, bound);
        if relation != Relation::Eq || switch.default != switch.subject {
            cases.push(terms.and([switch.unmatched, holds]));
        } else if !switch.constants.contains(bound) {
            cases.push(holds);
        }
        Some(terms.junction(cases, false))
    }
}

fn compare(
    values: &Values,
    terms: &mut Terms,
    relation: Relation,
    term: Term,
    bound: &Rational,
) -> Term {
    match values.decide(relation, term, bound) {
        Some(holds) => Term::of_bool(holds),
        None => terms.compare(relation, [(Rational::ONE, term)], bound.clone()),
    }
}

impl Switch {
    /// Shorter chains are as well lifted link by link. Longer ones are cut, to bound the work.
    const LENGTHS: std::ops::Range<usize> = 3..1024;

    fn of(terms: &mut Terms, mut default: Term) -> Option<Self> {
        let (mut subject, mut arms, mut constants) = (None, Vec::new(), Set::default());
        while let Node::Ite(test, then, otherwise) = *terms.node(default)
            && let Node::Compare(Relation::Eq, tested, ref constant) = *terms.node(test)
            && *subject.get_or_insert(tested) == tested
            && arms.len() < Self::LENGTHS.end
        {
            arms.extend(constants.insert(constant.clone()).then_some((test, then)));
            default = otherwise;
        }
        let subject = subject.filter(|_| arms.len() >= Self::LENGTHS.start)?;
        let matched = terms.or(arms.iter().map(|arm| arm.0));
        Some(Self {
            subject,
            arms,
            constants,
            default,
            unmatched: terms.not(matched),
        })
    }
}
