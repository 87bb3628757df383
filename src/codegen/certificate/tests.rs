//! The certificates of verdicts, as others would check them.

use crate::budget::Budget;
use crate::codegen::tests::proofs::answers;
use crate::engine::engine_names;
use crate::explain::decide;
use crate::explain::tests::{random, seeds};
use crate::implement::testing::compile;
use crate::realize::Options;
use crate::realize::proof::confirm;
use crate::system::{CounterStrategy, Solution, System};
use crate::term::{Model, Term, Value};

const TIMER: &str = "
    node imported timer(hold: bool; load: int) returns (y: int);
    (*@contract
      var held: int = if hold then (0 -> pre held) + 1 else 0;
      assume 0 <= load and load <= (0 -> pre load) + 1;
      guarantee y >= held;
      guarantee y < 60000;
    *)";

const TANK: &str = "
    node imported tank(demand: real) returns (flow: real);
    (*@contract
      var level: real = (100.0 -> pre level) + flow - demand;
      assume 0.0 <= demand and demand <= 2.0;
      guarantee 0.0 <= flow and flow <= 1.7;
      guarantee level >= 0.0;
    *)";

const FOLLOWER: &str = "
    node imported follower(x: int) returns (y: int);
    (*@contract
      assume true -> x <= pre x + 1 and x >= pre x - 1;
      guarantee y = x;
      guarantee true -> y <= pre y + 1;
    *)";

const OTHERS: [&str; 5] = [
    "node imported never(x: int) returns (y: int);
     (*@contract assume x > 0; assume x < pre x and pre x < 1; guarantee y = x; *)",
    "node imported unguarded(x: subrange [1, 3] of int) returns (y: int);
     (*@contract guarantee y = pre y + x; guarantee y <> 7; *)",
    "node imported steered(x: int) returns (y: subrange [0, 9] of int);
     (*@contract assume x = y + (0 -> pre x); guarantee x < 30; *)",
    "node imported square(x: int) returns (y: int);
     (*@contract var sum: int = (0 -> pre sum) + x * y;
        assume x >= 0; guarantee y >= 1; guarantee sum < 5 or (true -> false); *)",
    "node imported scaled(x: real) returns (y: real);
     (*@contract guarantee y * x = x; *)",
];

fn prove(mut system: System, options: Options) -> Option<(System, Solution)> {
    let options = Options {
        certify: true,
        ..options
    };
    let report = decide(
        &mut system,
        &options,
        &Budget::new(None, 3_000_000),
        &|_| (),
    );
    report.proof?.ok().map(|proof| *proof)
}

fn certify(system: &System, solution: &Solution) -> String {
    super::of_verdict(system, solution, &Budget::unlimited()).unwrap()
}

fn proved(text: &str) -> (System, Solution) {
    prove(compile(text), Options::default()).unwrap_or_else(|| panic!("no proof for {text}"))
}

/// Every obligation holds, and none holds for want of a case that meets its premises.
fn assert_stands(script: &str) {
    let premises_alone = |line: &str| match line.rsplit_once("(assert (not ") {
        Some((premises, _)) => format!("{premises}(check-sat) (pop 1)\n"),
        None => format!("{line}\n"),
    };
    let weakened: String = script.lines().map(premises_alone).collect();
    let obligations = script.matches("(check-sat)").count();
    assert!(obligations > 0 && !script.contains("(forall") && !script.contains("(exists"));
    for (text, expected) in [(script, "unsat"), (&weakened, "sat")] {
        for answers in answers(text) {
            assert_eq!(answers, vec![expected; obligations], "{text}");
        }
    }
}

fn assert_falls(system: &System, solution: &Solution, what: &str) {
    let own = confirm(&mut system.clone(), solution, &Budget::unlimited());
    assert!(own.is_err(), "{what}");
    for answers in answers(&certify(system, solution)) {
        assert!(answers.contains(&"sat".into()), "{what}: {answers:?}");
    }
}

#[test]
fn every_kind_of_verdict_has_a_certificate_that_stands() {
    for text in [TIMER, TANK, FOLLOWER].into_iter().chain(OTHERS) {
        let (system, solution) = proved(text);
        let script = certify(&system, &solution);
        assert_stands(&script);
        assert!(script.len() < 10_000, "{script}");
    }
}

