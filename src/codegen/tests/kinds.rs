//! The code of shields and of monitors.

use super::play::{Program, agree, lint};
use super::*;
use crate::explain::tests::{random, seeds};
use crate::implement::monitor;
use crate::implement::testing::shield_of;
use crate::system::{Domain, Judge, Signal, System};
use crate::term::{Term, Value};

const RESERVOIR: &str = include_str!("../../../examples/reservoir.lus");

fn monitor_of(system: System) -> Implementation {
    monitor(system, &Budget::unlimited()).unwrap()
}

#[test]
fn a_shield_and_a_monitor_read_well() {
    let shield = files(&shield_of(RESERVOIR), &[Target::C], Reals::Double);
    snapshot("shield", shield);
    let monitor = files(&monitor_of(compile(RESERVOIR)), &[Target::C], Reals::Double);
    snapshot("monitor", monitor.into_iter().skip(1).collect());
}

#[test]
fn shields_agree_with_the_interpreter_in_every_target() {
    let machines = [CROSSING, RESERVOIR, NAMES, SHAPES].map(shield_of);
    agree(&machines, Reals::Exact, 100);
    machines.iter().for_each(proofs::assert_proved);
}

#[test]
fn the_certificate_fails_if_a_safe_proposal_does_not_pass() {
    let mut machine = shield_of("node imported n() returns (y: int); con guarantee y >= 0; noc");
    machine.outputs[0] = machine.contract.terms.int(0);
    for answers in proofs::answers(&text(&machine, Target::Certificate)) {
        assert_eq!(answers.iter().filter(|&answer| answer == "sat").count(), 1);
    }
    assert!(crate::realize::proof::discharge(&mut machine, &Budget::unlimited()).is_err());
}

#[test]
fn what_only_a_machine_can_propose_is_corrected() {
    let machine = shield_of(
        "type gear = enum { Park, Drive, Low };
        node imported n(x: subrange [0, 9] of int) returns (r: real; g: gear; k: int);
        con guarantee 3.0 * r <= 6.0 + real(x) and r >= -1.0; guarantee 0 <= k and 7 * k <= x; noc",
    );
    assert_eq!(facts(&machine, Reals::Double).unwrap().overflow, [""; 0]);
    let main = r#"#include "n_shield.h"
        #include <math.h>
        #include <stdio.h>
        int main(void) {
            const n_shield_Proposal all[] = {
                {1.0, n_shield_Low, 1}, {NAN, n_shield_Low, 1}, {-INFINITY, n_shield_Low, 1},
                {1e308, n_shield_Low, 1}, {1.0, (n_shield_gear)7, 1}, {1.0, n_shield_Low, INT64_MAX},
                {1.0, n_shield_Low, INT64_MIN}};
            n_shield_state state;
            n_shield_init(&state);
            for (int i = 0; i < 7; i++) {
                const n_shield_inputs in = {9, all[i]};
                n_shield_outputs out;
                if (n_shield_check_inputs(&state, &in) || n_shield_step(&state, &in, &out)) return 1;
                printf("%g %d %d %d, ", out.r, (int)out.g, (int)out.k, out.corrected);
            }
            return 0;
        }"#;
    let run = Program::with_main(&machine, Reals::Double, main).run(&[], b"");
    assert_eq!(
        (run.status, run.output.as_str()),
        (
            0,
            "1 2 1 0, 0 2 1 1, 0 2 1 1, 5 2 1 1, 1 0 1 1, 1 2 1 1, 1 2 0 1, "
        )
    );
}

#[test]
fn monitors_are_clean_rust() {
    let (folder, mut modules) = (tempfile::tempdir().unwrap(), String::new());
    for (index, source) in [CROSSING, VALVE, NAMES, SHAPES].into_iter().enumerate() {
        let machine = monitor_of(compile(source));
        let file = folder.path().join(format!("m{index}.rs"));
        std::fs::write(file, text(&machine, Target::Rust)).unwrap();
        modules += &format!("mod m{index};\n");
        Program::check_syntax(&machine, Reals::Double);
    }
    lint(folder.path(), &modules);
}

/// The judge of `lusyn monitor` shares nothing with the machine but the evaluation of terms.
#[test]
fn monitors_agree_with_the_judge_on_random_logs() {
    let (budget, mut broken) = (Budget::unlimited(), [0; 2]);
    for seed in seeds(300) {
        let (mut system, mut dice) = (random::system(seed), fastrand::Rng::with_seed(seed));
        let machine = monitor_of(system.clone());
        system.doubt_subranges();
        let (mut judge, mut state) = (Judge::new(&mut system, Term::TRUE), machine.start());
        let mut outcome = 0;
        for _ in 0..40 {
            let value = |signal: &Signal| match signal.domain {
                Domain::Bool => Value::Bool(dice.bool()),
                _ => Value::Number((dice.i64(0..=2) + i64::from(dice.u8(..30) == 0)).into()),
            };
            let row: Vec<Value> = machine.contract.inputs.iter().map(value).collect();
            let ruling = judge.hear(&system, &row, &budget).unwrap();
            judge.advance();
            let outputs = machine.step(&mut state, &row).unwrap();
            let (assumptions, guarantees) = outputs[1..].split_at(system.assumptions.len());
            for (side, (flags, found)) in [
                (guarantees, ruling.guarantees),
                (assumptions, ruling.assumptions),
            ]
            .into_iter()
            .enumerate()
            .rev()
            {
                let set: Vec<usize> = (0..flags.len()).filter(|&f| flags[f].is_true()).collect();
                assert_eq!(set, found, "seed {seed}");
                if outcome == 0 && !found.is_empty() {
                    (outcome, broken[side]) = (side as i64 + 1, broken[side] + 1);
                }
            }
            assert_eq!(outputs[0], Value::Number(outcome.into()), "seed {seed}");
        }
    }
    assert!(broken.iter().all(|&count| count > 50), "{broken:?}");
}
