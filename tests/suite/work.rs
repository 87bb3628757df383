//! Guards the counts of work, which are the same on every machine. When the snapshot changes, see
//! that the counts fell, or know why they rose.

use lusyn::{Error, Options, Stats};

use crate::{CROSSING, DOOR, RATE_LIMITER, WATCHDOG, parse, snapshot};

#[test]
fn counts() {
    let mut table = String::from("contract      queries  conflicts  branches  cubes   effort\n");
    for text in [
        CROSSING,
        DOOR,
        RATE_LIMITER,
        WATCHDOG,
        include_str!("../../examples/reservoir.lus"),
    ] {
        let contract = parse(text);
        let Stats {
            queries,
            conflicts,
            branches,
            cubes,
            effort,
            ..
        } = match contract.synthesize(&Options::new()) {
            Ok(component) => component.report().stats,
            Err(Error::NotRealizable(report)) => report.stats,
            Err(other) => panic!("{other}"),
        };
        table += &format!(
            "{:12} {queries:8} {conflicts:10} {branches:9} {cubes:6} {effort:8}\n",
            contract.node()
        );
    }
    snapshot("work", &table);
}
