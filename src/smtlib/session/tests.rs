//! Scripts, and all that they print.

use super::*;

fn run(script: &str) -> String {
    let mut session = Session::new(&Budget::unlimited());
    session.feed(script.as_bytes());
    session.end();
    let lines: Vec<String> = std::iter::from_fn(|| Some(session.respond()?.1)).collect();
    assert!(session.is_over());
    lines.join("\n")
}

const XY: &str = "(declare-const x Int)(declare-const y Int)(declare-const r Real)\n";

#[test]
fn operators_have_their_standard_values() {
    for (term, value) in [
        ("(div (- 7) 2)", "(- 4)"),
        ("(mod (- 7) (- 2))", "1"),
        ("(div 100 5 (- 3))", "(- 6)"),
        ("(- 10 1 2)", "7"),
        ("(- (- 3 1) (- 2 (- 1)))", "(- 1)"),
        ("(+ 1 (+ 2 3) (+ 4 (+ 5)))", "15"),
        (
            "(+ (let ((a (+ 1 2)) (b (+ 3 4))) (+ a b)) (! (+ 1 1) :named two) two)",
            "14",
        ),
        ("(/ 1 2 3)", "(/ 1.0 6.0)"),
        ("(abs (- 2.5))", "(/ 5.0 2.0)"),
        ("(to_int (- 1.5))", "(- 2)"),
        ("(is_int (to_real 3))", "true"),
        ("((_ divisible 3) 7)", "false"),
        ("(let ((a 2)) (+ (as a Int) 1))", "3"),
        ("((as + Int) 1 (+ 2 3))", "6"),
        ("(=> false true false)", "true"),
        ("(xor true true true)", "true"),
        ("(< 1 2 2)", "false"),
        ("(distinct 1 2 1)", "false"),
        ("(ite (= 1 1.0 1) 2 0.5)", "2.0"),
        ("(let ((a 1) (b 2)) (let ((a b) (b a)) (- a b)))", "1"),
    ] {
        let printed = run(&format!("(check-sat)(get-value ({term}))"));
        assert_eq!(printed, format!("sat\n(({term} {value}))"));
    }
}

#[test]
fn scopes_take_back_assertions_and_declarations() {
    let script = "(declare-const |a b| Int)(assert (> |a b| 2))
        (push 3)(declare-const p Bool)(assert (< |a b| 0))(check-sat)(pop 2)
        (declare-const p Real)(assert (= (* 2 p) (- |a b|)))(check-sat)(get-model)
        (pop 2)(get-info :assertion-stack-levels)(reset-assertions)(check-sat)(get-model)
        (exit)(check-sat)";
    let expected = "unsat\nsat\n(
  (define-fun |a b| () Int 3)
  (define-fun p () Real (- (/ 3.0 2.0)))
)
(error \"line 4 column 9: cannot pop 2: the depth is 1\")
(:assertion-stack-levels 1)\nsat\n(\n)";
    assert_eq!(run(script), expected);
}

#[test]
fn cores_name_assertions_and_assumptions() {
    let script = "(assert (! (> x y) :named a))(assert (! (> r 0) :named b))
        (declare-const p Bool)(declare-const q Bool)(assert (! (or p (> y x)) :named |c d|))
        (check-sat-assuming (q (not p)))(get-unsat-core)(get-unsat-assumptions)
        (check-sat)(get-assignment)";
    assert_eq!(
        run(&format!(
            "(set-option :produce-unsat-cores true){XY}{script}"
        )),
        "unsat\n(a |c d|)\n((not p))\nsat\n((a true) (b true) (|c d| true))"
    );
}

#[test]
fn a_function_is_linear_or_not_by_its_arguments() {
    let define = "(define-fun f ((a Int) (b Int)) Int (div (* a x) b))
        (define-fun g ((a Int)) Int (f 6 a))";
    let printed = run(&format!(
        "{XY}{define}(assert (= (g 2) 9))(check-sat)(get-value (x))"
    ));
    assert_eq!(printed, "sat\n((x 3))");
    for (call, named) in [
        ("(f y 1)", "product"),
        ("(g y)", "division"),
        ("(g 0)", "by zero"),
    ] {
        let printed = run(&format!("{XY}{define}(assert (= {call} 1))"));
        assert!(
            printed.contains(named) && printed.contains(call),
            "{printed}"
        );
    }
}

#[test]
fn a_lost_assertion_is_named_and_never_leads_to_sat() {
    for (command, message) in [
        (
            "(assert (= (* x y) 1))",
            "12: the nonlinear product in `(* x y)` is outside",
        ),
        (
            "(assert (= (mod x 0) 1))",
            "12: division by zero in `(mod x 0)`",
        ),
        (
            "(assert (forall ((z Int)) (> z x)))",
            "10: the quantifier `forall`",
        ),
        ("(assert (= (bvadd x y) x))", "13: `bvadd` is neither"),
        ("(assert (= x #x1F))", "14: the literal `#x1F`"),
        ("(assert (= x 1e3))", "14: expected a term, found `1e3`"),
        ("(assert (> z 0))", "12: `z` is not declared"),
        ("(assert (and x true))", "9: `and` takes Booleans"),
        ("(assert (= (div r 2) 0))", "12: `div` takes integers"),
        ("(assert (not))", "9: `not` takes at least 1 operand,"),
        (
            "(assert (+ x 1))",
            "9: `(+ x 1)` has the sort Int, not Bool",
        ),
        (
            "(assert (let ((a 1) (a 2)) true))",
            "22: `a` is bound twice",
        ),
        ("(asert false)", "2: `asert` is not a command"),
        ("false", "1: expected a command"),
    ] {
        let printed = run(&format!("{XY}(push)\n{command}(check-sat)(pop)(check-sat)"));
        let start = format!("(error \"line 3 column {message}");
        assert!(printed.starts_with(&start), "{printed}");
        assert!(printed.ends_with("\")\nunknown\nsat"), "{printed}");
    }
}

