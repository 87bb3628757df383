//! Turns a blind attack into strata, in exact arithmetic.
//!
//! A weighted sum of the duties from some step on, in which the controls cancel, is a form over the
//! state at that step. Where it is positive, some duty must break. So each stratum is a half-space.

use lra::Rational;

use super::blind::Push;
use super::form::{Basis, Form, ONE};
use super::plant::{Edge, Plant};
use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use crate::engine::arena::Arena;
use crate::engine::{Family, Loss, Stratum, Threat};
use crate::float::decimal;
use crate::skolem::{Skolemized, skolemize};
use crate::smt::Solver;
use crate::term::{Map, Relation, Set, Sort, Substitution, Term, Terms};

/// A push in exact numbers.
pub struct Step<'a> {
    pub edge: &'a Edge,
    pub values: Vec<Rational>,
    defence: Vec<f64>,
}

/// A step of the attack, and the form that is positive where it wins.
pub struct Rung<'a> {
    pub step: Step<'a>,
    pub form: Form,
    /// The step is taken up to so many times, and each raises the form by 1.
    pub repeats: Option<Rational>,
}

impl<'a> Step<'a> {
    pub fn new(plant: &'a Plant, push: &Push) -> Self {
        let edge = &plant.edges[push.edge];
        let values = edge.disturbance.exact(&push.disturbance);
        let defence = push.defence.clone();
        Self {
            edge,
            values,
            defence,
        }
    }

    pub fn duty(&self, duty: usize) -> Form {
        (self.edge.disturbance).fix(&self.edge.mode.duties[duty], &self.values)
    }

    /// A form over the next state, as one over this state and the controls.
    pub fn before(&self, form: &Form) -> Form {
        (self.edge.disturbance).fix(&form.substitute(&self.edge.mode.next), &self.values)
    }
}

/// The rungs of the attack from its first step on, if its weights can be made exact.
pub fn ladder<'a>(
    plant: &'a Plant,
    pushes: &[Push],
    budget: &Budget,
) -> Result<Option<Vec<Rung<'a>>>, Stop> {
    let weights = pushes.iter().flat_map(|push| &push.weights);
    let heaviest = weights.fold(0.0, |most, weight| weight.1.max(most));
    for (precision, least) in [(1e-2, 1e-4), (1e-5, 1e-8), (1e-11, 1e-13)] {
        let counts = |weight: f64| weight > least * heaviest;
        let Some(last) = pushes
            .iter()
            .rposition(|p| p.weights.iter().any(|w| counts(w.1)))
        else {
            continue;
        };
        let steps: Vec<Step> = pushes[..=last]
            .iter()
            .map(|p| Step::new(plant, p))
            .collect();
        let mut weights: Vec<Vec<Rational>> = Vec::new();
        for (push, step) in pushes.iter().zip(&steps) {
            let mut own = vec![Rational::ZERO; step.edge.duties.len()];
            for &(duty, weight) in push.weights.iter().filter(|weight| counts(weight.1)) {
                own[duty] = decimal(weight / heaviest, precision * weight / heaviest);
            }
            weights.push(own);
        }
        if !cancel_controls(plant, &steps, &mut weights, budget)? {
            continue;
        }
        let (mut rungs, mut later) = (Vec::new(), Form::default());
        for (step, weights) in steps.into_iter().zip(&weights).rev() {
            later = weighted(&step, &later, weights);
            budget.spend(20 * later.cost())?;
            let (form, repeats) = (later.clone(), None);
            rungs.push(Rung {
                step,
                form,
                repeats,
            });
        }
        if later.is_constant() && later.get(ONE).is_positive() {
            rungs.reverse();
            return Ok(Some(rungs));
        }
    }
    Ok(None)
}

fn weighted(step: &Step, later: &Form, weights: &[Rational]) -> Form {
    let mut sum = step.before(later);
    for (duty, weight) in weights.iter().enumerate().filter(|w| !w.1.is_zero()) {
        sum.add(weight, &step.duty(duty));
    }
    sum
}

