//! One step of a machine as doubles compute it, in exact terms with a variable for each error.
//!
//! A sum of n parts is off by at most n + 5 roundings of the sum of their sizes, in whatever order
//! the code adds them: up to three for a constant, one each for a cast and a product, and n for the
//! additions. A comparison has a sum of its own, as the code spreads its parts over two sides.

use lra::Rational;

use super::bound::{Bound, within};
use super::magnitudes::{Magnitudes, at_most};
use super::slack;
use crate::budget::{Budget, Stop};
use crate::system::{Domain, Implementation, Interval, after, is_double};
use crate::term::{Bounds, Map, Node, Set, Sort, Substitution, Term, Terms};

/// Twice the relative error of one rounding.
const ROUNDING: f64 = f64::EPSILON;
/// An input may have been a fraction, whose two numbers and whose quotient were rounded.
const READING: f64 = 2.0 * ROUNDING;
/// Longer constants come near the ends of the doubles' range.
const MOST_BITS: u64 = 256;
/// The errors of registers are followed for so many steps, to see if they settle.
const MOST_STEPS: usize = 400;
/// While they are, each new error counts so many times, which leaves room to stop early.
const HEADROOM: f64 = 64.0;

/// All but `check` is over the contract's memories, the true inputs, and the errors.
pub struct Rounded {
    /// The check of the inputs for code in doubles, over inputs and registers.
    pub check: Term,
    pub variables: Vec<(String, Term)>,
    /// What is known of those.
    pub bounds: Term,
    pub accepted: Term,
    pub outputs: Vec<(String, Term)>,
    /// Gives the outputs their values, and the memories their next ones.
    pub played: Substitution,
    pub after: Substitution,
    /// Gives the registers their values without errors.
    pub truth: Substitution,
    /// For registers by their places: that the next value is as near the true one as this one is.
    pub relations: Vec<(usize, Term)>,
    /// The places of the registers whose errors add up without end.
    pub drifting: Vec<usize>,
    /// That the integers lie where the code relies on them to.
    pub in_range: Term,
}

/// Turns the machine's terms into what the code computes.
struct Rounder<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    images: Map<Term, Term>,
    /// For a comparison, the sum that it compares with zero.
    sums: Map<Term, Term>,
    /// The size of each number in the code, and that of each error.
    sizes: Map<Term, Bound>,
    errors: Map<Term, Bound>,
    variables: Vec<(String, Term)>,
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

