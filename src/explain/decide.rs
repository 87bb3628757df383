//! From a system to a report: the initial check, the game, and then a strategy or an explanation.

use super::conflict::Subsets;
use super::report::{Open, Reason, Report, Verdict};
use super::{table, warnings};
use crate::budget::{Budget, Stop};
use crate::engine::Engine;
use crate::implement::polished;
use crate::realize::assumptions::{Consistency, consistency};
use crate::realize::defeat::Defeat;
use crate::realize::game::{Game, Outcome};
use crate::realize::job::{Job, Status};
use crate::realize::proof::confirm;
use crate::realize::{Options, Phase, Progress, Unproved, counter_strategy};
use crate::skolem::Scope;
use crate::system::{Solution, Span, Strategy, System};
use crate::term::{Model, Set, Term};

/// An audit may take this much effort, and so many times what the verdict took.
const AUDIT_EFFORT: u64 = 50_000_000;
const AUDIT_FACTOR: u64 = 20;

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
    let mut decision = Decision {
        report: Report::stopped(Stop::Effort, system),
        system,
        options,
        budget,
        progress,
    };
    if let Err(stop) = decision.make()
        && let Verdict::Unknown(open) = &mut decision.report.verdict
    {
        open.reason = Reason::Stopped(stop);
    }
    decision.report
}

/// Keeps its report true at every point, so that a stop leaves what is known by then.
struct Decision<'a> {
    report: Report,
    system: &'a mut System,
    options: &'a Options,
    budget: &'a Budget,
    progress: &'a (dyn Fn(Progress) + Sync),
}

