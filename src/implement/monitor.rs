//! A monitor: the machine that reads the inputs and the outputs of a contract, and judges them.
//!
//! It implements a derived contract that assumes nothing, and whose guarantees say that each flag
//! tells the truth about one requirement. So it needs no game.

use std::sync::Arc;

use super::{close, flags, plain, polish};
use crate::budget::Budget;
use crate::realize::proof::{Unproved, discharge};
use crate::system::{
    Claim, Domain, Enumeration, Implementation, Kind, Memory, Requirement, Strategy, System,
};
use crate::term::{Sort, Term};

/// The values of the output `outcome`.
const OUTCOMES: [&str; 3] = ["HELD", "GUARANTEE", "ASSUMPTION"];

/// Its outputs are the outcome so far, then a flag for each assumption and for each guarantee.
pub fn monitor(contract: System, budget: &Budget) -> Result<Implementation, Unproved> {
    let mut machine = derive(contract);
    close(&mut machine);
    let rough = machine.contract.terms.has_nonlinear();
    let rough = rough.then(|| machine.clone());
    polish::tidy(&mut machine, budget)?;
    match (discharge(&mut machine, budget), rough) {
        (Err(Unproved::Refuted(_)), Some(mut rough)) => {
            discharge(&mut rough, budget).map(|()| rough)
        }
        (result, _) => result.map(|()| machine),
    }
}

fn derive(mut system: System) -> Implementation {
    system.doubt_subranges();
    system.inputs.append(&mut system.outputs);
    system.input_ports.append(&mut system.output_ports);
    let [assumptions, guarantees] =
        [&mut system.assumptions, &mut system.guarantees].map(std::mem::take);

    let domain = Domain::Enum(Arc::new(Enumeration {
        name: "Outcome".into(),
        values: OUTCOMES.map(String::from).into(),
    }));
    let outcome = flags::scalar(&mut system, "outcome", domain.clone());
    let earlier = system.terms.variable("pre outcome", Sort::Int);
    system.memories.push(Memory {
        name: "~outcome".into(),
        variable: earlier,
        next: outcome,
        initial: Some(domain.zero()),
        domain: domain.clone(),
    });
    let terms = &mut system.terms;
    let [held, guarantee, assumption] = [0, 1, 2].map(|index| terms.int(index));
    let [assumed, kept] =
        [&assumptions, &guarantees].map(|all| terms.and(all.iter().map(|r| r.term)));
    let now = terms.ite(kept, held, guarantee);
    let (now, is_open) = (
        terms.ite(assumed, now, assumption),
        terms.equal(earlier, held),
    );
    let first_fault = terms.ite(is_open, now, earlier);
    let claim = Claim {
        text: "The outcome is that of the first step at which a requirement broke.",
        given: Term::TRUE,
        term: terms.equal(outcome, first_fault),
    };
    let invariant = domain.contains(terms, earlier);

    let mut outputs = vec![first_fault];
    let sides = [
        ("broken_assumptions", "Assumptions", &assumptions),
        ("broken_guarantees", "Guarantees", &guarantees),
    ];
    for (port, ty, all) in sides {
        for (flag, requirement) in flags::record(&mut system, port, ty, all)
            .into_iter()
            .zip(all)
        {
            let broken = system.terms.not(requirement.term);
            outputs.push(broken);
            system.guarantees.push(Requirement {
                term: system.terms.iff(flag, broken),
                ..requirement.clone()
            });
        }
    }
    let [typed, _] = system.domains();
    let strategy = Strategy {
        outputs,
        invariant,
        legal: system.terms.and(typed),
        whole: true,
    };
    Implementation {
        kind: Kind::Monitor {
            assumptions: assumptions.len(),
        },
        claims: vec![claim],

        ..plain(system, &strategy)
    }
}
