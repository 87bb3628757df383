//! Runs an operation, and decides when to collect garbage and when to reorder.
//!
//! Every decision rests on counts of nodes and steps, so it is the same on every machine.

use std::sync::atomic::Ordering::Relaxed;

use super::apply::{Applied, Operations};
use super::sift::Sifter;
use super::table::Edge;
use super::{Bdd, Manager, levels};
use crate::budget::Stop;

/// With their tables, so many nodes take under a gigabyte.
const MAX_NODES: usize = 1 << 24;
const FIRST_COLLECTION: usize = 1 << 17;
/// Garbage is worth keeping for a while, as the computed table still leads to it.
const NODES_PER_LIVE_NODE: usize = 8;
const FIRST_SIFTING: usize = 4000;

pub struct Upkeep {
    /// With so many nodes, the next operation begins with a collection.
    collect_at: usize,
    /// With so many nodes, the live ones are counted.
    count_at: usize,
    /// With so many live nodes, the variables are sifted.
    sift_at: usize,
    /// How many siftings in a row have gained little. Each puts the next one further off.
    idle_siftings: usize,
}

impl Default for Upkeep {
    fn default() -> Self {
        Self {
            collect_at: FIRST_COLLECTION,
            count_at: FIRST_SIFTING,
            sift_at: FIRST_SIFTING,
            idle_siftings: 0,
        }
    }
}

impl Manager {
    /// Tries the operation until it has had room enough. It is given the level of each variable.
    /// It ends with [`Stop::Memory`] if the package's own limit is in the way.
    pub(super) fn run(
        &mut self,
        mut operation: impl FnMut(&mut Operations, &[u32]) -> Applied,
    ) -> Result<Bdd, Stop> {
        self.operations.partial.clear();
        self.operations.budget.spend(2)?;
        if self.count() >= self.upkeep.collect_at {
            self.collect()?;
        }
        self.operations.began = self.operations.steps;
        let mut made = 0;
        loop {
            let before = self.count();
            self.operations.limit = self.upkeep.count_at.min(MAX_NODES);
            if let Ok(edge) = operation(&mut self.operations, &self.levels) {
                return Ok(self.handle(edge));
            } else if let Some(stop) = self.operations.stop.take() {
                return Err(stop);
            }
            made += self.count() - before;
            self.make_room(made)?;
            self.operations.partial.clear();
        }
    }

    /// Has the next operation begin with a collection, or else be abandoned for a reordering once it
    /// has made so many nodes.
    #[cfg(test)]
    pub fn force_upkeep(&mut self, nodes: usize, collect: bool) {
        if collect {
            self.upkeep.collect_at = 0;
        } else {
            (self.upkeep.count_at, self.upkeep.sift_at) = (self.count() + nodes, 0);
        }
    }

    fn count(&self) -> usize {
        self.operations.table.nodes.len()
    }

    /// Follows the abandoning of an operation that has made so many nodes.
    fn make_room(&mut self, made: usize) -> Result<(), Stop> {
        let roots = self.live_roots();
        let live = self.operations.table.walk(roots, |_| ());
        self.operations.budget.record(live as u64 / 2)?;
        if live >= MAX_NODES / 2 || made >= 3 * MAX_NODES {
            return Err(Stop::Memory);
        } else if live >= self.upkeep.sift_at {
            self.reorder()?;
        } else if self.count() >= MAX_NODES {
            self.collect()?;
        }
        self.upkeep.count_at = self.count() + self.upkeep.sift_at.max(made / 2);
        Ok(())
    }

    /// What the handles point to, and then the partial results.
    fn live_roots(&mut self) -> Vec<Edge> {
        self.drop_unused_roots();
        let held = self.roots.iter().map(|root| Edge(root.load(Relaxed)));
        held.chain(self.operations.partial.clone()).collect()
    }

    fn collect(&mut self) -> Result<(), Stop> {
        let mut roots = self.live_roots();
        let room = self.upkeep.count_at.saturating_sub(self.count());
        let effort = self.operations.table.collect(&mut roots);
        for (root, edge) in self.roots.iter().zip(&roots) {
            root.store(edge.0, Relaxed);
        }
        self.operations.partial = roots.split_off(self.roots.len());
        self.operations.composed.clear();
        let (live, most) = (self.count(), MAX_NODES / 4 * 3);
        self.upkeep.collect_at = (NODES_PER_LIVE_NODE * live).clamp(FIRST_COLLECTION, most);
        self.upkeep.count_at = live + room;
        self.operations.budget.record(effort)
    }

    /// Sifts each variable once. Only the interrupt ends it early, as it cannot be resumed.
    pub fn reorder(&mut self) -> Result<(), Stop> {
        self.collect()?;
        let (roots, before) = (self.live_roots(), self.count());
        let Operations { table, budget, .. } = &mut self.operations;
        let sifted = Sifter::sift(&mut table.nodes, &roots, &mut self.order, budget);
        self.levels = levels(&self.order);
        self.collect()?;
        let (after, upkeep) = (self.count(), &mut self.upkeep);
        let is_idle = after > before - before / 7;
        upkeep.idle_siftings = if is_idle { upkeep.idle_siftings + 1 } else { 0 };
        upkeep.sift_at = FIRST_SIFTING.max(after.saturating_mul(2 + upkeep.idle_siftings));
        sifted
    }
}
