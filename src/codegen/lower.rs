//! From terms to the expressions of a machine: types, casts, and the form of sums and comparisons.
//!
//! Invariant: an expression has the value of its term, unless it reports an overflow or rounds.
//! An integer term becomes an `Int`, and turns into an enum only where one is wanted.

mod arithmetic;
mod constants;
mod enclosure;
mod proposals;

use lra::Rational;

use super::Reals;
use super::expression::{Arithmetic, Comparison, Graph, Id, Operator, Type};
use super::layout::Layout;
use crate::budget::{Budget, Stop};
use crate::system::{Domain, Interval, Ranges};
use crate::term::{Map, Node, Relation, Set, Sort, Term, Terms, Value};
pub use enclosure::{Enclosure, Store};

pub struct Lowering<'a> {
    pub graph: Graph,
    /// Where each term lies, given the ranges of the variables.
    pub ranges: Ranges,
    /// How many of the leaves are inputs.
    pub inputs: usize,
    /// Where the real leaves lie. With it, the ranges of integers that become reals are trusted too.
    pub trusted: Option<Vec<Enclosure>>,
    pub budget: &'a Budget,
    terms: &'a Terms,
    layout: &'a Layout,
    /// The machine's reals; `None` for a language whose numbers are the contract's own.
    reals: Option<Reals>,
    /// Whether a value of an enum type is always one of its values.
    closed_enums: bool,
    /// Values of enums that are sure to be one of their values even so.
    sound: Set<Id>,
    lowered: Map<Term, Id>,
    /// Where the machine's value of an integer lies, even after an overflow.
    intervals: Map<Id, Interval>,
    /// For each of the first expressions, where its value lies as a double.
    enclosures: Vec<Enclosure>,
    /// The sides of each compared form, which many bounds may share.
    sides: Map<Term, Sides>,
    /// The enum that an integer term is meant as, and that an integer expression is made of.
    meant: Map<Term, Type>,
    made_of: Map<Id, Type>,
    retyped: Map<(Id, Type), Id>,
}

type Part = (Rational, Term);

/// A compared form, times `scale`, as the difference of two sums with positive factors.
#[derive(Clone)]
struct Sides {
    left: Id,
    right: Option<Id>,
    scale: Rational,
}

impl<'a> Lowering<'a> {
    pub fn new(
        terms: &'a Terms,
        layout: &'a Layout,
        reals: Option<Reals>,
        closed_enums: bool,
        budget: &'a Budget,
    ) -> Self {
        Self {
            graph: Graph::default(),
            ranges: Ranges::doubtful(),
            inputs: 0,
            trusted: None,
            budget,
            terms,
            layout,
            reals,
            closed_enums,
            sound: Set::default(),
            lowered: Map::default(),
            intervals: Map::default(),
            enclosures: Vec::new(),
            sides: Map::default(),
            meant: Map::default(),
            made_of: Map::default(),
            retyped: Map::default(),
        }
    }

    /// Makes a variable stand for a leaf, and returns the leaf.
    pub fn bind(&mut self, variable: Term, leaf: usize, domain: &Domain, range: &Interval) -> Id {
        let leaf = self.leaf(leaf, domain);
        let id = self.alias(variable, leaf);
        self.ranges.set(
            variable,
            if *domain == Domain::Bool {
                Interval::BITS
            } else {
                range.clone()
            },
        );
        self.learn(id, variable);
        leaf
    }

    pub fn leaf(&mut self, leaf: usize, domain: &Domain) -> Id {
        self.graph
            .add(Operator::Leaf(leaf), &[], self.layout.type_of(domain))
    }

    /// Makes a variable stand for an expression.
    pub fn alias(&mut self, variable: Term, id: Id) -> Id {
        let id = self.as_integer(id);
        self.lowered.insert(variable, id);
        id
    }

    /// Forgets all but the variables, so that some of those can be bound anew.
    pub fn forget(&mut self) {
        self.lowered.retain(|&term, _| self.terms.is_variable(term));
        self.sides.clear();
    }

    /// Notes that the contract gives a term this type.
    pub fn mean(&mut self, term: Term, domain: &Domain) {
        if let ty @ Type::Enum(_) = self.layout.type_of(domain) {
            self.meant.entry(term).or_insert(ty);
        }
    }

