//! Linear plants, which the feedback engine takes however they are written.

use lusyn::Verdict::{Realizable, Unknown, Unrealizable};
use lusyn::{Engine, Options, Reason, Report};

use crate::{DOOR, parse, spec};

const BOILER: &str = include_str!("../../examples/plants/boiler.lus");
const CRANE: &str = include_str!("../../examples/plants/crane.lus");
const CRUISE: &str = include_str!("../../examples/plants/cruise.lus");
const GALE: &str = include_str!("../../examples/plants/gale.lus");
const HOVER: &str = include_str!("../../examples/plants/hover.lus");

fn feedback() -> Options {
    Options::new().engine(Engine::Feedback).budget(400_000_000)
}

/// The verdict has passed its proof on the contract as it was written.
fn decide(text: &str) -> Report {
    let (report, certificate) = parse(text).certify(&feedback());
    assert!(certificate.is_some(), "{text}\n{report}");
    assert_eq!(report.engine, Engine::Feedback);
    report
}

/// Each tank loses up to 1 a step, and one pump refills them all.
fn tanks(count: usize, pump: f64) -> String {
    let all = |each: &dyn Fn(usize) -> String, joint| {
        (0..count).map(each).collect::<Vec<_>>().join(joint)
    };
    let tank = |n| {
        format!(
            "var level{n}: real = (2.0 -> pre level{n} + pre fill{n}) - drain{n};
            assume 0.0 <= drain{n} and drain{n} <= 1.0;
            guarantee fill{n} >= 0.0 and 0.0 <= level{n} and level{n} <= 4.0;"
        )
    };
    let fills = all(&|n| format!("fill{n}"), " + ");
    let items = format!("{} guarantee {fills} <= {pump:.3};", all(&tank, "\n"));
    let [inputs, outputs] =
        ["drain", "fill"].map(|name| all(&|n| format!("{name}{n}: real"), "; "));
    spec(&inputs, &outputs, &items)
}

#[test]
fn the_examples_are_won() {
    for text in [BOILER, CRANE, CRUISE, HOVER] {
        assert_eq!(decide(text).verdict, Realizable);
    }
}

#[test]
fn the_examples_are_lost_under_stronger_disturbances() {
    for (text, calm, storm) in [
        (BOILER, "water_error <= 0.1", "water_error <= 4.0"),
        (CRANE, "wind <= 0.2", "wind <= 2.2"),
        (CRUISE, "pre force)) <= 0.05", "pre force)) <= 0.5"),
        (HOVER, "-0.2 <= climb_error", "-0.45 <= climb_error"),
    ] {
        assert!(text.contains(calm));
        assert_eq!(decide(&text.replace(calm, storm)).verdict, Unrealizable);
    }
}

#[test]
fn auto_uses_it_whatever_the_threads() {
    let contract = parse(HOVER);
    let [alone, beside] = [1, 2].map(|threads| contract.check(&Options::new().threads(threads)));
    assert_eq!(
        (alone.verdict, alone.engine),
        (Realizable, Engine::Feedback)
    );
    assert_eq!(alone.stats, beside.stats);
}

#[test]
fn the_component_of_a_blind_loss_holds_out() {
    let conflict = decide(GALE).conflict.unwrap();
    assert!(conflict.minimal);
    // Full thrust from the start leaves 0.2 of the wind, which takes 33 steps to move the mass by 1.
    assert_eq!(conflict.trace.unwrap().steps, 34);
}

#[test]
fn a_pump_with_nothing_to_spare_wins_and_a_weaker_one_loses_at_any_depth() {
    assert_eq!(decide(&tanks(18, 18.0)).verdict, Realizable);
    let spare = tanks(18, 17.5).replace("guarantee fill3 >= 0.0", "guarantee true or fill3 >= 0.0");
    assert_eq!(decide(&spare).verdict, Realizable);
    assert_eq!(decide(&tanks(3, 3.0)).verdict, Realizable);
    assert_eq!(decide(&tanks(3, 2.999)).verdict, Unrealizable);
}

#[test]
fn a_plant_that_needs_more_than_a_linear_law_is_won_backwards() {
    // A gain that is high enough for this place would ask for too much thrust.
    let measured = spec(
        "speed, place: real",
        "thrust: real",
        "var gust: real = speed - (0.0 -> pre speed + pre thrust);
        assume -0.7 <= gust and gust <= 0.7;
        assume place = (0.0 -> pre place + pre speed);
        guarantee -1.0 <= thrust and thrust <= 1.0;
        guarantee -2.2 <= place and place <= 2.2;",
    );
    assert_eq!(decide(&measured).verdict, Realizable);
}

#[test]
fn other_games_are_left_alone() {
    let report = parse(DOOR).check(&feedback());
    assert_eq!(report.verdict, Unknown);
    assert_eq!(report.open.unwrap().reason, Reason::Inapplicable);
}

/// Each verdict is proved anew by `certify`, so this looks for plants on which the engine errs or panics.
#[test]
fn random_plants_get_proved_verdicts() {
    let (mut dice, mut verdicts) = (fastrand::Rng::with_seed(3), Vec::new());
    for _ in 0..30 {
        let mut tenths =
            |low: i32, high: i32| format!("({:.1})", f64::from(dice.i32(low..=high)) / 10.0);
        let dynamics = |names: [&str; 3], tenths: &mut dyn FnMut(i32, i32) -> String| {
            let parts = names.map(|name| format!("{} * pre {name}", tenths(-9, 11)));
            format!("({} -> {})", tenths(-3, 3), parts.join(" + "))
        };
        let [x, y] = [(); 2].map(|()| dynamics(["x", "y", "u"], &mut tenths));
        let (gust, limit) = (tenths(1, 9), tenths(5, 30));
        let bounds =
            format!("guarantee -2.0 <= x and x <= {limit}; guarantee -{limit} <= u and u < 2.0;");
        let modelled = format!(
            "var x: real = w + {x}; var y: real = {y}; assume -0.2 < w and w <= {gust}; {bounds}"
        );
        let measured =
            format!("assume -0.2 < x - {x} and x - {x} <= {gust}; assume y = {y}; {bounds}");
        let both = [("w: real", modelled), ("x, y: real", measured)].map(|(inputs, items)| {
            let (report, certificate) =
                parse(&spec(inputs, "u: real", &items)).certify(&feedback());
            assert_eq!(certificate.is_some(), report.verdict != Unknown, "{items}");
            report.verdict
        });
        assert!(both[0] == both[1] || both.contains(&Unknown));
        verdicts.extend(both);
    }
    let count = |verdict| verdicts.iter().filter(|&&own| own == verdict).count();
    assert!(
        count(Realizable) >= 10 && count(Unrealizable) >= 4 && count(Unknown) <= 6,
        "{verdicts:?}"
    );
}

#[test]
fn a_descent_that_is_over_can_be_asked_again() {
    let items = format!(
        "var push: real = 0.0 -> 0.001 * real(pre u - 7);
        var gust: real = speed - (0.0 -> 0.5 * pre speed + 0.25 * pre push);
        assume at = (0.0 -> pre at + 0.25 * pre speed);
        assume (-0.1 -> -0.05) <= gust and gust <= 0.05;
        guarantee -993 <= u and u <= 1007;
        guarantee -20.0 < at + 1{}.0 and at <= 21.0;
        guarantee -20.0 <= speed and speed <= 20.0;",
        "0".repeat(160)
    );
    let options = Options::new().engine(Engine::Feedback).budget(30_000_000);
    let report = parse(&spec("at, speed: real", "u: int", &items)).check(&options);
    assert_ne!(report.verdict, Unrealizable);
}
