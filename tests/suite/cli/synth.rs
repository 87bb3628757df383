//! `synth`, and what it does to the files on disk.

use super::Folder;
use crate::{DOOR, RATE_LIMITER, endless, spec};

#[test]
fn a_contract_becomes_a_program() {
    let folder = Folder::new().with("a.lus", RATE_LIMITER);
    let program = folder.build("a.lus", "rate_limiter");
    // The guarantees leave no choice here.
    let ran = folder
        .run(program, "", "hold,target\nfalse,1\ntrue,9\nfalse,0\n")
        .expect(0);
    assert_eq!(ran.out, "command\n1\n1\n0\n");
}

#[test]
fn every_target_is_written_and_the_certificate_holds() {
    let folder = Folder::new().with(
        "a.lus",
        spec("x: real", "y: real", r#"guarantee "tenth" y = 0.1 * x;"#),
    );
    let json = folder
        .lusyn("synth a.lus -o deep/out --emit certificate,lustre,rust,c --json")
        .expect(0)
        .json();
    assert_eq!(
        folder.list("deep/out"),
        ["spec.c", "spec.h", "spec.rs", "spec.smt2", "spec_impl.lus"]
    );
    assert_eq!(
        (&json["rounding"][0], &json["branches"]),
        (&"tenth".into(), &1.into())
    );
    let answers = folder.lusyn("solve deep/out/spec.smt2").expect(0).out;
    assert!(answers.contains("unsat") && !answers.lines().any(|line| line == "sat"));
}

#[test]
fn a_failed_run_leaves_earlier_files_as_they_were() {
    let folder = Folder::new()
        .with("out/spec.h", "earlier")
        .with("out/spec.rs/in-the-way", "")
        .with("good.lus", spec("", "y: int", "guarantee y > 0;"))
        .with(
            "huge.lus",
            spec("", "y: int", "guarantee y > 99999999999999999999;"),
        )
        .with("stuck.lus", DOOR.replace("door", "spec"))
        .with("endless.lus", endless());
    for (words, status) in [
        ("stuck.lus", 1),
        ("huge.lus", 2),
        ("endless.lus --timeout 0.1", 3),
        ("good.lus --emit c,rust", 2),
    ] {
        folder
            .lusyn(&format!("synth {words} -o out"))
            .expect(status);
        assert_eq!(folder.list("out"), ["spec.h", "spec.rs"]);
        assert_eq!(folder.read("out/spec.h"), "earlier");
    }
}

#[test]
fn the_contract_is_never_overwritten() {
    let text = spec("", "y: int", "guarantee y > 0;");
    let folder = Folder::new().with("spec_impl.lus", &text);
    folder
        .lusyn("synth spec_impl.lus -o . --emit lustre")
        .expect(2);
    assert_eq!(folder.read("spec_impl.lus"), text);
}

#[test]
fn check_writes_nothing_and_shows_what_is_stale() {
    let folder = Folder::new().with("a.lus", spec("", "y: int", "guarantee y = 1;"));
    assert!(
        folder
            .lusyn("synth a.lus -o out --check")
            .expect(5)
            .out
            .contains("(missing)")
    );
    assert_eq!(folder.list(""), ["a.lus"]);
    folder.lusyn("synth a.lus -o out").expect(0);
    folder.lusyn("synth a.lus -o out --check").expect(0);
    let folder = folder.with("a.lus", spec("", "y: int", "guarantee y = 2;"));
    let diff = folder.lusyn("synth a.lus -o out --check").expect(5).out;
    assert!(
        diff.contains("-    out->y = 1;\n+    out->y = 2;"),
        "{diff}"
    );
    assert!(folder.read("out/spec.c").contains("out->y = 1;"));
}

#[test]
fn no_code_is_written_that_refuses_every_first_input() {
    let items = "assume x > pre x and pre x >= 5; guarantee y > x;";
    let folder = Folder::new().with("a.lus", spec("x: int", "y: int", items));
    folder.lusyn("check a.lus").expect(0);
    for words in [
        "synth a.lus -o out --main",
        "synth a.lus -o out --emit certificate",
        "run a.lus",
    ] {
        let ran = folder.lusyn(words).expect(4);
        assert!(
            ran.err.contains("realizable, but not from the zeros"),
            "{}",
            ran.err
        );
        assert!((ran.out + &ran.err).contains("No first input meets this assumption"));
    }
    assert_eq!(folder.list(""), ["a.lus"]);
}

#[test]
fn lustre_that_rounds_down_is_written_for_each_tool() {
    let folder = Folder::new().with("a.lus", spec("a: real", "o: int", "guarantee real(o) > a;"));
    folder.lusyn("synth a.lus -o out --emit lustre").expect(0);
    assert!(folder.read("out/spec_impl.lus").contains("floor(a)"));
    assert!(folder.read("out/spec_impl_kind2.lus").contains("int(a)"));
}
