//! Reordering by sifting (Rudell): each variable in turn moves to the level where the nodes are fewest.
//!
//! The classic way drags the variable through all levels and back. Here the size at each level is
//! worked out without changing a node, and the variable is then moved once. This rests on the fact
//! that the nodes of a variable are the distinct functions that depend on it and are left when all
//! variables above it have values: so their number changes just once, as the sifted variable passes.
//!
//! While sifting, a node's `level` stays the level that its variable had at the start, which serves
//! as the variable's name, and its `link` counts its parents. No node changes its function.

mod pairs;

use std::cmp::Reverse;

use super::Variable;
use super::table::{Edge, Node};
use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use pairs::Pairs;

/// Set in the count of parents of a node that is held from outside.
const ROOT: u32 = 1 << 31;

pub struct Sifter<'a> {
    nodes: &'a mut Vec<Node>,
    free: Vec<u32>,
    /// For each name, its nodes and its level; for each level, the name.
    members: Vec<Vec<u32>>,
    levels: Vec<usize>,
    names: Vec<usize>,
    size: usize,
    work: u64,
    pairs: Pairs,
    /// For [`Sifter::look_up`]: all zeros between calls.
    splits: Vec<Split>,
    /// For [`Sifter::look_down`], by name: all empty between calls.
    waiting: Vec<Vec<[Edge; 2]>>,
    orphans: Vec<Vec<u32>>,
}

/// The cofactors of a node by the sifted variable, and how many parents it has further up.
#[derive(Clone, Copy, Default)]
struct Split {
    cofactors: [Edge; 2],
    parents: u32,
}

/// The best level that has been seen for a variable, and the size with it there.
#[derive(Clone, Copy)]
struct Best {
    level: usize,
    size: usize,
}

impl Best {
    /// Notes the size at a level, and tells whether it is worth looking further. A leap over much
    /// worse levels suits the diagrams of the moment, but tends to spoil the order for later ones.
    fn note(&mut self, level: usize, size: usize, start: usize) -> bool {
        if size < self.size {
            *self = Self { level, size };
        }
        size <= start + start / 20 + 100
    }
}

impl<'a> Sifter<'a> {
    /// All nodes must be under the roots. It leaves garbage among them, and no valid links.
    pub fn sift(
        nodes: &'a mut Vec<Node>,
        roots: &[Edge],
        order: &mut Vec<Variable>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut sifter = Self::new(nodes, roots, order.len());
        let mut names: Vec<usize> = (0..order.len()).collect();
        names.retain(|&name| !sifter.members[name].is_empty());
        names.arrange_by_key(|&name| Reverse(sifter.members[name].len()));
        let ending = names.into_iter().try_for_each(|name| {
            sifter.place(name);
            budget.record(std::mem::take(&mut sifter.work) / 12)
        });
        for node in sifter.nodes.iter_mut() {
            node.level = sifter.levels[node.level as usize] as u32;
        }
        *order = sifter.names.iter().map(|&name| order[name]).collect();
        ending
    }

    fn new(nodes: &'a mut Vec<Node>, roots: &[Edge], variables: usize) -> Self {
        let mut members = vec![Vec::new(); variables];
        nodes.iter_mut().for_each(|node| node.link = 0);
        for index in 1..nodes.len() {
            let node = nodes[index];
            members[node.level as usize].push(index as u32);
            nodes[node.low.index()].link += 1;
            nodes[node.high.index()].link += 1;
        }
        for root in roots.iter().chain([&Edge::TRUE]) {
            nodes[root.index()].link |= ROOT;
        }
        Self {
            size: nodes.len(),
            work: nodes.len() as u64,
            nodes,
            free: Vec::new(),
            members,
            levels: (0..=variables).collect(),
            names: (0..variables).collect(),
            pairs: Pairs::default(),
            splits: Vec::new(),
            waiting: vec![Vec::new(); variables + 1],
            orphans: vec![Vec::new(); variables],
        }
    }

    fn place(&mut self, name: usize) {
        let mut best = Best {
            level: self.levels[name],
            size: self.size,
        };
        self.look_down(name, &mut best);
        self.look_up(name, &mut best);
        while self.levels[name] < best.level {
            self.swap(self.levels[name]);
        }
        while self.levels[name] > best.level {
            self.swap(self.levels[name] - 1);
        }
        debug_assert_eq!(self.size, best.size);
    }

