//! Plays a lost game out, in exact arithmetic, to get a trace.
//!
//! The environment follows the threats down the strata, and the component holds out as long as it
//! can. Where the strata are exact, the trace is thus just as long as the environment needs.

mod entry;
mod leap;
mod simulator;

use lra::Rational;

use super::fold::Folder;
use super::table::{Table, settle, unguarded};
use super::trace::Trace;
use crate::budget::{Budget, Stop};
use crate::engine::fixpoint::{Family, Fixpoint, Outcome, Stratum};
use crate::realize::attempt::Attempt;
use crate::skolem::Scope;
use crate::smt::Solver;
use crate::system::System;
use crate::term::{Model, Sort, Substitution, Term, Terms, Value};
use simulator::Simulator;

const EXACT_EFFORT: u64 = 600_000;
const PLAY_EFFORT: u64 = 100_000_000;
const REACTION_EFFORT: u64 = 300_000;
/// Longer plays are not unrolled to see whether the environment must react.
const MAX_UNROLLED: usize = 40;
/// With more strata than this, the component looks only at the nearest of those it should avoid.
const MAX_AVOIDED: usize = 64;

/// A part that is lost.
pub struct Defeat {
    attempt: Attempt,
    start: Model,
    /// The guarantees of the whole system that the part's are pieces of.
    origins: Vec<usize>,
    /// Those of the whole system that suffice for the loss, sorted.
    pub guarantees: Vec<usize>,
    /// How long the play is; an estimate if the search was accelerated.
    pub steps: u64,
    /// Whether no other part can be lost sooner.
    pub quickest_part: bool,
    is_shortened: bool,
}

/// A trace, and a minimal set of the whole system's guarantees that cannot hold at its end.
pub struct Played {
    pub trace: Trace,
    pub blocked: Vec<usize>,
}

impl Defeat {
    pub fn new(
        attempt: Attempt,
        mut start: Model,
        origins: Vec<usize>,
        relied_on: &[usize],
    ) -> Self {
        let mut guarantees = [&origins, relied_on].concat();
        guarantees.sort_unstable();
        guarantees.dedup();
        let strata = attempt.fixpoint.strata();
        let length = |(place, stratum): (usize, &Stratum)| {
            let Some(family) = &stratum.family else {
                return 1;
            };
            let last = (place + 1 == strata.len())
                .then(|| rounds_left(&attempt.system.terms, family, &mut start));
            let rounds = last
                .or(family.limit.clone())
                .and_then(|rounds| rounds.to_i64());
            rounds
                .map_or(u64::from(u32::MAX), i64::unsigned_abs)
                .saturating_mul(family.period as u64)
        };
        let steps = strata
            .iter()
            .enumerate()
            .map(length)
            .fold(0, u64::saturating_add);
        Self {
            attempt,
            start,
            origins,
            guarantees,
            steps,
            quickest_part: true,
            is_shortened: false,
        }
    }

    /// The trace has no steps if it is too long to fold, or if nonlinear terms hide a move or explode.
    pub fn play(mut self, budget: &Budget) -> Result<Played, Stop> {
        self.shorten(budget)?;
        let table = Table::new(&self.attempt.system, self.attempt.pinned);
        let start = unguarded(&mut self.attempt.system, &mut self.start);
        let mut trace = Trace {
            columns: table.columns.clone(),
            start,
            ..Trace::default()
        };
        let mut play = Play::new(&mut self.attempt, self.start.clone(), &table, budget);
        let Some(Some(blocked)) = budget.within(PLAY_EFFORT, || play.run())? else {
            return Ok(Played {
                trace,
                blocked: self.guarantees,
            });
        };
        let Play {
            folder,
            inputs,
            forced,
            ..
        } = play;
        trace.segments = folder.finish(table.columns.len());
        trace.shortest = trace.steps() == 1
            || self.is_exact() && self.quickest_part && trace.steps() == self.steps;
        trace.reactive = !forced && self.must_react(&inputs, trace.steps(), budget)?;
        Ok(Played {
            trace,
            blocked: blocked
                .into_iter()
                .map(|piece| self.origins[piece])
                .collect(),
        })
    }