impl Decision<'_> {
    fn make(&mut self) -> Result<(), Stop> {
        let Some(first_step) = self.first_step()? else {
            return Ok(());
        };
        let mut game = Game::new(self.system.copy(self.budget)?, self.budget)?;
        let options = Options {
            // Whether the assumptions can run out depends on the strategy.
            synthesize: !game.fragile()?.is_empty()
                || self.options.synthesize
                || self.options.certify,
            ..*self.options
        };
        let outcome = game.solve(&options, u64::MAX, self.progress);
        (self.report.parts, self.report.effort) = (game.jobs.len(), self.budget.spent());
        let reason = match outcome {
            Outcome::Won => return self.report_win(game, first_step, options.synthesize),
            Outcome::Lost(defeat) => return self.report_loss(game, *defeat),
            Outcome::DeadEnd(mut board, path) => {
                self.report.k = Some(path.len() as u64 - 1);
                let (system, outputs) = (&mut board.system, &board.arena.outputs);
                Reason::DeadEnd(table::of_path(system, outputs, path, self.budget)?)
            }
            Outcome::Nonlinear => self.blame_product(&game),
            Outcome::Inapplicable => Reason::Inapplicable,
            Outcome::Stopped(stop) => Reason::Stopped(stop),
        };
        self.report_open(&game, reason);
        Ok(())
    }

    /// One that meets the assumptions. If none is found, the report says why.
    fn first_step(&mut self) -> Result<Option<Model>, Stop> {
        self.report.verdict = match consistency(self.system, self.budget)? {
            Consistency::Consistent(step) => return Ok(Some(step)),
            Consistency::Inconsistent(assumptions) => {
                self.prove(|system, budget| proved(system, Solution::Inconsistent, budget));
                Verdict::Inconsistent(assumptions)
            }
            Consistency::Unconfirmed => {
                let assumed = self.system.assumptions.iter().map(|a| a.term);
                Verdict::Unknown(Open {
                    reason: Reason::Nonlinear(first_product(self.system, assumed)),
                    depth: 0,
                    guarantees: Vec::new(),
                })
            }
        };
        Ok(None)
    }

    fn report_win(
        &mut self,
        mut game: Game,
        first_step: Model,
        has_plans: bool,
    ) -> Result<(), Stop> {
        let strategy = match has_plans {
            true => game.strategy(self.system, self.budget)?,
            false => None,
        };
        if strategy.is_none() && self.options.synthesize {
            let product = first_product(self.system, self.system.requirements());
            self.report_open(&game, Reason::Nonlinear(product));
            return Ok(());
        }
        (self.report.engine, self.report.k) = credit(&game.jobs, self.options.engine);
        let wanted = strategy.as_ref().filter(|_| self.options.synthesize);
        self.report.verdict = Verdict::Realizable(wanted.cloned());
        self.prove_win(&mut game, first_step, strategy.as_ref());
        if let Some(strategy) = strategy
            && !game.fragile()?.is_empty()
        {
            (self.progress)(Progress::of(Phase::Explain));
            let warning = warnings::assumptions_run_out(self.system, &strategy, self.budget)?;
            self.report.warnings.extend(warning);
        }
        Ok(())
    }

    /// The polished strategy has the shorter proof, but may count on unguarded `pre` being zero.
    fn prove_win(&mut self, game: &mut Game, first_step: Model, strategy: Option<&Strategy>) {
        let won = |system: &System, strategy| {
            let mut first_step = first_step.clone();
            system.complete(&mut first_step);
            Solution::Won(first_step, strategy)
        };
        self.prove(|system, budget| {
            let strategy = match strategy {
                Some(strategy) => strategy.clone(),
                None => match game.strategy(system, budget)? {
                    Some(strategy) => strategy,
                    None if system.terms.has_nonlinear() => return Err(no_solution()),
                    // A plan that only an audit wanted has met a limit.
                    None => return Err(Stop::Effort.into()),
                },
            };
            let mut copy = system.clone();
            let small = polished(&mut copy, &strategy, budget).map(|small| won(&copy, small));
            match small.and_then(|small| proved(&mut copy, small, budget)) {
                Err(Unproved::Refuted(_)) => {
                    let plain = won(system, strategy);
                    proved(system, plain, budget)
                }
                small => small.inspect(|_| *system = copy),
            }
        });
    }

    fn report_loss(&mut self, mut game: Game, defeat: Defeat) -> Result<(), Stop> {
        self.report.engine = defeat.engine;
        self.report.k = (defeat.engine == Engine::KInduction).then_some(0);
        self.report.verdict = Verdict::Unrealizable(None);
        self.prove(|system, budget| {
            let solution = counter_strategy(&game, &defeat, system, budget)?;
            proved(system, solution.ok_or_else(no_solution)?, budget)
        });
        (self.progress)(Progress::of(Phase::Explain));
        let (conflict, _) = Subsets::new(self.system, self.options, self.budget).shrink(defeat)?;
        self.report.verdict = Verdict::Unrealizable(Some(conflict));
        let warning = warnings::realizable_from_zero(self.system, &mut game.system, self.budget);
        self.report.warnings.extend(warning);
        Ok(())
    }

    /// Proves the verdict, if that is wanted. `solve` gets a copy of the system to add to.
    fn prove(&mut self, solve: impl FnOnce(&mut System, &Budget) -> Result<Solution, Unproved>) {
        let original = &*self.system;
        let attempt = |budget: &Budget| {
            let mut system = original.copy(budget)?;
            solve(&mut system, budget).map(|solution| Box::new((system, solution)))
        };
        if self.options.certify {
            (self.progress)(Progress::of(Phase::Prove));
            let proof = attempt(self.budget);
            self.report.proof =
                Some(proof.map_err(|failure| Reason::of_failure(failure, original)));
        } else if self.options.audit {
            let effort = AUDIT_EFFORT + AUDIT_FACTOR * self.budget.spent();
            let aside = self.budget.fork();
            let proof = aside.within(effort, || Ok(attempt(&aside)));
            if let Ok(Some(Err(Unproved::Refuted(claim)))) = proof {
                assert!(original.terms.has_nonlinear(), "it is false that {claim}");
            }
        }
    }

    fn report_open(&mut self, game: &Game, reason: Reason) {
        let open = || (game.jobs.iter()).filter(|job| !matches!(job.status, Status::Won { .. }));
        let mut guarantees: Vec<usize> = open().flat_map(|job| job.origins.clone()).collect();
        guarantees.sort_unstable();
        guarantees.dedup();
        let depth = open().map(Job::depth).min().unwrap_or(0);
        if self.options.engine == Engine::KInduction {
            self.report.engine = Engine::KInduction;
            self.report.k.get_or_insert(depth);
        }
        self.report.verdict = Verdict::Unknown(Open {
            reason,
            depth,
            guarantees,
        });
    }

    fn blame_product(&self, game: &Game) -> Reason {
        let open = (game.jobs.iter()).filter(|job| matches!(job.status, Status::Nonlinear));
        let guarantees = (open.flat_map(|job| &job.origins)).map(|&g| &self.system.guarantees[g]);
        let roots = guarantees.chain(&self.system.assumptions).map(|r| r.term);
        Reason::Nonlinear(first_product(self.system, roots))
    }
}

fn proved(system: &mut System, solution: Solution, budget: &Budget) -> Result<Solution, Unproved> {
    confirm(system, &solution, budget).map(|()| solution)
}

/// Nonlinear terms can keep the solution of a game from being written for the whole contract.
fn no_solution() -> Unproved {
    Unproved::Refuted("the solution carries over to the contract".into())
}

/// The engine to name for a win: k-induction if it proves every part, with the greatest k, and
/// otherwise the one that won the dearest of the other parts.
fn credit(jobs: &[Job], asked: Engine) -> (Engine, Option<u64>) {
    if !matches!(asked, Engine::Auto | Engine::KInduction) {
        return (asked, None);
    }
    let (mut deepest, mut dearest) = (0, None);
    for job in jobs {
        match job.status {
            Status::Won { k: Some(k), .. } => deepest = deepest.max(k),
            Status::Won { engine, .. } if dearest.is_none_or(|(e, _)| e < job.budget.spent()) => {
                dearest = Some((job.budget.spent(), engine));
            }
            _ => {}
        }
    }
    dearest.map_or((Engine::KInduction, Some(deepest)), |(_, engine)| {
        (engine, None)
    })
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