    /// The cofactors of an edge by a variable that is not below it.
    #[inline]
    fn cofactors(&self, edge: Edge, name: usize) -> [Edge; 2] {
        let node = &self.nodes[edge.index()];
        match node.level as usize == name {
            true => [
                node.low.flip(edge.is_negated()),
                node.high.flip(edge.is_negated()),
            ],
            false => [edge; 2],
        }
    }

    /// Finds the sizes with the variable further down. A function that depends on it is a pair of
    /// cofactors. The pair becomes a node at the first level that it reads, where it splits into
    /// two pairs; those that are still waiting would be the variable's own nodes.
    fn look_down(&mut self, name: usize, best: &mut Best) {
        let (mut released, mut adopted) = (Vec::new(), Vec::new());
        let own = std::mem::take(&mut self.members[name]);
        self.pairs.reset(4 * own.len());
        for &index in &own {
            let Node { low, high, .. } = self.nodes[index as usize];
            self.wait([low, high]);
            self.release(index, &mut released);
        }
        self.members[name] = own;
        let (mut size, mut is_hopeful) = (self.size, true);
        for level in self.levels[name] + 1..self.names.len() {
            let other = self.names[level];
            let mut waiting = std::mem::take(&mut self.waiting[other]);
            let mut orphans = std::mem::take(&mut self.orphans[other]);
            if is_hopeful {
                for &[low, high] in &waiting {
                    let [low, high] = [low, high].map(|edge| self.cofactors(edge, other));
                    for pair in [[low[0], high[0]], [low[1], high[1]]] {
                        if pair[0] == pair[1] {
                            self.nodes[pair[0].index()].link += 1;
                            adopted.push(pair[0].index() as u32);
                        } else {
                            size += usize::from(self.wait(pair));
                        }
                    }
                }
                for &orphan in &orphans {
                    if self.nodes[orphan as usize].link == 0 {
                        self.release(orphan, &mut released);
                        size -= 1;
                    }
                }
                self.work += (4 * waiting.len() + orphans.len()) as u64;
                is_hopeful = best.note(level, size, self.size);
            }
            waiting.clear();
            orphans.clear();
            (self.waiting[other], self.orphans[other]) = (waiting, orphans);
        }
        self.waiting[self.names.len()].clear();
        self.work += self.names.len() as u64;
        for index in released {
            self.nodes[index as usize].link += 1;
        }
        for index in adopted {
            self.nodes[index as usize].link -= 1;
        }
    }

    /// Lets a pair wait at the first level that it reads, and tells whether it is new.
    #[inline]
    fn wait(&mut self, [low, high]: [Edge; 2]) -> bool {
        let pair = [low.flip(high.is_negated()), high.regular()];
        let is_new = self.pairs.insert(pair, 0).is_none();
        if is_new {
            let [a, b] = pair.map(|edge| self.nodes[edge.index()].level as usize);
            self.waiting[if self.levels[a] < self.levels[b] {
                a
            } else {
                b
            }]
            .push(pair);
        }
        is_new
    }

    /// Takes a node from the parents of its children, which are noted so that it can be undone.
    #[inline]
    fn release(&mut self, index: u32, released: &mut Vec<u32>) {
        let Node { low, high, .. } = self.nodes[index as usize];
        for child in [low.index(), high.index()] {
            let node = &mut self.nodes[child];
            node.link -= 1;
            released.push(child as u32);
            if node.link == 0 {
                self.orphans[node.level as usize].push(child as u32);
            }
        }
    }

