//! Looks for constant outputs that keep the contract, by counterexample-guided search.
//!
//! Inputs that defeat one guess are projected to all the constants that they defeat in the same
//! way. A guess that survives the unrolled steps is put to the engines.

use crate::budget::Stop;
use crate::explain::inquiry::Inquiry;
use crate::explain::unroll::Unrolling;
use crate::realize::assumptions::legal_inputs;
use crate::realize::game::Outcome;
use crate::skolem::{Aim, Projected, Scope, implicant};
use crate::smt::Solver;
use crate::system::{Requirement, System};
use crate::term::{Model, Set, Term, Value};

const FIRST_DEPTH: usize = 3;
const MOST_DEPTH: u64 = 128;
const MOST_GAMES: usize = 16;
const GAMES_OF_EFFORT: u64 = 3;

pub enum Answer {
    Suffice(Vec<Value>),
    None,
}

struct Search<'a> {
    system: System,
    inquiry: Inquiry<'a>,
    outputs: Vec<Term>,
    /// That a step's inputs are legal, and that the step keeps the contract.
    legal: Term,
    kept: Term,
    unrolling: Unrolling,
    /// For each depth, that legal inputs lead to a violation then. The outputs never change.
    violations: Vec<Term>,
    legal_so_far: Term,
    attacks: Solver,
}

pub fn search(original: &System, inquiry: Inquiry) -> Result<Option<Answer>, Stop> {
    let (budget, mut system) = (inquiry.budget, original.copy(inquiry.budget)?);
    if system.outputs.is_empty() {
        return Ok(Some(Answer::None));
    }
    let Some(Some(legal)) = inquiry.within(|| legal_inputs(&mut system, budget))? else {
        return Ok(None);
    };
    let inputs = system.inputs.iter().map(|input| input.term).collect();
    let unrolling = Unrolling::new(&mut system, inputs);
    let mut search = Search {
        outputs: system.outputs.iter().map(|output| output.term).collect(),
        kept: system.kept(),
        legal_so_far: unrolling.start,
        violations: Vec::new(),
        attacks: Solver::new(budget),
        legal,
        unrolling,
        system,
        inquiry,
    };
    let effort = GAMES_OF_EFFORT * inquiry.effort;
    Ok(budget.within(effort, || search.run(original))?.flatten())
}

impl Search<'_> {
    fn run(&mut self, original: &System) -> Result<Option<Answer>, Stop> {
        let (mut guesses, mut depth, mut games) =
            (Solver::new(self.inquiry.budget), FIRST_DEPTH, 0);
        let [_, typed] = self.system.domains();
        let mut lesson = self.system.terms.and(typed);
        while games < MOST_GAMES {
            let terms = &mut self.system.terms;
            guesses.assert(terms, lesson);
            if !guesses.check(terms, &[])? {
                return Ok(Some(Answer::None));
            }
            let mut guess = guesses.model(terms);
            if let Some(defeated) = self.attack(&mut guess, depth)? {
                lesson = self.system.terms.not(defeated);
                continue;
            }
            games += 1;
            let mut held = original.copy(self.inquiry.budget)?;
            for &output in &self.outputs {
                let fixed = guess.describe(&mut held.terms, &[output]);
                held.guarantees.push(Requirement::unnamed(fixed));
            }
            let defeat = match self.inquiry.solve(held)?.1 {
                Outcome::Won => {
                    let values = self
                        .outputs
                        .iter()
                        .map(|&o| guess.value(&original.terms, o));
                    return Ok(Some(Answer::Suffice(values.collect())));
                }
                Outcome::Lost(defeat) => defeat,
                _ => return Ok(None),
            };
            depth = depth.max(defeat.steps.min(MOST_DEPTH) as usize);
            let defeated = self.attack(&mut guess, depth)?.unwrap_or_else(|| {
                let part = defeat.board.system.outputs.iter();
                let names: Set<&str> = part.map(|output| &*output.name).collect();
                let blamed = original.outputs.iter().filter(|o| names.contains(&*o.name));
                let blamed: Vec<Term> = blamed.map(|output| output.term).collect();
                guess.describe(&mut self.system.terms, &blamed)
            });
            lesson = self.system.terms.not(defeated);
        }
        Ok(None)
    }

    /// A formula over the outputs, true of the guess, for constants that lose within so many steps.
    fn attack(&mut self, guess: &mut Model, depth: usize) -> Result<Option<Term>, Stop> {
        let (budget, system) = (self.inquiry.budget, &mut self.system);
        let fixed = guess.describe(&mut system.terms, &self.outputs);
        for step in 0..depth {
            if step == self.violations.len() {
                self.unrolling.extend(system, budget)?;
                let [legal, kept] = [self.legal, self.kept].map(|t| self.unrolling.now(system, t));
                self.legal_so_far = system.terms.and([self.legal_so_far, legal]);
                let broken = system.terms.not(kept);
                self.violations
                    .push(system.terms.and([self.legal_so_far, broken]));
            }
            let (terms, violation) = (&mut system.terms, self.violations[step]);
            if !self.attacks.check(terms, &[fixed, violation])? {
                continue;
            }
            let mut play = self.attacks.model(terms);
            if !play.holds(terms, violation) {
                continue;
            }
            let inputs = self.unrolling.steps.iter().flatten().copied();
            let mut scope = Scope::new(inputs.chain(system.memories.iter().map(|m| m.variable)));
            if terms.has_nonlinear() {
                let pinned =
                    Scope::new(self.outputs.iter().copied()).pin(terms, violation, &mut play);
                return Ok(Some(terms.or([pinned, fixed])));
            }
            let literals = implicant(terms, &mut scope, &mut play, &[violation], Aim::Projection);
            let cube = Projected::new(terms, &mut scope, &mut play, &literals, false, budget)?.cube;
            return Ok(Some(terms.and(cube)));
        }
        Ok(None)
    }
}
