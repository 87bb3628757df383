//! Keeps n statements about one term of size n from costing n * n.
//!
//! A table has a guarantee for each row, and the greatest of n inputs one for each input. Every one
//! of them holds the whole term, and needs a single row or operand of it. Here the term is indexed
//! once, and each statement is rewritten without it. Invariant: what is returned is equivalent to
//! what was given.

use super::bounds::Bounds;
use super::extreme::Extreme;
use super::table::{LONG, Table, rows_of};
use super::{Map, Node, Set, Term, Terms};
use crate::budget::{Budget, Stop};

/// How many nodes from the top of a formula are searched for large terms, and how many children of each.
const REACH: usize = 48;
const BREADTH: usize = 12;
/// How many tables deep a look-up goes.
const NESTING: usize = 4;
/// The rows and operands that may be indexed or split on, for each term of the store.
const ROWS_PER_TERM: usize = 8;

enum Shape {
    Table(Table),
    Extreme(Extreme),
}

#[derive(Default)]
pub struct Shortcuts {
    shapes: Map<Term, Option<Shape>>,
    /// Tables that stood beside one that was split on. Their rows would multiply its rows.
    kept_whole: Set<Term>,
    /// Without a limit, n chains that share their ends would take n * n to index.
    rows_left: Option<usize>,
    work: u64,
}

impl Shortcuts {
    /// The effort since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// Simplifies the large terms of a clause by what its other literals say.
    pub fn simplify(&mut self, terms: &mut Terms, clause: Term) -> Term {
        let mut large = self.top(terms, clause).1;
        if large.is_empty() {
            return clause;
        }
        let (given, rest): (Vec<Term>, Vec<Term>) = (self.denial(terms, clause).into_iter())
            .partition(|&literal| !self.finds_any(terms, literal));
        large.retain(
            |term| matches!(&self.shapes[term], Some(Shape::Extreme(e)) if e.refutes(terms, &rest)),
        );
        if !large.is_empty() {
            return Term::TRUE;
        }
        let known = Bounds::of(terms, &given);
        let simpler: Vec<Term> = rest
            .iter()
            .map(|&literal| self.under(terms, literal, &known))
            .collect();
        if simpler == rest {
            return clause;
        }
        let fails = terms.and(given.into_iter().chain(simpler));
        terms.not(fails)
    }

    /// Pairs `(a, b)` such that the conjunction of all `a or b` is the formula: one for each row of
    /// a chain of `ite` near its top that is `wanted` with its tests, and one for the default.
    pub fn cases(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        wanted: impl FnMut(&Terms, Term, &[(Term, Term)]) -> bool,
        budget: &Budget,
    ) -> Result<Vec<(Term, Term)>, Stop> {
        let (top, large) = self.top(terms, formula);
        let Some(table) = self
            .chain(terms, &large, wanted)
            .and_then(|chain| self.table(chain))
        else {
            return Ok(Vec::new());
        };
        let tests: Vec<Term> = table.rows.iter().map(|row| row.0).collect();
        let alike = |term| self.table(term).filter(|other| other.has_tests_of(table));
        let unmatched = rewrite(terms, &top, |_, term| Some(alike(term)?.default));
        let others: Vec<Term> = large
            .into_iter()
            .filter(|&term| alike(term).is_none())
            .collect();
        self.kept_whole.extend(others);
        self.take_rows(terms, tests.len());
        let mut cases = Vec::with_capacity(tests.len() + 1);
        for &test in &tests {
            budget.poll(100)?;
            let case = self.under(terms, formula, &Bounds::of(terms, &[test]));
            cases.push((terms.not(test), case));
        }
        cases.push((terms.any_of(tests), unmatched));
        Ok(cases)
    }

    /// Whether a large term stands near the top of this one.
    pub fn finds_any(&mut self, terms: &mut Terms, term: Term) -> bool {
        !self.top(terms, term).1.is_empty()
    }

    fn chain(
        &self,
        terms: &Terms,
        large: &[Term],
        mut wanted: impl FnMut(&Terms, Term, &[(Term, Term)]) -> bool,
    ) -> Option<Term> {
        large.iter().rev().copied().find(|&term| {
            matches!(terms.node(term), Node::Ite(..))
                && self.rows_left != Some(0)
                && !self.kept_whole.contains(&term)
                && (self.table(term))
                    .is_some_and(|t| t.is_exclusive && wanted(terms, term, &t.rows))
        })
    }

