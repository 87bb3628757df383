//! Tries other orders of the variables when a search grows dear.
//!
//! Sifting finds only a nearby optimum, and the cost of a game varies tenfold with the order that it
//! starts from. All orders pass through the same sets of states, so they can be compared round by
//! round. A challenger is dropped as soon as it falls behind the champion's record, and takes over
//! if it catches up.

use super::build::Builder;
use super::game::Game;
use super::order::WALKS;
use super::search::{Search, Verdict};
use crate::budget::{Budget, Stop};
use crate::term::Terms;

/// The champion is first challenged when it has spent this much, and again at each multiple.
const FIRST_CHALLENGE: u64 = 3 << 20;
const CHALLENGE_FACTOR: u64 = 5;
const CHALLENGERS_AT_ONCE: usize = 2;
/// Below this effort the sizes tell little, and a challenger may lag by a part of it.
const WARM_UP: u64 = 700_000;

pub struct Contest {
    champion: Run,
    challenger: Option<Run>,
    /// How many orders have been tried, and how many may be before the next challenge.
    tried: usize,
    invited: usize,
    next_challenge: u64,
}

/// The search from one order.
struct Run {
    builder: Option<Builder>,
    search: Option<Search>,
    spent: u64,
    /// After the building and after each round: the effort so far, and the size of the diagrams.
    log: Vec<(u64, usize)>,
}

impl Run {
    fn new(terms: &mut Terms, game: &Game, walk: usize, budget: &Budget) -> Self {
        Self {
            builder: Some(Builder::new(terms, game, WALKS[walk], budget)),
            search: None,
            spent: 0,
            log: Vec::new(),
        }
    }

    /// Takes a step, but spends no more than `limit` in all.
    fn advance(
        &mut self,
        terms: &Terms,
        game: &Game,
        limit: u64,
        budget: &Budget,
    ) -> Result<Option<Verdict>, Stop> {
        let before = budget.spent();
        let verdict = budget.within(limit.saturating_sub(self.spent), || {
            if let Some(search) = &mut self.search {
                return search.advance();
            }
            if self
                .builder
                .as_mut()
                .expect("there is no search yet")
                .advance(terms)?
            {
                self.search = self.builder.take().map(|builder| builder.finish(game));
            }
            Ok(None)
        });
        self.spent += budget.spent() - before;
        if let Some(search) = self
            .search
            .as_ref()
            .filter(|s| s.record.len() > self.log.len())
        {
            self.log.push((self.spent, search.size));
        }
        Ok(verdict?.flatten())
    }
}

impl Contest {
    pub fn new(terms: &mut Terms, game: &Game, budget: &Budget) -> Self {
        Self {
            champion: Run::new(terms, game, 0, budget),
            challenger: None,
            tried: 1,
            invited: 1,
            next_challenge: FIRST_CHALLENGE,
        }
    }

    /// The search that has got furthest, which is the one that gave the verdict.
    pub fn search(&mut self) -> Option<&mut Search> {
        self.champion.search.as_mut()
    }

    pub fn into_search(self) -> Option<Search> {
        self.champion.search
    }

    pub fn advance(
        &mut self,
        terms: &mut Terms,
        game: &Game,
        budget: &Budget,
    ) -> Result<Option<Verdict>, Stop> {
        if self.champion.spent >= self.next_challenge {
            self.invited = WALKS.len().min(self.tried + CHALLENGERS_AT_ONCE);
            self.next_challenge = self.champion.spent.saturating_mul(CHALLENGE_FACTOR);
        }
        if self.challenger.is_none() && self.tried < self.invited {
            self.challenger = Some(Run::new(terms, game, self.tried, budget));
            self.tried += 1;
        }
        let Some(challenger) = &mut self.challenger else {
            return self
                .champion
                .advance(terms, game, self.next_challenge, budget);
        };
        let (champion, rounds) = (&self.champion, challenger.log.len());
        let pace = champion
            .log
            .get(rounds)
            .map_or(champion.spent, |entry| entry.0);
        let limit = pace + pace / 4 + WARM_UP / 2;
        let verdict = challenger.advance(terms, game, limit, budget)?;
        let is_larger = match (challenger.log.get(rounds), champion.log.get(rounds)) {
            (Some(ours), Some(theirs)) => theirs.0 >= WARM_UP && ours.1 > theirs.1 - theirs.1 / 10,
            _ => false,
        };
        let is_ahead = challenger.log.len() > champion.log.len();
        if verdict.is_some() || is_ahead {
            self.champion = self.challenger.take().expect("matched above");
        } else if is_larger || challenger.spent >= limit {
            self.challenger = None;
        }
        Ok(verdict)
    }
}
