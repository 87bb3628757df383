//! What FRET reads from Kind 2.

use serde_json::{Value, json};

use super::Folder;
use crate::{endless, spec};

const STUCK: &str = "type gear = enum { Idle, Run };
node imported n(level: real; manual: bool) returns (open: bool; third: real; g: gear);
(*@contract
  var drains: bool = level > 9.5 => open;
  var obeys: bool = (false -> pre manual) => not open;
  assume level = 1.0 -> level = 10.5;
  guarantee drains;
  guarantee obeys;
  guarantee \"rest\" 3.0 * third = level and g = Run;
*)";

/// The array for FRET's command line. Nothing may be left on standard error.
fn ask(text: &str, flags: &str, status: i32) -> Vec<Value> {
    let folder = Folder::new().with("n.lus", text);
    let outcome = folder.lusyn(&format!("kind2 -json --enable CONTRACTCK {flags} n.lus"));
    let outcome = outcome.expect(status);
    assert_eq!(outcome.err, "");
    serde_json::from_str(&outcome.out).unwrap()
}

/// The realizability check of the first analysis in a context.
fn check<'a>(objects: &'a [Value], context: &str) -> &'a Value {
    let from = objects.iter().skip_while(|o| o["context"] != context);
    let mut inside = from.take_while(|object| object["objectType"] != "analysisStop");
    let check = inside.find(|object| object["objectType"] == "realizabilityCheck");
    check.unwrap_or(&Value::Null)
}

#[test]
fn a_conflict_comes_with_a_trace_of_every_variable() {
    let objects = ask(STUCK, "--lus_main n --ae_val_use_ctx false --timeout 0", 40);
    let check = check(&objects, "contract");
    assert_eq!(check["result"], "unrealizable");
    assert!(check["runtime"]["value"].is_number() && check["runtime"]["unit"] == "sec");
    let streams = check["deadlockingTrace"][0]["streams"].as_array().unwrap();
    let stream = |name: &str| streams.iter().find(|s| s["name"] == name).unwrap();
    let thirds = json!([[0, {"num": 1, "den": 3}], [1, {"num": 7, "den": 2}]]);
    assert_eq!(stream("third")["instantValues"], thirds);
    assert_eq!(stream("level")["instantValues"][0][1]["den"], 1);
    assert_eq!(stream("manual")["instantValues"][0], json!([0, true]));
    assert_eq!(stream("g")["instantValues"][1], json!([1, "Run"]));
    assert_eq!(stream("g")["typeInfo"]["values"], json!(["Idle", "Run"]));
    let last = ["drains", "obeys"].map(|name| stream(name)["instantValues"][1][1].clone());
    assert!(last.contains(&json!(false)) && stream("obeys")["class"] == "ghost");
    let elements = &check["conflictingSet"]["nodes"][0]["elements"];
    assert_eq!([&elements[0]["line"], &elements[1]["line"]], [4, 5]);
}

#[test]
fn each_verdict_has_its_status() {
    let won = ask(&STUCK.replace("10.5", "9.5"), "", 0);
    assert_eq!(check(&won, "contract")["result"], "realizable");

    let vacuous = ask(
        &spec("x: int", "y: int", "assume x < x; guarantee y > x;"),
        "",
        40,
    );
    assert_eq!(check(&vacuous, "environment")["result"], "unrealizable");
    assert_eq!(check(&vacuous, "contract")["result"], "inconsistent");

    let late = ask(&endless(), "--timeout 0.05", 30);
    assert!(check(&late, "contract").is_null());
    let log = late.iter().rfind(|object| object["objectType"] == "log");
    assert_eq!(log.unwrap()["value"], "Wallclock timeout.");
}

#[test]
fn without_a_main_node_every_contract_is_checked() {
    let text = format!("{STUCK}\nnode imported m() returns (y: bool); (*@contract guarantee y; *)");
    let objects = ask(&text, "", 40);
    let tops: Vec<&str> = objects.iter().filter_map(|o| o["top"].as_str()).collect();
    assert_eq!(tops, ["n", "m"]);
    ask(&text, "--lus_main m", 0);
    let folder = Folder::new().with("n.lus", text);
    let plain = folder.lusyn("kind2 --enable CONTRACTCK n.lus").expect(40);
    assert!(plain.out.contains("n.lus: m: realizable"));
}

#[test]
fn errors_are_in_the_json() {
    let error = |text: &str, flags, status| {
        let last = ask(text, flags, status).pop().unwrap();
        assert_eq!(last["level"], "error");
        last
    };
    let broken = error(
        &STUCK
            .replace("not open", "not level")
            .replace("= Run", "= 1"),
        "",
        3,
    );
    assert_eq!(
        [&broken["file"], &broken["line"]],
        [&json!("n.lus"), &json!(5)]
    );
    assert!(broken["column"].is_number());
    let nameless = error(STUCK, "--lus_main other", 3);
    assert!(nameless["value"].as_str().unwrap().contains("other") && nameless["line"].is_number());
    for flags in ["--enable BMC", "--modular true", "-xml"] {
        let refusal = error(STUCK, flags, 2);
        assert!(refusal["value"].as_str().unwrap().contains("real Kind 2"));
    }
    let folder = Folder::new().with("n.lus", STUCK);
    assert!(
        folder
            .lusyn("kind2 n.lus")
            .expect(2)
            .err
            .contains("CONTRACTCK")
    );
    let absent = folder.lusyn("kind2 -json --enable CONTRACTCK absent.lus");
    assert!(absent.expect(3).out.contains("absent.lus"));
}
