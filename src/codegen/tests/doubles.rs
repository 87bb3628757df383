//! What is said of doubles, on contracts that once belied it, and under compilers' liberties.

use std::process::Command;

use super::{Program, contract, facts, files, synthesize};
use crate::codegen::{Reals, Target};

#[test]
fn an_initial_value_that_is_rounded_is_named() {
    let alarm = |initial: &str| {
        synthesize(&format!(
            r#"node imported alarm(x: real; set: bool) returns (alarm: bool);
            (*@contract
              var limit: real = {initial} -> if pre set then pre x else pre limit;
              guarantee "g" alarm = (x > limit);
            *)"#
        ))
    };
    assert_eq!(facts(&alarm("0.1"), Reals::Double).unwrap().rounding, ["g"]);
    assert!(
        facts(&alarm("0.125"), Reals::Double)
            .unwrap()
            .rounding
            .is_empty()
    );
}

/// The exact `y` stays between 0 and 0.3. The rounded one leaves that range, and then diverges.
#[test]
fn a_range_of_exact_reals_rules_out_no_overflow() {
    let machine = synthesize(
        r#"node imported tent(x: real) returns (y: real);
        (*@contract
          assume 0.0 <= x and x <= 0.25;
          guarantee "tent" y = (x -> if pre y <= 0.1 then pre y * 3.0 else 0.45 - 1.5 * pre y);
        *)"#,
    );
    assert_eq!(facts(&machine, Reals::Double).unwrap().overflow, ["y"]);
    let x87: &[&str] = if cfg!(all(target_arch = "x86_64", target_os = "linux")) {
        &["-mfpmath=387"]
    } else {
        &[]
    };
    let doubling = contract("x, y : real", "", "ok = y = (x -> 2.0 * pre y);");
    for program in [
        Program::optimized(&machine, &[]),
        Program::optimized(&doubling, x87),
    ] {
        let ran = program.run(&[], format!("x\n{}", "0.1\n".repeat(1100)).as_bytes());
        assert!(
            ran.status == 3 && !ran.output.contains("inf"),
            "{}",
            ran.errors
        );
    }
}

#[test]
fn a_stable_filter_on_bounded_inputs_needs_no_check() {
    let body = "assert -1.0 <= x and x <= 1.0; ok = y = 0.1 * x + 0.9 * (0.0 -> pre y);";
    assert!(
        facts(&contract("x, y : real", "", body), Reals::Double)
            .unwrap()
            .overflow
            .is_empty()
    );
}

#[test]
fn only_code_without_doubles_compiles_where_infinities_are_assumed_away() {
    let machine = contract("x, y : real", "", "ok = y = 2.0 * x;");
    for (reals, flag, compiles) in [
        (Reals::Double, "-ffast-math", false),
        (Reals::Double, "-Ofast", false),
        (Reals::Double, "-ffinite-math-only", false),
        (Reals::Double, "-O3", true),
        (Reals::Exact, "-ffast-math", true),
    ] {
        let folder = tempfile::tempdir().unwrap();
        for file in files(&machine, &[Target::C], reals) {
            std::fs::write(folder.path().join(file.name), file.text).unwrap();
        }
        let done = Command::new("cc")
            .current_dir(&folder)
            .args([flag, "-fsyntax-only", "main.c"])
            .output()
            .unwrap();
        let explains = String::from_utf8_lossy(&done.stderr).contains("-fno-fast-math");
        assert_eq!(
            (done.status.success(), explains),
            (compiles, !compiles),
            "{flag}"
        );
    }
}
