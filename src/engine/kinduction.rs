//! The k-induction engine (the paper's Algorithm 1).
//!
//! ExtendCheck(k) asks whether the component has a move after any k valid steps, and BaseCheck(k)
//! asks the same where those steps begin at the start. A move reads only the last state, so steps
//! are added *before* that state, and one AE-VAL search with one set of branches serves every check.

use super::arena::Arena;
use super::{Algorithm, Loss, Outcome, Stratum, Threat, Win};
use crate::budget::Stop;
use crate::skolem::Search;
use crate::system::{Memory, System};
use crate::term::{Model, Substitution, Term, Terms};

/// The first stratum of the fixpoint engine is the check at k = 0, and most games end soon after.
const DELAY: u64 = 1 << 20;
const DELAY_PER_TERM: u64 = 400;

pub struct KInduction {
    search: Search,
    /// The steps before the last, the latest first.
    earlier: Vec<Step>,
}

struct Step {
    /// Gives each of the arena's variables its copy.
    copies: Substitution,
    /// That the step was valid, and led to the one after it.
    valid: Vec<Term>,
}

impl Algorithm for KInduction {
    fn start(terms: &mut Terms, arena: &mut Arena) -> Result<Option<Self>, Stop> {
        let known = arena.known_of_all(terms);
        Ok(Some(Self {
            search: arena.search(terms, &[], &known),
            earlier: Vec::new(),
        }))
    }

    fn delay(part: &System) -> u64 {
        DELAY + DELAY_PER_TERM * part.terms.count() as u64
    }

    /// Runs both checks at the present k, and goes on to the next if neither decides.
    fn step(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Outcome>, Stop> {
        if self.search.gap(terms, &[])?.is_none() {
            let k = Some(self.depth());
            return Ok(Some(Outcome::Won { k }));
        }
        let from_start = self.oldest(terms, arena.first);
        let Some(mut gap) = self.search.gap(terms, &[from_start])? else {
            let before = terms.count();
            self.extend(terms, arena);
            arena.budget.spend(10 * (terms.count() - before) as u64)?;
            return Ok(None);
        };
        if !self.earlier.is_empty() {
            return Ok(Some(Outcome::DeadEnd(self.path(terms, arena, gap.point))));
        }
        // A dead end at the first step cannot be avoided.
        let threat = Threat::new(terms, arena, &mut self.search, &mut gap)?;
        Ok(Some(Outcome::Lost(Loss {
            oracle: None,
            start: gap.point,
            strata: vec![Stratum::plain(vec![threat])],
            exact: true,
        })))
    }

    fn depth(&self) -> u64 {
        self.earlier.len() as u64
    }

    /// The copies become memories of the last k steps. That those were valid, as far back as the
    /// play goes, is then an invariant of one step. They record the outputs, whoever chose those,
    /// so every play that keeps the duties stays in the region.
    fn win(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Win, Stop> {
        let choices = self.search.functions(terms);
        let originals: Vec<Term> = variables(arena).collect();
        let played = |variable: &Term| *arena.origins.get(variable).unwrap_or(variable);
        let mut later: Vec<Term> = originals.iter().map(played).collect();
        let (mut auxiliary, mut firsts) = (Vec::new(), vec![arena.first]);
        for step in &mut self.earlier {
            arena.budget.spend(10 * originals.len() as u64)?;
            let copies = step.copies.apply_all(terms, &originals);
            let feeds = copies.iter().zip(later);
            auxiliary.extend(feeds.map(|(&copy, next)| Memory::auxiliary(terms, copy, next)));
            firsts.push(step.copies.apply(terms, arena.first));
            later = copies;
        }
        let (mut region, mut begun) = (arena.known_of_all(terms), Term::FALSE);
        for (step, first) in self.earlier.iter().zip(firsts) {
            begun = terms.or([begun, first]);
            region.extend(step.valid.iter().map(|&valid| terms.or([begun, valid])));
        }
        Ok(Win {
            choices,
            region: terms.and(region),
            auxiliary,
            whole: true,
        })
    }
}

impl KInduction {
    fn oldest(&mut self, terms: &mut Terms, term: Term) -> Term {
        self.earlier
            .last_mut()
            .map_or(term, |step| step.copies.apply(terms, term))
    }

    fn extend(&mut self, terms: &mut Terms, arena: &Arena) {
        let copy = |variable: Term| (variable, terms.variable("earlier", terms.sort(variable)));
        let mut copies: Substitution = variables(arena).map(copy).collect();
        let formulas = [arena.known(terms, variables(arena)), arena.moves()].concat();
        let mut valid = copies.apply_all(terms, &formulas);
        for &(variable, next) in &arena.memories {
            let (now, computed) = (self.oldest(terms, variable), copies.apply(terms, next));
            valid.push(terms.equal(now, computed));
        }
        valid.iter().for_each(|&valid| self.search.assume(valid));
        self.earlier.push(Step { copies, valid });
    }

    fn path(&mut self, terms: &mut Terms, arena: &Arena, mut point: Model) -> Vec<Model> {
        let mut path: Vec<Model> = Vec::new();
        for step in self.earlier.iter_mut().rev() {
            let value = |variable: Term| {
                let copy = step.copies.apply(terms, variable);
                (variable, point.value(terms, copy))
            };
            path.push(variables(arena).map(value).collect());
        }
        path.push(point);
        path
    }
}

fn variables(arena: &Arena) -> impl Iterator<Item = Term> {
    arena
        .memories
        .iter()
        .map(|memory| memory.0)
        .chain(arena.inputs.iter().chain(&arena.choices).copied())
}
