//! Delay lines. After the first step, a *register* copies another memory, whatever the players do.
//! So the states before a cube over registers are found by substitution, with no solver.

use super::threat::{Threat, as_bounds};
use crate::budget::Stop;
use crate::realize::arena::Arena;
use crate::skolem::Search;
use crate::term::{Model, Set, Substitution, Term, Terms};

/// With this many registers, searches look only at the cubes near the frontier.
const LONG: usize = 48;
const TOTALITY_EFFORT: u64 = 100_000;

pub struct Delays {
    registers: Set<Term>,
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
        let memories: Set<Term> = arena.memories.iter().map(|memory| memory.0).collect();
        let [mut later, mut at_start] =
            [Term::FALSE, Term::TRUE].map(|value| Substitution::from_iter([(arena.first, value)]));
        let mut registers = Set::default();
        for &(variable, next) in &arena.memories {
            let (source, start) = (later.apply(terms, next), at_start.apply(terms, next));
            let copies = memories.contains(&terms.strip_not(source).0);
            if copies && (start == source || terms.as_value(start).is_some()) {
                registers.insert(variable);
            }
        }
        Self {
            registers,
            later,
            total: None,
        }
    }

    pub fn are_long(&self) -> bool {
        self.registers.len() >= LONG
    }

    pub fn is_register(&self, variable: Term) -> bool {
        self.registers.contains(&variable)
    }

    /// One register of the cube, if the delays are long.
    pub fn anchor(&self, terms: &Terms, cube: Term) -> Option<Term> {
        self.are_long().then(|| {
            terms
                .variables([cube])
                .into_iter()
                .rfind(|&v| self.is_register(v))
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
            .all(|&v| v == arena.first || self.is_register(v))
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
