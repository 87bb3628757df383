//! What the declarations and the requirements of a system say, as formulas.

use super::{Domain, Memory, System};
use crate::term::{Map, Term};

impl System {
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

    /// The formula that holds of the first states.
    pub fn initial(&mut self) -> Term {
        let starts = self.starts().into_iter().map(|(_, start)| start);
        self.terms.and(starts.chain([self.first]))
    }

    /// The formula that says that a step meets the types and the assumptions.
    pub fn assumed(&mut self) -> Term {
        let typed = self.domains().concat();
        let assumptions = self.assumptions.iter().map(|assumption| assumption.term);
        self.terms.and(assumptions.chain(typed))
    }

    /// The formula that says that it keeps the guarantees too.
    pub fn kept(&mut self) -> Term {
        let assumed = self.assumed();
        let guarantees = self.guarantees.iter().map(|guarantee| guarantee.term);
        self.terms.and(guarantees.chain([assumed]))
    }
}
