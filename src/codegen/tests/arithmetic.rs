//! Machine arithmetic: right or reported, and never undefined.

use lra::Rational;

use super::play::table;
use super::{Program, VALVE, agree, compile, contract, facts, synthesize, text};
use crate::budget::Budget;
use crate::codegen::{Facts, Reals, Refusal, Target};
use crate::implement::implement;
use crate::system::{Implementation, Strategy};
use crate::term::random::Generator;
use crate::term::{Sort, Substitution, Term, Value};

/// Outputs that are random terms over the inputs and their past, of which some are bounded.
fn random_machine(seed: u64) -> Implementation {
    let mut system = compile(
        "node random(b : bool; i : int; j : subrange [-4, 4] of int; r : real;
            p : bool[6]; q : int[6]; s : real[4]) returns (ok : bool);
        let ok = true -> pre b or pre j > 0 or pre r > 0.0 or true;
        --%PROPERTY ok;\n--%REALIZABLE b, i, j, r;\n tel;",
    );
    let mut random = Generator::new(seed, [2, 3, 2]);
    let past = |name: &str| {
        system
            .memories
            .iter()
            .find(|memory| memory.name == name)
            .unwrap()
            .variable
    };
    let [b, i, j, r] = [0, 1, 2, 3].map(|index| system.inputs[index].term);
    let mut import: Substitution = random
        .variables
        .clone()
        .into_iter()
        .zip([b, past("b"), i, j, past("j"), r, past("r")])
        .collect();
    let mut outputs = Vec::new();
    for output in &system.outputs {
        let sort = output.domain.sort();
        let [mut term, other] = [3, 1].map(|depth| random.term(sort, depth));
        term = match (sort, random.dice.u8(..12)) {
            (Sort::Int, 0) => random.terms.div(term, other),
            (Sort::Int, 1) => random.terms.modulo(term, other),
            (Sort::Real, 0 | 1) => random.terms.quotient(term, other),
            (Sort::Int | Sort::Real, 2) => random.terms.mul(term, other),
            _ => term,
        };
        outputs.push(import.import(&random.terms, &mut system.terms, term));
    }
    let legal = system.inputs[2].domain.contains(&mut system.terms, j);
    let equations: Vec<_> = (system.outputs.iter().zip(&outputs))
        .map(|(o, &value)| system.terms.equal(o.term, value))
        .collect();
    system.guarantees[0].term = system.terms.and(equations);
    implement(
        system,
        &Strategy {
            outputs,
            invariant: Term::TRUE,
            legal,
            whole: false,
        },
        &Budget::unlimited(),
        &|_| (),
    )
    .unwrap()
}

#[test]
fn random_terms_keep_their_values() {
    let cases = std::env::var("LUSYN_CASES").map_or(4, |cases| cases.parse().unwrap());
    agree(
        &(0..cases).map(random_machine).collect::<Vec<_>>(),
        Reals::Exact,
        100,
    );
}

#[test]
fn at_the_limits_a_step_is_right_or_reports_an_overflow() {
    let guarantees = [
        "y = x[0] + x[1]",
        "y = x[0] - x[1]",
        "y = x[0] * x[1]",
        "y = x[0] div x[1]",
        "y = x[0] mod x[1]",
        "y = x[0] div 7 + x[1] mod 7",
        "y = (if x[0] < 5 then x[0] + 1 else if x[1] > 0 then -x[1] else 0)",
    ];
    let cases: String = (guarantees.iter().enumerate())
        .map(|(case, g)| format!("(x[2] = {case} => {g}) and "))
        .collect();
    let machine = contract("x : int[3]; y : int", "", &format!("ok = {cases} true;"));
    let program = Program::build(&machine, Reals::Double);
    let limits = [
        i64::MIN,
        i64::MIN + 1,
        -3037000500,
        -1,
        0,
        1,
        3037000500,
        i64::MAX,
    ];
    for case in 0..guarantees.len() as i64 {
        let rows = limits
            .iter()
            .flat_map(|&a| limits.map(|b| [a, b, case].map(|n| Value::Number(n.into())).to_vec()));
        let step = |row: &Vec<Value>| machine.step(&mut machine.start(), row).unwrap();
        let (fit, unfit): (Vec<_>, Vec<_>) =
            rows.partition(|row| step(row)[0].number().to_i64().is_some());
        let run = program.run(&[], table(&machine.contract.inputs, &fit).as_bytes());
        assert_eq!(
            run.output,
            table(
                &machine.contract.outputs,
                &fit.iter().map(step).collect::<Vec<_>>()
            ),
            "{case}"
        );
        for row in unfit {
            assert_eq!(
                program
                    .run(&[], table(&machine.contract.inputs, &[row]).as_bytes())
                    .status,
                3,
                "{case}"
            );
        }
    }
}

