//! A search can be stopped in each of its phases, and large contracts cost in proportion to their
//! size. The measures are polls of the interrupt and counted effort, never a clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lusyn::{Component, Contract, Error, Interruption, Options, Reason, Report, Verdict};

use crate::{parse, spec};

/// Options that stop the search after so many polls, and the number of polls made.
fn stopping_after(polls: u64) -> (Options, Arc<AtomicU64>) {
    let made = Arc::new(AtomicU64::new(0));
    let count = made.clone();
    let ask = move || (count.fetch_add(1, Relaxed) >= polls).then_some(Interruption::Memory);
    (Options::new().interrupt(ask), made)
}

fn was_stopped(report: &Report) -> bool {
    report.verdict == Verdict::Unknown
        && report
            .open
            .as_ref()
            .is_some_and(|open| open.reason == Reason::Memory)
}

fn each(size: usize, item: impl Fn(usize) -> String, between: &str) -> String {
    (0..size).map(item).collect::<Vec<_>>().join(between)
}

fn entry(row: usize) -> usize {
    row * 7919 % 1009
}

fn array(size: usize) -> String {
    let items = format!("guarantee y[i] = x or i < 0 or i >= {size};");
    spec("x: int; i: int", &format!("y: int^{size}"), &items)
}

fn table(size: usize) -> String {
    let row = |k| format!("guarantee x = {k} => y = {};", entry(k));
    spec("x: int", "y: int", &each(size, row, "\n"))
}

fn greatest(size: usize) -> String {
    let bounds = each(size, |k| format!("guarantee y >= x[{k}];"), "\n");
    let attained = each(size, |k| format!("y = x[{k}]"), " or ");
    let items = format!("{bounds} guarantee {attained};");
    spec(&format!("x: int^{size}"), "y: int", &items)
}

fn delay(size: usize) -> String {
    let register = |k| format!("var r{}: bool = false -> pre r{k};", k + 1);
    let registers = each(size, register, "\n");
    spec(
        "r0: bool",
        "y: bool",
        &format!("{registers} guarantee y = r{size};"),
    )
}

#[test]
fn many_parts_are_not_built_before_the_limit_is_heard() {
    let wide = parse(&spec("x: int^100000", "y: int^100000", "guarantee y = x;"));
    // At some hundred bytes for each element, no poll may be more than a megabyte from the last.
    let (options, made) = stopping_after(200);
    let report = wide.check(&options);
    assert!(was_stopped(&report));
    assert_eq!((report.stats.parts, made.load(Relaxed)), (0, 201));
}

#[test]
fn synthesis_ends_at_whichever_poll_says_so() {
    for text in [array(40), table(24), greatest(9), delay(400)] {
        let (contract, (options, made)) = (parse(&text), stopping_after(u64::MAX));
        let whole = contract.synthesize(&options).unwrap().report().stats;
        let polls = made.load(Relaxed);
        for stop in (0..polls).step_by(1 + polls as usize / 16) {
            let (options, made) = stopping_after(stop);
            let Err(Error::NotRealizable(report)) = contract.synthesize(&options) else {
                panic!("poll {stop} was not heard");
            };
            assert!(was_stopped(&report) && report.stats.effort <= whole.effort);
            // A part that has yet to begin asks once.
            assert!(
                made.load(Relaxed) <= stop + 2 + whole.parts as u64,
                "{stop}"
            );
        }
    }
}

#[test]
fn the_games_of_syntcomp_can_be_stopped() {
    let Some(corpus) = std::env::var_os("LUSYN_CORPUS") else {
        return eprintln!("skipped: LUSYN_CORPUS is not set");
    };
    // In these, solving for one output multiplied the conjuncts of all others.
    for name in [
        "genbuf/genbuf12c3n",
        "genbuf/genbuf16c10y",
        "amba/amba7c30n",
    ] {
        let path = std::path::Path::new(&corpus).join(format!("syntcomp/{name}.lus"));
        let game = Contract::parse(name, std::fs::read(path).unwrap()).unwrap();
        assert!(was_stopped(&game.check(&stopping_after(30).0)), "{name}");
    }
}

/// The component for 600, after seeing that it took at most twelve times the effort of that for 60.
fn scales(contract: impl Fn(usize) -> String) -> Component {
    let [small, large] = [60, 600].map(|size| {
        let contract = parse(&contract(size));
        let checking = contract.check(&Options::new()).stats.effort;
        (checking, contract.synthesize(&Options::new()).unwrap())
    });
    let efforts = [&small, &large].map(|(checking, made)| [*checking, made.report().stats.effort]);
    let is_linear = |way: usize| efforts[1][way] <= 12 * efforts[0][way];
    assert!(is_linear(0) && is_linear(1), "{efforts:?}");
    large.1
}

fn step(component: &Component, inputs: &[usize]) -> Vec<String> {
    let inputs: Vec<String> = inputs.iter().map(usize::to_string).collect();
    component.start().step(&inputs).unwrap()
}

#[test]
fn writing_at_a_variable_index_is_linear() {
    assert_eq!(step(&scales(array), &[7, 599])[599], "7");
    let above = scales(|size| {
        let items = format!("assume 0 <= i and i < {size}; guarantee y[i] > x and y[i] < x + 2;");
        spec("x: int; i: int", &format!("y: int^{size}"), &items)
    });
    assert_eq!(step(&above, &[7, 321])[321], "8");
    let unguarded = parse(&spec("x: int; i: int", "y: int^600", "guarantee y[i] = x;"));
    assert_eq!(
        unguarded.check(&Options::new()).verdict,
        Verdict::Unrealizable
    );
}

#[test]
fn a_table_is_linear() {
    assert_eq!(step(&scales(table), &[599]), [entry(599).to_string()]);
    let thresholds = scales(|size| {
        let row = |k| format!("if x < {} then y = {} else", 3 * k, entry(k));
        spec(
            "x: int",
            "y: int",
            &format!("guarantee {} y = 0;", each(size, row, " ")),
        )
    });
    assert_eq!(step(&thresholds, &[900]), [entry(301).to_string()]);
    let windows = scales(|size| {
        let row = |k| {
            format!(
                "guarantee x = {k} => y > z + {0} and y < z + {0} + 2;",
                entry(k)
            )
        };
        spec("x: int; z: int", "y: int", &each(size, row, "\n"))
    });
    assert_eq!(step(&windows, &[77, 5]), [(entry(77) + 6).to_string()]);
}

#[test]
fn rows_of_a_table_that_clash_are_found() {
    let text = table(300).replace("x = 299 =>", "x = 150 =>");
    let conflict = parse(&text).check(&Options::new()).conflict.unwrap();
    assert_eq!(conflict.requirements.len(), 2);
}

#[test]
fn the_greatest_of_many_inputs_is_linear() {
    let inputs: Vec<usize> = (0..600).map(entry).collect();
    let most = inputs.iter().max().unwrap().to_string();
    assert_eq!(step(&scales(greatest), &inputs), [most]);
}

#[test]
fn a_delay_is_linear() {
    assert_eq!(scales(delay).start().step(&["true"]).unwrap(), ["false"]);
}
