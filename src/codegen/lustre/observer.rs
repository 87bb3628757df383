//! The main node: the contract's assertions and properties around a call of the component.
//!
//! Invariant: no assertion reads an output of the component, which could otherwise make the proof
//! vacuous. Such an assumption is asserted of free inputs that stand for some outputs, and is a
//! property of the real ones.

use super::{Lustre, Node, equation};
use crate::budget::Stop;
use crate::codegen::expression::{Comparison, Id};
use crate::codegen::lower::Lowering;
use crate::codegen::manual::statement;
use crate::codegen::names::{Language, identifier};
use crate::codegen::print::Printer;
use crate::codegen::program::ends;
use crate::codegen::schedule::{Root, schedule};
use crate::system::{Domain, Interval, Signal};
use crate::term::{Map, Term};

/// `state` declares what `callee` returns after the outputs.
pub fn node(lustre: &Lustre, callee: &str, state: Vec<(String, String)>) -> Result<Node, Stop> {
    let (machine, contract, layout) = (lustre.machine, &lustre.machine.contract, &lustre.layout);
    let budget = lustre.budget;
    let mut node = Node {
        outputs: lustre.declarations(1),
        ..lustre.node()
    };
    node.body.line("--%MAIN;");
    lustre.call(&mut node.body, callee, &state);
    let mut scope = lustre.scope.clone();
    state.iter().for_each(|variable| scope.reserve(&variable.0));

    let on_outputs = contract.assumptions_on_outputs();
    let shared = contract
        .assumptions
        .iter()
        .zip(&on_outputs)
        .filter(|pair| *pair.1)
        .map(|pair| pair.0);
    let duties: Vec<_> = contract.guarantees.iter().chain(shared.clone()).collect();
    let mut properties = scope.claim_all(duties.iter().map(|duty| duty.name.as_str()), budget)?;
    properties.push(scope.claim("inductive"));

    let mut lowering = Lowering::new(&contract.terms, layout, None, true, budget);
    let mut leaves = layout.paths("", &contract.input_ports, &lustre.ports[0]);
    leaves.extend(layout.paths("", &contract.output_ports, &lustre.ports[1]));
    for (leaf, signal) in contract.signals().enumerate() {
        budget.spend(10)?;
        lowering.bind(signal.term, leaf, &signal.domain, &Interval::ALL);
    }
    let stated = contract
        .assumptions
        .iter()
        .chain(&contract.guarantees)
        .map(|r| r.term);
    let lemmas = machine
        .invariant
        .iter()
        .copied()
        .chain(machine.registers.iter().map(|r| r.meaning));
    let mut read = contract.memories_read(stated.clone().chain(lemmas.clone()));
    read.sort_unstable();
    let memories: Vec<_> = read
        .into_iter()
        .map(|index| &contract.memories[index])
        .collect();
    let mut declare = |name: String, domain: &Domain, lowering: &mut Lowering, variable: Term| {
        lowering.bind(variable, leaves.len(), domain, &Interval::ALL);
        leaves.push(scope.claim(&name));
        (
            leaves[leaves.len() - 1].clone(),
            lustre.spell(layout.type_of(domain)),
        )
    };
    for memory in &memories {
        budget.spend(30)?;
        let name = identifier(&memory.name, Language::C);
        let name = if memory.variable == contract.first {
            name
        } else {
            format!("pre_{name}")
        };
        node.locals.push(declare(
            name,
            &memory.domain,
            &mut lowering,
            memory.variable,
        ));
        lowering.mean(memory.next, &memory.domain);
    }
    lowering.lower(stated.chain(memories.iter().map(|memory| memory.next)))?;
    let mut claims: Vec<Id> = duties.iter().map(|duty| lowering.get(duty.term)).collect();
    let (mut names, mut recurrences) = (Map::default(), Vec::new());
    for memory in &memories {
        budget.spend(30)?;
        let next = lowering.convert(lowering.get(memory.next), &memory.domain);
        names.entry(next).or_insert_with(|| memory.name.clone());
        recurrences.push((lowering.value(&memory.start(), &memory.domain), next));
    }
    for local in &contract.locals {
        lowering
            .find(local.term)
            .map(|id| names.entry(id).or_insert_with(|| local.name.clone()));
    }

    let mut assertions: Vec<(String, Id)> = Vec::new();
    let open = |input: &&Signal| {
        matches!(
            input.domain,
            Domain::Range(None, _) | Domain::Range(_, None)
        )
    };
    let mut bounded: Vec<&Signal> = contract.inputs.iter().filter(open).collect();
    let watched = contract
        .terms
        .variables(shared.map(|assumption| assumption.term));
    for output in contract
        .outputs
        .iter()
        .filter(|output| watched.binary_search(&output.term).is_ok())
    {
        node.inputs.push(declare(
            format!("some_{}", output.name),
            &output.domain,
            &mut lowering,
            output.term,
        ));
        bounded.extend(matches!(output.domain, Domain::Range(..)).then_some(output));
    }
    if !watched.is_empty() {
        lowering.forget();
        lowering.lower(
            contract
                .assumptions
                .iter()
                .map(|assumption| assumption.term),
        )?;
    }
    for signal in bounded {
        let value = lowering.get(signal.term);
        for (comparison, end) in ends(&mut lowering, &Interval::of_domain(&signal.domain)) {
            assertions.push((
                String::new(),
                lowering.graph.compare(comparison, value, end),
            ));
        }
    }
    assertions.extend(
        contract
            .assumptions
            .iter()
            .map(|a| (statement(a), lowering.get(a.term))),
    );

    // The invariant is stated of what the memories and the registers will hold at the next step.
    lowering.forget();
    for (memory, &(_, next)) in memories.iter().zip(&recurrences) {
        lowering.alias(memory.variable, next);
    }
    lowering.lower(lemmas)?;
    let mut conjuncts: Vec<Id> = machine
        .invariant
        .iter()
        .map(|&term| lowering.get(term))
        .collect();
    for (register, variable) in machine.registers.iter().zip(&state) {
        budget.spend(20)?;
        let meaning = lowering.convert(lowering.get(register.meaning), &register.domain);
        let stored = lowering.leaf(leaves.len(), &register.domain);
        leaves.push(variable.0.clone());
        conjuncts.push(lowering.graph.compare(Comparison::Eq, stored, meaning));
    }
    claims.push(lowering.graph.junction(conjuncts, true));

    let graph = &lowering.graph;
    let mut roots: Vec<Root> = recurrences
        .iter()
        .map(|&(_, id)| (id, !graph[id].operands.is_empty()))
        .collect();
    roots.extend(
        assertions
            .iter()
            .map(|a| a.1)
            .chain(claims.iter().copied())
            .map(|id| (id, false)),
    );
    let plan = schedule(graph, &roots, &names, scope, budget)?;
    let printer = Printer::new(graph, &plan, &leaves, lustre);
    for (past, (initial, next)) in node.locals.iter().zip(recurrences) {
        let pre = if graph.as_constant(next).is_some() {
            ""
        } else {
            "pre "
        };
        node.body.code(&format!(
            "{} = {} -> {pre}{};",
            past.0,
            printer.constant(initial),
            printer.value(next)
        ));
        node.body.charge(budget)?;
    }
    node.locals.extend(state);
    lustre.define_locals(&mut node, printer)?;
    for (comment, id) in assertions {
        node.body.gap();
        if !comment.is_empty() {
            node.body.prose("--", "--  ", &comment);
        }
        node.body.code(&format!("assert {};", printer.value(id)));
        node.body.charge(budget)?;
    }
    let comments = duties.iter().map(|duty| statement(duty));
    let comments = comments.chain(["This makes the proof inductive.".into()]);
    for ((name, id), comment) in properties.into_iter().zip(claims).zip(comments) {
        node.body.gap();
        node.body.prose("--", "--  ", &comment);
        equation(&mut node.body, printer, &name, id);
        node.body.line(&format!("--%PROPERTY {name};"));
        node.locals.push((name, "bool".into()));
        node.body.charge(budget)?;
    }
    Ok(node)
}
