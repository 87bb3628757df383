//! Finite games, which the engine on decision diagrams takes whatever types they are written in.

use lusyn::Verdict::{Realizable, Unknown, Unrealizable};
use lusyn::{Contract, Engine, Options, Reason, Report};

use crate::{WATCHDOG, endless, parse, spec};

/// A verdict has passed its proof, and so has the component, if there is one.
fn decide(text: &str) -> Report {
    let (contract, options) = (parse(text), Options::new().engine(Engine::Bdd));
    let (report, certificate) = contract.certify(&options);
    assert!(certificate.is_some(), "{text}\n{report}");
    assert_eq!(report.engine, Engine::Bdd);
    let component = contract.synthesize(&options);
    assert_eq!(component.is_ok(), report.verdict == Realizable);
    report
}

fn steps(report: &Report) -> u64 {
    let trace = report.conflict.as_ref().unwrap().trace.as_ref().unwrap();
    assert!(trace.shortest);
    trace.steps
}

/// One grant at a time, and nobody waits for more than `patience` steps.
fn arbiter(clients: usize, patience: usize) -> String {
    let all = |each: &dyn Fn(usize) -> String, joint| {
        (0..clients).map(each).collect::<Vec<_>>().join(joint)
    };
    let client = |n| {
        format!(
            "var w{n}: int = if r{n} and not g{n} then (0 -> pre w{n}) + 1 else 0;
            guarantee g{n} => r{n}; guarantee \"served{n}\" w{n} <= {patience};"
        )
    };
    let grants = all(&|n| format!("(if g{n} then 1 else 0)"), " + ");
    let items = format!(
        "{} guarantee \"exclusive\" {grants} <= 1;",
        all(&client, "\n")
    );
    let [inputs, outputs] = ["r", "g"].map(|name| all(&|n| format!("{name}{n}: bool"), "; "));
    spec(&inputs, &outputs, &items)
}

#[test]
fn auto_solves_an_arbiter_that_cubes_cannot() {
    let options = Options::new().budget(100_000_000);
    let report = parse(&arbiter(9, 8)).check(&options);
    assert_eq!((report.verdict, report.engine), (Realizable, Engine::Bdd));
    let contract = parse(&arbiter(9, 7));
    let [report, beside] = [1, 2].map(|threads| contract.check(&options.clone().threads(threads)));
    let conflict = report.conflict.as_ref().unwrap();
    assert!(conflict.minimal);
    assert_eq!((conflict.requirements.len(), steps(&report)), (10, 8));
    assert_eq!(
        (report.to_string(), report.stats),
        (beside.to_string(), beside.stats)
    );
}

#[test]
fn the_component_of_an_arbiter_serves_everyone_in_time() {
    let options = Options::new().engine(Engine::Bdd).budget(200_000_000);
    let mut run = parse(&arbiter(7, 6)).synthesize(&options).unwrap().start();
    let grants: Vec<Vec<String>> = (0..21).map(|_| run.step(&["true"; 7]).unwrap()).collect();
    for window in grants.windows(7) {
        assert!((0..7).all(|client| window.iter().any(|step| step[client] == "true")));
    }
    assert_eq!(decide(&arbiter(4, 2)).verdict, Unrealizable);
}

#[test]
fn enums_and_subranges_become_bits() {
    let lift = |patience: usize| {
        let items = format!(
            "var at: int = (0 -> pre at) + (if go = Up then 1 else if go = Down then -1 else 0);
            var away: int = if at = call then 0 else (0 -> pre away) + 1;
            assume true -> pre away > 0 => call = pre call;
            guarantee 0 <= at and at <= 5; guarantee away <= {patience};"
        );
        "type way = enum { Up, Stay, Down };\n".to_owned()
            + &spec("call: subrange [0, 5] of int", "go: way", &items)
    };
    assert_eq!(decide(&lift(4)).verdict, Realizable);
    assert_eq!(steps(&decide(&lift(3))), 4);
}

#[test]
fn a_counter_without_a_bound_saturates() {
    let text = WATCHDOG.replace("60000", "70");
    assert_eq!(steps(&decide(&text)), 70);
    let text = text.replace("silence >= LIMIT", "silence > LIMIT");
    assert_eq!(decide(&text).verdict, Realizable);
}

#[test]
fn numbers_that_are_only_compared_become_their_comparisons() {
    let heater = |cool: &str| {
        let items = format!(
            "var was_cold: bool = false -> pre heat < 18.5;
            assume true -> was_cold => heat < 21.0;
            guarantee was_cold => power >= heat / 2.0 and power > 5.0;
            guarantee heat > {cool} => power = 0.0;"
        );
        spec("heat: real", "power: real", &items)
    };
    assert_eq!(decide(&heater("21.0")).verdict, Realizable);
    assert_eq!(steps(&decide(&heater("20.9"))), 2);
}

#[test]
fn a_loss_at_once_is_proved_though_other_assumptions_run_out() {
    let items = "assume not (false -> pre x); guarantee y = w; guarantee y;";
    assert_eq!(
        steps(&decide(&spec("x: bool; w: bool", "y: bool", items))),
        1
    );
}

#[test]
fn a_game_that_is_not_finite_is_declined() {
    let drifting = "var n: int = 0 -> pre n + (if y then 1 else -1); guarantee n = 3 => x;";
    for text in [endless(), spec("x: bool", "y: bool", drifting)] {
        let report = parse(&text).check(&Options::new().engine(Engine::Bdd));
        assert_eq!(report.verdict, Unknown);
        assert_eq!(report.open.unwrap().reason, Reason::Inapplicable);
    }
}

/// The games that both CUDD and the competition's best solver do in half a second.
#[test]
fn a_sample_of_the_competition_is_decided_within_a_budget() {
    let Some(corpus) = std::env::var_os("LUSYN_CORPUS").map(std::path::PathBuf::from) else {
        return eprintln!("skipped: LUSYN_CORPUS is not set");
    };
    let table = corpus.join("syntcomp/games.tsv");
    let rows = std::fs::read_to_string(&table).unwrap();
    let rows = rows.lines().map(|row| row.split('\t').collect::<Vec<_>>());
    let is_quick = |cell: &str| cell.parse().is_ok_and(|seconds: f64| seconds < 0.5);
    let mut by_diagrams = 0;
    for cells in rows.filter(|cells| is_quick(cells[2]) && is_quick(cells[4])) {
        let text = std::fs::read(table.with_file_name(cells[0])).unwrap();
        let contract = Contract::parse(cells[0], text).unwrap();
        let report = contract.check(&Options::new().budget(20_000_000));
        let expected = if cells[1] == "realizable" {
            Realizable
        } else {
            Unrealizable
        };
        assert_eq!(report.verdict, expected, "{}", cells[0]);
        by_diagrams += usize::from(report.engine == Engine::Bdd);
    }
    assert!(by_diagrams >= 5, "{by_diagrams}");
}
