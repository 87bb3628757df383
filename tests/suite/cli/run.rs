//! `run`: its two kinds of arithmetic, and its limits.

use super::{Folder, LUSYN};
use crate::spec;

fn biquad() -> Folder {
    let items = "var y1: real = 0.0 -> pre y; var y2: real = 0.0 -> pre y1;
        guarantee y = 0.0200833656 * x + 1.5610180758 * y1 - 0.6413515381 * y2;";
    Folder::new().with("a.lus", spec("x: real", "y: real", items))
}

fn ramp(rows: usize) -> String {
    (1..=rows).fold("x\n".into(), |text, row| text + &format!("{row}\n"))
}

#[test]
fn doubles_print_what_the_c_prints_and_stay_near_the_exact_values() {
    let folder = biquad().with("a.csv", ramp(300));
    folder.lusyn("synth a.lus -o . --main").expect(0);
    folder
        .run("cc", "-O2 spec.c spec_main.c -o program", "")
        .expect(0);
    let double = folder.lusyn("run a.lus a.csv --reals double").expect(0).out;
    assert_eq!(
        double,
        folder
            .run(folder.path("program"), "", ramp(300))
            .expect(0)
            .out
    );
    let exact = folder.lusyn("run a.lus a.csv").expect(0).out;
    assert!(exact.starts_with("y\n0.0200833656\n0.07151722792449991248\n"));
    let [exact, double] = [exact, double].map(|text| text.lines().last().unwrap().to_owned());
    assert!(
        exact.len() > 2900 && exact[..12] == double[..12],
        "{double}"
    );
}

#[test]
fn a_limit_ends_the_steps() {
    let folder = biquad().with("a.csv", ramp(100_000));
    let ran = folder
        .lusyn("run a.lus a.csv --timeout 1 --memory-limit 50")
        .expect(3);
    assert!(
        ran.err.contains("the time limit was reached"),
        "{}",
        ran.err
    );
}

#[test]
fn a_number_that_is_squared_at_each_step_overflows() {
    let folder = Folder::new().with(
        "a.lus",
        spec("", "y: int", "guarantee y = (2 -> pre y * pre y);"),
    );
    for (reals, step) in [("exact", 18), ("double", 6)] {
        let ran = folder
            .lusyn(&format!("run a.lus --steps 99 --reals {reals}"))
            .expect(3);
        assert_eq!(ran.err, format!("error: step {step}: a value overflows\n"));
    }
}

#[test]
fn with_doubles_only_an_exact_check_of_the_inputs_ends_the_run() {
    let folder = Folder::new()
        .with(
            "int.lus",
            spec(
                "x: int",
                "y: int",
                r#"assume "small" x < 9; guarantee y = x;"#,
            ),
        )
        .with(
            "real.lus",
            spec("x: real", "y: real", "assume x < 9.0; guarantee y = x;"),
        );
    let ran = folder
        .run(LUSYN, "run int.lus --reals double", "x\n9\n")
        .expect(2);
    assert!(ran.err.contains("small: x < 9"), "{}", ran.err);
    let ran = folder
        .run(LUSYN, "run real.lus --reals double", "x\n9\n1\n")
        .expect(0);
    assert_eq!((&*ran.out, ran.err.lines().count()), ("y\n9.0\n1.0\n", 1));
    assert!(ran.err.starts_with("warning: standard input: line 2: "));
}
