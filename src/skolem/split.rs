//! Splits a formula into small conjuncts, and sorts those into groups that share no existential
//! variable, so that branches add rather than multiply.

use petgraph::unionfind::UnionFind;

use super::Scope;
use crate::term::{Map, Node, Term, Terms};

/// Conjuncts of `formula`, with conditions pushed inward: `c => a and b` gives two.
pub fn pieces(terms: &mut Terms, scope: &mut Scope, formula: Term) -> Vec<Term> {
    // A shared subformula can be reached by exponentially many paths.
    let mut fuel = 4 * scope.inside(terms, formula).len();
    let (mut stack, mut found) = (vec![(Term::FALSE, formula)], Vec::new());
    while let Some((unless, formula)) = stack.pop() {
        let height = stack.len();
        for conjunct in terms.conjuncts([formula]) {
            let cases = if fuel > 0 {
                cases(terms, scope, conjunct)
            } else {
                Vec::new()
            };
            fuel = fuel.saturating_sub(cases.len());
            if cases.is_empty() {
                found.push(terms.or([unless, conjunct]));
            }
            stack.extend(
                cases
                    .into_iter()
                    .map(|(other, case)| (terms.or([unless, other]), case)),
            );
        }
        stack[height..].reverse();
    }
    found.retain(|&piece| piece != Term::TRUE);
    found
}

/// Pairs `(a, b)` such that the conjunction of all `a or b` is `formula`, if that helps to split it.
fn cases(terms: &mut Terms, scope: &mut Scope, formula: Term) -> Vec<(Term, Term)> {
    if !scope.depends(terms, formula) {
        return Vec::new();
    }
    let (atom, positive) = terms.strip_not(formula);
    if let Node::Ite(test, then, otherwise) = *terms.node(atom) {
        let (then, otherwise) = (
            terms.literal(then, positive),
            terms.literal(otherwise, positive),
        );
        return vec![(terms.not(test), then), (test, otherwise)];
    }
    let negation = terms.not(formula);
    let (compound, others): (Vec<Term>, Vec<Term>) = terms
        .conjuncts([negation])
        .into_iter()
        .partition(|&conjunct| {
            let node = terms.node(terms.strip_not(conjunct).0);
            matches!(node, Node::And(_) | Node::Or(_) | Node::Ite(..))
                && scope.depends(terms, conjunct)
        });
    let [only] = compound[..] else {
        return Vec::new();
    };
    let condition = terms.and(others);
    vec![(terms.not(condition), terms.not(only))]
}

/// The conjunction of each group. The free conjuncts, if there are any, are the first group.
pub fn groups(terms: &mut Terms, scope: &mut Scope, conjuncts: &[Term]) -> Vec<Term> {
    let mut linked = UnionFind::<usize>::new(conjuncts.len() + 1);
    let mut owners: Map<Term, usize> = Map::default();
    for (place, &conjunct) in (1..).zip(conjuncts) {
        if !scope.depends(terms, conjunct) {
            linked.union(0, place);
            continue;
        }
        terms.subterms_where([conjunct], |term| {
            if !scope.depends(terms, term) {
                return false;
            }
            let owner = *owners.entry(term).or_insert(place);
            linked.union(owner, place);
            owner == place
        });
    }
    let mut numbers = Map::from_iter([(linked.find_mut(0), 0)]);
    let mut members = vec![Vec::new()];
    for (place, &conjunct) in (1..).zip(conjuncts) {
        let number = *numbers
            .entry(linked.find_mut(place))
            .or_insert(members.len());
        members.resize(members.len().max(number + 1), Vec::new());
        members[number].push(conjunct);
    }
    members
        .into_iter()
        .map(|group| terms.and(group))
        .filter(|&group| group != Term::TRUE)
        .collect()
}