#[test]
fn exact_reals_compare_without_overflow() {
    let machine = contract("x : real[2]; y : bool", "", "ok = y = (x[0] < x[1]);");
    assert!(facts(&machine, Reals::Exact).unwrap().overflow.is_empty());
    let parts = [i64::MAX, i64::MAX - 1, i64::MAX - 2, 1, 2];
    let reals: Vec<Rational> = parts
        .iter()
        .flat_map(|&a| parts.map(|b| [Rational::new(a, b), Rational::new(-a, b)]))
        .flatten()
        .collect();
    let pairs = || reals.iter().flat_map(|a| reals.iter().map(move |b| (a, b)));
    let rows: String = pairs().map(|(a, b)| format!("{a},{b}\n")).collect();
    let expected: String = pairs().map(|(a, b)| format!("{}\n", a < b)).collect();
    assert_eq!(
        Program::build(&machine, Reals::Exact)
            .run(&[], format!("x[0],x[1]\n{rows}").as_bytes())
            .output,
        format!("y\n{expected}")
    );
}

#[test]
fn an_overflow_counts_only_in_a_branch_that_is_taken() {
    let body = "big = 3 * x[0] + 5 * x[1] + 7;
        ok = y = (if x[2] = 1 then big else 0) and z = (if x[2] = 2 then big else 1);";
    let machine = contract("x : int[3]; y, z : int", "big : int;", body);
    let program = Program::build(&machine, Reals::Double);
    for (choice, status) in [(0, 0), (1, 3), (2, 3)] {
        let rows = format!("x[0],x[1],x[2]\n{},0,{choice}\n", i64::MAX);
        assert_eq!(program.run(&[], rows.as_bytes()).status, status);
    }
    agree(&[machine], Reals::Double, 50);
}

#[test]
fn a_failed_step_changes_nothing() {
    let body = "assert 0 <= x.n and x.n <= 9; ok = count = (0 -> pre count) + x.big and y = 2.0 * x.r and z = x.n + 1;";
    let machine = synthesize(&format!(
        "type t = struct {{ big, n : int; r : real }};
        node top(x : t; count, z : int; y : real) returns (ok : bool); let {body}
        --%PROPERTY ok;\n--%REALIZABLE x;\n tel;"
    ));
    let main = r#"#include "top.h"
        #include <math.h>
        #include <stdio.h>
        int main(void) {
            const top_inputs rows[] = {{{5, 1, 1.0}}, {{INT64_MAX, 1, 1.0}}, {{1, 1, NAN}}, {{1, 1, -INFINITY}},
                {{1, 1, 1e308}}, {{1, INT64_MAX, 1.0}}, {{1, 2, 4.0}}};
            top_state state;
            top_outputs out;
            top_init(&state);
            for (int i = 0; i < 7; i++) {
                printf("%d ", (int)top_check_inputs(&state, &rows[i]));
                printf("%d ", (int)top_step(&state, &rows[i], &out));
                printf("%d %d %g\n", (int)out.count, (int)out.z, out.y);
            }
        }"#;
    let output = Program::with_main(&machine, Reals::Double, main)
        .run(&[], b"")
        .output;
    assert_eq!(
        output,
        "0 0 5 2 2\n0 1 5 2 2\n2 2 5 2 2\n2 2 5 2 2\n0 1 5 2 2\n2 2 5 2 2\n0 0 6 3 8\n"
    );
}

