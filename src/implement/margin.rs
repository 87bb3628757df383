//! Proves that an implementation keeps its contract in doubles too.
//!
//! The machine is restated with a bounded variable for each rounding: of an input, of a constant, of
//! a sum, and of what a register holds ([`errors`]). The contract sees the true inputs and the
//! outputs that the code really gives. The check of the inputs is loosened until rounding cannot
//! make it refuse a legal one ([`slack`]), and the induction is made anew for all that it accepts.
//!
//! Nothing here depends on where the machine came from. If it has no room, [`room`] asks for another.

mod bound;
mod errors;
mod exposure;
mod magnitudes;
pub mod room;
mod rounder;
mod slack;
mod step;

use crate::budget::{Budget, Stop};
use crate::system::{Cover, Implementation, Margin};
use crate::term::{Set, Sort, Substitution, Term, Terms};
use errors::Rounded;
use exposure::exposed;
pub use magnitudes::Magnitudes;
use step::{Step, state};

/// An invariant that loses more conjuncts than this had no margin to begin with.
const MOST_LOST: usize = 12;
/// A conjunct that rounding breaks is first tried with this much more room for each unit of its factors.
const WIDENING: f64 = 1e-7;

/// What came of the proof.
#[derive(Default)]
pub struct Attempt {
    pub margin: Option<Margin>,
    /// How many of the duties that read a rounded output are not covered.
    pub exposed: usize,
    /// Whether another strategy would do no better: the machine is nonlinear, or it must keep a copy
    /// of some real that drifts from the true one.
    pub is_hopeless: bool,
    pub magnitudes: Magnitudes,
}

/// Adds to the machine's terms, and changes nothing else of it.
pub fn prove(machine: &mut Implementation, budget: &Budget) -> Result<Attempt, Stop> {
    let mut rounding = rounder::computed(&machine.contract.terms, machine.roots());
    rounding.retain(|&term| rounder::is_inexact(&machine.contract.terms, term));
    let exposed = exposed(machine, rounding);
    let mut attempt = Attempt {
        exposed: exposed.iter().filter(|&&is_exposed| is_exposed).count(),
        ..Attempt::default()
    };
    if attempt.exposed == 0
        || !rounder::can_describe(machine)
        || exposed_to_drift(machine, budget)? == exposed
    {
        attempt.is_hopeless = true;
        return Ok(attempt);
    }
    attempt.magnitudes = Magnitudes::find(machine, budget)?;

    let mut invariant = Invariant::new(machine, &attempt.magnitudes);
    // Registers of which nothing is known but their ranges.
    let mut astray = vec![false; machine.registers.len()];
    loop {
        let rounded = Rounded::new(machine, &attempt.magnitudes, &astray, budget)?;
        let mut strays = rounded.drifting.clone();
        attempt.is_hopeless |= !strays.is_empty();

        if strays.is_empty() {
            let Some(mut step) = invariant.settle(machine, &rounded, budget)? else {
                return Ok(attempt);
            };
            for &(place, goal) in &rounded.relations {
                let holds = step.follows(&mut machine.contract.terms, goal)?;
                strays.extend((!holds).then_some(place));
            }

            if strays.is_empty() {
                let margin = conclude(machine, rounded, &invariant.conjuncts, step, budget)?;

                let is_left = |(&is_exposed, &cover): (&bool, &Cover)| match cover {
                    Cover::Rounded => false,
                    Cover::Unrounded => is_exposed,
                    Cover::None => true,
                };
                let left = |margin: &Margin| {
                    exposed
                        .iter()
                        .zip(&margin.covers)
                        .filter(|&p| is_left(p))
                        .count()
                };
                attempt.margin = margin.filter(|margin| left(margin) < attempt.exposed);
                attempt.exposed = attempt.margin.as_ref().map_or(attempt.exposed, left);
                return Ok(attempt);
            }
        }
        strays.into_iter().for_each(|place| astray[place] = true);
    }
}

/// Whether errors add up without end hardly depends on the magnitudes, so that is asked first.
fn exposed_to_drift(machine: &mut Implementation, budget: &Budget) -> Result<Vec<bool>, Stop> {
    let inputs = machine.contract.inputs.iter().map(|input| input.term);
    let leaves = inputs.chain(machine.registers.iter().map(|register| register.variable));
    let reals = leaves.filter(|&leaf| machine.contract.terms.sort(leaf) == Sort::Real);
    let nominal = Magnitudes(reals.map(|leaf| (leaf, 1e9)).collect());
    let astray = vec![false; machine.registers.len()];
    let drifting = Rounded::new(machine, &nominal, &astray, budget)?.drifting;
    let variables = drifting
        .iter()
        .map(|&place| machine.registers[place].variable);
    Ok(exposed(machine, variables.collect()))
}

/// The machine's invariant, as far as it survives rounding.
struct Invariant {
    conjuncts: Vec<Term>,
    /// Those on which the bounds of the errors rest.
    needed: Set<Term>,
    widened: Set<Term>,
    lost: usize,
}

