//! Which duties read a value that is rounded.

use crate::system::Implementation;
use crate::term::{Set, Sort, Term, Terms};

/// For each guarantee and then each assumption: whether it is the component's to keep, and reads an
/// output that some of the machine's `rounding` terms go into.
pub fn exposed(machine: &Implementation, rounding: Vec<Term>) -> Vec<bool> {
    let (contract, terms) = (&machine.contract, &machine.contract.terms);
    let duties = || contract.guarantees.iter().chain(&contract.assumptions);
    if rounding.is_empty() {
        return vec![false; duties().count()];
    }
    let registers = machine.registers.iter().map(|r| (r.variable, r.next));
    let computed = readers(terms, rounding, registers.collect(), &machine.outputs);
    let outputs = contract.outputs.iter().zip(&machine.outputs);
    let rounded = outputs
        .filter(|pair| computed.contains(pair.1))
        .map(|pair| pair.0.term);
    let memories = contract.nexts();
    let roots: Vec<Term> = duties().map(|duty| duty.term).collect();
    let stated = readers(terms, rounded.collect(), memories.collect(), &roots);
    // An assumption on earlier outputs is not the component's, but the next inputs rest on it.
    let is_steered = contract
        .assumptions
        .iter()
        .any(|a| stated.contains(&a.term));
    let has_reals = terms.above(roots.clone(), |term| terms.sort(term) == Sort::Real);
    let is_own =
        (contract.guarantees.iter().map(|_| true)).chain(contract.assumptions_on_outputs());
    let is_reached = |root: &Term| stated.contains(root) || is_steered && has_reals.contains(root);
    (roots
        .iter()
        .zip(is_own)
        .map(|(root, is_own)| is_own && is_reached(root)))
    .collect()
}

/// The terms under the roots that read a source, at once or through cells with their next values.
pub fn readers(
    terms: &Terms,
    sources: Vec<Term>,
    cells: Vec<(Term, Term)>,
    roots: &[Term],
) -> Set<Term> {
    let mut edges: Vec<(Term, Term)> = cells.iter().map(|&(cell, next)| (next, cell)).collect();
    for term in terms.subterms(roots.iter().copied().chain(cells.iter().map(|cell| cell.1))) {
        terms
            .node(term)
            .for_each_child(|child| edges.push((child, term)));
    }
    edges.sort_unstable();
    let (mut found, mut pending) = (Set::default(), sources);
    while let Some(term) = pending.pop() {
        if found.insert(term) {
            let own = &edges[edges.partition_point(|edge| edge.0 < term)..];
            pending.extend(
                own.iter()
                    .take_while(|edge| edge.0 == term)
                    .map(|edge| edge.1),
            );
        }
    }
    found
}
