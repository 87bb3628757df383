//! Code in doubles that is said to keep its contract whatever is rounded.

use lra::Rational;
use lusyn::{Code, Component, Options, Reals, Target};

use crate::{parse, spec};

const BOILER: &str = include_str!("../../examples/plants/boiler.lus");
const CRANE: &str = include_str!("../../examples/plants/crane.lus");
const CRUISE: &str = include_str!("../../examples/plants/cruise.lus");
const HOVER: &str = include_str!("../../examples/plants/hover.lus");

fn synthesize(text: &str) -> (Component, Code) {
    let component = parse(text).synthesize(&Options::new()).unwrap();
    let code = component.emit(&[Target::C, Target::Certificate], Reals::Double);
    (component, code.unwrap())
}

fn number(text: &str) -> Rational {
    Rational::parse(text).unwrap()
}

/// The exact value of the double that is spelled so.
fn double(text: &str) -> Rational {
    Rational::from_f64(text.parse().unwrap()).unwrap()
}

#[test]
fn measured_plants_have_margins_that_their_certificates_prove() {
    for text in [BOILER, CRUISE, HOVER] {
        let (_, code) = synthesize(text);
        assert!(code.margin && code.rounding.is_empty(), "{text}");
        assert!(code.files[2].text.contains("(declare-const error."));
    }
}

#[test]
fn a_modelled_plant_keeps_its_warning_unless_its_copy_cannot_drift() {
    assert!(synthesize(CRANE).1.rounding.contains(&"holds".into()));
    let room = |memory: &str, limit: &str| {
        let items = format!(
            "var warmth: real = 0.0 -> {memory} * pre warmth + pre heat + pre sun + 0.1 * sun;
            assume -1.0 <= sun and sun <= 1.0;
            guarantee -{limit} <= heat and heat <= {limit};
            guarantee \"mild\" -0.6 <= warmth and warmth <= 0.6;"
        );
        synthesize(&spec("sun: real", "heat: real", &items)).1
    };
    assert_eq!(room("0.9", "1.08").rounding, [""; 0]);
    assert!(room("1.1", "1.5").rounding.contains(&"mild".into()));
}

#[test]
fn inputs_at_their_very_limits_pass_the_check_and_break_nothing() {
    let (component, _) = synthesize(HOVER);
    let mut run = (component.start_with(Reals::Double, &Options::new())).unwrap();
    let (mut height, mut climb, mut dice) =
        (number("9.5"), number("-0.2"), fastrand::Rng::with_seed(1));
    let mut limits = ["-0.001", "-0.2"];
    for _ in 0..3000 {
        let inputs = [&height, &climb].map(|input| input.to_decimal().unwrap());
        let thrust = double(&run.step(&inputs).unwrap()[0]);
        assert!(!run.is_doubtful());
        assert!(number("9") <= height && height <= number("12"));
        assert!(Rational::ZERO <= thrust && thrust <= number("14"));
        if dice.u8(..30) == 0 {
            limits = [["-0.001", "0.001"], ["-0.2", "0.1"]].map(|ends| ends[dice.usize(..2)]);
        }
        height += number("0.1") * &climb + number(limits[0]);
        climb += number("0.1") * (thrust - number("9.8")) + number(limits[1]);
    }
    // The tolerance is far below anything that a sensor could tell.
    let inputs = [height + number("0.002001"), climb].map(|input| input.to_decimal().unwrap());
    assert!(run.step(&inputs).is_err());
}

/// An engine would put each of these outputs at the end of its range.
#[test]
fn an_output_keeps_clear_of_limits_that_rounding_could_cross() {
    let mut dice = fastrand::Rng::with_seed(2);
    for round in 0..24 {
        let [slope, offset, width] = [(); 3].map(|()| Rational::new(dice.i64(1..200), 70));
        let real =
            |value: &Rational| format!("({}.0 / {}.0)", value.numerator(), value.denominator());
        let line = format!("{} * x + {}", real(&slope), real(&offset));
        let is_bounded = round % 2 == 0;
        let items = match is_bounded {
            true => format!(
                "assume -50.0 <= x and x <= 50.0; guarantee {line} <= y and y <= {line} + {};",
                real(&width)
            ),
            false => format!("guarantee {line} <= y;"),
        };
        let (component, code) = synthesize(&spec("x: real", "y: real", &items));
        assert!(code.margin && code.rounding.is_empty(), "{items}");
        let mut run = (component.start_with(Reals::Double, &Options::new())).unwrap();
        for _ in 0..200 {
            let scale = Rational::from(10).pow(if is_bounded { 0 } else { dice.u32(..25) });
            let x = Rational::new(dice.i64(-50_000..=50_000), 1000) * scale;
            let y = double(&run.step(&[x.to_decimal().unwrap()]).unwrap()[0]);
            let above = y - &slope * x - &offset;
            assert!(
                !above.is_negative() && (!is_bounded || above <= width),
                "{items}"
            );
        }
    }
}

#[test]
fn an_equation_leaves_no_room_and_keeps_its_warning() {
    let items = "assume 0.0 <= x and x <= 1.0;
        guarantee \"tenth\" y = 0.1 * x; guarantee \"small\" y <= 0.2;";
    let (_, code) = synthesize(&spec("x: real", "y: real", items));
    assert_eq!(code.rounding, ["tenth"]);
}

#[test]
fn a_first_value_that_is_prescribed_is_not_rounded() {
    let items = "guarantee y = 0.5 -> pre y - 0.1 <= y and y <= pre y + 0.1;
        guarantee 0.0 <= y and y <= 1.0; guarantee true -> y <> pre y;";
    let (_, code) = synthesize(&spec("", "y: real", items));
    assert!(code.margin && code.rounding.is_empty());
}

#[test]
fn a_margin_does_not_cover_the_copy_of_an_input() {
    for copy in ["x", "-x", "(0.0 -> pre x)", "(if x < 0.0 then -x else x)"] {
        let items = format!(
            "var gust: real = x - (0.0 -> pre x + 0.1 * pre u);
            assume -0.05 <= gust and gust <= 0.05;
            guarantee -1.0 <= u and u <= 1.0 and -1.0 <= x and x <= 1.0;
            guarantee \"shown\" v = {copy};"
        );
        let (_, code) = synthesize(&spec("x: real", "u, v: real", &items));
        assert!(code.margin && code.rounding == ["shown"], "{copy}");
    }
}
