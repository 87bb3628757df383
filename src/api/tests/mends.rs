//! Mends of random contracts, against the explicit-state solver.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Draft, parse};
use crate::explain::tests::explicit::Explicit;
use crate::explain::tests::seeds;
use crate::system::Domain;
use crate::{Contract, Finding, Interruption, Mend, MendKind, Options};

/// Whether the text is consistent, and realizable as far as the mend speaks of it, with an input
/// in every state. None if it is not finite.
fn is_mended(text: &str, mend: &Mend) -> Option<bool> {
    let Ok(contract) = Contract::parse("random.lus", text) else {
        return Some(false);
    };
    let mut system = contract.system;
    if let Some(conflict) = &mend.removes {
        system
            .guarantees
            .retain(|g| conflict.iter().any(|member| member.name == g.name));
    }
    if system
        .memories
        .iter()
        .any(|memory| memory.domain == Domain::Int)
    {
        return None;
    }
    let (game, all) = (
        Explicit::new(&system),
        Vec::from_iter(0..system.guarantees.len()),
    );
    Some(game.is_consistent() && game.steps_to_violation(&all).is_none() && !game.can_run_out())
}

#[test]
fn each_mend_does_what_it_says() {
    let [mut assumed, mut renumbered, mut bounded] = [0; 3];
    for seed in seeds(120) {
        let text = Draft::new(seed, false).plain();
        let diagnose =
            |threads| parse(&text).diagnose(&Options::new().threads(threads), 20, |_| ());
        let mends = diagnose(1).mends;
        if seed % 8 == 0 {
            assert_eq!(format!("{mends:?}"), format!("{:?}", diagnose(3).mends));
        }
        for mend in &mends {
            assert_ne!(
                is_mended(&mend.mended(), mend),
                Some(false),
                "{text}\n{mend}"
            );
            assumed += usize::from(mend.kind == MendKind::Assume);
            renumbered += usize::from(mend.kind == MendKind::Number);
            if let Some((_, rest)) = mend.message.split_once(" With ") {
                let (place, value) = (&mend.edits[0].place, rest.split(' ').next().unwrap());
                let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
                lines[place.line - 1].replace_range(place.column - 1..place.end_column - 1, value);
                assert_eq!(
                    is_mended(&lines.join("\n"), mend),
                    Some(false),
                    "{text}\n{mend}"
                );
                bounded += 1;
            }
        }
    }
    assert!(
        assumed > 20 && renumbered > 20 && bounded > 3,
        "{assumed} {renumbered} {bounded}"
    );
}

/// A tank keeps its level exactly if `feeds` pipes can make up for the demand.
#[test]
fn a_boundary_is_hit_if_it_is_short_and_else_is_not_called_the_nearest() {
    let mut dice = fastrand::Rng::with_seed(1);
    for _ in 0..12 {
        let (tenths, feeds) = (dice.u32(11..40), [1, 2, 3][dice.usize(..3)]);
        let text = format!(
            "node imported tank(demand: real) returns (order: real); (*@contract
            var level: real = (20.0 -> pre level + {feeds}.0 * pre order) - demand;
            assume 0.0 <= demand and demand <= {}.{};
            guarantee \"pipe\" 0.0 <= order and order <= 0.3;
            guarantee 0.0 <= level and level <= 20.0; *)",
            tenths / 10,
            tenths % 10
        );
        let mends = parse(&text).diagnose(&Options::new(), 1, |_| ()).mends;
        let mend = mends
            .iter()
            .find(|m| m.message.contains("0.3 in `pipe`"))
            .unwrap();
        let (value, boundary) = (
            mend.edits[0].text.parse::<f64>().unwrap(),
            f64::from(tenths) / f64::from(10 * feeds),
        );
        let is_short = 10 * tenths % feeds == 0;
        assert_eq!(value == boundary, is_short, "{text}\n{mend}");
        assert!(boundary <= value && value < 1.01 * boundary, "{mend}");
        assert_eq!(
            mend.message.contains("not the nearest"),
            !is_short,
            "{mend}"
        );
    }
}

#[test]
fn a_limit_that_ends_the_list_leaves_the_mends_of_the_conflicts_before_it() {
    let pair = |n| format!("guarantee a{n} => y{n}; guarantee b{n} => not y{n};");
    let text = format!(
        "node imported n(a1, b1, a2, b2, a3, b3: bool) returns (y1, y2, y3, z: bool);
         (*@contract {} guarantee z and not z; *)",
        [1, 2, 3].map(pair).concat()
    );
    let heard = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&heard);
    let options = Options::default()
        .interrupt(move || (count.load(Relaxed) > 2).then_some(Interruption::Timeout));
    let contract = Contract::parse("n.lus", text).unwrap();
    let diagnosis = contract.diagnose(&options, 200, |finding| {
        heard.fetch_add(matches!(finding, Finding::Conflict(_)).into(), Relaxed);
    });
    assert!(diagnosis.cut_short.is_some());
    let first = diagnosis.mends.first().and_then(|m| m.removes.as_ref());
    assert_eq!(first.map(Vec::len), Some(2));
}