#[test]
fn so_has_each_engine_s_verdict_on_random_games() {
    let engines: Vec<_> = engine_names().map(|(_, engine)| engine).collect();
    let (mut won, mut ranked) = (0, 0);
    for seed in seeds(60) {
        let options = Options {
            engine: engines[seed as usize % engines.len()],
            ..Options::default()
        };
        if let Some((system, solution)) = prove(random::system(seed), options) {
            assert_stands(&certify(&system, &solution));
            won += usize::from(matches!(solution, Solution::Won(..)));
            ranked += usize::from(matches!(solution, Solution::Lost(_, c) if !c.levels.is_empty()));
        }
    }
    assert!(won > 5 && ranked > 2, "{won} {ranked}");
}

#[test]
fn a_polytope_is_proved_face_by_face() {
    for text in [
        include_str!("../../../examples/plants/crane.lus"),
        include_str!("../../../examples/plants/hover.lus"),
    ] {
        let (mut system, solution) = proved(text);
        let script = certify(&system, &solution);
        assert!(script.contains("(define-fun lemma.10 "), "{script}");
        assert_stands(&script);
        let Solution::Won(opening, mut strategy) = solution else {
            panic!("it is realizable");
        };
        let law = &mut strategy.outputs[0];
        *law = system.terms.add(*law, *law);
        assert_falls(&system, &Solution::Won(opening, strategy), "twice the gain");
    }
}

#[test]
fn a_mutated_counter_strategy_fails() {
    type Mutation = fn(&mut System, &mut Model, &mut CounterStrategy);
    let mutations: [(&str, Mutation); 7] = [
        ("a count that stands still", |system, _, counter| {
            let zero = system.terms.int(0);
            counter.levels.iter_mut().for_each(|l| l.count = zero);
        }),
        ("a count that has no floor", |system, _, counter| {
            let far = system.terms.int(1 << 40);
            (counter.levels.iter_mut()).for_each(|l| l.count = system.terms.sub(l.count, far));
        }),
        ("levels out of order", |_, _, counter| {
            counter.levels.reverse()
        }),
        ("a region with a hole", |_, _, counter| {
            _ = counter.levels.drain(..6)
        }),
        ("harmless inputs", |system, _, counter| {
            let inputs: Vec<Term> = system.inputs.iter().map(|input| input.term).collect();
            let zeros = Model::default().constants(&mut system.terms, &inputs);
            counter.levels[0].inputs = zeros;
        }),
        ("illegal inputs", |system, _, counter| {
            let last = system.inputs.len() - 1;
            let sort = system.inputs[last].domain.sort();
            counter.levels[0].inputs[last] = system.terms.number(1_000_000.into(), sort);
        }),
        ("illegal first inputs", |system, opening, _| {
            opening.set(system.inputs.last().unwrap().term, Value::Number(9.into()));
        }),
    ];
    for text in [TIMER, TANK] {
        let (system, Solution::Lost(opening, counter)) = proved(text) else {
            panic!("{text} is unrealizable");
        };
        assert!(counter.levels.len() < 20);
        for (what, mutate) in mutations {
            let (mut system, mut opening) = (system.clone(), opening.clone());
            let mut counter = counter.clone();
            mutate(&mut system, &mut opening, &mut counter);
            assert_falls(&system, &Solution::Lost(opening, counter), what);
        }
    }
}

#[test]
fn a_mutated_strategy_fails() {
    let (mut system, Solution::Won(opening, strategy)) = proved(FOLLOWER) else {
        panic!("it is realizable");
    };
    let mut mutants = [(); 4].map(|()| strategy.clone());
    mutants[0].outputs[0] = system.terms.int(0);
    mutants[1].invariant = Term::TRUE;
    mutants[2].invariant = Term::FALSE;
    mutants[3].legal = Term::FALSE;
    for (place, mutant) in mutants.into_iter().enumerate() {
        assert_falls(
            &system,
            &Solution::Won(opening.clone(), mutant),
            &place.to_string(),
        );
    }
    assert_falls(&system, &Solution::Inconsistent, "a consistent contract");
}
