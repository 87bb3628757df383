//! The work on one part: a single attempt if it is linear, and several if it is not.

use super::attempt::{Attempt, Ending, Plan};
use super::nonlinear::{self, INPUT_PINS, OUTPUT_PINS, SCHEDULES};
use super::options::Options;
use crate::budget::{Budget, Stop};
use crate::engine::products::Side;
use crate::system::{Part, System};
use crate::term::{Model, Substitution, Term, Terms};

/// Nonlinear attempts are guesses, and are given up after the round that brings them to this effort.
const MAX_NONLINEAR_EFFORT: u64 = 1 << 24;

pub struct Job {
    pub origins: Vec<usize>,
    pub clusters: Vec<usize>,
    pub home: Substitution,
    pub budget: Budget,
    pub status: Status,
    /// The system, while there are recipes left that need it.
    system: Option<System>,
    /// The attempts that are not yet made, the next one last.
    recipes: Vec<Recipe>,
    attempts: Vec<(Recipe, Attempt)>,
    nonlinear: bool,
    depth: u64,
}

pub enum Status {
    Running,
    Won {
        k: Option<u64>,
        plan: Option<Box<(System, Plan)>>,
    },
    /// With the attempt and its first state, until they are taken.
    Lost(Option<(Box<Attempt>, Model)>),
    DeadEnd(Box<Attempt>, Vec<Model>),
    /// No attempt at the nonlinear terms decided.
    Nonlinear,
    Stopped(Stop),
}

/// Who picks the values of nonlinear terms, and in which way the other side is pinned, if at all.
#[derive(Clone, Copy)]
struct Recipe {
    side: Side,
    pins: Option<usize>,
}

impl Job {
    pub fn new(
        Part {
            system,
            origins,
            home,
            clusters,
        }: Part,
        budget: Budget,
    ) -> Self {
        let nonlinear = !nonlinear::products(&system).is_empty();
        let mut recipes = vec![Recipe {
            side: Side::Environment,
            pins: None,
        }];
        if nonlinear {
            recipes.push(Recipe {
                side: Side::Component,
                pins: None,
            });
            for (side, ways) in [
                (Side::Environment, OUTPUT_PINS),
                (Side::Component, INPUT_PINS + SCHEDULES),
            ] {
                recipes.extend((0..ways).map(|way| Recipe {
                    side,
                    pins: Some(way),
                }));
            }
            recipes.reverse();
        }
        let (status, system, attempts) = (Status::Running, Some(system), Vec::new());
        Self {
            origins,
            clusters,
            home,
            budget,
            status,
            system,
            recipes,
            attempts,
            nonlinear,
            depth: 0,
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.status, Status::Running)
    }

    pub fn take_loss(&mut self) -> Option<(Box<Attempt>, Model)> {
        match &mut self.status {
            Status::Lost(loss) => loss.take(),
            _ => None,
        }
    }

    /// The environment cannot force a violation within this many steps.
    pub fn depth(&self) -> u64 {
        self.depth
    }

    /// Gives each attempt about `effort`. A loss beyond `horizon` steps is of no interest.
    pub fn advance(&mut self, options: &Options, effort: u64, horizon: u64) {
        self.status = self
            .play(options, effort, horizon)
            .unwrap_or_else(Status::Stopped);
        if !matches!(self.status, Status::Running | Status::Stopped(_)) {
            (self.system, self.attempts) = (None, Vec::new());
        }
    }

    fn play(&mut self, options: &Options, effort: u64, horizon: u64) -> Result<Status, Stop> {
        let mut place = 0;
        while place < self.attempts.len() || self.make(effort)? {
            let (recipe, attempt) = &mut self.attempts[place];
            let ending = attempt.advance(options, effort, horizon);
            if recipe.side == Side::Environment {
                self.depth = self.depth.max(attempt.depth());
            }
            let Some(ending) = ending? else {
                place += 1;
                continue;
            };
            let (Recipe { side, pins }, mut attempt) = self.attempts.remove(place);
            attempt.pinned = pins.is_some();
            let products = &attempt.arena.products;
            let win_is_real =
                !products.favour_component() && (pins.is_none() || side == Side::Environment);
            let loss_is_real =
                !products.favour_environment() && (pins.is_none() || side == Side::Component);
            match ending {
                Ending::Won(k, plan) if win_is_real => {
                    let system = attempt.system;
                    return Ok(Status::Won {
                        k,
                        plan: plan.map(|plan| Box::new((system, plan))),
                    });
                }
                Ending::Lost(start) if loss_is_real => {
                    return Ok(Status::Lost(Some((Box::new(attempt), start))));
                }
                Ending::DeadEnd(path) if !self.nonlinear => {
                    return Ok(Status::DeadEnd(Box::new(attempt), path));
                }
                _ => {}
            }
        }
        let spent = self.attempts.is_empty() && self.recipes.is_empty();
        Ok(
            if spent || self.nonlinear && self.budget.spent() >= MAX_NONLINEAR_EFFORT {
                Status::Nonlinear
            } else {
                Status::Running
            },
        )
    }

    /// Makes the next attempt. False if there is none, or if that takes more than `effort`.
    fn make(&mut self, effort: u64) -> Result<bool, Stop> {
        while let (Some(&recipe), Some(system)) = (self.recipes.last(), &self.system) {
            let Recipe { side, pins } = recipe;
            let other = if side == Side::Environment {
                Side::Component
            } else {
                Side::Environment
            };
            // Setting up is linear but for assumptions on outputs, and is not worth doing twice.
            let effort = effort.saturating_add(400 * system.terms.count() as u64);
            let made = self.budget.within(effort, || {
                let system = match pins {
                    Some(way @ INPUT_PINS..) => {
                        nonlinear::scheduled(system, way - INPUT_PINS, &self.budget)?
                    }
                    Some(way) => nonlinear::pinned(system, other, way, &self.budget)?,
                    None => Some(system.clone()),
                };
                system.map_or(Ok(None), |system| Attempt::new(system, side, &self.budget))
            })?;
            let Some(attempt) = made else {
                return Ok(false);
            };
            self.recipes.pop();
            if let Some(attempt) = attempt {
                self.attempts.push((recipe, attempt));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Copies the plan of a job that is won into the whole system's store: each output's variable
    /// with its value, and the region.
    pub fn bring_home(&mut self, terms: &mut Terms) -> Option<(Vec<(Term, Term)>, Term)> {
        let Status::Won {
            plan: Some(plan), ..
        } = &self.status
        else {
            return None;
        };
        let (system, Plan { outputs, region }) = &**plan;
        let mut import = |term| self.home.import(&system.terms, terms, term);
        let outputs = system
            .outputs
            .iter()
            .zip(outputs)
            .map(|(output, &value)| (import(output.term), import(value)));
        Some((outputs.collect(), import(*region)))
    }
}
