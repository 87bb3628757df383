//! What each pass makes of a contract that calls for it. That the result is right, `implement` proves.

use lra::Rational;

use crate::budget::Budget;
use crate::diagnostic::Source;
use crate::explain::{Verdict, decide};
use crate::implement::implement;
use crate::realize::Options;
use crate::system::{Implementation, Interval, System};
use crate::term::{Node, Value};

pub fn compile(text: &str) -> System {
    try_compile(text).unwrap_or_else(|messages| panic!("{messages}"))
}

pub fn try_compile(text: &str) -> Result<System, String> {
    let compiled = crate::lustre::compile(Source::new("test.lus", text), None, &mut |_, _| {
        Err(String::new())
    });
    let messages = compiled
        .diagnostics
        .iter()
        .map(|d| d.render(&compiled.sources, false));
    compiled.system.ok_or_else(|| messages.collect())
}

/// The implementation of a system, if it has one.
pub fn realize(mut system: System) -> Option<Implementation> {
    let (options, budget) = (
        Options {
            synthesize: true,
            ..Options::default()
        },
        Budget::unlimited(),
    );
    match decide(&mut system, &options, &budget, &|_| ()).verdict {
        Verdict::Realizable(strategy) => {
            Some(implement(system, &strategy?, &budget, &|_| ()).unwrap())
        }
        _ => None,
    }
}

pub fn synthesize(text: &str) -> Implementation {
    realize(compile(text)).expect("the contract is realizable")
}

/// A contract whose input is `x`, and whose guarantee is `ok`.
pub fn contract(parameters: &str, locals: &str, body: &str) -> Implementation {
    synthesize(&format!(
        "node main({parameters}) returns (); var ok : bool; {locals}
        let {body}\n --%PROPERTY ok;\n --%REALIZABLE x;\n tel;"
    ))
}

fn range(low: i64, high: i64) -> Interval {
    Interval::new(low.into(), high.into())
}

fn numeric_range(machine: &Implementation) -> &Interval {
    let mut numeric = machine
        .registers
        .iter()
        .filter(|r| matches!(r.initial, Value::Number(_)));
    &numeric.next().expect("a numeric register").range
}

#[test]
fn random_games_get_proved_implementations() {
    let games = crate::explain::tests::seeds(600).map(crate::explain::tests::random::system);
    let machines: Vec<_> = games.filter_map(realize).collect();
    assert!(machines.len() > 100 && machines.iter().any(|machine| machine.registers.len() > 1));
}

#[test]
fn an_output_that_can_stay_constant_does() {
    let machine = contract(
        "x, y : real",
        "",
        "ok = y <= 7.0 and (true -> y - pre y <= 0.5 and (x > 0.0 => y >= pre y));",
    );
    assert!(
        machine
            .contract
            .terms
            .as_value(machine.outputs[0])
            .is_some()
    );
    assert!(machine.registers.is_empty());
}

#[test]
fn dead_and_equal_branches_go() {
    let body = "assert x < 100;
        ok = y = (if x > 200 then 1 else if x > 0 then (if x > -5 then 2 else 3) else if x = 0 then x else x);";
    assert_eq!(contract("x, y : int", "", body).branches(), 2);
}

#[test]
fn one_affine_law_replaces_branches() {
    let machine = synthesize(include_str!("../../../examples/mixing_valve.lus"));
    assert!(
        matches!(machine.contract.terms.node(machine.outputs[0]), Node::Sum(parts, _) if parts.len() == 1)
    );
    assert_eq!(machine.branches(), 1);
    // The band is 20 wide and bends by 5, so the widest margin is 7.5.
    for (demand, low) in [(0, 0), (50, 20), (100, 50)] {
        let opening = machine
            .step(&mut machine.start(), &[Value::Number(demand.into())])
            .unwrap();
        assert!(
            range(low + 5, low + 15).contains(&Interval::of_value(&opening[0])),
            "{opening:?}"
        );
    }
}

#[test]
fn an_initial_value_replaces_the_flag() {
    let machine = contract(
        "x : bool; y : int",
        "n : int;",
        "n = 5 -> pre n + 2; ok = y = n;",
    );
    let initials: Vec<_> = machine
        .registers
        .iter()
        .map(|register| register.initial.clone())
        .collect();
    assert_eq!(initials, [Value::Number(3.into())]);
}

#[test]
fn state_that_is_not_read_or_is_held_twice_goes() {
    let body = "a = 0 -> pre a + 1; b = x; ok = a >= 0 and y = (0 -> pre x + pre b);";
    assert_eq!(
        contract("x, y : int", "a, b : int;", body).registers.len(),
        1
    );
}

#[test]
fn counters_keep_only_what_matters() {
    let count = "n = if x then (0 -> pre n) + 1 else 0;";
    let timer = contract(
        "x, y : bool",
        "n : int;",
        &format!("{count} ok = y = (n > 10);"),
    );
    assert_eq!(*numeric_range(&timer), range(0, 11));
    let divider = contract(
        "x, y : bool",
        "n : int;",
        &format!("{count} ok = y = (n mod 6 = 1);"),
    );
    assert_eq!(*numeric_range(&divider), range(0, 5));
    let body = "n = (0 -> pre n) + (if x then 1 else -1);
        tripped = n > 2 or n < -2 or (false -> pre tripped); ok = y = tripped;";
    let latch = contract("x, y : bool", "n : int; tripped : bool;", body);
    assert_eq!(*numeric_range(&latch), range(-2, 2));
    let total = contract(
        "x : bool; y : int",
        "n : int;",
        &format!("{count} ok = y = n;"),
    );
    assert_eq!(numeric_range(&total).high, None);
}

#[test]
fn the_solver_finds_bounds_that_are_not_written() {
    let machine = contract(
        "x, y : int",
        "",
        "assert (if x < 0 then -x else x) <= 9; ok = y = 3 * x;",
    );
    assert_eq!(machine.input_ranges, [range(-9, 9)]);
}

#[test]
fn denominators_do_not_grow() {
    for guarantee in [
        "y > 0.0 and y < 1.0 and (true -> y > pre y)",
        "y > 0.0 and y < 1.0 and y <> x and (true -> y <> pre y and y - pre y < 0.1 and pre y - y < 0.1)",
        "y = 0.7 -> y - (pre y / 3.0 + x) <= 0.01 and y - (pre y / 3.0 + x) >= -0.01",
    ] {
        let machine = contract(
            "x, y : real",
            "",
            &format!("assert 0.0 <= x and x <= 1.0; ok = {guarantee};"),
        );
        let mut state = machine.start();
        for step in 0..500 {
            let outputs = machine
                .step(&mut state, &[Value::Number(Rational::new(step % 9, 8))])
                .unwrap();
            assert!(
                outputs[0].number().bits() < 40,
                "step {step} of {guarantee}"
            );
        }
    }
}

#[test]
fn the_interpreter_names_what_an_input_breaks_and_keeps_its_state() {
    let body = "assert x <> 3; assert true -> x > pre x; ok = y = (0 -> pre x);";
    let machine = contract("x : subrange [0, 9] of int; y : int", "", body);
    let mut state = machine.start();
    let mut step = |x: i64| machine.step(&mut state, &[Value::Number(x.into())]);
    assert_eq!(step(4), Ok(vec![Value::Number(0.into())]));
    assert_eq!(step(3), Err(vec![0, 1]));
    assert_eq!(step(2), Err(vec![1]));
    assert_eq!(step(5), Ok(vec![Value::Number(4.into())]));
}
