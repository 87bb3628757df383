//! Prefers a strategy whose integers fit 64 bits.
//!
//! An engine takes any output that keeps the contract. For `y > 9223372036854775807 or y < x` it may
//! take 2^63, which generated code cannot hold. So the game is played again with that side of `y`
//! ruled out. Invariant: bounds are only added, so each strategy found also keeps the contract.

use std::collections::BTreeSet;

use crate::budget::{Budget, Stop};
use crate::realize::Options;
use crate::realize::game::{Game, Outcome};
use crate::system::{Requirement, Strategy, System};
use crate::term::{Node, Sort, Term, Terms};

const ROUNDS: usize = 4;
const LEAST_EFFORT: u64 = 1 << 19;

/// An output by its place, and whether it is its upper side.
type Side = (usize, bool);

/// A strategy without such constants, with the system that owns its terms, if this one has some.
pub fn replace(
    system: &System,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Option<(System, Strategy)>, Stop> {
    let mut sides = oversized(&system.terms, strategy, budget)?;
    let effort = LEAST_EFFORT.max(budget.spent());
    for _ in 0..ROUNDS {
        if sides.is_empty() {
            break;
        }
        let mut bounded = system.clone();
        for &(place, is_upper) in &sides {
            let (terms, output) = (&mut bounded.terms, system.outputs[place].term);
            let [low, high] = [i64::MIN, i64::MAX].map(|end| terms.int(end));
            let bound = if is_upper {
                terms.le(output, high)
            } else {
                terms.le(low, output)
            };
            bounded.guarantees.push(Requirement::unnamed(bound));
        }
        let mut game = Game::new(bounded.clone(), budget)?;
        let options = Options {
            synthesize: true,
            ..Options::default()
        };
        let found = match game.solve(&options, effort, &|_| ()) {
            Outcome::Won => game.strategy(&mut bounded, budget)?,
            _ => None,
        };
        let Some(found) = found else { break };
        let more = oversized(&bounded.terms, &found, budget)?;
        if more.is_empty() {
            bounded.guarantees.truncate(system.guarantees.len());
            return Ok(Some((
                bounded,
                Strategy {
                    whole: false,
                    ..found
                },
            )));
        } else if more.is_subset(&sides) {
            break;
        }
        sides.extend(more);
    }
    Ok(None)
}

/// The sides on which the value of an output holds an integer that does not fit.
fn oversized(terms: &Terms, strategy: &Strategy, budget: &Budget) -> Result<BTreeSet<Side>, Stop> {
    let parts = |roots: &[Term]| {
        terms.subterms_where(roots.iter().copied(), |term| terms.sort(term) == Sort::Int)
    };
    let sign = |part| match terms.node(part) {
        Node::Number(value) | Node::Sum(_, value) if !value.fits_words() => {
            Some(value.is_positive())
        }
        _ => None,
    };
    let mut sides = BTreeSet::new();
    if parts(&strategy.outputs)
        .into_iter()
        .any(|part| sign(part).is_some())
    {
        for (place, &output) in strategy.outputs.iter().enumerate() {
            let own = parts(&[output]);
            budget.spend(own.len() as u64)?;
            sides.extend(
                own.into_iter()
                    .filter_map(sign)
                    .map(|is_upper| (place, is_upper)),
            );
        }
    }
    Ok(sides)
}
