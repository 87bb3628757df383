//! Tests of the whole front end, which run the system that it makes on traces.

mod dialects;
mod divisors;
mod grouping;
mod limits;
mod messages;
mod needs;
mod semantics;

use lra::Rational;

use super::{Compiled, compile};
use crate::diagnostic::Source;
use crate::system::{Requirement, Signal, System};
use crate::term::{Model, Value};

/// Compiles the first file. The others can be included.
fn compile_files(files: &[(&str, &str)], node: Option<&str>) -> Compiled {
    let mut include = |_: &str, path: &str| {
        let found = files.iter().find(|file| file.0 == path);
        found
            .map(|file| Source::new(file.0, file.1))
            .ok_or("no such file".to_owned())
    };
    compile(Source::new(files[0].0, files[0].1), node, &mut include)
}

fn compile_text(text: &str) -> Compiled {
    compile_files(&[("test.lus", text)], None)
}

fn messages(compiled: &Compiled) -> String {
    let rendered = compiled.diagnostics.iter();
    rendered
        .map(|each| each.render(&compiled.sources, false))
        .collect()
}

fn accepted(compiled: Compiled) -> System {
    let messages = messages(&compiled);
    compiled.system.unwrap_or_else(|| panic!("{messages}"))
}

fn system(text: &str) -> System {
    accepted(compile_text(text))
}

fn signal_names(signals: &[Signal]) -> Vec<&str> {
    signals.iter().map(|signal| signal.name.as_str()).collect()
}

fn requirement_names(requirements: &[Requirement]) -> Vec<&str> {
    requirements.iter().map(|each| each.name.as_str()).collect()
}

/// The values at each step of a local or a requirement. A stream is its values with spaces between,
/// and Booleans are `t` and `f`.
fn stream(system: &System, given: &[(&str, &str)], observed: &str) -> String {
    let signals = || {
        system
            .inputs
            .iter()
            .chain(&system.outputs)
            .chain(&system.locals)
    };
    let requirements = || system.assumptions.iter().chain(&system.guarantees);
    let term = |name: &str| {
        let signals = signals().map(|signal| (&signal.name, signal.term));
        let mut all = requirements()
            .map(|each| (&each.name, each.term))
            .chain(signals);
        all.find(|each| each.0 == name)
            .unwrap_or_else(|| panic!("no {name}"))
            .1
    };
    let start =
        |memory: &crate::system::Memory| memory.initial.clone().unwrap_or(memory.domain.zero());
    let mut state: Vec<Value> = system.memories.iter().map(start).collect();
    let mut shown = Vec::new();
    for step in 0..given[0].1.split(' ').count() {
        let variables = system.memories.iter().map(|memory| memory.variable);
        let mut model: Model = variables.zip(state).collect();
        for (name, values) in given {
            let value = match values.split(' ').nth(step).unwrap() {
                word @ ("t" | "f") => Value::Bool(word == "t"),
                number => Value::Number(Rational::parse(number).unwrap()),
            };
            model.set(term(name), value);
        }
        shown.push(match model.value(&system.terms, term(observed)) {
            Value::Bool(value) => (if value { "t" } else { "f" }).to_owned(),
            Value::Number(value) => value.to_string(),
        });
        let next = system.memories.iter().map(|memory| memory.next);
        state = next.map(|next| model.value(&system.terms, next)).collect();
    }
    shown.join(" ")
}

#[test]
fn the_corpus_is_accepted_and_twins_have_one_interface() {
    let Some(corpus) = std::env::var_os("LUSYN_CORPUS").map(std::path::PathBuf::from) else {
        return eprintln!("skipped: LUSYN_CORPUS is not set");
    };
    let read = |path: &str| {
        let text = crate::diagnostic::decode(&std::fs::read(corpus.join(path)).unwrap());
        accepted(compile_files(&[(path, &text)], None))
    };
    let table = std::fs::read_to_string(corpus.join("contracts.tsv")).unwrap();
    for path in table
        .lines()
        .skip(1)
        .filter_map(|row| row.split('\t').next())
    {
        let system = read(path);
        if let Some(rest) = path.strip_prefix("kind2/") {
            let twin = read(&format!("jsyn/{rest}"));
            assert_eq!(system.inputs.len(), twin.inputs.len(), "{path}");
        }
    }
}
