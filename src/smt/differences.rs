//! Difference logic, by an incremental matrix of shortest paths (Floyd and Warshall).
//!
//! When every atom bounds a variable or the difference of two, this takes over from the simplex in
//! a hard search: it finds every implied atom, and computes in machine words. A literal is an edge
//! `to - from <= weight`, where vertex zero is the constant zero. Invariant: a cell holds the
//! length of the shortest path among the edges heard so far, and the newest edge on that path.

use lra::{Delta, Rational, Side};

use super::arithmetic::Arithmetic;
use super::cone::{Cone, Height};
use crate::budget::{Budget, Stop};
use crate::sat::{Lit, Trail};

/// A larger matrix pays only if there are many atoms for each variable, and a huge one never.
const FEW_VERTICES: usize = 256;
const MOST_VERTICES: usize = 1000;
const DENSE: usize = 8;

/// No path is this long, since weights are limited; and two of these do not overflow.
const FAR: i64 = i64::MAX / 4;
const MOST_WEIGHT_BITS: u64 = 48;

#[derive(Clone, Copy)]
struct Edge {
    from: u32,
    to: u32,
    weight: i64,
}

pub struct Differences {
    vertices: usize,
    /// By literal.
    edges: Vec<Option<Edge>>,
    /// By cell, which is `from * vertices + to`.
    distances: Vec<i64>,
    newest: Vec<Lit>,
    /// The weights and literals of the edges of each cell, which start at `starts[cell]`.
    candidates: Vec<(i64, Lit)>,
    starts: Vec<u32>,
    /// Cells as they were, and for each edge heard, its position on the trail and its first change.
    changes: Vec<(u32, Lit, i64)>,
    heard: Vec<(usize, usize)>,
    head: usize,
    /// The vertices that the new edge brings nearer, each with its distance along that edge.
    targets: Vec<(usize, i64)>,
    stack: Vec<(u32, u32)>,
    pub conflict: Vec<Lit>,
}

impl Differences {
    /// `None` unless the lower part of the cone is a small enough problem of difference logic.
    pub fn new(arithmetic: &Arithmetic, cone: &Cone, height: Height) -> Option<Self> {
        let (simplex, variables) = (&arithmetic.simplex, cone.variables(height));
        let vertices = variables.len() + 1;
        let atoms = cone.literals(height).iter();
        let atoms = atoms.filter_map(|&literal| Some((literal, arithmetic.bound_of(literal)?.2)));
        let integral = simplex.is_integral(*variables.first()?);
        if vertices > (atoms.clone().count() / DENSE).clamp(FEW_VERTICES, MOST_VERTICES)
            || variables
                .iter()
                .any(|&v| simplex.is_integral(v) != integral)
        {
            return None;
        }
        // One stands for δ. The scale makes all else an integer, and more than any cycle's δs.
        let unit = (atoms.clone()).fold(Rational::ONE, |unit, atom| unit.gcd(&atom.1.real));
        let scale = Rational::from(vertices as i64 + 1) / unit;
        let weight = |bound: &Delta| {
            let weight = &bound.real * &scale + &bound.delta;
            weight
                .to_i64()
                .filter(|_| weight.bits() <= MOST_WEIGHT_BITS)
        };
        let vertex = |variable| cone.place(variable).map(|place| place as u32 + 1);
        let (mut edges, mut candidates) = (Vec::new(), Vec::new());
        for literal in atoms.flat_map(|atom| [atom.0, !atom.0]) {
            let (column, side, bound) = arithmetic.bound_of(literal)?;
            let (plus, minus) = match simplex.definition(column) {
                None => (vertex(column)?, 0),
                Some([(a, x), (b, y)]) if (a + b).is_zero() => (vertex(*x)?, vertex(*y)?),
                Some(_) => return None,
            };
            let (from, to, weight) = match side {
                Side::Upper => (minus, plus, weight(bound)?),
                Side::Lower => (plus, minus, -weight(bound)?),
            };
            let edge = super::cone::slot(&mut edges, literal.index(), None);
            if edge.replace(Edge { from, to, weight }).is_none() {
                candidates.push((from as usize * vertices + to as usize, weight, literal));
            }
        }
        candidates.sort_unstable();
        let cells = vertices * vertices;
        let mut starts = Vec::with_capacity(cells + 1);
        for (index, candidate) in candidates.iter().enumerate() {
            starts.resize(candidate.0 + 1, index as u32);
        }
        starts.resize(cells + 1, candidates.len() as u32);
        let mut distances = vec![FAR; cells];
        distances
            .iter_mut()
            .step_by(vertices + 1)
            .for_each(|d| *d = 0);
        Some(Self {
            vertices,
            edges,
            distances,
            newest: vec![Lit::TRUE; cells],
            candidates: candidates.into_iter().map(|c| (c.1, c.2)).collect(),
            starts,
            changes: Vec::new(),
            heard: Vec::new(),
            head: 0,
            targets: Vec::new(),
            stack: Vec::new(),
            conflict: Vec::new(),
        })
    }