    /// Lowers the roots and all under them, in the order of the contract.
    pub fn lower(&mut self, roots: impl IntoIterator<Item = Term>) -> Result<(), Stop> {
        let mut needed = Vec::new();
        let mut stack: Vec<Term> = roots.into_iter().collect();
        let (mut seen, mut forms) = (Set::default(), Set::default());
        while let Some(term) = stack.pop() {
            self.budget.spend(2)?;
            if !self.lowered.contains_key(&term) && seen.insert(term) {
                needed.push(term);
                // A compared sum is never computed: its parts go to the two sides.
                let whole = match *self.terms.node(term) {
                    Node::Compare(_, form, _) if self.is_sum(form) => {
                        forms.insert(form).then_some(form)
                    }
                    _ => Some(term),
                };
                whole.into_iter().for_each(|whole| {
                    self.terms
                        .node(whole)
                        .for_each_child(|operand| stack.push(operand))
                });
            }
        }
        needed.sort_unstable();
        for term in needed {
            self.budget.spend(20)?;
            if self.reals.is_some() {
                self.ranges.evaluate(self.terms, term);
            }
            let mut id = self.operate(term)?;
            self.learn(id, term);
            if let Some(&ty) = self.meant.get(&term).filter(|&&ty| self.fits(id, ty)) {
                let typed = self.retype(id, ty);
                id = self.as_integer(typed);
                self.learn(id, term);
            }
            self.lowered.insert(term, id);
        }
        Ok(())
    }

    /// The expression of a term, if it has been lowered, as an enum if it is made of one.
    pub fn find(&self, term: Term) -> Option<Id> {
        let id = *self.lowered.get(&term)?;
        let node = &self.graph[id];
        let cast = node.operator == Operator::Cast && node.ty == Type::Int;
        Some(if cast { node.operands[0] } else { id })
    }

    /// The expression of a lowered term, as an integer if it is an enum.
    pub fn get(&self, term: Term) -> Id {
        self.lowered[&term]
    }

    /// The expression as a value of the domain.
    pub fn convert(&mut self, id: Id, domain: &Domain) -> Id {
        match self.layout.type_of(domain) {
            ty @ Type::Enum(_) => self.retype(id, ty),
            _ => id,
        }
    }

    pub fn value(&mut self, value: &Value, domain: &Domain) -> Id {
        self.constant(value.number().clone(), self.layout.type_of(domain))
    }

    fn operate(&mut self, term: Term) -> Result<Id, Stop> {
        let ty = type_of(self.terms.sort(term));
        Ok(match self.terms.node(term) {
            Node::Variable(_) => unreachable!("every variable is bound"),
            Node::Bool(value) => self.graph.truth(*value),
            Node::Number(value) => self.constant(value.clone(), ty),
            Node::Not(a) => self.graph.not(self.get(*a)),
            node @ (Node::And(operands) | Node::Or(operands)) => {
                let operands = operands.iter().map(|&operand| self.get(operand)).collect();
                self.graph.junction(operands, matches!(node, Node::And(_)))
            }
            Node::Iff(a, b) => self
                .graph
                .compare(Comparison::Eq, self.get(*a), self.get(*b)),
            Node::Ite(test, a, b) => {
                let (a, b) = (
                    self.branch(*test, true, *a)?,
                    self.branch(*test, false, *b)?,
                );
                self.select(self.get(*test), a, b)
            }
            Node::Sum(parts, constant) => self.sum(parts, constant, ty)?,
            Node::Compare(relation, form, bound) => self.compare(*relation, *form, bound)?,
            Node::Floor(a) => self.floor(self.get(*a)),
            Node::Div(a, b) => self.divide(Arithmetic::Divide, self.get(*a), self.get(*b)),
            Node::Mod(a, b) => self.divide(Arithmetic::Remainder, self.get(*a), self.get(*b)),
            Node::Mul(a, b) => self.arithmetic(Arithmetic::Multiply, self.get(*a), self.get(*b)),
            Node::Quotient(a, b) => self.quotient(self.get(*a), self.get(*b)),
        })
    }

    pub fn select(&mut self, test: Id, then: Id, otherwise: Id) -> Id {
        let id = self.graph.select(test, then, otherwise);
        if id != then && id != otherwise {
            self.choose(id, then, otherwise);
            let ty = [then, otherwise]
                .iter()
                .find_map(|branch| self.made_of.get(branch).copied());
            if let Some(ty) = ty.filter(|&ty| self.fits(then, ty) && self.fits(otherwise, ty)) {
                self.made_of.insert(id, ty);
            }
        }
        id
    }

