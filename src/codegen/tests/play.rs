//! Compiles generated C and Rust strictly, and plays random legal traces on them.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::{Command, Output};

use lra::Rational;
use tempfile::TempDir;

use super::files;
use crate::budget::Budget;
use crate::codegen::rust::Rust;
use crate::codegen::{Reals, Target};
use crate::smt::Solver;
use crate::system::{Domain, Implementation, Signal};
use crate::term::{Model, Sort, Substitution, Value};

const STRICT: [&str; 5] = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"];

/// The program stops at undefined behaviour, and needs no library for that.
const TRAPPING: [&str; 3] = [
    "-fsanitize=undefined",
    "-fsanitize-undefined-trap-on-error",
    "-oprogram",
];

/// The C of an implementation with its driver, compiled.
pub struct Program(TempDir);

pub struct Run {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

type Row = Vec<Value>;

impl Program {
    pub fn build(machine: &Implementation, reals: Reals) -> Self {
        Self::compile(machine, reals, &TRAPPING, None)
    }

    /// With a `main` of the test's own in place of the driver.
    pub fn with_main(machine: &Implementation, reals: Reals, main: &str) -> Self {
        Self::compile(machine, reals, &TRAPPING, Some(main))
    }

    /// With doubles, and with all the liberties that a compiler takes with them unasked.
    pub fn optimized(machine: &Implementation, flags: &[&str]) -> Self {
        let native = if cfg!(target_arch = "x86_64") {
            "-march=native"
        } else {
            "-O2"
        };
        Self::compile(
            machine,
            Reals::Double,
            &[&["-std=gnu99", "-O2", native, "-oprogram"], flags].concat(),
            None,
        )
    }

    pub fn check_syntax(machine: &Implementation, reals: Reals) {
        Self::compile(machine, reals, &["-fsyntax-only"], None);
    }

    fn compile(machine: &Implementation, reals: Reals, flags: &[&str], main: Option<&str>) -> Self {
        let (folder, mut files) = (
            TempDir::new().unwrap(),
            files(machine, &[Target::Main], reals),
        );
        if let Some(main) = main {
            files[2].text = main.into();
        }
        files
            .iter()
            .for_each(|file| std::fs::write(folder.path().join(&file.name), &file.text).unwrap());
        let sources = files[1..].iter().map(|file| &file.name);
        let built = Command::new("cc")
            .current_dir(&folder)
            .args(STRICT)
            .args(flags)
            .args(sources)
            .output();
        succeed(built.unwrap(), &files[1].text);
        Self(folder)
    }

