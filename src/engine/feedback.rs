//! The feedback engine: solves a linear plant by going forward.
//!
//! A backward search on such a game converges only in the limit. This engine finds the plant in the
//! arena ([`modes`], [`plant`]), and lets two searches in floating point take turns. One looks for a
//! linear law ([`design`]) and a polytope that the law keeps ([`invariant`]), or failing that a polytope
//! that some controls keep ([`convex`]). The other looks for disturbances that win blindly
//! ([`attack`]). Both only propose: the exact solver proves each result on the arena's own terms
//! ([`proof`], [`farkas`]). Logic that stands beside the plant is then left to the fixpoint engine,
//! with the law in place.

mod attack;
mod blind;
mod convex;
mod descent;
mod design;
mod disturbance;
mod drift;
mod farkas;
mod form;
mod invariant;
mod linear;
mod load;
mod modes;
mod plant;
mod proof;
mod response;
mod riccati;

use super::arena::Arena;
use super::fixpoint::Fixpoint;
use super::{Algorithm, Outcome, Win};
use crate::budget::Stop;
use crate::system::{Domain, System};
use crate::term::{Substitution, Terms};
use attack::Attack;
use convex::{Convex, Progress};
use design::{Design, Proposal};
use invariant::Builder;
use plant::Plant;
use proof::Proof;
use response::Loop;

/// A shallow game is better solved backwards, which gives all that can be won, or the shortest loss.
const DELAY: u64 = 1 << 18;
/// Larger systems are delay lines rather than plants.
const MOST_MEMORIES: usize = 512;
/// With more, Riccati iteration is dear, and cheaper tries come first.
const FEW_STATES: usize = 16;

pub struct Feedback {
    plant: Plant,
    design: Design,
    /// Takes the place of the design once that is over, until it is over too.
    convex: Option<Convex>,
    /// Made at its first turn.
    attack: Option<Attack>,
    /// The effort that the component's searches have had, and that of the attack.
    clocks: [u64; 2],
    stage: Stage,
}

enum Stage {
    Searching,
    Proposed(Proposal, Option<Builder>),
    Proving(Proof),
    /// The law or the region is part of the arena, and the fixpoint engine has what is left.
    Finishing(Box<Fixpoint>),
}

impl Algorithm for Feedback {
    fn can_be_whole() -> bool {
        false
    }

    /// The game of a plant is not finite, so decision diagrams leave their share to this.
    fn pace() -> u64 {
        2
    }

    fn may_apply(part: &System) -> bool {
        part.memories.len() <= MOST_MEMORIES
            && !part.terms.has_nonlinear()
            && part.memories.iter().any(|m| m.domain == Domain::Real)
    }

    fn start(terms: &mut Terms, arena: &mut Arena) -> Result<Option<Self>, Stop> {
        let Some(automaton) = modes::find(terms, arena)? else {
            return Ok(None);
        };
        let Some(plant) = Plant::new(terms, arena, automaton)? else {
            return Ok(None);
        };

        let (design, size) = (Design::new(&plant), plant.state.len());
        let held = match size > FEW_STATES {
            true => design.hold(&plant, &design.rooms, &arena.budget)?,
            false => None,
        };
        Ok(Some(Self {
            design,
            convex: None,
            attack: None,
            clocks: [8 * size.pow(3) as u64, 0],
            stage: held.map_or(Stage::Searching, |held| Stage::Proposed(held.1, None)),
            plant,
        }))
    }

    fn delay(_: &System) -> u64 {
        DELAY
    }

