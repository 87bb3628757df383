//! What a monitor has found in a log.

use std::fmt::{Display, Formatter, Result};

use serde::Serialize;

use super::report::Requirement;
use super::signal::Signal;
use super::text::{count, table};
use super::trace::Row;

/// The judgement of a log so far. It displays as `lusyn monitor` prints it. Steps count from 0.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Judgement {
    /// The name of the main node.
    pub node: String,
    /// What broke first.
    pub outcome: Outcome,
    /// How many steps were judged.
    pub steps: u64,
    /// The step at which it broke.
    pub step: Option<u64>,
    /// The assumptions that broke at that step, or if there are none, the guarantees.
    pub requirements: Vec<Requirement>,
    /// Whose fault that was. An assumption that reads outputs is the component's to meet, if it can.
    pub fault: Option<Party>,
    /// The first step whose outputs broke a guarantee, or let the environment force that. Only
    /// known if `foresees`.
    pub doomed: Option<u64>,
    /// The step of no return: since its outputs, the environment has been able to force a violation.
    /// It is later than `doomed` if the environment let an earlier chance go by.
    pub no_return: Option<u64>,
    /// Whether the winning region is known, and the first state is in it.
    pub foresees: bool,
    /// The signals that the broken requirements read.
    pub columns: Vec<Signal>,
    /// The last few steps up to the violation.
    pub rows: Vec<Row>,
}

/// What a log broke first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// Nothing.
    Held,
    /// A guarantee, while the assumptions had held.
    Guarantee,
    /// An assumption, perhaps with a guarantee at the same step.
    Assumption,
}

/// A side of a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Party {
    /// It sets the inputs.
    Environment,
    /// It sets the outputs.
    Component,
}

impl Display for Judgement {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let noun = match self.outcome {
            Outcome::Guarantee => "guarantee",
            _ => "assumption",
        };
        match (self.step, self.requirements.len()) {
            (None, _) => write!(out, "the contract held for {}", count(self.steps, "step"))?,
            (Some(step), 1) => write!(out, "step {step} breaks this {noun}:")?,
            (Some(step), _) => write!(out, "step {step} breaks these {noun}s:")?,
        }
        (self.requirements.iter()).try_for_each(|requirement| write!(out, "\n  {requirement}"))?;
        let remarks = self.remarks();
        if !remarks.is_empty() {
            write!(out, "\n\n{}", remarks.join("\n"))?;
        }
        table(out, &self.columns, &self.rows, &[])
    }
}

impl Judgement {
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::from_iter(self.fault.map(|party| {
            String::from(match (party, self.outcome) {
                (Party::Environment, _) => "That is the environment's fault.",
                (_, Outcome::Guarantee) => {
                    "That is the component's fault: the assumptions had held."
                }
                _ => "That is the component's fault: other outputs would have met the assumptions.",
            })
        }));
        remarks.extend(self.no_return.map(|step| match self.outcome {
            Outcome::Guarantee if self.step == Some(step) => {
                format!("The step of no return was step {step} itself: other outputs were safe.")
            }
            Outcome::Guarantee => format!(
                "The step of no return was step {step}: after its outputs, the environment could force a violation."
            ),
            _ => format!("Since the outputs of step {step}, the environment could force a violation."),
        }));
        let earlier = self.doomed.filter(|_| self.doomed != self.no_return);
        remarks.extend(earlier.map(|step| {
            format!("After step {step} the environment could have forced a violation, and let the chance go by.")
        }));
        remarks
    }
}
