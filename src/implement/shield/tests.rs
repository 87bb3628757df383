//! Shields against the explicit-state solver, and their corrections against a search of all values.

use lra::Rational;

use super::{Moves, shield};
use crate::budget::Budget;
use crate::engine::{Engine, engine_names};
use crate::explain::tests::explicit::Explicit;
use crate::explain::tests::{random, seeds};
use crate::explain::{Verdict, decide};
use crate::implement::testing::compile;
use crate::realize::Options;
use crate::realize::proof::discharge;
use crate::smt::Solver;
use crate::system::{Domain, Implementation, Requirement, Signal, System};
use crate::term::random::Generator;
use crate::term::{Model, Sort, Substitution, Term, Terms, Value};

fn try_shield(contract: &System, engine: Engine) -> Option<Implementation> {
    let options = Options {
        engine,
        synthesize: true,
        ..Options::default()
    };
    // Alone, k-induction often searches for ever.
    let effort = if engine == Engine::KInduction {
        1 << 17
    } else {
        1 << 22
    };
    let (mut won, limited) = (contract.clone(), Budget::new(None, effort));
    let Verdict::Realizable(strategy) = decide(&mut won, &options, &limited, &|_| ()).verdict
    else {
        return None;
    };
    let made = shield(
        contract,
        (won, &strategy?),
        &options,
        &Budget::unlimited(),
        &|_| (),
    );
    Some(made.unwrap())
}

pub fn shield_of(text: &str) -> Implementation {
    try_shield(&compile(text), Engine::Auto).expect("the contract is realizable")
}

fn spec(inputs: &str, outputs: &str, items: &str) -> Implementation {
    shield_of(&format!(
        "node imported n({inputs}) returns ({outputs}); con {items} noc"
    ))
}

/// The outputs of each step, given its inputs and proposals. All are numbers, between spaces.
fn play(machine: &Implementation, steps: &[&str]) -> Vec<String> {
    let mut state = machine.start();
    let step = |row: &&str| {
        let read = |(text, input): (&str, &Signal)| match input.domain {
            Domain::Bool => Value::Bool(text == "1"),
            _ => Value::Number(Rational::parse(text).unwrap()),
        };
        let inputs: Vec<Value> = row
            .split(' ')
            .zip(&machine.contract.inputs)
            .map(read)
            .collect();
        let outputs = machine.step(&mut state, &inputs).unwrap();
        let own = outputs[..machine.corrected().unwrap()].iter();
        Vec::from_iter(own.map(|value| value.number().to_string())).join(" ")
    };
    steps.iter().map(step).collect()
}

/// Where its one test holds, nothing is left of the corrections.
fn assert_tests_once(mut machine: Implementation, seed: u64) {
    let (count, terms) = (machine.corrected().unwrap(), &mut machine.contract.terms);
    let (test, sign) = terms.strip_not(machine.outputs[count]);
    let mut passes = Substitution::from_iter([(test, Term::of_bool(!sign))]);
    if terms.as_value(test).is_none() {
        let is_plain = |terms: &Terms, t| terms.is_variable(t) || terms.as_value(t).is_some();
        let outputs = passes.apply_all(terms, &machine.outputs[..count]);
        assert!(outputs.iter().all(|&t| is_plain(terms, t)), "seed {seed}");
    }
}

#[test]
fn random_finite_games_give_exactly_the_safe_moves_with_every_engine() {
    let (mut moves, mut deep) = ([0; 3], 0);
    for seed in seeds(500) {
        let contract = random::system(seed);
        let (game, count) = (Explicit::new(&contract), contract.outputs.len());
        let all: Vec<usize> = (0..contract.guarantees.len()).collect();
        for (name, engine) in engine_names().filter(|_| game.steps_to_violation(&all).is_none()) {
            let Some(machine) = try_shield(&contract, engine) else {
                continue;
            };
            assert!(
                !machine.shielding().unwrap().is_cautious,
                "seed {seed}, {name}"
            );
            deep += usize::from(
                engine == Engine::KInduction
                    && machine.contract.memories.len() > contract.memories.len(),
            );
            assert_tests_once(machine.clone(), seed);
            game.explore(&contract, machine.start(), |state, step, kept, is_safe| {
                let mut state = state.clone();
                let outputs = machine.step(&mut state, &step.concat()).unwrap();
                let flags: Vec<bool> = outputs[count..]
                    .iter()
                    .map(|flag| !flag.is_true())
                    .collect();
                assert_eq!(outputs[..count] == *step[1], is_safe, "seed {seed}, {name}");
                assert_eq!(
                    (flags[0], &flags[1..]),
                    (is_safe, kept),
                    "seed {seed}, {name}"
                );
                moves[usize::from(is_safe) + usize::from(!kept.contains(&false))] += 1;
                state
            });
        }
    }
    assert!(
        moves.iter().all(|&count| count > 1000) && deep > 3,
        "{moves:?} {deep}"
    );
}

