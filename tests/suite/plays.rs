//! Plays against the counter-strategy, and the conflicts that subranges take part in.

use lusyn::{Error, Options, Play, Requirement, Verdict};

use crate::{DOOR, RATE_LIMITER, parse, spec};

fn play(text: &str) -> Play {
    parse(text).play(&Options::new()).unwrap()
}

fn names(requirements: &[Requirement]) -> Vec<&str> {
    requirements.iter().map(|r| &*r.name).collect()
}

/// The most steps that any sequence of these answers lasts, the fatal one included.
fn longest(play: &Play, answers: &[Vec<String>]) -> u64 {
    let lasts = |answer: &Vec<String>| {
        let mut play = play.clone();
        let broken = play.answer(answer).unwrap();
        assert_eq!(play.inputs().is_some(), broken.is_empty());
        1 + play.inputs().map_or(0, |_| longest(&play, answers))
    };
    answers.iter().map(lasts).max().unwrap()
}

#[test]
fn every_way_of_playing_the_door_loses_within_the_trace() {
    let outputs = parse(DOOR).outputs().len();
    let answer = |bits: usize| (0..outputs).map(|o| (bits >> o & 1).to_string()).collect();
    let answers: Vec<Vec<String>> = (0..1 << outputs).map(answer).collect();
    assert_eq!(longest(&play(DOOR), &answers), 2);
}

#[test]
fn the_environment_reacts_to_the_outputs() {
    let items = r#"guarantee "guessed" true -> x = pre y;"#;
    for guess in ["true", "false"] {
        let mut play = play(&spec("x: bool", "y: bool", items));
        assert_eq!(play.answer(&[guess]).unwrap(), []);
        assert_ne!(play.inputs().unwrap(), [guess]);
        assert_eq!(names(&play.answer(&[guess]).unwrap()), ["guessed"]);
        assert_eq!(
            play.answer(&[guess]).unwrap_err().to_string(),
            "the play is over"
        );
    }
}

#[test]
fn a_long_timer_runs_out_whatever_the_component_does() {
    let items = r#"var held: int = if hold then (0 -> pre held) + 1 else 0;
        guarantee "follows" y >= held;
        guarantee "bounded" y < 5000;"#;
    let mut play = play(&spec("hold: bool", "y: int", items));
    let mut held = 0;
    for _ in 0..5010 {
        held = if play.inputs().unwrap() == ["true"] {
            held + 1
        } else {
            0
        };
        if held == 5000 {
            break;
        }
        assert_eq!(play.answer(&["4999"]).unwrap(), []);
    }
    assert_eq!(names(&play.clone().answer(&["4999"]).unwrap()), ["follows"]);
    assert_eq!(names(&play.answer(&["5000"]).unwrap()), ["bounded"]);
}

#[test]
fn a_refused_answer_leaves_the_play_as_it_was() {
    let items = r#"assume "echo" y >= pre z; guarantee "above" z > x;"#;
    let mut play = play(&spec("x: int", "y: int; z: subrange [0, 3] of int", items));
    let (inputs, start) = (play.inputs(), play.start());
    assert_eq!(start[0].0, "z");
    assert!(matches!(play.answer(&["1"]), Err(Error::BadInput(_))));
    assert!(matches!(play.answer(&["a", "1"]), Err(Error::BadInput(_))));
    assert!(matches!(
        play.answer(&["-1", "1"]),
        Err(Error::BrokenAssumptions(_))
    ));
    assert_eq!(play.inputs(), inputs);
    assert_eq!(names(&play.answer(&["3", "1000"]).unwrap()), ["range of z"]);
}

#[test]
fn only_an_unrealizable_contract_has_a_play() {
    let Err(Error::NotUnrealizable(report)) = parse(RATE_LIMITER).play(&Options::new()) else {
        panic!("the rate limiter is realizable");
    };
    assert_eq!(report.verdict, Verdict::Realizable);
}

#[test]
fn the_subrange_of_an_output_is_blamed_with_the_guarantee() {
    let jkind = "node j(x: int; y: subrange [0,3] of int) returns (); var g: bool;
        let g = y > x; --%PROPERTY g;\n--%REALIZABLE x;\ntel";
    let ranged = |outputs, items| spec("x: int", outputs, items);
    let y = "y: subrange [0, 3] of int";
    for (text, range) in [
        (jkind.into(), "range of y"),
        (
            ranged("y: subrange [*, 3] of int", r#"guarantee "g" y > x;"#),
            "range of y",
        ),
        (
            ranged(y, r#"guarantee "g" y = (0 -> pre y + 1);"#),
            "range of y",
        ),
        (
            ranged(y, r#"assume x < y + 5; guarantee "g" y > x;"#),
            "range of y",
        ),
        (
            ranged("y: subrange [0, 3] of int^2", r#"guarantee "g" y[1] > x;"#),
            "range of y[1]",
        ),
    ] {
        let diagnosis = parse(&text).diagnose(&Options::new(), 10, |_| ());
        assert_eq!(diagnosis.conflicts.len(), 1, "{text}");
        assert_eq!(
            names(&diagnosis.conflicts[0].requirements),
            ["g", range],
            "{text}"
        );
        let mut repairs: Vec<_> = diagnosis.repairs.iter().map(|r| names(r)).collect();
        repairs.sort();
        assert_eq!(repairs, [["g"], [range]], "{text}");
    }
    let alone = parse(&ranged(y, r#"guarantee "g" y > x and y < x;"#)).check(&Options::new());
    assert_eq!(names(&alone.conflict.unwrap().requirements), ["g"]);
}