    /// Finds the sizes with the variable further up. A level that it passes holds the distinct
    /// cofactors of its nodes instead, and the variable has a node for each function that depends
    /// on it and has a parent higher still.
    fn look_up(&mut self, name: usize, best: &mut Best) {
        self.splits.resize(self.nodes.len(), Split::default());
        let mut split = self.members[name].clone();
        let mut edges_above = 0;
        for &index in &split {
            let node = self.nodes[index as usize];
            self.splits[index as usize] = Split {
                cofactors: [node.low, node.high],
                parents: node.link,
            };
            edges_above += node.link & !ROOT;
        }
        let (mut size, mut fresh, mut whole) = (self.size, self.nodes.len() as u32, Vec::new());
        for level in (0..self.levels[name]).rev() {
            if edges_above == 0 {
                break;
            }
            let (members, done) = (&self.members[self.names[level]], split.len());
            let is_split = |edge: Edge| self.splits[edge.index()].parents != 0;
            whole.clear();
            for &index in members {
                let Node { low, high, .. } = self.nodes[index as usize];
                match is_split(low) || is_split(high) {
                    true => split.push(index),
                    false => whole.push(([low, high], index)),
                }
            }
            self.work += 1 + members.len() as u64;
            if split.len() == done {
                continue;
            }
            self.work += (whole.len() + 4 * (split.len() - done)) as u64;
            self.pairs.reset(whole.len() + 2 * (split.len() - done));
            for &(pair, index) in &whole {
                self.pairs.insert(pair, index);
            }
            for &index in &split[done..] {
                let node = self.nodes[index as usize];
                let [low, high] = [node.low, node.high].map(|edge| {
                    let child = &mut self.splits[edge.index()];
                    if child.parents == 0 {
                        return [edge; 2];
                    }
                    child.parents -= 1;
                    edges_above -= 1;
                    size -= usize::from(child.parents == 0);
                    child.cofactors.map(|part| part.flip(edge.is_negated()))
                });
                let cofactors = [0, 1].map(|value| {
                    let (low, high) = (low[value], high[value]);
                    if low == high {
                        return low;
                    }
                    let pair = [low.flip(high.is_negated()), high.regular()];
                    let index = self.pairs.insert(pair, fresh).unwrap_or_else(|| {
                        (fresh, size) = (fresh + 1, size + 1);
                        fresh - 1
                    });
                    Edge::to(index as usize).flip(high.is_negated())
                });
                self.splits[index as usize] = Split {
                    cofactors,
                    parents: node.link,
                };
                edges_above += node.link & !ROOT;
            }
            if !best.note(level, size, self.size) {
                break;
            }
        }
        for index in split {
            self.splits[index as usize].parents = 0;
        }
    }

    /// Exchanges the variable at a level with the one below.
    fn swap(&mut self, level: usize) {
        let (upper, lower) = (self.names[level], self.names[level + 1]);
        self.names.swap(level, level + 1);
        self.levels.swap(upper, lower);
        let mut staying = std::mem::take(&mut self.members[upper]);
        self.work += 1 + staying.len() as u64;
        let reads_lower = |index: &mut u32| {
            let Node { low, high, .. } = self.nodes[*index as usize];
            [low, high]
                .map(|child| self.nodes[child.index()].level as usize)
                .contains(&lower)
        };
        let rewritten: Vec<u32> = staying.extract_if(.., reads_lower).collect();
        if rewritten.is_empty() {
            self.members[upper] = staying;
            return;
        }
        self.work += (staying.len() + 6 * rewritten.len() + self.members[lower].len()) as u64;
        self.pairs.reset(staying.len() + 2 * rewritten.len());
        for &index in &staying {
            let Node { low, high, .. } = self.nodes[index as usize];
            self.pairs.insert([low, high], index);
        }
        self.members[upper] = staying;
        for &index in &rewritten {
            let Node { low, high, .. } = self.nodes[index as usize];
            let [lows, highs] = [low, high].map(|child| self.cofactors(child, lower));
            let children = [0, 1].map(|value| self.adopt(upper, lows[value], highs[value]));
            self.nodes[low.index()].link -= 1;
            self.nodes[high.index()].link -= 1;
            let node = &mut self.nodes[index as usize];
            (node.level, [node.low, node.high]) = (lower as u32, children);
        }
        // The children of a node that dies here have been adopted, so they live on.
        self.members[lower].retain(|&index| {
            let node = self.nodes[index as usize];
            if node.link == 0 {
                self.nodes[node.low.index()].link -= 1;
                self.nodes[node.high.index()].link -= 1;
                self.free.push(index);
                self.size -= 1;
            }
            node.link != 0
        });
        self.members[lower].extend(rewritten);
    }

    /// Finds or makes a node of the variable whose nodes are in `pairs`, and gives it a parent.
    #[inline]
    fn adopt(&mut self, name: usize, low: Edge, high: Edge) -> Edge {
        if low == high {
            self.nodes[low.index()].link += 1;
            return low;
        }
        let negated = high.is_negated();
        let (low, high) = (low.flip(negated), high.regular());
        let vacant = self.free.last().copied().unwrap_or(self.nodes.len() as u32);
        if let Some(index) = self.pairs.insert([low, high], vacant) {
            self.nodes[index as usize].link += 1;
            return Edge::to(index as usize).flip(negated);
        }
        let node = Node {
            level: name as u32,
            low,
            high,
            link: 1,
        };
        match self.free.pop() {
            Some(index) => self.nodes[index as usize] = node,
            None => self.nodes.push(node),
        }
        self.nodes[low.index()].link += 1;
        self.nodes[high.index()].link += 1;
        self.members[name].push(vacant);
        self.size += 1;
        Edge::to(vacant as usize).flip(negated)
    }
}
