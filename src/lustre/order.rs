//! Dependency order and cycles, through petgraph's algorithms that do not recurse.

use petgraph::algo::{astar, kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeFiltered;
use petgraph::visit::EdgeRef;

const MOST_CYCLES: usize = 10;

/// The vertices `0..count`, each after those that it needs; an edge is `(user, needed)`. Failing
/// that, a shortest cycle through the least vertex of each of the first few tangles.
pub fn sort(
    count: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Result<Vec<usize>, Vec<Vec<usize>>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    for (user, needed) in edges {
        graph.add_edge(NodeIndex::new(user), NodeIndex::new(needed), ());
    }
    match toposort(&graph, None) {
        Ok(order) => Ok(order.into_iter().rev().map(NodeIndex::index).collect()),
        Err(_) => Err(cycles(&graph)),
    }
}

fn cycles(graph: &DiGraph<(), ()>) -> Vec<Vec<usize>> {
    let mut tangles = kosaraju_scc(graph);
    tangles.retain(|tangle| tangle.len() > 1 || graph.contains_edge(tangle[0], tangle[0]));
    tangles.iter_mut().for_each(|tangle| tangle.sort_unstable());
    tangles.sort_unstable();
    let cycle = |tangle: &Vec<NodeIndex>| {
        let inside = |vertex| tangle.binary_search(&vertex).is_ok();
        let within = EdgeFiltered::from_fn(graph, |edge| inside(edge.target()));
        let returns = |vertex| graph.contains_edge(vertex, tangle[0]);
        let (_, path) = astar(&within, tangle[0], returns, |_| 1, |_| 0)?;
        Some(path.into_iter().map(NodeIndex::index).collect())
    };
    tangles.iter().take(MOST_CYCLES).filter_map(cycle).collect()
}

/// `a -> b -> a`, with the middle of a long cycle left out.
pub fn describe<T>(cycle: &[T], name: impl Fn(&T) -> String) -> String {
    const SHOWN: usize = 12;
    let mut names: Vec<String> = cycle.iter().take(SHOWN).map(&name).collect();
    if cycle.len() > SHOWN {
        names.push(format!("({} more)", cycle.len() - SHOWN));
    }
    names.extend(cycle.first().map(name));
    names.join(" -> ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_needed_comes_first() {
        assert_eq!(sort(3, [(0, 2), (2, 1)]), Ok(vec![1, 2, 0]));
    }

    #[test]
    fn each_tangle_gives_a_short_cycle() {
        let edges = [(0, 1), (1, 2), (2, 3), (3, 0), (1, 3), (4, 4), (5, 0)];
        assert_eq!(sort(6, edges), Err(vec![vec![0, 1, 3], vec![4]]));
    }
}
