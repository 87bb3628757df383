//! Large contracts: below the limits they fit a small stack, and above them they are refused by name.

use super::{compile_files, compile_text, messages, stream};
use crate::budget::{Budget, Stop};
use crate::lustre::limits::{MAX_EXPRESSION_DEPTH, MAX_FILE_BYTES};
use crate::system::System;
use crate::term::Node;

const LONG: usize = 60_000;

fn repeated(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn main_node(locals: &str, equations: &str) -> String {
    format!("node main(i: int) returns (v: int); {locals} let {equations} --%REALIZABLE i;\n tel")
}

/// Compiles on a quarter of the stack that WASM gives.
fn on_a_small_stack(text: String) -> System {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread
        .spawn(move || super::system(&text))
        .unwrap()
        .join()
        .unwrap()
}

fn values(text: String) -> String {
    stream(&on_a_small_stack(text), &[("i", "5 6 7")], "v")
}

fn assert_refused(text: &str, limit: &str) {
    let compiled = compile_text(text);
    let messages = messages(&compiled);
    assert!(
        compiled.system.is_none() && messages.contains(limit),
        "{messages}"
    );
    assert!(messages.len() < 2000, "{messages}");
}

#[test]
fn repeated_squaring_is_refused() {
    let squares = repeated(40, |n| format!("x{} = x{n} * x{n};", n + 1));
    let locals = format!("var {} x40: int;", repeated(40, |n| format!("x{n}, ")));
    assert_refused(
        &main_node(&locals, &format!("x0 = i; {squares} v = x40;")),
        "degree of a product",
    );
}

#[test]
fn deep_expressions_are_ordinary() {
    let delays = repeated(LONG, |n| format!("{n} -> pre (")) + "i" + &")".repeat(LONG);
    assert_eq!(values(main_node("", &format!("v = {delays};"))), "0 1 2");
    let cases = repeated(LONG, |n| format!("if i = {n} then {} else ", 2 * n));
    assert_eq!(
        values(main_node("", &format!("v = {cases} 0;"))),
        "10 12 14"
    );
    let negations = "- ".repeat(LONG);
    assert_eq!(
        values(main_node("", &format!("v = 0 -> pre ({negations} i);"))),
        "0 5 6"
    );
}

#[test]
fn a_chain_is_one_term_however_it_is_bracketed() {
    let part = |n: usize| format!("(if i > {n} then 1 else 0)");
    for sum in [
        repeated(10_000, |n| part(n) + " + ") + "0",
        repeated(10_000, |n| part(n) + " + (") + "0" + &")".repeat(10_000),
        "(".repeat(10_000) + "0" + &repeated(10_000, |n| format!(" + {})", part(n))),
    ] {
        let system = on_a_small_stack(main_node("", &format!("v = {sum};")));
        let node = system.terms.node(system.locals[0].term);
        assert!(matches!(node, Node::Sum(parts, _) if parts.len() == 10_000));
        assert!(system.terms.count() < 50_000);
    }
}

#[test]
fn long_chains_of_definitions_are_ordinary() {
    let locals = format!("var {} end: int;", repeated(LONG, |n| format!("x{n}, ")));
    let steps = repeated(LONG - 1, |n| format!("x{n} = x{} + 1;", n + 1));
    let equations = format!("v = x0; {steps} x{} = end; end = i;", LONG - 1);
    assert_eq!(values(main_node(&locals, &equations)), "60004 60005 60006");
    let constants = repeated(LONG, |n| format!("const c{n} = c{} + 1;", n + 1));
    let text = format!(
        "{constants} const c{LONG} = 0; {}",
        main_node("", "v = c0;")
    );
    assert_eq!(values(text), "60000 60000 60000");
}

#[test]
fn deep_calls_are_ordinary() {
    let node = |n: usize, value: &str| {
        format!("node f{n}(x: int) returns (y: int); let y = {value}; tel\n")
    };
    let nodes = repeated(20_000, |n| {
        node(n, &format!("condact(x > 5, f{}(x), 1)", n + 1))
    });
    let text = nodes + &node(20_000, "x") + &main_node("", "v = f0(i);");
    let system = on_a_small_stack(text);
    assert_eq!(stream(&system, &[("i", "5 6 2")], "v"), "1 6 6");
    assert!(system.memories.iter().all(|memory| memory.name.len() < 40));
}

#[test]
fn a_shared_argument_is_not_unfolded_for_each_reader() {
    let header = |n| format!("contract c{n}(x: int) returns (); let");
    let imports = repeated(50, |n| {
        format!("{} import c{}(x + x) returns (); tel\n", header(n), n + 1)
    });
    let main = "node imported m(i: int) returns (); con import c0(i) returns (); noc";
    let system = on_a_small_stack(format!(
        "{imports}{} guarantee \"g\" x > 0; tel {main}",
        header(50)
    ));
    assert_eq!(stream(&system, &[("i", "0 1")], "c48.c49.c50.g"), "f t");
}

#[test]
fn each_limit_is_named() {
    assert_refused(
        &" ".repeat(MAX_FILE_BYTES + 1),
        "file size exceeds the limit of 16 MiB",
    );
    assert_refused(&";".repeat(2_000_001), "limit of 2000000 tokens");
    let open = "(".repeat(MAX_EXPRESSION_DEPTH + 1);
    assert_refused(
        &main_node("", &format!("v = {open}")),
        "nesting of expressions",
    );
    assert_refused(
        &format!("type t = int{};", "[1]".repeat(65)),
        "nesting of types",
    );
    let aliases = repeated(65, |n| format!("type t{} = struct {{ f: t{n} }};", n + 1));
    assert_refused(&(aliases + "type t0 = int;"), "nesting of types");
    assert_refused("type t = int[99999999999999999999999];", "array size");
    assert_refused("type t = int[1000][1000];", "array size");
    assert_refused("const c = 1e99999;", "length of a number");
    let squares = repeated(40, |n| format!("const c{} = c{n} * c{n};", n + 1));
    assert_refused(&(squares + "const c0 = 3;"), "length of a number");
}

#[test]
fn inlining_that_doubles_is_refused() {
    for parameter in ["k", "const k"] {
        let header = |n| format!("node f{n}({parameter}: int) returns (y: int); let y =");
        let calls = |n: usize| {
            format!(
                "{} f{m}(2 * k) + f{m}(2 * k + 1); tel\n",
                header(n),
                m = n + 1
            )
        };
        let text = repeated(40, calls) + &header(40) + " k; tel " + &main_node("", "v = f0(1);");
        assert_refused(&text, "size after inlining");
    }
}

#[test]
fn includes_nest_only_so_deep() {
    let texts: Vec<_> = (0..70)
        .map(|n| (n.to_string(), format!("include \"{}\"", n + 1)))
        .collect();
    let files: Vec<_> = texts
        .iter()
        .map(|(name, text)| (name.as_str(), text.as_str()))
        .collect();
    assert!(messages(&compile_files(&files, None)).contains("nesting of includes"));
}

fn read_within(text: &str, budget: &Budget) -> crate::lustre::Compiled {
    let source = crate::diagnostic::Source::new("test.lus", text);
    crate::lustre::read(
        source,
        Default::default(),
        &mut |_, _| Err(String::new()),
        budget,
    )
}

#[test]
fn a_variable_index_costs_effort_linear_in_the_length() {
    for items in [
        "guarantee y[i] = x",
        "guarantee y = (0^N -> pre y)[i := x]",
        "guarantee y = written(i, x)",
    ] {
        let [short, long] = [2000, 20_000].map(|length| {
            let text = format!(
                "const N = {length};
                 node written(i, x: int) returns (a: int^N);
                 let a[k] = (0^N -> pre a)[i := x][k]; tel
                 node imported n(i, x: int) returns (y: int^N); con {items}; noc"
            );
            let budget = Budget::unlimited();
            super::accepted(read_within(&text, &budget));
            budget.spent()
        });
        assert!(short > 2000 && long < 12 * short, "{items}: {short} {long}");
    }
}

#[test]
fn reading_can_stop_anywhere() {
    let locals = repeated(2000, |n| format!("var v{n}: int = 0 -> pre f(x[{n}]);"));
    let text = format!(
        "node f(a: int) returns (b: int); let b = -a div 2; tel
         node imported n(x: int^2000) returns (y: int^2000);
         con {locals} guarantee y = x and v7 div v9 > 0; noc"
    );
    let whole = Budget::unlimited();
    super::accepted(read_within(&text, &whole));
    for part in 0..30 {
        let cap = whole.spent() * part / 30;
        let budget = Budget::new(None, cap);
        assert_eq!(read_within(&text, &budget).stop, Some(Stop::Effort));
        assert!(budget.spent() < cap + whole.spent() / 4, "{part}");
    }
}