    /// Whether the environment cannot win this part in fewer steps.
    pub fn is_exact(&self) -> bool {
        let Attempt {
            fixpoint,
            arena,
            pinned,
            ..
        } = &self.attempt;
        fixpoint.is_exact() && !arena.products.favour_component() && !pinned
    }

    /// Whether the play takes at most so many steps, as far as a bounded search can tell.
    pub fn is_within(&mut self, steps: u64, budget: &Budget) -> Result<bool, Stop> {
        if self.steps > steps {
            self.shorten(budget)?;
        }
        Ok(self.steps <= steps)
    }

    /// An accelerated search can miss a short cut, so a plain one gets a chance to find it.
    pub fn shorten(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.attempt.arena.budget = budget.clone();
        if std::mem::replace(&mut self.is_shortened, true) {
            return Ok(());
        }
        let Attempt {
            system,
            arena,
            fixpoint,
            ..
        } = &mut self.attempt;
        if fixpoint
            .strata()
            .iter()
            .all(|stratum| stratum.family.is_none())
        {
            return Ok(());
        }
        let mut plain = Fixpoint::new(false);
        let outcome = budget.within(EXACT_EFFORT, || {
            loop {
                if let Some(outcome) = plain.step(&mut system.terms, arena)? {
                    return Ok(outcome);
                }
            }
        })?;
        if let Some(Outcome::Lost(start)) = outcome {
            (self.start, self.steps, *fixpoint) = (start, plain.strata().len() as u64, plain);
        }
        Ok(())
    }

    /// False if these inputs are shown to defeat every component.
    fn must_react(
        &mut self,
        inputs: &[Vec<Value>],
        steps: u64,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let Attempt { system, arena, .. } = &mut self.attempt;
        let terms = &mut system.terms;
        if steps > inputs.len() as u64 {
            return Ok(true);
        }
        let constant = |terms: &mut Terms, variable: Term, value: &Value| {
            (variable, terms.constant(value, terms.sort(variable)))
        };
        let mut state = Vec::new();
        for &(variable, _) in &arena.memories {
            let value = self.start.value(terms, variable);
            state.push(constant(terms, variable, &value));
        }
        let (legal, duties) = (
            terms.and(arena.legal.clone()),
            terms.and(arena.duties.clone()),
        );
        let mut steps = Vec::new();
        for values in inputs {
            state.extend(
                system
                    .inputs
                    .iter()
                    .zip(values)
                    .map(|(input, value)| constant(terms, input.term, value)),
            );
            state.extend(
                arena
                    .choices
                    .iter()
                    .map(|&choice| (choice, terms.variable("choice", terms.sort(choice)))),
            );
            let mut step: Substitution = state.into_iter().collect();
            steps.push((step.apply(terms, legal), step.apply(terms, duties)));
            state = arena
                .memories
                .iter()
                .map(|&(variable, next)| (variable, step.apply(terms, next)))
                .collect();
        }
        let escapes = steps
            .into_iter()
            .rev()
            .fold(Term::TRUE, |later, (legal, kept)| {
                let survives = terms.and([kept, later]);
                terms.implies(legal, survives)
            });
        Ok(budget.within(REACTION_EFFORT, || {
            Solver::new(budget).check(terms, &[escapes])
        })? != Some(false))
    }
}

