//! Delay lines. After the first step, a *register* copies another memory, whatever the players do.
//! So the states before a cube over registers are found by substitution, with no solver. The
//! *stages* of a long line are its registers, and also copies that a condition can set or clear.

use petgraph::unionfind::UnionFind;

use crate::budget::Stop;
use crate::engine::arena::Arena;
use crate::engine::threat::{Threat, as_bounds};
use crate::skolem::Search;
use crate::term::{Map, Model, Set, Sort, Substitution, Term, Terms};

/// With a line of this many stages, searches look only at the cubes near the frontier.
const LONG: usize = 48;
/// A stage's next value reads the stage before it within so many terms.
const MAX_GATE: usize = 12;
const TOTALITY_EFFORT: u64 = 100_000;

pub struct Delays {
    registers: Set<Term>,
    stages: Set<Term>,
    later: Substitution,
    /// Whether every state has a legal input, once that has been asked.
    total: Option<bool>,
}

pub enum Shift {
    Refused,
    /// The states before the cube, if there are any. None of them is initial.
    Earlier(Option<Threat>),
    Initial(Threat, Model),
}

impl Delays {
    pub fn new(terms: &mut Terms, arena: &Arena) -> Self {
        let memories: Map<Term, usize> = arena
            .memories
            .iter()
            .map(|memory| memory.0)
            .zip(0..)
            .collect();
        let [mut later, mut at_start] =
            [Term::FALSE, Term::TRUE].map(|value| Substitution::from_iter([(arena.first, value)]));
        let (mut registers, mut lines) = (Set::default(), UnionFind::new(memories.len()));
        let mut fed = vec![false; memories.len()];
        for (place, &(variable, next)) in arena.memories.iter().enumerate() {
            let (source, start) = (later.apply(terms, next), at_start.apply(terms, next));
            let copies = memories.contains_key(&terms.strip_not(source).0);
            if copies && (start == source || terms.as_value(start).is_some()) {
                registers.insert(variable);
            }
            // Each memory continues one line at most, so that a shared gate joins none.
            let before = operands(terms, source)
                .into_iter()
                .filter_map(|operand| memories.get(&operand).copied());
            if let Some(before) = before
                .filter(|&before| before != place && !fed[before])
                .max()
            {
                fed[before] = true;
                lines.union(before, place);
            }
        }
        let (lines, mut lengths) = (lines.into_labeling(), vec![0; memories.len()]);
        lines.iter().for_each(|&line| lengths[line] += 1);
        let long = arena
            .memories
            .iter()
            .zip(lines)
            .filter(|(_, line)| lengths[*line] >= LONG);
        Self {
            stages: long.map(|(memory, _)| memory.0).collect(),
            registers,
            later,
            total: None,
        }
    }

    pub fn are_long(&self) -> bool {
        !self.stages.is_empty()
    }

    pub fn is_stage(&self, variable: Term) -> bool {
        self.stages.contains(&variable)
    }

    /// One stage that the cube reads.
    pub fn anchor(&self, terms: &Terms, cube: Term) -> Option<Term> {
        self.are_long().then(|| {
            terms
                .variables([cube])
                .into_iter()
                .rfind(|&v| self.is_stage(v))
        })?
    }

    pub fn shift_back(
        &mut self,
        terms: &mut Terms,
        arena: &mut Arena,
        cube: Term,
    ) -> Result<Shift, Stop> {
        let variables = terms.variables([cube]);
        arena.budget.spend(40 * variables.len() as u64)?;
        if !variables
            .iter()
            .all(|&v| v == arena.first || self.registers.contains(&v))
            || !self.is_total(terms, arena)?
        {
            return Ok(Shift::Refused);
        }
        let (before, attack) = (arena.after(terms, cube), terms.and(arena.legal.clone()));
        let mut solver = arena.solver(terms, &[arena.first, before], &[]);
        if solver.check(terms, &[])? {
            return Ok(Shift::Initial(
                Threat {
                    literals: vec![before],
                    cube: before,
                    attack,
                },
                solver.model(terms),
            ));
        }
        let later = [self.later.apply(terms, before), terms.not(arena.first)];
        let literals = terms.conjuncts(later);
        let literals = as_bounds(terms, &literals);
        let cube = terms.and(literals.clone());
        Ok(Shift::Earlier((cube != Term::FALSE).then_some(Threat {
            literals,
            cube,
            attack,
        })))
    }

    fn is_total(&mut self, terms: &mut Terms, arena: &Arena) -> Result<bool, Stop> {
        if self.total.is_none() {
            let known = arena.known(terms, arena.legal.iter().copied());
            let mut search = Search::new(terms, &arena.inputs, &arena.legal, &known, &arena.budget);
            let gap = arena
                .budget
                .within(TOTALITY_EFFORT, || search.gap(terms, &[]))?;
            self.total = Some(matches!(gap, Some(None)));
        }
        Ok(self.total == Some(true))
    }
}

/// The term and its nearest Boolean subterms, breadth first.
fn operands(terms: &Terms, root: Term) -> Vec<Term> {
    let (mut found, mut place) = (vec![root], 0);
    while let Some(&term) = found.get(place).filter(|_| found.len() < MAX_GATE) {
        terms.node(term).for_each_child(|child| {
            found.extend((terms.sort(child) == Sort::Bool).then_some(child))
        });
        place += 1;
    }
    found
}
