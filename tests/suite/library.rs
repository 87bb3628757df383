//! The library's promises: typed errors, limits, and output that depends on the contract alone.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use lusyn::{Code, Contract, Error, Interruption, Options, Parser, Phase, Reals, Reason, Target};

use crate::{CROSSING, DOOR, RATE_LIMITER, endless, parse, spec};

fn code(text: &str, options: &Options) -> Code {
    let targets = [
        Target::Main,
        Target::Rust,
        Target::Lustre,
        Target::Certificate,
    ];
    parse(text)
        .synthesize(options)
        .unwrap()
        .emit(&targets, Reals::Double)
        .unwrap()
}

#[test]
fn errors_have_types_and_places() {
    let Err(Error::Invalid(messages)) =
        Contract::parse("a.lus", spec("x: int", "y: real", "guarantee y > x;"))
    else {
        panic!("an integer is no real");
    };
    assert_eq!(messages[0].place.as_ref().unwrap().line, 3);
    assert!(matches!(
        parse(DOOR).synthesize(&Options::new()),
        Err(Error::NotRealizable(_))
    ));
    let huge = parse(&spec("", "y: int", "guarantee y > 18446744073709551616;"))
        .synthesize(&Options::new())
        .unwrap();
    assert!(matches!(
        huge.emit(&[Target::C], Reals::Double),
        Err(Error::Unrepresentable(_))
    ));
    assert_eq!(
        huge.start().step(&[""; 0]).unwrap(),
        ["18446744073709551617"]
    );
}

#[test]
fn a_refused_step_leaves_the_run_as_it_was() {
    let items = r#"assume "positive" x > 0; guarantee sum = x + (0 -> pre sum);"#;
    let mut run = parse(&spec("x: subrange [-9, 9] of int", "sum: int", items))
        .synthesize(&Options::new())
        .unwrap()
        .start();
    assert_eq!(run.step(&["2"]).unwrap(), ["2"]);
    assert!(
        matches!(run.step(&["-1"]), Err(Error::BrokenAssumptions(broken)) if broken[0].name == "positive")
    );
    assert_eq!(
        run.step(&["10"]).unwrap_err().to_string(),
        r#"x: "10" is outside the subrange [-9, 9]"#
    );
    assert_eq!(
        run.step(&["1", "1"]).unwrap_err().to_string(),
        "a step takes 1 value, not 2"
    );
    assert_eq!(run.step(&["3"]).unwrap(), ["5"]);
}

#[test]
fn includes_come_from_the_caller() {
    let text = format!(
        "include \"k.lus\"\n{}",
        spec("", "y: int", "guarantee y = K;")
    );
    assert!(Contract::parse("a.lus", &text).is_err());
    let parser =
        Parser::new().includes(|from, path| Ok((format!("{from}/{path}"), b"const K = 7;".into())));
    let component = parser
        .parse("a.lus", &text)
        .unwrap()
        .synthesize(&Options::new())
        .unwrap();
    assert_eq!(component.start().step(&[""; 0]).unwrap(), ["7"]);
}

#[test]
fn a_budget_gives_the_same_unknown_with_any_threads() {
    let [one, four] = [1, 4]
        .map(|threads| parse(&endless()).check(&Options::new().budget(400_000).threads(threads)));
    assert_eq!((one.to_string(), one.stats), (four.to_string(), four.stats));
    let open = one.open.unwrap();
    assert_eq!((open.reason, open.guarantees.len()), (Reason::Budget, 2));
    assert!(open.depth > 0);
}

#[test]
fn progress_is_heard_and_a_search_can_be_cancelled() {
    let stop = Arc::new(AtomicBool::new(false));
    let seen = stop.clone();
    let options = Options::new()
        .progress(move |progress| stop.store(progress.depth > 0, Relaxed))
        .interrupt(move || seen.load(Relaxed).then_some(Interruption::Cancelled));
    assert_eq!(
        parse(&endless()).check(&options).open.unwrap().reason,
        Reason::Cancelled
    );

    let phases = Arc::new(Mutex::new(Vec::new()));
    let heard = phases.clone();
    code(
        RATE_LIMITER,
        &Options::new().progress(move |progress| heard.lock().unwrap().push(progress.phase)),
    );
    assert_eq!(
        *phases.lock().unwrap(),
        [Phase::Decide, Phase::Simplify, Phase::Prove]
    );
}

#[test]
fn threads_change_no_byte() {
    let list = |stem: &str| {
        (0..40)
            .map(|i| format!("{stem}{i}"))
            .collect::<Vec<_>>()
            .join(", ")
            + ": int"
    };
    let follower =
        |i| format!("guarantee y{i} >= x{i} + {i} and (true -> y{i} >= pre y{i} - 1);\n");
    let many = spec(
        &list("x"),
        &list("y"),
        &(0..40).map(follower).collect::<String>(),
    );
    assert_eq!(
        code(&many, &Options::new()),
        code(&many, &Options::new().threads(3))
    );

    let stuck = parse(&CROSSING.replace("<= 5", "<= 2"));
    let diagnose = |threads| stuck.diagnose(&Options::new().threads(threads), 100, |_| ());
    let [one, three] = [1, 3].map(|threads| serde_json::to_string(&diagnose(threads)).unwrap());
    assert!(one == three && one.contains("nobody waits long"));
}

#[test]
fn comments_change_no_byte() {
    for text in [CROSSING, RATE_LIMITER] {
        let commented = format!(
            "(* New. *)\n\n{}",
            text.replace(";\n", "; -- why\n\n")
                .replace(" and ", " and /* */ ")
        );
        assert_eq!(
            code(text, &Options::new()),
            code(&commented, &Options::new())
        );
    }
}

#[test]
fn reading_can_be_interrupted() {
    let wide = spec("x: int^10000", "y: int^10000", "guarantee y = x;");
    let parser = Parser::new().interrupt(|| Some(Interruption::Timeout));
    let Err(Error::Unread(report)) = parser.parse("a.lus", wide) else {
        panic!("it is too long to be read without a question");
    };
    assert_eq!(
        (&*report.node, report.open.unwrap().reason),
        ("spec", Reason::Timeout)
    );
}

#[test]
fn a_limit_ends_the_writing_of_code_and_a_run() {
    let items = "guarantee y = 0.1 * x + 0.9 * (0.0 -> pre y);";
    let component = parse(&spec("x: real", "y: real", items))
        .synthesize(&Options::new())
        .unwrap();
    for target in [Target::C, Target::Rust, Target::Lustre, Target::Certificate] {
        let code = component.emit_with(&[target], Reals::Double, &Options::new().budget(300));
        assert!(matches!(code, Err(Error::Stopped(Reason::Budget))));
    }
    for reals in [Reals::Exact, Reals::Double] {
        let mut run = component
            .start_with(reals, &Options::new().budget(100_000))
            .unwrap();
        let taken = (0..10_000).take_while(|_| run.step(&["1"]).is_ok()).count();
        assert!((100..10_000).contains(&taken), "{taken}");
        assert!(matches!(run.step(&["1"]), Err(Error::Stopped(_))));
    }
}
