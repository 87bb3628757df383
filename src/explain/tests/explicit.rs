//! Solves a finite game by listing its states. It shares only term evaluation with the engines.

use std::collections::{BTreeMap, BTreeSet};

use crate::system::{Domain, Strategy, System};
use crate::term::{Model, Term, Value};

const MOST_STATES: usize = 20_000;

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
        let lost = self.distances(guarantees);
        self.initial.iter().filter_map(|&state| lost[state]).min()
    }

    /// The same from each state.
    fn distances(&self, guarantees: &[usize]) -> Vec<Option<u64>> {
        let mut lost = vec![None; self.states.len()];
        for steps in 1.. {
            let fails = |m: &Move| lost[m.next].is_some() || guarantees.iter().any(|&g| !m.kept[g]);
            let forced = |state: usize| self.moves[state].iter().any(|i| i.1.iter().all(fails));
            let more: Vec<_> = (0..lost.len())
                .map(|state| lost[state].or(forced(state).then_some(steps)))
                .collect();
            if more == lost {
                break;
            }
            lost = more;
        }
        lost
    }

    /// Calls `visit` with each step that meets the assumptions from a state that safe moves reach:
    /// the inputs, the outputs, which guarantees they keep, and whether they are safe. It returns
    /// what it wants to have at the next step, from what it had at this one.
    pub fn explore<T: Clone>(
        &self,
        system: &System,
        start: T,
        mut visit: impl FnMut(&T, [&[Value]; 2], &[bool], bool) -> T,
    ) {
        let lost = self.distances(&(0..system.guarantees.len()).collect::<Vec<_>>());
        let values = |pairs: &Values| pairs.iter().map(|pair| pair.1.clone()).collect::<Vec<_>>();
        let zeros: Vec<Value> = system.memories.iter().map(|m| m.start()).collect();
        let first = self.states.iter().position(|state| values(state) == zeros);
        let (mut stack, mut seen) = (vec![(first.unwrap(), start)], BTreeSet::new());
        while let Some((state, held)) = stack.pop() {
            for (input, moves) in &self.moves[state] {
                for step in moves {
                    let is_safe = lost[step.next].is_none() && !step.kept.contains(&false);
                    let next = visit(
                        &held,
                        [&values(input), &values(&step.outputs)],
                        &step.kept,
                        is_safe,
                    );
                    stack.extend((is_safe && seen.insert(step.next)).then_some((step.next, next)));
                }
            }
        }
    }

    /// Checks all that [`Strategy`] promises. Auxiliary memories have no finite type, so with those
    /// only the states that the strategy reaches are tried.
    pub fn assert_wins(&self, system: &System, strategy: &Strategy, seed: u64) {
        let terms = &system.terms;
        let auxiliary = &system.memories[self.states[0].len()..];
        let start: Values = auxiliary.iter().map(|m| (m.variable, m.start())).collect();
        let is_safe = |state: usize, more: &Values| {
            Model::from_iter([&self.states[state][..], more].concat())
                .holds(terms, strategy.invariant)
        };
        let safe = (0..self.states.len()).filter(|&s| auxiliary.is_empty() && is_safe(s, &start));
        let roots = self.initial.iter().copied().chain(safe);
        let mut stack: Vec<_> = roots.map(|state| (state, start.clone())).collect();
        let inputs = assignments(system.inputs.iter().map(|i| (i.term, &i.domain)));
        let mut seen = BTreeSet::new();
        while let Some((state, more)) = stack.pop() {
            assert!(is_safe(state, &more), "seed {seed}");
            if seen.len() == MOST_STATES || !seen.insert((state, more.clone())) {
                continue;
            }
            for input in &inputs {
                let mut model = Model::from_iter([&self.states[state][..], &more, input].concat());
                let moves = self.moves[state].iter().find(|legal| legal.0 == *input);
                let legal = model.holds(terms, strategy.legal);
                assert_eq!(legal, moves.is_some(), "seed {seed}");
                let Some((_, moves)) = moves else { continue };
                let chosen = system.outputs.iter().zip(&strategy.outputs);
                let chosen: Values = chosen
                    .map(|(output, &value)| (output.term, model.value(terms, value)))
                    .collect();
                chosen
                    .iter()
                    .for_each(|(output, value)| model.set(*output, value.clone()));
                let made = moves.iter().find(|m| m.outputs == chosen).unwrap();
                assert!(!made.kept.contains(&false), "seed {seed}");
                let more = auxiliary
                    .iter()
                    .map(|m| (m.variable, model.value(terms, m.next)));
                stack.push((made.next, more.collect()));
            }
        }
        if strategy.whole && auxiliary.is_empty() {
            let lost = self.distances(&(0..system.guarantees.len()).collect::<Vec<_>>());
            for state in self.reached_by_keeping_the_contract() {
                assert_eq!(is_safe(state, &start), lost[state].is_none(), "seed {seed}");
            }
        }
    }

    /// Whether some play can, if both sides try.
    pub fn can_break_a_guarantee(&self) -> bool {
        let reached = self.reached_by_keeping_the_contract();
        let inputs = reached.into_iter().flat_map(|state| &self.moves[state]);
        (inputs.flat_map(|input| &input.1)).any(|step| step.kept.contains(&false))
    }

    /// Whether some play that keeps the contract comes to a state without a legal input.
    pub fn can_run_out(&self) -> bool {
        let reached = self.reached_by_keeping_the_contract();
        reached
            .into_iter()
            .any(|state| self.moves[state].is_empty())
    }

    fn reached_by_keeping_the_contract(&self) -> BTreeSet<usize> {
        let (mut reached, mut stack) = (BTreeSet::new(), self.initial.clone());
        while let Some(state) = stack.pop() {
            if reached.insert(state) {
                let moves = self.moves[state].iter().flat_map(|input| &input.1);
                stack.extend(moves.filter(|m| !m.kept.contains(&false)).map(|m| m.next));
            }
        }
        reached
    }
}
