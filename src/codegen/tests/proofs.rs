//! Certificates and Lustre, as others would check them.

use std::process::Command;

use super::{CROSSING, compile, contract, realize, synthesize, text};
use crate::budget::Budget;
use crate::codegen::Target;
use crate::realize::Unproved;
use crate::realize::proof::discharge;
use crate::smtlib::Session;
use crate::system::Implementation;
use crate::term::{Term, Value};

/// The answers of our solver, if it can read the logic, and of each other that is installed.
pub fn answers(script: &str) -> Vec<Vec<String>> {
    let mut all = Vec::new();
    if !script.contains("(set-logic QF_N") {
        let mut session = Session::new(&Budget::unlimited());
        session.feed(script.as_bytes());
        session.end();
        all.push(
            std::iter::from_fn(|| session.respond())
                .map(|answer| answer.1.trim().to_string())
                .filter(|a| !a.is_empty())
                .collect(),
        );
    }
    let file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
    std::fs::write(&file, script).unwrap();
    for (solver, flag) in [("z3", "-smt2"), ("cvc5", "--incremental")] {
        match Command::new(solver).arg(flag).arg(file.path()).output() {
            Ok(done) => all.push(
                String::from_utf8_lossy(&done.stdout)
                    .lines()
                    .map(String::from)
                    .collect(),
            ),
            Err(_) => eprintln!("skipped: {solver} is not installed"),
        }
    }
    all
}

/// The Lustre with every input of its main node left to the environment. It is then realizable
/// exactly if its properties are valid.
fn is_valid_lustre(machine: &Implementation) -> bool {
    let lustre = text(machine, Target::Lustre);
    let (_, main) = lustre.rsplit_once("\nnode ").unwrap();
    let declarations = main
        .lines()
        .skip(1)
        .take_while(|line| !line.starts_with(')'));
    let inputs: Vec<&str> = declarations
        .map(|line| line.split_whitespace().next().unwrap())
        .collect();
    let system = compile(&lustre.replace(
        "--%MAIN;",
        &format!("--%MAIN;\n--%REALIZABLE {};", inputs.join(", ")),
    ));
    assert!(
        system.outputs.is_empty() && system.guarantees.len() > machine.contract.guarantees.len()
    );
    realize(system).is_some()
}

pub fn assert_proved(machine: &Implementation) {
    let script = text(machine, Target::Certificate);
    for answers in answers(&script) {
        assert_eq!(
            answers,
            vec!["unsat"; script.matches("(check-sat)").count()],
            "{script}"
        );
    }
    // Our own engines cannot always confirm a nonlinear property.
    let linear = machine.contract.nonlinear.is_empty();
    assert!(
        is_valid_lustre(machine) || !linear,
        "{}",
        text(machine, Target::Lustre)
    );
}

#[test]
fn a_mutated_implementation_fails_its_proofs() {
    let original = synthesize(CROSSING);
    let counter = original
        .registers
        .iter()
        .position(|register| register.name == "waited")
        .unwrap();
    let mutations: [&dyn Fn(&mut Implementation); 7] = [
        &|machine| machine.outputs[1] = machine.contract.terms.not(machine.outputs[1]),
        &|machine| machine.outputs[0] = machine.contract.terms.int(2),
        &|machine| machine.registers[counter].next = machine.registers[counter].variable,
        &|machine| machine.registers[counter].meaning = machine.registers[counter].variable,
        &|machine| machine.registers[counter].range.high = Some(1.into()),
        &|machine| machine.input_ranges[1].high = Some(200.into()),
        &|machine| machine.legal = Term::TRUE,
    ];
    for (index, mutate) in mutations.iter().enumerate() {
        let mut machine = original.clone();
        mutate(&mut machine);
        assert!(
            matches!(
                discharge(&mut machine, &Budget::unlimited()),
                Err(Unproved::Refuted(_))
            ),
            "{index}"
        );
        for answers in answers(&text(&machine, Target::Certificate)) {
            assert!(answers.iter().any(|answer| answer == "sat"), "{index}");
        }
        // The Lustre has neither ranges nor a check of the inputs.
        assert_eq!(is_valid_lustre(&machine), index >= 4, "{index}");
    }
}

#[test]
fn a_wrong_start_or_a_strict_check_fails_too() {
    let original = contract("x, y : int", "", "ok = y = (7 -> pre x);");
    let (mut late, mut strict) = (original.clone(), original);
    late.registers[0].initial = Value::Number(8.into());
    let (terms, x) = (&mut strict.contract.terms, strict.contract.inputs[0].term);
    let zero = terms.int(0);
    strict.legal = terms.le(x, zero);
    for mut machine in [late, strict] {
        assert!(discharge(&mut machine, &Budget::unlimited()).is_err());
        assert!(answers(&text(&machine, Target::Certificate))[0].contains(&"sat".into()));
    }
}

#[test]
fn a_nonlinear_contract_has_a_certificate_in_a_nonlinear_logic() {
    let machine = contract(
        "x : real[2]; y : real",
        "",
        "ok = y > x[0] * x[1] + (0.0 -> pre x[0] / x[1]);",
    );
    assert!(text(&machine, Target::Certificate).contains("(set-logic QF_NRA)"));
    assert_proved(&machine);
}

#[test]
fn text_from_the_contract_stays_in_its_comments() {
    let machine = synthesize(
        "node imported n(x : int) returns (y : int);
        con guarantee \"a */ int evil; /* ??/ (check-sat) | é \\ \" y > x; assume \"*/\" x > 0; noc",
    );
    super::agree(
        std::slice::from_ref(&machine),
        crate::codegen::Reals::Double,
        5,
    );
    let answers = answers(&text(&machine, Target::Certificate));
    assert!(
        answers.iter().all(|answers| *answers == ["unsat"; 6]),
        "{answers:?}"
    );
    assert!(is_valid_lustre(&machine));
}
