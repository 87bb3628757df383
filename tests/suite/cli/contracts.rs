//! Files with several contracts, and `check --all`.

use serde_json::Value;

use super::{Folder, LUSYN};

const BROKEN_FIRST: &str = "
node imported broken(v: int) returns (w: int);
(*@contract guarantee w > v; guarantee w < v; *)
node imported fine(v: int) returns (w: int);
(*@contract guarantee w > v; *)
";

const INCONSISTENT_FIRST: &str = "
contract split(lo, hi: int) returns (ok: bool);
let assume lo < 0 and hi > 0; tel
node same(v: int) returns (w: int); let w = v; tel
node imported first(v: int) returns (ok: bool; w: int);
(*@contract
  var bias: int = 0 -> pre same(7);
  import split(v + 5, v + 6 + bias) returns (ok);
  guarantee w > bias;
*)
node imported second(v: int) returns (ok: bool; w: int);
(*@contract
  import split(v, v + 9) returns (ok);
  guarantee w > 0;
*)
";

/// The node and the verdict of each line of JSON.
fn verdicts(out: &str) -> Vec<String> {
    let summary = |line: &str| {
        let json: Value = serde_json::from_str(line).unwrap();
        let [node, verdict] = ["node", "verdict"].map(|key| json[key].as_str().unwrap_or("?"));
        format!("{node} {verdict}")
    };
    out.lines().map(summary).collect()
}

#[test]
fn a_warning_names_the_contracts_that_are_not_checked() {
    for (text, other) in [(BROKEN_FIRST, "`broken`"), (INCONSISTENT_FIRST, "`first`")] {
        let err = Folder::new().run(LUSYN, "check -", text).expect(0).err;
        assert!(err.contains(&format!("so {other} is not checked")), "{err}");
    }
    let chosen = Folder::new().run(LUSYN, "check - --node fine", BROKEN_FIRST);
    assert_eq!(chosen.expect(0).err, "");
}

#[test]
fn all_contracts_are_checked_in_order() {
    let folder = Folder::new()
        .with("a.lus", BROKEN_FIRST)
        .with("b.lus", INCONSISTENT_FIRST);
    for threads in [1, 4] {
        let words = format!("check --all --json b.lus a.lus --threads {threads}");
        assert_eq!(
            verdicts(&folder.lusyn(&words).expect(1).out),
            [
                "first inconsistent",
                "second realizable",
                "broken unrealizable",
                "fine realizable"
            ]
        );
    }
    let piped = folder
        .run(LUSYN, "check --all -", INCONSISTENT_FIRST)
        .expect(4);
    assert!(piped.out.starts_with("-: first: inconsistent\n") && piped.err.is_empty());
    assert!(piped.out.contains("\n-: second: realizable"));
    folder.lusyn("check --all --node fine a.lus").expect(2);
}

#[test]
fn each_contract_has_its_own_dialect_and_its_own_errors() {
    let text = "node old(y: int) returns (); let check -7 div 2 = -4; --%REALIZABLE;\n tel
        node imported new() returns (y: int); con guarantee -7 div 2 = -3; noc
        node imported outside(a: int^2) returns (y: int); con guarantee y = a[2]; noc";
    let folder = Folder::new()
        .with("a.lus", text)
        .with("none.lus", "const K = 1;");
    assert_eq!(
        verdicts(
            &folder
                .lusyn("check --all --json a.lus none.lus")
                .expect(2)
                .out
        ),
        [
            "old realizable",
            "new realizable",
            "outside invalid",
            "? invalid"
        ]
    );
}

#[test]
fn unary_minus_gets_the_verdict_of_kind_2() {
    let text = r#"node imported n(x: int; r: real) returns (y: int);
(*@contract
  assume x = 7 and r = 8.0;
  guarantee "a" -3 * x mod 4 = -1;
  guarantee "b" true -> -pre x div 2 = -3;
  guarantee "c" r / -2.0 * 4.0 = -1.0;
*)
"#;
    assert_eq!(Folder::new().run(LUSYN, "check -", text).expect(0).err, "");
}