/// A contract without memories: two inputs, and the outputs of which a random formula speaks.
fn random_demand(seed: u64, sorts: [usize; 3]) -> (System, Generator) {
    let mut random = Generator::new(seed, sorts);
    let demands = [(); 2].map(|()| random.term(Sort::Bool, 3));
    let mut system = compile("node imported n() returns (); con guarantee true; noc");
    let mut import = Substitution::default();
    for (place, &variable) in random.variables.iter().enumerate() {
        let signal = Signal {
            name: format!("v{place}"),
            term: import.import(&random.terms, &mut system.terms, variable),
            domain: [Domain::Bool, Domain::Int, Domain::Real][random.terms.sort(variable) as usize]
                .clone(),
        };
        [&mut system.inputs, &mut system.outputs][place % 2].push(signal);
    }
    let demands = demands.map(|demand| import.import(&random.terms, &mut system.terms, demand));
    let demand = Requirement::unnamed(system.terms.and(demands));
    // An assumption on outputs makes exactly those inputs legal that leave a move.
    (system.assumptions, system.guarantees) = (vec![demand.clone()], vec![demand]);
    (system, random)
}

#[test]
fn no_safe_move_keeps_more_outputs_and_no_safe_number_is_nearer() {
    let (mut corrected, mut compared, mut approximate) = (0, 0, Vec::new());
    // The last is too dear for the exact rule.
    for seed in seeds(400).chain([3188]) {
        let sorts = [[2, 4, 0], [2, 0, 4], [0, 2, 0], [0, 0, 2]][seed as usize % 4];
        let (mut system, mut random) = random_demand(seed, sorts);
        let Some(machine) = try_shield(&system, Engine::Auto) else {
            continue;
        };
        if machine.shielding().unwrap().is_approximate {
            approximate.push(seed);
            continue;
        }
        let (demand, terms) = (system.guarantees[0].term, &mut system.terms);
        let is_plain = terms.subterms([demand]).iter().all(|&term| {
            use crate::term::Node::{Div, Floor, Mod};
            !matches!(terms.node(term), Div(..) | Mod(..) | Floor(_))
        });
        let mut solver = Solver::new(&Budget::unlimited());
        solver.assert(terms, demand);
        let signals = || system.inputs.iter().chain(&system.outputs).map(|s| s.term);
        for _ in 0..20 {
            let row: Vec<Value> = signals().map(|s| random.value(terms.sort(s))).collect();
            let Ok(outputs) = machine.step(&mut machine.start(), &row) else {
                continue;
            };
            let mut proposal: Model = signals().zip(row).collect();
            let inputs: Vec<Term> = system.inputs.iter().map(|input| input.term).collect();
            let (mut given, mut changed) = (vec![proposal.describe(terms, &inputs)], Vec::new());
            for (output, value) in system.outputs.iter().map(|o| o.term).zip(outputs) {
                let keeps = proposal.describe(terms, &[output]);
                if proposal.value(terms, output) == value {
                    given.push(keeps);
                } else {
                    changed.push((output, value, keeps));
                }
            }
            for (output, value, keeps) in changed {
                let could_keep = solver.check(terms, &[&given[..], &[keeps]].concat());
                assert_eq!(could_keep, Ok(false), "seed {seed}");
                corrected += 1;
                let sort = terms.sort(output);
                if is_plain && sort != Sort::Bool {
                    let wish = proposal.number(terms, output);
                    let slack = Rational::new(i64::from(sort == Sort::Real), 100);
                    let reach = (value.number() - &wish).abs() - slack;
                    let [low, high] =
                        [&wish - &reach, wish + reach].map(|end| terms.number(end, sort));
                    let nearer = [terms.lt(low, output), terms.lt(output, high)];
                    let found = solver.check(terms, &[&given[..], &nearer].concat());
                    assert_eq!(found, Ok(false), "seed {seed}");
                    compared += 1;
                }
                let value = terms.constant(&value, sort);
                given.extend((sort != Sort::Bool).then(|| terms.equal(output, value)));
            }
        }
    }
    assert!(corrected > 1000 && compared > 400, "{corrected} {compared}");
    let are_rare = approximate.len() as u64 <= 1 + seeds(400).end / 200;
    assert!(are_rare && approximate.contains(&3188), "{approximate:?}");
}