impl Invariant {
    fn new(machine: &mut Implementation, magnitudes: &Magnitudes) -> Self {
        let needed = magnitudes.of_state(machine);
        let all = machine.invariant.iter().chain(&needed).copied();
        Self {
            conjuncts: machine.contract.terms.conjuncts(all),
            needed: needed.into_iter().collect(),
            widened: Set::default(),
            lost: 0,
        }
    }

    /// Widens or drops conjuncts until each is kept by a step from all. Returns that step.
    fn settle(
        &mut self,
        machine: &mut Implementation,
        rounded: &Rounded,
        budget: &Budget,
    ) -> Result<Option<Step>, Stop> {
        let mut after = rounded.after.clone();
        loop {
            let premises = vec![
                state(machine, &self.conjuncts),
                rounded.bounds,
                rounded.accepted,
            ];
            let (terms, first) = (&mut machine.contract.terms, machine.contract.first);
            let (mut step, mut kept) = (Step::new(terms, first, premises, budget), Vec::new());
            let lost = self.lost;
            for &conjunct in &self.conjuncts {
                let goal = after.apply(terms, conjunct);
                if step.follows(terms, goal)? {
                    kept.push(conjunct);
                    continue;
                }

                self.lost += 1;
                if self.lost > MOST_LOST || self.needed.contains(&conjunct) {
                    return Ok(None);
                } else if !self.widened.contains(&conjunct) {
                    let room =
                        |terms: &mut Terms, atom| Some(slack::per_unit(terms, atom, WIDENING));
                    let wider = slack::loosen(terms, conjunct, room);
                    let wider = terms.conjuncts([wider]);
                    self.widened.extend(&wider);
                    kept.extend(wider);
                }
            }
            if self.lost == lost {
                return Ok(Some(step));
            }
            self.conjuncts = kept;
        }
    }
}

/// The margin, if the rest of the induction goes through. `step` is one on accepted inputs.
fn conclude(
    machine: &mut Implementation,
    mut rounded: Rounded,
    invariant: &[Term],
    mut step: Step,
    budget: &Budget,
) -> Result<Option<Margin>, Stop> {
    let (state, assumed) = (state(machine, invariant), machine.contract.assumed());
    let is_shared = machine.contract.assumptions_on_outputs();
    let contract = &mut machine.contract;
    let (terms, first) = (&mut contract.terms, contract.first);
    let mut legal = Step::new(terms, first, vec![state, rounded.bounds, assumed], budget);
    if !legal.follows(terms, rounded.accepted)? || !step.follows(terms, rounded.in_range)? {
        return Ok(None);
    }
    let later = terms.and(invariant.iter().copied());
    let related = terms.and(rounded.relations.iter().map(|relation| relation.1));
    let mut obligations = vec![
        legal.obligation(
            "Allowed inputs pass the check in doubles.",
            rounded.accepted,
        ),
        step.obligation(
            "On all that pass, the integers are in their ranges.",
            rounded.in_range,
        ),
        step.obligation("The next state's errors are within their bounds.", related),
        step.obligation(
            "The invariant of doubles holds at the next step.",
            rounded.after.apply(terms, later),
        ),
    ];
    let premises = vec![state, rounded.truth.apply(terms, machine.legal)];
    obligations.retain(|obligation| obligation.goal != Term::TRUE);
    let mut exact = Step::new(terms, first, premises, budget);
    let outputs = contract.outputs.iter().zip(&machine.outputs);
    let mut unrounded: Substitution = outputs
        .map(|(o, &value)| (o.term, rounded.truth.apply(terms, value)))
        .collect();
    let guarantees = contract.guarantees.iter().map(|g| ("guarantee", g, true));
    let assumptions =
        (contract.assumptions.iter().zip(is_shared)).map(|(a, shared)| ("assumption", a, shared));
    let mut covers = Vec::new();
    for (kind, duty, is_own) in guarantees.chain(assumptions) {
        let goals =
            [&mut rounded.played, &mut unrounded].map(|played| played.apply(terms, duty.term));
        covers.push(if !is_own {
            Cover::Unrounded
        } else if step.follows(terms, goals[0])? {
            obligations.push(step.obligation(
                &format!("In doubles, the {kind} {} is kept.", duty.name),
                goals[0],
            ));
            Cover::Rounded
        } else if exact.follows(terms, goals[1])? {
            let text = format!(
                "In those states, the {kind} {} is kept if nothing that it reads is rounded.",
                duty.name
            );
            obligations.push(exact.obligation(&text, goals[1]));
            Cover::Unrounded
        } else {
            Cover::None
        });
    }
    let names = ["invariant", "errors", "accepted"].map(|name| format!("doubles.{name}"));
    let mut definitions = rounded.outputs;
    definitions.extend(
        names
            .into_iter()
            .zip([state, rounded.bounds, rounded.accepted]),
    );
    Ok(Some(Margin {
        check: rounded.check,
        errors: rounded.variables,
        definitions,
        obligations,
        covers,
    }))
}
