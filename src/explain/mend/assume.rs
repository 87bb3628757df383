//! An assumption that rules out the environment's ways to win, found one dead end at a time.

use super::dead_end::{Analysis, Situation};
use super::loss::{Defeated, FirstLoss};
use super::phrase::Phrase;
use super::trial::{Patient, Trial};
use super::{Change, Mend};
use crate::budget::Stop;
use crate::explain::inquiry::Inquiry;
use crate::realize::assumptions::{Consistency, consistency};
use crate::realize::game::Outcome;
use crate::system::{Requirement, System};
use crate::term::{Set, Term};

/// More than this is not short enough to read.
const MOST_ASSUMPTIONS: usize = 4;
const MOST_CHARACTERS: usize = 400;
/// A later assumption can make an earlier one needless.
const MOST_ROUNDS: usize = 6;
const GAMES_OF_EFFORT: u64 = 2;

pub fn search(patient: Patient, loss: &FirstLoss, inquiry: Inquiry) -> Result<Option<Mend>, Stop> {
    let mut system = loss.system.copy(inquiry.budget)?;
    let Some(mut added) = rule_out_losses(&mut system, loss, inquiry)? else {
        return Ok(None);
    };
    let attempt = |added: &[Requirement]| {
        let expressions: Vec<String> = added.iter().map(|a| a.text.clone()).collect();
        let Some(edits) = patient.editor.assuming(&expressions) else {
            return Ok(None);
        };
        let is_mended = patient.try_edits(&edits, inquiry)? == Trial::Mended;
        Ok(is_mended.then_some((expressions, edits)))
    };
    let mut best = attempt(&added)?;
    // The last one was needed, or the search would have ended before it.
    for place in (0..added.len().saturating_sub(1)).rev() {
        let fewer = [&added[..place], &added[place + 1..]].concat();
        if let Some(weaker) = attempt(&fewer)? {
            (best, added) = (Some(weaker), fewer);
        }
    }
    let length: usize = added.iter().map(|assumption| assumption.text.len()).sum();
    let read = (system.feeds()).cone(&system.terms, added.iter().map(|a| a.term), |_| true);
    let read: Set<Term> = read.into_iter().collect();
    let reads_outputs = system.outputs.iter().any(|o| read.contains(&o.term));
    let best = best.filter(|_| added.len() <= MOST_ASSUMPTIONS && length <= MOST_CHARACTERS);
    Ok(best.map(|(expressions, edits)| {
        Mend::new(
            Change::Assume {
                expressions,
                reads_outputs,
            },
            edits,
        )
    }))
}

/// Adds assumptions until the game is won, and returns them.
fn rule_out_losses(
    system: &mut System,
    loss: &FirstLoss,
    inquiry: Inquiry,
) -> Result<Option<Vec<Requirement>>, Stop> {
    let (vocabulary, budget) = (&loss.vocabulary, inquiry.budget);
    let (written, is_spent) = (system.assumptions.len(), inquiry.allowance(GAMES_OF_EFFORT));
    // The first game and its play are held to the same limits as the later ones.
    budget.spend(loss.solving)?;
    let mut latest = None;
    while system.assumptions.len() < written + MOST_ROUNDS && !is_spent() {
        let is_consistent = inquiry.within(|| {
            let play = match latest.take() {
                Some(defeat) => Defeated::new(system, defeat, budget)?,
                None if loss.playing > budget.left() => None,
                None => {
                    budget.spend(loss.playing)?;
                    Some(loss.play.clone())
                }
            };
            let Some(mut play) = play else {
                return Ok(false);
            };
            let Some(situation) = (Analysis {
                system,
                vocabulary,
                budget,
            })
            .blame(&mut play)?
            else {
                return Ok(false);
            };
            let assumption = ruling_out(situation, system);
            system.assumptions.push(assumption);
            Ok(matches!(
                consistency(system, budget)?,
                Consistency::Consistent(_)
            ))
        })?;
        if is_consistent != Some(true) {
            break;
        }
        match inquiry.solve(system.copy(budget)?)?.1 {
            Outcome::Won => return Ok(Some(system.assumptions.split_off(written))),
            Outcome::Lost(defeat) => latest = Some(defeat),
            _ => break,
        }
    }
    Ok(None)
}

fn ruling_out(
    Situation {
        mut facts,
        is_first,
    }: Situation,
    system: &mut System,
) -> Requirement {
    let terms = &mut system.terms;
    let time = is_first.map(|is_first| terms.literal(system.first, is_first));
    let situation = terms.and(facts.iter().map(|fact| fact.term).chain(time));
    // `a => b` reads better than `not (a and not b)`.
    let denied = (facts.iter())
        .rposition(|fact| facts.len() == 1 || fact.phrases[1].text.starts_with("not "));
    let conclusion = denied.map(|place| facts.remove(place).phrases[0].clone());
    let premises: Vec<Phrase> = facts.iter().map(|fact| fact.phrases[1].clone()).collect();
    let phrase = match conclusion {
        Some(conclusion) if premises.is_empty() => conclusion,
        Some(conclusion) => Phrase::all(&premises).implies(conclusion),
        None => Phrase::all(&premises).negated(),
    };
    let phrase = match is_first {
        None => phrase,
        Some(true) => Phrase::arrow(&phrase, &Phrase::truth(true)),
        Some(false) => Phrase::arrow(&Phrase::truth(true), &phrase),
    };
    Requirement {
        text: phrase.text,
        ..Requirement::unnamed(terms.not(situation))
    }
}
