//! Solves a finite game by listing its states. It shares only term evaluation with the engines.

use std::collections::BTreeMap;

use crate::system::{Domain, Strategy, System};
use crate::term::{Model, Term, Value};

type Values = Vec<(Term, Value)>;

pub struct Explicit {
    states: Vec<Values>,
    initial: Vec<usize>,
    /// By state and legal input: each move that meets the assumptions.
    moves: Vec<Vec<(Values, Vec<Move>)>>,
}

struct Move {
    outputs: Values,
    kept: Vec<bool>,
    next: usize,
}

fn assignments<'a>(variables: impl Iterator<Item = (Term, &'a Domain)>) -> Vec<Values> {
    variables.fold(vec![Vec::new()], |partial, (variable, domain)| {
        let values: Vec<Value> = match domain.bounds() {
            (Some(low), Some(high)) => (low.to_i64().unwrap()..=high.to_i64().unwrap())
                .map(|n| Value::Number(n.into()))
                .collect(),
            _ => vec![Value::Bool(false), Value::Bool(true)],
        };
        let extend = |rest: &Values| {
            values
                .iter()
                .map(|v| [&rest[..], &[(variable, v.clone())]].concat())
                .collect::<Vec<_>>()
        };
        partial.iter().flat_map(extend).collect()
    })
}

impl Explicit {
    pub fn new(system: &System) -> Self {
        let states = assignments(system.memories.iter().map(|m| (m.variable, &m.domain)));
        let numbers: BTreeMap<&Values, usize> = states.iter().zip(0..).collect();
        let [inputs, outputs] = [&system.inputs, &system.outputs]
            .map(|s| assignments(s.iter().map(|s| (s.term, &s.domain))));
        let starts = |state: &Values| {
            system
                .memories
                .iter()
                .zip(state)
                .all(|(m, v)| m.initial.as_ref().is_none_or(|i| *i == v.1))
        };
        let step = |state: &Values, input: &Values, output: &Values| {
            let (terms, mut model) = (
                &system.terms,
                Model::from_iter([&state[..], input, output].concat()),
            );
            system
                .assumptions
                .iter()
                .all(|a| model.holds(terms, a.term))
                .then(|| {
                    let next: Values = system
                        .memories
                        .iter()
                        .map(|m| (m.variable, model.value(terms, m.next)))
                        .collect();
                    let kept = system
                        .guarantees
                        .iter()
                        .map(|g| model.holds(terms, g.term))
                        .collect();
                    Move {
                        outputs: output.clone(),
                        kept,
                        next: numbers[&next],
                    }
                })
        };
        let moves = |state: &Values| {
            let answers = |input: &Values| {
                (
                    input.clone(),
                    outputs
                        .iter()
                        .filter_map(|o| step(state, input, o))
                        .collect::<Vec<_>>(),
                )
            };
            inputs
                .iter()
                .map(answers)
                .filter(|answers| !answers.1.is_empty())
                .collect()
        };
        let initial = (0..states.len()).filter(|&s| starts(&states[s])).collect();
        Self {
            initial,
            moves: states.iter().map(moves).collect(),
            states,
        }
    }

    pub fn is_consistent(&self) -> bool {
        self.initial
            .iter()
            .any(|&state| !self.moves[state].is_empty())
    }

    /// In how many steps the environment can force a violation of one of the guarantees.
    pub fn steps_to_violation(&self, guarantees: &[usize]) -> Option<u64> {
        let mut lost = vec![false; self.states.len()];
        for steps in 1.. {
            let fails = |m: &Move| lost[m.next] || guarantees.iter().any(|&g| !m.kept[g]);
            let more: Vec<bool> = self
                .moves
                .iter()
                .map(|inputs| inputs.iter().any(|i| i.1.iter().all(fails)))
                .collect();
            if self.initial.iter().any(|&state| more[state]) {
                return Some(steps);
            } else if more == lost {
                break;
            }
            lost = more;
        }
        None
    }

    /// Checks all that [`Strategy`] promises.
    pub fn assert_wins(&self, system: &System, strategy: &Strategy, seed: u64) {
        let terms = &system.terms;
        let safe: Vec<bool> = self
            .states
            .iter()
            .map(|s| Model::from_iter(s.clone()).holds(terms, strategy.invariant))
            .collect();
        assert!(self.initial.iter().all(|&state| safe[state]), "seed {seed}");
        let inputs = assignments(
            system
                .inputs
                .iter()
                .map(|input| (input.term, &input.domain)),
        );
        for (state, input) in (0..safe.len())
            .filter(|&s| safe[s])
            .flat_map(|s| inputs.iter().map(move |i| (s, i)))
        {
            let mut model = Model::from_iter([&self.states[state][..], input].concat());
            let moves = self.moves[state].iter().find(|legal| legal.0 == *input);
            assert_eq!(
                model.holds(terms, strategy.legal),
                moves.is_some(),
                "seed {seed}"
            );
            let Some((_, moves)) = moves else { continue };
            let chosen = system.outputs.iter().zip(&strategy.outputs);
            let chosen: Values = chosen
                .map(|(output, &value)| (output.term, model.value(terms, value)))
                .collect();
            let made = moves.iter().find(|m| m.outputs == chosen);
            assert!(
                made.is_some_and(|m| safe[m.next] && !m.kept.contains(&false)),
                "seed {seed}"
            );
        }
    }
}
