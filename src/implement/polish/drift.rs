//! Keeps the choice of outputs from making denominators grow without end.
//!
//! They grow when a real flows back to itself through a fraction, as repeated midpoints do. Where
//! the value of an output would do that, it tries first to stay, to creep, or to lie on a grid.
//! Invariant: each such try is guarded by the output's own duty.

use lra::Rational;
use petgraph::graph::{DiGraph, NodeIndex};

use super::TASK;
use super::choice::Choice;
use crate::budget::Stop;
use crate::term::{Map, Node, Set, Sort, Substitution, Term, Terms};

/// The points of the grid in one unit. It is decimal, as most inputs are.
const GRID: i64 = 1_000_000;
/// A linear law is left as it is if each try would have to be guarded by more comparisons.
const MOST_GUARDS: usize = 8;

pub fn stop(choice: &mut Choice) -> Result<(), Stop> {
    let (cyclic, budget) = (fractional_cycles(choice), choice.prover.budget.clone());
    for output in 0..choice.open.len() {
        if cyclic.contains(&choice.open[output].variable) {
            budget.within(TASK, || steady(choice, output, &cyclic))?;
        }
    }
    Ok(())
}

/// The real terms on a cycle, through outputs and memories, that passes a fraction.
fn fractional_cycles(choice: &mut Choice) -> Set<Term> {
    let contract = &mut choice.machine.contract;
    let terms = &mut contract.terms;
    let mut links: Vec<(Term, Term)> = choice
        .open
        .iter()
        .map(|output| (output.variable, output.value))
        .collect();
    links.retain(|link| terms.sort(link.0) == Sort::Real && terms.as_value(link.1).is_none());
    if links.is_empty() {
        return Set::default();
    }
    let memories = contract
        .memories
        .iter()
        .filter(|memory| memory.domain.sort() == Sort::Real);
    links
        .extend(memories.map(|memory| (memory.variable, choice.defined.apply(terms, memory.next))));
    let mut graph = DiGraph::<Term, bool>::new();
    let all = terms.subterms_where(links.iter().flat_map(|&(a, b)| [a, b]), |term| {
        terms.sort(term) == Sort::Real
    });
    let nodes: Map<Term, NodeIndex> = all
        .iter()
        .map(|&term| (term, graph.add_node(term)))
        .collect();
    let mut connect = |from: Term, to: Term, fractional: bool| {
        nodes
            .get(&to)
            .map(|&to| graph.add_edge(nodes[&from], to, fractional));
    };
    links
        .iter()
        .for_each(|&(variable, value)| connect(variable, value, false));
    for &term in &all {
        match terms.node(term) {
            Node::Sum(parts, _) => parts
                .iter()
                .for_each(|part| connect(term, part.1, !part.0.is_integer())),
            node => node.for_each_child(|child| connect(term, child, terms.is_nonlinear(term))),
        }
    }
    let mut component = vec![0; all.len()];
    for (index, members) in petgraph::algo::kosaraju_scc(&graph).iter().enumerate() {
        members
            .iter()
            .for_each(|member| component[member.index()] = index);
    }
    let edges = graph.raw_edges().iter().filter(|edge| edge.weight);
    let ends = edges.map(|edge| [edge.source(), edge.target()].map(|end| component[end.index()]));
    let growing: Set<usize> = ends.filter(|[a, b]| a == b).map(|[a, _]| a).collect();
    (all.into_iter().zip(component))
        .filter(|pair| growing.contains(&pair.1))
        .map(|pair| pair.0)
        .collect()
}

fn steady(choice: &mut Choice, output: usize, cyclic: &Set<Term>) -> Result<(), Stop> {
    let duty = choice.duty(&[output])?;
    let (terms, open) = (&mut choice.machine.contract.terms, &mut choice.open[output]);
    let original = open.value;
    if comparisons(terms, original) == 0 && comparisons(terms, duty) > MOST_GUARDS {
        return Ok(());
    }
    let mut remaining = drifts(terms, original, &open.echoes, cyclic);
    let (step, zero) = (Rational::new(1, GRID), Rational::ZERO);
    let mut tries = Vec::new();
    for offset in [zero.clone(), step.clone(), -&step] {
        tries.extend(
            open.echoes
                .iter()
                .map(|&echo| terms.sum([(Rational::ONE, echo)], offset.clone(), Sort::Real)),
        );
    }
    let scaled = terms.scale(GRID.into(), original);
    let below = terms.floor(scaled);
    tries.extend(
        [zero, step.clone()].map(|offset| terms.sum([(step.clone(), below)], offset, Sort::Real)),
    );

    let premises = choice.prover.near(terms, &[duty, original]);
    let mut cases = Vec::new();
    for value in tries {
        let fine = Substitution::from_iter([(open.variable, value)]).apply(terms, duty);
        let (same, [done, unfit]) = (
            terms.equal(value, original),
            [remaining, fine].map(|term| terms.not(term)),
        );
        let useless = terms.or([done, unfit, same]);
        if !choice.prover.follows(terms, &premises, useless)? {
            let guard = drifts(terms, original, &open.echoes, cyclic);
            cases.push((terms.and([guard, fine]), value));
            remaining = terms.and([remaining, unfit]);
            open.value = cases.iter().rfold(original, |rest, &(guard, value)| {
                terms.ite(guard, value, rest)
            });
        }
    }
    Ok(())
}

fn comparisons(terms: &Terms, root: Term) -> usize {
    let compares_reals = |term: &Term| matches!(*terms.node(*term), Node::Compare(_, side, _) if terms.sort(side) == Sort::Real);
    terms
        .subterms([root])
        .into_iter()
        .filter(compares_reals)
        .count()
}

/// When the branch that is taken is on a cycle, and is more than the last value plus a constant.
fn drifts(terms: &mut Terms, value: Term, echoes: &[Term], cyclic: &Set<Term>) -> Term {
    let mut conditions = Map::default();
    for term in terms.ingredients([value]) {
        let condition = match *terms.node(term) {
            Node::Ite(test, then, otherwise) => {
                terms.ite(test, conditions[&then], conditions[&otherwise])
            }
            _ => {
                let (mut parts, _) = terms.linear(term);
                parts.retain(|part| cyclic.contains(&part.1));
                Term::of_bool(
                    parts
                        .iter()
                        .any(|part| !(part.0.is_one() && echoes.contains(&part.1))),
                )
            }
        };
        conditions.insert(term, condition);
    }
    conditions[&value]
}
