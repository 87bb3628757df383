//! The nodes, the unique table that finds one by its fields, and the computed table.
//!
//! Invariants: no two nodes are alike, a node's edges differ, and its high edge is not negated.

use std::ops::Not;

/// A node's index, doubled, plus one if its function is negated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(pub u32);

impl Edge {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn to(index: usize) -> Self {
        Self(2 * index as u32)
    }

    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn flip(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    pub fn regular(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        self.flip(true)
    }
}

#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Node {
    /// The constant, which is node 0, is below all variables.
    pub level: u32,
    pub low: Edge,
    pub high: Edge,
    /// The next node of its bucket, or 0.
    pub link: u32,
}

/// An entry of the computed table. No operation looks up a key of zeros.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Entry {
    key: [u32; 3],
    result: Edge,
}

const WINDOW: usize = 1 << 10;
const FIRST_SIZE: usize = 1 << 8;
/// A small computed table stays in the processor's cache, which outweighs what it forgets.
const BUCKETS_PER_ENTRY: usize = 16;
const MAX_ENTRIES: usize = 1 << 22;
/// The level of a node that the collector has moved. Its link is then its new index.
const MOVED: u32 = u32::MAX;

pub struct Table {
    pub nodes: Vec<Node>,
    buckets: Vec<u32>,
    computed: Vec<Entry>,
}

#[inline]
pub fn hash([a, b, c]: [u32; 3]) -> usize {
    let pair = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let all = pair.wrapping_add(u64::from(c).wrapping_mul(0xc2b2_ae3d_27d4_eb4f));
    (all >> 36) as usize
}

/// Most nodes are made soon after their younger child. So a bucket lies near the index of that
/// child, and the part of the table that is in use stays in the processor's cache.
#[inline]
fn bucket(level: u32, low: Edge, high: Edge) -> usize {
    low.max(high).0 as usize + (hash([low.0, high.0, level]) & (WINDOW - 1))
}

impl Table {
    pub fn new(variables: usize) -> Self {
        let constant = Node {
            level: variables as u32,
            low: Edge::TRUE,
            high: Edge::TRUE,
            link: 0,
        };
        Self {
            nodes: vec![constant],
            buckets: vec![0; FIRST_SIZE],
            computed: vec![Entry::default(); FIRST_SIZE],
        }
    }

    /// The level of an edge's node, and its cofactors there.
    #[inline]
    pub fn open(&self, edge: Edge) -> (u32, [Edge; 2]) {
        let (node, negated) = (&self.nodes[edge.index()], edge.is_negated());
        (
            node.level,
            [node.low.flip(negated), node.high.flip(negated)],
        )
    }

    /// The node with these fields. None if it is new, and there are `limit` nodes already.
    #[inline]
    pub fn make(&mut self, level: u32, low: Edge, high: Edge, limit: usize) -> Option<Edge> {
        if low == high {
            return Some(low);
        }
        let negated = high.is_negated();
        let (low, high) = (low.flip(negated), high.regular());
        let bucket = bucket(level, low, high) & (self.buckets.len() - 1);
        let link = self.buckets[bucket];
        let mut index = link as usize;
        while index != 0 {
            let node = &self.nodes[index];
            if node.low == low && node.high == high && node.level == level {
                return Some(Edge::to(index).flip(negated));
            }
            index = node.link as usize;
        }
        let index = self.nodes.len();
        if index >= limit {
            return None;
        }
        self.buckets[bucket] = index as u32;
        self.nodes.push(Node {
            level,
            low,
            high,
            link,
        });
        if 2 * index >= self.buckets.len() {
            self.rehash(2 * self.buckets.len());
        }
        Some(Edge::to(index).flip(negated))
    }

    #[cold]
    fn rehash(&mut self, size: usize) {
        self.buckets.clear();
        self.buckets.resize(size, 0);
        for (index, node) in self.nodes.iter_mut().enumerate().skip(1) {
            let bucket = bucket(node.level, node.low, node.high) & (size - 1);
            node.link = std::mem::replace(&mut self.buckets[bucket], index as u32);
        }
        self.remember(size / BUCKETS_PER_ENTRY);
    }

    /// Lets the computed table hold about so many results, if it is smaller.
    pub fn remember(&mut self, results: usize) {
        // An entry's place in the larger table is that of one of its copies.
        while self.computed.len() < results.min(MAX_ENTRIES) {
            self.computed.extend_from_within(..);
        }
    }

    #[inline]
    pub fn recall(&self, key: [u32; 3]) -> Option<Edge> {
        let entry = &self.computed[hash(key) & (self.computed.len() - 1)];
        (entry.key == key).then_some(entry.result)
    }

    #[inline]
    pub fn note(&mut self, key: [u32; 3], result: Edge) {
        let place = hash(key) & (self.computed.len() - 1);
        self.computed[place] = Entry { key, result };
    }

    /// Keeps what the roots reach, depth first, and rewrites them. It reads no links, and forgets
    /// all computed results. Returns the effort.
    pub fn collect(&mut self, roots: &mut [Edge]) -> u64 {
        let mut kept = vec![self.nodes[0]];
        for root in roots {
            *root = self.evacuate(*root, &mut kept);
        }
        self.nodes.clear();
        self.nodes.extend(kept);
        self.computed.fill(Entry::default());
        self.rehash(self.buckets.len());
        (self.nodes.len() + self.computed.len() / 32) as u64
    }

    fn evacuate(&mut self, edge: Edge, kept: &mut Vec<Node>) -> Edge {
        if edge.is_constant() {
            return edge;
        }
        let mut node = self.nodes[edge.index()];
        if node.level != MOVED {
            node.high = self.evacuate(node.high, kept);
            node.low = self.evacuate(node.low, kept);
            kept.push(node);
            (node.level, node.link) = (MOVED, kept.len() as u32 - 1);
            self.nodes[edge.index()] = node;
        }
        Edge::to(node.link as usize).flip(edge.is_negated())
    }

    /// Visits each node under the roots once, and counts them.
    pub fn walk(&self, mut stack: Vec<Edge>, mut visit: impl FnMut(&Node)) -> usize {
        let top = stack.iter().map(|root| root.index()).max().unwrap_or(0);
        // Outside sifting, a node is younger than its children.
        let (mut seen, mut count) = (vec![0u64; top / 64 + 1], 0);
        seen[0] = 1;
        while let Some(edge) = stack.pop() {
            let (word, bit) = (&mut seen[edge.index() / 64], 1 << (edge.index() % 64));
            if *word & bit == 0 {
                *word |= bit;
                let node = &self.nodes[edge.index()];
                visit(node);
                stack.extend([node.low, node.high]);
                count += 1;
            }
        }
        count
    }
}
