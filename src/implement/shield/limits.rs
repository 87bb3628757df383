//! How far a proposal can be from zero and still pass.
//!
//! Code cuts a wild proposal off at such a limit before it computes with it. That changes neither
//! whether it passes nor its nearest safe value, and it keeps the arithmetic from overflowing.

use lra::Rational;

use super::QUESTION;
use crate::budget::{Budget, Stop};
use crate::realize::proof::Prover;
use crate::system::{Domain, Implementation, Interval, Kind};
use crate::term::{Node, Set, Substitution, Term};

/// The powers of two that are tried.
const LIMITS: [u32; 2] = [31, 53];

/// For each proposal that goes into arithmetic, seeks a magnitude at which none `passes`.
pub fn find(machine: &mut Implementation, passes: Term, budget: &Budget) -> Result<(), Stop> {
    let (roots, given) = (machine.roots(), machine.given_inputs());
    let (Kind::Shield(shielding), contract) = (&mut machine.kind, &mut machine.contract) else {
        return Ok(());
    };
    let (terms, mut operands) = (&mut contract.terms, Set::default());
    for term in terms.subterms(roots) {
        if matches!(
            terms.node(term),
            Node::Sum(..) | Node::Mul(..) | Node::Floor(_)
        ) {
            terms
                .node(term)
                .for_each_child(|child| _ = operands.insert(child));
        }
    }
    let mut held: Substitution =
        (machine.registers.iter().map(|r| (r.variable, r.meaning))).collect();
    let mut at_start = Substitution::default();
    for memory in &contract.memories {
        at_start.insert(
            memory.variable,
            terms.constant(&memory.start(), memory.domain.sort()),
        );
    }
    let mut starts = Substitution::default();
    for register in &machine.registers {
        starts.insert(
            register.variable,
            terms.constant(&register.initial, register.domain.sort()),
        );
    }
    let mut provers = [(); 2].map(|()| Prover::new(budget, contract.first));
    let early = [
        starts.apply(terms, machine.legal),
        at_start.apply(terms, passes),
    ];
    let later = [
        held.apply(terms, machine.legal),
        passes,
        terms.not(contract.first),
    ];
    provers[0].assume(terms, early);
    provers[1].assume(terms, machine.invariant.iter().copied().chain(later));
    for (limit, proposal) in shielding.limits.iter_mut().zip(&contract.inputs[given..]) {
        let is_number = matches!(proposal.domain, Domain::Int | Domain::Real);
        for exponent in LIMITS
            .into_iter()
            .filter(|_| is_number && operands.contains(&proposal.term))
        {
            let power = Rational::from(2).pow(exponent);
            let inside = &power - Rational::ONE;
            let goal = Interval::new(-&inside, inside).formula(terms, proposal.term);
            let ask = || Ok(provers[0].suffices(terms, goal)? && provers[1].suffices(terms, goal)?);
            if budget.within(QUESTION, ask)? == Some(true) {
                *limit = Some(power);
                break;
            }
        }
    }
    Ok(())
}