    /// A branch, without the checks that its guard makes needless, as in `x < 9 ? x + 1 : 0`.
    fn branch(&mut self, test: Term, truth: bool, term: Term) -> Result<Id, Stop> {
        let (checked, guard) = (self.get(term), self.get(test));
        let Node::Sum(parts, constant) = self.terms.node(term) else {
            return Ok(checked);
        };
        let sure = |id: Id| !self.graph[id].fallible;
        let exact = sure(guard) && parts.iter().all(|part| sure(self.get(part.1)));
        if sure(checked) || !exact || self.graph[checked].ty != Type::Int || parts.len() > 4 {
            return Ok(checked);
        }
        let mut outside = Vec::new();
        for &(_, part) in parts {
            let (id, interval) = (self.get(part), self.interval(self.get(part)));
            let inside = interval.meet(&self.ranges.under(self.terms, test, truth, part));
            self.intervals.insert(id, inside);
            outside.push((id, interval));
        }
        self.graph.guard = Some(if truth { guard } else { self.graph.not(guard) });
        let guarded = self.sum(parts, constant, Type::Int)?;
        self.graph.guard = None;
        self.intervals.extend(outside.into_iter().rev());
        Ok(if self.graph[guarded].fallible {
            checked
        } else {
            guarded
        })
    }

    /// Positive parts first, so that as few signs as can be are written.
    fn sum(&mut self, parts: &[Part], constant: &Rational, ty: Type) -> Result<Id, Stop> {
        let (plus, minus): (Vec<&Part>, Vec<&Part>) = parts.iter().partition(|p| p.0.is_positive());
        let leads = parts.is_empty()
            || plus.is_empty() && !constant.is_zero() && !self.is_unfit(constant, ty);
        let mut total = leads.then(|| self.constant(constant.clone(), ty));
        for (factor, part) in plus.into_iter().chain(minus) {
            self.budget.spend(20)?;
            let part = self.promote(self.get(*part), ty);
            total = Some(match total {
                None => self.scale(factor, part),
                Some(total) => {
                    let part = self.scale(&factor.abs(), part);
                    self.arithmetic(operation_of(factor), total, part)
                }
            });
        }
        let total = total.expect("a constant or a part");
        Ok(if leads {
            total
        } else {
            self.shift(total, constant)
        })
    }

    fn shift(&mut self, id: Id, amount: &Rational) -> Id {
        let ty = self.graph[id].ty;
        if amount.is_zero() {
            return id;
        } else if let Some(halves) = self.halves(amount, ty) {
            return halves.iter().fold(id, |id, half| self.shift(id, half));
        }
        let size = self.constant(amount.abs(), ty);
        self.arithmetic(operation_of(amount), id, size)
    }

    fn compare(&mut self, relation: Relation, form: Term, bound: &Rational) -> Result<Id, Stop> {
        let ty = type_of(self.terms.sort(form));
        let Sides { left, right, scale } = self.sides_of(form, ty)?;
        let mut bound = bound * scale;
        let mut comparison = match relation {
            Relation::Le => Comparison::Le,
            Relation::Lt => Comparison::Lt,
            Relation::Eq => Comparison::Eq,
        };
        if self.is_unfit(&bound, ty) {
            let difference = right.map_or(left, |right| {
                self.arithmetic(Arithmetic::Subtract, left, right)
            });
            return Ok(self.compare_with_unfit(comparison, difference, &bound));
        } else if right.is_none() && ty == Type::Int {
            let is_closed = self.closed_enums || self.sound.contains(&left);
            let limits = match self.made_of.get(&left) {
                Some(&ty) if is_closed && !self.graph[left].fallible => self.values_of(ty),
                _ => Interval::ALL,
            };
            if limits.low.is_some_and(|low| low > bound) {
                return Ok(self.graph.truth(false));
            } else if limits
                .high
                .is_some_and(|high| high < bound || high == bound && relation == Relation::Le)
            {
                return Ok(self.graph.truth(relation == Relation::Le));
            } else if relation == Relation::Le && self.integers().high.as_ref() == Some(&bound) {
                return Ok(self.foregone(left, true));
            }
        }
        if ty == Type::Int
            && comparison == Comparison::Le
            && is_just_short(&bound, self.ranges.get(form))
        {
            (comparison, bound) = (Comparison::Lt, bound + Rational::ONE);
        }
        let right = match right {
            Some(right) => self.shift(right, &bound),
            None => self.constant(bound, ty),
        };
        Ok(self.relate(comparison, left, right))
    }

