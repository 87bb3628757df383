//! `lusyn review`, and the mends of `lusyn diagnose`.

use serde_json::Value;

use super::Folder;
use crate::{snapshot, spec};

const VALVE: &str = include_str!("review/valve.lus");
const SERVICE: &str = include_str!("review/service_mode.lus");
const PIPE: &str = include_str!("review/small_pipe.lus");
const BUTTONS: &str = include_str!("review/two_buttons.lus");

fn answer(command: &str, text: &str, status: i32) -> Value {
    let folder = Folder::new().with("c.lus", text);
    let outcome = folder
        .lusyn(&format!("{command} c.lus --json"))
        .expect(status);
    serde_json::from_str(&outcome.out).unwrap()
}

fn findings(text: &str) -> Vec<String> {
    let name = |named: &Value| named["name"].as_str().unwrap_or("-").to_owned();
    let line = |finding: &Value| {
        let causes: Vec<String> = finding["requirements"]
            .as_array()
            .unwrap()
            .iter()
            .map(name)
            .collect();
        format!(
            "{} {}: {}",
            finding["kind"].as_str().unwrap(),
            name(finding),
            causes.join(", ")
        )
    };
    answer("review", text, 6)["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

fn mends(text: &str) -> Vec<String> {
    let message = |mend: &Value| mend["message"].as_str().unwrap().to_owned();
    answer("diagnose", text, 1)["mends"]
        .as_array()
        .unwrap()
        .iter()
        .map(message)
        .collect()
}

#[test]
fn a_review_reads_well_and_names_the_causes() {
    let folder = Folder::new().with("valve.lus", VALVE);
    snapshot(
        "cli_review",
        &folder.lusyn("review valve.lus").expect(6).out,
    );
    assert_eq!(
        findings(VALVE),
        [
            "never_triggered opens when low: a level",
            "redundant again: rate is bounded",
            "unneeded_assumption ordered: ordered",
            "free_output lamp: ",
            "constant_suffices -: "
        ]
    );
    assert_eq!(
        findings(SERVICE)[..2],
        [
            "never_triggered open: open, shut",
            "never_triggered shut: open, shut"
        ]
    );
}

#[test]
fn a_sound_contract_has_no_finding_and_an_unrealizable_one_only_its_conflict() {
    let sound = answer("review", crate::RATE_LIMITER, 0);
    assert_eq!(
        [&sound["findings"], &sound["unsettled"]],
        [&Value::Array(Vec::new()); 2]
    );
    assert!(answer("review", BUTTONS, 1)["conflict"].is_object());
}

#[test]
fn lemmas_are_not_redundant_and_a_force_that_moves_a_measured_plant_is_not_free() {
    let text = "type pair = struct { x: int; y: int };
        node count(p: bool) returns (n: int); var lemma: bool;
        let n = (0 -> pre n) + (if p then 1 else 0); lemma = n >= 0; --%PROPERTY lemma;
        tel
        node cart(at, push: int; spare, half: pair) returns (); var near: bool;
        let assert at = (3 -> pre at + pre push); near = count(at > 0) <= 1 and half.x = at;
        --%PROPERTY near; --%REALIZABLE at;
        tel";
    assert_eq!(
        findings(text),
        ["free_output spare: ", "free_output half.y: "]
    );
}

#[test]
fn what_is_not_settled_is_listed_and_is_no_finding() {
    let text = crate::endless().replace("not y", "y = (u < 5.0 or u >= 5.0)");
    let review = answer("review", &text, 6);
    let kinds = |list: &str| {
        Vec::from_iter(
            review[list]
                .as_array()
                .unwrap()
                .iter()
                .map(|r| r["kind"].as_str().unwrap()),
        )
    };
    assert_eq!(kinds("unsettled"), ["never_triggered"]);
    assert!(!kinds("findings").contains(&"never_triggered"));
}

#[test]
fn test_vectors_are_read_by_run_monitor_and_the_program() {
    let items = r#"var held: int = if press then (0 -> pre held) + 1 else 0;
        guarantee "long/press" held >= 40 => lamp; guarantee "Long press" not press => not lamp;"#;
    let folder = Folder::new().with("c.lus", spec("press: bool", "lamp: bool", items));
    folder.lusyn("review c.lus --traces logs/new").expect(0);
    assert_eq!(
        folder.list("logs/new"),
        ["Long_press-2.csv", "long_press.csv"]
    );
    let log = folder.read("logs/new/long_press.csv");
    assert_eq!(
        (log.lines().count(), log.lines().last()),
        (41, Some("true,true"))
    );
    folder
        .lusyn("monitor c.lus logs/new/long_press.csv")
        .expect(0);
    let run = folder.lusyn("run c.lus logs/new/long_press.csv").expect(0);
    assert_eq!(
        folder
            .run(folder.build("c.lus", "spec"), "", &log)
            .expect(0)
            .out,
        run.out
    );
    folder.lusyn("review c.lus --traces c.lus").expect(2);
}

#[test]
fn mends_are_an_assumption_or_the_nearest_number() {
    assert_eq!(
        mends(BUTTONS)[0],
        "Realizable if you assume `not (up and down)`."
    );
    let folder = Folder::new().with("pipe.lus", PIPE);
    let shown = folder.lusyn("diagnose pipe.lus").expect(1).out;
    snapshot("cli_mends", &shown[shown.find("Mend 1").unwrap()..]);
    let mended = |number| folder.lusyn(&format!("diagnose pipe.lus --mend {number}"));
    assert_eq!(
        mended(1).expect(0).out,
        PIPE.replace("demand <= 2.0", "demand <= 1.5")
    );
    assert_eq!(
        mended(2).expect(0).out,
        PIPE.replace("order <= 1.5", "order <= 2.0")
    );
    assert!(mended(9).expect(2).err.contains("there is no mend 9"));
}

#[test]
fn a_timer_gets_its_least_spacing_in_either_dialect() {
    let late = "false -> pre (false -> pre (false -> pre go))";
    let rule = "(done = late) and not (done and (go or (false -> pre go)))";
    let kind2 = spec(
        "go: bool",
        "done: bool",
        &format!("var late: bool = {late}; guarantee {rule};"),
    );
    let jkind = format!(
        "node n(go, done: bool) returns (late, ok: bool); let late = {late}; ok = {rule}; --%PROPERTY ok; --%REALIZABLE go;\ntel"
    );
    for text in [kind2, jkind] {
        assert!(
            mends(&text)[0].contains("`go` holds at most once in 4 steps. One step less"),
            "{:?}",
            mends(&text)
        );
        let mended = Folder::new()
            .with("c.lus", text)
            .lusyn("diagnose c.lus --mend 1")
            .expect(0)
            .out;
        answer("check", &mended, 0);
        answer(
            "check",
            &mended.replace("4 ->", "3 ->").replace(">= 4", ">= 3"),
            1,
        );
    }
}

#[test]
fn a_disturbance_is_lowered_on_both_sides_and_an_included_file_is_left_alone() {
    let items = "assume -3.0 <= wind and wind <= 3.0; var x: real = (0.0 -> pre x) + wind + push;
        guarantee -MOST <= push and push <= MOST; guarantee -5.0 <= x and x <= 5.0;";
    let text = format!(
        "include \"most.lus\"\n{}",
        spec("wind: real", "push: real", items)
    );
    let folder = Folder::new()
        .with("c.lus", &text)
        .with("most.lus", "const MOST = 1.25;");
    assert_eq!(
        folder.lusyn("diagnose c.lus --mend 1").expect(0).out,
        text.replace("3.0", "1.25")
    );
    assert!(
        !folder
            .lusyn("diagnose c.lus")
            .expect(1)
            .out
            .contains("in `MOST`")
    );
}

#[test]
fn a_mend_of_one_conflict_says_which_and_none_lets_the_assumptions_run_out() {
    let items =
        r#"guarantee "up" a => y; guarantee "down" b => not y; guarantee "never" z and not z;"#;
    let diagnosis = answer("diagnose", &spec("a, b: bool", "y, z: bool", items), 1);
    let [mend] = &diagnosis["mends"].as_array().unwrap()[..] else {
        panic!("{diagnosis}")
    };
    assert!(
        mend["message"]
            .as_str()
            .unwrap()
            .ends_with("alone is removed if you assume `not (a and b)`.")
    );
    assert_eq!(
        [&mend["removes"][0]["name"], &mend["removes"][1]["name"]],
        ["up", "down"]
    );
    let cornered = "assume true -> a; guarantee true -> not a;";
    assert!(mends(&spec("a: bool", "y: bool", cornered)).is_empty());
}

#[test]
fn a_dead_condition_is_only_a_part_of_a_guarantee_that_demands_more() {
    let text = "node copy(p, q: bool) returns (ok: bool); let ok = p => q; tel\n".to_owned()
        + &spec(
            "x: int; a: bool",
            "y: int; z: bool",
            r#"assume x >= 0; guarantee "g" y > x and (x < 0 => y = 0); guarantee "h" y > x;
            guarantee "calls" copy(x < 0, z) and copy(a, z);"#,
        );
    let review = answer("review", &text, 6);
    let starts = [
        "a part of `g` is never",
        "a part of `calls` is never",
        "`g` is redundant",
        "`h` is redundant",
    ];
    for (finding, start) in review["findings"].as_array().unwrap().iter().zip(starts) {
        assert!(
            finding["message"].as_str().unwrap().starts_with(start),
            "{finding}"
        );
    }
    assert!(review["findings"][3].is_object());
}

#[test]
fn a_number_stays_within_its_machine_integer() {
    let items = "guarantee y > x; guarantee y <= (uint8 200); assume x <= (uint8 220);";
    let mends = mends(&spec("x: uint8", "y: uint8", items));
    assert!(
        mends
            .iter()
            .any(|mend| mend.contains("the 220 on line 3 is lowered to 199")),
        "{mends:?}"
    );
    assert!(!mends.iter().any(|mend| mend.contains("256")), "{mends:?}");
}

#[test]
fn a_bound_with_both_signs_becomes_a_zero_without_one() {
    let items = "assume -2 <= x and x <= 2; guarantee x = 0;";
    let folder = Folder::new().with("a.lus", crate::spec("x: int", "y: bool", items));
    let printed = folder.lusyn("diagnose a.lus").expect(1).out;
    assert!(printed.contains("assume 0 <= x and x <= 0;"), "{printed}");
}

#[test]
fn a_bound_that_goes_to_zero_is_not_the_first_mend() {
    let mends = mends(crate::DOOR);
    assert!(mends[0].contains("assume `not (obstacle and"), "{mends:?}");
    assert!(mends[1].contains("lowered to 0.0"), "{mends:?}");
}
