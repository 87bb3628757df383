//! Outputs that Lusyn adds to a contract, so that a machine can tell what it found.

use std::sync::Arc;

use crate::system::{Domain, Port, Record, Requirement, Shape, Signal, System};
use crate::term::Term;

/// Adds a scalar output, and returns its variable.
pub fn scalar(system: &mut System, name: &str, domain: Domain) -> Term {
    system.output_ports.push(Port {
        name: name.into(),
        shape: Shape::Scalar(domain.clone()),
    });
    signal(system, name.into(), domain)
}

/// Adds a record with a Boolean for each requirement, unless there is none. Returns the variables.
pub fn record(system: &mut System, port: &str, ty: &str, each: &[Requirement]) -> Vec<Term> {
    let field = |requirement: &Requirement| (requirement.name.clone(), Shape::Scalar(Domain::Bool));
    let record = Record {
        name: ty.into(),
        fields: each.iter().map(field).collect(),
    };
    system.output_ports.extend((!each.is_empty()).then(|| Port {
        name: port.into(),
        shape: Shape::Record(Arc::new(record)),
    }));
    let flag = |r: &Requirement| signal(system, format!("{port}.{}", r.name), Domain::Bool);
    each.iter().map(flag).collect()
}

fn signal(system: &mut System, name: String, domain: Domain) -> Term {
    let term = system.terms.variable(&name, domain.sort());
    system.outputs.push(Signal { name, term, domain });
    term
}
