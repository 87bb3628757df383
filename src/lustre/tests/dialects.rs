//! Kind 2's contracts, the choice of the main node, and the forms that generators write.

use super::{accepted, compile_files, requirement_names, signal_names, stream, system};

#[test]
fn the_three_forms_of_a_contract_agree() {
    let items = "assume i >= 0; (* note *) /* note */ -- note
        var total: int = i + (0 -> pre total); const limit = 3;
        guarantee \"stays low\" o <= total + limit; weakly guarantee o > 0;";
    for contract in [
        format!("(*@contract {items} *)"),
        format!("/*@contract {items} */"),
        format!("con {items} noc"),
    ] {
        let system = system(&format!(
            "node imported n(i: int;) returns (o: int); {contract}"
        ));
        assert_eq!(requirement_names(&system.assumptions), ["assumption 1"]);
        assert_eq!(
            requirement_names(&system.guarantees),
            ["stays low", "guarantee 2"]
        );
        assert_eq!(
            stream(&system, &[("i", "1 1 0"), ("o", "4 6 5")], "stays low"),
            "t f t"
        );
    }
}

#[test]
fn a_body_is_ignored_even_if_it_is_unsupported() {
    for body in [
        "o = 1; assert false; check o > 0;",
        "if i then o = 1; else o = 2; fi",
        "o = int8(1);",
        "",
    ] {
        let system = system(&format!(
            "function f(i: bool) returns (o: int); (*@contract guarantee o > 1; *) let {body} tel.
             node last() returns (o: int); let o = 0; tel"
        ));
        assert_eq!(
            (system.name.as_str(), signal_names(&system.outputs)),
            ("f", vec!["o"])
        );
        assert_eq!((system.assumptions.len(), system.guarantees.len()), (0, 1));
    }
}

#[test]
fn modes_imply_and_can_be_named_through_imports() {
    let system = system(
        "contract sign(const least: int; x: int) returns (y: int);
         let
           assume x <> 5;
           mode high (require x >= least; require true; ensure y = 1;);
           mode low (require not ::high; ensure y = 0; ensure pre x = pre x;);
         tel
         node imported main(mode: int) returns (o: int; again: bool);
         con
           import sign(2, mode + 1) returns (o);
           guarantee again = (false -> pre ::sign::high);
         noc",
    );
    assert_eq!(
        requirement_names(&system.guarantees),
        ["guarantee 1", "sign.high", "sign.low"]
    );
    let given = [("mode", "0 1 4"), ("o", "1 1 0"), ("again", "f t t")];
    assert_eq!(stream(&system, &given, "sign.high"), "t t f");
    assert_eq!(stream(&system, &given, "sign.low"), "f t t");
    assert_eq!(stream(&system, &given, "guarantee 1"), "t f t");
    assert_eq!(stream(&system, &given, "sign.assumption 1"), "t t f");
}

#[test]
fn free_constants_are_inputs_that_never_change() {
    let system = system(
        "const unused, gain: int; const double = 2 * gain;
         node imported main(const bias: int; i: int) returns (o: int);
         con const own: bool; const sum = bias + double; guarantee \"g\" own => o = pre sum; noc",
    );
    assert_eq!(signal_names(&system.inputs), ["bias", "i", "gain", "own"]);
    let given = [
        ("gain", "3 3 4"),
        ("bias", "1 1 1"),
        ("own", "t t t"),
        ("o", "7 6 9"),
    ];
    assert_eq!(stream(&system, &given, "gain is constant"), "t t f");
    assert_eq!(stream(&system, &given, "bias is constant"), "t t t");
    assert_eq!(stream(&system, &given, "g"), "t f t");
}

#[test]
fn sizes_may_come_from_const_parameters() {
    let system = system(
        "const N = 2; type row = int^(N + 1); type cell = { low: subrange [-N, *] of int };
         function sum(const n: int; a: int^n) returns (s: int);
         const last = n - 1; var partial: int^n;
         let partial[i] = if i = 0 then a[0] else partial[i - 1] + a[i]; s = partial[last]; tel
         node imported main(a: row; grid: bool^2^1) returns (o: cell);
         (*@contract var x: int; y: int = (sum(3, a), sum(N * 2, a[0]^4)); guarantee o.low = x + y; *)",
    );
    assert_eq!(
        signal_names(&system.inputs),
        ["a[0]", "a[1]", "a[2]", "grid[0][0]", "grid[0][1]"]
    );
    let given = [("a[0]", "1 2"), ("a[1]", "10 20"), ("a[2]", "100 200")];
    assert_eq!(stream(&system, &given, "x"), "111 222");
    assert_eq!(stream(&system, &given, "y"), "4 8");
}

#[test]
fn a_file_is_included_once() {
    let files = [
        (
            "main.lus",
            "include \"a b.lus\" include \"c.lus\";
          node imported n() returns (o: int); con guarantee \"g\" o = A + C; noc",
        ),
        ("a b.lus", "include \"c.lus\" const A = C + 1;"),
        ("c.lus", "include \"main.lus\" const C = 2;"),
    ];
    let system = accepted(compile_files(&files, None));
    assert_eq!(stream(&system, &[("o", "5 4")], "g"), "t f");
}

#[test]
fn the_option_outranks_the_mark_and_the_mark_the_order() {
    let node = |name, mark| format!("node {name}() returns (); let {mark} --%REALIZABLE;\n tel\n");
    let main = |text: &str, option| accepted(compile_files(&[("t", text)], option)).name;
    let marked = node("a", "") + &node("b", "--%MAIN\n") + &node("c", "");
    assert_eq!(main(&marked, Some("a")), "a");
    assert_eq!(main(&marked, None), "b");
    assert_eq!(
        main(
            &(node("a", "") + &node("c", "") + "function f() returns (o: int);"),
            None
        ),
        "c"
    );
    assert_eq!(
        main(
            "contract only() returns (o: int); let guarantee o > 0; tel",
            None
        ),
        "only"
    );
}

#[test]
fn generated_names_and_unreserved_words_are_names() {
    let system = system(
        "node main(~flatten0, a!b, __GUARANTEE0, floor, check, when, noc, in: int) returns ();
         var guarantee, assume: bool;
         let
           (guarantee, assume) = (floor > floor(0.5), a!b <> when);
           --%IVC guarantee, assume;
           --%PROPERTY guarantee
           --%PROPERTY guarantee;
           --%PROPERTY \"named\" in > 0;
           --%REALIZABLE ~flatten0, check;
         tel;",
    );
    assert_eq!(signal_names(&system.inputs), ["~flatten0", "check"]);
    assert_eq!(
        requirement_names(&system.guarantees),
        ["guarantee", "named"]
    );
}

#[test]
fn a_mark_on_a_node_without_a_contract_is_passed_over() {
    let system = system(
        "node imported spec() returns (o: int); con guarantee o > 0; noc
         node top() returns (o: int); let o = 1; --%MAIN;\n tel",
    );
    assert_eq!(system.name, "spec");
}
