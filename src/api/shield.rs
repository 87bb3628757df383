//! What a run adds for a shield: proposals that may be anything, and word of what became of them.

use super::component::Component;
use super::report::Requirement;
use super::signal;
use crate::system::{Domain, Implementation};

/// What was wrong with a proposal that a shield did not let pass.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Correction {
    /// The guarantees that it would have broken at once.
    pub broken: Vec<Requirement>,
    /// The outputs for which it had no value of their type. They were taken for zero.
    pub unreadable: Vec<String>,
}

/// The texts of a step with zero for each proposal that `parse` refuses, and the outputs of those.
pub fn admit<T>(
    machine: &Implementation,
    texts: &[&str],
    parse: fn(&str, &Domain) -> Result<T, String>,
) -> (Vec<String>, Vec<String>) {
    let (contract, given) = (&machine.contract, machine.given_inputs());
    let mut texts: Vec<String> = texts.iter().map(|&text| text.into()).collect();
    let proposals = contract.inputs[given..].iter().zip(&contract.outputs);
    let mut unreadable = Vec::new();
    for (text, (proposal, output)) in texts.iter_mut().skip(given).zip(proposals) {
        if parse(text, &proposal.domain).is_err() {
            *text = signal::spell(&proposal.domain.zero(), &proposal.domain);
            unreadable.push(output.name.clone());
        }
    }
    (texts, unreadable)
}

/// Takes the outputs that are not the contract's own from those of a step.
pub fn split(
    component: &Component,
    outputs: &mut Vec<String>,
    unreadable: Vec<String>,
) -> Option<Correction> {
    let flags = outputs.split_off(component.0.machine.corrected()?);
    let broken: Vec<usize> = (0..flags.len() - 1)
        .filter(|g| flags[g + 1] == "true")
        .collect();
    (flags[0] == "true" || !unreadable.is_empty()).then(|| Correction {
        broken: component.explainer().guarantees(&broken),
        unreadable,
    })
}
