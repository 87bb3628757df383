//! What `realizable` can hide: requirements that do nothing, and outputs that nothing asks for.
//!
//! Invariant: each finding is proved, and each question that was not answered is listed.

mod constants;
mod needs;

use super::inquiry::Inquiry;
use super::reach::{Goal, Log, Reach, reach};
use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::system::{Outline, System};
use crate::term::{Set, Term};

/// The least effort that a question may take, and how many times that of the verdict.
const LEAST_EFFORT: u64 = 1 << 21;
const EFFORT_FACTOR: u64 = 2;

/// What a finding would be about. Numbers are places in the system or in its outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Question {
    NeverTriggered(usize),
    Redundant(usize),
    UnneededAssumption(usize),
    FreeOutput(usize),
    ConstantSuffices,
    ModeGap,
}

#[derive(Debug)]
pub struct Remark {
    pub question: Question,
    /// Places in [`System::requirements`].
    pub causes: Vec<usize>,
    /// A play to the step without a mode, if one is known, or the constants as one step's outputs.
    pub values: Log,
}

#[derive(Debug, Default)]
pub struct Review {
    pub remarks: Vec<Remark>,
    pub unsettled: Vec<Question>,
}

fn inquiry(threads: usize, budget: &Budget) -> Inquiry<'_> {
    Inquiry {
        effort: LEAST_EFFORT.max(EFFORT_FACTOR * budget.spent()),
        budget,
        threads,
    }
}

/// For a realizable system. What `budget` has spent so far sets the scale of each question.
pub fn review(system: &mut System, outline: &Outline, threads: usize, budget: &Budget) -> Review {
    let (inquiry, mut review) = (inquiry(threads, budget), Review::default());
    for output in needs::free_outputs(system, outline, budget).unwrap_or_default() {
        review.note(Question::FreeOutput(output), Vec::new(), Vec::new());
    }
    review.triggers(system, outline, inquiry);
    review.redundancy(system, outline, inquiry);
    for (assumption, is_needed) in needs::assumptions(system, outline, inquiry) {
        let question = Question::UnneededAssumption(assumption);
        match is_needed {
            Some(true) => {}
            Some(false) => review.note(question, vec![assumption], Vec::new()),
            None => review.unsettled.push(question),
        }
    }
    match inquiry.one(|alone| constants::search(system, alone)) {
        Some(constants::Answer::Suffice(values)) => {
            review.note(Question::ConstantSuffices, Vec::new(), vec![values])
        }
        Some(constants::Answer::None) => {}
        None => review.unsettled.push(Question::ConstantSuffices),
    }
    review.remarks.arrange_by_key(|remark| remark.question);
    review.unsettled.sort_unstable();
    review
}

/// For each trigger, a log from the zero state that keeps the contract and ends by setting it off.
/// A trigger that has none is left out; one whose log was not found is listed without it.
pub fn triggering_logs(
    system: &mut System,
    outline: &Outline,
    threads: usize,
    budget: &Budget,
) -> Result<Vec<(usize, Option<Log>)>, Stop> {
    system.start_from_zero();
    let first_step = [system.initial(), system.kept()];
    if !Solver::new(budget).check(&mut system.terms, &first_step)? {
        return Ok(Vec::new());
    }
    let goals: Vec<Goal> = outline.triggers.iter().map(|t| seek(t.term)).collect();
    let answers = reach(system, &goals, true, inquiry(threads, budget));
    let outer: Set<usize> = outline.triggers.iter().filter_map(|t| t.within).collect();
    let listed = |(trigger, answer): (usize, _)| match answer {
        Some(Reach::Never(_)) => None,
        // The guard of a quantifier says nothing that the conditions within it do not.
        _ if goals[trigger].target == Term::TRUE && outer.contains(&trigger) => None,
        Some(Reach::Reached(log)) => Some((trigger, log)),
        None => Some((trigger, None)),
    };
    Ok(answers.into_iter().enumerate().filter_map(listed).collect())
}

fn seek(target: Term) -> Goal {
    let except = None;
    Goal { target, except }
}

impl Review {
    fn note(&mut self, question: Question, causes: Vec<usize>, values: Log) {
        self.remarks.push(Remark {
            question,
            causes,
            values,
        });
    }

    fn triggers(&mut self, system: &mut System, outline: &Outline, inquiry: Inquiry) {
        let mut goals: Vec<Goal> = outline.triggers.iter().map(|t| seek(t.term)).collect();
        let modes = || outline.triggers.iter().filter(|trigger| trigger.is_mode);
        if modes().next().is_some() {
            let some = system.terms.or(modes().map(|mode| mode.term));
            goals.push(seek(system.terms.not(some)));
        }
        let mut answers = reach(system, &goals, false, inquiry).into_iter();
        let mut is_dead = Vec::new();
        for (trigger, answer) in outline.triggers.iter().zip(&mut answers) {
            let question = Question::NeverTriggered(is_dead.len());
            is_dead.push(matches!(answer, Some(Reach::Never(_))));
            match answer {
                _ if trigger.within.is_some_and(|outer| is_dead[outer]) => {}
                Some(Reach::Never(causes)) => self.note(question, causes, Vec::new()),
                Some(Reach::Reached(_)) => {}
                None => self.unsettled.push(question),
            }
        }
        match answers.next() {
            Some(Some(Reach::Reached(log))) => {
                let causes = modes().map(|mode| system.assumptions.len() + mode.guarantee);
                self.note(Question::ModeGap, causes.collect(), log.unwrap_or_default());
            }
            Some(None) => self.unsettled.push(Question::ModeGap),
            _ => {}
        }
    }

    fn redundancy(&mut self, system: &mut System, outline: &Outline, inquiry: Inquiry) {
        let mut is_asked = vec![true; outline.guarantees];
        outline
            .lemmas
            .iter()
            .for_each(|&lemma| is_asked[lemma] = false);
        // One that is never triggered at all has been told of already.
        outline
            .conditional
            .iter()
            .for_each(|&guarantee| is_asked[guarantee] = false);
        let found: Set<Question> = self.remarks.iter().map(|remark| remark.question).collect();
        for (place, trigger) in outline.triggers.iter().enumerate() {
            is_asked[trigger.guarantee] |=
                trigger.within.is_none() && !found.contains(&Question::NeverTriggered(place));
        }
        // A mode without an `ensure` is there to cover a case, and not to demand anything.
        for mode in outline.triggers.iter().filter(|trigger| trigger.is_mode) {
            is_asked[mode.guarantee] &= system.guarantees[mode.guarantee].term != Term::TRUE;
        }
        let asked = || (0..outline.guarantees).filter(|&guarantee| is_asked[guarantee]);
        let breaking = |guarantee: usize| Goal {
            target: system.terms.not(system.guarantees[guarantee].term),
            except: Some(system.assumptions.len() + guarantee),
        };
        let goals: Vec<Goal> = asked().map(breaking).collect();
        for (guarantee, answer) in asked().zip(reach(system, &goals, false, inquiry)) {
            let question = Question::Redundant(guarantee);
            match answer {
                Some(Reach::Never(causes)) => self.note(question, causes, Vec::new()),
                Some(Reach::Reached(_)) => {}
                None => self.unsettled.push(question),
            }
        }
    }
}
