//! Asks the engines for a strategy that keeps clear of its limits.
//!
//! An engine is free to pick an output at the very end of its range, where any rounding breaks a
//! guarantee. So the game is played again with the guarantees a little tighter, the assumptions a
//! little looser, and a head start for the engine whose strategies have margins by design.

use super::bound::Bound;
use super::exposure::readers;
use super::{Magnitudes, slack};
use crate::budget::{Budget, Stop};
use crate::engine::Engine;
use crate::realize::Options;
use crate::realize::game::{Game, Outcome};
use crate::system::{Strategy, System};
use crate::term::{Sort, Term, Terms};

/// By how much each part of a comparison may be off: far more than rounding, and too little to matter.
const ROOM: f64 = 1e-6;
/// The rounds double, so the last one ends at about twice this.
const EFFORT: u64 = 1 << 23;

/// The system with room in its guarantees, and a strategy for it. The inputs that have no
/// `magnitudes` get room in proportion to their size.
pub fn strategy(
    original: &System,
    legal: Term,
    magnitudes: &Magnitudes,
    budget: &Budget,
) -> Result<Option<(System, Strategy)>, Stop> {
    if original.assumptions_on_outputs().contains(&true) {
        return Ok(None);
    }
    let mut system = original.copy(budget)?;
    let reals =
        (system.outputs.iter().map(|o| o.term)).filter(|&o| system.terms.sort(o) == Sort::Real);
    let memories = system.nexts();
    let roots: Vec<Term> = system.requirements().collect();
    let steered = readers(&system.terms, reals.collect(), memories.collect(), &roots);
    let mut unbounded: Vec<Term> = system.inputs.iter().map(|input| input.term).collect();
    unbounded.retain(|&input| {
        system.terms.sort(input) == Sort::Real && !magnitudes.0.contains_key(&input)
    });
    let room = |terms: &mut Terms, atom: Term| {
        let mut room = Bound::default();
        for (factor, part) in slack::parts(terms, atom) {
            let factor = ROOM * factor.abs().to_f64().min(1e100);
            room.constant += factor;
            room.factors
                .extend(unbounded.contains(&part).then_some((part, factor)));
        }
        steered.contains(&atom).then(|| room.coarse().term(terms))
    };
    for guarantee in &mut system.guarantees {
        guarantee.term = slack::tighten(&mut system.terms, guarantee.term, room);
    }
    for assumption in &mut system.assumptions {
        let room = |terms: &mut Terms, atom| Some(slack::per_unit(terms, atom, ROOM / 100.0));
        assumption.term = slack::loosen(&mut system.terms, assumption.term, room);
    }
    let options = Options {
        synthesize: true,
        favourite: Some(Engine::Feedback),
        ..Options::default()
    };
    let mut game = Game::new(system.copy(budget)?, budget)?;
    let Outcome::Won = game.solve(&options, EFFORT.min(budget.left() / 4), &|_| ()) else {
        return Ok(None);
    };
    let Some(found) = game.strategy(&mut system, budget)? else {
        return Ok(None);
    };
    system.assumptions.clone_from(&original.assumptions);
    let whole = false;
    Ok(Some((
        system,
        Strategy {
            legal,
            whole,
            ..found
        },
    )))
}
