//! The whole winning region of a system, which tells of every move whether it is safe.
//!
//! A verdict can do with less: a part may ignore assumptions that it does not read, although they
//! might run out in time to save it, and a variant may hold the component to more than it must do.

use super::Options;
use super::game::{Game, Outcome};
use crate::budget::{Budget, Stop};
use crate::system::{Strategy, System};

/// A whole strategy with the system that owns its terms, if one is found with this effort on each part.
pub fn whole_region(
    contract: &System,
    options: &Options,
    effort: u64,
    budget: &Budget,
) -> Result<Option<(System, Strategy)>, Stop> {
    let mut system = contract.copy(budget)?;
    if options.zero_start {
        system.start_from_zero();
    }
    let options = Options {
        synthesize: true,
        whole: true,
        ..*options
    };
    let mut game = Game::new(system.copy(budget)?, budget)?;
    // The rounds double, so those up to this one come to the effort.
    let strategy = match game.solve(&options, effort / 2, &|_| ()) {
        Outcome::Won => game.strategy(&mut system, budget)?,
        Outcome::Stopped(stop) if stop != Stop::Effort => return Err(stop),
        _ => None,
    };
    Ok(strategy
        .filter(|found| found.whole)
        .map(|found| (system, found)))
}
