//! Splits a formula into small conjuncts, and sorts those into groups that share no existential
//! variable, so that branches add rather than multiply.

use petgraph::unionfind::UnionFind;

use super::Scope;
use crate::budget::{Budget, Stop};
use crate::term::{Map, Node, Shortcuts, Term, Terms};

/// Conjuncts of `formula`, with conditions pushed inward: `c => a and b` gives two, and `y[i] = x`
/// one for each element.
pub fn pieces(
    terms: &mut Terms,
    scope: &mut Scope,
    shortcuts: &mut Shortcuts,
    formula: Term,
    budget: &Budget,
) -> Result<Vec<Term>, Stop> {
    // A shared subformula can be reached by exponentially many paths.
    let mut fuel = 4 * scope.inside(terms, formula).len();
    budget.record(fuel as u64 / 4)?;
    let (mut stack, mut found) = (vec![(Term::FALSE, formula)], Vec::new());
    while let Some((unless, formula)) = stack.pop() {
        let height = stack.len();
        for conjunct in terms.conjuncts([formula]) {
            budget.record(4 + shortcuts.take_work())?;
            budget.poll(60)?;
            let mut parts = Vec::new();
            // Link by link, each row of a long chain would be under all the tests before it.
            if fuel > 0 && matches!(terms.node(terms.strip_not(conjunct).0), Node::Ite(..)) {
                parts = rows(terms, scope, shortcuts, conjunct, budget)?;
            }
            if fuel > 0 && parts.is_empty() {
                parts = cases(terms, scope, conjunct, budget)?;
            }
            if parts.is_empty() {
                let piece = terms.or([unless, conjunct]);
                let simpler = shortcuts.simplify(terms, piece);
                if fuel > 0 && simpler != piece {
                    stack.push((Term::FALSE, simpler));
                    fuel -= 1;
                    continue;
                } else if fuel > 0 {
                    parts = rows(terms, scope, shortcuts, conjunct, budget)?;
                }
                found.extend(parts.is_empty().then_some(simpler));
            }
            fuel = fuel.saturating_sub(parts.len());
            stack.extend(
                parts
                    .into_iter()
                    .map(|(other, case)| (terms.or([unless, other]), case)),
            );
        }
        stack[height..].reverse();
    }
    found.retain(|&piece| piece != Term::TRUE);
    Ok(found)
}

/// Pairs `(a, b)` such that the conjunction of all `a or b` is `formula`: the rows of a table in it
/// whose free tests choose among existential variables.
pub fn rows(
    terms: &mut Terms,
    scope: &mut Scope,
    shortcuts: &mut Shortcuts,
    formula: Term,
    budget: &Budget,
) -> Result<Vec<(Term, Term)>, Stop> {
    let chooses = |terms: &Terms, table, rows: &[(Term, Term)]| {
        scope.depends(terms, table) && !rows.iter().any(|row| scope.depends(terms, row.0))
    };
    shortcuts.cases(terms, formula, chooses, budget)
}

/// Like [`rows`], by the formula's own operator, if that helps to split it.
fn cases(
    terms: &mut Terms,
    scope: &mut Scope,
    formula: Term,
    budget: &Budget,
) -> Result<Vec<(Term, Term)>, Stop> {
    if !scope.depends(terms, formula) {
        return Ok(Vec::new());
    }
    let (atom, positive) = terms.strip_not(formula);
    if let Node::Ite(test, then, otherwise) = *terms.node(atom) {
        let (then, otherwise) = (
            terms.literal(then, positive),
            terms.literal(otherwise, positive),
        );
        return Ok(vec![(terms.not(test), then), (test, otherwise)]);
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
    budget.record(2 * (compound.len() + others.len()) as u64)?;
    let [only] = compound[..] else {
        return Ok(Vec::new());
    };
    let condition = terms.and(others);
    Ok(vec![(terms.not(condition), terms.not(only))])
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
