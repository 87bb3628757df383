//! What generated files tell their reader, in any language: the contract, the facts, and the use of
//! each kind of machine.

use super::facts::Facts;
use super::text::{Lines, harmless};
use crate::budget::{Budget, Stop};
use crate::system::{self, Implementation, Kind, Requirement};
use crate::term::Sort;

const SHIELD: [&str; 2] = [
    "The step takes the inputs, with the outputs that a controller proposes in `proposed`. A proposal \
    is safe if it keeps the guarantees now, and leaves a way to keep them for ever. A safe proposal \
    passes unchanged. Any other is corrected: as many outputs as is practical keep their values, the \
    earlier ones first, and a number that cannot moves to the nearest safe value that is practical \
    to find.",
    "Among the outputs, `corrected` tells whether that happened, and `broken` tells which guarantees \
    the proposal would have broken at once. A proposed value that is not finite, or is no value of \
    its enum, is no error: it is taken for zero, and counts as corrected.",
];

const APPROXIMATE: &str = "This shield follows that rule only approximately: a correction is safe, \
    but may change more than it must.";

const CAUTIOUS: &str = "This shield is cautious: only a part of the winning region is known, so it \
    may also correct a proposal that is safe.";

const MONITOR: &str = "The step takes the inputs and the outputs of one step of the contract. \
    `broken_assumptions` and `broken_guarantees` tell which requirements that step breaks. `outcome` \
    is HELD until one is broken. From then on it is ASSUMPTION if an assumption broke at that step, \
    and else GUARANTEE.";

/// The machine, and what it does.
pub fn subject(machine: &Implementation) -> [String; 2] {
    let (noun, verb) = match machine.kind {
        Kind::Component => ("a component", "keeps"),
        Kind::Shield(_) => ("a shield", "keeps"),
        Kind::Monitor { .. } => ("a monitor", "judges"),
    };
    let name = harmless(&machine.contract.name);
    [noun.into(), format!("{verb} the contract {name}")]
}

pub fn title(machine: &Implementation) -> String {
    let [noun, deed] = subject(machine);
    format!("A{} that {deed}.", &noun[1..])
}

/// Paragraphs on what it reads and gives beyond the contract's signals.
fn usage(machine: &Implementation) -> Vec<&'static str> {
    match &machine.kind {
        Kind::Component => Vec::new(),
        Kind::Shield(shielding) => {
            let approximate = shielding.is_approximate.then_some(APPROXIMATE);
            let cautious = shielding.is_cautious.then_some(CAUTIOUS);
            [Some(SHIELD[0]), approximate, Some(SHIELD[1]), cautious]
                .into_iter()
                .flatten()
                .collect()
        }
        Kind::Monitor { .. } => vec![MONITOR],
    }
}

/// What the step does.
pub fn promise(machine: &Implementation) -> &'static str {
    match machine.kind {
        Kind::Component => {
            "Takes one step. As long as the inputs have met the assumptions, the outputs keep the \
            guarantees."
        }
        Kind::Shield(_) => {
            "Takes one step. As long as the inputs have met the assumptions, the outputs keep the \
            guarantees, whatever is proposed."
        }
        Kind::Monitor { .. } => "Judges one step.",
    }
}

/// What the check asks of the inputs.
pub fn checked(machine: &Implementation) -> &'static str {
    match machine.kind {
        Kind::Monitor { .. } => "have their types",
        _ => "meet the assumptions at the coming step",
    }
}

/// The contract and the facts, as lines of a comment that begin with `lead`.
pub fn preamble(
    lines: &mut Lines,
    lead: &str,
    machine: &Implementation,
    facts: &Facts,
    budget: &Budget,
) -> Result<(), Stop> {
    let contract = &machine.contract;
    let [assumptions, guarantees] = machine.requirements();
    requirements(lines, lead, "Assumptions", assumptions, budget)?;
    requirements(lines, lead, "Guarantees", guarantees, budget)?;
    let mut paragraph = |text: &str| lines.prose(lead, lead, &harmless(text));
    for text in usage(machine) {
        paragraph("");
        paragraph(text);
    }
    paragraph("");
    paragraph(&match &facts.overflow[..] {
        [] => "Overflow is impossible.".into(),
        values => format!("Overflow can occur in: {}.", values.join(", ")),
    });
    let rounding = &facts.rounding;
    if !rounding.is_empty() {
        paragraph(&format!(
            "Reals are doubles, and rounding can affect: {}.",
            rounding.join(", ")
        ));
    } else if contract
        .inputs
        .iter()
        .chain(&contract.outputs)
        .any(|s| s.domain.sort() == Sort::Real)
    {
        paragraph("Rounding affects no guarantee.");
    }
    if facts.margin {
        paragraph("The check of the inputs leaves room for rounding, and so refuses no legal one.");
    }
    lines.charge(budget)
}

fn requirements(
    lines: &mut Lines,
    lead: &str,
    title: &str,
    all: &[Requirement],
    budget: &Budget,
) -> Result<(), Stop> {
    lines.line(lead);
    lines.line(&format!(
        "{lead} {title}:{}",
        if all.is_empty() { " none." } else { "" }
    ));
    for requirement in all {
        lines.prose(
            &format!("{lead}  "),
            &format!("{lead}      "),
            &statement(requirement),
        );
        lines.charge(budget)?;
    }
    Ok(())
}

/// A requirement with its name, fit for a comment.
pub fn statement(requirement: &Requirement) -> String {
    harmless(&system::statement(&requirement.name, &requirement.text))
}
