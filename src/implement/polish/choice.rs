//! The outputs that the contract leaves open, and the duties that any value of theirs must meet.
//!
//! Invariant: with the current values, every duty follows from the prover's premises. An output
//! that a guarantee defines is not open: it keeps the contract's formula, and follows the others.

use petgraph::unionfind::UnionFind;

use super::duties::{definitions, separate};
use super::{TASK, classes, premises, prune, variables_of};
use crate::budget::{Budget, Stop};
use crate::realize::proof::Prover;
use crate::skolem::Scope;
use crate::system::{Domain, Implementation};
use crate::term::{Map, Set, Substitution, Term};

pub struct Choice<'a> {
    pub machine: &'a mut Implementation,
    pub prover: Prover,
    pub open: Vec<Open>,
    /// Each with the open outputs that it reads.
    duties: Vec<(Term, Vec<usize>)>,
    /// From each defined output to its formula over the open ones.
    pub defined: Substitution,
}

pub struct Open {
    pub variable: Term,
    pub domain: Domain,
    pub value: Term,
    /// The memories that hold its last value.
    pub echoes: Vec<Term>,
    duties: Vec<usize>,
}

impl<'a> Choice<'a> {
    pub fn new(machine: &'a mut Implementation, budget: &Budget) -> Result<Self, Stop> {
        let mut prover = premises(machine, budget, true);
        let contract = &mut machine.contract;
        let mut next: Substitution = contract.nexts().collect();
        let terms = &mut contract.terms;
        let mut goals: Vec<Term> = contract
            .guarantees
            .iter()
            .chain(&contract.assumptions)
            .map(|r| r.term)
            .collect();
        goals.extend(
            contract
                .outputs
                .iter()
                .map(|output| output.domain.contains(terms, output.term)),
        );
        goals.extend(
            machine
                .invariant
                .iter()
                .map(|&conjunct| next.apply(terms, conjunct)),
        );
        let goals = terms.conjuncts(goals);

        let values = contract.outputs.iter().zip(&machine.outputs);
        let varying = values
            .clone()
            .filter(|pair| terms.as_value(*pair.1).is_none())
            .map(|pair| pair.0.term);
        let varying: Set<Term> = varying.collect();
        let (mut defined, closed) = definitions(
            terms,
            &goals,
            &varying,
            &variables_of(&contract.outputs),
            budget,
        )?;
        let mut open: Vec<Open> = (values.filter(|pair| !closed.contains(&pair.0.term)))
            .map(|(output, &value)| Open {
                variable: output.term,
                domain: output.domain.clone(),
                value,
                echoes: Vec::new(),
                duties: Vec::new(),
            })
            .collect();
        let mut duties = Vec::new();
        if open
            .iter()
            .all(|output| !varying.contains(&output.variable))
        {
            return Ok(Self {
                machine,
                prover,
                open,
                duties,
                defined,
            });
        }
        let place: Map<Term, usize> = open.iter().map(|output| output.variable).zip(0..).collect();
        let goals: Vec<Term> = goals
            .into_iter()
            .map(|goal| defined.apply(terms, goal))
            .collect();
        let mut scope = Scope::new(open.iter().map(|output| output.variable));
        for (guard, body) in separate(terms, goals, &mut scope, 16 + 4 * open.len(), budget)? {
            let under = scope.inside(terms, body);
            budget.poll(10 + 4 * under.len() as u64)?;
            let outputs: Vec<usize> = under
                .iter()
                .filter_map(|term| place.get(term).copied())
                .collect();
            outputs
                .iter()
                .for_each(|&output| open[output].duties.push(duties.len()));
            duties.push((terms.implies(guard, body), outputs));
        }

        let read = terms.variables(
            duties
                .iter()
                .map(|duty| duty.0)
                .chain(open.iter().map(|o| o.value)),
        );
        for memory in contract
            .memories
            .iter()
            .filter(|m| read.binary_search(&m.variable).is_ok())
        {
            let start = terms.constant(&memory.start(), memory.domain.sort());
            let starts = terms.equal(memory.variable, start);
            let premise = terms.implies(contract.first, starts);
            prover.assume(terms, [premise]);
            if let Some(&output) = place.get(&memory.next) {
                open[output].echoes.push(memory.variable);
            }
        }
        Ok(Self {
            machine,
            prover,
            open,
            duties,
            defined,
        })
    }

    pub fn varies(&self, output: usize) -> bool {
        self.machine
            .contract
            .terms
            .as_value(self.open[output].value)
            .is_none()
    }

    /// What some outputs must meet, while the others keep their values.
    pub fn duty(&mut self, outputs: &[usize]) -> Result<Term, Stop> {
        let mut own: Vec<usize> = outputs
            .iter()
            .flat_map(|&o| &self.open[o].duties)
            .copied()
            .collect();
        own.sort_unstable();
        own.dedup();
        let (terms, outputs) = (
            &mut self.machine.contract.terms,
            outputs.iter().collect::<Set<_>>(),
        );
        let others = own
            .iter()
            .flat_map(|&duty| &self.duties[duty].1)
            .filter(|other| !outputs.contains(other));
        let mut fixed: Substitution = others
            .map(|&other| (self.open[other].variable, self.open[other].value))
            .collect();
        let all = terms.and(own.iter().map(|&duty| self.duties[duty].0));
        let duty = fixed.apply(terms, all);
        self.prover.budget.spend(4 * fixed.size())?;
        Ok(duty)
    }

    /// The sets of outputs that duties tie together.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let mut partition = UnionFind::new(self.open.len());
        for pair in self.duties.iter().flat_map(|duty| duty.1.windows(2)) {
            partition.union(pair[0], pair[1]);
        }
        classes(partition)
    }

    /// Drops the branches and the parts of guards that the duties can do without.
    pub fn prune(&mut self) -> Result<(), Stop> {
        let values: Vec<Term> = self.open.iter().map(|output| output.value).collect();
        let first = self.machine.contract.first;
        for cluster in prune::clusters(&self.machine.contract.terms, &values) {
            let duty = self.duty(&cluster)?;
            let mut held: Vec<_> = cluster
                .iter()
                .map(|&o| (self.open[o].variable, self.open[o].value))
                .collect();
            let (terms, budget) = (&mut self.machine.contract.terms, self.prover.budget.clone());
            let result = budget.within(TASK, || {
                prune::ignore(terms, &mut self.prover, &mut held, duty, first)?;
                prune::prune(
                    terms,
                    &mut self.prover,
                    &mut held,
                    duty,
                    &mut Map::default(),
                )
            });
            cluster
                .iter()
                .zip(held)
                .for_each(|(&output, pair)| self.open[output].value = pair.1);
            result?;
        }
        Ok(())
    }

    /// Gives the machine the values that have been chosen.
    pub fn finish(mut self) {
        let mut chosen: Substitution = self
            .open
            .iter()
            .map(|output| (output.variable, output.value))
            .collect();
        let contract = &mut self.machine.contract;
        for (value, output) in self.machine.outputs.iter_mut().zip(&contract.outputs) {
            let formula = self.defined.apply(&mut contract.terms, output.term);
            *value = chosen.apply(&mut contract.terms, formula);
        }
    }
}
