//! The proof of a verdict, over the system as it was written.
//!
//! It shows what the certificate asks, but case by case, so that each question stays small.

use super::{Prover, Unproved, products};
use crate::budget::Budget;
use crate::skolem::Scope;
use crate::system::{self, CounterStrategy, Solution, Strategy, System};
use crate::term::{Model, Substitution, Term, Terms};

/// With more levels than this, each is first tried with the one below it alone.
const FEW_LEVELS: usize = 32;

pub fn confirm(system: &mut System, solution: &Solution, budget: &Budget) -> Result<(), Unproved> {
    match solution {
        Solution::Won(opening, strategy) => {
            is_legal_first_step(system, &mut opening.clone())?;
            wins_step(system, strategy, true, budget)?;
            wins_step(system, strategy, false, budget)
        }
        Solution::Lost(opening, counter) => {
            is_legal_first_step(system, &mut opening.clone())?;
            opens(system, &mut opening.clone(), counter, budget)?;
            descends(system, counter, budget)
        }
        Solution::Inconsistent => {
            let (initial, assumed) = (system.initial(), system.assumed());
            let terms = &mut system.terms;
            let never = terms.not(assumed);
            let mut case = Case::new(terms, &[initial], Prover::new(budget, system.first));
            case.require(terms, never, "no first input is legal")
        }
    }
}

/// Premises, and what follows from them.
struct Case {
    prover: Prover,
    premises: Vec<Term>,
}

impl Case {
    fn new(terms: &mut Terms, premises: &[Term], mut prover: Prover) -> Self {
        prover.assume(terms, premises.iter().copied());
        let premises = premises.to_vec();
        Self { prover, premises }
    }

    fn require(&mut self, terms: &mut Terms, goal: Term, claim: &str) -> Result<(), Unproved> {
        for goal in terms.conjuncts([goal]) {
            if !self.prover.prove(terms, goal)? {
                let counterexample = [&self.premises[..], &[terms.not(goal)]].concat();
                if !products::refute(terms, &counterexample, &self.prover.budget)? {
                    return Err(Unproved::Refuted(claim.into()));
                }
            }
        }
        Ok(())
    }
}

fn is_legal_first_step(system: &mut System, step: &mut Model) -> Result<(), Unproved> {
    let formulas = [system.initial(), system.assumed()];
    match formulas.iter().all(|&f| step.holds(&system.terms, f)) {
        true => Ok(()),
        false => Err(Unproved::Refuted("the first inputs are legal".into())),
    }
}

/// [`system::after`], for the memories that the formulas read.
fn after(system: &mut System, formulas: &[Term], now: &mut Substitution) -> Substitution {
    let read = system.terms.variables(formulas.iter().copied());
    let memories = (system.memories.iter()).filter(|m| read.binary_search(&m.variable).is_ok());
    system::after(&mut system.terms, memories, now)
}

fn wins_step(
    system: &mut System,
    strategy: &Strategy,
    first: bool,
    budget: &Budget,
) -> Result<(), Unproved> {
    let (initial, assumed, kept) = (system.initial(), system.assumed(), system.kept());
    let mut now = Substitution::from_iter([(system.first, Term::of_bool(first))]);
    for memory in system.memories.iter().filter(|_| first) {
        if let Some(value) = &memory.initial {
            let value = system.terms.constant(value, memory.domain.sort());
            now.insert(memory.variable, value);
        }
    }
    let (terms, mut played) = (&mut system.terms, now.clone());
    let mut prover = Prover::new(budget, system.first).with_order(&system.order);
    for (output, &value) in system.outputs.iter().zip(&strategy.outputs) {
        let value = now.apply(terms, value);
        played.insert(output.term, prover.bind(terms, output.term, value));
    }
    let state = if first { initial } else { strategy.invariant };
    let [state, assumed, legal] = [state, assumed, strategy.legal].map(|f| now.apply(terms, f));
    let mut case = Case::new(terms, &[state, assumed], Prover::new(budget, system.first));
    case.require(terms, legal, "every legal input is answered")?;

    let mut after = after(system, &[strategy.invariant], &mut played);
    let terms = &mut system.terms;
    let mut case = Case::new(terms, &[state, legal], prover);
    let kept = played.apply(terms, kept);
    case.require(terms, kept, "the outputs keep the contract")?;
    let stays = after.apply(terms, strategy.invariant);
    case.require(terms, stays, "the outputs stay in the region")
}

