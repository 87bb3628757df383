//! `check` and `diagnose`.

use serde_json::{Value, json};

use super::{Folder, LUSYN};
use crate::{CROSSING, DOOR, RATE_LIMITER, endless, snapshot, spec};

fn every_verdict() -> Folder {
    Folder::new()
        .with("good.lus", RATE_LIMITER)
        .with("stuck.lus", DOOR)
        .with("typo.lus", spec("x: int", "y: int", "guarantee y > xx;"))
        .with("root.lus", spec("", "y: real", "guarantee y * y = 2.0;"))
        .with(
            "void.lus",
            spec("x: int", "y: int", "assume x < x; guarantee y > x;"),
        )
}

#[test]
fn each_verdict_has_its_status_and_the_worst_stands_for_all() {
    let folder = every_verdict();
    for (status, file) in (0..).zip(["good", "stuck", "typo", "root", "void"]) {
        folder.lusyn(&format!("check {file}.lus")).expect(status);
    }
    folder.lusyn("check root.lus stuck.lus good.lus").expect(1);
    folder.lusyn("check stuck.lus missing.lus").expect(2);
    folder.lusyn("check good.lus --timeout -1").expect(2);
    assert_eq!(
        folder.run(LUSYN, "check -", CROSSING).expect(0).out,
        "-: realizable (fixpoint)\n"
    );
}

#[test]
fn json_has_a_line_for_each_file_in_order() {
    let words = "check --json good.lus stuck.lus typo.lus root.lus void.lus missing.lus";
    let folder = every_verdict();
    let [one, many] = [1, 4].map(|threads| {
        folder
            .lusyn(&format!("{words} --threads {threads}"))
            .expect(2)
            .out
    });
    assert_eq!(one, many);
    let verdicts: Value = one
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["verdict"].take())
        .collect();
    assert_eq!(
        verdicts,
        json!([
            "realizable",
            "unrealizable",
            "invalid",
            "unknown",
            "inconsistent",
            "invalid"
        ])
    );
    snapshot("cli_json", &one);
}

#[test]
fn stats_stay_out_of_the_result() {
    let folder = every_verdict();
    let (plain, counted) = (
        folder.lusyn("check good.lus"),
        folder.lusyn("check good.lus --stats"),
    );
    assert!(
        plain.out == counted.out
            && counted.err.contains("queries")
            && counted.err.contains("decide")
    );
    assert!(
        folder.lusyn("check good.lus --stats --json").json()["stats"]["queries"].as_u64() > Some(0)
    );
}

#[test]
fn limits_end_a_search_with_their_reason() {
    let folder = Folder::new().with("endless.lus", endless());
    for (flag, reason) in [("--timeout 0.2", "timeout"), ("--memory-limit 1", "memory")] {
        assert_eq!(
            folder
                .lusyn(&format!("check endless.lus --json {flag}"))
                .expect(3)
                .json()["open"]["reason"],
            reason
        );
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_search_with_unknown() {
    use std::io::{BufRead, BufReader};
    let folder = every_verdict().with("endless.lus", endless());
    let mut child = folder
        .command(LUSYN, "check good.lus endless.lus --threads 1")
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(lines.next().unwrap().starts_with("good.lus: realizable"));
    let kill = std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status();
    assert!(kill.unwrap().success());
    assert_eq!(
        lines.next().unwrap(),
        "endless.lus: unknown: the search was interrupted"
    );
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_file_is_included_once_by_any_path() {
    let main = format!(
        "include \"lib/a.lus\"\ninclude \"k.lus\"\n{}",
        spec("", "y: int", "guarantee y = K + A;")
    );
    let folder = Folder::new()
        .with("sub/main.lus", main)
        .with("sub/k.lus", "const K = 1;")
        .with(
            "sub/lib/a.lus",
            "include \"../k.lus\"\ninclude \"../main.lus\"\nconst A = 2;",
        );
    assert_eq!(
        folder.lusyn("run sub/main.lus --steps 1").expect(0).out,
        "y\n3\n"
    );
}

#[test]
fn a_diagnosis_says_whether_it_is_whole() {
    let folder = every_verdict();
    snapshot(
        "cli_diagnose",
        &folder.lusyn("diagnose stuck.lus").expect(1).out,
    );
    assert!(
        folder
            .lusyn("diagnose stuck.lus --limit 2")
            .expect(1)
            .out
            .contains("cut short")
    );
    let json = folder.lusyn("diagnose stuck.lus --json").expect(1).json();
    assert_eq!(
        (
            json["repairs"].as_array().unwrap().len(),
            &json["cut_short"]
        ),
        (3, &Value::Null)
    );
    folder.lusyn("diagnose good.lus").expect(0);
}

#[test]
fn each_verdict_has_a_certificate_and_no_verdict_has_none() {
    let folder = every_verdict();
    for (status, file) in [(0, "good"), (1, "stuck"), (4, "void")] {
        let plain = folder.lusyn(&format!("check {file}.lus"));
        let proved = folder.lusyn(&format!("check {file}.lus --certificate {file}.smt2"));
        assert_eq!(proved.expect(status).out, plain.out);
        let answers = folder.lusyn(&format!("solve {file}.smt2")).expect(0).out;
        assert!(!answers.is_empty() && answers.lines().all(|line| line == "unsat"));
    }
    snapshot("certificate_door", &folder.read("stuck.smt2"));
    for (status, words) in [
        (3, "root.lus --certificate none.smt2"),
        (2, "good.lus stuck.lus --certificate none.smt2"),
        (2, "good.lus --all --certificate none.smt2"),
        (2, "good.lus --certificate missing/none.smt2"),
        (2, "good.lus --certificate ./good.lus"),
    ] {
        folder.lusyn(&format!("check {words}")).expect(status);
    }
    assert!(!folder.path("none.smt2").exists());
    assert_eq!(folder.read("good.lus"), RATE_LIMITER);
}

#[test]
fn a_trace_shows_the_input_that_an_assumption_ties_to_an_output() {
    let text = crate::spec("x: int", "y: int", "assume y >= x; guarantee y <= 10;");
    let printed = Folder::new()
        .with("a.lus", text)
        .lusyn("check a.lus")
        .expect(1)
        .out;
    let row = printed
        .lines()
        .find_map(|line| line.trim().strip_prefix("input     x"));
    assert!(
        row.unwrap().trim().parse::<i64>().unwrap() > 10,
        "{printed}"
    );
}
