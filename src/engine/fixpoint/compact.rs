//! Keeps the region small, as a two-level logic minimizer does: each new cube is expanded as far as
//! the region and the unreachable states allow, and then the cubes that others cover are dropped.

use super::region::Region;
use crate::budget::Stop;
use crate::engine::arena::Arena;
use crate::skolem::minimal_core;
use crate::smt::Solver;
use crate::term::{Map, Node, Relation, Term, Terms};

/// With more cubes than this, an old one is dropped only if a single new one subsumes it.
const MAX_COMPARED: usize = 300;
const MAX_EXPANDED: usize = 96;

/// Cubes that add the same states to the `visible` ones as the `raw` cubes do, and those of the
/// visible ones that they make redundant.
pub fn compact(
    terms: &mut Terms,
    arena: &Arena,
    region: &Region,
    visible: &[usize],
    raw: Vec<Vec<Term>>,
) -> Result<(Vec<Vec<Term>>, Vec<usize>), Stop> {
    let old: Vec<&[Term]> = visible
        .iter()
        .map(|&id| &region.cubes[id].literals[..])
        .collect();
    let mut kept = region.complement(terms, visible);
    let mut safe = kept.clone();
    safe.extend(raw.iter().map(|cube| exclude(terms, cube)));
    let mut outside = arena.solver(terms, &safe, &[]);
    let mut uncovered = arena.solver(terms, &kept, &safe);
    let bounds = bounds(
        terms,
        raw.iter().flatten().chain(old.iter().copied().flatten()),
    );
    let mut cubes = Vec::new();
    // Later cubes were found with the earlier ones blocked, and tend to be the larger.
    for cube in raw.iter().rev() {
        if uncovered.check(terms, cube)? {
            let cube = expand(terms, &mut outside, cube, &bounds)?;
            let excluded = exclude(terms, &cube);
            uncovered.assert(terms, excluded);
            kept.push(excluded);
            cubes.push(cube);
        }
    }

    let all: Vec<&[Term]> = old
        .iter()
        .copied()
        .chain(cubes.iter().map(Vec::as_slice))
        .collect();
    let mut solver = arena.solver(terms, &[], &kept);
    let mut needed = vec![true; all.len()];
    for (place, cube) in all.iter().enumerate().filter(|_| !cubes.is_empty()) {
        let subsumes = |new: &Vec<Term>| new.iter().all(|literal| cube.contains(literal));
        needed[place] = false;
        if place >= old.len() || !cubes.iter().any(subsumes) {
            let others = kept
                .iter()
                .zip(&needed)
                .filter(|other| *other.1)
                .map(|other| *other.0);
            let query = || cube.iter().copied().chain(others).collect::<Vec<Term>>();
            needed[place] = all.len() > MAX_COMPARED || solver.check(terms, &query())?;
        }
    }
    let redundant = visible
        .iter()
        .zip(&needed)
        .filter(|old| !old.1)
        .map(|old| *old.0)
        .collect();
    let cubes = cubes
        .into_iter()
        .zip(&needed[visible.len()..])
        .filter(|new| *new.1)
        .map(|new| new.0);
    Ok((cubes.collect(), redundant))
}

fn exclude(terms: &mut Terms, cube: &[Term]) -> Term {
    let inside = terms.and(cube.iter().copied());
    terms.not(inside)
}

/// For each inequality among the literals, the others that it implies, the weakest first.
fn bounds<'a>(terms: &Terms, literals: impl Iterator<Item = &'a Term>) -> Map<Term, Vec<Term>> {
    let mut found = Vec::new();
    for &literal in literals {
        let (atom, upper) = terms.strip_not(literal);
        if let Node::Compare(relation @ (Relation::Le | Relation::Lt), side, bound) =
            terms.node(atom)
        {
            let strict = (*relation == Relation::Lt) == upper;
            found.push((
                (*side, upper),
                if upper { -bound } else { bound.clone() },
                strict,
                literal,
            ));
        }
    }
    found.sort();
    found.dedup();
    let mut weaker = Map::default();
    for alike in found.chunk_by(|a, b| a.0 == b.0) {
        for (place, bound) in alike.iter().enumerate() {
            weaker.insert(
                bound.3,
                alike[place.saturating_sub(4)..place]
                    .iter()
                    .map(|other| other.3)
                    .collect(),
            );
        }
    }
    weaker
}

/// Drops literals, and weakens bounds to those of other cubes, while `outside` stays unsatisfiable.
fn expand(
    terms: &mut Terms,
    outside: &mut Solver,
    cube: &[Term],
    weaker: &Map<Term, Vec<Term>>,
) -> Result<Vec<Term>, Stop> {
    let escapes = outside.check(terms, cube)?;
    debug_assert!(!escapes, "the solver excludes this very cube");
    let mut cube = minimal_core(terms, outside, MAX_EXPANDED)?;
    for place in 0..cube.len() {
        for &candidate in weaker.get(&cube[place]).into_iter().flatten().rev() {
            let before = std::mem::replace(&mut cube[place], candidate);
            if outside.check(terms, &cube)? {
                cube[place] = before;
                break;
            }
        }
    }
    cube.sort_unstable();
    cube.dedup();
    Ok(cube)
}
