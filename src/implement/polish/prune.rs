//! Redundancy removal, as in logic synthesis: ties a Boolean edge of a term to a constant wherever
//! a duty does not notice. That drops dead and equal branches, and shortens guards.
//!
//! Invariant: a term never grows, and what was shared stays shared.

mod circuit;

use petgraph::unionfind::UnionFind;

use super::{TASK, classes, premises};
use crate::budget::Stop;
use crate::realize::proof::Prover;
use crate::system::Implementation;
use crate::term::{ByTerm, Map, Node, Set, Sort, Substitution, Term, Terms};
use circuit::Circuit;

/// Terms that share parts are pruned together, up to this many parts.
const LARGEST: usize = 2000;

/// Prunes the value of each pair, so that the duty over their variables still holds.
/// `edits` learns what has become of each part.
pub fn prune(
    terms: &mut Terms,
    prover: &mut Prover,
    held: &mut [(Term, Term)],
    duty: Term,
    edits: &mut Map<Term, Term>,
) -> Result<(), Stop> {
    let roots: Vec<Term> = held.iter().map(|pair| pair.1).chain([duty]).collect();
    let premises = prover.near(terms, &roots);
    let mut circuit = Circuit::new(terms, held, duty);
    let result = circuit.sweep(terms, prover, &premises);
    held.iter_mut()
        .zip(circuit.values())
        .for_each(|(pair, value)| pair.1 = value);
    edits.extend(circuit.edits());
    result
}

/// Ties a flag to false everywhere at once, if the duty allows. Edge by edge, it often would not.
pub fn ignore(
    terms: &mut Terms,
    prover: &mut Prover,
    held: &mut [(Term, Term)],
    duty: Term,
    flag: Term,
) -> Result<(), Stop> {
    let mut without = Substitution::from_iter([(flag, Term::FALSE)]);
    let simpler: Vec<_> = held
        .iter()
        .map(|&(holder, value)| (holder, without.apply(terms, value)))
        .collect();
    if simpler != held {
        let goal = simpler
            .iter()
            .copied()
            .collect::<Substitution>()
            .apply(terms, duty);
        if prover.suffices(terms, goal)? {
            held.copy_from_slice(&simpler);
        }
    }
    Ok(())
}

/// Prunes what the machine computes, keeping its values.
pub fn machine(machine: &mut Implementation, prover: &mut Prover) -> Result<(), Stop> {
    let mut roots = machine.roots();
    let mut edits = Map::default();
    let last = roots.len() - 1;
    let mut result = keeping_values(
        &mut machine.contract.terms,
        prover,
        &mut roots[..last],
        &mut edits,
    );
    // Where the outputs had to be projected away, the formula of legal inputs is not the user's own.
    if result.is_ok() && machine.contract.assumptions_on_outputs().contains(&true) {
        let mut prover = premises(machine, &prover.budget, false);
        result = keeping_values(
            &mut machine.contract.terms,
            &mut prover,
            &mut roots[last..],
            &mut edits,
        );
    }
    let next = machine
        .registers
        .iter_mut()
        .map(|register| &mut register.next);
    let places = machine
        .outputs
        .iter_mut()
        .chain(next)
        .chain([&mut machine.legal]);
    places.zip(roots).for_each(|(place, root)| *place = root);
    machine
        .names
        .iter_mut()
        .for_each(|name| name.0 = *edits.get(&name.0).unwrap_or(&name.0));
    machine.sweep();
    result
}

fn keeping_values(
    terms: &mut Terms,
    prover: &mut Prover,
    roots: &mut [Term],
    edits: &mut Map<Term, Term>,
) -> Result<(), Stop> {
    let budget = prover.budget.clone();
    for cluster in clusters(terms, roots) {
        let mut values: Vec<Term> = cluster.iter().map(|&index| roots[index]).collect();
        budget.poll(40 * values.len() as u64)?;
        values.sort_unstable();
        values.dedup();
        if values
            .iter()
            .all(|&value| is_irredundant(terms, prover, value))
        {
            continue;
        }
        let mut held: Vec<_> = values
            .iter()
            .map(|&value| (terms.variable("", terms.sort(value)), value))
            .collect();
        let same: Vec<Term> = held
            .iter()
            .map(|&(holder, value)| terms.equal(holder, value))
            .collect();
        let duty = terms.and(same);
        let result = budget.within(TASK, || prune(terms, prover, &mut held, duty, edits));
        for index in cluster {
            roots[index] = held[values.partition_point(|&value| value < roots[index])].1;
        }
        result?;
    }
    Ok(())
}

/// The values that have something to prune, in sets that share parts.
pub fn clusters(terms: &Terms, values: &[Term]) -> Vec<Vec<usize>> {
    let (mut owners, mut partition) = (ByTerm::default(), UnionFind::new(values.len()));
    let (mut sizes, mut logical) = (vec![0; values.len()], vec![false; values.len()]);
    let decisions = terms.above(values.iter().copied(), |term| {
        terms.sort(term) == Sort::Bool
    });
    for (index, &value) in values.iter().enumerate() {
        logical[index] = decisions.contains(&value) && terms.as_value(value).is_none();
        let mut met = Vec::new();
        let own = terms.subterms_where([value], |term| {
            let inner = decisions.contains(&term) && !terms.is_variable(terms.strip_not(term).0);
            let owner = if inner {
                *owners.get_or_insert(term, index)
            } else {
                index
            };
            met.push(owner);
            inner && owner == index
        });
        sizes[index] = own.len();
        for other in met.into_iter().filter(|&other| logical[other]) {
            let [ours, theirs] = [index, other].map(|member| partition.find_mut(member));
            let size = sizes[ours] + sizes[theirs];
            if size <= LARGEST && partition.union(ours, theirs) {
                sizes[partition.find_mut(index)] = size;
            }
        }
    }
    let mut clusters = classes(partition);
    clusters.retain(|cluster| logical[cluster[0]]);
    clusters
}

/// Whether a small term's conditions read each variable once, and none that a premise speaks of.
fn is_irredundant(terms: &Terms, prover: &mut Prover, root: Term) -> bool {
    let (mut stack, mut seen) = (vec![(root, false)], Set::default());
    while let Some((term, decides)) = stack.pop() {
        let (node, decides) = (terms.node(term), decides || terms.sort(term) == Sort::Bool);
        let repeated = !matches!(node, Node::Number(_)) && !seen.insert(term);
        if repeated
            || seen.len() > 64
            || decides && terms.is_variable(term) && prover.constrains(terms, term)
        {
            return false;
        }
        node.for_each_child(|child| stack.push((child, decides)));
    }
    true
}
