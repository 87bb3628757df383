//! Shields for plants, in a closed loop.

use lusyn::{Engine, Options, Outcome, Reals, Target};

use crate::{parse, spec};

#[test]
fn a_cautious_shield_in_doubles_holds_a_mass_against_a_hostile_controller() {
    let items = "var push: real = speed - (0.0 -> pre speed + 0.1 * pre thrust);
        var slip: real = place - (0.0 -> pre place + 0.1 * pre speed);
        assume -0.05 <= push and push <= 0.05 and -0.001 <= slip and slip <= 0.001;
        guarantee -1.0 <= thrust and thrust <= 1.0;
        guarantee -10.0 <= place and place <= 10.0;";
    let contract = parse(&spec("speed, place: real", "thrust: real", items));
    let options = Options::new().engine(Engine::Feedback);
    let shield = contract.shield(&options).unwrap();
    let code = shield.emit(&[Target::C], Reals::Double).unwrap();
    assert!(shield.is_cautious() && code.files[0].text.contains("This shield is cautious"));

    let mut run = shield.start_with(Reals::Double, &options).unwrap();
    let mut monitor = contract.monitor(Reals::Exact, &options).unwrap();
    let (mut speed, mut place, mut farthest, mut passed) = (0.0, 0.0, 0f64, 0);
    for step in 0..3000 {
        // The wind blows the way that the controller pushes.
        let way = if step / 500 % 2 == 0 { 1.0 } else { -1.0 };
        let mut row = [speed, place, way].map(|value: f64| value.to_string());
        row[2] = run.step(&row).unwrap().remove(0);
        assert_eq!(
            monitor.step(&row).unwrap(),
            Outcome::Held,
            "{}",
            monitor.judgement()
        );
        passed += usize::from(run.correction().is_none());
        place += 0.1 * speed + 0.000_999_999 * way;
        speed += 0.1 * row[2].parse::<f64>().unwrap() + 0.049_999_999 * way;
        farthest = farthest.max(place.abs());
    }
    assert!(passed > 50 && farthest > 9.0, "{passed} {farthest}");
}
