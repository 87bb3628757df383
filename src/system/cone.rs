//! Cones of influence: what a term reads, now or through memories.

use petgraph::graph::{DiGraph, NodeIndex};

use super::{Domain, Memory, System};
use crate::term::{ByTerm, Map, Set, Substitution, Term, Terms};

/// The next value of each memory's variable.
pub struct Feeds(ByTerm<Term>);

impl Feeds {
    pub fn get(&self, variable: Term) -> Option<Term> {
        self.0.get(&variable).copied()
    }

    /// Every term that influences the roots. One that `enter` refuses is neither listed nor entered.
    pub fn cone(
        &self,
        terms: &Terms,
        roots: impl IntoIterator<Item = Term>,
        mut enter: impl FnMut(Term) -> bool,
    ) -> Vec<Term> {
        let (mut seen, mut found) = (ByTerm::default(), Vec::new());
        let mut stack: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = stack.pop() {
            if seen.insert(term, ()).is_none() && enter(term) {
                found.push(term);
                terms.node(term).for_each_child(|child| stack.push(child));
                if terms.is_variable(term) {
                    stack.extend(self.get(term));
                }
            }
        }
        found
    }

    /// The terms of a cone, with an edge from each to those that read it.
    pub fn graph(&self, terms: &Terms, cone: &[Term]) -> DiGraph<Term, ()> {
        let mut graph = DiGraph::with_capacity(cone.len(), 2 * cone.len());
        let nodes: ByTerm<NodeIndex> = cone
            .iter()
            .map(|&term| (term, graph.add_node(term)))
            .collect();
        for &term in cone {
            let mut read = |source: Term| _ = graph.add_edge(nodes[&source], nodes[&term], ());
            terms.node(term).for_each_child(&mut read);
            self.get(term).into_iter().for_each(read);
        }
        graph
    }
}

impl System {
    pub fn feeds(&self) -> Feeds {
        Feeds(self.nexts().collect())
    }

    /// The terms of the assumptions and the guarantees.
    pub fn requirements(&self) -> impl Iterator<Item = Term> {
        self.assumptions
            .iter()
            .chain(&self.guarantees)
            .map(|requirement| requirement.term)
    }

    /// The variables that the first step can read. The others' initial values do not matter.
    pub fn read_at_start(&mut self) -> Set<Term> {
        let mut roots: Vec<Term> = self
            .requirements()
            .chain(self.memories.iter().map(|m| m.next))
            .collect();
        let mut at_start = Substitution::from_iter([(self.first, Term::TRUE)]);
        roots
            .iter_mut()
            .for_each(|root| *root = at_start.apply(&mut self.terms, *root));
        self.terms
            .variables(roots)
            .into_iter()
            .chain([self.first])
            .collect()
    }

    /// Formulas over memories that hold at every step because of the types alone.
    pub fn typing(&mut self) -> Vec<Term> {
        let signals = self.inputs.iter().chain(&self.outputs);
        let domains: Map<Term, &Domain> = signals
            .map(|signal| (signal.term, &signal.domain))
            .collect();
        let mut facts = Vec::new();
        for Memory {
            variable,
            next,
            initial,
            domain,
            ..
        } in &self.memories
        {
            let typed = matches!(domain, Domain::Enum(_)) || domains.get(next) == Some(&domain);
            let start = initial
                .as_ref()
                .map(|value| self.terms.constant(value, domain.sort()));
            if typed
                && start.is_none_or(|start| domain.contains(&mut self.terms, start) == Term::TRUE)
            {
                facts.push(domain.contains(&mut self.terms, *variable));
            }
        }
        self.terms.conjuncts(facts)
    }

    /// For each memory that is not free at the first step, the formula that says what it is then.
    pub fn starts(&mut self) -> Vec<(Term, Term)> {
        let mut starts = Vec::new();
        for memory in &self.memories {
            let start = memory.initially(&mut self.terms);
            starts.push((memory.variable, self.terms.implies(self.first, start)));
        }
        starts.retain(|start| start.1 != Term::TRUE);
        starts
    }

    /// The formulas that say that the inputs, and that the outputs, are in their domains.
    pub fn domains(&mut self) -> [Vec<Term>; 2] {
        [&self.inputs, &self.outputs].map(|signals| {
            let domains: Vec<Term> = signals
                .iter()
                .map(|s| s.domain.contains(&mut self.terms, s.term))
                .collect();
            self.terms.conjuncts(domains)
        })
    }

    /// Applies a substitution to every term but the variables of inputs, outputs and memories.
    pub fn rewrite(&mut self, substitution: &mut Substitution) {
        let requirements = self.assumptions.iter_mut().chain(&mut self.guarantees);
        let roots = (requirements.map(|requirement| &mut requirement.term))
            .chain(self.memories.iter_mut().map(|memory| &mut memory.next))
            .chain(self.locals.iter_mut().map(|local| &mut local.term));
        roots.for_each(|root| *root = substitution.apply(&mut self.terms, *root));
    }
}
