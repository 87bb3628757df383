//! Long chains of `ite` and wide junctions as tables, with an index to the rows.
//!
//! `if x = 1 then a else if x = 2 then b else ...` is `b` where `x = 2`. To see that by walking the
//! chain takes n steps, and n * n for all rows. The index finds the row by binary search.

use super::bounds::{Bounds, Classes, Extent};
use super::{Node, Relation, Term, Terms};

/// A shorter chain, or a narrower junction, is as cheap to walk.
pub const LONG: usize = 8;
pub const WIDE: usize = 16;
/// How many rows may say nothing of the form that tells the others apart, or be left by a look-up.
const STRAYS: usize = 8;
/// How many entries of the index a look-up may visit, and how deep the index is.
const VISITS: usize = 64;
const DEPTH: usize = 24;

/// Its value is that of the first row whose test holds, or else the default.
pub struct Table {
    /// Each test with its value.
    pub rows: Vec<(Term, Term)>,
    pub default: Term,
    /// Whether the index shows that no two tests hold together.
    pub is_exclusive: bool,
    bounds: Vec<Bounds>,
    index: Index,
}

#[derive(Default)]
struct Index {
    /// The rows that no class below holds.
    rows: Vec<usize>,
    classes: Option<(Term, Vec<(Extent, Index)>)>,
}

/// The rows and the default of a term that has many.
pub fn rows_of(terms: &mut Terms, term: Term) -> Option<(Vec<(Term, Term)>, Term)> {
    let (mut rows, mut default) = (Vec::new(), term);
    if let node @ (Node::And(operands) | Node::Or(operands)) = terms.node(term) {
        let decisive = matches!(node, Node::Or(_));
        for operand in operands.clone() {
            rows.push((terms.literal(operand, decisive), Term::of_bool(decisive)));
        }
        default = Term::of_bool(!decisive);
    }
    while let Node::Ite(test, then, otherwise) = *terms.node(default) {
        // A negated threshold is stored with its branches swapped.
        let goes_on = |branch| match (terms.node(branch), threshold_of(terms, test)) {
            (Node::Ite(next, ..), Some(form)) => Bounds::of(terms, &[*next]).get(form).is_some(),
            _ => false,
        };
        let holds = goes_on(otherwise) || !goes_on(then);
        let (value, rest) = if holds {
            (then, otherwise)
        } else {
            (otherwise, then)
        };
        rows.push((terms.literal(test, holds), value));
        default = rest;
    }
    if rows.len() < LONG {
        return None;
    }
    // In `if x < 1 then a else if x < 2 then b ...`, the threshold before a row bounds it too.
    for row in (1..rows.len()).rev() {
        let [earlier, own] = [rows[row - 1].0, rows[row].0];
        if threshold_of(terms, own).is_some_and(|form| threshold_of(terms, earlier) == Some(form)) {
            let passed = terms.not(earlier);
            rows[row].0 = terms.and([passed, own]);
        }
    }
    Some((rows, default))
}

/// The form of an inequality.
fn threshold_of(terms: &Terms, literal: Term) -> Option<Term> {
    match *terms.node(terms.strip_not(literal).0) {
        Node::Compare(Relation::Le | Relation::Lt, form, _) => Some(form),
        _ => None,
    }
}

impl Terms {
    /// Whether the bounds in the tests show that no two of them hold together.
    pub fn are_exclusive(&self, tests: impl Iterator<Item = Term>) -> bool {
        let bounds: Vec<Bounds> = tests.map(|test| Bounds::of(self, &[test])).collect();
        Index::new(&bounds, (0..bounds.len()).collect(), DEPTH).is_exclusive()
    }
}

impl Table {
    /// None if no form tells the rows apart.
    pub fn new(terms: &Terms, rows: Vec<(Term, Term)>, default: Term) -> Option<Self> {
        let bounds: Vec<Bounds> = rows.iter().map(|row| Bounds::of(terms, &[row.0])).collect();
        let index = Index::new(&bounds, (0..rows.len()).collect(), DEPTH);
        index.classes.is_some().then_some(Self {
            rows,
            default,
            is_exclusive: index.is_exclusive(),
            bounds,
            index,
        })
    }

    pub fn has_tests_of(&self, other: &Self) -> bool {
        (self.rows.iter().map(|row| row.0)).eq(other.rows.iter().map(|row| row.0))
    }

    /// A term that equals the table wherever the bounds hold, if they leave few rows.
    pub fn under(&self, terms: &mut Terms, known: &Bounds) -> Option<Term> {
        let (mut found, mut pending, mut visits) = (Vec::new(), vec![&self.index], 0);
        while let Some(Index { rows, classes }) = pending.pop() {
            let mut open = &[][..];
            if let Some((form, classes)) = classes {
                open = &classes[..];
                if let Some(extent) = known.get(*form) {
                    open = &open[open.partition_point(|class| class.0.is_below(extent))..];
                    open = &open[..open.partition_point(|class| !extent.is_below(&class.0))];
                }
            }
            visits += if classes.is_some() {
                open.len()
            } else {
                rows.len()
            };
            if visits > VISITS {
                return None;
            }
            found.extend(
                rows.iter()
                    .filter(|&&row| !known.exclude(&self.bounds[row])),
            );
            pending.extend(open.iter().map(|class| &class.1));
        }
        found.sort_unstable();
        let mut value = self.default;
        if let Some(last) = found
            .iter()
            .position(|&row: &usize| known.imply(&self.bounds[row]))
        {
            value = self.rows[found[last]].1;
            found.truncate(last);
        }
        let choose = |rest, &row: &usize| terms.ite(self.rows[row].0, self.rows[row].1, rest);
        (found.len() <= STRAYS).then(|| found.iter().rfold(value, choose))
    }
}

impl Index {
    fn new(bounds: &[Bounds], rows: Vec<usize>, depth: usize) -> Self {
        let strays = STRAYS.min(rows.len() / 4);
        let worthwhile = depth > 0 && rows.len() > 1;
        let Some(found) = worthwhile
            .then(|| Classes::of(bounds, &rows, strays))
            .flatten()
        else {
            return Self {
                rows,
                classes: None,
            };
        };
        let below = |(extent, rows)| (extent, Self::new(bounds, rows, depth - 1));
        Self {
            rows: found.others,
            classes: Some((found.form, found.classes.into_iter().map(below).collect())),
        }
    }

    fn is_exclusive(&self) -> bool {
        match &self.classes {
            Some((_, classes)) => {
                self.rows.is_empty() && classes.iter().all(|c| c.1.is_exclusive())
            }
            None => self.rows.len() <= 1,
        }
    }
}
