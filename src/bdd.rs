//! Binary decision diagrams with complement edges and dynamic reordering.
//!
//! A [`Bdd`] is a handle that keeps its function alive. Nodes are only ever appended; the collector
//! copies those that handles reach, and rewrites the handles. An operation that makes too many nodes
//! is abandoned, the variables are perhaps reordered, and it is run again. So an operation may
//! also end with a [`Stop`] at any point, and leaves every handle as it was.
//!
//! Operations recurse once for each variable, which is why there are at most [`MAX_VARIABLES`].

mod apply;
mod diagram;
mod sift;
mod table;
#[cfg(test)]
mod tests;
mod upkeep;

use std::ops::Not;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::budget::{Budget, Stop};
use apply::Operations;
pub use diagram::{Diagram, Link};
use table::Edge;
use upkeep::Upkeep;

pub const MAX_VARIABLES: usize = 2048;

/// Variables are numbered from 0.
pub type Variable = usize;

/// A Boolean function, which means something only to the manager that made it.
#[derive(Clone, Debug)]
pub struct Bdd {
    root: Option<Arc<AtomicU32>>,
    negated: bool,
}

impl Bdd {
    pub const TRUE: Self = Self::constant(true);
    pub const FALSE: Self = Self::constant(false);

    pub const fn constant(value: bool) -> Self {
        Self {
            root: None,
            negated: !value,
        }
    }

    /// The function if `positive`, else its negation.
    pub fn literal(&self, positive: bool) -> Self {
        if positive { self.clone() } else { !self }
    }

    fn edge(&self) -> Edge {
        let root = self.root.as_ref().map_or(0, |root| root.load(Relaxed));
        Edge(root).flip(self.negated)
    }
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Self) -> bool {
        self.edge() == other.edge()
    }
}

impl Not for Bdd {
    type Output = Self;

    fn not(mut self) -> Self {
        self.negated ^= true;
        self
    }
}

impl Not for &Bdd {
    type Output = Bdd;

    fn not(self) -> Bdd {
        !self.clone()
    }
}

/// A function for each of some variables, to be put in their places all at once.
pub struct Vector {
    /// Tells its results from those of other vectors.
    serial: u32,
    images: Vec<(Variable, Bdd)>,
}

pub struct Manager {
    operations: Operations,
    upkeep: Upkeep,
    /// The variable at each level, and the level of each variable.
    order: Vec<Variable>,
    levels: Vec<u32>,
    /// What the handles point to. An entry that is not shared is garbage.
    roots: Vec<Arc<AtomicU32>>,
    vectors: u32,
}

impl Manager {
    /// The order lists each variable once, from the top down.
    pub fn new(order: Vec<Variable>, budget: &Budget) -> Self {
        assert!(order.len() <= MAX_VARIABLES);
        Self {
            operations: Operations::new(order.len(), budget),
            upkeep: Upkeep::default(),
            levels: levels(&order),
            order,
            roots: Vec::new(),
            vectors: 0,
        }
    }

    /// Spends from this budget from now on.
    pub fn charge(&mut self, budget: &Budget) {
        self.operations.budget = budget.clone();
    }

    /// A measure of the work so far, without that of reordering.
    pub fn steps(&self) -> u64 {
        self.operations.steps
    }

    /// The variables from the top down.
    pub fn order(&self) -> &[Variable] {
        &self.order
    }

    pub fn variable(&mut self, variable: Variable) -> Result<Bdd, Stop> {
        self.cube([(variable, true)])
    }

    pub fn variables(&mut self) -> Result<Vec<Bdd>, Stop> {
        (0..self.order.len()).map(|v| self.variable(v)).collect()
    }

    /// The conjunction of literals of distinct variables.
    pub fn cube(
        &mut self,
        literals: impl IntoIterator<Item = (Variable, bool)>,
    ) -> Result<Bdd, Stop> {
        let mut literals: Vec<_> = literals.into_iter().collect();
        self.run(|operations, levels| {
            literals.sort_unstable_by_key(|literal| levels[literal.0]);
            (literals.iter().rev()).try_fold(Edge::TRUE, |rest, &(variable, value)| match value {
                true => operations.make(levels[variable], Edge::FALSE, rest),
                false => operations.make(levels[variable], rest, Edge::FALSE),
            })
        })
    }

    pub fn and(&mut self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.run(|operations, _| operations.and(a.edge(), b.edge()))
    }

    pub fn or(&mut self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.run(|operations, _| operations.or(a.edge(), b.edge()))
    }

    pub fn xor(&mut self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.ite(a, &!b, b)
    }

    pub fn ite(&mut self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Stop> {
        self.run(|operations, _| operations.ite(test.edge(), then.edge(), otherwise.edge()))
    }

    /// Whether `b` holds wherever `a` does. It makes no nodes.
    pub fn implies(&mut self, a: &Bdd, b: &Bdd) -> Result<bool, Stop> {
        let meet = self.run(|operations, _| operations.meet(a.edge(), !b.edge()))?;
        Ok(meet == Bdd::FALSE)
    }

    /// Quantifies the variables of a [`Manager::cube`] of positive literals.
    pub fn exists(&mut self, variables: &Bdd, a: &Bdd) -> Result<Bdd, Stop> {
        self.and_exists(variables, a, &Bdd::TRUE)
    }

    /// Quantifies a conjunction without building it.
    pub fn and_exists(&mut self, variables: &Bdd, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.run(|operations, _| {
            operations.quantify(variables.edge());
            operations.and_exists(a.edge(), b.edge())
        })
    }

    /// A function that agrees with `a` wherever `care` holds, reads no other variables, and tends
    /// to be smaller (Coudert and Madre). If `care` is a cube, it is the cofactor.
    pub fn restrict(&mut self, a: &Bdd, care: &Bdd) -> Result<Bdd, Stop> {
        self.run(|operations, _| operations.restrict(a.edge(), care.edge()))
    }

    /// Like `restrict`, but never larger than `a`.
    pub fn simplify(&mut self, a: &Bdd, care: &Bdd) -> Result<Bdd, Stop> {
        let restricted = self.restrict(a, care)?;
        let is_smaller = restricted != *a && self.size([&restricted]) < self.size([a]);
        Ok(if is_smaller { restricted } else { a.clone() })
    }

    pub fn vector(&mut self, images: Vec<(Variable, Bdd)>) -> Vector {
        self.vectors += 1;
        Vector {
            serial: self.vectors,
            images,
        }
    }

    pub fn compose(&mut self, a: &Bdd, vector: &Vector) -> Result<Bdd, Stop> {
        self.run(|operations, levels| {
            let images = vector.images.iter();
            let images = images.map(|(variable, image)| (levels[*variable], image.edge()));
            operations.substitute(vector.serial, images);
            operations.compose(a.edge())
        })
    }

    fn handle(&mut self, edge: Edge) -> Bdd {
        if edge.is_constant() {
            return Bdd::constant(edge == Edge::TRUE);
        }
        if self.roots.len() == self.roots.capacity() {
            self.drop_unused_roots();
            self.roots.reserve(self.roots.len() + 64);
        }
        let root = Arc::new(AtomicU32::new(edge.0));
        self.roots.push(root.clone());
        Bdd {
            root: Some(root),
            negated: false,
        }
    }

    fn drop_unused_roots(&mut self) {
        self.roots.retain(|root| Arc::strong_count(root) > 1);
    }
}

fn levels(order: &[Variable]) -> Vec<u32> {
    let mut levels = vec![0; order.len()];
    for (&variable, level) in order.iter().zip(0..) {
        levels[variable] = level;
    }
    levels
}
