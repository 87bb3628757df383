//! Whether some play that keeps the contract comes to a step at which a formula holds.
//!
//! Three methods take turns, the cheapest first: one step from any state shows most of what cannot
//! happen; unrolling finds short plays; and what is left is a game in which the environment picks
//! the outputs too. A requirement is named by its place in [`System::requirements`].

use super::inquiry::Inquiry;
use super::play::play;
use super::sample::replay;
use super::unroll::Unrolling;
use crate::budget::{Budget, Stop};
use crate::realize::defeat::Defeat;
use crate::realize::game::Outcome;
use crate::skolem::minimal_core;
use crate::smt::Solver;
use crate::system::{Domain, Requirement, System};
use crate::term::{Model, Set, Term, Value};

const MOST_UNROLLED: u64 = 16;
/// Naming few causes may take as much as so many games.
const GAMES_FOR_CAUSES: u64 = 2;

#[derive(Clone, Copy)]
pub struct Goal {
    pub target: Term,
    /// A requirement that need not hold at the last step. The target then says that it does not.
    pub except: Option<usize>,
}

pub enum Reach {
    /// These requirements rule it out.
    Never(Vec<usize>),
    /// With the inputs and then the outputs of each step, if those are known.
    Reached(Option<Log>),
}

pub type Log = Vec<Vec<Value>>;

/// Some first step must keep the contract. With `logs`, each play is sought that is not too long.
pub fn reach(system: &System, goals: &[Goal], logs: bool, inquiry: Inquiry) -> Vec<Option<Reach>> {
    let mut answers: Vec<Option<Reach>> = goals.iter().map(|_| None).collect();
    if goals.is_empty() {
        return answers;
    }
    for is_unrolled in [false, true] {
        let budget = inquiry.budget.fork();
        // Whatever a method has answered stands if it is cut short.
        _ = budget.within(2 * inquiry.effort, || match is_unrolled {
            false => in_one_step(system, goals, &mut answers, &budget),
            true => by_unrolling(system, goals, MOST_UNROLLED, &mut answers, &budget),
        });
        inquiry.budget.absorb(&budget);
    }
    let open: Vec<usize> = (0..goals.len()).filter(|&g| answers[g].is_none()).collect();
    let played = inquiry.each(&open, |&g, alone| by_game(system, goals[g], logs, alone));
    for (goal, answer) in open.into_iter().zip(played) {
        answers[goal] = answer;
    }
    answers
}

/// The system in which the environment picks all signals. An output whose subrange is a guarantee
/// may be any integer, so that the guarantee can be named as a cause.
fn opened(mut system: System) -> System {
    let listed: Set<Term> = system.guarantees.iter().map(|g| g.term).collect();
    for mut output in std::mem::take(&mut system.outputs) {
        if listed.contains(&output.domain.contains(&mut system.terms, output.term)) {
            output.domain = Domain::without_range(&output.domain);
        }
        system.inputs.push(output);
    }
    system
}

fn in_one_step(
    system: &System,
    goals: &[Goal],
    answers: &mut [Option<Reach>],
    budget: &Budget,
) -> Result<(), Stop> {
    let system = &mut opened(system.copy(budget)?);
    let starts = system.starts().into_iter().map(|start| start.1).collect();
    let given = [starts, system.typing(), system.domains().concat()].concat();
    let (required, mut solver) = (Vec::from_iter(system.requirements()), Solver::new(budget));
    let terms = &mut system.terms;
    given.iter().for_each(|&fact| solver.assert(terms, fact));
    for (goal, answer) in goals.iter().zip(answers) {
        let premises =
            || (required.iter().zip(0..)).filter(|premise| Some(premise.1) != goal.except);
        let mut asked: Vec<Term> = premises().map(|premise| *premise.0).collect();
        asked.push(goal.target);
        budget.spend(asked.len() as u64)?;
        if !solver.check(terms, &asked)? {
            let mut core = Set::from_iter(minimal_core(terms, &mut solver, usize::MAX)?);
            let causes = premises().filter(|premise| core.remove(premise.0));
            *answer = Some(Reach::Never(causes.map(|premise| premise.1).collect()));
        }
    }
    Ok(())
}

