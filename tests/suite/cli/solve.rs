//! `solve` and `skolemize`.

use std::io::{BufRead, BufReader, Write};

use super::{Folder, LUSYN};

#[test]
fn solve_answers_each_command_as_it_comes() {
    let folder = Folder::new();
    let mut child = folder.command(LUSYN, "solve -").spawn().unwrap();
    let (mut input, mut lines) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()).lines(),
    );
    for (commands, answer) in [
        (
            "(declare-const x Int) (assert (= (* 3 x) 6)) (check-sat)",
            "sat",
        ),
        ("(get-value (x))", "((x 2))"),
        ("(assert (> x 2)) (check-sat)", "unsat"),
    ] {
        writeln!(input, "{commands}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), answer);
    }
    writeln!(input, "(exit)").unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn solve_names_what_it_does_not_know() {
    let script = "(declare-const x Real)\n(assert (= (* x x) 2))\n(check-sat)";
    let out = Folder::new()
        .with("a.smt2", script)
        .lusyn("solve a.smt2")
        .expect(2)
        .out;
    assert!(
        out.starts_with("(error \"line 2") && out.ends_with("\nunknown\n"),
        "{out}"
    );
}

#[test]
fn skolemize_gives_functions_or_a_counterexample() {
    let folder = Folder::new()
        .with("s.smt2", "(declare-fun x () Int) (assert (= x 3))")
        .with(
            "next.smt2",
            "(declare-fun x () Int) (declare-fun y () Int) (assert (= y (+ x 1)))",
        )
        .with(
            "half.smt2",
            "(declare-fun x () Int) (declare-fun y () Int) (assert (= (* 2 y) x))",
        );
    assert_eq!(
        folder.lusyn("skolemize s.smt2 next.smt2").expect(0).out,
        "valid\n(define-fun y () Int (+ x 1))\n"
    );
    assert_eq!(
        folder.lusyn("skolemize s.smt2 half.smt2").expect(1).out,
        "invalid\n(define-fun x () Int 3)\n"
    );
    assert!(
        folder
            .lusyn("skolemize s.smt2")
            .expect(2)
            .err
            .contains("s.smt2:1")
    );
}
