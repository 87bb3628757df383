//! Verdicts and explanations on contracts whose answers can be worked out by hand. Budgets stand
//! in for time, so that a technique that stops working fails here on any machine.

use lusyn::Verdict::{Inconsistent, Realizable, Unknown, Unrealizable};
use lusyn::{Engine, Options, Reason, Report, Requirement, UnguardedPre};

use crate::{CROSSING, DOOR, WATCHDOG, parse, snapshot, spec};

/// About half a second of a release build.
const BUDGET: u64 = 8_000_000;

/// A realizable verdict has passed the proof of its component.
fn decide_with(text: &str, options: Options) -> Report {
    let (contract, options) = (parse(text), options.budget(BUDGET));
    let report = contract.check(&options);
    assert_eq!(
        contract.synthesize(&options).is_ok(),
        report.verdict == Realizable,
        "{text}\n{report}"
    );
    report
}

fn decide(text: &str) -> Report {
    decide_with(text, Options::new())
}

fn names(requirements: &[Requirement]) -> Vec<&str> {
    requirements
        .iter()
        .map(|requirement| &*requirement.name)
        .collect()
}

fn steps(report: &Report) -> u64 {
    report
        .conflict
        .as_ref()
        .unwrap()
        .trace
        .as_ref()
        .unwrap()
        .steps
}

#[test]
fn a_conflict_is_minimal_and_its_trace_shortest() {
    let report = decide(DOOR);
    let conflict = report.conflict.as_ref().unwrap();
    assert_eq!(
        names(&conflict.requirements),
        ["shut while moving", "opens on request", "never traps"]
    );
    assert!(conflict.minimal && conflict.trace.as_ref().unwrap().shortest);
    assert_eq!(steps(&report), 2);
    snapshot("report_door", &report.to_string());
}

#[test]
fn an_avoidable_dead_end_is_no_refutation() {
    assert_eq!(decide(CROSSING).verdict, Realizable);
    let report = decide_with(CROSSING, Options::new().engine(Engine::KInduction));
    let open = report.open.unwrap();
    assert_eq!((report.verdict, open.reason), (Unknown, Reason::DeadEnd));
    assert!(open.trace.unwrap().steps > 1);
}

#[test]
fn assumptions_without_a_first_input_are_inconsistent() {
    let items = r#"assume "big" x > 5; assume "even" x mod 2 = 0; assume "small" x < 3 -> true; guarantee false;"#;
    let report = decide(&spec("x: int", "y: int", items));
    assert_eq!(report.verdict, Inconsistent);
    assert_eq!(
        names(&report.conflict.unwrap().requirements),
        ["big", "small"]
    );
}

#[test]
fn an_invariant_ends_a_backward_search() {
    let items = "var n: int = 0 -> pre n + (if up then 1 else 0); guarantee n = -1 => y and not y;";
    assert_eq!(
        decide(&spec("up: bool", "y: bool", items)).verdict,
        Realizable
    );
}

#[test]
fn the_work_on_a_counter_does_not_grow_with_its_limit() {
    let report = decide(WATCHDOG);
    assert_eq!(steps(&report), 60_000);
    snapshot("report_watchdog", &report.to_string());
    let trace = report.conflict.unwrap().trace.unwrap();
    assert_eq!(
        trace.row(12_344).unwrap().values,
        ["false", "false", "12345", "true", "true"]
    );

    let longer = decide(&WATCHDOG.replace("60000", "60000000000"));
    assert_eq!(steps(&longer), 60_000_000_000);
    assert!(longer.stats.effort < 2 * report.stats.effort);
    assert_eq!(
        decide(&WATCHDOG.replace("silence >= LIMIT", "silence > LIMIT")).verdict,
        Realizable
    );
}

/// `late` is `go` of `ticks` steps ago.
fn delay(ticks: usize, guarantees: &str) -> String {
    let chain: String = (1..=ticks)
        .map(|i| format!("var r{i}: bool = false -> pre r{};\n", i - 1))
        .collect();
    spec(
        "go, stop: bool",
        "y: bool",
        &format!("var r0: bool = go;\n{chain}var late: bool = r{ticks};\n{guarantees}"),
    )
}