fn by_unrolling(
    system: &System,
    goals: &[Goal],
    depth: u64,
    answers: &mut [Option<Reach>],
    budget: &Budget,
) -> Result<(), Stop> {
    let system = &mut system.copy(budget)?;
    let varying = system.signals().map(|signal| signal.term).collect();
    let (mut unrolling, mut solver) = (Unrolling::new(system, varying), Solver::new(budget));
    let (required, typed) = (
        Vec::from_iter(system.requirements()),
        system.domains().concat(),
    );
    let typed = system.terms.and(typed);
    let mut so_far = vec![unrolling.start];
    let mut asserted = 0;
    while (unrolling.steps.len() as u64) < depth && answers.iter().any(Option::is_none) {
        unrolling.extend(system, budget)?;
        so_far.push(unrolling.now(system, typed));
        for &fact in &so_far[std::mem::replace(&mut asserted, so_far.len())..] {
            solver.assert(&mut system.terms, fact);
        }
        let kept: Vec<Term> = required.iter().map(|&r| unrolling.now(system, r)).collect();
        for (goal, answer) in goals.iter().zip(&mut *answers).filter(|g| g.1.is_none()) {
            let mut asked = kept.clone();
            goal.except.map(|except| asked.remove(except));
            asked.push(unrolling.now(system, goal.target));
            budget.spend(asked.len() as u64)?;
            if !solver.check(&mut system.terms, &asked)? {
                continue;
            }
            let (terms, mut model) = (&system.terms, solver.model(&system.terms));
            // The solver gives products any value.
            if !terms.has_nonlinear()
                || (so_far.iter().chain(&asked)).all(|&f| model.holds(terms, f))
            {
                let row = |step: &Vec<Term>| step.iter().map(|&s| model.value(terms, s)).collect();
                *answer = Some(Reach::Reached(Some(
                    unrolling.steps.iter().map(row).collect(),
                )));
            }
        }
        so_far.extend(kept);
    }
    Ok(())
}

fn by_game(
    system: &System,
    goal: Goal,
    logs: bool,
    inquiry: Inquiry,
) -> Result<Option<Reach>, Stop> {
    let mut open = opened(system.copy(inquiry.budget)?);
    let required: Vec<Term> = open.requirements().collect();
    open.guarantees = vec![Requirement::unnamed(open.terms.not(goal.target))];
    let under = |premises: &[usize]| System {
        assumptions: (premises.iter().map(|&p| Requirement::unnamed(required[p]))).collect(),
        ..open.clone()
    };
    let mut causes: Vec<usize> = (0..required.len())
        .filter(|&r| Some(r) != goal.except)
        .collect();
    match inquiry.solve(under(&causes))?.1 {
        Outcome::Won => {}
        Outcome::Lost(mut defeat) if logs => {
            let budget = inquiry.budget;
            let mut answer = [log_of(&under(&causes), goal.target, &mut defeat, budget)?
                .map(|log| Reach::Reached(Some(log)))];
            // A trace leaves out the signals that only keep the contract, and those may need foresight.
            inquiry.within(|| by_unrolling(system, &[goal], defeat.steps, &mut answer, budget))?;
            return Ok(answer[0].take().or(Some(Reach::Reached(None))));
        }
        Outcome::Lost(_) => return Ok(Some(Reach::Reached(None))),
        _ => return Ok(None),
    }
    let (is_spent, mut chunk) = (inquiry.allowance(GAMES_FOR_CAUSES), causes.len());
    while chunk > 0 {
        let mut start = 0;
        while start < causes.len() && !is_spent() {
            let end = causes.len().min(start + chunk);
            let fewer = [&causes[..start], &causes[end..]].concat();
            match inquiry.solve(under(&fewer)) {
                Ok((_, Outcome::Won)) => causes = fewer,
                Ok(_) => start = end,
                Err(_) => return Ok(Some(Reach::Never(causes))),
            }
        }
        chunk /= 2;
    }
    Ok(Some(Reach::Never(causes)))
}

fn log_of(
    open: &System,
    target: Term,
    defeat: &mut Defeat,
    budget: &Budget,
) -> Result<Option<Log>, Stop> {
    let Some(mut steps) = replay(open, &play(defeat, budget)?.trace, budget) else {
        return Ok(None);
    };
    let arrives = (steps.last_mut()).is_some_and(|last| last.holds(&open.terms, target));
    let row =
        |step: &mut Model| (open.signals().map(|s| step.value(&open.terms, s.term))).collect();
    Ok(arrives.then(|| steps.iter_mut().map(row).collect()))
}
