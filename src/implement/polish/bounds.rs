//! The bounds that the contract puts on inputs and registers.
//!
//! Most are read off the assumptions, the guarantees and the invariant. The solver is asked for the
//! others, and only where they go into arithmetic. Invariant: a register's range is in the invariant.

use lra::Rational;

use super::{TASK, thresholds};
use crate::budget::{Budget, Stop};
use crate::realize::proof::Prover;
use crate::smt::Solver;
use crate::system::{Implementation, Interval, Ranges, System};
use crate::term::{Map, Node, Sort, Term, Terms};

/// A value within this bound can be multiplied by another without an overflow.
const MODEST: i64 = 1 << 31;
const MOST_CONFINED_PARTS: usize = 200;

pub fn read_off(machine: &mut Implementation) {
    let contract = &mut machine.contract;
    let terms = &mut contract.terms;
    let assumed = terms.conjuncts([machine.legal]);
    let assumed = Ranges::implied(terms, &assumed);
    for (range, input) in machine.input_ranges.iter_mut().zip(&contract.inputs) {
        *range = Interval::of_domain(&input.domain).meet(assumed.get(input.term));
    }
    if machine
        .registers
        .iter()
        .all(|register| register.domain.sort() == Sort::Bool)
    {
        return;
    }
    let mut kept: Vec<Term> = contract
        .guarantees
        .iter()
        .map(|guarantee| guarantee.term)
        .collect();
    kept.extend(
        contract
            .outputs
            .iter()
            .map(|output| output.domain.contains(terms, output.term)),
    );
    let (kept, known) = (
        terms.conjuncts(kept),
        Ranges::implied(terms, &machine.invariant),
    );
    let kept = Ranges::implied(terms, &kept);
    let next: Map<Term, Term> = contract
        .memories
        .iter()
        .map(|m| (m.variable, m.next))
        .collect();
    for register in &mut machine.registers {
        register.range = known
            .get(register.variable)
            .meet(kept.get(next[&register.variable]));
        let fact = register.range.formula(terms, register.variable);
        machine.invariant.extend(terms.conjuncts([fact]));
    }
}

pub fn probe(machine: &mut Implementation, prover: &mut Prover) -> Result<(), Stop> {
    let mut computed = machine.contract.terms.subterms(machine.roots());
    let (terms, first, budget) = (
        &mut machine.contract.terms,
        machine.contract.first,
        prover.budget.clone(),
    );
    computed.retain(|&term| matches!(terms.node(term), Node::Sum(..) | Node::Mul(..)));
    let operands = terms.ingredients(computed);
    for (range, input) in machine
        .input_ranges
        .iter_mut()
        .zip(&machine.contract.inputs)
    {
        if operands.binary_search(&input.term).is_ok() && prover.constrains(terms, input.term) {
            let claim = |terms: &mut Terms, range: &Interval| range.formula(terms, input.term);
            budget.within(TASK / 8, || close(terms, prover, range, input.term, claim))?;
        }
    }
    for register in machine
        .registers
        .iter_mut()
        .filter(|r| operands.binary_search(&r.variable).is_ok())
    {
        let mut range = register.range.clone();
        let induction = |terms: &mut Terms, range: &Interval| {
            let start = Interval::of_value(&register.initial).formula(terms, register.variable);
            let [now, next] =
                [register.variable, register.next].map(|term| range.formula(terms, term));
            let now = terms.ite(first, start, now);
            terms.implies(now, next)
        };
        budget.within(TASK / 8, || {
            close(terms, prover, &mut range, register.next, induction)
        })?;
        if range != register.range {
            let fact = range.formula(terms, register.variable);
            let premise = terms.or([first, fact]);
            prover.assume(terms, [premise]);
            machine.invariant.extend(terms.conjuncts([fact]));
            register.range = range;
        }
    }
    Ok(())
}

/// Marks the counters that keep their range even if the assumptions are broken, so that generated
/// code need not clamp them. Reals would be rounded there, and other registers may have strayed.
pub fn confine(machine: &mut Implementation, budget: &Budget) -> Result<(), Stop> {
    let System { inputs, terms, .. } = &mut machine.contract;
    let ranges: Map<Term, &Interval> = inputs
        .iter()
        .map(|input| input.term)
        .zip(&machine.input_ranges)
        .collect();
    for register in &mut machine.registers {
        if register.domain.sort() != Sort::Int || register.range == Interval::ALL {
            continue;
        }
        budget.poll(MOST_CONFINED_PARTS as u64)?;
        let Some(mut parts) = terms.few_subterms(register.next, MOST_CONFINED_PARTS) else {
            continue;
        };
        let computes = parts
            .iter()
            .any(|&part| matches!(terms.node(part), Node::Sum(..)));
        let is_exact = parts.iter().all(|&part| terms.sort(part) != Sort::Real);
        parts.retain(|&part| terms.is_variable(part) && terms.sort(part) == Sort::Int);
        let range_of = |part: &Term| {
            ranges
                .get(part)
                .copied()
                .or((*part == register.variable).then_some(&register.range))
        };
        let Some(known) = parts
            .iter()
            .map(range_of)
            .collect::<Option<Vec<_>>>()
            .filter(|_| computes && is_exact)
        else {
            continue;
        };
        let mut escape: Vec<Term> = parts
            .iter()
            .zip(known)
            .map(|(&part, range)| range.formula(terms, part))
            .collect();
        let stays = register.range.formula(terms, register.next);
        escape.push(terms.not(stays));
        register.is_confined =
            budget.within(TASK / 8, || Solver::new(budget).check(terms, &escape))? == Some(false);
    }
    Ok(())
}

/// Gives each open end of the range the tightest bound, among the constants nearby, that is proved.
fn close(
    terms: &mut Terms,
    prover: &mut Prover,
    range: &mut Interval,
    value: Term,
    claim: impl Fn(&mut Terms, &Interval) -> Term,
) -> Result<(), Stop> {
    if range.magnitude().is_some() {
        return Ok(());
    }
    let premises = prover.near(terms, &[value]);
    let mut bounds = thresholds(
        terms,
        &terms.subterms(premises.iter().copied().chain([value])),
    );
    bounds.retain(|bound| terms.sort(value) == Sort::Real || bound.is_integer());
    bounds.extend(bounds.clone().into_iter().map(|bound| -bound));
    bounds.retain(|bound| bound.abs() < MODEST.into());
    bounds.sort_unstable();
    bounds.dedup();
    for upper in [true, false] {
        if [&range.low, &range.high][usize::from(upper)].is_some() {
            continue;
        }
        // The loosest bound goes first: most often there is none, and one query shows it.
        let mut candidates = [&[Rational::from(-MODEST)], &bounds[..], &[MODEST.into()]].concat();
        if upper {
            candidates.reverse();
        }
        let (mut at, mut end, mut proved) = (0, candidates.len(), 0);
        while at < end {
            let mut tighter = range.clone();
            *[&mut tighter.low, &mut tighter.high][usize::from(upper)] =
                Some(candidates[at].clone());
            let goal = claim(terms, &tighter);
            if !tighter.is_empty() && prover.follows(terms, &premises, goal)? {
                (*range, proved) = (tighter, at + 1);
            } else {
                end = at;
            }
            at = (proved + end) / 2;
        }
    }
    Ok(())
}
