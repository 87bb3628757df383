//! Splits a system into parts that the component can play independently.
//!
//! Two conjuncts of guarantees are in one part if an output influences both. Inputs, and memories
//! of inputs alone, are copied into every part that reads them. Assumptions that share a variable
//! form a *cluster*; a part gets every cluster that it touches, and a cluster that an output
//! influences joins those parts into one.
//!
//! So the system is realizable if all parts are. If a part is not, neither is the system, provided
//! that the environment can go on meeting the clusters that the part was not given.

mod extract;

use petgraph::unionfind::UnionFind;
use petgraph::visit::Dfs;

use super::System;
use super::cone::Feeds;
use crate::budget::{Budget, Stop};
use crate::skolem::{Scope, pieces};
use crate::term::{Map, Set, Shortcuts, Substitution, Term, Terms};
use extract::Index;

/// If copies would make the parts this many times the size of the whole, sharing joins them instead.
const MAX_GROWTH: usize = 24;

/// A system of its own, in a store of its own.
pub struct Part {
    pub system: System,
    /// For each of its guarantees, the one of the whole system that it is a piece of.
    pub origins: Vec<usize>,
    /// Rewrites its variables as the whole system's.
    pub home: Substitution,
    pub clusters: Vec<usize>,
}

pub struct Partition {
    /// The conjuncts of the assumptions, by cluster.
    pub clusters: Vec<Vec<Term>>,
    /// Whether an output influences each cluster.
    steered: Vec<bool>,
    cluster_of: Map<Term, usize>,
    /// The conjuncts of the guarantees, with the guarantee of each.
    pieces: Vec<(usize, Term)>,
    controlled: Scope,
    varying: Scope,
    feeds: Feeds,
    size: usize,
}

/// The pieces and the clusters of a part.
#[derive(Default)]
struct Share {
    pieces: Vec<usize>,
    clusters: Vec<usize>,
}

impl Partition {
    pub fn new(system: &mut System, budget: &Budget) -> Result<Self, Stop> {
        let feeds = system.feeds();
        let cone = feeds.cone(&system.terms, system.requirements(), |_| true);
        budget.record(cone.len() as u64)?;
        let mut controlled = Scope::new(influenced(system, &feeds, &cone));
        budget.poll(4 * cone.len() as u64)?;
        let terms = &mut system.terms;
        let variables = cone
            .iter()
            .copied()
            .filter(|&term| terms.is_variable(term) && term != system.first);
        let mut varying = Scope::new(variables);
        let (mut split, mut shortcuts) = (Vec::new(), Shortcuts::default());
        for (origin, guarantee) in system.guarantees.iter().enumerate() {
            split.extend(
                pieces(
                    terms,
                    &mut controlled,
                    &mut shortcuts,
                    guarantee.term,
                    budget,
                )?
                .into_iter()
                .map(|piece| (origin, piece)),
            );
        }
        let conjuncts =
            terms.conjuncts(system.assumptions.iter().map(|assumption| assumption.term));
        let mut linked = UnionFind::new(conjuncts.len());
        let mut cluster_of = link(
            terms,
            &feeds,
            &mut varying,
            conjuncts.iter().copied().enumerate(),
            &mut linked,
            budget,
        )?;
        let (members, numbers) = classes(linked);
        cluster_of
            .values_mut()
            .for_each(|owner| *owner = numbers[*owner]);
        let clusters: Vec<Vec<Term>> = members
            .iter()
            .map(|m| m.iter().map(|&i| conjuncts[i]).collect())
            .collect();
        let steered = clusters
            .iter()
            .map(|c| c.iter().any(|&term| controlled.depends(terms, term)))
            .collect();
        Ok(Self {
            clusters,
            steered,
            cluster_of,
            pieces: split,
            controlled,
            varying,
            feeds,
            size: cone.len(),
        })
    }

    /// Every part is given the `coupled` clusters, whether it touches them or not.
    pub fn parts(
        &mut self,
        system: &System,
        coupled: &[usize],
        budget: &Budget,
    ) -> Result<Vec<Part>, Stop> {
        let limit = MAX_GROWTH * (self.size + 4 * self.pieces.len());
        let mut shares = self.shares(&system.terms, coupled, false, limit, budget)?;
        if shares.is_none() {
            shares = self.shares(&system.terms, coupled, true, usize::MAX, budget)?;
        }
        let index = Index::new(system);
        shares
            .into_iter()
            .flatten()
            .map(|share| {
                let part = self.extract(system, &index, share, budget)?;
                budget.record(100 + 10 * part.system.terms.count() as u64)?;
                Ok(part)
            })
            .collect()
    }