#[test]
fn the_work_on_a_chain_of_registers_grows_linearly() {
    let [short, long] = [200, 1000].map(|ticks| {
        decide(&delay(
            ticks,
            "guarantee late => y; guarantee stop => not y;",
        ))
    });
    assert_eq!((steps(&short), steps(&long)), (201, 1001));
    assert!(long.stats.effort < 7 * short.stats.effort);
    let kept = delay(
        1000,
        "guarantee late => y; guarantee stop and not late => not y;",
    );
    assert_eq!(decide(&kept).verdict, Realizable);
}

#[test]
fn long_conjunctions_of_bounds_exclusions_and_cases_are_ordinary() {
    let all = |count: usize, term: &dyn Fn(usize) -> String| {
        (0..count).map(term).collect::<Vec<_>>().join(" and ")
    };
    for (conjunction, verdict) in [
        (all(3000, &|i| format!("y <> x + {i}")), Realizable),
        (
            all(3000, &|i| format!("y <> x - {i}")) + " and y <= x",
            Realizable,
        ),
        (
            all(3000, &|i| format!("y <> x + {i}")) + " and x <= y and y <= x + 3000",
            Realizable,
        ),
        (
            all(40, &|i| format!("y <> x + {i}")) + " and x <= y and y < x + 40",
            Unrealizable,
        ),
        (all(40, &|i| format!("real(y) <> r + {i}.0")), Realizable),
        (
            all(40, &|i| format!("z <> r + {i}.0 / 40.0")) + " and r < z and z < r + 1.0",
            Realizable,
        ),
        (
            all(3000, &|i| format!("(x = {i} => y = {})", i * 7 % 13)),
            Realizable,
        ),
        (all(3000, &|i| format!("y >= a[{i}]")), Realizable),
    ] {
        let text = spec(
            "x: int; r: real; a: int^3000",
            "y: int; z: real",
            &format!("guarantee {conjunction};"),
        );
        assert_eq!(
            parse(&text).check(&Options::new().budget(BUDGET)).verdict,
            verdict,
            "{}",
            &conjunction[..60]
        );
        if conjunction.contains("<>") {
            assert_eq!(decide(&text).verdict, verdict);
        }
    }
}

#[test]
fn independent_parts_are_found_and_only_the_guilty_one_is_blamed() {
    let items = "guarantee p > a; guarantee q > b; guarantee q < 10;";
    let report = decide(&spec("a, b: int", "p, q: int", items));
    assert_eq!(report.stats.parts, 2);
    assert_eq!(
        names(&report.conflict.unwrap().requirements),
        ["guarantee 2", "guarantee 3"]
    );
}

#[test]
fn nonlinear_terms_get_a_sound_answer_or_none() {
    for (items, verdict) in [
        ("guarantee y > a * b;", Realizable),
        ("guarantee y = a + 1.0; guarantee z = y * b;", Realizable),
        ("guarantee y > a * b; guarantee y < 6.0;", Unrealizable),
        ("guarantee y * y = 2.0;", Unknown),
    ] {
        assert_eq!(
            decide(&spec("a, b: real", "y, z: real", items)).verdict,
            verdict,
            "{items}"
        );
    }
    // Only the sign of a square keeps this one, so an arbitrary value of the product would refute it.
    let square = decide(&spec(
        "a: real",
        "y: real",
        "guarantee 0.0 <= y and y <= a * a;",
    ));
    assert_ne!(square.verdict, Unrealizable);
    snapshot(
        "report_nonlinear",
        &decide(&spec(
            "a: real",
            "y: real",
            "guarantee y * y = a * a + 2.0;",
        ))
        .to_string(),
    );
}

#[test]
fn products_of_constant_or_equal_memories_are_synthesized() {
    for items in [
        "var gain: int = 2; guarantee y = (0 -> x * pre gain);",
        "var a: int = w; var b: int = w; guarantee true -> y = x * pre a and y = x * pre b;",
    ] {
        assert_eq!(
            decide(&spec("x, w: int", "y: int", items)).verdict,
            Realizable,
            "{items}"
        );
    }
}

#[test]
fn a_memory_that_is_squared_does_not_hang_the_search() {
    let items = "var v: real = 0.5 -> pre v - 0.1 * pre v * pre v; guarantee y = v and y >= 0.0;";
    assert_ne!(decide(&spec("", "y: real", items)).verdict, Unrealizable);
}

