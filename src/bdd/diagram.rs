//! Looks inside functions, and copies them out of the manager and back.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::table::Edge;
use super::{Bdd, Manager, Variable};
use crate::budget::Stop;

/// A function as plain data, which costs the manager nothing and outlasts any reordering.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// The variable, the low and the high branch of each node but the constant. Children come first.
    nodes: Vec<(u32, [Edge; 2])>,
    root: Edge,
}

/// A function within a diagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link(Edge);

impl Link {
    pub const TRUE: Self = Self(Edge::TRUE);
}

impl Not for Link {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl Diagram {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn root(&self) -> Link {
        Link(self.root)
    }

    /// The top variable, and what is left if it is false and if it is true. None for a constant.
    pub fn open(&self, Link(edge): Link) -> Option<(Variable, [Link; 2])> {
        let (variable, children) = self.nodes[edge.index().checked_sub(1)?];
        let children = children.map(|child| Link(child.flip(edge.is_negated())));
        Some((variable as usize, children))
    }

    pub fn holds(&self, mut value: impl FnMut(Variable) -> bool) -> bool {
        let mut link = self.root();
        while let Some((variable, children)) = self.open(link) {
            link = children[usize::from(value(variable))];
        }
        link == Link::TRUE
    }
}

impl Manager {
    /// How many nodes the functions have together.
    pub fn size<'a>(&self, functions: impl IntoIterator<Item = &'a Bdd>) -> usize {
        let roots = functions.into_iter().map(Bdd::edge).collect();
        self.walked(self.operations.table.walk(roots, |_| ()))
    }

    /// The variables that the functions depend on, from the top down.
    pub fn support<'a>(&self, functions: impl IntoIterator<Item = &'a Bdd>) -> Vec<Variable> {
        let roots = functions.into_iter().map(Bdd::edge).collect();
        let mut read = vec![false; self.order.len()];
        let table = &self.operations.table;
        self.walked(table.walk(roots, |node| read[node.level as usize] = true));
        let variables = self.order.iter().zip(read).filter(|level| level.1);
        variables.map(|level| *level.0).collect()
    }

    fn walked(&self, nodes: usize) -> usize {
        // An interrupt is heard again by the next operation.
        _ = self.operations.budget.record(2 + nodes as u64 / 4);
        nodes
    }

    /// Literals that imply a function that is not false. They prefer false.
    pub fn path(&self, function: &Bdd) -> Vec<(Variable, bool)> {
        let (mut edge, mut literals) = (function.edge(), Vec::new());
        while !edge.is_constant() {
            let (level, children) = self.operations.table.open(edge);
            let value = children[0] == Edge::FALSE;
            literals.push((self.order[level as usize], value));
            edge = children[usize::from(value)];
        }
        literals
    }

    pub fn export(&self, function: &Bdd) -> Diagram {
        let mut nodes = Vec::new();
        let root = self.copy(function.edge(), &mut nodes, &mut FxHashMap::default());
        self.walked(2 * nodes.len());
        nodes.shrink_to_fit();
        Diagram { nodes, root }
    }

    fn copy(
        &self,
        edge: Edge,
        nodes: &mut Vec<(u32, [Edge; 2])>,
        copies: &mut FxHashMap<Edge, Edge>,
    ) -> Edge {
        if edge.is_constant() {
            return edge;
        } else if let Some(copy) = copies.get(&edge.regular()) {
            return copy.flip(edge.is_negated());
        }
        let (level, [low, high]) = self.operations.table.open(edge.regular());
        let children = [
            self.copy(low, nodes, copies),
            self.copy(high, nodes, copies),
        ];
        nodes.push((self.order[level as usize] as u32, children));
        copies.insert(edge.regular(), Edge::to(nodes.len()));
        Edge::to(nodes.len()).flip(edge.is_negated())
    }

    /// The function of a diagram, with `images[v]` in place of each variable `v`. Only the
    /// branches that constant images leave are visited.
    pub fn import(&mut self, diagram: &Diagram, images: &[Bdd]) -> Result<Bdd, Stop> {
        self.import_edge(diagram, diagram.root, images, &mut FxHashMap::default())
    }

    fn import_edge(
        &mut self,
        diagram: &Diagram,
        edge: Edge,
        images: &[Bdd],
        made: &mut FxHashMap<Edge, Bdd>,
    ) -> Result<Bdd, Stop> {
        if edge.is_constant() {
            return Ok(Bdd::constant(edge == Edge::TRUE));
        } else if let Some(known) = made.get(&edge.regular()) {
            return Ok(known.literal(!edge.is_negated()));
        }
        let (variable, children) = diagram.nodes[edge.index() - 1];
        let (test, mut parts) = (&images[variable as usize], [Bdd::FALSE, Bdd::FALSE]);
        for value in [false, true] {
            if *test != Bdd::constant(!value) {
                let child = children[usize::from(value)];
                parts[usize::from(value)] = self.import_edge(diagram, child, images, made)?;
            }
        }
        let result = self.ite(test, &parts[1], &parts[0])?;
        made.insert(edge.regular(), result.clone());
        Ok(result.literal(!edge.is_negated()))
    }
}