    /// Compares two numbers, as enums if they are.
    pub fn relate(&mut self, comparison: Comparison, left: Id, right: Id) -> Id {
        let shared = self
            .made_of
            .get(&left)
            .copied()
            .filter(|&ty| self.fits(right, ty));
        let sides = [left, right].map(|side| shared.map_or(side, |ty| self.retype(side, ty)));
        let [left, right] = self.comparable(sides);
        self.graph.compare(comparison, left, right)
    }

    fn sides_of(&mut self, form: Term, ty: Type) -> Result<Sides, Stop> {
        if let Some(sides) = self.sides.get(&form) {
            return Ok(sides.clone());
        }
        let (mut parts, _) = self.terms.linear(form);
        let scale = self.rescale(&mut parts, ty);
        let (left, mut right): (Vec<Part>, Vec<Part>) =
            parts.into_iter().partition(|part| part.0.is_positive());
        right.iter_mut().for_each(|part| part.0 = -&part.0);
        let sides = Sides {
            left: self.sum(&left, &Rational::ZERO, ty)?,
            right: (!right.is_empty())
                .then(|| self.sum(&right, &Rational::ZERO, ty))
                .transpose()?,
            scale,
        };
        self.sides.insert(form, sides.clone());
        Ok(sides)
    }

    fn is_sum(&self, term: Term) -> bool {
        matches!(self.terms.node(term), Node::Sum(..))
    }

    fn as_integer(&mut self, id: Id) -> Id {
        let ty @ Type::Enum(_) = self.graph[id].ty else {
            return id;
        };
        let integer = match self.graph.as_constant(id).cloned() {
            Some(value) => return self.graph.add(Operator::Constant(value), &[], Type::Int),
            None => self.graph.add(Operator::Cast, &[id], Type::Int),
        };
        self.made_of.insert(integer, ty);
        integer
    }

    fn values_of(&self, ty: Type) -> Interval {
        match ty {
            Type::Enum(index) => {
                Interval::of_domain(&Domain::Enum(self.layout.enums[index].source.clone()))
            }
            _ => Interval::ALL,
        }
    }

    /// Whether an integer is sure to be a value of the enum.
    fn fits(&self, id: Id, ty: Type) -> bool {
        self.made_of.get(&id) == Some(&ty)
            || self.graph[id].literal && self.values_of(ty).contains(&self.interval(id))
    }

    /// An integer as an enum, with the cast pushed through its choices.
    fn retype(&mut self, root: Id, ty: Type) -> Id {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let node = self.graph[id].clone();
            let done = |id: Id| self.retyped.get(&(id, ty)).copied();
            let typed = match (&node.operator, &node.operands[..]) {
                (Operator::Select, &[test, a, b]) => match (done(a), done(b)) {
                    (Some(a), Some(b)) => self.graph.select(test, a, b),
                    (a_done, _) => {
                        stack.push(if a_done.is_none() { a } else { b });
                        continue;
                    }
                },
                (Operator::Cast, &[inner]) if self.graph[inner].ty == ty => inner,
                (Operator::Constant(_), _) if self.fits(id, ty) => {
                    self.graph.add(node.operator, &[], ty)
                }
                _ => self.graph.add(Operator::Cast, &[id], ty),
            };
            self.retyped.insert((id, ty), typed);
            stack.pop();
        }
        self.retyped[&(root, ty)]
    }
}

fn operation_of(amount: &Rational) -> Arithmetic {
    match amount.is_negative() {
        true => Arithmetic::Subtract,
        false => Arithmetic::Add,
    }
}

fn type_of(sort: Sort) -> Type {
    match sort {
        Sort::Bool => Type::Bool,
        Sort::Int => Type::Int,
        Sort::Real => Type::Real,
    }
}

/// Whether `x < bound + 1` reads better than `x <= bound`: it names an end of the range of
/// `x`, or else a rounder number.
fn is_just_short(bound: &Rational, range: &Interval) -> bool {
    let below = range.low == Some(bound + Rational::ONE) && bound.to_i64() != Some(i64::MAX);
    if below || range.high.as_ref() == Some(bound) {
        return below;
    }
    let next = bound.to_i64().and_then(|bound| bound.checked_add(1));
    next.is_some_and(|next| next % 10 == 0 || next % 16 == 0 || next < 0 && (next - 1) % 10 != 0)
}
