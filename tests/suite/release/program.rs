//! A script around the program: its flags, its exit statuses, and what it prints for machines.

use serde_json::Value;

use super::samples;
use crate::cli::LUSYN;

/// The fields whose values are promised. Of the others only the type is.
const FIXED: [&str; 6] = [
    "file",
    "files",
    "verdict",
    "reason",
    "cut_short",
    "severity",
];

/// Whether a reader of `old` finds all that it looks for in `new`.
#[track_caller]
fn assert_extends(new: &Value, old: &Value, path: &str) {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            for (key, old) in old {
                let path = format!("{path}.{key}");
                let new = new.get(key).unwrap_or_else(|| panic!("{path} is gone"));
                if FIXED.contains(&key.as_str()) {
                    assert_eq!(new, old, "{path}");
                }
                assert_extends(new, old, &path);
            }
        }
        (Value::Array(new), Value::Array(old)) => {
            assert!(old.is_empty() || !new.is_empty(), "{path} is empty");
            for (new, old) in new.iter().zip(old) {
                assert_extends(new, old, path);
            }
        }
        _ => assert_eq!(
            std::mem::discriminant(new),
            std::mem::discriminant(old),
            "{path} has another type"
        ),
    }
}

#[test]
fn each_command_keeps_its_status_and_its_json() {
    let folder = samples();
    for line in folder.read("answers.jsonl").lines() {
        let old: Value = serde_json::from_str(line).unwrap();
        let command = old["command"].as_str().unwrap();
        let outcome = folder.lusyn(command);
        assert_eq!(outcome.status, old["status"], "{command}: {outcome:#?}");
        assert_extends(&outcome.json(), &old["json"], command);
    }
}

#[test]
fn several_files_give_a_line_each_and_the_worst_status() {
    for (files, status) in [
        ("plant.lus root.lus", 3),
        ("root.lus void.lus", 4),
        ("void.lus gate.lus", 1),
        ("gate.lus typo.lus", 2),
    ] {
        let outcome = samples().lusyn(&format!("check --json {files}"));
        assert_eq!(outcome.expect(status).out.lines().count(), 2);
    }
}

#[test]
fn traces_still_open() {
    let folder = samples();
    let rows = "state,total,next.x,next.y,flags[0],flags[1]\n\
        BUSY,3,3,0.25,true,false\n\
        IDLE,7,-3,1.5,false,true\n";
    for trace in ["commas.csv", "semicolons.csv", "-"] {
        let words = format!("run plant.lus {trace} --steps 2");
        let outcome = folder.run(LUSYN, &words, folder.read("commas.csv"));
        assert_eq!(outcome.expect(0).out, rows);
    }
    let program = folder.build("plant.lus", "plant");
    let outcome = folder.run(program, "", folder.read("commas.csv"));
    assert_eq!(outcome.expect(0).out, rows);
}

#[test]
fn a_certificate_still_opens() {
    let folder = samples();
    let checks = folder.read("plant.smt2").matches("(check-sat").count();
    let outcome = folder.lusyn("solve plant.smt2 --timeout 100 --memory-limit 2000");
    let out = outcome.expect(0).out;
    assert_eq!(out.lines().filter(|&line| line == "unsat").count(), checks);
}

#[test]
fn the_other_commands_keep_their_words() {
    let folder = samples()
        .with("s.smt2", "(declare-const x Int)")
        .with("t.smt2", "(declare-const y Int) (assert (= y x))");
    let flags = "-json -xml -timeout 100 -tracelength 2 -diagnose -synthesis -fixpoint -n 5 \
        -solver z3 -reduce -extend_cex";
    for (words, printed) in [
        ("skolemize s.smt2 t.smt2 --timeout 100", "valid\n"),
        (
            &format!("jrealizability {flags} plant.lus"),
            "+\nREALIZABLE || K = ",
        ),
        ("fret-setup bin", "jrealizability"),
        ("completions zsh", "#compdef lusyn"),
        ("man", ".TH lusyn"),
        ("--version", "lusyn "),
    ] {
        assert!(
            folder.lusyn(words).expect(0).out.contains(printed),
            "{words}"
        );
    }
    for file in ["plant.lus.json", "plant.lus.xml", "plant.h", "plant.c"] {
        assert!(folder.path(file).is_file(), "{file}");
    }
}
