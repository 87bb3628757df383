//! Generated code, compiled and run against the interpreter, and read back by solvers and parsers.

mod arithmetic;
mod doubles;
mod driver;
mod grammars;
mod kinds;
pub mod play;
pub mod proofs;

use std::path::Path;

use super::*;
use crate::implement::testing::{compile, contract, realize, synthesize};
use play::{Program, agree};

const CROSSING: &str = include_str!("../../examples/level_crossing.lus");
const VALVE: &str = include_str!("../../examples/mixing_valve.lus");
const NAMES: &str = include_str!("tests/names.lus");
const SHAPES: &str = include_str!("tests/shapes.lus");

fn files(machine: &Implementation, targets: &[Target], reals: Reals) -> Vec<File> {
    emit(machine, targets, reals, &Budget::unlimited())
        .unwrap()
        .0
}

fn facts(machine: &Implementation, reals: Reals) -> Result<Facts, Refusal> {
    Ok(emit(machine, &[Target::C], reals, &Budget::unlimited())?.1)
}

fn text(machine: &Implementation, target: Target) -> String {
    files(machine, &[target], Reals::Double).pop().unwrap().text
}

fn snapshot(name: &str, files: Vec<File>) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    for file in files {
        let extension = file.name.rsplit('.').next().unwrap();
        settings.bind(|| insta::assert_snapshot!(format!("codegen_{name}_{extension}"), file.text));
    }
}

#[test]
fn snapshots() {
    let targets = [Target::C, Target::Rust, Target::Lustre];
    snapshot(
        "crossing",
        files(&synthesize(CROSSING), &targets, Reals::Double),
    );
    let valve = synthesize(VALVE);
    snapshot(
        "valve",
        files(&valve, &[Target::C, Target::Certificate], Reals::Double).split_off(1),
    );
    snapshot(
        "shapes",
        files(&synthesize(SHAPES), &[Target::C], Reals::Double).split_off(1),
    );
}

#[test]
fn every_target_agrees_with_the_interpreter() {
    let machines = [CROSSING, VALVE, NAMES, SHAPES].map(synthesize);
    agree(&machines, Reals::Exact, 200);
    machines.iter().for_each(proofs::assert_proved);
}

#[test]
fn no_name_of_a_node_collides() {
    for name in [
        "main", "size", "real_", "va", "short", "has", "is", "NODE", "REAL", "~x!",
    ] {
        let machine = synthesize(&format!(
            "type t = enum {{ list, of_, numbers, step, OK, add, fraction }};
            node {name}(x : t; a, b, c, y : real; z : t) returns (ok : bool);
            let ok = z = x and y = a + b; --%PROPERTY ok;\n--%REALIZABLE x, a, b, c;\n tel;"
        ));
        Program::check_syntax(&machine, Reals::Exact);
    }
}

#[test]
fn a_contract_may_lack_inputs_or_outputs() {
    let machines = [
        "node clock(y : int) returns (ok : bool); let ok = y = (0 -> pre y + 1);
        --%PROPERTY ok;\n--%REALIZABLE;\n tel;",
        "node sink(x : int) returns (ok : bool); let assert x > 0; ok = x >= 0;
        --%PROPERTY ok;\n--%REALIZABLE x;\n tel;",
    ]
    .map(synthesize);
    agree(&machines, Reals::Double, 20);
    machines.iter().for_each(proofs::assert_proved);
}

#[test]
fn a_long_delay_is_short_code() {
    let locals: String = (0..=3000).map(|i| format!("d{i} : bool; ")).collect();
    let chain: String = (0..3000)
        .map(|i| format!("d{} = false -> pre d{i}; ", i + 1))
        .collect();
    let machine = contract(
        "x, y : bool",
        &locals,
        &format!("d0 = x; {chain} ok = y = (d3000 or d7);"),
    );
    assert!(text(&machine, Target::C).lines().count() < 40);
    let rows = format!("x\ntrue\n{}", "false\n".repeat(3005));
    let output = Program::build(&machine, Reals::Double)
        .run(&[], rows.as_bytes())
        .output;
    let highs: Vec<usize> = output
        .lines()
        .skip(1)
        .enumerate()
        .filter(|row| row.1 == "true")
        .map(|row| row.0)
        .collect();
    assert_eq!(highs, [7, 3000]);
}

#[test]
fn deep_and_wide_terms_stay_within_the_limits_of_c() {
    let locals: String = (0..=400).map(|i| format!("v{i} : int; ")).collect();
    let step = |i: usize| {
        format!(
            "v{} = (if x[{}] > {i} then v{i} else x[{}]) + 1; ",
            i + 1,
            i % 7,
            i % 5
        )
    };
    let (chain, sum): (String, String) = (0..400).map(|i| (step(i), format!(" + x[{i}]"))).unzip();
    let machine = contract(
        "x : int[400]; y, z : int",
        &locals,
        &format!("v0 = 0; {chain} ok = y = v400 and z = 0{sum};"),
    );
    let source = text(&machine, Target::C);
    let depths = source.chars().scan(0, |depth, c| {
        *depth += i32::from("({".contains(c)) - i32::from(")}".contains(c));
        Some(*depth)
    });
    assert!(depths.max().unwrap() < 63 && source.lines().all(|line| line.len() < 200));
    Program::check_syntax(&machine, Reals::Double);
}

/// The realizable contracts of the corpus, or those whose path holds `LUSYN_ONLY`.
#[test]
fn the_corpus() {
    let Some(corpus) = std::env::var_os("LUSYN_CORPUS") else {
        return eprintln!("skipped: LUSYN_CORPUS is not set");
    };
    let read = |file: &str| {
        crate::diagnostic::decode(&std::fs::read(Path::new(&corpus).join(file)).unwrap())
    };
    let only = std::env::var("LUSYN_ONLY").unwrap_or_default();
    let mut machines = Vec::new();
    for row in read("contracts.tsv")
        .lines()
        .filter(|row| row.contains(&only))
    {
        // Those under kind2/ are the same contracts once more, and must be asked for.
        if let Some((file, _)) = row
            .split_once("\trealizable\t")
            .filter(|row| !row.0.starts_with("kind2/") || !only.is_empty())
        {
            eprintln!("{file}");
            machines.push(synthesize(&read(file)));
            proofs::assert_proved(&machines[machines.len() - 1]);
            grammars::assert_both_read(&machines[machines.len() - 1]);
        }
    }
    assert!(!machines.is_empty());
    agree(&machines, Reals::Exact, 50);
}
