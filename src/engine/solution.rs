//! What every engine ends with. All terms are over the variables of its arena.

use lra::Rational;

use super::arena::Arena;
use super::threat::Threat;
use crate::budget::{Budget, Stop};
use crate::system::Memory;
use crate::term::{Model, Substitution, Term, Terms, Value};

pub enum Outcome {
    /// With a k, if the proof is also one by k-induction.
    Won {
        k: Option<u64>,
    },
    Lost(Loss),
    /// No verdict: the values at each step of a play that ends where the component has no move,
    /// though a more careful component may avoid that.
    DeadEnd(Vec<Model>),
    /// No verdict: the engine has found that it does not apply after all.
    Abandoned,
}

/// How the component wins.
pub struct Win {
    /// The arena's choices, as terms over memories and inputs.
    pub choices: Substitution,
    /// Over memories. It holds the first states, and in it the choices keep the duties and the region.
    pub region: Term,
    /// Further memories, which the region may read.
    pub auxiliary: Vec<Memory>,
    /// Whether every state outside the region is lost, or cannot be reached by keeping the duties.
    pub whole: bool,
}

/// How the environment wins. The strata are its region, and a state's stratum is its rank: from
/// each, a threat forces a violation or an earlier one. Only states in the arena's invariant count.
pub struct Loss {
    /// A first state, from which a threat of the last stratum applies.
    pub start: Model,
    /// Empty while there is an oracle: see [`Loss::spell_out`].
    pub strata: Vec<Stratum>,
    pub oracle: Option<Box<dyn Oracle>>,
    /// Whether each state is in the stratum of its true distance from a violation.
    pub exact: bool,
}

/// Stands in for strata that are dear to write down, by answering for one state at a time.
pub trait Oracle: Send {
    /// How many strata there are.
    fn steps(&self) -> u64;

    fn locate(
        &mut self,
        terms: &mut Terms,
        arena: &Arena,
        state: &mut Model,
    ) -> Result<Option<Position>, Stop>;

    /// After an attack: a formula for next states, among which the component holds out longest.
    fn refuge(&mut self, terms: &mut Terms, arena: &Arena, step: &mut Model) -> Result<Term, Stop>;

    fn strata(
        &self,
        terms: &mut Terms,
        arena: &Arena,
        budget: &Budget,
    ) -> Result<Vec<Stratum>, Stop>;
}

pub struct Stratum {
    /// After the first step, one of them applies in each of its states that no earlier stratum holds.
    pub threats: Vec<Threat>,
    /// Its states, give or take those of earlier strata and those outside the invariant.
    pub states: Term,
    pub family: Option<Family>,
    /// A move with which the component holds out long, where the strata are too coarse to show one.
    pub defence: Option<Term>,
}

/// Strata that repeat with shifted constants. With `rounds` at n, the threats lead from
/// `within` at n + 1 to `within` at n or to an earlier stratum, in at most `period` steps.
pub struct Family {
    pub rounds: Term,
    /// Over memories and `rounds`; it grows with `rounds`, and is in earlier strata at 0.
    pub within: Term,
    pub period: usize,
    /// The greatest value of `rounds` for which that is proved, if there is one.
    pub limit: Option<Rational>,
}

/// Where a state is: its stratum, the rounds left if that is a family, and the attack to make.
pub struct Position {
    pub stratum: usize,
    pub rounds: Rational,
    pub attack: Term,
}

impl Loss {
    /// Finds the next state of a play. `ceiling` starts at the number of strata, and follows it down.
    pub fn follow(
        &mut self,
        terms: &mut Terms,
        arena: &Arena,
        state: &mut Model,
        ceiling: &mut usize,
    ) -> Result<Option<Position>, Stop> {
        if let Some(oracle) = &mut self.oracle {
            return oracle.locate(terms, arena, state);
        }
        Ok(self.locate(terms, state, *ceiling).inspect(|position| {
            let is_family = self.strata[position.stratum].family.is_some();
            *ceiling = position.stratum + usize::from(is_family);
        }))
    }

    /// The last stratum before `ceiling` with a threat for the state. In a family, this sets the
    /// state's `rounds` to the value at which that threat applies.
    pub fn locate(&self, terms: &Terms, state: &mut Model, ceiling: usize) -> Option<Position> {
        for (place, stratum) in self.strata[..ceiling].iter().enumerate().rev() {
            let mut rounds = Rational::ZERO;
            if let Some(family) = &stratum.family {
                if state.holds(terms, stratum.states) {
                    rounds = family.rounds_left(terms, state);
                }
                if rounds.is_zero() {
                    continue;
                }
                state.set(family.rounds, Value::Number(&rounds - Rational::ONE));
            }
            if let Some(threat) = (stratum.threats.iter()).find(|t| state.holds(terms, t.cube)) {
                return Some(Position {
                    stratum: place,
                    rounds,
                    attack: threat.attack,
                });
            }
        }
        None
    }

    /// How long the play from the start is; an estimate if there are families.
    pub fn steps(&mut self, terms: &Terms) -> u64 {
        if let Some(oracle) = &self.oracle {
            return oracle.steps();
        }
        let Self { start, strata, .. } = self;
        let length = |(place, stratum): (usize, &Stratum)| {
            let Some(family) = &stratum.family else {
                return 1;
            };
            let last = (place + 1 == strata.len()).then(|| family.rounds_left(terms, start));
            let rounds = last.or(family.limit.clone()).and_then(|n| n.to_i64());
            rounds
                .map_or(u64::from(u32::MAX), i64::unsigned_abs)
                .saturating_mul(family.period as u64)
        };
        let lengths = strata.iter().enumerate().map(length);
        lengths.fold(0, u64::saturating_add)
    }

    /// The same loss with its strata, if an oracle stands in for them.
    pub fn spell_out(
        &self,
        terms: &mut Terms,
        arena: &Arena,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let Some(oracle) = &self.oracle else {
            return Ok(None);
        };
        Ok(Some(Self {
            start: self.start.clone(),
            strata: oracle.strata(terms, arena, budget)?,
            oracle: None,
            exact: self.exact,
        }))
    }

    pub fn has_families(&self) -> bool {
        self.strata.iter().any(|stratum| stratum.family.is_some())
    }
}

impl Stratum {
    pub fn plain(threats: Vec<Threat>) -> Self {
        Self {
            threats,
            states: Term::FALSE,
            family: None,
            defence: None,
        }
    }
}

impl Family {
    /// The states that are lost within so many rounds.
    pub fn at(&self, terms: &mut Terms, rounds: Term) -> Term {
        Substitution::from_iter([(self.rounds, rounds)]).apply(terms, self.within)
    }

    /// The fewest rounds within which a state of the family is lost.
    fn rounds_left(&self, terms: &Terms, state: &mut Model) -> Rational {
        let mut suffice = |rounds: &Rational| {
            state.set(self.rounds, Value::Number(rounds.clone()));
            state.holds(terms, self.within)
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
}
