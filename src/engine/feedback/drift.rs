//! Losses by slow drift, at any depth: a constant disturbance that no steady state can bear.
//!
//! Then some form over the state rises at each step that keeps the duties, as the sum of all levels
//! falls when a pump is too weak. If the duties of a few steps also bound that form, the game is
//! lost. The form and the weights that show all this are the unknowns of one exact linear program.

use std::collections::BTreeMap;

use lra::Rational;

use super::blind::{Open, Seed, follow};
use super::farkas::{Rung, Step};
use super::form::{Form, ONE};
use super::plant::Plant;
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Relation, Sort, Term, Terms};

const MOST_LAST_STEPS: usize = 8;

/// The unknown coordinates of a form over the state.
type Unknown = Vec<Term>;

struct Program<'a> {
    plant: &'a Plant,
    terms: Terms,
    solver: Solver,
}

pub fn ladder<'a>(
    plant: &'a Plant,
    open: &Open,
    seed: &Seed,
    budget: &Budget,
) -> Result<Option<Vec<Rung<'a>>>, Stop> {
    let mut path: Vec<usize> = follow(plant, &seed.route).take(seed.route.len()).collect();
    let entry = path.iter().position(|&edge| plant.edges[edge].is_loop());
    let Some(entry) = entry.filter(|_| plant.references.is_empty()) else {
        return Ok(None);
    };
    path.truncate(entry + 1);
    let pushes = path
        .iter()
        .map(|&edge| open.push(plant, seed, edge, budget));
    let pushes = pushes.collect::<Result<Vec<_>, Stop>>()?;
    let step = |place: usize| Step::new(plant, &pushes[place.min(entry)]);
    let mut program = Program {
        plant,
        terms: Terms::new(),
        solver: Solver::new(budget),
    };
    let mut forms: Vec<Unknown> = (0..=entry).map(|_| program.unknown()).collect();
    program.link(
        &step(entry),
        &forms[entry],
        &forms[entry],
        Rational::ONE,
        budget,
    )?;
    if !program.solver.check(&mut program.terms, &[])? {
        return Ok(None);
    }
    for place in 0..entry {
        program.link(
            &step(place),
            &forms[place],
            &forms[place + 1],
            Rational::ZERO,
            budget,
        )?;
    }
    forms.push(forms[entry].clone());
    for _ in 0..MOST_LAST_STEPS.min(plant.state.len()) {
        let later = program.unknown();
        program.link(
            &step(entry),
            &forms[forms.len() - 1],
            &later,
            Rational::ZERO,
            budget,
        )?;
        let terms = &mut program.terms;
        let is_zero = |&unknown: &Term| Form::of(unknown).compare(terms, Relation::Eq);
        let ends: Vec<Term> = later.iter().map(is_zero).collect();
        if !program.solver.check(terms, &ends)? {
            forms.push(later);
            continue;
        }
        let mut model = program.solver.model(terms);
        let mut rungs = Vec::new();
        for (place, unknown) in forms.iter().enumerate() {
            let factors: Vec<Rational> = unknown.iter().map(|&u| model.number(terms, u)).collect();
            rungs.push(Rung {
                step: step(place),
                form: Form::combine(factors.iter().zip(&plant.state)),
                repeats: None,
            });
        }
        let repeats = ((-rungs[0].form.get(ONE)).floor() + Rational::ONE).max(Rational::ONE);
        (rungs[..entry].iter_mut()).for_each(|rung| rung.form.add(&repeats, &Form::of(ONE)));
        rungs[entry].repeats = Some(repeats);
        return Ok(Some(rungs));
    }
    Ok(None)
}

impl Program<'_> {
    fn unknown(&mut self) -> Unknown {
        (self
            .plant
            .state
            .iter()
            .map(|_| self.terms.variable("factor", Sort::Real)))
        .collect()
    }

    /// Asks that the later form exceed the present one by `rise` wherever the step keeps its duties.
    fn link(
        &mut self,
        step: &Step,
        now: &Unknown,
        later: &Unknown,
        rise: Rational,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut sums: BTreeMap<Term, Form> = [(ONE, Form::constant(&-rise))].into();
        let mut add = |unknown: Term, form: Form| {
            for (variable, factor) in form.parts() {
                sums.entry(variable)
                    .or_default()
                    .add(factor, &Form::of(unknown));
            }
            budget.spend(20 * form.cost())
        };
        for (form, (&now, &later)) in self.plant.state.iter().zip(now.iter().zip(later)) {
            add(now, form.times(&Rational::MINUS_ONE))?;
            add(later, step.before(form))?;
        }
        let mut conditions = Vec::new();
        for duty in 0..step.edge.duties.len() {
            let weight = self.terms.variable("weight", Sort::Real);
            let negated = Form::of(weight).times(&Rational::MINUS_ONE);
            conditions.push(negated.compare(&mut self.terms, Relation::Le));
            add(weight, step.duty(duty))?;
        }
        conditions.extend(
            sums.values()
                .map(|sum| sum.compare(&mut self.terms, Relation::Eq)),
        );
        (conditions.into_iter()).for_each(|formula| self.solver.assert(&mut self.terms, formula));
        Ok(())
    }
}
