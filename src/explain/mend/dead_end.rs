//! Says in few words what the environment did to force a dead end.
//!
//! The words are the conditions that the guarantees read, and the comparisons that remain when the
//! outputs are eliminated. Of their values at the dead end, as few are kept as still leave the
//! component no move. If none of those reads an input, the state was lost before, and the search
//! steps back to the inputs that led to it.

use super::loss::Defeated;
use super::phrase::{Phrase, Vocabulary};
use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use crate::skolem::{Scope, eliminate};
use crate::smt::Solver;
use crate::system::System;
use crate::term::{Model, Node, Set, Sort, Substitution, Term};

const MOST_STEPS_BACK: usize = 4;

/// A formula that held, with its phrase and that of its negation.
pub struct Fact {
    pub term: Term,
    pub phrases: [Phrase; 2],
}

/// Facts about one step, which an assumption can rule out.
pub struct Situation {
    pub facts: Vec<Fact>,
    /// Whether it is the first step, where that matters.
    pub is_first: Option<bool>,
}

pub struct Analysis<'a> {
    pub system: &'a mut System,
    pub vocabulary: &'a Vocabulary,
    pub budget: &'a Budget,
}

impl Analysis<'_> {
    pub fn blame(&mut self, play: &mut Defeated) -> Result<Option<Situation>, Stop> {
        let of = |system: &System, chosen: &[usize]| -> Vec<Term> {
            chosen.iter().map(|&g| system.guarantees[g].term).collect()
        };
        let mut duties = of(self.system, &play.blocked);
        let mut inputs = Scope::new(self.system.inputs.iter().map(|input| input.term));
        for step in play.steps.iter_mut().rev().take(1 + MOST_STEPS_BACK) {
            let Some((situation, all)) = self.without_a_move(&duties, step)? else {
                return Ok(None);
            };
            let terms = &self.system.terms;
            if situation
                .facts
                .iter()
                .any(|fact| inputs.depends(terms, fact.term))
            {
                return Ok(Some(situation));
            }
            let mut after: Substitution = self.system.nexts().collect();
            let terms = &mut self.system.terms;
            let entered = after.apply(terms, all);
            duties = vec![terms.not(entered)];
            duties.extend(of(self.system, &play.guarantees));
        }
        Ok(None)
    }

    /// Facts of the step under which no outputs meet the duties, and their conjunction with those
    /// about state that has no name.
    fn without_a_move(
        &mut self,
        duties: &[Term],
        step: &mut Model,
    ) -> Result<Option<(Situation, Term)>, Stop> {
        let (assumed, first) = (self.system.assumed(), self.system.first);
        let (mut solver, terms) = (Solver::new(self.budget), &mut self.system.terms);
        let duty = terms.and(duties.iter().copied());
        [assumed, duty]
            .into_iter()
            .for_each(|formula| solver.assert(terms, formula));
        let is_first = step.holds(terms, first);
        let time = terms.literal(first, is_first);
        let (mut facts, unnamed) = (
            self.facts(duty, step, is_first)?,
            self.unnamed_state(duty, is_first),
        );
        let pins = step.describe(&mut self.system.terms, &unnamed);
        let all =
            |facts: &[Fact]| Vec::from_iter(facts.iter().map(|fact| fact.term).chain([time, pins]));
        if solver.check(&mut self.system.terms, &all(&facts))? {
            let Some(room) = self.room(duty, &facts, &unnamed, step)? else {
                return Ok(None);
            };
            facts.extend(self.facts(room, step, is_first)?);
        }
        // What is tried first is dropped most readily.
        facts.arrange_by_key(|fact| (std::cmp::Reverse(fact.phrases[1].text.len()), fact.term));
        facts.dedup_by_key(|fact| fact.term);
        let terms = &mut self.system.terms;
        let mut kept: Vec<Term> = unnamed
            .iter()
            .map(|&m| step.describe(terms, &[m]))
            .collect();
        kept.push(time);
        kept.extend(facts.iter().map(|fact| fact.term));
        if solver.check(terms, &kept)? {
            return Ok(None);
        }
        let mut place = 0;
        while place < kept.len() {
            self.budget.spend(kept.len() as u64)?;
            let dropped = kept.remove(place);
            if solver.check(terms, &kept)? {
                kept.insert(place, dropped);
                place += 1;
            }
        }
        facts.retain(|fact| kept.contains(&fact.term));
        let is_timed =
            kept.contains(&time) || facts.iter().any(|fact| fact.phrases[1].is_unguarded);
        facts.arrange_by_key(|fact| terms.strip_not(fact.term).0);
        let is_first = is_timed.then_some(is_first);
        Ok(Some((Situation { facts, is_first }, terms.and(kept))))
    }

    /// The values of the largest named or indivisible conditions in a formula that read no output.
    fn facts(
        &mut self,
        formula: Term,
        step: &mut Model,
        is_first: bool,
    ) -> Result<Vec<Fact>, Stop> {
        let System {
            terms,
            outputs,
            first,
            ..
        } = &mut *self.system;
        let mut outputs = Scope::new(outputs.iter().map(|output| output.term));
        let (mut stack, mut seen, mut found) = (vec![formula], Set::default(), Vec::new());
        while let Some(term) = stack.pop() {
            self.budget.spend(20)?;
            if term == *first || !seen.insert(term) {
                continue;
            }
            let is_whole = self.vocabulary.is_named(term)
                || matches!(
                    terms.node(term),
                    Node::Variable(_) | Node::Compare(..) | Node::Iff(..)
                )
                || self
                    .vocabulary
                    .as_arrow(terms, term)
                    .is_some_and(|(_, later)| terms.variables([later]).len() == 1);
            if is_whole && terms.sort(term) == Sort::Bool && !outputs.depends(terms, term) {
                let value = step.holds(terms, term);
                if let [Some(no), Some(yes)] =
                    [!value, value].map(|sign| self.vocabulary.phrase(terms, term, sign))
                    && !(is_first && yes.is_unguarded)
                {
                    let (term, phrases) = (terms.literal(term, value), [no, yes]);
                    found.push(Fact { term, phrases });
                    continue;
                }
            }
            terms.node(term).for_each_child(|child| stack.push(child));
        }
        Ok(found)
    }

    /// The memories of a formula that no phrase can read at this step.
    fn unnamed_state(&self, formula: Term, is_first: bool) -> Vec<Term> {
        let (terms, feeds) = (&self.system.terms, self.system.feeds());
        let mut memories = terms.variables([formula]);
        memories.retain(|&memory| {
            feeds.get(memory).is_some()
                && memory != self.system.first
                && (is_first || self.vocabulary.phrase(terms, memory, true).is_none())
        });
        memories
    }

    /// What the inputs and the named state must meet for some outputs to exist, given the facts.
    fn room(
        &mut self,
        duty: Term,
        facts: &[Fact],
        unnamed: &[Term],
        step: &mut Model,
    ) -> Result<Option<Term>, Stop> {
        let (assumed, system) = (self.system.assumed(), &mut *self.system);
        let outputs: Vec<Term> = system.outputs.iter().map(|output| output.term).collect();
        let (terms, mut scope) = (&mut system.terms, Scope::new(outputs.iter().copied()));
        let mut conjuncts = terms.conjuncts([assumed]);
        conjuncts.retain(|&conjunct| scope.depends(terms, conjunct));
        let demanded = terms.and(conjuncts.into_iter().chain([duty]));
        let mut known: Vec<Term> = facts
            .iter()
            .map(|fact| terms.strip_not(fact.term).0)
            .collect();
        known.extend(unnamed.iter().chain([&system.first]));
        let values = step.constants(terms, &known);
        let rest = Substitution::from_iter(known.into_iter().zip(values)).apply(terms, demanded);
        if (terms.subterms([rest]).into_iter())
            .any(|term| terms.is_nonlinear(term) && scope.depends(terms, term))
        {
            return Ok(None);
        }
        eliminate(terms, &outputs, rest, self.budget).map(Some)
    }
}
