//! No engine is starved: `auto` takes little more work than the best engine would alone.

use lusyn::internal::engine_names;
use lusyn::{Contract, Engine, Options, Verdict};

use crate::{parse, spec};

/// What `auto` may spend beyond four times the best engine: about a tenth of a second.
const CONSTANT: u64 = 2_500_000;

/// FRET's "after `ticks` ticks", with triggers that are assumed to be spaced. A stage is a Boolean,
/// or else an integer, which hides the delay line from all but k-induction.
fn spaced_timer(ticks: usize, boolean: bool) -> String {
    let (kind, quiet, pulse) = match boolean {
        true => ("bool", "false", "true"),
        false => ("int", "0", "1"),
    };
    let stages =
        (1..=ticks + 1).map(|n| format!("var r{n}: {kind} = {quiet} -> pre r{};\n", n - 1));
    let age = |name: &str, event: &str| {
        format!(
            "var {name}: int = if {event} then 0 else (-1 -> if pre {name} < 0 then -1 else pre {name} + 1);\n"
        )
    };
    let items = [
        "var opened: bool = lid and (true -> not pre lid);\n".into(),
        age("since", "opened"),
        age("before", "(false -> pre opened)"),
        age("blown", "fan"),
        format!("var r0: {kind} = if opened and not fan then {pulse} else {quiet};\n"),
        stages.collect(),
        match boolean {
            true => String::new(),
            // A real that counts keeps the diagrams out.
            false => {
                "var t: real = 0.0 -> pre t + 1.0; guarantee fan => t > 0.0 or t < 1.0;\n".into()
            }
        },
        format!(
            "assume opened => not (0 <= before and before <= {});\n",
            ticks + 1
        ),
        format!("guarantee 0 <= since and since <= {ticks} => not fan;\n"),
        format!(
            "guarantee r{} = {pulse} => 0 <= blown and blown <= {ticks};",
            ticks + 1
        ),
    ];
    spec("lid: bool", "fan: bool", &items.concat())
}

/// The effort of `auto`, after holding it against each engine that needs less than a quarter of it.
fn assert_fair(contract: &Contract, name: &str) -> u64 {
    let auto = contract.check(&Options::new().budget(200_000_000));
    assert_ne!(auto.verdict, Verdict::Unknown, "{name}");
    // Shrinking a conflict must not dwarf the verdict.
    assert!(
        auto.stats.effort < 50_000_000,
        "{name}: {}",
        auto.stats.effort
    );
    assert!(
        auto.conflict.is_none_or(|conflict| conflict.minimal),
        "{name}"
    );
    let Some(excess) = auto.stats.effort.checked_sub(CONSTANT) else {
        return auto.stats.effort;
    };
    for (_, engine) in engine_names().filter(|&(_, engine)| engine != Engine::Auto) {
        let alone = contract.check(&Options::new().engine(engine).budget(excess / 4));
        assert!(
            alone.verdict == Verdict::Unknown || 4 * alone.stats.effort >= excess,
            "{name}: auto takes {}, and {engine:?} {}",
            auto.stats.effort,
            alone.stats.effort
        );
    }
    auto.stats.effort
}

#[test]
fn the_only_engine_that_can_win_gets_its_share() {
    let contract = parse(&spaced_timer(24, false));
    assert_fair(&contract, "the timer");
    let reports = [1, 2, 5].map(|threads| contract.check(&Options::new().threads(threads)));
    for report in &reports {
        assert_eq!(report.to_string(), "realizable (k-induction, k = 25)");
        assert_eq!(report.stats, reports[0].stats);
    }
    let mut run = contract.synthesize(&Options::new()).unwrap().start();
    let fan: Vec<String> = (0..26).flat_map(|_| run.step(&["true"]).unwrap()).collect();
    assert_eq!(fan.iter().position(|on| on == "true"), Some(25));
}

#[test]
fn a_line_of_spaced_pulses_costs_no_more_than_its_length() {
    for ticks in [30, 300, 3000] {
        let contract = parse(&spaced_timer(ticks, true));
        let report = contract.check(&Options::new().budget(15_000_000));
        assert_eq!(report.verdict, Verdict::Realizable, "{ticks}");
    }
    let contract = parse(&spaced_timer(300, true));
    assert!(contract.certify(&Options::new()).1.is_some());
    let mut run = contract.synthesize(&Options::new()).unwrap().start();
    let fan: Vec<String> = (0..302)
        .flat_map(|_| run.step(&["true"]).unwrap())
        .collect();
    assert_eq!(fan.iter().position(|on| on == "true"), Some(301));
}

#[test]
fn pulses_that_are_not_spaced_still_conflict() {
    let text = spaced_timer(300, true).replace("assume opened =>", "assume false =>");
    let report = parse(&text).check(&Options::new().budget(100_000_000));
    assert_eq!(report.verdict, Verdict::Unrealizable);
}

#[test]
fn auto_is_fair_on_the_corpus() {
    let Some(corpus) = std::env::var_os("LUSYN_CORPUS").map(std::path::PathBuf::from) else {
        return eprintln!("skipped: LUSYN_CORPUS is not set");
    };
    let mut long = 0;
    for table in ["contracts.tsv", "lpc/lpc.tsv"].map(|table| corpus.join(table)) {
        for row in std::fs::read_to_string(&table).unwrap().lines().skip(1) {
            let cells: Vec<&str> = row.split('\t').collect();
            if !matches!(cells[1], "open" | "invalid") {
                let text = std::fs::read(table.with_file_name(cells[0])).unwrap();
                let contract = Contract::parse(cells[0], text).unwrap();
                long += usize::from(assert_fair(&contract, cells[0]) > CONSTANT);
            }
        }
    }
    assert!(long >= 4, "{long}");
}
