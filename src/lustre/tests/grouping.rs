//! Each dialect's operators group as its own tool's grammar has it.

use super::{stream, system};
use crate::system::System;

const INPUTS: &str = "a, b: int; r: real; p, q: bool";
const GIVEN: [(&str, &str); 5] = [
    ("a", "7 -5 3 9"),
    ("b", "2 3 -4 5"),
    ("r", "8 1 -2 3"),
    ("p", "f t f t"),
    ("q", "f f t t"),
];

fn jkind(ty: &str, value: &str) -> System {
    system(&format!(
        "node n({INPUTS}) returns (); var v: {ty};
         let v = {value}; --%REALIZABLE a, b, r, p, q;\n tel"
    ))
}

/// The value stands in a node that is read before the dialect is known.
fn kind_2(ty: &str, value: &str) -> System {
    system(&format!(
        "node f({INPUTS}) returns (w: {ty}); let w = {value}; tel
         node imported n({INPUTS}) returns (); con var v: {ty} = f(a, b, r, p, q); noc"
    ))
}

fn values(system: System) -> String {
    stream(&system, &GIVEN, "v")
}

#[test]
#[rustfmt::skip]
fn unary_minus_has_the_rank_of_its_dialect() {
    for (ty, written, by_jkind, by_kind_2) in [
        ("int", "-a div 2", "(-a) div 2", "-(a div 2)"),
        ("int", "-3 * a mod 4", "((-3) * a) mod 4", "-((3 * a) mod 4)"),
        ("int", "-a mod 4 + b", "((-a) mod 4) + b", "(-(a mod 4)) + b"),
        ("int", "b - -a div 2", "b - ((-a) div 2)", "b - (-(a div 2))"),
        ("int", "3 * -a div 2", "(3 * (-a)) div 2", "3 * (-(a div 2))"),
        ("int", "a div -2 * 3", "(a div (-2)) * 3", "a div (-(2 * 3))"),
        ("int", "0 -> -pre a div 2", "0 -> (-pre a) div 2", "0 -> -((pre a) div 2)"),
        ("int", "0 -> pre -a * b", "0 -> (pre (-a)) * b", "0 -> pre (-(a * b))"),
        ("int", "[b, -a mod 4][1]", "(-a) mod 4", "-(a mod 4)"),
        ("real", "r / -2.0 * 4.0", "(r / (-2.0)) * 4.0", "r / (-(2.0 * 4.0))"),
    ] {
        let first = values(jkind(ty, by_jkind));
        assert_eq!(values(jkind(ty, written)), first, "{written}");
        let second = values(jkind(ty, by_kind_2));
        assert_ne!(first, second, "{written}");
        assert_eq!(values(kind_2(ty, written)), second, "{written}");
    }
}

#[test]
#[rustfmt::skip]
fn all_other_operators_group_alike() {
    for (ty, written, right, wrong) in [
        ("int", "-a + b", "(-a) + b", "-(a + b)"),
        ("int", "a - b - 1", "(a - b) - 1", "a - (b - 1)"),
        ("int", "a + b * 2", "a + (b * 2)", "(a + b) * 2"),
        ("int", "a div 2 * 2", "(a div 2) * 2", "a div (2 * 2)"),
        ("int", "0 -> pre a * b", "0 -> (pre a) * b", "0 -> pre (a * b)"),
        ("int", "if p then a else b + 1", "if p then a else (b + 1)", "(if p then a else b) + 1"),
        ("int", "if p then a else b -> 1", "if p then a else (b -> 1)", "(if p then a else b) -> 1"),
        ("bool", "not p and q", "(not p) and q", "not (p and q)"),
        ("bool", "p and q = false", "p and (q = false)", "(p and q) = false"),
        ("bool", "a < b = p", "(a < b) = p", "a < b"),
        ("bool", "p or q and false", "p or (q and false)", "(p or q) and false"),
        ("bool", "p or q xor p", "(p or q) xor p", "p or (q xor p)"),
        ("bool", "p xor q or p", "(p xor q) or p", "p xor (q or p)"),
        ("bool", "p or q => false", "(p or q) => false", "p or (q => false)"),
        ("bool", "p => q => false", "p => (q => false)", "(p => q) => false"),
        ("bool", "p => q -> false", "(p => q) -> false", "p => (q -> false)"),
    ] {
        let expected = values(jkind(ty, right));
        assert_ne!(values(jkind(ty, wrong)), expected, "{written}");
        for dialect in [jkind, kind_2] {
            assert_eq!(values(dialect(ty, written)), expected, "{written}");
        }
    }
}

#[test]
fn pre_takes_a_whole_repetition() {
    let memories = |value| kind_2("int^3", value).memories.len();
    assert_eq!(memories("pre (pre a)^3"), memories("pre ((pre a)^3)"));
    assert_ne!(memories("pre (pre a)^3"), memories("(pre (pre a))^3"));
    let negated = kind_2("int", "(0^2 -> -pre a^2)[1]");
    assert_eq!(values(negated), "0 -7 5 -3");
}

#[test]
fn constants_and_types_are_regrouped_too() {
    let system = system(
        "const K = -7 div 2;
         node imported n(a: int^(1 - -7 div 2)) returns (); con var v: int = K; noc",
    );
    assert_eq!(system.inputs.len(), 4);
    assert_eq!(stream(&system, &[("a[0]", "0")], "v"), "-3");
}