/// The fewest rounds within which a state of the family is lost.
fn rounds_left(terms: &Terms, family: &Family, state: &mut Model) -> Rational {
    let mut suffice = |rounds: &Rational| {
        state.set(family.rounds, Value::Number(rounds.clone()));
        state.holds(terms, family.within)
    };
    let (mut low, mut high) = (Rational::ZERO, Rational::ONE);
    while !suffice(&high) {
        high *= Rational::from(2);
    }
    while low < high {
        let middle = (&low + &high).div_euclid(&2.into());
        if suffice(&middle) {
            high = middle
        } else {
            low = middle + Rational::ONE
        }
    }
    high
}

struct Play<'a> {
    attempt: &'a mut Attempt,
    table: &'a Table,
    budget: &'a Budget,
    simulator: Simulator,
    folder: Folder,
    /// The assumptions, the guarantees and the domains, on the system's own terms.
    valid: Term,
    /// Rewrites a formula over memories as one over the step before.
    after: Substitution,
    scopes: [Scope; 2],
    /// The inputs of the first steps.
    inputs: Vec<Vec<Value>>,
    /// The state is in a stratum before this one.
    ceiling: usize,
    /// The outputs that memories read, and whether each valid move so far had to set them as it did.
    steering: Vec<Term>,
    forced: bool,
    /// The last formula over outputs that was shown to force them.
    forcing: Term,
}

/// Where a state is: its stratum, the rounds left if that is a family, and the attack to make.
struct Position {
    stratum: usize,
    rounds: Rational,
    attack: Term,
}

impl<'a> Play<'a> {
    fn new(attempt: &'a mut Attempt, start: Model, table: &'a Table, budget: &'a Budget) -> Self {
        let system = &mut attempt.system;
        let requirements: Vec<Term> = system.requirements().collect();
        let domains = system.domains().concat();
        let read = system
            .terms
            .variables(system.memories.iter().map(|memory| memory.next));
        let outputs = system.outputs.iter().map(|output| output.term);
        Self {
            steering: outputs
                .filter(|output| read.binary_search(output).is_ok())
                .collect(),
            forced: true,
            forcing: Term::FALSE,
            valid: system.terms.and(requirements.into_iter().chain(domains)),
            after: system
                .memories
                .iter()
                .map(|memory| (memory.variable, memory.next))
                .collect(),
            scopes: [&system.inputs, &system.outputs]
                .map(|signals| Scope::new(signals.iter().map(|s| s.term))),
            simulator: Simulator::new(system, start),
            ceiling: attempt.fixpoint.strata().len(),
            folder: Folder::default(),
            inputs: Vec::new(),
            attempt,
            table,
            budget,
        }
    }

    /// The guarantees that block the last step.
    fn run(&mut self) -> Result<Option<Vec<usize>>, Stop> {
        let leaps = leap::is_possible(self.attempt);
        loop {
            self.budget.spend(20 * self.table.terms.len() as u64)?;
            let Some(position) = self.locate() else {
                return Ok(None);
            };
            let attack = self.quickest_entry(&position)?.unwrap_or(position.attack);
            if self.choose(0, attack)? != Some(true) {
                return Ok(None);
            }
            if self.inputs.len() < MAX_UNROLLED {
                let System { inputs, terms, .. } = &self.attempt.system;
                self.inputs.push(
                    inputs
                        .iter()
                        .map(|input| self.simulator.model.value(terms, input.term))
                        .collect(),
                );
            }
            let careful = self.careful_move(&position);
            let mut moved = self.choose(1, careful)?;
            if moved != Some(true) && careful != self.valid {
                moved = self.choose(1, self.valid)?;
            }
            let system = &mut self.attempt.system;
            let Some(moved) = moved else { return Ok(None) };
            let blocked = if moved {
                None
            } else {
                Some(settle(system, &mut self.simulator.model, self.budget)?)
            };
            let mut row = self.table.row(&system.terms, &mut self.simulator.model);
            if leaps {
                row.extend(leap::hidden_columns(
                    system,
                    &mut self.simulator.model,
                    &position,
                ));
            }
            self.folder.push(row);
            if blocked.is_some() {
                return Ok(blocked);
            }
            self.note_freedom()?;
            self.simulator.advance(&self.attempt.system);
            if self.attempt.system.has_exploded(&mut self.simulator.model) {
                return Ok(None);
            }
            if leaps {
                self.leap(position.stratum)?;
            }
        }
    }

