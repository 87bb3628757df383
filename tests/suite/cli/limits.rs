//! Limits hold outside the search: in reading, in waiting for input, and in a run.

use std::io::Read;
use std::process::Child;

use super::{Folder, LUSYN};
use crate::{DOOR, spec};

/// The status and all that it printed. Its standard input stays open meanwhile.
fn outcome(mut child: Child) -> (Option<i32>, String) {
    let (_input, mut text) = (child.stdin.take(), String::new());
    let (out, err) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
    out.chain(err).read_to_string(&mut text).unwrap();
    (child.wait().unwrap().code(), text)
}

#[test]
fn every_command_stops_reading_at_the_memory_limit() {
    let wide = spec("x: int^100000", "y: int^100000", "guarantee y = x;");
    let folder = Folder::new().with("a.lus", wide);
    for command in ["check", "check --all", "diagnose", "synth -o out"] {
        let words = format!("{command} a.lus --memory-limit 20 --json --stats");
        let json = folder.lusyn(&words).expect(3).json();
        assert_eq!(json["open"]["reason"], "memory", "{command}");
        assert!(json["stats"]["seconds"]["decide"].is_null(), "{command}");
    }
    let err = folder.lusyn("run a.lus --memory-limit 20").expect(3).err;
    assert!(err.contains("the memory limit was reached"));
    assert_eq!(folder.list(""), ["a.lus"]);
}

#[test]
fn input_that_never_comes_does_not_outlast_the_time_limit() {
    let folder = Folder::new().with("door.lus", DOOR);
    for words in [
        "check -",
        "check --all -",
        "diagnose -",
        "synth - -o out",
        "run - door.lus",
        "skolemize -",
    ] {
        let child = folder
            .command(LUSYN, &format!("{words} --timeout 0.05"))
            .spawn();
        let (code, text) = outcome(child.unwrap());
        assert_eq!(code, Some(3), "{words}");
        assert!(text.contains("unknown") && text.contains("time"), "{text}");
    }
}

#[test]
fn a_row_that_never_comes_does_not_outlast_the_time_limit() {
    let folder = Folder::new().with("a.lus", spec("x: int", "y: int", "guarantee y = x;"));
    let (code, text) = outcome(
        folder
            .command(LUSYN, "run a.lus --timeout 0.3")
            .spawn()
            .unwrap(),
    );
    assert!(
        code == Some(3) && text.contains("the time limit was reached"),
        "{text}"
    );
}

#[cfg(unix)]
#[test]
fn a_signal_ends_a_run() {
    let folder = Folder::new().with("a.lus", spec("", "y: int", "guarantee y = 1;"));
    let mut child = folder
        .command(LUSYN, "run a.lus --steps 1000000000000")
        .spawn()
        .unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    folder
        .run("sh", "", format!("kill -INT {}", child.id()))
        .expect(0);
    let (code, text) = outcome(child);
    assert!(code == Some(3) && text.ends_with("it was interrupted\n"));
}

#[cfg(unix)]
#[test]
fn a_signal_answers_for_the_files_that_are_left() {
    let folder = Folder::new().with("door.lus", DOOR);
    let words = "check door.lus - door.lus --threads 1 --json";
    let mut child = folder.command(LUSYN, words).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let kill = format!("kill -TERM {}", child.id());
    folder.run("sh", "", kill).expect(0);
    let (code, text) = outcome(child);
    assert_eq!(
        (code, text.matches(r#""reason":"cancelled""#).count()),
        (Some(1), 2)
    );
}

#[test]
fn solve_stops_in_a_long_distinct() {
    let names: Vec<String> = (0..5000).map(|n| format!("x{n}")).collect();
    let declare = |name: &String| format!("(declare-const {name} Int)");
    let declared: String = names.iter().map(declare).collect();
    let script = format!(
        "{declared}(assert (distinct {}))(check-sat)",
        names.join(" ")
    );
    let folder = Folder::new().with("a.smt2", script);
    for limit in ["--memory-limit 40", "--timeout 0.1"] {
        assert_eq!(
            folder.lusyn(&format!("solve a.smt2 {limit}")).expect(0).out,
            "unknown\n"
        );
    }
}
