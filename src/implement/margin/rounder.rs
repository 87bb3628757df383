//! Restates terms as doubles compute them, with a bounded variable for each rounding.
//!
//! A sum of n parts is off by at most n + 5 roundings of the sum of their sizes, in whatever order
//! the code adds them: up to three for a constant, one each for a cast and a product, and n for the
//! additions. A comparison has a sum of its own, as the code spreads its parts over two sides.

use lra::Rational;

use super::bound::Bound;
use super::slack;
use crate::budget::{Budget, Stop};
use crate::system::{Implementation, is_double};
use crate::term::{Map, Node, Set, Sort, Substitution, Term, Terms};

/// Twice the relative error of one rounding.
pub const ROUNDING: f64 = f64::EPSILON;
/// Longer constants come near the ends of the doubles' range.
const MOST_BITS: u64 = 256;
/// The errors of registers are followed for so many steps, to see if they settle.
const MOST_STEPS: usize = 400;
/// While they are, each new error counts so many times, which leaves room to stop early.
const HEADROOM: f64 = 64.0;

/// Turns the machine's terms into what the code computes.
pub struct Rounder<'a> {
    pub terms: &'a mut Terms,
    budget: &'a Budget,
    pub images: Map<Term, Term>,
    /// For a comparison, the sum that it compares with zero.
    pub sums: Map<Term, Term>,
    /// The size of each number in the code, and that of each error.
    pub sizes: Map<Term, Bound>,
    pub errors: Map<Term, Bound>,
    pub variables: Vec<(String, Term)>,
}

pub fn can_describe(machine: &Implementation) -> bool {
    let terms = &machine.contract.terms;
    let is_short = |number: &Rational| number.bits() <= MOST_BITS;
    terms
        .subterms(machine.roots())
        .into_iter()
        .all(|term| match terms.node(term) {
            Node::Number(number) | Node::Compare(_, _, number) => is_short(number),
            Node::Sum(parts, constant) => {
                is_short(constant) && parts.iter().all(|p| is_short(&p.0))
            }
            _ => !terms.is_nonlinear(term),
        })
}

/// Whether the code can round in the term's own operation.
pub fn is_inexact(terms: &Terms, term: Term) -> bool {
    let is_plain = |(factor, part): &(Rational, Term)| {
        factor.abs().is_one() && terms.sort(*part) == Sort::Real
    };
    match terms.node(term) {
        Node::Compare(_, side, bound) if terms.sort(*side) == Sort::Real => {
            match &terms.linear(*side).0[..] {
                [_] => !is_double(bound),
                [a, b] => !(is_plain(a) && is_plain(b) && a.0 != b.0 && bound.is_zero()),
                _ => true,
            }
        }
        _ if terms.sort(term) != Sort::Real => false,
        Node::Number(number) => !is_double(number),
        Node::Sum(parts, constant) => {
            !(constant.is_zero() && parts.len() == 1 && is_plain(&parts[0]))
        }
        _ => terms.is_nonlinear(term),
    }
}

/// The terms under the roots that the code computes. A compared sum is not one of them.
pub fn computed(terms: &Terms, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let (mut seen, mut stack) = (Set::default(), Vec::from_iter(roots));
    while let Some(term) = stack.pop() {
        match terms.node(term) {
            _ if !seen.insert(term) => {}
            Node::Compare(..) => stack.extend(slack::parts(terms, term).iter().map(|part| part.1)),
            node => node.for_each_child(|child| stack.push(child)),
        }
    }
    let mut found = Vec::from_iter(seen);
    found.sort_unstable();
    found
}

impl<'a> Rounder<'a> {
    pub fn new(terms: &'a mut Terms, budget: &'a Budget) -> Self {
        Self {
            terms,
            budget,
            images: Map::default(),
            sums: Map::default(),
            sizes: Map::default(),
            errors: Map::default(),
            variables: Vec::new(),
        }
    }

