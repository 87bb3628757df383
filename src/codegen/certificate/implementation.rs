//! The certificate of an implementation.
//!
//! Invariant: the file keeps the contract and the implementation apart:
//! they share the inputs and the outputs, and only the invariant relates their states.

use super::script::Script;
use crate::budget::{Budget, Stop};
use crate::codegen::File;
use crate::codegen::manual::{statement, subject};
use crate::codegen::names::{Language, identifier};
use crate::codegen::text::harmless;
use crate::smtlib::print;
use crate::system::{Implementation, Kind, Memory};
use crate::term::{Substitution, Term};

pub fn emit(machine: &Implementation, budget: &Budget) -> Result<File, Stop> {
    let contract = &machine.contract;
    let mut script = Script::new(contract.terms.clone());
    let [invariant, allowed] = ["invariant", "allowed"].map(|name| script.printer.fresh(name));
    let stated = || {
        contract
            .assumptions
            .iter()
            .chain(&contract.guarantees)
            .map(|r| r.term)
            .chain(
                machine
                    .claims
                    .iter()
                    .flat_map(|claim| [claim.given, claim.term]),
            )
    };
    let lemmas = machine
        .invariant
        .iter()
        .copied()
        .chain(machine.registers.iter().map(|r| r.meaning));
    let mut read = contract.memories_read(stated().chain(lemmas).chain([contract.first]));
    read.sort_unstable();
    let memories: Vec<_> = read
        .into_iter()
        .map(|index| &contract.memories[index])
        .collect();

    script.section("The inputs of one step.");
    contract
        .inputs
        .iter()
        .for_each(|input| _ = script.declare(input.term, &input.name));
    script.lines.charge(budget)?;
    let (own, [at_first, now]) =
        define_invariant(&mut script, machine, &memories, &invariant, budget)?;

    let (stored, accepted) = define_machine(&mut script, machine, own, budget)?;

    script.section("The contract, on those outputs.");
    script.share(
        &stated()
            .chain(memories.iter().map(|m| m.next))
            .collect::<Vec<_>>(),
    );
    script.lines.charge(budget)?;
    let mut next: Vec<String> = memories
        .iter()
        .map(|m| script.define(&format!("next.{}", m.name), m.next))
        .collect();
    next.extend(stored);
    script.lines.charge(budget)?;
    let mut assumed = script.types(contract);
    let mut kept = vec![script.define("typed", assumed)];
    for assumption in &contract.assumptions {
        script.lines.prose(";", ";  ", &statement(assumption));
        kept.push(script.define(&format!("assumption.{}", assumption.name), assumption.term));
        script.lines.charge(budget)?;
    }
    let duties = define_duties(&mut script, machine, budget)?;

    script
        .section("The environment may give these inputs: with some outputs, the assumptions hold.");
    assumed = script
        .terms
        .and(contract.assumptions.iter().map(|a| a.term).chain([assumed]));
    let mut some = script.other_outputs(contract, "some", [assumed]);
    let assumed = some.apply(&mut script.terms, assumed);
    let body = script.printer.term(&script.terms, assumed);
    script
        .lines
        .line(&format!("(define-fun {allowed} () Bool {body})"));

    script.obligation("The invariant holds at the first step.", &[], &at_first);
    script.section("From here on, the step is any at which the invariant holds.");
    if machine.margin.is_some() {
        script.lines.line("(push 1)");
    }
    script.lines.line(&format!("(assert {now})"));
    let kept = format!("(and true {})", kept.join(" "));
    script.obligation("Allowed inputs pass the check.", &[&allowed], &accepted);
    let claim =
        "On inputs that pass the check, the outputs have their types and the assumptions hold.";
    script.obligation(claim, &[&accepted], &kept);
    for (claim, symbol) in duties {
        script.obligation(&claim, &[&allowed], &symbol);
        script.lines.charge(budget)?;
    }
    let inputs = contract.inputs.iter().zip(&machine.input_ranges);
    let within: Vec<Term> = inputs
        .map(|(input, range)| range.formula(&mut script.terms, input.term))
        .collect();
    let within = script.terms.and(within);
    let within = script.printer.term(&script.terms, within);
    script.obligation(
        "The inputs are in the ranges that the code relies on.",
        &[&allowed],
        &within,
    );
    script.obligation(
        "The invariant holds at the next step.",
        &[&allowed],
        &apply(&invariant, next),
    );
    script.lines.charge(budget)?;

    if let Some(margin) = &machine.margin {
        script.lines.line("(pop 1)");
        super::margin::write(&mut script, contract, margin, budget)?;
    }

    let all = stated()
        .chain(machine.roots())
        .chain(machine.invariant.iter().copied());
    let all = all.chain(memories.iter().flat_map(|m| [m.next, m.variable]));
    let all = all.chain(
        contract
            .inputs
            .iter()
            .chain(&contract.outputs)
            .map(|signal| signal.term),
    );
    let title = format!("A proof that {}.", subject(machine).join(" "));
    let conventions = "Enums are integers from 0. Arithmetic is exact, and an unguarded `pre` is its type's zero.";
    Ok(File {
        name: format!("{}.smt2", identifier(&machine.name(), Language::C)),
        text: script.finish(&title, conventions, all.collect()),
    })
}

