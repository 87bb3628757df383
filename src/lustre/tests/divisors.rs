//! Which divisions get a warning.

use super::{accepted, compile_text, stream};

fn contract(items: &str) -> String {
    format!(
        "node imported n(a, x: int; r: real; s: subrange [1, 9] of int) returns (y: int; z: real);
         con {items}; noc"
    )
}

fn warns(items: &str) -> bool {
    let compiled = compile_text(&contract(items));
    assert!(compiled.system.is_some(), "{items}");
    let mut all = compiled.diagnostics.iter();
    all.any(|each| each.message == "the divisor may be zero")
}

#[test]
fn a_divisor_that_can_be_zero_gets_a_warning() {
    for items in [
        "guarantee y = a div x",
        "guarantee y = a mod x",
        "guarantee z = 1.0 / r",
        "guarantee a div y = 0",
        "assume a div x > 0; guarantee y = 0",
        "assume x >= 0; guarantee y = a div x",
        "guarantee a <> 0 => y = a div x",
        "guarantee y = a div (s - 1)",
        "assume true -> x <> 0; guarantee y = (0 -> pre (a div x))",
        "var c: int = 5 -> pre c - 1; guarantee y = a div c",
    ] {
        assert!(warns(items), "{items}");
    }
}

#[test]
fn a_divisor_that_is_kept_from_zero_gets_none() {
    for items in [
        "guarantee y = a div 2",
        "guarantee y = a div s",
        "assume x > 0; guarantee y = a div x",
        "guarantee x <> 0 => y = a mod x",
        "guarantee y = (if x = 0 then 0 else a div x)",
        "guarantee y > 0; guarantee a div y <= a",
        "guarantee z = 1.0 / (r * r + 1.0)",
        "assume x > 0; guarantee true -> y = a div pre x",
        "var c: int = 1 -> pre c + 1; guarantee y = a div c",
    ] {
        assert!(!warns(items), "{items}");
    }
}

/// `d` is the divisor, and `taken` says whether its quotient is what the guarantee reads.
#[test]
fn no_run_divides_by_zero_without_a_warning() {
    let mut dice = fastrand::Rng::with_seed(1);
    let (mut cleared, mut caught) = (0, 0);
    for _ in 0..200 {
        let mut pick = |choices: &[&str]| {
            let choice = choices[dice.usize(..choices.len())];
            choice.replace('K', &dice.i8(-2..=2).to_string())
        };
        let tests = [
            "true",
            "x > K",
            "x <> K",
            "a < x",
            "d <> K",
            "true -> pre x > K",
        ];
        let (assumed, taken) = (pick(&tests), pick(&tests));
        let divisor = pick(&[
            "x + K",
            "x - a",
            "K -> pre x",
            "K -> pre d + K",
            "x * x + K",
        ]);
        let items = format!(
            "var d: int = {divisor}; var taken: bool = {taken}; assume \"legal\" {assumed};
             guarantee y = (if taken then 7 div d else 0)"
        );
        let compiled = compile_text(&contract(&items));
        if compiled.system.is_none() {
            continue;
        }
        let system = accepted(compiled);
        let divides_by_zero = (0..40).any(|_| {
            let [a, x] = [(); 2].map(|()| [(); 4].map(|()| dice.i8(-3..=3).to_string()).join(" "));
            let [legal, taken, d] =
                ["legal", "taken", "d"].map(|name| stream(&system, &[("a", &a), ("x", &x)], name));
            let steps = legal.split(' ').zip(taken.split(' ').zip(d.split(' ')));
            steps
                .take_while(|step| step.0 == "t")
                .any(|step| step.1 == ("t", "0"))
        });
        let warned = warns(&items);
        assert!(warned || !divides_by_zero, "{items}");
        cleared += usize::from(!warned);
        caught += usize::from(divides_by_zero);
    }
    assert!(cleared > 20 && caught > 20, "{cleared} {caught}");
}