    fn note_freedom(&mut self) -> Result<(), Stop> {
        if !self.forced || self.steering.is_empty() {
            return Ok(());
        }
        let (terms, step) = (&mut self.attempt.system.terms, &mut self.simulator.model);
        let valid = self.scopes[1].pin(terms, self.valid, step);
        if std::mem::replace(&mut self.forcing, valid) != valid {
            let same = step.describe(terms, &self.steering);
            let other = terms.not(same);
            self.forced = !Solver::new(self.budget).check(terms, &[valid, other])?;
        }
        Ok(())
    }

    fn locate(&mut self) -> Option<Position> {
        let (terms, state) = (&self.attempt.system.terms, &mut self.simulator.model);
        for (place, stratum) in self.attempt.fixpoint.strata()[..self.ceiling]
            .iter()
            .enumerate()
            .rev()
        {
            let mut rounds = Rational::ZERO;
            if let Some(family) = &stratum.family {
                if state.holds(terms, stratum.states) {
                    rounds = rounds_left(terms, family, state);
                }
                if rounds.is_zero() {
                    continue;
                }
                state.set(family.rounds, Value::Number(&rounds - Rational::ONE));
            }
            if let Some(threat) = stratum
                .threats
                .iter()
                .find(|threat| state.holds(terms, threat.cube))
            {
                self.ceiling = place + usize::from(stratum.family.is_some());
                return Some(Position {
                    stratum: place,
                    rounds,
                    attack: threat.attack,
                });
            }
        }
        None
    }

    /// A valid move that brings the violation only one step nearer.
    fn careful_move(&mut self, position: &Position) -> Term {
        let (terms, strata) = (
            &mut self.attempt.system.terms,
            self.attempt.fixpoint.strata(),
        );
        let family = strata[position.stratum]
            .family
            .as_ref()
            .filter(|_| position.rounds > 2.into());
        let worse = &strata[..position
            .stratum
            .saturating_sub(usize::from(family.is_none()))];
        let worse = &worse[if worse.len() > MAX_AVOIDED {
            worse.len() - 1
        } else {
            0
        }..];
        let mut avoided: Vec<Term> = worse.iter().map(|stratum| stratum.states).collect();
        if let Some(family) = family {
            // The state holds one round less than are left.
            let fewer = terms.sum(
                [(Rational::ONE, family.rounds)],
                Rational::MINUS_ONE,
                Sort::Int,
            );
            avoided.push(family.at(terms, fewer));
        }
        let avoided = terms.or(avoided);
        let reached = self.after.apply(terms, avoided);
        let missed = terms.not(reached);
        terms.and([self.valid, missed])
    }

    /// Sets the inputs (side 0) or the outputs (side 1) so that the formula holds, and keeps the
    /// last step's if they do. None if nonlinear terms leave it open whether that can be done.
    fn choose(&mut self, side: usize, formula: Term) -> Result<Option<bool>, Stop> {
        let system = &mut self.attempt.system;
        let terms = &mut system.terms;
        if self.simulator.model.holds(terms, formula) {
            return Ok(Some(true));
        }
        let (pinned, mut solver) = (
            self.scopes[side].pin(terms, formula, &mut self.simulator.model),
            Solver::new(self.budget),
        );
        solver.assert(terms, pinned);
        if !solver.check(terms, &[])? {
            return Ok(Some(false));
        }
        let mut chosen = solver.model(terms);
        for signal in [&system.inputs, &system.outputs][side] {
            self.simulator
                .set(terms, signal.term, chosen.value(terms, signal.term));
        }
        Ok(self.simulator.model.holds(terms, formula).then_some(true))
    }
}
