//! `monitor`, and the monitors that `synth` writes.

use std::io::Write;

use serde_json::json;

use super::{Folder, LUSYN};
use crate::{DOOR, RATE_LIMITER, endless, snapshot, spec};

const RESERVOIR: &str = include_str!("../../../examples/reservoir.lus");

/// The exit status, with the outcome, the step, the names of the requirements, and `doomed`.
fn judge(contract: &str, log: &str) -> (i32, serde_json::Value) {
    let judged = (Folder::new().with("a.lus", contract)).run(LUSYN, "monitor a.lus --json", log);
    let found = judged.json();
    let requirements = found["requirements"].as_array().unwrap().iter();
    let names: Vec<_> = requirements.map(|r| r["name"].clone()).collect();
    let summary = json!([found["outcome"], found["step"], names, found["doomed"]]);
    (judged.status, summary)
}

#[test]
fn it_names_the_requirement_the_line_the_fault_and_the_step_of_no_return() {
    let log = "Plant log\n\ndemand;order\n1;2,5\n2;1\n1;0\n2;0\n2;0\nnot read\n";
    let folder = Folder::new().with("a.lus", RESERVOIR).with("a.csv", log);
    snapshot(
        "cli_monitor",
        &folder.lusyn("monitor a.lus a.csv").expect(1).out,
    );
    let found = folder.lusyn("monitor a.lus a.csv --json").json();
    let fields = ["step", "line", "doomed", "no_return", "fault"].map(|name| &found[name]);
    assert_eq!(json!(fields), json!([4, 8, 0, 3, "component"]));
}

#[test]
fn each_outcome_has_its_status() {
    let log = |rows: &str| judge(RESERVOIR, &format!("demand,order\n{rows}"));
    assert_eq!(log(""), (0, json!(["held", null, [], null])));
    assert_eq!(log("1,1\n1,0\n"), (0, json!(["held", null, [], 1])));
    assert_eq!(
        log("1,1\n1,3\n"),
        (1, json!(["guarantee", 1, ["the pipe suffices"], 1]))
    );
    assert_eq!(
        log("1,1\n3,3\n"),
        (4, json!(["assumption", 1, ["demand is bounded"], null]))
    );
    let folder = Folder::new().with("a.lus", RESERVOIR);
    for (log, fault) in [
        ("demand\n1\n", "no column for order"),
        ("demand,order\n1,1\n1,x\n", "line 3: order"),
    ] {
        let error = folder.run(LUSYN, "monitor a.lus", log).expect(2).err;
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn a_subrange_is_an_assumption_on_an_input_and_a_guarantee_on_an_output() {
    let contract = spec(
        "x: subrange [0, 3] of int",
        "y: subrange [0, 3] of int",
        "guarantee y >= x;",
    );
    assert_eq!(
        judge(&contract, "x,y\n4,4\n"),
        (4, json!(["assumption", 0, ["range of x"], null]))
    );
    assert_eq!(
        judge(&contract, "x,y\n3,4\n"),
        (1, json!(["guarantee", 0, ["range of y"], 0]))
    );
}

#[test]
fn an_assumption_on_outputs_is_the_fault_of_whoever_could_have_met_it() {
    let contract = "node n(x, y: int) returns (ok: bool);
        let assert 0 <= y and y <= x; ok = true; --%PROPERTY ok;\n--%REALIZABLE x;\ntel";
    let folder = Folder::new().with("a.lus", contract);
    for (log, fault) in [("x,y\n1,2\n", "component"), ("x,y\n-1,0\n", "environment")] {
        let judged = folder.run(LUSYN, "monitor a.lus --json", log).expect(4);
        assert_eq!(judged.json()["fault"], fault);
    }
}

#[test]
fn it_needs_no_verdict() {
    assert_eq!(
        judge(&endless(), "y\n0\n1\n"),
        (1, json!(["guarantee", 1, ["quiet"], null]))
    );
    let folder = Folder::new()
        .with("door.lus", DOOR)
        .with("a.lus", endless());
    folder.lusyn("synth a.lus -o a --emit monitor").expect(0);
    assert_eq!(folder.list("a"), ["spec_monitor.c", "spec_monitor.h"]);
    folder
        .lusyn("synth door.lus -o b --emit rust,monitor")
        .expect(1);
    assert_eq!(folder.list("b"), ["door_monitor.rs"]);
}

#[test]
fn it_answers_before_the_pipe_is_closed() {
    let folder = Folder::new().with("a.lus", RESERVOIR);
    let mut child = folder.command(LUSYN, "monitor a.lus").spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(b"demand,order\n1,9\n").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn the_generated_monitor_agrees_on_random_logs() {
    let mut dice = fastrand::Rng::with_seed(1);
    let mut statuses = [0; 5];
    for (contract, node) in [(RATE_LIMITER, "rate_limiter"), (RESERVOIR, "reservoir")] {
        let folder = Folder::new().with("a.lus", contract);
        folder
            .lusyn("synth a.lus -o . --emit monitor --main")
            .expect(0);
        let words = format!(
            "-std=c99 -pedantic -Wall -Wextra -Werror {node}_monitor.c {node}_monitor_main.c"
        );
        folder.run("cc", &words, "").expect(0);
        for _ in 0..25 {
            let mut log = String::from("target,hold,command,demand,order\n");
            for step in 1..=dice.usize(..8) {
                let [target, command] = [(500, 1001), (step, 9)]
                    .map(|(usual, rare)| if dice.u8(..12) > 0 { usual } else { rare });
                let [demand, order] = [9, 11].map(|most| f64::from(dice.u8(..=most)) / 4.0);
                log += &format!("{target},false,{command},{demand},{order}\n");
            }
            let compiled = folder.run(folder.path("a.out"), "", &log);
            for reals in ["exact", "double"] {
                let words = format!("monitor a.lus --json --reals {reals}");
                let found = folder
                    .run(LUSYN, &words, &log)
                    .expect(compiled.status)
                    .json();
                let expected = match found["step"].as_u64() {
                    Some(step) => format!("at step {step}, line {}:", found["line"]),
                    None => format!("for {} steps", found["steps"]),
                };
                let names = found["requirements"].as_array().unwrap().iter();
                for part in names
                    .map(|r| r["name"].as_str().unwrap())
                    .chain([&*expected])
                {
                    assert!(compiled.out.contains(part), "{log}{}", compiled.out);
                }
            }
            statuses[compiled.status as usize] += 1;
        }
    }
    assert!(
        [0, 1, 4].iter().all(|&status| statuses[status] > 3),
        "{statuses:?}"
    );
}