#[test]
fn other_theories_are_refused_by_name() {
    for (command, named) in [
        ("(set-logic QF_BV)", "the logic `QF_BV`"),
        (
            "(declare-fun f (Int) Int)",
            "the uninterpreted function `f`",
        ),
        (
            "(declare-const a (Array Int Int))",
            "the sort `(Array Int Int)`",
        ),
        ("(declare-sort U 0)", "the command `declare-sort`"),
    ] {
        let printed = run(command);
        assert!(printed.ends_with(&format!("{named} is outside linear arithmetic\")")));
    }
}

#[test]
fn success_is_printed_on_request() {
    let script = "(set-option :print-success true)(set-logic QF_LRA)(set-option :frob 1)
        (check-sat)(get-value (1))(echo \"a\"\"b\")(reset)(push 1)";
    let expected = "success\nsuccess\nunsupported\nsat\n((1 1.0))\n\"a\"\"b\"\nsuccess";
    assert_eq!(run(script), expected);
}

#[test]
fn deep_terms_need_no_stack() {
    let depth = 100_000;
    let (open, close) = ("(let ((x (+ x 1))) (not ".repeat(depth), "))".repeat(depth));
    let script = format!("{XY}(assert {open}(= x 0){close})(check-sat)(get-value (x))");
    assert_eq!(run(&script), "sat\n((x (- 100000)))");
}

#[test]
fn a_name_may_be_qualified_by_its_sort() {
    let script = "(define-fun f ((a Int)) Int (+ a 1))(assert (= ((as f Int) (as x Int)) 3))";
    assert_eq!(
        run(&format!("{XY}{script}(check-sat)(get-value (x))")),
        "sat\n((x 2))"
    );
    for (term, cause) in [
        ("(as r Int)", "has the sort Real, not Int"),
        ("(as (+ x 1) Int)", "expected `(as NAME SORT)`"),
        ("(as z Int)", "is not declared"),
    ] {
        let printed = run(&format!("{XY}(assert (> {term} 0))"));
        assert!(printed.contains(cause), "{printed}");
    }
}

/// `a0` to `a{count}`, each made of the one before, which `step` calls `A`.
fn chain(head: &str, first: &str, step: &str, count: usize) -> String {
    let link = |n: usize| {
        let body = step.replace('A', &format!("a{n}"));
        format!("(define-fun a{} {head} {body})", n + 1)
    };
    let links: String = (0..count).map(link).collect();
    format!("{XY}(define-fun a0 {head} {first}){links}")
}

#[test]
fn a_long_fraction_needs_no_stack() {
    let squares = chain("() Real", "(/ 7.0 3.0)", "(* A A)", 16);
    let script = format!("{squares}(assert (= r a16))(assert (> r a15))(check-sat)");
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    assert_eq!(
        thread.spawn(move || run(&script)).unwrap().join().unwrap(),
        "sat"
    );
}

#[test]
fn no_operator_makes_a_number_without_bound() {
    for (head, first, step) in [
        ("() Int", "4", "(* A A)"),
        ("() Real", "4.0", "(/ A (/ 1.0 A))"),
        ("((v Int)) Int", "(* 4 v)", "(A (A v))"),
    ] {
        let printed = run(&chain(head, first, step, 21));
        assert!(printed.contains("more than a million bits"), "{step}");
    }
}

#[test]
fn a_limit_stops_the_making_of_terms() {
    let names: Vec<String> = (0..5000).map(|n| format!("x{n}")).collect();
    let declare = |name: &String| format!("(declare-const {name} Int)");
    let (declared, names) = (
        names.iter().map(declare).collect::<String>(),
        names.join(" "),
    );
    for script in [
        format!("{declared}(assert (distinct {names}))"),
        chain("((v Int)) Int", "(abs (- v 1))", "(A (A v))", 40),
        format!("{XY}(assert (and {}))", "(> x 0) ".repeat(100_000)),
    ] {
        let mut session = Session::new(&Budget::new(None, 200_000));
        session.feed(script.as_bytes());
        session.feed(b"(check-sat)(check-sat-assuming ((> 1 0)))(get-info :reason-unknown)");
        session.end();
        let lines: Vec<String> = std::iter::from_fn(|| Some(session.respond()?.1)).collect();
        assert_eq!(
            lines,
            ["unknown", "unknown", "(:reason-unknown resourceout)"]
        );
        assert!(session.state.context.terms.count() < 100_000 && !session.had_bad_input());
    }
}
