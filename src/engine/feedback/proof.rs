//! Writes a law and its region as terms, and proves on the arena itself that the region is kept.

use lra::Rational;

use super::design::Proposal;
use super::form::{Form, ONE};
use super::invariant::Region;
use super::plant::Plant;
use crate::budget::{Budget, Stop};
use crate::engine::arena::Arena;
use crate::smt::{Guide, Solver};
use crate::term::{Relation, Sort, Substitution, Term, Terms};

/// A proof under way. It goes on where it was stopped.
pub struct Proof {
    pub law: Substitution,
    /// Conjuncts over memories, which the first step meets by being the first.
    pub region: Vec<Term>,
    /// The duties that the law does not settle.
    pub open: Vec<Term>,
    /// The later steps, and the first.
    cases: Vec<Case>,
}

struct Case {
    solver: Solver,
    guide: Option<Guide>,
    /// Those that are left, each with the duty that it stands for, if it does.
    goals: Vec<(Term, Option<Term>)>,
}

impl Proof {
    pub fn new(
        terms: &mut Terms,
        arena: &mut Arena,
        mut law: Substitution,
        region: Vec<Term>,
    ) -> Self {
        let mut goals: Vec<(Term, Option<Term>)> = Vec::new();
        for &conjunct in &region {
            let later = arena.after(terms, conjunct);
            goals.push((law.apply(terms, later), None));
        }
        for duty in terms.conjuncts(arena.duties.iter().copied()) {
            goals.push((law.apply(terms, duty), Some(duty)));
        }
        let premises = [
            arena.known_of_all(terms),
            arena.legal.clone(),
            region.clone(),
        ]
        .concat();
        let cases = [Term::FALSE, Term::TRUE].map(|is_first| {
            let mut now = Substitution::from_iter([(arena.first, is_first)]);
            let mut solver = Solver::new(&arena.budget);
            let premises = now.apply_all(terms, &premises);
            let premises = terms.conjuncts(premises);
            premises
                .iter()
                .for_each(|&premise| solver.assert(terms, premise));
            let guide = Guide::new(terms, &premises);
            let goals = goals
                .iter()
                .map(|&(goal, duty)| (now.apply(terms, goal), duty));
            Case {
                solver,
                guide,
                goals: goals.rev().collect(),
            }
        });
        Self {
            law,
            region,
            open: Vec::new(),
            cases: cases.into(),
        }
    }

    /// Proves one goal more. At the end, tells whether the region is kept.
    pub fn step(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Option<bool>, Stop> {
        let Some(Case {
            solver,
            guide,
            goals,
        }) = self.cases.last_mut()
        else {
            return Ok(Some(true));
        };
        let Some(&(goal, duty)) = goals.last() else {
            self.cases.pop();
            return Ok(None);
        };
        let broken = terms.not(goal);
        let is_shown = match guide {
            Some(guide) => guide.proves(terms, goal, budget)?,
            None => goal == Term::TRUE,
        };
        if !is_shown && solver.check(terms, &[broken])? {
            let Some(duty) = duty else {
                return Ok(Some(false));
            };
            self.open.push(duty);
        }
        goals.pop();
        Ok(None)
    }
}

/// The value of each control.
pub fn law(terms: &mut Terms, plant: &Plant, proposal: &Proposal) -> Substitution {
    let mut law = Substitution::default();
    for (place, &control) in plant.controls.iter().enumerate() {
        let mut value = None;
        for (edge, gain) in plant.edges.iter().zip(&proposal.exact).rev() {
            let own = Form::combine(gain[place].iter().zip(&edge.features)).term(terms);
            let applies = terms.and([plant.locations[edge.mode.from], edge.mode.guard]);
            value = Some(value.map_or(own, |other| terms.ite(applies, own, other)));
        }
        let value = value.expect("a plant has a first step");
        let half = terms.number(Rational::new(1, 2), Sort::Real);
        let value = match terms.sort(control) {
            Sort::Real => value,
            Sort::Bool => terms.le(half, value),
            Sort::Int => {
                let raised = terms.add(value, half);
                terms.floor(raised)
            }
        };
        law.insert(control, value);
    }
    law
}

pub fn region(terms: &mut Terms, plant: &Plant, faces: &Region) -> Vec<Term> {
    let first = plant.locations[0];
    let mut conjuncts = vec![terms.or(plant.locations.iter().copied())];
    for (form, [low, high]) in plant.state[1..].iter().zip(&plant.references) {
        let below = Form::of(ONE).times(low).minus(form);
        for row in [below, form.clone().minus(&Form::constant(high))] {
            let holds = row.compare(terms, Relation::Le);
            conjuncts.push(terms.or([first, holds]));
        }
    }
    for (&location, faces) in plant.locations.iter().zip(faces) {
        for face in faces {
            let holds = Form::combine(face.iter().zip(&plant.state)).compare(terms, Relation::Le);
            conjuncts.push(terms.implies(location, holds));
        }
    }
    terms.conjuncts(conjuncts)
}