    fn step(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Outcome>, Stop> {
        match &mut self.stage {
            Stage::Searching => return self.search(terms, arena),
            Stage::Proposed(proposal, builder) => {
                let (plant, scale) = (&self.plant, &self.design.scale);
                let closed = Loop::new(plant, &proposal.law, scale, &arena.budget);
                let builder = match builder {
                    Some(builder) => builder,
                    none => none.insert(Builder::new(&closed, scale)?),
                };
                self.stage = match builder.build(&closed)? {
                    Some(faces) => {
                        let law = proof::law(terms, plant, proposal);
                        let region = proof::region(terms, plant, &faces);
                        Stage::Proving(Proof::new(terms, arena, law, region))
                    }
                    None => Stage::Searching,
                };
            }
            Stage::Proving(proof) => match proof.step(terms, &arena.budget)? {
                Some(true) => {
                    let (controls, duties) = (&self.plant.controls, proof.open.clone());
                    arena.commit(terms, controls, &mut proof.law, duties);
                    arena.invariant.extend(&proof.region);
                    if arena.duties.is_empty() && arena.choices.is_empty() {
                        return Ok(Some(Outcome::Won { k: None }));
                    }
                    self.finish(terms, arena)?;
                }
                Some(false) => self.stage = Stage::Searching,
                None => {}
            },
            Stage::Finishing(rest) => {
                return Ok(rest.step(terms, arena)?.map(|outcome| match outcome {
                    Outcome::Won { .. } => Outcome::Won { k: None },
                    // Another law might have done better.
                    _ => Outcome::Abandoned,
                }));
            }
        }
        Ok(None)
    }

    fn depth(&self) -> u64 {
        0
    }

    fn win(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Win, Stop> {
        let win = match &mut self.stage {
            Stage::Finishing(rest) => rest.win(terms, arena)?,
            _ => {
                let known = arena.known_of_all(terms);
                Win {
                    choices: Substitution::default(),
                    region: terms.and(known),
                    auxiliary: Vec::new(),
                    whole: false,
                }
            }
        };
        Ok(Win {
            whole: false,
            ..win
        })
    }
}

impl Feedback {
    fn finish(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<(), Stop> {
        let rest = Fixpoint::start(terms, arena)?.expect("it always applies");
        self.stage = Stage::Finishing(Box::new(rest));
        Ok(())
    }

    /// Gives a turn to the search that has had less.
    fn search(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Outcome>, Stop> {
        let is_over = self.design.is_over && self.convex.is_none();
        let attacks = match (is_over, self.attack.as_ref().is_some_and(Attack::is_over)) {
            (true, true) => return Ok(Some(Outcome::Abandoned)),
            (false, false) => self.clocks[1] < self.clocks[0],
            (is_over, _) => is_over,
        };
        let before = arena.budget.spent();
        if attacks {
            let Some(attack) = &mut self.attack else {
                self.attack = Some(Attack::new(&self.plant, &arena.budget)?);
                return Ok(None);
            };
            if let Some(loss) = attack.step(terms, arena, &self.plant, &self.design.rooms)? {
                return Ok(Some(Outcome::Lost(loss)));
            }
        } else if let Some(convex) = &mut self.convex {
            match convex.step(&self.plant, &self.design.scale, &arena.budget)? {
                Progress::Going => {}
                Progress::Failed => self.convex = None,
                Progress::Closed(regions) => {
                    // The fixpoint engine finds the controls that reach the inner region, if there are any.
                    let [held, aim] =
                        regions.map(|faces| proof::region(terms, &self.plant, &faces));
                    let aim = terms.and(aim);
                    let reached = arena.after(terms, aim);
                    arena.duties.extend(terms.conjuncts([reached]));
                    arena.invariant.extend(held);
                    self.finish(terms, arena)?;
                }
            }
        } else {
            if let Some(proposal) = self.design.step(&self.plant, &arena.budget)? {
                self.stage = Stage::Proposed(proposal, None);
            }
            if self.design.is_over
                && self.plant.references.is_empty()
                && self.plant.state.len() <= FEW_STATES
            {
                self.convex = Some(Convex::new(&self.plant, &self.design.scale, 0));
            }
        }
        self.clocks[usize::from(attacks)] += arena.budget.spent() - before;
        Ok(None)
    }
}
