//! The least spacing of an event that the environment repeats too soon.

use std::cmp::Reverse;

use super::loss::FirstLoss;
use super::trial::{Patient, Trial};
use super::{Change, Mend};
use crate::budget::{Budget, Stop};
use crate::explain::inquiry::Inquiry;
use crate::skolem::Scope;
use crate::term::{Node, Sort};

const MOST_EVENTS: usize = 3;
const GAMES_OF_EFFORT: u64 = 8;

pub fn search(patient: Patient, loss: &FirstLoss, inquiry: Inquiry) -> Result<Option<Mend>, Stop> {
    let is_spent = inquiry.allowance(GAMES_OF_EFFORT);
    for event in repeated_events(loss, inquiry.budget)? {
        let attempt = |steps| match patient.editor.spacing(&event, steps) {
            Some(edits) if !is_spent() => Ok((patient.try_edits(&edits, inquiry)?, edits)),
            _ => Ok((Trial::Undecided, Vec::new())),
        };
        let (mut fails, mut steps, mut is_least) = (1, loss.play.steps.len() as u64 + 2, true);
        let (Trial::Mended, mut edits) = attempt(steps)? else {
            continue;
        };
        // The least spacing is mostly about as long as the play, so the search starts from there.
        let mut stride = 1;
        while steps - fails > 1 {
            let middle = steps.saturating_sub(stride).max((fails + steps) / 2);
            match attempt(middle)? {
                (Trial::Mended, closer) => (steps, edits, stride) = (middle, closer, 2 * stride),
                (trial, _) => (fails, is_least) = (middle, trial == Trial::Unrealizable),
            }
        }
        return Ok(Some(Mend::new(
            Change::Space {
                event,
                steps,
                is_least,
            },
            edits,
        )));
    }
    Ok(None)
}

/// Conditions on the inputs that hold more than once in the play. The rarest come first, as spacing
/// the edges of a signal asks less than spacing the signal.
fn repeated_events(loss: &FirstLoss, budget: &Budget) -> Result<Vec<String>, Stop> {
    let (system, vocabulary, mut play) = (&loss.system, &loss.vocabulary, loss.play.clone());
    let (terms, roots) = (
        &system.terms,
        play.guarantees.iter().map(|&g| system.guarantees[g].term),
    );
    let [mut inputs, mut outputs] =
        [&system.inputs, &system.outputs].map(|all| Scope::new(all.iter().map(|s| s.term)));
    let mut events = Vec::new();
    for term in system.feeds().cone(terms, roots, |_| true) {
        budget.spend(20)?;
        let is_event = terms.sort(term) == Sort::Bool
            && !matches!(terms.node(term), Node::Not(_) | Node::Or(_));
        if !is_event || !inputs.depends(terms, term) || outputs.depends(terms, term) {
            continue;
        }
        if let Some(phrase) = vocabulary
            .phrase(terms, term, true)
            .filter(|p| !p.is_unguarded)
        {
            budget.spend(20 * play.steps.len() as u64)?;
            let times: usize = play
                .steps
                .iter_mut()
                .map(|step| usize::from(step.holds(terms, term)))
                .sum();
            events.extend((times > 1).then_some((
                times,
                Reverse(terms.subterms([term]).len()),
                phrase.text,
            )));
        }
    }
    events.sort_unstable();
    Ok(events
        .into_iter()
        .take(MOST_EVENTS)
        .map(|event| event.2)
        .collect())
}