    pub fn run(&self, arguments: &[&str], input: &[u8]) -> Run {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input).and_then(|()| file.rewind()).unwrap();
        let done = Command::new(self.0.path().join("program"))
            .args(arguments)
            .stdin(file)
            .output()
            .unwrap();
        let [output, errors] =
            [done.stdout, done.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Run {
            status: done.status.code().expect("the program did not crash"),
            output,
            errors,
        }
    }
}

fn succeed(done: Output, context: &str) -> String {
    assert!(
        done.status.success(),
        "{context}\n{}",
        String::from_utf8_lossy(&done.stderr)
    );
    String::from_utf8(done.stdout).unwrap()
}

/// Asserts that the C, the Rust and the interpreter give the same outputs.
pub fn agree(machines: &[Implementation], reals: Reals, steps: usize) {
    let folder = TempDir::new().unwrap();
    let (mut modules, mut calls, mut expected) = (String::new(), String::new(), Vec::new());
    for (index, machine) in machines.iter().enumerate() {
        let (contract, inputs) = (&machine.contract, trace(machine, steps, index as u64));
        let mut state = machine.start();
        let outputs: Vec<Row> = inputs
            .iter()
            .map(|row| machine.step(&mut state, row).unwrap())
            .collect();
        let (columns, shown) = columns(machine);
        let run = Program::build(machine, reals).run(
            &["--steps", &inputs.len().to_string()],
            table(&columns, &inputs).as_bytes(),
        );
        assert_eq!(
            (run.status, run.errors.as_str()),
            (0, ""),
            "{index}: {}",
            contract.name
        );
        assert_eq!(
            run.output,
            table(shown, &outputs),
            "{index}: {}",
            contract.name
        );

        let module = files(machine, &[Target::Rust], reals).remove(0).text;
        std::fs::write(folder.path().join(format!("m{index}.rs")), module).unwrap();
        modules += &format!("mod m{index};\n");
        calls += &rust_player(machine, reals, index, &inputs);
        let cells = |row: &Row| {
            row.iter()
                .map(|value| format!("{} ", value.number()))
                .collect()
        };
        expected.extend(
            outputs
                .iter()
                .map(|row| -> String { cells(row) })
                .map(|row| format!("{index}: {row}")),
        );
    }
    lint(folder.path(), &modules);
    std::fs::write(
        folder.path().join("main.rs"),
        format!("{modules}{RUST_SUPPORT}fn main() {{\n{calls}}}\n"),
    )
    .unwrap();
    succeed(
        Command::new("rustc")
            .current_dir(&folder)
            .args(["--edition=2024", "-Awarnings", "main.rs"])
            .output()
            .unwrap(),
        "rustc",
    );
    let printed = succeed(
        Command::new(folder.path().join("main")).output().unwrap(),
        "the Rust",
    );
    assert_eq!(printed.lines().count(), expected.len());
    printed
        .lines()
        .zip(expected)
        .for_each(|(printed, expected)| assert_eq!(printed, expected));
}

/// The signals that the driver reads, and those that it prints.
fn columns(machine: &Implementation) -> (Vec<Signal>, &[Signal]) {
    let (contract, given) = (&machine.contract, machine.given_inputs());
    let shown = &contract.outputs[..machine.corrected().unwrap_or(contract.outputs.len())];
    let proposals = &shown[..contract.inputs.len() - given];
    ([&contract.inputs[..given], proposals].concat(), shown)
}

/// The modules must be clean as part of a `no_std` crate.
pub fn lint(folder: &Path, modules: &str) {
    std::fs::write(
        folder.join("lib.rs"),
        format!("#![no_std]\n{}", modules.replace("mod", "pub mod")),
    )
    .unwrap();
    let arguments = [
        "--edition=2021",
        "--crate-type=lib",
        "--emit=metadata",
        "-Dwarnings",
        "lib.rs",
    ];
    let clippy = Command::new("clippy-driver")
        .arg("--version")
        .output()
        .is_ok_and(|done| done.status.success());
    if !clippy {
        eprintln!("skipped: clippy is not installed, so rustc alone lints the Rust");
    }
    let linter = if clippy { "clippy-driver" } else { "rustc" };
    succeed(
        Command::new(linter)
            .current_dir(folder)
            .args(arguments)
            .output()
            .unwrap(),
        linter,
    );
}

const RUST_SUPPORT: &str = r#"
fn numbers(row: &str) -> impl Iterator<Item = (i64, i64)> {
    let pairs = row.split_whitespace().map(|cell| cell.split_once('/').unwrap_or((cell, "1")));
    pairs.map(|(above, below)| (above.parse().unwrap(), below.parse().unwrap()))
}
fn show(above: i64, below: i64) {
    if below == 1 { print!("{above} ") } else { print!("{above}/{below} ") }
}
"#;

/// A block that plays the rows on the module of this index, and prints the outputs as numbers.
fn rust_player(machine: &Implementation, reals: Reals, index: usize, rows: &[Row]) -> String {
    let budget = Budget::unlimited();
    let (contract, rust) = (
        &machine.contract,
        Rust::new(machine, reals, &budget).unwrap(),
    );
    let mut leaves = contract.inputs.iter().map(|input| match &input.domain {
        Domain::Bool => "next().0 == 1".into(),
        Domain::Real => "{ let (a, b) = next(); Real::new(a, b).unwrap() }".into(),
        Domain::Enum(source) => {
            let named = rust
                .layout
                .enums
                .iter()
                .find(|named| named.source == *source)
                .unwrap();
            let values: Vec<String> = named
                .members
                .iter()
                .map(|value| format!("{}::{value}", named.name))
                .collect();
            format!("[{}][next().0 as usize]", values.join(", "))
        }
        _ => "next().0".into(),
    });
    fn record(ty: &str, fields: Vec<(&str, String)>) -> String {
        format!(
            "{ty} {{ {} }}",
            fields
                .iter()
                .map(|(name, value)| format!("{name}: {value}, "))
                .collect::<String>()
        )
    }
    let ports = rust.fields[0].iter().zip(&contract.input_ports);
    let inputs = record(
        "Inputs",
        ports
            .map(|(name, p)| {
                (
                    name.as_str(),
                    rust.layout.literal(&p.shape, &mut leaves, record),
                )
            })
            .collect(),
    );
    let paths = rust
        .layout
        .paths("out.", &contract.output_ports, &rust.fields[1]);
    let show = |(path, output): (&String, &Signal)| match output.domain {
        Domain::Real => format!("show({path}.numerator(), {path}.denominator());"),
        _ => format!("show({path} as i64, 1);"),
    };
    let shows: String = paths.iter().zip(&contract.outputs).map(show).collect();
    let cells = |row: &Row| {
        row.iter()
            .map(|value| format!("{} ", value.number()))
            .chain(["\n".into()])
            .collect::<Vec<_>>()
    };
    let rows: String = rows.iter().flat_map(cells).collect();
    format!(
        "(|| {{ use m{index}::*; let mut state = State::default(); for row in {rows:?}.lines() {{
            let mut row = numbers(row); let mut next = || row.next().unwrap(); let inputs = {inputs};
            state.check_inputs(&inputs).unwrap(); let out = state.step(&inputs).unwrap();
            print!(\"{index}: \"); {shows} println!(); }} }})();\n"
    )
}

/// CSV as the driver prints it.
pub fn table(signals: &[Signal], rows: &[Row]) -> String {
    let cell = |(signal, value): (&Signal, &Value)| match (&signal.domain, value) {
        (_, Value::Bool(truth)) => truth.to_string(),
        (Domain::Enum(source), Value::Number(index)) => {
            source.values[index.to_i64().unwrap() as usize].clone()
        }
        (domain, Value::Number(number)) => number
            .to_decimal()
            .filter(|_| *domain == Domain::Real)
            .unwrap_or(number.to_string()),
    };
    let header = signals
        .iter()
        .map(|signal| signal.name.clone())
        .collect::<Vec<_>>();
    let rows = rows
        .iter()
        .map(|row| signals.iter().zip(row).map(cell).collect::<Vec<_>>());
    [header]
        .into_iter()
        .chain(rows)
        .map(|cells| cells.join(",") + "\n")
        .collect()
}

/// Random inputs, changed by the solver where the assumptions demand it. It ends where they allow none.
fn trace(machine: &Implementation, steps: usize, seed: u64) -> Vec<Row> {
    let (inputs, mut terms) = (&machine.contract.inputs, machine.contract.terms.clone());
    let (mut dice, mut solver) = (
        fastrand::Rng::with_seed(seed),
        Solver::new(&Budget::unlimited()),
    );
    let mut numbers: Vec<Rational> = vec![Rational::ZERO];
    for term in terms.subterms(machine.roots()) {
        if let crate::term::Node::Compare(_, _, bound) = terms.node(term) {
            numbers.extend([Rational::ZERO, bound.floor()]);
        }
    }
    let mut state: Vec<Value> = machine
        .registers
        .iter()
        .map(|register| register.initial.clone())
        .collect();
    let mut rows = Vec::new();
    while rows.len() < steps {
        let held = || {
            machine
                .registers
                .iter()
                .map(|register| register.variable)
                .zip(state.clone())
        };
        let mut now: Substitution = held()
            .map(|(v, value)| (v, terms.constant(&value, terms.sort(v))))
            .collect();
        let mut wishes = vec![now.apply(&mut terms, machine.legal)];
        for input in inputs {
            let near = dice.choice(&numbers).unwrap();
            let wish = match input.domain.sort() {
                Sort::Bool => Value::Bool(dice.bool()),
                Sort::Int => Value::Number(near + Rational::from(dice.i64(-3..=3))),
                Sort::Real => Value::Number(near + Rational::new(dice.i64(-12..=12), 8)),
            };
            let wish = terms.constant(&wish, input.domain.sort());
            wishes.push(terms.equal(input.term, wish));
        }
        while !solver.check(&mut terms, &wishes).unwrap() {
            let core = solver.core().into_iter().filter(|&wish| wish != wishes[0]);
            let Some(dropped) = dice.choice(core.collect::<Vec<_>>()) else {
                return rows;
            };
            wishes.retain(|&wish| wish != dropped);
        }
        let mut model = solver.model(&terms);
        let row: Row = inputs
            .iter()
            .map(|input| model.value(&terms, input.term))
            .collect();
        let mut model: Model = held()
            .chain(inputs.iter().map(|input| input.term).zip(row.clone()))
            .collect();
        state = machine
            .registers
            .iter()
            .map(|register| model.value(&terms, register.next))
            .collect();
        rows.push(row);
    }
    rows
}
