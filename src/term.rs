//! Hash-consed terms over Booleans, integers and reals.
//!
//! Invariants: equal nodes have one id, and a term's id is greater than those of its children, so
//! sorting by id sorts topologically. Nodes are made only by the constructors in `logic` and
//! `arithmetic`, which keep the normal forms described on [`Node`]. Nothing here recurses on a term.

mod arithmetic;
mod bounds;
mod by_term;
mod extreme;
mod hash;
mod logic;
mod model;
#[cfg(test)]
pub mod random;
mod shortcuts;
mod table;
mod walk;

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault};

use hashbrown::HashTable;
use lra::Rational;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
pub use bounds::{Bounds, Classes};
pub use by_term::ByTerm;
pub use model::{Model, Value};
pub use shortcuts::Shortcuts;
pub use walk::Substitution;

/// Maps and sets for look-up only: their order differs between machines.
pub type Map<K, V> = HashMap<K, V, BuildHasherDefault<hash::Neighbourly>>;
pub type Set<K> = HashSet<K, BuildHasherDefault<hash::Neighbourly>>;

/// The id of a term in its [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn of_bool(value: bool) -> Self {
        Self(value.into())
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Le,
    Lt,
    Eq,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Bool(bool),
    Number(Rational),
    /// A variable, by its serial number. See [`Terms::name`].
    Variable(u32),
    Not(Term),
    /// At least two distinct operands, sorted. Nested ones are not flattened, to keep sharing.
    And(Box<[Term]>),
    Or(Box<[Term]>),
    /// Neither side is a negation.
    Iff(Term, Term),
    /// Of any sort. The condition is no negation.
    Ite(Term, Term, Term),
    /// Coefficients times terms, plus a constant. The terms are sorted, and are neither sums nor
    /// numbers. A real sum may hold integer terms: that is how an integer is cast to a real.
    Sum(Box<[(Rational, Term)]>, Rational),
    /// `term relation constant`. The term has no constant part, and its coefficients are coprime
    /// integers of which the first is positive. Over integers the relation is never `Lt`.
    Compare(Relation, Term, Rational),
    /// The greatest integer at most a real term.
    Floor(Term),
    /// SMT-LIB's `div`; zero if the divisor is. A constant divisor is at least 2.
    Div(Term, Term),
    /// SMT-LIB's `mod`; the dividend if the divisor is zero. A constant divisor is at least 2.
    Mod(Term, Term),
    /// A product of two terms of one sort, neither of them constant.
    Mul(Term, Term),
    /// Real division by a term that is not constant; zero if the divisor is.
    Quotient(Term, Term),
}

impl Node {
    pub fn for_each_child(&self, mut visit: impl FnMut(Term)) {
        match self {
            Self::Bool(_) | Self::Number(_) | Self::Variable(_) => {}
            Self::Not(a) | Self::Floor(a) | Self::Compare(_, a, _) => visit(*a),
            Self::And(operands) | Self::Or(operands) => operands.iter().copied().for_each(visit),
            Self::Sum(parts, _) => parts.iter().for_each(|part| visit(part.1)),
            Self::Ite(a, b, c) => [*a, *b, *c].into_iter().for_each(visit),
            Self::Iff(a, b)
            | Self::Div(a, b)
            | Self::Mod(a, b)
            | Self::Mul(a, b)
            | Self::Quotient(a, b) => [*a, *b].into_iter().for_each(visit),
        }
    }
}

/// The store of terms. It only grows.
#[derive(Clone, Debug)]
pub struct Terms {
    nodes: Vec<Node>,
    sorts: Vec<Sort>,
    /// The negation of each term where it has been made, else the term itself.
    negations: Vec<Term>,
    /// Whether each term holds one that [`Shortcuts`] may have to index.
    holds_large: Vec<bool>,
    table: HashTable<(Term, u32)>,
    names: Vec<Box<str>>,
    has_nonlinear: bool,
}

impl Default for Terms {
    fn default() -> Self {
        Self::new()
    }
}

