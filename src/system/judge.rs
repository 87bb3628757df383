//! Judges the steps of a log in exact arithmetic.
//!
//! Invariant: a step takes one pass over the terms that the requirements read, and nothing is kept
//! of it but the memories.

use super::interpreter::{Halt, effort};
use super::{Domain, Requirement, System};
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Substitution, Term, Value};

#[derive(Clone)]
pub struct Judge {
    /// The terms that a step computes, children first.
    order: Vec<Term>,
    /// By the index of a term.
    values: Vec<Value>,
    /// Those that matter, each with its next value.
    memories: Vec<(Term, Term)>,
    region: Term,
}

/// What one step did. The requirements are indices.
#[derive(Default)]
pub struct Ruling {
    pub assumptions: Vec<usize>,
    pub guarantees: Vec<usize>,
    pub leaves_region: bool,
}

impl Judge {
    /// `region` is over memories.
    pub fn new(system: &mut System, region: Term) -> Self {
        let next = system.nexts();
        let region = Substitution::from_iter(next).apply(&mut system.terms, region);
        let (terms, roots) = (&system.terms, || system.requirements().chain([region]));
        let (mut values, mut memories) = (vec![Value::Bool(false); terms.count()], Vec::new());
        for memory in system
            .memories_read(roots())
            .into_iter()
            .map(|m| &system.memories[m])
        {
            values[memory.variable.index()] = memory.start();
            memories.push((memory.variable, memory.next));
        }
        let mut order = terms.subterms(roots().chain(memories.iter().map(|memory| memory.1)));
        order.retain(|&term| {
            let constant = terms
                .as_value(term)
                .map(|value| values[term.index()] = value);
            constant.is_none() && !terms.is_variable(term)
        });
        Self {
            order,
            values,
            memories,
            region,
        }
    }

    /// Rules on a value for each input and each output. It leaves the memories as they are.
    pub fn hear(
        &mut self,
        system: &System,
        step: &[Value],
        budget: &Budget,
    ) -> Result<Ruling, Halt> {
        let (terms, values) = (&system.terms, &mut self.values);
        for (signal, value) in system.signals().zip(step) {
            values[signal.term.index()].clone_from(value);
        }
        // Without products, no value is much longer than the longest that the step starts from.
        let held = self.memories.iter().map(|memory| &values[memory.0.index()]);
        let longest = held.chain(step).map(|value| value.number().bits()).max();
        let pass = self.order.len() as u64 * (2 + longest.unwrap_or(0) / 64);
        budget.spend(pass).map_err(Halt::Stopped)?;
        for &term in &self.order {
            if terms.has_nonlinear() {
                let bits = |child: Term| values[child.index()].number().bits();
                (budget.spend(effort(terms.node(term), bits)?)).map_err(Halt::Stopped)?;
            }
            values[term.index()] = terms.evaluate(term, |child| &values[child.index()]);
        }
        let fails = |term: Term| !values[term.index()].is_true();
        let broken = |all: &[Requirement]| (0..all.len()).filter(|&r| fails(all[r].term)).collect();
        Ok(Ruling {
            assumptions: broken(&system.assumptions),
            guarantees: broken(&system.guarantees),
            leaves_region: fails(self.region),
        })
    }

    /// Goes on from the step that was heard last.
    pub fn advance(&mut self) {
        let next = self
            .memories
            .iter()
            .map(|memory| self.value(memory.1).clone());
        for (memory, value) in self.memories.iter().zip(next.collect::<Vec<_>>()) {
            self.values[memory.0.index()] = value;
        }
    }

    /// Whether other outputs are found that meet the assumptions at the step that was heard last.
    /// `typed` says that they have their types.
    pub fn has_legal_inputs(
        &self,
        system: &System,
        typed: Term,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        if !system.assumptions_on_outputs().contains(&true) {
            return Ok(false);
        }
        let (terms, mut known) = (&mut system.terms.copy(budget)?, Substitution::default());
        let given = system.inputs.iter().map(|input| input.term);
        for variable in given.chain(self.memories.iter().map(|memory| memory.0)) {
            known.insert(
                variable,
                terms.constant(self.value(variable), terms.sort(variable)),
            );
        }
        let assumed = system.assumptions.iter().map(|assumption| assumption.term);
        let assumed = terms.and(assumed.chain([typed]));
        let (assumed, mut solver) = (known.apply(terms, assumed), Solver::new(budget));
        Ok(solver.check(terms, &[assumed])? && solver.model(terms).holds(terms, assumed))
    }

    fn value(&self, term: Term) -> &Value {
        &self.values[term.index()]
    }
}

impl System {
    /// Lets subranges hold any integer, as in a log. That of an input becomes an assumption; any
    /// other is among the guarantees already.
    pub fn doubt_subranges(&mut self) {
        for (place, input) in self.inputs.iter().enumerate() {
            if let Domain::Range(low, high) = &input.domain {
                let [low, high] =
                    [low, high].map(|end| end.as_ref().map_or("*".into(), |n| n.to_string()));
                self.assumptions.push(Requirement {
                    name: format!("range of {}", input.name),
                    term: input.domain.contains(&mut self.terms, input.term),
                    span: self.declarations.get(place).copied().unwrap_or_default(),
                    text: format!("{}: subrange [{low}, {high}] of int", input.name),
                });
            }
        }
        self.start_from_zero();
        let signals = self.inputs.iter_mut().chain(&mut self.outputs);
        let memories = self.memories.iter_mut().map(|memory| &mut memory.domain);
        for domain in signals.map(|signal| &mut signal.domain).chain(memories) {
            *domain = domain.without_range();
        }
    }
}