/// Declares the state, and defines the invariant over it. Returns what gives the registers variables
/// of their own, and the invariant of the first state and of the present one.
fn define_invariant(
    script: &mut Script,
    machine: &Implementation,
    memories: &[&Memory],
    invariant: &str,
    budget: &Budget,
) -> Result<(Substitution, [String; 2]), Stop> {
    let contract = &machine.contract;
    script.section("What the contract remembers, and the state of the implementation.");
    let (mut state, mut starts, mut relation) = (Vec::new(), Vec::new(), machine.invariant.clone());
    for memory in memories {
        state.push((memory.variable, script.declare_memory(contract, memory)));
        starts.push(memory.start());
        script.lines.charge(budget)?;
    }
    let (mut own, mut ranges) = (Substitution::default(), Vec::new());
    for register in &machine.registers {
        let variable = script.terms.variable("", register.domain.sort());
        own.insert(register.variable, variable);
        state.push((
            variable,
            script.declare(variable, &format!("state.{}", register.name)),
        ));
        starts.push(register.initial.clone());
        relation.push(script.terms.equal(variable, register.meaning));
        ranges.push(register.range.formula(&mut script.terms, variable));
        script.lines.charge(budget)?;
    }

    script.section("The invariant: what holds of both at the first step, and at every later one.");
    let terms = &mut script.terms;
    let mut initially = Vec::new();
    for (&(variable, _), start) in state
        .iter()
        .zip(&starts)
        .filter(|pair| pair.0.0 != contract.first)
    {
        let start = terms.constant(start, terms.sort(variable));
        initially.push(terms.equal(variable, start));
        budget.spend(30)?;
    }
    let (initially, later) = (terms.and(initially), terms.and(relation));
    ranges.push(terms.ite(contract.first, initially, later));
    let body = terms.and(ranges);
    let parameters: Vec<String> = state
        .iter()
        .map(|s| format!("({} {})", s.1, print::sort(terms.sort(s.0))))
        .collect();
    let body = script.printer.term(terms, body);
    script.lines.line(&format!(
        "(define-fun {invariant} ({}) Bool\n  {body})",
        parameters.join(" ")
    ));
    script.lines.charge(budget)?;
    let starts = state
        .iter()
        .zip(&starts)
        .map(|(s, start)| print::value(start, script.terms.sort(s.0)));
    let at_first = apply(invariant, starts.collect());
    let now = apply(invariant, state.into_iter().map(|s| s.1).collect());
    Ok((own, [at_first, now]))
}

/// Returns the symbols of the next state, and that of the check of the inputs.
fn define_machine(
    script: &mut Script,
    machine: &Implementation,
    mut own: Substitution,
    budget: &Budget,
) -> Result<(Vec<String>, String), Stop> {
    let contract = &machine.contract;
    let guessing = machine
        .shielding()
        .and_then(|shielding| shielding.guessing.as_ref());
    if let Some(guessing) = guessing {
        script.section(
            "The correction that the shield tries. It tests that too, so this may be any.",
        );
        for (&variable, output) in guessing.variables.iter().zip(&contract.outputs) {
            script.declare(variable, &format!("guess.{}", output.name));
        }
    }
    script.section("The implementation: its outputs, its next state, and its check of the inputs.");
    let roots: Vec<Term> = guessing
        .map_or_else(|| machine.roots(), |guessing| guessing.roots.clone())
        .iter()
        .map(|&root| own.apply(&mut script.terms, root))
        .collect();
    script.share(&roots);
    for (output, &value) in contract.outputs.iter().zip(&roots) {
        let symbol = script.define(&output.name, value);
        script.printer.alias(output.term, symbol);
        script.lines.charge(budget)?;
    }
    let stores = machine
        .registers
        .iter()
        .zip(&roots[contract.outputs.len()..]);
    let stored: Vec<String> = stores
        .map(|(r, &next)| script.define(&format!("next.state.{}", r.name), next))
        .collect();
    let accepted = script.define("accepted", roots[roots.len() - 1]);
    script.lines.charge(budget)?;
    Ok((stored, accepted))
}

/// The guarantees and the claims, each in words and as a symbol.
fn define_duties(
    script: &mut Script,
    machine: &Implementation,
    budget: &Budget,
) -> Result<Vec<(String, String)>, Stop> {
    let mut duties = Vec::new();
    for guarantee in &machine.contract.guarantees {
        script.lines.prose(";", ";  ", &statement(guarantee));
        let symbol = script.define(&format!("guarantee.{}", guarantee.name), guarantee.term);
        let name = harmless(&guarantee.name);
        let claim = match machine.kind {
            Kind::Monitor { .. } => format!("The flag of {name} is set exactly if that is broken."),
            _ => format!("The guarantee {name} holds."),
        };
        duties.push((claim, symbol));
        script.lines.charge(budget)?;
    }
    for claim in &machine.claims {
        let holds = script.terms.implies(claim.given, claim.term);
        duties.push((claim.text.into(), script.define("claim", holds)));
        script.lines.charge(budget)?;
    }
    Ok(duties)
}

fn apply(function: &str, arguments: Vec<String>) -> String {
    format!("({function} {})", arguments.join(" "))
}