fn opens(
    system: &mut System,
    opening: &mut Model,
    counter: &CounterStrategy,
    budget: &Budget,
) -> Result<(), Unproved> {
    let (kept, region) = (
        system.kept(),
        counter.region(&mut system.terms, system.first),
    );
    let mut after = after(system, &[region], &mut Substitution::default());
    let terms = &mut system.terms;
    let mut outputs = Scope::new(system.outputs.iter().map(|output| output.term));
    let reached = after.apply(terms, region);
    let [kept, reached] = [kept, reached].map(|formula| outputs.pin(terms, formula, opening));
    let prover = Prover::new(budget, system.first).with_order(&system.order);
    let mut case = Case::new(terms, &[kept], prover);
    case.require(terms, reached, "the first step enters the region")
}

fn descends(
    system: &mut System,
    counter: &CounterStrategy,
    budget: &Budget,
) -> Result<(), Unproved> {
    if counter.levels.is_empty() {
        return Ok(());
    }
    let (assumed, kept) = (system.assumed(), system.kept());
    let mut later = Substitution::from_iter([(system.first, Term::FALSE)]);
    let ranks = counter.levels.iter().flat_map(|l| [l.states, l.count]);
    let read: Vec<Term> = ranks.chain(counter.invariant.iter().copied()).collect();
    let mut after = after(system, &read, &mut later);
    let (terms, first) = (&mut system.terms, system.first);
    let outputs = system.outputs.iter().map(|output| output.term);
    let mut witnessed: Substitution = outputs.zip(counter.witnesses.iter().copied()).collect();
    let legal = witnessed.apply(terms, assumed);
    let [legal, kept] = [legal, kept].map(|formula| later.apply(terms, formula));

    // Most of the invariant is kept whatever the inputs are. The rest is shown level by level.
    let (mut any_step, mut steered) = (Prover::new(budget, first), Vec::new());
    any_step.assume(terms, counter.invariant.iter().copied().chain([kept]));
    for conjunct in after.apply_all(terms, &counter.invariant) {
        if !any_step.prove(terms, conjunct)? {
            steered.push(conjunct);
        }
    }
    let prover = Prover::new(budget, first).with_order(&system.order);
    let mut case = Case::new(terms, &counter.invariant, prover);
    let (mut below, mut just_below) = (Term::FALSE, Term::FALSE);
    for level in &counter.levels {
        let inputs = system.inputs.iter().zip(&level.inputs);
        let attack: Vec<Term> = inputs.map(|(i, &f)| terms.equal(i.term, f)).collect();
        let (zero, count) = (terms.int(0), after.apply(terms, level.count));
        let counts_down = [
            after.apply(terms, level.states),
            terms.le(zero, count),
            terms.lt(count, level.count),
        ];
        let (attack, counts_down) = (terms.and(attack), terms.and(counts_down));
        let mut claim = |terms: &mut Terms, lower: Term, excluded: Term| {
            let here = [level.states, attack, terms.not(excluded)];
            let falls = [after.apply(terms, lower), counts_down];
            let (here, falls) = (terms.and(here), terms.or(falls));
            let goes_on = terms.and(steered.iter().copied().chain([falls]));
            let answered = terms.implies(kept, goes_on);
            let both = terms.and([legal, answered]);
            terms.implies(here, both)
        };
        let local = claim(terms, just_below, Term::FALSE);
        let is_shown = match system.order.is_empty() {
            true => counter.levels.len() > FEW_LEVELS && case.prover.suffices(terms, local)?,
            // Each level that came from diagrams holds those below it.
            false => case.prover.prove(terms, local)?,
        };
        if !is_shown {
            let whole = claim(terms, below, below);
            case.require(terms, whole, "the inputs are legal, and the rank falls")?;
        }
        (below, just_below) = (terms.or([below, level.states]), level.states);
    }
    Ok(())
}
