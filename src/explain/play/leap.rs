//! Skips over steps that repeat, so that a trace costs no more for a longer timer.
//!
//! Rows then carry hidden columns: every variable of the step, and its position. When those fold,
//! the number of rounds becomes a variable, and the solver finds the first round that is not valid.

use lra::Rational;

use super::{Play, Position};
use crate::budget::Stop;
use crate::engine::Loss;
use crate::engine::least::least;
use crate::explain::trace::Segment;
use crate::smt::Solver;
use crate::system::System;
use crate::term::{Model, Sort, Substitution, Term, Terms, Value};

const MAX_MEMORIES: usize = 512;
/// The length of a trace must fit its counter with room to spare.
const MAX_ROUNDS: i64 = 1 << 56;

pub fn is_possible(system: &System, loss: &Loss) -> bool {
    system.memories.len() <= MAX_MEMORIES && loss.has_families()
}

/// The memories come first.
fn variables(system: &System) -> Vec<Term> {
    let signals = system
        .inputs
        .iter()
        .chain(&system.outputs)
        .map(|signal| signal.term);
    system
        .memories
        .iter()
        .map(|memory| memory.variable)
        .chain(signals)
        .collect()
}

pub fn hidden_columns(system: &System, step: &mut Model, position: &Position) -> Vec<Value> {
    let place = [
        Rational::from(position.stratum as i64),
        position.rounds.clone(),
    ]
    .map(Value::Number);
    variables(system)
        .into_iter()
        .map(|variable| step.value(&system.terms, variable))
        .chain(place)
        .collect()
}

impl Play<'_> {
    pub(super) fn leap(&mut self, stratum: usize) -> Result<(), Stop> {
        let system = &mut self.board.system;
        let Some(family) = &self.loss.strata[stratum].family else {
            return Ok(());
        };
        let Some(segment) = self
            .folder
            .repeating()
            .filter(|segment| segment.repeats.is_power_of_two())
        else {
            return Ok(());
        };
        let shown = self.table.terms.len();
        let columns = [self.table.terms.clone(), variables(system)].concat();
        let in_family = |(row, strides): (&Vec<Value>, &Vec<Rational>)| {
            *row[columns.len()].number() == (stratum as i64).into()
                && strides[columns.len() + 1].is_negative()
        };
        if !segment.rows.iter().zip(&segment.strides).all(in_family) {
            return Ok(());
        }
        let terms = &mut system.terms;
        let (round, zero, one) = (
            terms.variable("round", Sort::Int),
            terms.int(0),
            terms.int(1),
        );
        let next_round = terms.add(round, one);
        let (period, mut conditions) = (segment.rows.len(), Vec::new());
        let mut deviations = Vec::new();
        for phase in 0..period {
            let at = |terms: &mut Terms, column: usize| {
                cell(
                    terms,
                    segment,
                    phase,
                    column,
                    terms.sort(columns[column]),
                    round,
                )
            };
            let mut step: Substitution = (shown..columns.len())
                .map(|column| (columns[column], at(terms, column)))
                .collect();
            let before_outputs = &columns[shown..columns.len() - system.outputs.len()];
            let mut position: Substitution = before_outputs
                .iter()
                .map(|&v| (v, step.apply(terms, v)))
                .collect();
            let mut same = step.apply_all(terms, &self.steering);
            same.iter_mut()
                .zip(&self.steering)
                .for_each(|(value, &output)| *value = terms.equal(output, *value));
            let same = terms.and(same);
            let deviation = [position.apply(terms, self.valid), terms.not(same)];
            deviations.push(terms.and(deviation));
            for (column, &term) in columns[..shown].iter().enumerate() {
                let (computed, expected) = (step.apply(terms, term), at(terms, column));
                conditions.push(terms.equal(computed, expected));
            }
            let then = if phase + 1 == period {
                next_round
            } else {
                round
            };
            for (column, memory) in (shown..).zip(&system.memories) {
                let expected = cell(
                    terms,
                    segment,
                    (phase + 1) % period,
                    column,
                    memory.domain.sort(),
                    then,
                );
                let computed = step.apply(terms, memory.next);
                conditions.push(terms.equal(computed, expected));
            }
            let left = cell(terms, segment, phase, columns.len() + 1, Sort::Int, round);
            let fewer = terms.sub(left, one);
            let (lost, lost_sooner) = (family.at(terms, left), family.at(terms, fewer));
            let on_course = [
                self.valid,
                lost,
                terms.not(lost_sooner),
                terms.le(one, left),
            ];
            conditions.extend(step.apply_all(terms, &on_course));
        }
        let all = terms.and(conditions);
        let mut solver = Solver::new(self.budget);
        [terms.not(all), terms.le(zero, round)]
            .into_iter()
            .for_each(|formula| solver.assert(terms, formula));
        let valid = least(terms, &mut solver, round)?.and_then(|rounds| rounds.to_i64());
        // The play goes on from the last valid round, whose state is known to be on course.
        if let Some(last) = valid
            .map(|rounds| rounds - 1)
            .filter(|&r| (segment.repeats as i64..MAX_ROUNDS).contains(&r))
        {
            let end = terms.int(last);
            let free = [
                terms.le(zero, round),
                terms.lt(round, end),
                terms.or(deviations),
            ];
            self.forced &= !Solver::new(self.budget).check(terms, &free)?;
            segment.repeats = last.unsigned_abs();
            let state = segment
                .row(segment.steps())
                .into_iter()
                .skip(shown)
                .take(system.memories.len());
            state
                .enumerate()
                .for_each(|(place, value)| self.simulator.restore(system, place, value));
        }
        Ok(())
    }
}

/// The value of a column in a phase of the given round.
fn cell(
    terms: &mut Terms,
    segment: &Segment,
    phase: usize,
    column: usize,
    sort: Sort,
    round: Term,
) -> Term {
    match &segment.rows[phase][column] {
        Value::Bool(value) => Term::of_bool(*value),
        Value::Number(value) => terms.sum(
            [(segment.strides[phase][column].clone(), round)],
            value.clone(),
            sort,
        ),
    }
}
