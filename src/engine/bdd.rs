//! The BDD engine: solves a finite game by one backward fixpoint on decision diagrams.
//!
//! The arena is first restated over Boolean variables alone ([`encode`]), without any loss, so that
//! both verdicts carry over. Its formulas then become diagrams ([`build`]), on which the states that
//! the component can hold are whittled down ([`search`]). Only when more than the verdict is wanted
//! are diagrams turned back into terms ([`strategy`], [`attack`]).

mod attack;
mod build;
mod clamp;
mod contest;
mod decode;
mod encode;
mod game;
mod numbers;
mod order;
mod search;
mod strategy;
#[cfg(test)]
mod tests;
mod words;

use super::arena::Arena;
use super::{Algorithm, Outcome, Win};
use crate::bdd::MAX_VARIABLES;
use crate::budget::Stop;
use crate::system::{Domain, Interval, System};
use crate::term::Terms;
use contest::Contest;
use game::Game;
use search::Verdict;

/// Most contracts are decided by the other engines before this one would have been set up.
const DELAY: u64 = 1 << 17;
/// Numbers take long to turn into bits, and seldom pay for it.
const DELAY_PER_NUMERIC_TERM: u64 = 200;

#[derive(Default)]
pub struct Symbolic {
    playing: Option<(Game, Contest)>,
    depth: u64,
}

impl Algorithm for Symbolic {
    fn start(_: &mut Terms, arena: &mut Arena) -> Result<Option<Self>, Stop> {
        let is_linear = arena.products.variables().next().is_none();
        Ok(is_linear.then(Self::default))
    }

    fn delay(part: &System) -> u64 {
        match part.is_boolean() {
            true => DELAY,
            false => 2 * DELAY + DELAY_PER_NUMERIC_TERM * part.terms.count() as u64,
        }
    }

    /// Where diagrams apply and the first moments have not decided, they mostly win.
    fn pace() -> u64 {
        2
    }

    fn may_apply(part: &System) -> bool {
        part.memories.len() <= MAX_VARIABLES && !numbers::has_drifting_real(part)
    }

    /// A diagram is better off with a few more variables than with their definitions put in.
    fn solves_for(domain: &Domain) -> bool {
        !numbers::has_few_values(&Interval::of_domain(domain))
    }

    fn step(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Outcome>, Stop> {
        match self.advance(terms, arena) {
            // The interrupt is asked again, to tell the user's limit from the package's own.
            Err(Stop::Memory) => arena.budget.ask().map(|()| Some(Outcome::Abandoned)),
            result => result,
        }
    }

    fn depth(&self) -> u64 {
        self.depth
    }

    fn win(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Win, Stop> {
        let (game, contest) = self.playing.as_mut().expect("the game has been won");
        let search = contest.search().expect("it gave the verdict");
        let win = strategy::win(terms, arena, game, search)?;
        arena.order = game.order(terms, search.manager.order());
        Ok(win)
    }
}

impl Symbolic {
    fn advance(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Outcome>, Stop> {
        let Some((game, contest)) = &mut self.playing else {
            let Some(game) = encode::game(terms, arena)? else {
                return Ok(Some(Outcome::Abandoned));
            };
            let contest = Contest::new(terms, &game, &arena.budget);
            self.playing = Some((game, contest));
            return Ok(None);
        };
        let verdict = contest.advance(terms, game, &arena.budget)?;
        self.depth = (self.depth).max(contest.search().map_or(0, |search| search.depth()));
        Ok(match verdict {
            None => None,
            Some(Verdict::Won) => Some(Outcome::Won { k: None }),
            Some(Verdict::Lost(start)) => {
                let start = attack::first_state(terms, arena, game, &start)?;
                let (game, contest) = self.playing.take().expect("matched above");
                let search = contest.into_search().expect("it gave the verdict");
                arena.order = game.order(terms, search.manager.order());
                Some(Outcome::Lost(attack::loss(start, game, search)))
            }
        })
    }
}
