//! Logs that meet the conditions of a contract's guarantees.

use serde::Serialize;

use super::contract::Contract;
use super::error::Error;
use super::options::Options;
use super::report::Requirement;
use super::signal::spell;
use crate::explain;
use crate::system::System;
use crate::term::{Set, Value};

const LONGEST_FILE_NAME: usize = 60;

/// A log that keeps the contract, and at its last step meets one condition of a guarantee.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TestVector {
    /// The guarantee.
    pub requirement: Requirement,
    /// Fit for a file, and unlike those of the others.
    pub name: String,
    /// With a column for each input and each output. It is missing if no short log was found.
    pub csv: Option<String>,
}

impl Contract {
    /// One for each condition of a guarantee that can be met. An unguarded `pre` is zero in them.
    pub fn test_vectors(&self, options: &Options) -> Result<Vec<TestVector>, Error> {
        let budget = options.meter();
        let (mut system, outline) = self.outlined(options, &budget)?;
        let threads = options.search(false).threads;
        let logs = explain::triggering_logs(&mut system, &outline, threads, &budget)?;
        budget.ask()?;
        let (explainer, mut taken) = (self.explainer_of(&system), Set::default());
        let vector = |(trigger, log): (usize, Option<Vec<Vec<Value>>>)| {
            let requirement = explainer
                .guarantees(&[outline.triggers[trigger].guarantee])
                .remove(0);
            TestVector {
                name: file_name(&requirement.name, &mut taken),
                csv: log.map(|log| csv(&system, &log)),
                requirement,
            }
        };
        Ok(logs.into_iter().map(vector).collect())
    }
}

fn csv(system: &System, log: &[Vec<Value>]) -> String {
    let header = system.signals().map(|signal| signal.name.clone()).collect();
    let cells = |row: &Vec<Value>| {
        (system
            .signals()
            .zip(row)
            .map(|(s, value)| spell(value, &s.domain)))
        .collect()
    };
    let lines = std::iter::once(header).chain(log.iter().map(cells));
    lines
        .map(|cells: Vec<String>| cells.join(",") + "\n")
        .collect()
}

/// Some file systems do not tell the cases apart.
fn file_name(requirement: &str, taken: &mut Set<String>) -> String {
    let plain = |sign: char| {
        if sign.is_ascii_alphanumeric() {
            sign
        } else {
            '_'
        }
    };
    let stem: String = requirement
        .chars()
        .take(LONGEST_FILE_NAME)
        .map(plain)
        .collect();
    let mut names =
        std::iter::once(format!("{stem}.csv")).chain((2..).map(|n| format!("{stem}-{n}.csv")));
    names
        .find(|name| taken.insert(name.to_lowercase()))
        .unwrap_or_default()
}
