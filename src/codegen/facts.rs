//! What machine arithmetic can do to a contract, and the preamble that tells it to the reader.
//!
//! Invariant: what is not named here cannot happen. What is named may still be impossible.

use super::program::Program;
use super::text::{Lines, harmless};
use super::{Reals, manual, rounding};
use crate::budget::{Budget, Stop};
use crate::system::{self, Implementation, Requirement};
use crate::term::Sort;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    /// The values whose computation can overflow. If there is none, the code can run for ever.
    pub overflow: Vec<String>,
    /// The guarantees that the rounding of doubles can break, then such assumptions on outputs.
    pub rounding: Vec<String>,
    /// Whether a proved margin covers the rounding of doubles, that of the inputs included.
    pub margin: bool,
}

impl Facts {
    pub fn new(
        machine: &Implementation,
        program: &Program,
        reals: Reals,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Ok(Self {
            margin: reals == Reals::Double && machine.margin.is_some(),
            overflow: program.overflows.clone(),
            rounding: match reals {
                Reals::Double => rounding::affected(machine, program, budget)?,
                Reals::Exact => Vec::new(),
            },
        })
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
    for text in manual::usage(machine) {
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