    /// Forgets all but the first literals of the trail.
    pub fn backtrack(&mut self, unchanged: usize) {
        self.head = self.head.min(unchanged);
        let kept = self.heard.partition_point(|heard| heard.0 < unchanged);
        if let Some((_, first)) = self.heard.drain(kept..).next() {
            for (cell, newest, distance) in self.changes.drain(first..).rev() {
                (self.newest[cell as usize], self.distances[cell as usize]) = (newest, distance);
            }
        }
    }

    /// Takes in the trail until some atom follows. Returns false, and sets `conflict`, if there is
    /// a negative cycle.
    pub fn propagate(
        &mut self,
        trail: &mut Trail,
        cone: &Cone,
        arithmetic: &Arithmetic,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let length = trail.literals().len();
        while self.head < length && trail.literals().len() == length {
            let literal = trail.literals()[self.head];
            if let Some(&Some(edge)) = self.edges.get(literal.index())
                && cone.contains(literal)
                && edge.weight < self.distance(edge.from, edge.to)
            {
                if self.distance(edge.to, edge.from) + edge.weight < 0 {
                    self.trace(edge.to, edge.from);
                    self.conflict.push(literal);
                    debug_assert!(arithmetic.refutes(self.conflict.iter().copied(), &[]));
                    return Ok(false);
                }
                let first = self.changes.len();
                self.heard.push((self.head, first));
                let effort = self.add(literal, edge) + self.imply_from(first, trail, arithmetic);
                budget.spend(effort).inspect_err(|_| self.head += 1)?;
            }
            self.head += 1;
        }
        Ok(true)
    }

    fn distance(&self, from: u32, to: u32) -> i64 {
        self.distances[from as usize * self.vertices + to as usize]
    }

    /// Shortens the paths that can go through a new edge. Returns the effort.
    fn add(&mut self, literal: Lit, Edge { from, to, weight }: Edge) -> u64 {
        let (size, from, to) = (self.vertices, from as usize, to as usize);
        let [before, after] = [from, to].map(|vertex| &self.distances[vertex * size..][..size]);
        self.targets.clear();
        for (target, (&old, &rest)) in before.iter().zip(after).enumerate() {
            if weight + rest < old && rest < FAR {
                self.targets.push((target, weight + rest));
            }
        }
        let mut steps = 2 * size;
        for (source, row) in self.distances.chunks_exact_mut(size).enumerate() {
            let lead = row[from];
            if lead + weight >= row[to] || lead == FAR {
                continue;
            }
            steps += 2 * self.targets.len();
            for &(target, rest) in &self.targets {
                if lead + rest < row[target] {
                    let cell = source * size + target;
                    let newest = std::mem::replace(&mut self.newest[cell], literal);
                    self.changes.push((cell as u32, newest, row[target]));
                    row[target] = lead + rest;
                }
            }
        }
        steps as u64 / 16
    }

    /// Assigns the atoms that the changes from the `first` on have decided. Returns the effort.
    fn imply_from(&mut self, first: usize, trail: &mut Trail, arithmetic: &Arithmetic) -> u64 {
        let mut effort = (self.changes.len() - first) / 4;
        for change in first..self.changes.len() {
            let (cell, _, old) = self.changes[change];
            let (cell, mut traced) = (cell as usize, false);
            for candidate in self.starts[cell]..self.starts[cell + 1] {
                let (weight, literal) = self.candidates[candidate as usize];
                if weight >= old {
                    break;
                } else if weight >= self.distances[cell] && trail.is_open(literal.var()) {
                    if !std::mem::replace(&mut traced, true) {
                        self.trace((cell / self.vertices) as u32, (cell % self.vertices) as u32);
                    }
                    let premises = self.conflict.iter().copied();
                    debug_assert!(arithmetic.refutes(premises.chain([!literal]), &[]));
                    trail.imply(literal, &self.conflict);
                    effort += self.conflict.len();
                }
            }
        }
        effort as u64
    }

    /// Puts the literals of the shortest path in `conflict`.
    fn trace(&mut self, from: u32, to: u32) {
        self.conflict.clear();
        self.stack.push((from, to));
        while let Some((from, to)) = self.stack.pop() {
            let literal = self.newest[from as usize * self.vertices + to as usize];
            if let Some(edge) = self.edges[literal.index()] {
                self.conflict.push(literal);
                self.stack.extend([(from, edge.from), (edge.to, to)]);
            }
        }
    }
}
