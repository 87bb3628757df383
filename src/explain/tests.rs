//! The engines against an explicit-state solver, on random finite games.

pub mod explicit;
pub mod random;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::*;
use crate::budget::{Budget, Stop};
use crate::engine::{Engine, engine_names};
use crate::realize::Options;
use crate::realize::game::{Game, Outcome};
use crate::system::System;
use explicit::Explicit;

/// `LUSYN_CASES` asks for a longer run.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("LUSYN_CASES")
        .ok()
        .and_then(|cases| cases.parse().ok())
        .unwrap_or(default)
}

fn check_conflict(game: &Explicit, conflict: &Conflict, seed: u64) {
    let Conflict {
        guarantees,
        minimal,
        trace,
    } = conflict;
    let steps = game
        .steps_to_violation(guarantees)
        .unwrap_or_else(|| panic!("seed {seed}: no conflict"));
    assert!(minimal, "seed {seed}");
    for dropped in guarantees {
        let rest: Vec<usize> = guarantees
            .iter()
            .copied()
            .filter(|g| g != dropped)
            .collect();
        assert_eq!(
            game.steps_to_violation(&rest),
            None,
            "seed {seed}: not minimal"
        );
    }
    assert_eq!(
        (trace.steps(), trace.shortest),
        (steps, true),
        "seed {seed}"
    );
    for (step, row) in (1..).zip(trace.rows()) {
        let mut verdicts = trace
            .columns
            .iter()
            .zip(&row)
            .filter(|cell| cell.0.role == Role::Guarantee);
        assert_eq!(
            verdicts.all(|cell| cell.1.is_true()),
            step < steps,
            "seed {seed}"
        );
    }
}

fn all(system: &System) -> Vec<usize> {
    (0..system.guarantees.len()).collect()
}

#[test]
fn verdicts_strategies_and_conflicts_are_true() {
    let (mut realizable, mut deep, mut inconsistent) = (0, 0, 0);
    for seed in seeds(600) {
        let original = random::system(seed);
        let zero_start = seed % 5 == 0;
        let mut expected = original.clone();
        if zero_start {
            expected.start_from_zero();
        }
        let game = Explicit::new(&expected);
        let steps = game.steps_to_violation(&all(&original));
        for engine in engine_names().map(|(_, engine)| engine) {
            let options = Options {
                engine,
                zero_start,
                synthesize: true,
                certify: true,
                ..Options::default()
            };
            let mut system = original.clone();
            // k-induction need not end, even on a finite game.
            let polls = AtomicU32::new(0);
            let enough = move || (polls.fetch_add(1, Relaxed) > 3).then_some(Stop::Timeout);
            let budget = if engine == Engine::KInduction {
                Budget::new(Some(Arc::new(enough)), u64::MAX)
            } else {
                Budget::unlimited()
            };
            let report = decide(&mut system, &options, &budget, &|_| ());
            assert_eq!(
                matches!(report.verdict, Verdict::Inconsistent(_)),
                !game.is_consistent(),
                "seed {seed}"
            );
            if let Some(Err(reason)) = &report.proof {
                assert!(
                    matches!(reason, Reason::Stopped(_)),
                    "seed {seed}: {reason:?}"
                );
            }
            match &report.verdict {
                Verdict::Inconsistent(_) => inconsistent += 1,
                Verdict::Realizable(strategy) => {
                    assert_eq!(steps, None, "seed {seed}");
                    game.assert_wins(&system, strategy.as_ref().unwrap(), seed);
                    realizable += 1;
                }
                Verdict::Unrealizable(_) if engine == Engine::KInduction => {
                    assert_eq!(steps, Some(1), "seed {seed}")
                }
                Verdict::Unrealizable(conflict) => {
                    check_conflict(&game, conflict.as_ref().unwrap(), seed);
                    deep += usize::from(steps.unwrap() > 2);
                }
                Verdict::Unknown(open) => {
                    let is_declined = matches!(open.reason, Reason::Inapplicable);
                    assert!(
                        engine == Engine::KInduction || engine == Engine::Feedback && is_declined,
                        "seed {seed}"
                    );
                    assert!(steps.is_none_or(|steps| steps > open.depth), "seed {seed}");
                }
            }
        }
    }
    assert!(
        realizable > 300 && deep > 30 && inconsistent > 3,
        "{realizable} {deep} {inconsistent}"
    );
}

#[test]
fn diagnosis_finds_every_conflict_and_every_repair() {
    let mut several = 0;
    for seed in seeds(300) {
        let system = random::system(seed);
        let (game, every) = (Explicit::new(&system), all(&system));
        if !game.is_consistent() || game.steps_to_violation(&every).is_none() {
            continue;
        }
        let members = |mask: usize| {
            every
                .iter()
                .copied()
                .filter(|g| mask >> g & 1 == 1)
                .collect::<Vec<_>>()
        };
        let lost: Vec<bool> = (0..1 << every.len())
            .map(|mask| game.steps_to_violation(&members(mask)).is_some())
            .collect();
        let (mut expected, mut found) = (Vec::new(), Vec::new());
        for mask in 0..lost.len() {
            let flips = if lost[mask] {
                members(mask)
            } else {
                members(!mask)
            };
            if flips.iter().all(|g| lost[mask ^ 1 << g] != lost[mask]) {
                expected.push((lost[mask], flips));
            }
        }
        let mut note = |finding| match finding {
            Finding::Conflict(conflict) => {
                check_conflict(&game, &conflict, seed);
                found.push((true, conflict.guarantees));
            }
            Finding::Repair(dropped) => found.push((false, dropped)),
        };
        assert_eq!(
            diagnose(
                &system,
                &Options::default(),
                &Budget::unlimited(),
                None,
                100,
                &mut note
            ),
            Ok(())
        );
        expected.sort();
        found.sort();
        assert_eq!(found, expected, "seed {seed}");
        several += usize::from(found.len() > 2);
    }
    assert!(several > 20, "{several}");
}

#[test]
fn what_a_counter_strategy_relies_on_is_enough_to_lose_by() {
    let (mut deep, mut smaller) = (0, 0);
    for seed in seeds(1000) {
        let (system, budget) = (random::system(seed), Budget::unlimited());
        let explicit = Explicit::new(&system);
        if !explicit.is_consistent() {
            continue;
        }
        let mut game = Game::new(system, &budget).unwrap();
        if let Outcome::Lost(mut defeat) = game.solve(&Options::default(), u64::MAX, &|_| ()) {
            let steps = defeat.steps;
            let Some(subset) = reliance::relied_on(&mut defeat, steps, &budget).unwrap() else {
                assert!(steps > 64, "seed {seed}");
                continue;
            };
            let needed = explicit.steps_to_violation(&subset);
            assert!(needed.is_some_and(|needed| needed <= steps), "seed {seed}");
            deep += usize::from(steps > 2);
            smaller += usize::from(subset.len() < defeat.guarantees.len());
        }
    }
    assert!(deep > 20 && smaller > 100, "{deep} {smaller}");
}