#[test]
fn an_output_that_can_stay_does_although_it_is_declared_later() {
    let items = "guarantee a + b <= 10 and 0 <= a and a <= 8 and 0 <= b; guarantee c >= 0;";
    let machine = spec("", "a, b, c: int", items);
    assert_eq!(
        play(&machine, &["100 4 7", "7 9 -1", "100 100 3"]),
        ["6 4 7", "7 3 0", "8 2 3"]
    );
}

#[test]
fn a_number_goes_to_the_nearest_safe_value_or_near_an_open_bound() {
    let holes = spec(
        "x: int",
        "y: int",
        "guarantee y <= x - 10 or y >= x + 10 or y = x + 3;",
    );
    assert_eq!(
        play(&holes, &["0 -4", "0 -3", "0 7", "5 99"]),
        ["-10", "3", "10", "99"]
    );
    let multiples = spec("", "y: int", "guarantee y mod 5 = 0 and y < 23;");
    assert_eq!(
        play(&multiples, &["7", "8", "99", "-11"]),
        ["5", "10", "20", "-10"]
    );
    let tens = spec("", "y: int", "guarantee y div 100 = 3;");
    assert_eq!(play(&tens, &["7", "1000"]), ["300", "399"]);
    let open = spec(
        "x: real",
        "y: real",
        "assume x > 0.0; guarantee 0.0 < y and y < x;",
    );
    assert_eq!(
        play(&open, &["1 5", "1 0", "1 1/9999", "1/5000 1"]),
        ["1023/1024", "1/1024", "1/9999", "1/10000"]
    );
}

#[test]
fn a_proposal_is_corrected_before_it_is_too_late() {
    let machine = shield_of(include_str!("../../../examples/reservoir.lus"));
    // The level is 2, and then 3. An order arrives a step later, when the demand may be 0 or 2.
    assert_eq!(
        play(&machine, &["1 5/2", "1 5/2", "2 0"]),
        ["2", "1", "1/2"]
    );
}

#[test]
fn a_move_is_safe_if_the_assumptions_run_out_before_it_does_harm() {
    let items = "var t: int = 0 -> pre t + 1; assume x and t < 3;
        var late: bool = false -> pre (false -> pre y); guarantee not late;";
    assert_eq!(
        play(&spec("x: bool", "y: bool", items), &["1 1"; 3]),
        ["0", "1", "1"]
    );
}

#[test]
fn many_outputs_that_share_a_limit_are_corrected_one_by_one() {
    let names: Vec<String> = (0..14).map(|i| format!("y{i}")).collect();
    let each: String = names
        .iter()
        .map(|y| format!("guarantee 0 <= {y} and {y} <= 9;"))
        .collect();
    let items = format!("{each} guarantee {} <= 20;", names.join(" + "));
    let machine = spec("", &format!("{}: int", names.join(", ")), &items);
    let row = |front: &str, back: &str| format!("{front}{} {back}", " 1".repeat(12));
    assert_eq!(
        play(
            &machine,
            &[&row("3", "3"), &row("50", "3"), &row("2", "-4")]
        ),
        [row("3", "3"), row("5", "3"), row("2", "0")]
    );
}

#[test]
fn a_product_of_outputs_gets_a_shield_that_passes_what_keeps_it() {
    let machine = spec(
        "x: int",
        "y, z: int",
        "guarantee y * y <= 100 and y * z >= 0;",
    );
    assert!(!machine.shielding().unwrap().is_cautious);
    assert_eq!(play(&machine, &["0 -7 -2", "0 11 1"]), ["-7 -2", "0 1"]);
    crate::codegen::testing::assert_proved(&machine);
}

#[test]
fn a_shield_that_tests_its_corrections_is_proved_as_it_ends_up() {
    let (budget, mut made) = (Budget::unlimited(), 0);
    let gears = "type gear = enum { Park, Low, High };
        node imported n(x: bool) returns (g: gear);
        con guarantee (false -> pre x) => g <> Park; guarantee x => g <> Low; noc";
    for mut system in seeds(200).map(random::system).chain([compile(gears)]) {
        let options = Options {
            synthesize: true,
            ..Options::default()
        };
        if let Verdict::Realizable(Some(strategy)) =
            decide(&mut system, &options, &budget, &|_| ()).verdict
        {
            let moves = Moves::new(system, strategy, &budget).unwrap();
            let mut machine = moves.checked(false, &budget, &|_| ()).unwrap();
            assert_eq!(discharge(&mut machine, &budget), Ok(()));
            made += usize::from(machine.shielding().unwrap().guessing.is_some());
        }
    }
    assert!(made > 30, "{made}");
}
