//! What expressions and calls mean, against streams worked out from the definitions.

use super::{requirement_names, signal_names, stream, system};
use crate::system::{Domain, System};
use crate::term::{Term, Value};

const LIBRARY: &str = "
    type point = struct { x: int; y: int };
    type colour = enum { RED, GREEN, BLUE };
    const TWICE = 2 * ONCE;
    const ONCE = 3;
    const ROW = [10, 20, 30];
    node count(by: int) returns (n: int); let n = by + (0 -> pre n); tel;
    node swap(a, b: int) returns (c, d: int); let c, d = (b, a); tel;
    node every_other(c: bool) returns (n: int); let n = condact(c, count(1), 0); tel;";

/// A contract whose local `v` has the type and the value.
fn defining(ty: &str, value: &str) -> System {
    system(&format!(
        "{LIBRARY} node main(i: int; c: bool; r: real) returns (); var v: {ty};
         let v = {value}; --%REALIZABLE i, c, r;\n tel"
    ))
}

fn check(ty: &str, cases: &[(&str, &str)]) {
    let given = [("i", "-7 0 2 7"), ("c", "f t f t"), ("r", "-3/2 0 1/2 2")];
    for (value, expected) in cases {
        assert_eq!(
            stream(&defining(ty, value), &given, "v"),
            *expected,
            "{value}"
        );
    }
}

#[test]
fn arithmetic_is_exact_and_euclidean() {
    check(
        "int",
        &[
            ("i div 2", "-4 0 1 3"),
            ("i div -2", "4 0 -1 -3"),
            ("i mod -2", "1 0 0 1"),
            ("-i div 2", "3 0 -1 -4"),
            ("floor(r)", "-2 0 0 2"),
            ("int r + 1", "-1 1 1 3"),
            ("10 - i - (1 - i - (2 - i))", "18 11 9 4"),
            ("TWICE + i * i", "55 6 10 55"),
            ("0x1F", "31 31 31 31"),
        ],
    );
    check(
        "real",
        &[
            ("real(i) / 2.", "-7/2 0 1 7/2"),
            ("r + .5 - 1e-1", "-11/10 2/5 9/10 12/5"),
        ],
    );
}

#[test]
fn operators_bind_as_in_jkind() {
    check(
        "bool",
        &[
            ("false => c => false", "t t t t"),
            ("true or c and false", "t t t t"),
            ("true or c xor true", "f f f f"),
            ("not c = true", "t f t f"),
            ("c -> false => false", "f t t t"),
            ("i < 1 = c", "f t t f"),
        ],
    );
    check(
        "int",
        &[
            ("1 + if c then 10 else 20 + 300", "321 11 321 11"),
            ("if c then 1 else 2 -> 3", "2 1 3 1"),
            ("1 -> 2 -> 3", "1 3 3 3"),
            ("5 -> pre i + 1", "5 -6 1 3"),
            ("5 -> pre (6 -> pre i)", "5 6 -7 0"),
        ],
    );
}

#[test]
fn records_arrays_and_enums_are_rows_of_scalars() {
    check(
        "int",
        &[
            ("point {y = i; x = 1}.y", "-7 0 2 7"),
            ("point {x = i; y = 1}{x := 4}.x", "4 4 4 4"),
            ("point {x = i; y = 1;}[y := i; x := 4].y", "-7 0 2 7"),
            ("ROW[i]", "0 10 30 0"),
            ("ROW[i := 5][2]", "30 30 5 30"),
            ("ROW[1 := i][ONCE - 2]", "-7 0 2 7"),
            ("[ROW, 1^3][if c then 1 else 0][2]", "30 1 30 1"),
            ("[point {x = 1; y = 2}][i].y", "0 2 0 0"),
        ],
    );
    check(
        "bool",
        &[
            ("ROW[i := 10] = ROW", "t t f t"),
            ("(i, c) <> (0, true)", "t f t t"),
            ("(if c then RED else BLUE) = BLUE", "t f t f"),
        ],
    );
}

#[test]
fn each_call_has_its_own_state() {
    check(
        "int",
        &[
            ("count(i) + count(1)", "-6 -5 -2 6"),
            ("count(count(1))", "1 3 6 10"),
            ("if c then count(1) else 0", "0 2 0 4"),
            ("if swap(swap(i, 1)) = (i, 1) then 1 else 0", "1 1 1 1"),
        ],
    );
}

