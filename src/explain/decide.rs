//! From a system to a report: the initial check, the game, and then a strategy or an explanation.

use super::conflict::Subsets;
use super::report::{Open, Reason, Report, Verdict};
use super::{table, warnings};
use crate::budget::{Budget, Stop};
use crate::realize::assumptions::{Consistency, consistency};
use crate::realize::game::{Game, Outcome};
use crate::realize::job::Status;
use crate::realize::{Engine, Options, Phase, Progress};
use crate::skolem::Scope;
use crate::system::{Span, System};
use crate::term::{Set, Term};

/// A strategy in the report is over the terms of `system`, to which it adds. With
/// [`Options::zero_start`], this also gives every memory its initial value.
pub fn decide(
    system: &mut System,
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Report {
    if options.zero_start {
        system.start_from_zero();
    }
    progress(Progress::of(Phase::Decide));
    let mut report = Report {
        verdict: Verdict::unknown(Reason::Stopped(Stop::Effort), system),
        engine: Engine::Auto,
        k: None,
        parts: 0,
        warnings: Vec::new(),
    };
    if let Err(stop) = fill(&mut report, system, options, budget, progress)
        && let Verdict::Unknown(open) = &mut report.verdict
    {
        open.reason = Reason::Stopped(stop);
    }
    report
}

/// Keeps the report true at every point, so that a stop leaves what is known by then.
fn fill(
    report: &mut Report,
    system: &mut System,
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<(), Stop> {
    match consistency(system, budget)? {
        Consistency::Consistent => {}
        Consistency::Inconsistent(assumptions) => {
            report.verdict = Verdict::Inconsistent(assumptions);
            return Ok(());
        }
        Consistency::Unconfirmed => {
            let span = first_product(
                system,
                system.assumptions.iter().map(|assumption| assumption.term),
            );
            report.verdict = Verdict::Unknown(Open {
                reason: Reason::Nonlinear(span),
                depth: 0,
                guarantees: Vec::new(),
            });
            return Ok(());
        }
    }
    let mut game = Game::new(system.clone(), budget)?;
    let fragile = !game.fragile()?.is_empty();
    // Whether the assumptions can run out depends on the strategy.
    let outcome = game.solve(
        &Options {
            synthesize: options.synthesize || fragile,
            ..*options
        },
        u64::MAX,
        progress,
    );
    report.parts = game.jobs.len();
    let by_kinduction = options.engine == Engine::KInduction;
    let reason = match outcome {
        Outcome::Won => {
            let strategy = if options.synthesize || fragile {
                game.strategy(system)?
            } else {
                None
            };
            if strategy.is_some() || !options.synthesize {
                let k = game.jobs.iter().map(|job| {
                    if let Status::Won { k, .. } = job.status {
                        k
                    } else {
                        None
                    }
                });
                report.k = k
                    .collect::<Option<Vec<u64>>>()
                    .map(|depths| depths.into_iter().max().unwrap_or(0));
                report.k = report.k.filter(|_| options.engine != Engine::Fixpoint);
                report.engine = if report.k.is_some() {
                    Engine::KInduction
                } else {
                    Engine::Fixpoint
                };
                report.verdict =
                    Verdict::Realizable(strategy.clone().filter(|_| options.synthesize));
                if let Some(strategy) = strategy.filter(|_| fragile) {
                    progress(Progress::of(Phase::Explain));
                    report
                        .warnings
                        .extend(warnings::assumptions_run_out(system, &strategy, budget)?);
                }
                return Ok(());
            }
            Reason::Nonlinear(first_product(system, system.requirements()))
        }
        Outcome::Lost(defeat) => {
            report.engine = if by_kinduction {
                Engine::KInduction
            } else {
                Engine::Fixpoint
            };
            report.k = by_kinduction.then_some(0);
            report.verdict = Verdict::Unrealizable(None);
            progress(Progress::of(Phase::Explain));
            report.verdict = Verdict::Unrealizable(Some(
                Subsets::new(system, options, budget).shrink(*defeat)?.0,
            ));
            report.warnings.extend(warnings::realizable_from_zero(
                system,
                &mut game.system,
                budget,
            ));
            return Ok(());
        }
        Outcome::DeadEnd(mut attempt, path) => {
            (report.engine, report.k) = (Engine::KInduction, Some(path.len() as u64 - 1));
            Reason::DeadEnd(table::of_path(
                &mut attempt.system,
                &attempt.arena.outputs,
                path,
                budget,
            )?)
        }
        Outcome::Nonlinear => {
            let open = game
                .jobs
                .iter()
                .filter(|job| matches!(job.status, Status::Nonlinear))
                .flat_map(|job| &job.origins);
            let assumptions = system.assumptions.iter().map(|assumption| assumption.term);
            Reason::Nonlinear(first_product(
                system,
                open.map(|&g| system.guarantees[g].term).chain(assumptions),
            ))
        }
        Outcome::Stopped(stop) => Reason::Stopped(stop),
    };
    let open = || {
        game.jobs
            .iter()
            .filter(|job| !matches!(job.status, Status::Won { .. }))
    };
    let mut guarantees: Vec<usize> = open().flat_map(|job| job.origins.iter().copied()).collect();
    guarantees.sort_unstable();
    guarantees.dedup();
    let depth = open().map(|job| job.depth()).min().unwrap_or(0);
    if by_kinduction {
        (report.engine, report.k) = (Engine::KInduction, report.k.or(Some(depth)));
    }
    report.verdict = Verdict::Unknown(Open {
        reason,
        depth,
        guarantees,
    });
    Ok(())
}

/// Where a nonlinear term that influences the roots stands; one that reads an output, if any does.
fn first_product(system: &System, roots: impl Iterator<Item = Term>) -> Span {
    let cone: Set<Term> = system
        .feeds()
        .cone(&system.terms, roots, |_| true)
        .into_iter()
        .collect();
    let mut outputs = Scope::new(system.outputs.iter().map(|output| output.term));
    let rank =
        |(term, _): &&(Term, Span)| (!cone.contains(term), !outputs.depends(&system.terms, *term));
    system
        .nonlinear
        .iter()
        .min_by_key(rank)
        .map(|product| product.1)
        .unwrap_or_default()
}
