//! Plays that show every variable, and what a guarantee reads, for JRealizability's callers.

use super::component::Component;
use super::contract::Contract;
use super::options::Options;
use super::signal::Signal;
use super::trace::Trace;
use crate::explain::{self, Role};
use crate::term::Set;

/// A legal run of the component. It is shorter than asked if no input is found for some step.
pub fn example(component: &Component, steps: u64, options: &Options) -> Trace {
    Trace::new(explain::example(
        &component.0.machine,
        steps,
        &options.meter(),
    ))
}

/// The same play with values for the variables that do not matter, if such are found.
pub fn widen(contract: &Contract, trace: &Trace, options: &Options) -> Option<Trace> {
    explain::widen(&contract.system, &trace.play, &options.meter()).map(Trace::new)
}

/// For each guarantee, its name and the variables that it reads, at once or through `pre`.
pub fn dependencies(contract: &Contract) -> Vec<(String, Vec<Signal>)> {
    let (system, feeds) = (&contract.system, contract.system.feeds());
    let groups = [
        (&system.inputs, Role::Input),
        (&system.locals, Role::Local),
        (&system.outputs, Role::Output),
    ];
    let all = groups
        .iter()
        .flat_map(|&(signals, role)| signals.iter().map(move |signal| (signal, role)));
    let mut found = Vec::new();
    for guarantee in &system.guarantees {
        let cone: Set<_> = feeds
            .cone(&system.terms, [guarantee.term], |_| true)
            .into_iter()
            .collect();
        let read = all
            .clone()
            .filter(|(signal, _)| cone.contains(&signal.term));
        found.push((
            guarantee.name.clone(),
            read.map(|(signal, role)| Signal::new(&signal.name, &signal.domain, role))
                .collect(),
        ));
    }
    found
}

/// A real of a trace as `p/q`, or as an integer.
pub fn fraction(real: &str) -> String {
    lra::Rational::parse(real).map_or_else(|| real.into(), |number| number.to_string())
}