/// Only the assumption bounds the sum, and the caller ignores it.
#[test]
fn illegal_inputs_cause_no_undefined_behaviour() {
    let body =
        "n = 2 * (0 -> pre n) + (if x then 1 else 0); assert n <= 1000; ok = y = n and n <= 1000;";
    let machine = contract("x : bool; y : int", "n : int;", body);
    assert!(facts(&machine, Reals::Double).unwrap().overflow.is_empty());
    let main = r#"#include "main.h"
        int main(void) {
            const main_inputs in = {true};
            main_state state;
            main_outputs out;
            main_init(&state);
            for (int i = 0; i < 200; i++) {
                main_step(&state, &in, &out);
            }
        }"#;
    assert_eq!(
        Program::with_main(&machine, Reals::Double, main)
            .run(&[], b"")
            .status,
        0
    );
}

#[test]
fn state_that_keeps_its_range_on_any_tested_input_is_not_clamped() {
    let machine = synthesize(include_str!("../../../examples/rate_limiter.lus"));
    let source = text(&machine, Target::C);
    let step = source.split("rate_limiter_check_inputs").next().unwrap();
    assert!(
        step.contains("in->target < -1000 || in->target > 1000"),
        "{step}"
    );
    assert!(
        step.contains("state->command = command;") && !step.contains("= 1000;"),
        "{step}"
    );
}

#[test]
fn the_facts_name_what_can_go_wrong() {
    let named = |overflow: &[&str], rounding: &[&str]| {
        let [overflow, rounding] =
            [overflow, rounding].map(|names| names.iter().map(|name| name.to_string()).collect());
        Ok(Facts {
            overflow,
            rounding,
            margin: false,
        })
    };
    assert_eq!(
        facts(&synthesize(VALVE), Reals::Double),
        named(&[], &[]).map(|facts| Facts {
            margin: true,
            ..facts
        })
    );
    assert_eq!(
        facts(&synthesize(VALVE), Reals::Exact),
        named(&["opening"], &[])
    );
    let copy = contract(
        "x, y : real; z : bool",
        "",
        "ok = y = x and z = (true -> x > pre x);",
    );
    assert_eq!(facts(&copy, Reals::Double), named(&[], &[]));
    let tenth = contract("x : real; z : bool", "", "ok = z = (x > 0.1);");
    assert_eq!(facts(&tenth, Reals::Double), named(&[], &["ok"]));
    let assumed = contract(
        "x, y : real",
        "",
        "assert y = 0.1; assert x <= (0.0 -> pre y); ok = x <= 0.1;",
    );
    assert_eq!(
        facts(&assumed, Reals::Double),
        named(&[], &["ok", "assumption 1"])
    );
    let guarded = contract(
        "x, y, z : int",
        "",
        "ok = y = (if x < 9 then x + 1 else 0) and z = x - 1;",
    );
    assert_eq!(facts(&guarded, Reals::Double), named(&["z"], &[]));
    assert!(text(&guarded, Target::C).contains("in->x + 1"));
}

#[test]
fn a_constant_that_does_not_fit_is_an_error_unless_it_is_only_compared() {
    let huge = contract("x, y : int", "", "ok = y = 18446744073709551616;");
    let message =
        "the code needs the constant 18446744073709551616, which does not fit a 64-bit integer";
    assert!(
        matches!(facts(&huge, Reals::Double), Err(Refusal::Unfit(unfit)) if unfit.to_string() == message)
    );
    Program::check_syntax(
        &contract(
            "x : subrange [0, 18446744073709551615] of int; y : int",
            "",
            "ok = y = x;",
        ),
        Reals::Double,
    );
}