#[test]
fn a_nonlinear_trace_shows_every_factor() {
    let trace = decide(&spec("x, w: int", "", "guarantee x * w <> 6;"))
        .conflict
        .unwrap()
        .trace
        .unwrap();
    let factors = trace.rows[0].values[..2]
        .iter()
        .map(|value| value.parse::<i64>().unwrap());
    assert_eq!(factors.product::<i64>(), 6);
}

#[test]
fn no_contract_is_kept_by_choosing_to_divide_by_zero() {
    let verdict = |claim: &str| {
        decide(&spec(
            "x: real",
            "y: real",
            &format!("assume x >= 1.0; guarantee 0.0 <= y and y <= 10.0; guarantee {claim};"),
        ))
        .verdict
    };
    assert_ne!(verdict("x / y <= 5.0"), Realizable);
    assert_ne!(verdict("true -> x / pre y <= 5.0"), Realizable);
    assert_eq!(verdict("y <> 0.0 => x / y <= 5.0"), Realizable);
    assert_eq!(verdict("x / y <= x"), Realizable);
}

#[test]
fn a_constant_memory_puts_no_guarantee_into_a_conflict() {
    let items = r#"var t: bool = true; var started: bool = false -> pre t;
        var c: int = 0 -> pre c + (if started and y then 1 else 2);
        guarantee "harmless" c >= 0; guarantee "bounded" c < 5;"#;
    assert_eq!(
        names(
            &decide(&spec("", "y: bool", items))
                .conflict
                .unwrap()
                .requirements
        ),
        ["bounded"]
    );
}

#[test]
fn the_quicker_part_wins_although_its_search_was_accelerated() {
    let items = "var t: int = 0 -> pre t + 1; var c: int = 0 -> if stop then pre c + 1 else 0;
        guarantee (c < 1000 and t <> 12 or c < 1000 and not stop) and not late;";
    assert_eq!(steps(&decide(&delay(20, items))), 13);
}

#[test]
fn a_verdict_that_hangs_on_an_unguarded_pre_is_flagged() {
    let text = spec("", "y: int", "guarantee y = pre y; guarantee y = 0;");
    let report = decide(&text);
    assert_eq!(report.verdict, Unrealizable);
    assert!(
        report
            .warnings
            .last()
            .unwrap()
            .message
            .contains("`--unguarded-pre zero` only")
    );
    assert_eq!(
        decide_with(&text, Options::new().unguarded_pre(UnguardedPre::Zero)).verdict,
        Realizable
    );
}

#[test]
fn assumptions_that_run_out_are_flagged() {
    let report = decide(&spec(
        "x: int",
        "y: int",
        "assume 0 <= x and x < 3 and (true -> x > pre x); guarantee y = x;",
    ));
    assert_eq!(report.verdict, Realizable);
    assert_eq!(
        report.warnings[0].message,
        "after 1 step the component can be in a state where the assumptions allow no input"
    );
    let lasting = decide(&spec(
        "x: int",
        "y: int",
        "assume true -> x > pre x; guarantee y = x;",
    ));
    assert!(lasting.warnings.is_empty());
}

#[test]
fn a_diagnosis_lists_every_conflict_and_repair() {
    let items =
        r#"guarantee "a" y > 5; guarantee "b" y < 3; guarantee "c" y < x; guarantee "d" y <> 7;"#;
    let contract = parse(&spec("x: int", "y: int", items));
    let mut heard = 0;
    let all = contract.diagnose(&Options::new(), 100, |_| heard += 1);
    let sorted = |sets: Vec<&[Requirement]>| {
        let mut sets: Vec<String> = sets.into_iter().map(|set| names(set).concat()).collect();
        sets.sort();
        sets
    };
    assert_eq!(
        sorted(
            all.conflicts
                .iter()
                .map(|conflict| &conflict.requirements[..])
                .collect()
        ),
        ["ab", "ac"]
    );
    assert_eq!(
        sorted(all.repairs.iter().map(Vec::as_slice).collect()),
        ["a", "bc"]
    );
    assert_eq!((heard, all.cut_short), (4, None));
    assert_eq!(
        contract.diagnose(&Options::new(), 3, |_| ()).cut_short,
        Some(Reason::Limit)
    );
}
