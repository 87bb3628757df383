//! Only what the main node needs is refused, and Kind 2's keywords stay names.

use super::{compile_text, messages, requirement_names, signal_names, stream, system};

#[test]
fn what_is_not_needed_is_not_refused() {
    for (declaration, used) in [
        ("type t = set<int>; type u = t^2;", "var x: u = 0"),
        ("type t = struct {};", "var x: t = 0"),
        ("datatype t = A | B(int);", "var x: t = 0"),
        ("const k: set<int> = {1, 2};", "guarantee k = k"),
        ("const n: int; type t = int^n;", "var x: t = 0"),
        (
            "node f(c: bool; x: int when c) returns (y: int); let y = 1; tel",
            "guarantee f(true, 1) > 0",
        ),
        (
            "node f() returns (y: int); let y = any { x: int | x > 0 }; tel",
            "guarantee f() > 0",
        ),
        (
            "node f() returns (y, z: int); let y = 1; tel",
            "guarantee f() = (1, 1)",
        ),
        (
            "function f(n: int) returns (y: int); let y = f(n); tel",
            "guarantee f(1) > 0",
        ),
        (
            "function rec f(n: int) returns (y: int); con decreases n; noc let y = f(n); tel",
            "guarantee f(1) > 0",
        ),
        (
            "contract c(x: int) returns (); let guarantee x in {1}; tel",
            "import c(1) returns ()",
        ),
        ("lemma l(n: int) con guarantee n = n; noc", "guarantee l(1)"),
    ] {
        let file = |item| {
            format!(
                "{declaration}\nnode imported main() returns (o: int); con guarantee o > 0; {item}; noc"
            )
        };
        assert_eq!(system(&file("")).name, "main");
        let needed = compile_text(&file(used));
        assert!(
            needed.system.is_none() && !messages(&needed).contains("unknown"),
            "{used}: {}",
            messages(&needed)
        );
    }
}

#[test]
fn hexadecimal_reals_have_binary_exponents() {
    let system =
        system("node imported n() returns (); con var x: real = 0x1.8p-2 + 0x.8 + 0x3p2; noc");
    assert_eq!(
        system.terms.as_number(system.locals[0].term),
        Some(&lra::Rational::new(103, 8))
    );
}

#[test]
fn declared_keywords_are_names() {
    let system = system(
        "type uint8 = real; type order = enum { first, last };
         node main(int8, cond, frame, lsh, !a, forall: int; x: uint8; map: int^1) returns (end: int);
         var fi, subtype: bool;
         let
           --%PROPERTY fi
           subtype = last <> first and x > 0.5;
           fi = if when(cond) then int8 - 1 > merge(lsh, !a) else map[0] > forall;
           end = int8 -1 + frame;
           --%REALIZABLE int8;
           --%MAIN;
         tel
         node when(x: int) returns (y: bool); let y = x > 0; tel
         node merge(x, y: int) returns (z: int); let z = x; tel",
    );
    assert_eq!(
        stream(&system, &[("int8", "0"), ("frame", "0")], "end"),
        "-1"
    );
}

#[test]
fn a_refinement_is_assumed_of_inputs_and_guaranteed_of_the_rest() {
    let system = system(
        "type nat = subtype { n: int | n >= 0 }; type small = subtype { n: nat | n < top };
         const top: nat; const unused: nat; type box<T> = struct { inside: T };
         node main(v: box<small>; n: int | n > w[0]) returns (w: nat^2); let w = 0^2; tel",
    );
    assert_eq!(signal_names(&system.inputs), ["v.inside", "n", "top"]);
    assert_eq!(
        requirement_names(&system.assumptions),
        [
            "type of v",
            "type of v~2",
            "type of n",
            "type of top",
            "top is constant"
        ]
    );
    let given = [
        ("v.inside", "-1 0 3"),
        ("top", "3 3 3"),
        ("n", "1 1 1"),
        ("w[0]", "0 1 0"),
        ("w[1]", "0 0 -1"),
    ];
    assert_eq!(stream(&system, &given, "type of v"), "t t f");
    assert_eq!(stream(&system, &given, "type of v~2"), "f t t");
    assert_eq!(stream(&system, &given, "type of n"), "t f t");
    assert_eq!(stream(&system, &given, "type of w~2"), "t t f");
}