    pub fn bind(&mut self, variable: Term, image: Term, size: Bound) {
        self.images.insert(variable, image);
        self.sizes.insert(variable, size);
    }

    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        let variable = self.terms.variable("error", sort);
        self.variables.push((format!("error.{name}"), variable));
        variable
    }

    /// The value plus a new error.
    pub fn err(&mut self, value: Term, name: &str, bound: Bound) -> Term {
        let error = self.variable(name, Sort::Real);
        self.errors.insert(error, bound);
        self.terms.add(value, error)
    }

    pub fn round(&mut self, roots: &[Term]) -> Result<(), Stop> {
        for term in computed(self.terms, roots.iter().copied()) {
            self.budget.spend(40)?;
            if self.images.contains_key(&term) {
                continue;
            }
            let (node, sort) = (self.terms.node(term).clone(), self.terms.sort(term));
            let (parts, constant) = match &node {
                Node::Compare(_, _, bound) => (slack::parts(self.terms, term), -bound),
                Node::Sum(..) | Node::Number(_) => self.terms.linear(term),
                _ => {
                    let image = self.terms.rebuild(term, |child| self.images[&child]);
                    let size = match node {
                        _ if sort == Sort::Bool => Bound::default(),
                        Node::Ite(_, a, b) => self.sizes[&a].clone().max(&self.sizes[&b]),
                        Node::Floor(a) | Node::Div(a, _) => {
                            Bound::of(1.0).plus(1.0, &self.sizes[&a])
                        }
                        Node::Mod(_, divisor) => self.sizes[&divisor].clone(),
                        _ => unreachable!("variables are bound, and the machine is linear"),
                    };
                    self.bind(term, image, size);
                    continue;
                }
            };
            let start = Bound::of(constant.abs().to_f64());
            let size = (parts.iter()).fold(start, |sum, (f, part)| {
                sum.plus(f.abs().to_f64(), &self.sizes[part])
            });
            let error = size.times((parts.len() + 5) as f64 * ROUNDING).coarse();
            let is_real = parts
                .iter()
                .any(|part| self.terms.sort(part.1) == Sort::Real);
            let images = parts
                .into_iter()
                .map(|(factor, part)| (factor, self.images[&part]));
            let own = if sort == Sort::Real || is_real {
                Sort::Real
            } else {
                Sort::Int
            };
            let mut image = self.terms.sum(images.collect::<Vec<_>>(), constant, own);
            if is_inexact(self.terms, term) {
                image = self.err(image, &self.variables.len().to_string(), error.clone());
            }
            self.sums.insert(term, image);
            if let Node::Compare(relation, ..) = node {
                image = self
                    .terms
                    .compare(relation, [(Rational::ONE, image)], Rational::ZERO);
            }
            self.bind(term, image, size.plus(1.0, &error));
        }
        Ok(())
    }

    /// Raises the bounds on the registers' errors until no step can exceed them. Each `gap` is a
    /// register's place, its error, and its error at the next step. Returns those that do not settle.
    pub fn settle(
        &mut self,
        first: Term,
        gaps: &[(usize, Term, Term)],
    ) -> Result<Vec<usize>, Stop> {
        let mut cases = [Term::TRUE, Term::FALSE].map(|is| Substitution::from_iter([(first, is)]));
        let mut open = Vec::new();
        for &(place, error, gap) in gaps
            .iter()
            .filter(|gap| self.errors[&gap.1].factors.is_empty())
        {
            open.push((
                place,
                error,
                cases.each_mut().map(|case| case.apply(self.terms, gap)),
            ));
        }
        let mut fresh = self.errors.clone();
        open.iter()
            .for_each(|gap| _ = fresh.insert(gap.1, Bound::default()));
        let worst = |gaps: &[Term; 2], errors: &Map<Term, Bound>| {
            let [a, b] = gaps.map(|gap| reach(self.terms, gap, errors).constant);
            a.max(b)
        };
        let floors: Vec<f64> = open
            .iter()
            .map(|gap| HEADROOM * worst(&gap.2, &fresh))
            .collect();
        let work: usize = open
            .iter()
            .map(|gap| self.terms.subterms(gap.2).len())
            .sum();
        let mut unsettled = Vec::new();
        for _ in 0..MOST_STEPS {
            self.budget.spend(8 * work as u64)?;
            unsettled.clear();
            for ((place, error, gaps), floor) in open.iter().zip(&floors) {
                let next = worst(gaps, &self.errors);
                let is_copy = gaps
                    .iter()
                    .all(|&gap| self.terms.is_variable(gap) || self.terms.as_number(gap).is_some());
                if next * if is_copy { 1.0 } else { 1.0001 } > self.errors[error].constant {
                    unsettled.push(*place);
                    let raised = if is_copy { next } else { 1.001 * next + floor };
                    self.errors.insert(*error, Bound::of(raised.min(1e100)));
                }
            }
            if unsettled.is_empty() {
                break;
            }
        }
        Ok(unsettled)
    }
}

/// How far the errors can move a number, as long as they sway no choice.
pub fn reach(terms: &Terms, root: Term, errors: &Map<Term, Bound>) -> Bound {
    let mut bounds: Map<Term, Bound> = Map::default();
    for term in terms.subterms_where([root], |term| terms.sort(term) == Sort::Real) {
        let of = |part: &Term| bounds.get(part).cloned().unwrap_or_default();
        let bound = match terms.node(term) {
            Node::Sum(parts, _) => (parts.iter()).fold(Bound::default(), |sum, (f, part)| {
                sum.plus(f.abs().to_f64(), &of(part))
            }),
            Node::Ite(_, a, b) => of(a).max(&of(b)),
            _ => errors.get(&term).cloned().unwrap_or_default(),
        };
        bounds.insert(term, bound);
    }
    bounds.remove(&root).unwrap_or_default()
}