    /// A formula that is equivalent to this one wherever the bounds hold.
    fn under(&mut self, terms: &mut Terms, mut formula: Term, known: &Bounds) -> Term {
        for _ in 0..NESTING {
            let (top, large) = self.top(terms, formula);
            if large.is_empty() {
                break;
            }
            self.work += 4 * (top.len() + large.len()) as u64;
            let decide = |terms: &Terms, atom| {
                large.iter().find_map(|term| match &self.shapes[term] {
                    Some(Shape::Extreme(extreme)) => extreme.decide(terms, atom),
                    _ => None,
                })
            };
            let simpler = rewrite(terms, &top, |terms, term| match self.table(term) {
                Some(table) => table.under(terms, known),
                None => decide(terms, term).map(Term::of_bool),
            });
            if std::mem::replace(&mut formula, simpler) == simpler {
                break;
            }
        }
        formula
    }

    /// The conjuncts of a clause's negation. A large term among them stays whole.
    fn denial(&mut self, terms: &mut Terms, clause: Term) -> Vec<Term> {
        let (mut pending, mut seen, mut found) =
            (vec![(clause, false)], Set::default(), Vec::new());
        while let Some((term, holds)) = pending.pop() {
            let opens = !self.is_large(terms, term);
            match (terms.node(term), holds) {
                _ if !seen.insert((term, holds)) => {}
                (Node::Not(inner), _) => pending.push((*inner, !holds)),
                (Node::And(operands), true) | (Node::Or(operands), false) if opens => {
                    pending.extend(operands.iter().map(|&operand| (operand, holds)));
                }
                _ => found.push(terms.literal(term, holds)),
            }
        }
        found
    }

    /// The nodes nearest the root on the way to large terms, and those terms. Both are sorted.
    fn top(&mut self, terms: &mut Terms, root: Term) -> (Vec<Term>, Vec<Term>) {
        let (mut top, mut large, mut at) = (Vec::new(), Vec::new(), 0);
        top.extend(terms.holds_large[root.index()].then_some(root));
        while let Some(&term) = top.get(at) {
            at += 1;
            if self.is_large(terms, term) {
                large.push(term);
            } else if top.len() < REACH {
                let end = REACH.min(top.len() + BREADTH);
                terms.node(term).for_each_child(|child| {
                    if top.len() < end && terms.holds_large[child.index()] && !top.contains(&child)
                    {
                        top.push(child);
                    }
                });
            }
        }
        self.work += top.len() as u64;
        top.sort_unstable();
        large.sort_unstable();
        (top, large)
    }

    fn is_large(&mut self, terms: &mut Terms, term: Term) -> bool {
        if !terms.may_be_large(term) {
            return false;
        }
        if !self.shapes.contains_key(&term) {
            let shape = self.recognize(terms, term);
            self.shapes.insert(term, shape);
        }
        self.shapes[&term].is_some()
    }

    fn recognize(&mut self, terms: &mut Terms, term: Term) -> Option<Shape> {
        if self.rows_left == Some(0) {
            return None;
        }
        if let Some(extreme) = Extreme::of(terms, term) {
            self.take_rows(terms, extreme.size());
            return (extreme.size() >= LONG).then_some(Shape::Extreme(extreme));
        }
        let (rows, default) = rows_of(terms, term)?;
        self.take_rows(terms, rows.len());
        Table::new(terms, rows, default).map(Shape::Table)
    }

    fn take_rows(&mut self, terms: &Terms, rows: usize) {
        let left = self.rows_left.unwrap_or(ROWS_PER_TERM * terms.count());
        self.rows_left = Some(left.saturating_sub(rows));
    }

    fn table(&self, term: Term) -> Option<&Table> {
        match self.shapes.get(&term)? {
            Some(Shape::Table(table)) => Some(table),
            _ => None,
        }
    }
}

/// The last of the sorted nodes, with each that has an `image` replaced by it.
fn rewrite(
    terms: &mut Terms,
    top: &[Term],
    mut image: impl FnMut(&mut Terms, Term) -> Option<Term>,
) -> Term {
    let mut images: Vec<Term> = Vec::with_capacity(top.len());
    for &term in top {
        let of = |child| {
            top.binary_search(&child)
                .map_or(child, |place| images[place])
        };
        let new = image(terms, term).unwrap_or_else(|| {
            let mut changed = false;
            (terms.node(term)).for_each_child(|child| changed |= of(child) != child);
            if changed {
                terms.rebuild(term, of)
            } else {
                term
            }
        });
        images.push(new);
    }
    images[top.len() - 1]
}

#[cfg(test)]
mod tests;