/// The values that a guard leaves out must not matter: a wide subrange, whose limits a call hides
/// from the analysis, gives the same truth.
#[test]
fn a_guard_leaves_out_no_value_that_matters() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let mut atom = || {
            let side = ["i", "j", "i + j", "2 * i - j", "1 - i", "x"][random.usize(..6)];
            let relation = ["<", "<=", ">", ">=", "=", "<>"][random.usize(..6)];
            let joint = ["and", "and", "or", "=>", "and not", "==>"][random.usize(..6)];
            format!("({side} {relation} {}) {joint} ", random.i32(-4..5))
        };
        let [outer, inner] = [
            atom().replace('j', "x") + &atom().replace('j', "x"),
            atom() + &atom() + &atom(),
        ];
        let [first, second] = [(); 2].map(|()| ["forall", "exists"][random.usize(..2)]);
        let formula = |open: &str| {
            format!("{first} (i: t) {open}({outer} ({second} (j: t) {open}({inner} (i + j > x))))")
        };
        let system = system(&format!(
            "type t = subrange [-3, 3] of int;
             node same(a: bool) returns (b: bool); let b = a; tel
             node imported n(x: int) returns (); con guarantee \"g\" ({}) = ({}); noc",
            formula(""),
            formula("same")
        ));
        assert_eq!(
            stream(&system, &[("x", "-5 -1 0 2 5")], "g"),
            "t t t t t",
            "{}",
            formula("")
        );
    }
}

#[test]
fn machine_arithmetic_is_that_of_the_machine() {
    type Operation = fn(i8, i8) -> i8;
    let operations: [(&str, Operation); 10] = [
        ("a + b", i8::wrapping_add),
        ("-a - b", |a, b| a.wrapping_neg().wrapping_sub(b)),
        ("a * b", i8::wrapping_mul),
        ("a div b", |a, b| {
            if b != 0 {
                a.wrapping_div(b)
            } else if a < 0 {
                1
            } else {
                -1
            }
        }),
        ("a mod b", |a, b| if b != 0 { a.wrapping_rem(b) } else { a }),
        ("a && b", |a, b| a & b),
        ("!a || b", |a, b| !a | b),
        ("a lsh (uint8 (int b))", |a, b| {
            a.checked_shl((b as u8).into()).unwrap_or(0)
        }),
        ("a rsh (uint8 (int b))", |a, b| a >> (b as u8).min(7)),
        ("int8 ((int16 a) * (sint@<16> 300))", |a, _| {
            i16::from(a).wrapping_mul(300) as i8
        }),
    ];
    let values = [-128, -127, -7, -2, -1, 0, 1, 2, 3, 7, 8, 85, 127];
    let each = |f: fn(i8, i8) -> i8| {
        values
            .map(|a| values.map(|b| f(a, b).to_string()))
            .concat()
            .join(" ")
    };
    for (text, meaning) in operations {
        let system = system(&format!(
            "node imported n(a, b: int8) returns (); con var v: sint<8> = {text}; noc"
        ));
        assert_eq!(
            stream(
                &system,
                &[("a", &each(|a, _| a)), ("b", &each(|_, b| b))],
                "v"
            ),
            each(meaning),
            "{text}"
        );
    }
}

#[test]
fn constructs_nest_only_so_deep() {
    let contract = |item: String| format!("node imported n(c: bool) returns (); con {item}; noc");
    for text in [
        format!("type t = {};", "[".repeat(500)),
        format!("node n() returns (); let {}", "if true then ".repeat(500)),
        contract(format!("guarantee {}", "merge(c; ".repeat(500))),
        contract(format!(
            "guarantee {} c",
            "forall (i: subrange [0, 0] of int) ".repeat(500)
        )),
        "type t = subtype { x: bool | forall (y: t) y }; node imported n(c: t) returns ();".into(),
    ] {
        assert!(messages(&compile_text(&text)).contains("nesting of blocks"));
    }
}
