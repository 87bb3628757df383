//! Rewrites "at some one of the last n steps", written as a disjunction over a delay line.
//!
//! To say that it is false takes a literal for every register, and so does every cube of the
//! search. New registers hold "within the last k steps" instead, each fed by the one before, and
//! then one literal says it. A conjunction over a delay line is the same thing negated.

use super::{Domain, Memory, System};
use crate::budget::{Budget, Stop};
use crate::term::{ByTerm, Map, Node, Set, Sort, Substitution, Term};

/// Shorter windows are cheap as they are.
const MIN_WINDOW: usize = 16;

impl System {
    /// Returns the variables of the new memories, each with its value as a term over the old ones.
    pub(super) fn fold_windows(
        &mut self,
        cone: &[Term],
        budget: &Budget,
    ) -> Result<Vec<(Term, Term)>, Stop> {
        let (mut meanings, mut folded, mut inner) = (Vec::new(), Vec::new(), Set::default());
        if self.memories.len() < MIN_WINDOW {
            return Ok(meanings);
        }
        let mut taps = Taps::new(self);
        let mut junctions: Vec<Term> = cone.to_vec();
        junctions.retain(|&term| matches!(self.terms.node(term), Node::And(_) | Node::Or(_)));
        junctions.sort_unstable();
        for junction in junctions.into_iter().rev() {
            if inner.contains(&junction) {
                continue;
            }
            let is_or = matches!(self.terms.node(junction), Node::Or(_));
            let mut disjuncts = self.disjuncts(junction, &mut taps, &mut inner);
            budget.poll(20 * disjuncts.len() as u64)?;
            let runs = runs(&disjuncts, &taps);
            for run in &runs {
                let members: Set<Term> = run.iter().copied().collect();
                disjuncts.retain(|disjunct| !members.contains(disjunct));
                disjuncts.push(self.window(run, &taps, &mut meanings));
            }
            if !runs.is_empty() {
                let any = self.terms.or(disjuncts);
                folded.push((junction, self.terms.literal(any, is_or)));
            }
        }
        if !folded.is_empty() {
            self.rewrite(&mut folded.into_iter().collect());
        }
        Ok(meanings)
    }

    /// The formulas of which one holds exactly when an `or` does, or when an `and` does not.
    fn disjuncts(&mut self, junction: Term, taps: &mut Taps, inner: &mut Set<Term>) -> Vec<Term> {
        let is_or = matches!(self.terms.node(junction), Node::Or(_));
        let (mut stack, mut found) = (vec![junction], Vec::new());
        while let Some(term) = stack.pop() {
            let disjunct = self.terms.literal(term, is_or);
            let nests = matches!(
                (self.terms.node(term), is_or),
                (Node::Or(_), true) | (Node::And(_), false)
            );
            if nests && inner.insert(term) {
                self.terms
                    .node(term)
                    .for_each_child(|operand| stack.push(operand));
            } else {
                taps.examine(self, disjunct);
                found.push(disjunct);
            }
        }
        found
    }

    /// The disjunction of a run of taps, the newest first, through new memories.
    fn window(&mut self, run: &[Term], taps: &Taps, meanings: &mut Vec<(Term, Term)>) -> Term {
        let (source, later) = (taps.found[&run[0]].source, self.terms.not(self.first));
        let (mut within, mut meaning) = (Term::FALSE, Term::FALSE);
        for tap in run {
            let (name, variable) = (
                format!("~window{}", meanings.len()),
                self.terms.variable("window", Sort::Bool),
            );
            let next = self.terms.or([source, within]);
            self.memories.push(Memory {
                name,
                variable,
                next,
                initial: None,
                domain: Domain::Bool,
            });
            within = self.terms.and([later, variable]);
            meaning = self.terms.or([meaning, taps.found[tap].register]);
            meanings.push((variable, meaning));
        }
        within
    }
}

/// The maximal sequences of taps in which each delays the one before.
fn runs(disjuncts: &[Term], taps: &Taps) -> Vec<Vec<Term>> {
    let members: Set<Term> = disjuncts
        .iter()
        .copied()
        .filter(|term| taps.found.contains_key(term))
        .collect();
    let listed = || {
        disjuncts
            .iter()
            .copied()
            .filter(|term| members.contains(term))
    };
    let delayed: Map<Term, Term> = listed().map(|tap| (taps.found[&tap].source, tap)).collect();
    let heads = listed().filter(|tap| !members.contains(&taps.found[tap].source));
    let run = |head| {
        std::iter::successors(Some(head), |tap| delayed.get(tap).copied()).collect::<Vec<_>>()
    };
    heads
        .map(run)
        .filter(|run| run.len() >= MIN_WINDOW)
        .collect()
}

/// A tap is a formula that means `false -> pre source`.
struct Tap {
    source: Term,
    /// The literal of the memory that the tap is after the first step.
    register: Term,
}

struct Taps {
    found: ByTerm<Tap>,
    nexts: ByTerm<Term>,
    at_start: Substitution,
    later: Substitution,
}

impl Taps {
    fn new(system: &mut System) -> Self {
        let mut at_start = Substitution::default();
        for Memory {
            variable,
            initial,
            domain,
            ..
        } in &system.memories
        {
            if let Some(value) = initial {
                at_start.insert(*variable, system.terms.constant(value, domain.sort()));
            }
        }
        let nexts = system.nexts().collect();
        Self {
            found: ByTerm::default(),
            nexts,
            at_start,
            later: Substitution::from_iter([(system.first, Term::FALSE)]),
        }
    }

    fn examine(&mut self, system: &mut System, formula: Term) {
        let terms = &mut system.terms;
        let register = self.later.apply(terms, formula);
        let (variable, positive) = terms.strip_not(register);
        if let Some(&next) = self.nexts.get(&variable)
            && self.at_start.apply(terms, formula) == Term::FALSE
        {
            self.found.insert(
                formula,
                Tap {
                    source: terms.literal(next, positive),
                    register,
                },
            );
        }
    }
}