    /// None if the parts would hold more than `limit` terms.
    fn shares(
        &mut self,
        terms: &Terms,
        coupled: &[usize],
        coarse: bool,
        mut limit: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Share>>, Stop> {
        // The items are the pieces, then the clusters.
        let count = self.pieces.len();
        let mut linked = UnionFind::new(count + self.clusters.len());
        let joins: Vec<bool> = self
            .steered
            .iter()
            .map(|&steered| steered || coarse)
            .collect();
        let clusters = self
            .clusters
            .iter()
            .enumerate()
            .filter(|(cluster, _)| joins[*cluster]);
        let roots =
            (self.pieces.iter().map(|piece| piece.1).enumerate()).chain(clusters.flat_map(
                |(cluster, terms)| terms.iter().map(move |&term| (count + cluster, term)),
            ));
        link(
            terms,
            &self.feeds,
            if coarse {
                &mut self.varying
            } else {
                &mut self.controlled
            },
            roots,
            &mut linked,
            budget,
        )?;

        let mut given = vec![Vec::new(); count];
        let weight = |cluster: &Vec<Term>| {
            let weight = self.feeds.cone(terms, cluster.clone(), |_| true).len();
            budget.poll(4 * weight as u64).map(|()| weight)
        };
        let weights: Vec<usize> = self.clusters.iter().map(weight).collect::<Result<_, _>>()?;
        for items in classes(linked.clone())
            .0
            .into_iter()
            .filter(|items| items[0] < count)
        {
            let roots = items
                .iter()
                .filter_map(|&item| Some(self.pieces.get(item)?.1));
            let cone = self.feeds.cone(terms, roots, |_| true);
            let mut touched: Vec<usize> = cone
                .iter()
                .filter_map(|term| self.cluster_of.get(term).copied())
                .collect();
            touched.extend(coupled);
            touched.sort_unstable();
            touched.dedup();
            let (joined, copied): (Vec<usize>, Vec<usize>) =
                touched.into_iter().partition(|&c| joins[c]);
            let size = cone.len() + copied.iter().map(|&c| weights[c]).sum::<usize>();
            budget.poll(20 + 4 * cone.len() as u64)?;
            let Some(rest) = limit.checked_sub(size) else {
                return Ok(None);
            };
            limit = rest;
            for cluster in joined {
                linked.union(items[0], count + cluster);
            }
            given[items[0]] = copied;
        }
        let mut shares = Vec::new();
        for items in classes(linked).0 {
            budget.poll(10)?;
            let mut share = Share::default();
            for item in items {
                if item < count {
                    share.pieces.push(item);
                    share.clusters.append(&mut given[item]);
                } else {
                    share.clusters.push(item - count);
                }
            }
            share.clusters.sort_unstable();
            share.clusters.dedup();
            if !share.pieces.is_empty()
                || share.clusters.iter().any(|&cluster| self.steered[cluster])
            {
                shares.push(share);
            }
        }
        Ok(Some(shares))
    }
}

/// The outputs in the cone, and the memories that they influence.
fn influenced(system: &System, feeds: &Feeds, cone: &[Term]) -> Vec<Term> {
    let graph = feeds.graph(&system.terms, cone);
    let outputs: Set<Term> = system.outputs.iter().map(|output| output.term).collect();
    let mut search = Dfs::empty(&graph);
    search.stack.extend(
        graph
            .node_indices()
            .filter(|&node| outputs.contains(&graph[node])),
    );
    let reached = std::iter::from_fn(|| search.next(&graph)).map(|node| graph[node]);
    reached
        .filter(|&term| system.terms.is_variable(term))
        .collect()
}

/// Joins the items whose cones share a term of the scope. Returns an item for each such variable.
fn link(
    terms: &Terms,
    feeds: &Feeds,
    scope: &mut Scope,
    roots: impl Iterator<Item = (usize, Term)>,
    linked: &mut UnionFind<usize>,
    budget: &Budget,
) -> Result<Map<Term, usize>, Stop> {
    let mut owners = Map::default();
    for (item, root) in roots {
        let own = feeds.cone(terms, [root], |term| {
            if !scope.depends(terms, term) {
                return false;
            }
            let earlier = owners.insert(term, item);
            earlier
                .inspect(|&owner| _ = linked.union(owner, item))
                .is_none()
        });
        budget.poll(10 + 4 * own.len() as u64)?;
    }
    owners.retain(|&term, _| terms.is_variable(term));
    Ok(owners)
}

/// The classes in the order of their first members, and the number of each item's class.
fn classes(linked: UnionFind<usize>) -> (Vec<Vec<usize>>, Vec<usize>) {
    let (mut members, mut numbers, mut by_label) =
        (Vec::<Vec<usize>>::new(), Vec::new(), Map::default());
    for (item, label) in linked.into_labeling().into_iter().enumerate() {
        let number = *by_label.entry(label).or_insert(members.len());
        members.resize(members.len().max(number + 1), Vec::new());
        members[number].push(item);
        numbers.push(number);
    }
    (members, numbers)
}
