//! Orders of the variables to start with.
//!
//! A depth-first walk keeps those together that meet in a gate. It starts at the duties and goes on
//! through the memories that it meets, each of which takes along the signal that it is a copy of.
//! There are several ways to do that, and none is best for all games.

use std::collections::VecDeque;

use super::game::Step;
use crate::term::{Map, Set, Term, Terms};

#[derive(Clone, Copy)]
pub struct Walk {
    /// Whether the operands of a gate are taken from the last.
    backward: bool,
    /// Whether what a memory's next value brings in goes beside that memory, or after all else.
    beside: bool,
    /// Whether what is met first goes on top. It tends to be the data, and the rest what steers it.
    downward: bool,
}

pub const WALKS: [Walk; 8] = [
    Walk::new(true, false, false),
    Walk::new(false, false, false),
    Walk::new(true, true, false),
    Walk::new(true, false, true),
    Walk::new(false, true, false),
    Walk::new(false, true, true),
    Walk::new(false, false, true),
    Walk::new(true, true, true),
];

impl Walk {
    const fn new(backward: bool, beside: bool, downward: bool) -> Self {
        Self {
            backward,
            beside,
            downward,
        }
    }

    /// The variables that matter, from the top down.
    pub fn order(self, terms: &Terms, initial: Term, [start, later]: &[Step; 2]) -> Vec<Term> {
        let [first_next, next] = [start, later].map(|s| Map::from_iter(s.next.iter().copied()));
        let mut copies = Map::<Term, Vec<Term>>::default();
        for &(memory, value) in &later.next {
            let (source, _) = terms.strip_not(value);
            if terms.is_variable(source) && !next.contains_key(&source) {
                copies.entry(source).or_default().push(memory);
                copies.entry(memory).or_default().push(source);
            }
        }
        // Each root comes with the memory whose next value it is.
        let conjuncts = |step: &Step| {
            let all = step.duties.iter().chain(&step.legal);
            all.map(|&root| (root, None)).collect::<VecDeque<_>>()
        };
        let (mut roots, mut last_roots) = (conjuncts(later), conjuncts(start));
        last_roots.push_back((initial, None));
        let (mut seen, mut found) = (Set::default(), Vec::new());
        let mut followers = Map::<Option<Term>, Vec<Term>>::default();
        while let Some((root, memory)) = roots.pop_front().or_else(|| last_roots.pop_front()) {
            let mut stack = vec![root];
            while let Some(term) = stack.pop() {
                if !seen.insert(term) {
                    continue;
                }
                let height = stack.len();
                terms.node(term).for_each_child(|child| stack.push(child));
                if !self.backward {
                    stack[height..].reverse();
                }
                if terms.is_variable(term) {
                    followers
                        .entry(memory.filter(|_| self.beside))
                        .or_default()
                        .push(term);
                    roots.extend(next.get(&term).map(|&next| (next, Some(term))));
                    last_roots.extend(first_next.get(&term).map(|&next| (next, Some(term))));
                    stack.extend(copies.get(&term).into_iter().flatten());
                }
            }
        }
        let mut stack = vec![None];
        while let Some(variable) = stack.pop() {
            found.extend(variable);
            stack.extend(
                followers
                    .remove(&variable)
                    .into_iter()
                    .flatten()
                    .rev()
                    .map(Some),
            );
        }
        if !self.downward {
            found.reverse();
        }
        found
    }
}