/// Mends rounded weights, from the last step back, so that no control is left in their sum. A
/// control without limits of its own is cancelled by a later duty that it is the last to act on.
fn cancel_controls(
    plant: &Plant,
    steps: &[Step],
    weights: &mut [Vec<Rational>],
    budget: &Budget,
) -> Result<bool, Stop> {
    let controls: Set<Term> = plant.controls.iter().copied().collect();
    let pushed = |form: &Form| form.only(|variable| controls.contains(&variable));
    // Duties by their steps and places, as forms at the present step.
    let (mut waiting, mut sum): (Vec<(usize, usize, Form)>, _) = (Vec::new(), Form::default());
    for (now, step) in steps.iter().enumerate().rev() {
        sum = weighted(step, &sum, &weights[now]);
        let mut levers: Vec<_> = (0..weights[now].len())
            .map(|d| (now, d, step.duty(d)))
            .collect();
        levers.extend((waiting.iter()).map(|(at, duty, form)| (*at, *duty, step.before(form))));
        budget.spend(20 * sum.cost() + 60 * levers.len() as u64)?;
        (waiting, levers) = levers
            .into_iter()
            .partition(|lever| pushed(&lever.2).is_zero());
        waiting.retain(|lever| lever.0 < now + plant.state.len());
        levers.arrange_by_key(|&(at, duty, _)| (at, -&weights[at][duty]));
        let (mut basis, mut used) = (Basis::default(), Vec::new());
        used.extend(
            levers
                .iter()
                .filter(|lever| basis.extend(&pushed(&lever.2), |_| true)),
        );
        let (amounts, rest) = basis.split(&pushed(&sum));
        if !rest.is_zero() {
            return Ok(false);
        }
        for (&(at, duty, ref form), amount) in used.into_iter().zip(amounts) {
            let taken = amount.clone().min(weights[at][duty].clone());
            weights[at][duty] -= &taken;
            sum.add(&-&taken, form);
            // What the duty's own weight cannot give comes from the opposite duty.
            let (owed, push) = (amount - taken, pushed(form));
            let opposite = levers.iter().find_map(|lever| {
                let (control, own) = (push.variables().next()?, pushed(&lever.2));
                let ratio = -own.get(control) / push.get(control);
                (ratio.is_positive() && own == push.times(&-&ratio)).then(|| (lever, &owed / ratio))
            });
            match opposite {
                Some(((at, duty, form), weight)) => {
                    sum.add(&weight, form);
                    weights[*at][*duty] += weight;
                }
                None if owed.is_zero() => {}
                None => return Ok(false),
            }
        }
    }
    Ok(true)
}

