//! The proof obligations as SMT-LIB, for solvers that are not ours.
//!
//! Invariant: the file is quantifier-free, and keeps the contract and the implementation apart:
//! they share the inputs and the outputs, and only the invariant relates their states.

use super::File;
use super::facts::statement;
use super::names::{Language, identifier};
use super::text::{Lines, harmless};
use crate::smtlib::print::{self, Printer};
use crate::system::{Implementation, Signal};
use crate::term::{Set, Sort, Substitution, Term, Terms};

struct Script {
    terms: Terms,
    printer: Printer,
    lines: Lines,
    /// The terms that have a symbol.
    named: Set<Term>,
}

pub fn emit(machine: &Implementation) -> File {
    let contract = &machine.contract;
    let (terms, printer, lines, named) = (
        contract.terms.clone(),
        Printer::default(),
        Lines::default(),
        Set::default(),
    );
    let mut script = Script {
        terms,
        printer,
        lines,
        named,
    };
    let [invariant, allowed] = ["invariant", "allowed"].map(|name| script.printer.fresh(name));
    let stated = || {
        contract
            .assumptions
            .iter()
            .chain(&contract.guarantees)
            .map(|r| r.term)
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
    script.section("What the contract remembers, and the state of the implementation.");
    let (mut state, mut starts, mut relation) = (Vec::new(), Vec::new(), machine.invariant.clone());
    for memory in &memories {
        let name = if memory.variable == contract.first {
            "first".into()
        } else {
            format!("pre.{}", memory.name)
        };
        state.push((memory.variable, script.declare(memory.variable, &name)));
        starts.push(memory.start());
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
    let holds = |arguments: Vec<String>| format!("({invariant} {})", arguments.join(" "));
    let starts = state
        .iter()
        .zip(&starts)
        .map(|(s, start)| print::value(start, script.terms.sort(s.0)));
    let at_first = holds(starts.collect());

    script.section("The implementation: its outputs, its next state, and its check of the inputs.");
    let roots: Vec<Term> = machine
        .roots()
        .iter()
        .map(|&root| own.apply(&mut script.terms, root))
        .collect();
    script.share(&roots);
    for (output, &value) in contract.outputs.iter().zip(&roots) {
        let symbol = script.define(&output.name, value);
        script.printer.alias(output.term, symbol);
    }
    let stores = machine
        .registers
        .iter()
        .zip(&roots[contract.outputs.len()..]);
    let stored: Vec<String> = stores
        .map(|(r, &next)| script.define(&format!("next.state.{}", r.name), next))
        .collect();
    let accepted = script.define("accepted", roots[roots.len() - 1]);

    script.section("The contract, on those outputs.");
    script.share(
        &stated()
            .chain(memories.iter().map(|m| m.next))
            .collect::<Vec<_>>(),
    );
    let mut next: Vec<String> = memories
        .iter()
        .map(|m| script.define(&format!("next.{}", m.name), m.next))
        .collect();
    next.extend(stored);
    let mut assumed = types(&mut script.terms, &contract.inputs, &contract.outputs);
    let mut kept = vec![script.define("typed", assumed)];
    for assumption in &contract.assumptions {
        script.lines.prose(";", ";  ", &statement(assumption));
        kept.push(script.define(&format!("assumption.{}", assumption.name), assumption.term));
    }
    let mut duties = Vec::new();
    for guarantee in &contract.guarantees {
        script.lines.prose(";", ";  ", &statement(guarantee));
        let symbol = script.define(&format!("guarantee.{}", guarantee.name), guarantee.term);
        duties.push((
            format!("The guarantee {} holds.", harmless(&guarantee.name)),
            symbol,
        ));
    }

    script
        .section("The environment may give these inputs: with some outputs, the assumptions hold.");
    assumed = script
        .terms
        .and(contract.assumptions.iter().map(|a| a.term).chain([assumed]));
    let (watched, mut some) = (script.terms.variables([assumed]), Substitution::default());
    for output in contract
        .outputs
        .iter()
        .filter(|output| watched.binary_search(&output.term).is_ok())
    {
        let variable = script.terms.variable("", output.domain.sort());
        script.declare(variable, &format!("some.{}", output.name));
        some.insert(output.term, variable);
    }
    let assumed = some.apply(&mut script.terms, assumed);
    let body = script.printer.term(&script.terms, assumed);
    script
        .lines
        .line(&format!("(define-fun {allowed} () Bool {body})"));

    script.obligation("The invariant holds at the first step.", &[], &at_first);
    script.section("From here on, the step is any at which the invariant holds.");
    script.lines.line(&format!(
        "(assert {})",
        holds(state.into_iter().map(|s| s.1).collect())
    ));
    let kept = format!("(and true {})", kept.join(" "));
    script.obligation("Allowed inputs pass the check.", &[&allowed], &accepted);
    let claim =
        "On inputs that pass the check, the outputs have their types and the assumptions hold.";
    script.obligation(claim, &[&accepted], &kept);
    for (claim, symbol) in duties {
        script.obligation(&claim, &[&allowed], &symbol);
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
        &holds(next),
    );

    let mut head = Lines::default();
    let title = format!(
        "A proof that a component keeps the contract {}.",
        harmless(&contract.name)
    );
    head.prose(
        ";",
        ";",
        &format!("{title} Generated by Lusyn; do not edit."),
    );
    head.line("; It stands if every answer is `unsat`: z3 FILE, cvc5 --incremental FILE, lusyn solve FILE.");
    head.line("; Enums are integers from 0. Arithmetic is exact, and an unguarded `pre` is its type's zero.");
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
    head.line(&format!("(set-logic {})", logic(&contract.terms, all)));
    File {
        name: format!("{}.smt2", identifier(&contract.name, Language::C)),
        text: format!("{}\n{}", head.text, script.lines.text),
    }
}

impl Script {
    fn section(&mut self, title: &str) {
        self.lines.gap();
        self.lines.prose(";", ";", title);
    }

    fn declare(&mut self, variable: Term, name: &str) -> String {
        let symbol = self.printer.name(variable, name);
        let sort = print::sort(self.terms.sort(variable));
        self.lines.line(&format!("(declare-const {symbol} {sort})"));
        symbol
    }

    fn define(&mut self, name: &str, term: Term) -> String {
        let (symbol, body) = (
            self.printer.fresh(name),
            self.printer.term(&self.terms, term),
        );
        let sort = print::sort(self.terms.sort(term));
        self.lines
            .line(&format!("(define-fun {symbol} () {sort} {body})"));
        symbol
    }

    /// Defines once what the roots would spell out twice.
    fn share(&mut self, roots: &[Term]) {
        let subterms = self
            .terms
            .subterms_where(roots.iter().copied(), |term| !self.named.contains(&term));
        let (mut used, mut shared) = (Set::default(), Set::default());
        let mut count = |term: Term| _ = !used.insert(term) && shared.insert(term);
        roots.iter().copied().for_each(&mut count);
        subterms
            .iter()
            .for_each(|&term| self.terms.node(term).for_each_child(&mut count));
        for term in subterms.into_iter().filter(|term| shared.contains(term)) {
            if !self.terms.is_variable(self.terms.strip_not(term).0)
                && self.terms.as_value(term).is_none()
            {
                self.named.insert(term);
                let symbol = self.define(&format!("t{}", self.named.len()), term);
                self.printer.alias(term, symbol);
            }
        }
    }

    fn obligation(&mut self, claim: &str, premises: &[&str], goal: &str) {
        self.section(claim);
        let premises: String = premises
            .iter()
            .map(|premise| format!("(assert {premise}) "))
            .collect();
        self.lines.line(&format!(
            "(push 1) {premises}(assert (not {goal})) (check-sat) (pop 1)"
        ));
    }
}

fn types(terms: &mut Terms, inputs: &[Signal], outputs: &[Signal]) -> Term {
    let each = inputs
        .iter()
        .chain(outputs)
        .map(|signal| signal.domain.contains(terms, signal.term));
    let each: Vec<Term> = each.collect();
    terms.and(each)
}

fn logic(terms: &Terms, roots: impl Iterator<Item = Term>) -> String {
    let all = terms.subterms(roots);
    let has = |sort: Sort| all.iter().any(|&term| terms.sort(term) == sort);
    let degree = if all.iter().any(|&term| terms.is_nonlinear(term)) {
        "N"
    } else {
        "L"
    };
    let numbers = match (has(Sort::Int), has(Sort::Real)) {
        (true, true) => "IR",
        (false, true) => "R",
        _ => "I",
    };
    format!("QF_{degree}{numbers}A")
}