/// Each of these folds to a constant that the contract does not hold, and that does not fit.
#[test]
fn a_constant_that_is_not_in_the_contract_is_no_obstacle() {
    let big = "9000000000000000000";
    let cases = [
        (
            "int",
            "int",
            format!("y = ({big} -> pre y - 1000000000000000000)"),
            "0 0",
            "9000000000000000000 8000000000000000000",
        ),
        (
            "int",
            "int",
            format!("y = x + {big} + {big}"),
            "-9000000000000000000",
            big,
        ),
        (
            "int",
            "int",
            "y = (if x > 0 then 4000000000 * (4000000000 * x) else 0)".into(),
            "-5",
            "0",
        ),
        (
            "int",
            "int",
            "y = (x div 4000000000) div 4000000000".into(),
            "-5 5",
            "-1 0",
        ),
        (
            "int",
            "bool",
            format!("y = (x - {big} < {big})"),
            big,
            "true",
        ),
        (
            "int",
            "bool",
            format!("y = ((0 -> pre x) + {big} + {big} > x)"),
            "-1 -1",
            "true true",
        ),
        (
            "real",
            "bool",
            "y = (0.0000000001 * (0.0000000001 * x) < 1.0)".into(),
            "7",
            "true",
        ),
        (
            "real",
            "bool",
            "y = (10000000000.0 * (10000000000.0 * x) < 1.0)".into(),
            "0 1/9000000000000000000",
            "true false",
        ),
        (
            "int",
            "int",
            "y > 9223372036854775807 or y < -5".into(),
            "0",
            "-6",
        ),
    ];
    for (from, to, guarantee, inputs, outputs) in cases {
        let machine = contract(
            &format!("x : {from}; y : {to}"),
            "",
            &format!("ok = ({guarantee});"),
        );
        let ran = Program::build(&machine, Reals::Exact)
            .run(&[], format!("x {inputs}").replace(' ', "\n").as_bytes());
        assert_eq!(
            ran.output,
            format!("y {outputs} ").replace(' ', "\n"),
            "{guarantee}: {}",
            ran.errors
        );
    }
}

#[test]
fn outputs_that_fit_are_preferred() {
    let big = "9000000000000000000";
    for guarantee in [
        "y > 9223372036854775807 or y < x and y < -5".into(),
        format!("y - z > {big} + {big}"),
        format!("y + z > {big} + {big}"),
        format!("y = z + {big} + 1000000000000000000"),
    ] {
        let machine = contract("x, y, z : int", "", &format!("ok = ({guarantee});"));
        let ran = Program::build(&machine, Reals::Double).run(&[], b"x\n7");
        assert_eq!(ran.status, 0, "{guarantee}");
    }
}

#[test]
fn code_that_could_take_no_first_step_is_refused() {
    let big = "9000000000000000000";
    for (ty, body, refusal) in [
        (
            "int",
            "assert x[0] > pre x[0] and pre x[0] >= 5; ok = y > x[0];".into(),
            Refusal::Inconsistent,
        ),
        (
            "int",
            "assert pre y > 0; ok = y = 1;".into(),
            Refusal::Inconsistent,
        ),
        (
            "int",
            format!("assert x[0] - {big} > {big}; ok = y = 1;"),
            Refusal::NoStepFits,
        ),
        (
            "int",
            format!("assert x[0] > {big} and x[1] > 2 * x[0]; ok = y = 1;"),
            Refusal::NoStepFits,
        ),
        (
            "int",
            format!("assert x[0] > {big}; ok = y = 2 * x[0];"),
            Refusal::NoStepFits,
        ),
        (
            "real",
            "assert x[0] > 0.0 and 1.0e200 * x[0] < 1.0e-200; ok = y = 1.0;".into(),
            Refusal::NoStepFits,
        ),
    ] {
        let machine = contract(&format!("x : {ty}[2]; y : {ty}"), "", &body);
        for reals in [Reals::Double, Reals::Exact] {
            assert_eq!(facts(&machine, reals), Err(refusal.clone()), "{body}");
        }
    }
    let body = format!("assert x[0] - {big} > {big} or x[1] = 3; ok = y = x[0];");
    assert!(facts(&contract("x : int[2]; y : int", "", &body), Reals::Double).is_ok());
}