impl Rounded {
    /// The registers that are `astray` may hold anything in their ranges.
    pub fn new(
        machine: &mut Implementation,
        magnitudes: &Magnitudes,
        astray: &[bool],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (mut truth, roots) = (machine.held(), machine.roots());
        let contract = &mut machine.contract;
        let mut rounder = Rounder {
            terms: &mut contract.terms,
            budget,
            images: Map::default(),
            sums: Map::default(),
            sizes: Map::default(),
            errors: Map::default(),
            variables: Vec::new(),
        };
        let size = |variable: Term, sort: Sort, range: &Interval| {
            match sort {
                Sort::Real => magnitudes.0.get(&variable).map(|limit| 2.0 * limit),
                _ => range.magnitude().map(|limit| limit.to_f64()),
            }
            .map_or(Bound::relative(variable), Bound::of)
        };
        let (mut in_range, mut limits, mut known) = (Vec::new(), Vec::new(), Vec::new());
        for (input, range) in contract.inputs.iter().zip(&machine.input_ranges) {
            let (sort, mut image) = (input.domain.sort(), input.term);
            let size = size(input.term, sort, range);
            match sort {
                Sort::Real => image = rounder.err(image, &input.name, size.times(READING).coarse()),
                _ => in_range.push(range.formula(rounder.terms, image)),
            }
            limits.extend(
                (magnitudes.0.get(&input.term))
                    .map(|&limit| at_most(rounder.terms, input.term, limit)),
            );
            rounder.bind(input.term, image, size);
        }
        // What the sizes of the variables are measured on, and the errors of the registers.
        let (mut measured, mut held) = (Substitution::default(), Vec::new());
        for (register, &is_astray) in machine.registers.iter().zip(astray) {
            let (sort, name) = (register.domain.sort(), format!("state.{}", register.name));
            let (mut size, mut image) = (
                size(register.variable, sort, &register.range),
                truth.apply(rounder.terms, register.variable),
            );
            let mut error = None;
            if is_astray {
                image = rounder.variable(&name, sort);
                match sort {
                    Sort::Real => size = Bound::relative(register.variable),
                    _ => known.push(register.range.formula(rounder.terms, image)),
                }
            }
            measured.insert(register.variable, image);
            if sort == Sort::Real && !is_astray {
                let is_exact = size.factors.is_empty() && is_double(register.initial.number());
                let start = if is_exact {
                    Bound::default()
                } else {
                    size.times(2.0 * READING).coarse()
                };
                image = rounder.err(image, &name, start);
                error = rounder.variables.last().map(|variable| variable.1);
            }
            held.push(error);
            rounder.bind(register.variable, image, size);
        }
        rounder.round(&roots)?;

        let outputs = contract.outputs.iter().zip(&machine.outputs);
        let mut played: Substitution = (outputs
            .clone()
            .map(|(o, value)| (o.term, rounder.images[value])))
        .collect();
        let outputs: Vec<_> = outputs
            .map(|(o, value)| (format!("doubles.{}", o.name), rounder.images[value]))
            .collect();
        for output in (contract.outputs.iter()).filter(|o| matches!(o.domain, Domain::Enum(_))) {
            let typed = output.domain.contains(rounder.terms, output.term);
            in_range.push(played.apply(rounder.terms, typed));
        }
        let mut after = after(rounder.terms, &contract.memories, &mut played);
        let (mut relations, mut gaps) = (Vec::new(), Vec::new());
        for (place, register) in machine.registers.iter().enumerate() {
            let (stored, meant) = (
                rounder.images[&register.next],
                after.apply(rounder.terms, register.meaning),
            );
            if register.domain.sort() == Sort::Int {
                in_range.push(register.range.formula(rounder.terms, stored));
            }
            match held[place] {
                Some(error) => gaps.push((place, error, rounder.terms.sub(stored, meant))),
                None if astray[place] => {}
                None => relations.push((place, rounder.terms.equal(stored, meant))),
            }
        }
        let mut drifting = rounder.settle(contract.first, &gaps)?;
        for &(place, error, gap) in &gaps {
            let (register, bound) = (&machine.registers[place], &rounder.errors[&error]);
            if magnitudes
                .0
                .get(&register.variable)
                .is_some_and(|&limit| bound.constant > limit)
            {
                drifting.push(place);
            }
            let (bound, meant) = (
                bound.term(rounder.terms),
                after.apply(rounder.terms, register.meaning),
            );
            let bound =
                Substitution::from_iter([(register.variable, meant)]).apply(rounder.terms, bound);
            relations.push((place, within(rounder.terms, gap, bound)));
        }

        let (sums, errors, sizes) = (&rounder.sums, &rounder.errors, &rounder.sizes);
        let room = |terms: &mut Terms, atom: Term| {
            let error = reach(terms, sums[&atom], errors);
            // The moved bound is seldom a double, even where the old one was.
            let own = sizes[&atom].times(8.0 * ROUNDING).coarse();
            (!error.is_zero()).then(|| error.max(&own).times(4.0).coarse().term(terms))
        };
        let loose = slack::loosen(rounder.terms, machine.legal, room);
        // The assumptions mostly bound an input more tightly already.
        let tested = Bounds::of(rounder.terms, &[loose]);
        limits.retain(|&limit| !tested.imply(&Bounds::of(rounder.terms, &[limit])));
        let check = rounder.terms.and(limits.into_iter().chain([loose]));
        rounder.round(&[check])?;
        let Rounder {
            terms,
            images,
            errors,
            mut variables,
            ..
        } = rounder;
        let (accepted, in_range) = (images[&check], terms.and(in_range));
        let stated = (outputs.iter().map(|o| o.1)).chain(relations.iter().map(|r| r.1));
        let mut used: Set<Term> = terms
            .variables(stated.chain([accepted, in_range]))
            .into_iter()
            .collect();
        used.extend(
            variables
                .iter()
                .map(|v| v.1)
                .filter(|v| !errors.contains_key(v)),
        );
        variables.retain(|variable| used.contains(&variable.1));
        for (variable, bound) in variables
            .iter()
            .filter_map(|v| Some((v.1, errors.get(&v.1)?)))
        {
            let bound = bound.term(terms);
            let bound = measured.apply(terms, bound);
            known.push(within(terms, variable, bound));
        }
        Ok(Self {
            check,
            variables,
            bounds: terms.and(known),
            accepted,
            outputs,
            played,
            after,
            truth,
            relations,
            drifting,
            in_range,
        })
    }
}

impl Rounder<'_> {
    fn bind(&mut self, variable: Term, image: Term, size: Bound) {
        self.images.insert(variable, image);
        self.sizes.insert(variable, size);
    }

    fn variable(&mut self, name: &str, sort: Sort) -> Term {
        let variable = self.terms.variable("error", sort);
        self.variables.push((format!("error.{name}"), variable));
        variable
    }

    /// The value plus a new error.
    fn err(&mut self, value: Term, name: &str, bound: Bound) -> Term {
        let error = self.variable(name, Sort::Real);
        self.errors.insert(error, bound);
        self.terms.add(value, error)
    }

    fn round(&mut self, roots: &[Term]) -> Result<(), Stop> {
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
    fn settle(&mut self, first: Term, gaps: &[(usize, Term, Term)]) -> Result<Vec<usize>, Stop> {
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
fn reach(terms: &Terms, root: Term, errors: &Map<Term, Bound>) -> Bound {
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