impl Terms {
    pub fn new() -> Self {
        Self {
            nodes: vec![Node::Bool(false), Node::Bool(true)],
            sorts: vec![Sort::Bool; 2],
            negations: vec![Term::TRUE, Term::FALSE],
            holds_large: vec![false; 2],
            table: HashTable::new(),
            names: Vec::new(),
            has_nonlinear: false,
        }
    }

    /// Like `clone`, under the interrupt.
    pub fn copy(&self, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self {
            nodes: budget.copy(&self.nodes)?,
            sorts: self.sorts.clone(),
            negations: self.negations.clone(),
            holds_large: self.holds_large.clone(),
            table: self.table.clone(),
            names: budget.copy(&self.names)?,
            has_nonlinear: self.has_nonlinear,
        })
    }

    /// A new variable, distinct from all others whatever its name.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        self.names.push(name.into());
        self.push(Node::Variable(self.names.len() as u32 - 1), sort)
    }

    pub fn constant(&mut self, value: &Value, sort: Sort) -> Term {
        match value {
            Value::Bool(value) => Term::of_bool(*value),
            Value::Number(value) => self.number(value.clone(), sort),
        }
    }

    #[inline]
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.sorts[term.index()]
    }

    /// The name of a variable; empty for any other term.
    pub fn name(&self, term: Term) -> &str {
        match self.node(term) {
            Node::Variable(serial) => &self.names[*serial as usize],
            _ => "",
        }
    }

    /// How many terms there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_variable(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Variable(_))
    }

    pub fn as_number(&self, term: Term) -> Option<&Rational> {
        match self.node(term) {
            Node::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_value(&self, term: Term) -> Option<Value> {
        match self.node(term) {
            Node::Bool(value) => Some(Value::Bool(*value)),
            Node::Number(value) => Some(Value::Number(value.clone())),
            _ => None,
        }
    }

    /// Whether the term's own operator is outside linear arithmetic.
    pub fn is_nonlinear(&self, term: Term) -> bool {
        match self.node(term) {
            Node::Mul(..) | Node::Quotient(..) => true,
            Node::Div(_, divisor) | Node::Mod(_, divisor) => self.as_number(*divisor).is_none(),
            _ => false,
        }
    }

    /// Whether any term in the store is nonlinear.
    pub fn has_nonlinear(&self) -> bool {
        self.has_nonlinear
    }

    /// Whether the term is a wide junction, or tops three levels of `ite`.
    fn may_be_large(&self, term: Term) -> bool {
        let is_ite = |term: &Term| matches!(self.node(*term), Node::Ite(..));
        let below = |term: &Term| match *self.node(*term) {
            Node::Ite(_, then, otherwise) => [otherwise, then].into_iter().find(is_ite),
            _ => None,
        };
        match self.node(term) {
            Node::And(operands) | Node::Or(operands) => operands.len() >= table::WIDE,
            _ => std::iter::successors(Some(term), below).nth(2).is_some(),
        }
    }

    fn intern(&mut self, node: Node, sort: Sort) -> Term {
        let hash = FxBuildHasher.hash_one((&node, sort)) as u32;
        let same = |&(term, stored): &(Term, u32)| {
            stored == hash && *self.node(term) == node && self.sort(term) == sort
        };
        if let Some(&(term, _)) = self.table.find(spread(hash), same) {
            return term;
        }
        let term = self.push(node, sort);
        self.has_nonlinear |= self.is_nonlinear(term);
        self.table
            .insert_unique(spread(hash), (term, hash), |entry| spread(entry.1));
        term
    }

    fn push(&mut self, node: Node, sort: Sort) -> Term {
        let term = Term(self.nodes.len() as u32);
        let mut holds_large = false;
        node.for_each_child(|child| holds_large |= self.holds_large[child.index()]);
        self.nodes.push(node);
        self.holds_large
            .push(holds_large || self.may_be_large(term));
        self.sorts.push(sort);
        self.negations.push(term);
        term
    }
}

/// The table reads both ends of a 64-bit hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
