//! Takes the guarantees apart: into definitions of outputs, and into small duties.
//!
//! Invariant: the parts together say what the guarantees say about the outputs.

use std::collections::VecDeque;

use crate::budget::{Budget, Stop};
use crate::skolem::{Scope, rows};
use crate::term::{Map, Node, Relation, Set, Shortcuts, Sort, Substitution, Term, Terms};

/// The formulas by which the goals define some of the candidates without a cycle, and which those are.
pub fn definitions(
    terms: &mut Terms,
    goals: &[Term],
    candidates: &Set<Term>,
    outputs: &Set<Term>,
    budget: &Budget,
) -> Result<(Substitution, Set<Term>), Stop> {
    let (mut formulas, mut order) = (Map::default(), Vec::new());
    for &goal in goals {
        budget.poll(20)?;
        let fresh = |term: Term| candidates.contains(&term) && !formulas.contains_key(&term);
        if let Some((output, formula)) = solve(terms, goal, fresh) {
            formulas.insert(output, formula);
            order.push(output);
        }
    }
    let dependent = terms.above(order.iter().map(|output| formulas[output]), |term| {
        outputs.contains(&term)
    });
    let (mut defined, mut closed) = (Substitution::default(), Set::default());
    let (mut entered, mut active) = (Set::default(), Set::default());
    let mut stack: Vec<(Term, bool)> = order
        .into_iter()
        .rev()
        .map(|output| (output, false))
        .collect();
    while let Some((output, finished)) = stack.pop() {
        if finished {
            let formula = defined.apply(terms, formulas[&output]);
            defined.insert(output, formula);
            closed.insert(output);
            active.remove(&output);
        } else if entered.insert(output) {
            let mut read =
                terms.subterms_where([formulas[&output]], |term| dependent.contains(&term));
            budget.poll(20 + 4 * read.len() as u64)?;
            read.retain(|term| formulas.contains_key(term));
            // An output whose formula leads back to itself stays open.
            if !read
                .iter()
                .any(|other| *other == output || active.contains(other))
            {
                active.insert(output);
                stack.push((output, true));
                stack.extend(read.into_iter().map(|other| (other, false)));
            }
        }
    }
    Ok((defined, closed))
}

/// The goal as an equation of a wanted variable.
fn solve(terms: &mut Terms, goal: Term, wanted: impl Fn(Term) -> bool) -> Option<(Term, Term)> {
    let (atom, positive) = terms.strip_not(goal);
    match terms.node(atom).clone() {
        Node::Iff(a, b) => {
            let (output, other) = [(b, a), (a, b)].into_iter().find(|pair| wanted(pair.0))?;
            Some((output, terms.literal(other, positive)))
        }
        Node::Compare(Relation::Eq, form, bound) if positive => {
            let (mut parts, _) = terms.linear(form);
            let whole = terms.sort(form) == Sort::Int;
            let place = parts.iter().rposition(|(factor, part)| {
                wanted(*part) && (terms.sort(*part) == Sort::Real || whole && factor.abs().is_one())
            })?;
            let (factor, output) = parts.remove(place);
            let rest = parts
                .into_iter()
                .map(|(other, part)| (-other / &factor, part));
            Some((output, terms.sum(rest, bound / &factor, terms.sort(output))))
        }
        _ => None,
    }
}

/// The goals as free guards, with the smallest bodies that `fuel` splits reach.
pub fn separate(
    terms: &mut Terms,
    goals: Vec<Term>,
    scope: &mut Scope,
    mut fuel: usize,
    budget: &Budget,
) -> Result<Vec<(Term, Term)>, Stop> {
    let mut pending: VecDeque<_> = terms
        .conjuncts(goals)
        .into_iter()
        .map(|goal| (Term::TRUE, goal))
        .collect();
    let (mut found, mut shortcuts) = (Vec::new(), Shortcuts::default());
    while let Some((guard, body)) = pending.pop_front() {
        if !scope.depends(terms, body) {
            continue;
        }
        let fails = terms.not(body);
        let (tied, free): (Vec<Term>, Vec<Term>) = terms
            .conjuncts([fails])
            .into_iter()
            .partition(|&part| scope.depends(terms, part));
        budget.poll(20 + 4 * (tied.len() + free.len()) as u64)?;
        let rows = if fuel > 0 {
            rows(terms, scope, &mut shortcuts, body, budget)?
        } else {
            Vec::new()
        };
        let cases = match (terms.node(body).clone(), &tied[..]) {
            _ if !rows.is_empty() => {
                // The rows take no fuel, since there are no more of them than terms.
                fuel += rows.len();
                rows.into_iter()
                    .map(|(unless, row)| (terms.not(unless), row))
                    .collect()
            }
            _ if fuel == 0 => Vec::new(),
            (Node::Ite(test, a, b), _) if !scope.depends(terms, test) => {
                vec![(test, a), (terms.not(test), b)]
            }
            (_, &[only]) if !free.is_empty() => vec![(terms.and(free), terms.not(only))],
            _ => Vec::new(),
        };
        if cases.is_empty() {
            found.push((guard, body));
        }
        for (condition, inner) in cases {
            let (guard, parts) = (terms.and([guard, condition]), terms.conjuncts([inner]));
            fuel = fuel.saturating_sub(1);
            pending.extend(parts.into_iter().map(|part| (guard, part)));
        }
    }
    Ok(found)
}
