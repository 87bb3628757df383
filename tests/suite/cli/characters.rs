//! Characters that XML forbids, or that control a terminal, reach no output.

use super::{Folder, LUSYN};
use crate::spec;

const HOSTILE: &str = "\u{FFFE}\u{202E}\u{2066}\u{1B}\u{7}\u{9B}\u{10FFFF}";

#[track_caller]
fn assert_clean(text: &str) {
    assert!(!text.contains(|sign| HOSTILE.contains(sign)), "{text:?}");
}

#[test]
fn no_command_repeats_them() {
    let named = |claim| format!("guarantee \"a{HOSTILE}b\" {claim}; -- {HOSTILE}");
    let folder = Folder::new()
        .with(
            "lost.lus",
            spec("x: int", "y: int", &named("y > pre x and y < pre x")),
        )
        .with("won.lus", spec("x: int", "y: int", &named("y > x")))
        .with("typo.lus", spec("x: int", "y: int", &named("y > xx")))
        .with("stray.lus", format!("include \"{HOSTILE}\" node {HOSTILE}"))
        .with("a.csv", format!("x\n{HOSTILE}\n"))
        .with(
            "a.smt2",
            format!("(declare-const |{HOSTILE}| Int)(check-sat)(get-model)({HOSTILE})"),
        );
    for (words, status) in [
        ("check lost.lus", 1),
        ("check --json lost.lus typo.lus", 2),
        ("check typo.lus stray.lus", 2),
        ("check HOSTILE", 2),
        ("check won.lus --node HOSTILE", 2),
        ("check won.lus --HOSTILE", 2),
        ("diagnose lost.lus", 1),
        (
            "synth won.lus -o out --main --emit c,rust,lustre,certificate",
            0,
        ),
        ("run won.lus a.csv", 2),
        ("solve a.smt2", 2),
        ("skolemize a.smt2", 2),
        ("jrealizability -xml -diagnose lost.lus", 0),
    ] {
        let outcome = folder
            .lusyn(&words.replace("HOSTILE", HOSTILE))
            .expect(status);
        assert_clean(&(outcome.out + &outcome.err));
    }
    let generated = folder
        .list("out")
        .into_iter()
        .map(|name| format!("out/{name}"));
    for file in generated.chain(["lost.lus.xml".into(), "lost.lus.json".into()]) {
        assert_clean(&folder.read(&file));
    }
    assert!(
        folder
            .read("lost.lus.xml")
            .contains("<Conflict>a b</Conflict>")
    );
    let stray = folder.run(LUSYN, "check -", "\x1b[32mnode").expect(2);
    assert!(stray.err.contains("found the invisible character U+001B"));
    let echo = folder.run(LUSYN, "solve", "(echo \"a\r\nb\")");
    assert_eq!(echo.out, "\"a\nb\"\n");
}

#[cfg(target_os = "linux")]
#[test]
fn json_escapes_them_in_the_name_of_a_file() {
    let name = format!("{HOSTILE}.lus");
    let folder = Folder::new().with(&name, spec("x: int", "y: int", "guarantee y > pre x;"));
    for words in ["check", "synth -o out --emit c,rust,lustre,certificate"] {
        let outcome = folder
            .lusyn(&format!("{words} {name} --unguarded-pre zero"))
            .expect(0);
        assert_clean(&(outcome.out + &outcome.err));
    }
    for file in folder.list("out") {
        assert_clean(&(folder.read(&format!("out/{file}")) + &file));
    }
    let outcome = folder.lusyn(&format!("check --json {name}"));
    assert_clean(&outcome.out);
    assert_eq!(outcome.json()["file"], name);
}

#[test]
fn the_library_does_not_display_them() {
    let text = spec(
        "x: int",
        "y: int",
        &format!("guarantee y < pre y; -- {HOSTILE}\nguarantee y > pre y;"),
    );
    let contract = lusyn::Contract::parse(HOSTILE, &text).unwrap();
    assert_clean(&contract.check(&lusyn::Options::new()).to_string());
    assert_clean(&contract.warnings()[0].to_string());
    assert_clean(
        &lusyn::Contract::parse(HOSTILE, HOSTILE)
            .unwrap_err()
            .to_string(),
    );
}