/// The loss, if the exact solver proves each rung on the arena itself.
pub fn prove(
    terms: &mut Terms,
    arena: &mut Arena,
    plant: &Plant,
    rungs: &[Rung],
) -> Result<Option<Loss>, Stop> {
    let places = places(terms, plant, rungs);
    let (mut strata, mut below, mut playable) = (Vec::new(), Term::FALSE, Set::default());
    let mut solver = arena.solver(terms, &arena.duties, &[arena.first]);
    let mut start = None;
    for (index, (rung, mut place)) in rungs.iter().zip(places).enumerate().rev() {
        let attack = attack(terms, arena, &rung.step);
        if index == 0 {
            let mut opening = Solver::new(&arena.budget);
            let formulas = [arena.known_of_all(terms), vec![place, attack]].concat();
            if !opening.check(terms, &formulas)? {
                return Ok(None);
            }
            let memories = arena.state();
            let mut at_first = Substitution::from_iter([(arena.first, Term::TRUE)]);
            let opening_attack = at_first.apply(terms, attack);
            let mut read = terms.variables([opening_attack]);
            read.retain(|variable| memories.contains(variable));
            let values = start.insert(opening.model(terms)).describe(terms, &read);
            place = terms.and([place, values]);
        } else if playable.insert((place, attack)) {
            let premise = terms.and(arena.invariant.iter().copied().chain([place]));
            let found = skolemize(terms, premise, attack, &arena.inputs, &arena.budget)?;
            if matches!(found, Skolemized::Invalid(_)) {
                return Ok(None);
            }
        }
        let lost = |terms: &mut Terms, extra: Form| {
            let form = extra.times(&Rational::MINUS_ONE).minus(&rung.form);
            let beyond = form.compare(terms, Relation::Lt);
            terms.and([place, beyond])
        };
        let (mut cube, mut target) = (lost(terms, Form::default()), below);
        let mut stratum = Stratum::plain(Vec::new());
        stratum.states = if index == 0 { Term::FALSE } else { cube };
        stratum.defence = defence(terms, arena, plant, &rung.step);
        if let Some(limit) = &rung.repeats {
            let rounds = terms.variable("rounds", Sort::Int);
            if cube != below {
                return Ok(None);
            }
            target = lost(terms, Form::of(rounds));
            cube = lost(
                terms,
                Form::of(rounds).minus(&Form::constant(&Rational::MINUS_ONE)),
            );
            stratum.states = lost(terms, Form::constant(limit));
            stratum.family = Some(Family {
                rounds,
                within: target,
                period: 1,
                limit: Some(limit.clone()),
            });
        }
        let reached = arena.after(terms, target);
        let escapes = terms.not(reached);
        if solver.check(terms, &[attack, cube, escapes])? {
            return Ok(None);
        }
        let literals = terms.conjuncts([cube]);
        stratum.threats.push(Threat {
            literals,
            cube,
            attack,
        });
        below = stratum.states;
        strata.push(stratum);
    }
    Ok(start.map(|start| Loss {
        start,
        strata,
        oracle: None,
        exact: false,
    }))
}

/// For each rung, its location and the values that the references have by then.
fn places(terms: &mut Terms, plant: &Plant, rungs: &[Rung]) -> Vec<Term> {
    let references = plant.state[1..=plant.references.len()].iter();
    let (mut values, mut places): (Map<Term, Form>, _) = (Map::default(), Vec::new());
    for Rung { step, .. } in rungs {
        let (mut holds, mut next) = (vec![plant.locations[step.edge.mode.from]], Map::default());
        for form in references.clone() {
            let now = form.clone().minus(&form.substitute(&values));
            holds.push(now.compare(terms, Relation::Eq));
            let value = step.before(form).substitute(&values);
            next.extend(form.variables().map(|memory| (memory, value.clone())));
        }
        places.push(terms.and(holds));
        values = next;
    }
    places
}

/// Says that the outputs are those of the step's defence.
fn defence(terms: &mut Terms, arena: &Arena, plant: &Plant, step: &Step) -> Option<Term> {
    let mut holds = Vec::new();
    for (&control, &value) in plant.controls.iter().zip(&step.defence) {
        let value = match terms.sort(control) {
            Sort::Real => decimal(value, 1e-4 * value.abs().max(1e-3)),
            _ => decimal(value, 1.0),
        };
        let same = Form::of(control).minus(&Form::constant(&value));
        holds.extend(
            arena
                .outputs
                .contains(&control)
                .then(|| same.compare(terms, Relation::Eq)),
        );
    }
    (!holds.is_empty()).then(|| terms.and(holds))
}

fn attack(terms: &mut Terms, arena: &Arena, step: &Step) -> Term {
    // A condition on the plant's own state is not the environment's to meet.
    let mut conjuncts = terms.conjuncts([step.edge.mode.guard]);
    let reals = terms.above(conjuncts.clone(), |term| terms.sort(term) == Sort::Real);
    conjuncts.retain(|literal| step.edge.ties.is_empty() || !reals.contains(literal));
    conjuncts.extend(&arena.legal);
    for (form, value) in step.edge.disturbance.basis.forms.iter().zip(&step.values) {
        conjuncts.push((form.clone().minus(&Form::constant(value))).compare(terms, Relation::Eq));
    }
    terms.and(conjuncts)
}
