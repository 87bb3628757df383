//! `synth --shield` and `run --shield`.

use super::{Folder, LUSYN};
use crate::{DOOR, RATE_LIMITER, spec};

const RESERVOIR: &str = include_str!("../../../examples/reservoir.lus");
const STRICT: &str = "-std=c99 -pedantic -Wall -Wextra -Werror";

#[test]
fn the_program_and_run_let_out_the_same_and_run_tells_why() {
    let trace = "order,demand\n1,1\n2.5,0\n7,2\nnan,2\n";
    let folder = Folder::new().with("a.lus", RESERVOIR);
    for reals in ["exact", "double"] {
        (folder.lusyn(&format!("synth a.lus -o . --shield --main --reals {reals}"))).expect(0);
        let sources = "reservoir_shield.c reservoir_shield_main.c";
        (folder.run("cc", &format!("{STRICT} {sources} -o program"), "")).expect(0);
        let ran = folder.run(LUSYN, &format!("run a.lus --shield --reals {reals}"), trace);
        let compiled = folder.run(folder.path("program"), "", trace).expect(0);
        assert_eq!(compiled.out, "order\n1.0\n1.0\n2.0\n0.5\n");
        assert_eq!(ran.out, compiled.out);
        assert_eq!(
            ran.expect(0).err.replace("note: standard input: ", ""),
            "line 3: corrected: the proposal breaks no guarantee yet, but is not known to be safe\n\
             line 4: corrected: the proposal would break the pipe suffices\n\
             line 5: corrected: the proposal has no value of its type for order\n"
        );
    }
    let lacking = folder
        .run(LUSYN, "run a.lus --shield", "demand\n1\n")
        .expect(2);
    assert!(
        lacking.err.contains("no column for order"),
        "{}",
        lacking.err
    );
}

#[test]
fn a_component_a_shield_and_a_monitor_link_into_one_program() {
    let main = "#include \"spec.h\"\n#include \"spec_shield.h\"\n#include \"spec_monitor.h\"\n\
        int main(void) { return spec_On + spec_shield_On + spec_monitor_On - 3; }\n";
    let items = "guarantee corrected = (proposed and outcome); guarantee broken <> Off;";
    let contract = spec(
        "proposed, outcome: bool",
        "corrected: bool; broken: Outcome",
        items,
    );
    let contract = format!("type Outcome = enum {{ Off, On, HELD }};\n{contract}");
    let folder = Folder::new().with("a.lus", contract).with("main.c", main);
    folder.lusyn("synth a.lus -o .").expect(0);
    (folder.lusyn("synth a.lus -o . --shield --emit c,monitor")).expect(0);
    let sources = "main.c spec.c spec_shield.c spec_monitor.c";
    (folder.run("cc", &format!("{STRICT} {sources} -o program"), "")).expect(0);
    folder.run(folder.path("program"), "", "").expect(0);
}

#[test]
fn a_shield_is_checked_and_reported_as_a_component_is() {
    let folder = Folder::new()
        .with("a.lus", RATE_LIMITER)
        .with("door.lus", DOOR);
    let words = "synth a.lus -o out --shield --emit c,rust,certificate";
    folder.lusyn(&format!("{words} --check")).expect(5);
    let report = folder.lusyn(&format!("{words} --json")).expect(0).json();
    assert_eq!(report["cautious"], false);
    assert_eq!(report["overflow"], serde_json::json!([]));
    assert_eq!(
        folder.list("out"),
        ["c", "h", "rs", "smt2"].map(|end| format!("rate_limiter_shield.{end}"))
    );
    folder.lusyn(&format!("{words} --check")).expect(0);
    folder.lusyn("synth door.lus -o none --shield").expect(1);
    assert!(!folder.path("none").exists());
}

#[test]
fn the_pid_controller_of_the_example_needs_its_shield() {
    let folder = Folder::new();
    let mut script = folder.command(
        concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pid/run"),
        "out",
    );
    let done = script.env("LUSYN", LUSYN).output().unwrap();
    let told = String::from_utf8_lossy(&done.stdout);
    assert!(done.status.success(), "{done:?}");
    for part in [
        "alone.csv: line 73: step 71 breaks",
        "never spills",
        "held for 260 steps",
    ] {
        assert!(told.contains(part), "{told}");
    }
}
