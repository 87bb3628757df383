//! The messages for common mistakes, as snapshots.

use super::{compile_files, compile_text, messages};

fn snapshot(name: &str, texts: &[&str]) {
    let all: Vec<String> = texts
        .iter()
        .map(|text| messages(&compile_text(text)))
        .collect();
    assert!(all.iter().all(|messages| !messages.is_empty()), "{all:#?}");
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(format!("lustre_{name}"), all.join("\n")));
}

#[test]
fn syntax_errors() {
    snapshot(
        "syntax",
        &[
            "node main(a, b: int) returns (ok: bool);
var x: int
let
  x = a + ;
  ok = a == b;
  ok = a != b && true;
  x = (a + b;
  x = if a > b then a;
  assert a ≤ b
  assert a > 0
  --%REALIZABLE a;
tel;
--%PROPERTY ok;
node other(type: int) returns ();
let tel
(* outer (* inner *) *)",
            "node main() returns ();\nlet\n  (* open\ntel",
            "node imported n() returns (o: int);\n(*@contract\n  guarantees o > 0;\n  guarantee “g” o > 0;\n",
            "include \"missing.lus\"",
            "",
        ],
    );
}

#[test]
fn names_and_types() {
    snapshot(
        "types",
        &["type point = struct { x: real; y: real };
type phase = enum { IDLE, BUSY };
node half(n: int) returns (h: int); let h = n / 2; tel
node main(speed: real; n: int; p: point; s: phase; q: piont) returns (ok: bool);
var a, b, c, d, e, f, g, a: bool; m: int;
let
  a = sped > 2.0;
  b = speed > 2;
  c = n + speed > 0.0;
  d = 0 < n < 5;
  e = p.z > 0.0 and s > IDLE;
  f = halve(n) = half(n, n);
  g = !a or True;
  n = 1.0;
  m = speed;
  ok = point { x = 1.0 } = p;
  ok = n mod 0 = 0;
  --%PROPERTY m;
  --%REALIZABLE sped;
tel"],
    );
}

#[test]
fn annotations() {
    snapshot(
        "annotations",
        &[
            "node main(i, o: int) returns (ok: bool);
let
  ok = o > i;
  --%PROPERTY ok;
  -- %REALIZABLE i;
tel",
            "node main(i, o: int) returns (ok: bool);
let
  ok = o > i;
  -- %PROPERTY ok;
  --%property ok;
  --%REALIZABLE i;
tel",
            "node spec(i: int) returns (); let --%REALIZABLE i;
tel
node helper(i: int) returns (o: int); var unset: int; let o = i; tel",
        ],
    );
}

#[test]
fn cycles() {
    snapshot(
        "cycles",
        &[
            "node id(x: int) returns (y: int);
let y = x; tel
node main(i: int) returns (a: int);
var b: int;
    c: bool;
let
  a = b + i;
  b = id(a);
  c = c and false;
  --%REALIZABLE i;
tel",
            "node f() returns (y: int); let y = g(); tel\nnode g() returns (y: int); let y = 0 -> pre f(); tel",
            "const A = B + 1;\nconst B = A;\ntype t = t[2];",
        ],
    );
}

#[test]
fn errors_after_inlining() {
    snapshot(
        "inlining",
        &[
            "node main(a: int[3]) returns (x: int); let x = a[1 + 2]; --%REALIZABLE a;\ntel",
            "node ratio(a, b: int) returns (c: int); let c = a div b; tel
node main(i: int) returns (x: int); let x = ratio(i, 0); --%REALIZABLE i;\ntel",
            "function f(x: int) returns (y: int);
node main(i: int) returns (x: int); let x = f(i); --%REALIZABLE i;\ntel",
            "node imported n(const k: int; a: int^k) returns ();\ncon guarantee ::other; noc",
            "node imported n() returns ();\ncon guarantee ::spec::other; noc",
        ],
    );
}

#[test]
fn like_warnings_are_folded() {
    snapshot(
        "warnings",
        &[
            "node unused(x: int) returns (y: int); let y = pre x; tel
node limit(x: int) returns (y: int); let assert x > 0; y = x; tel
node main(i, o: int) returns (ok: bool);
let
  ok = o > pre i
    and (true -> o > pre o)
    and (true -> pre pre i > 0)
    and (pre ok -> true)
    and limit(pre o) > limit(pre (i + 1));
  --%PROPERTY ok;
  --%REALIZABLE i;
tel",
            "node imported n(i: int) returns (o: int);\ncon guarantee o = 1 div i + 2 mod i; noc",
        ],
    );
}

#[test]
fn unsupported_constructs_are_named() {
    let in_contract =
        |item| format!("node imported n(a: int^2; c: bool) returns (o: int); con {item}; noc");
    let in_body = |item| format!("node n(c: bool) returns (o: int); let {item}\n tel");
    let using = |declaration| format!("{declaration} node imported n(x: t) returns ();");
    for (text, named) in [
        (
            in_contract("guarantee forall (i: int) a[i] > 0"),
            "quantifiers",
        ),
        (
            in_contract("guarantee c and exists (i, j: int) i > j"),
            "quantifiers",
        ),
        (
            in_contract("guarantee forall (i: int) 0 <= i and i < o => c"),
            "quantifiers",
        ),
        (in_contract("guarantee o = (1 when c)"), "clocks"),
        (in_contract("guarantee o = current o"), "clocks"),
        (in_contract("guarantee o = current(o)"), "clocks"),
        (in_contract("guarantee o = (restart o every c)"), "restarts"),
        (
            in_contract("guarantee o = any { x: int | x > 0 }"),
            "choices",
        ),
        (in_contract("guarantee o = any@<int>"), "choices"),
        (in_contract("guarantee a[0..1] = a"), "slices"),
        (in_contract("guarantee o = 0 fby o"), "fby"),
        (in_contract("guarantee o in {1, 2}"), "sets"),
        (in_contract("guarantee (o: int) > 0"), "ascriptions"),
        (in_contract("guarantee uint8 (int8 o) = uint8 1"), "casts"),
        (in_contract("decreases o"), "recursive"),
        (
            in_body("automaton a initial state S: let o = 1; tel returns o;"),
            "automata",
        ),
        (in_body("automaton\n state S: let o = 1; tel"), "automata"),
        (in_body("check reachable c;"), "reachability"),
        (in_body("o = floor(sin(1.0));"), "transcendental"),
        (
            "node n(c: bool; x: int when c) returns (); let tel".into(),
            "clocks",
        ),
        (
            "function rec f(n: int) returns (); con decreases n; noc let tel".into(),
            "recursive",
        ),
        (using("type t = map<int, bool>;"), "maps"),
        (using("datatype t = A | B(int);"), "algebraic"),
    ] {
        let compiled = compile_text(&text);
        let says = |each: &crate::diagnostic::Diagnostic| {
            each.message.contains(named) && each.message.ends_with("not supported")
        };
        assert!(
            compiled.diagnostics.iter().any(says),
            "{text}\n{}",
            messages(&compiled)
        );
    }
}

#[test]
fn an_unknown_main_node_gets_the_near_name() {
    let compiled = compile_files(&[("t", "node Pump() returns (); let tel")], Some("pump"));
    assert_eq!(compiled.diagnostics[0].notes, ["did you mean `Pump`?"]);
}