#[test]
fn condact_freezes_its_node_between_ticks() {
    check(
        "int",
        &[
            ("condact(c, count(i), 9)", "9 0 0 7"),
            ("condact(not c, count(i), 9)", "-7 -7 -5 -5"),
            ("condact(i = 7, count(1), i)", "-7 -7 -7 1"),
            ("condact(c, count(0 -> pre i), 9)", "9 -7 -7 -5"),
            ("condact(i <> 0, every_other(true), 9)", "1 1 2 3"),
            ("condact(i <> 2, every_other(not c), 9)", "1 1 1 1"),
        ],
    );
}

#[test]
fn an_unguarded_pre_has_one_value_per_variable() {
    let truth = |value| defining("bool", value).locals[0].term;
    assert_eq!(truth("pre (i > 0) = ((pre i) > 0)"), Term::TRUE);
    assert_eq!(
        truth("pre (if c then i + 1 else 3) = (if pre c then pre i + 1 else pre 3)"),
        Term::TRUE
    );
    assert_ne!(truth("pre pre i = pre pre i"), Term::TRUE);
    assert_ne!(truth("pre (i -> i) = pre i"), Term::TRUE);
}

#[test]
fn memories_are_named_after_what_they_remember() {
    let system = defining("int", "count(i) + count(pre pre i) + every_other(c)");
    let names: Vec<&str> = system
        .memories
        .iter()
        .map(|memory| memory.name.as_str())
        .collect();
    assert_eq!(
        names,
        [
            "~first",
            "i",
            "v.count.n",
            "v~pre",
            "v.count.n~2",
            "v.every_other.count.~first",
            "v.every_other.count.n",
            "v.every_other.n~held",
        ]
    );
    for memory in &system.memories {
        let initial = memory.name.ends_with("~first").then_some(Value::Bool(true));
        assert_eq!(memory.initial, initial);
    }
}

#[test]
fn called_nodes_guarantee_but_do_not_assume() {
    let system = system(
        "node positive(n: int) returns (); var ok: bool;
         let assert n > 5; ok = n > 0; --%PROPERTY ok;\n tel
         node main(c: bool; n: int) returns (); let () = condact(c, positive(n)); --%REALIZABLE c;\n tel",
    );
    assert!(system.assumptions.is_empty());
    let given = [("c", "t t f"), ("n", "1 0 0")];
    assert_eq!(stream(&system, &given, "positive.ok"), "t f t");
    assert_eq!(system.guarantees[0].text, "ok = n > 0");
}

#[test]
fn subranges_are_guarantees_except_on_inputs() {
    let system = system(
        "type small = subrange [1, 3] of int;
         node id(n: small) returns (m: int); let m = n; tel
         node main(i: small; o: small[2]) returns (free: bool; sum: small);
         let sum = id(i) + (pre i); --%REALIZABLE i;\n tel",
    );
    assert_eq!(signal_names(&system.outputs), ["o[0]", "o[1]", "free"]);
    assert_eq!(
        requirement_names(&system.guarantees),
        [
            "range of o[0]",
            "range of o[1]",
            "range of sum",
            "range of sum.id.n"
        ]
    );
    assert_eq!(stream(&system, &[("i", "2 2 1")], "range of sum"), "t f t");
    assert_eq!(
        system.memories[1].domain,
        Domain::Range(Some(1.into()), Some(3.into()))
    );
}

#[test]
fn feedback_is_judged_on_scalars_after_inlining() {
    check("int", &[("count(0 -> pre v) + 1", "1 2 4 8")]);
    let system = system(
        "type pair = struct { a: int; b: int };
         node delay(x: int) returns (y: int); let y = 0 -> pre x; tel
         node main(i: int) returns (v: int; p: pair);
         let v = delay(v) + p.b; p = pair { a = i; b = p.a }; --%REALIZABLE i;\n tel",
    );
    assert_eq!(stream(&system, &[("i", "1 2 3")], "v"), "1 3 6");
}

#[test]
fn nonlinear_terms_keep_their_place() {
    let system = defining("int", "i * (ONCE + 1) + i * count(1)");
    let [(term, span)] = system.nonlinear[..] else {
        panic!("{:?}", system.nonlinear);
    };
    assert!(system.terms.is_nonlinear(term));
    assert_eq!((span.end - span.start) as usize, "i * count(1)".len());
}

#[test]
fn comments_do_not_change_the_terms() {
    let plain = defining("int", "count(i) + ROW[i]");
    let noted = defining("int", "(* ROW c r *) count(i) -- v\n + /* 7 */ ROW[i]");
    assert_eq!(format!("{:?}", plain.terms), format!("{:?}", noted.terms));
}
