//! What FRET and AGREE read.

use serde_json::{Value, json};

use super::Folder;
use crate::{DOOR, WATCHDOG, endless, snapshot, spec};

/// The verdict as FRET finds it, and `a.lus.json`.
fn ask(text: &str, flags: &str) -> (Folder, String, Value) {
    let folder = Folder::new().with("a.lus", text);
    let out = folder
        .lusyn(&format!("jrealizability -json {flags} a.lus"))
        .expect(0)
        .out;
    let (word, rest) = out
        .split_once("+\n")
        .unwrap()
        .1
        .split_once(" || K = ")
        .unwrap();
    assert!(rest.lines().next().unwrap().contains(" || Time = "));
    let json = serde_json::from_str(&folder.read("a.lus.json")).unwrap();
    (folder, word.into(), json)
}

#[test]
fn a_realizable_contract_has_a_legal_example() {
    let text = spec(
        "x: real",
        "y: real",
        "assume x = (1.0 -> pre x + 2.0); guarantee y = x / 3.0;",
    );
    let (_, word, json) = ask(
        &text,
        "-fixpoint -timeout 900 -tracelength 2 -solver z3 -n 5 -reduce -extend_cex",
    );
    assert_eq!(word, "REALIZABLE");
    assert_eq!(
        json["Counterexample"][0],
        json!({"name": "x", "type": "real", "Step 0": 1.0, "Step 1": 3.0})
    );
    assert_eq!(json["Counterexample"][1]["Step 0"], 1.0 / 3.0);
    let (folder, _, json) = ask(&text, "-tracelength 0 -synthesis");
    assert_eq!(json["Counterexample"][0].as_object().unwrap().len(), 3);
    assert_eq!(folder.list(""), ["a.lus", "a.lus.json", "spec.c", "spec.h"]);
}

#[test]
fn a_counterexample_has_every_variable_and_every_step() {
    let (folder, word, json) = ask(DOOR, "-xml");
    assert_eq!((&*word, &json["K"]), ("UNREALIZABLE", &json!("2")));
    assert_eq!(
        json["Counterexample"][4],
        json!({"name": "chime", "type": "bool", "Step 0": false, "Step 1": true})
    );
    let xml = folder.read("a.lus.xml");
    snapshot(
        "cli_xml",
        &xml.lines()
            .filter(|line| !line.contains("<Runtime"))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    let (_, _, json) = ask(&WATCHDOG.replace("60000", "2000"), "");
    assert_eq!(
        (&json["K"], &json["Counterexample"][2]["Step 1500"]),
        (&json!("2000"), &json!(1501))
    );
}

#[test]
fn the_other_verdicts_have_their_files_too() {
    let (folder, word, json) = ask(&endless(), "-timeout 0.1 -xml");
    assert_eq!(
        (&*word, &json["Answer"]["text"]),
        ("UNKNOWN", &json!("unknown"))
    );
    assert!(folder.read("a.lus.xml").contains("<TrueFor>"));
    assert_eq!(
        ask(
            &spec("x: int", "y: int", "assume x < x; guarantee y > x;"),
            ""
        )
        .1,
        "INCONSISTENT"
    );
}

#[test]
fn no_time_at_all_decides_nothing() {
    for text in [DOOR, &spec("", "y: bool", "guarantee y;")] {
        let (folder, word, json) = ask(text, "-timeout 0 -xml -diagnose");
        assert_eq!((&*word, &json["Conflicts"]), ("UNKNOWN", &json!([])));
        assert!(folder.read("a.lus.xml").contains(">unknown</Answer>"));
    }
    let folder = Folder::new().with("a.lus", "node (");
    folder.lusyn("jrealizability -timeout 0 a.lus").expect(2);
}

#[test]
fn a_diagnosis_has_conflicts_diagnoses_and_dependencies() {
    let (_, _, json) = ask(DOOR, "-diagnose");
    assert_eq!(
        json["Conflicts"],
        json!([{"Conflict": "[shut while moving, opens on request, never traps]"}])
    );
    assert_eq!(
        json["Counterexamples"][0]["props"],
        json["Conflicts"][0]["Conflict"]
    );
    assert_eq!(json["Diagnoses"].as_array().unwrap().len(), 3);
    assert_eq!(
        json["Dependencies"]["never traps"],
        json!({"inputs": ["obstacle"], "locals": [], "outputs": ["open"]})
    );
}

#[test]
fn xml_names_the_variables_of_called_nodes_as_jkind_does() {
    let text = "
        node add(x: int) returns (y: int); var old: int; let old = 0 -> pre x; y = x + 1; tel
        node twice(x: int) returns (y: int); let y = add(add(x)); tel
        node main(a: int) returns (); var ok: bool; b: int;
        let b = add(add(10)) + add(20) + twice(30); ok = true -> b < a;
          assert a = add(40); --%PROPERTY ok; --%REALIZABLE a;
        tel";
    let (folder, _, json) = ask(text, "-xml");
    let xml: String = folder.read("a.lus.xml").split_whitespace().collect();
    for (name, value) in [
        ("add~0.x", 40),
        ("add~1.x", 11),
        ("add~2.y", 21),
        ("add~3.x", 10),
        ("add~3.old", 0),
        ("twice~0.add~0.y", 32),
        ("twice~0.add~1.x", 30),
    ] {
        let signal = format!(r#"name="{name}"type="int"><Valuetime="0">{value}<"#);
        assert!(xml.contains(&signal), "{name}\n{xml}");
    }
    assert!(!json.to_string().contains('~'));
}
