//! One arena with the engines that play it, and the share of effort that each gets.

use super::options::{Engine, Options};
use crate::budget::{Budget, Stop};
use crate::engine::arena::Arena;
use crate::engine::fixpoint::{self, Fixpoint};
use crate::engine::kinduction::{self, KInduction};
use crate::engine::products::Side;
use crate::system::System;
use crate::term::{Model, Term};

/// Under `Auto`, k-induction gets this fraction of the effort, and none while the game is young:
/// the first stratum of the fixpoint engine is its check at k = 0.
const KINDUCTION_SHARE: u64 = 5;
const EFFORT_BEFORE_KINDUCTION: u64 = 1 << 20;
const MAX_AUTO_K: u64 = 12;

pub struct Attempt {
    pub system: System,
    pub arena: Arena,
    pub fixpoint: Fixpoint,
    /// Whether one player is held to less than the contract allows it.
    pub pinned: bool,
    kinduction: Option<KInduction>,
    /// Whether k-induction has met a dead end, or gone as deep as is worth while.
    kinduction_is_over: bool,
    /// The k at which k-induction proved the game won.
    proved: Option<u64>,
}

pub enum Ending {
    /// With the k of the proof, if it is one by k-induction.
    Won(Option<u64>, Option<Plan>),
    /// The fixpoint engine's last stratum holds this initial state.
    Lost(Model),
    DeadEnd(Vec<Model>),
}

/// The outputs of an attempt's system, and the states in which they work.
pub struct Plan {
    pub outputs: Vec<Term>,
    pub region: Term,
}

impl Attempt {
    /// `side` picks the values of nonlinear terms. None if it cannot soundly do so.
    pub fn new(mut system: System, side: Side, budget: &Budget) -> Result<Option<Self>, Stop> {
        Ok(Arena::new(&mut system, side, budget)?.map(|arena| Self {
            system,
            arena,
            fixpoint: Fixpoint::new(true),
            pinned: false,
            kinduction: None,
            kinduction_is_over: false,
            proved: None,
        }))
    }

    /// The environment cannot force a violation within this many steps.
    pub fn depth(&self) -> u64 {
        self.fixpoint
            .depth()
            .max(self.kinduction.as_ref().map_or(0, KInduction::k))
    }

    /// Plays on for about `effort`, but not beyond `horizon` steps.
    pub fn advance(
        &mut self,
        options: &Options,
        effort: u64,
        horizon: u64,
    ) -> Result<Option<Ending>, Stop> {
        let budget = self.arena.budget.clone();
        let share = match options.engine {
            _ if self.kinduction_is_over || self.proved.is_some() => 0,
            Engine::KInduction => effort,
            // A proof at k would have ended the other engine within k + 1 strata.
            Engine::Auto
                if effort >= EFFORT_BEFORE_KINDUCTION
                    && self.fixpoint.strata().len() as u64 <= MAX_AUTO_K =>
            {
                effort / KINDUCTION_SHARE
            }
            _ => 0,
        };
        if share > 0 {
            match budget
                .within(share, || self.induct(options.engine))?
                .flatten()
            {
                Some(kinduction::Outcome::Proved) => self.proved = Some(self.depth_of_kinduction()),
                // A dead end at the first step cannot be avoided; the other engine explains it.
                Some(kinduction::Outcome::DeadEnd(path))
                    if options.engine == Engine::KInduction && path.len() > 1 =>
                {
                    return Ok(Some(Ending::DeadEnd(path)));
                }
                Some(kinduction::Outcome::DeadEnd(_)) => self.kinduction_is_over = true,
                None if options.engine == Engine::KInduction => return Ok(None),
                None => {}
            }
        }
        if self.proved.is_some() && !options.synthesize {
            return Ok(Some(Ending::Won(self.proved, None)));
        }
        // After a proof at k this ends within k + 1 strata, and gives a one-step invariant.
        Ok(budget
            .within(effort, || self.iterate(options, horizon))?
            .flatten())
    }

    fn depth_of_kinduction(&self) -> u64 {
        self.kinduction.as_ref().map_or(0, KInduction::k)
    }

    fn induct(&mut self, engine: Engine) -> Result<Option<kinduction::Outcome>, Stop> {
        let terms = &mut self.system.terms;
        let kinduction = self
            .kinduction
            .get_or_insert_with(|| KInduction::new(terms, &mut self.arena));
        while engine == Engine::KInduction || kinduction.k() <= MAX_AUTO_K {
            if let Some(outcome) = kinduction.step(terms, &self.arena)? {
                return Ok(Some(outcome));
            }
        }
        self.kinduction_is_over = true;
        Ok(None)
    }

    fn iterate(&mut self, options: &Options, horizon: u64) -> Result<Option<Ending>, Stop> {
        let terms = &mut self.system.terms;
        while self.fixpoint.depth() < horizon {
            match self.fixpoint.step(terms, &mut self.arena)? {
                None => {}
                Some(fixpoint::Outcome::Lost(start)) => return Ok(Some(Ending::Lost(start))),
                Some(fixpoint::Outcome::Won {
                    mut choices,
                    region,
                }) => {
                    let plan = options.synthesize.then(|| {
                        let outputs = choices.apply_all(terms, &self.arena.outputs);
                        Plan {
                            outputs: self.arena.products.restore(terms, &outputs),
                            region,
                        }
                    });
                    let outright = options.engine == Engine::Auto && self.fixpoint.won_outright();
                    return Ok(Some(Ending::Won(
                        self.proved.or(outright.then_some(0)),
                        plan,
                    )));
                }
            }
        }
        Ok(None)
    }
}
