//! What the guarantees do not need: outputs that they never read, and assumptions.

use crate::budget::{Budget, Stop};
use crate::explain::inquiry::Inquiry;
use crate::realize::game::Outcome;
use crate::system::{Outline, System};
use crate::term::{Set, Term};

/// An output can also reach a guarantee through assumptions, as a force does that moves a measured plant.
pub fn free_outputs(
    system: &mut System,
    outline: &Outline,
    budget: &Budget,
) -> Result<Vec<usize>, Stop> {
    let types = system
        .outputs
        .iter()
        .map(|o| o.domain.contains(&mut system.terms, o.term));
    let types: Set<Term> = types.collect();
    let (terms, feeds) = (&system.terms, system.feeds());
    let signals: Set<Term> = (system.signals().map(|s| s.term)).collect();
    let read_by = |roots: Vec<Term>| {
        let mut cone = feeds.cone(terms, roots, |_| true);
        budget.poll(4 * cone.len() as u64)?;
        cone.retain(|term| signals.contains(term));
        Ok(cone)
    };
    let guarantees = system.guarantees.iter().map(|g| g.term).enumerate();
    // The subrange of an output is its type, but that of a local constrains what the local reads.
    let demands =
        guarantees.filter(|(place, term)| *place < outline.guarantees || !types.contains(term));
    let roots = demands.map(|(_, term)| term).collect();
    let mut bound: Set<Term> = read_by(roots)?.into_iter().collect();
    let mut links: Vec<Vec<Term>> =
        (system.assumptions.iter().map(|a| read_by(vec![a.term]))).collect::<Result<_, Stop>>()?;
    loop {
        let before = links.len();
        budget.poll(links.iter().map(|link| link.len() as u64).sum())?;
        links.retain(|link| {
            let is_apart = !link.iter().any(|signal| bound.contains(signal));
            bound.extend(link.iter().filter(|_| !is_apart));
            is_apart
        });
        if links.len() == before {
            let is_free = |&output: &usize| !bound.contains(&system.outputs[output].term);
            return Ok((0..system.outputs.len()).filter(is_free).collect());
        }
    }
}

/// For each written assumption, whether the system is unrealizable without it, if that is found.
///
/// Dropping an assumption on inputs never makes a game easier, so one win clears a whole group of
/// them. One on a current output also binds the component, and is tried alone.
pub fn assumptions(
    system: &System,
    outline: &Outline,
    inquiry: Inquiry,
) -> Vec<(usize, Option<bool>)> {
    let on_outputs = system.assumptions_on_outputs();
    let (alone, together): (Vec<usize>, Vec<usize>) =
        (0..outline.assumptions).partition(|&a| on_outputs[a]);
    let mut groups: Vec<&[usize]> = alone.chunks(1).chain([&together[..]]).collect();
    groups.retain(|group| !group.is_empty());
    let mut answers = Vec::new();
    while !groups.is_empty() {
        let needed = inquiry.each(&groups, |group, alone| {
            let mut without = system.copy(alone.budget)?;
            group
                .iter()
                .for_each(|&a| without.assumptions[a].term = Term::TRUE);
            Ok(match alone.solve(without)?.1 {
                Outcome::Won => Some(false),
                Outcome::Lost(_) => Some(true),
                _ => None,
            })
        });
        for (group, is_needed) in std::mem::take(&mut groups).into_iter().zip(needed) {
            if group.len() == 1 || is_needed == Some(false) {
                answers.extend(group.iter().map(|&assumption| (assumption, is_needed)));
            } else {
                groups.extend(group.chunks(group.len().div_ceil(4)));
            }
        }
    }
    answers
}
