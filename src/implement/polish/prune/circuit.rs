//! Terms as a circuit that can be rewired, under a copy of their duty that cannot.
//!
//! Invariant: a gate comes after its inputs, and each sample holds the value of every live gate in
//! one situation that the premises allow. An edit reaches the solver only if no sample objects.

use std::collections::BTreeSet;

use crate::budget::Stop;
use crate::realize::proof::Prover;
use crate::term::{Map, Model, Node, Sort, Term, Terms, Value};

pub struct Circuit {
    /// False and true, the parts of the values, the holders of the values, the parts of the duty.
    gates: Vec<Gate>,
    holders: std::ops::Range<usize>,
    samples: Vec<Vec<Value>>,
}

struct Gate {
    /// What it was at the start, and what it is now.
    term: Term,
    current: Term,
    /// The gate that feeds each child, sorted by child.
    inputs: Vec<(Term, usize)>,
    readers: Vec<usize>,
    /// Whether it is a conjunct of the duty.
    required: bool,
    dead: bool,
}

impl Circuit {
    pub fn new(terms: &mut Terms, held: &[(Term, Term)], duty: Term) -> Self {
        let mut circuit = Self {
            gates: Vec::new(),
            holders: 0..0,
            samples: Vec::new(),
        };
        for constant in [Term::FALSE, Term::TRUE] {
            circuit.add(constant, constant, Vec::new());
        }
        let mut parts = Map::default();
        circuit.add_all(terms, held.iter().map(|pair| pair.1), &mut parts);
        circuit.holders = circuit.gates.len()..circuit.gates.len() + held.len();
        let mut copies = Map::default();
        for &(holder, value) in held {
            copies.insert(
                holder,
                circuit.add(holder, value, vec![(value, parts[&value])]),
            );
        }
        let duties = terms.conjuncts([duty]);
        circuit.add_all(terms, duties.iter().copied(), &mut copies);
        duties
            .iter()
            .for_each(|duty| circuit.gates[copies[duty]].required = true);
        circuit
    }

    fn add(&mut self, term: Term, current: Term, inputs: Vec<(Term, usize)>) -> usize {
        let index = self.gates.len();
        inputs
            .iter()
            .for_each(|input| self.gates[input.1].readers.push(index));
        self.gates.push(Gate {
            term,
            current,
            inputs,
            readers: Vec::new(),
            required: false,
            dead: false,
        });
        index
    }

    fn add_all(
        &mut self,
        terms: &mut Terms,
        roots: impl Iterator<Item = Term>,
        places: &mut Map<Term, usize>,
    ) {
        for term in terms.subterms_where(roots, |term| !places.contains_key(&term)) {
            let mut inputs = Vec::new();
            terms
                .node(term)
                .for_each_child(|child| inputs.push((child, places[&child])));
            inputs.sort_unstable();
            inputs.dedup();
            let gate = self.add(term, term, inputs);
            if self.gates[gate]
                .inputs
                .iter()
                .any(|&(child, input)| self.gates[input].current != child)
            {
                self.gates[gate].current = self.rebuild(terms, gate);
            }
            places.insert(term, gate);
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Term> {
        self.gates[self.holders.clone()]
            .iter()
            .map(|gate| gate.current)
    }

    pub fn edits(&self) -> impl Iterator<Item = (Term, Term)> {
        let parts = self.gates[..self.holders.start]
            .iter()
            .filter(|gate| !gate.dead);
        parts
            .map(|gate| (gate.term, gate.current))
            .filter(|edit| edit.0 != edit.1)
    }

    /// Tries every edge once, from the top down, since an edit there saves the most.
    pub fn sweep(
        &mut self,
        terms: &mut Terms,
        prover: &mut Prover,
        premises: &[Term],
    ) -> Result<(), Stop> {
        prover.budget.spend(8 * self.gates.len() as u64)?;
        let mut live = vec![false; self.holders.end];
        live[self.holders.clone()].fill(true);
        for gate in (2..self.holders.end).rev() {
            self.gates[gate].dead = !live[gate];
            if !live[gate] {
                continue;
            }
            let (term, mut unused) = (self.gates[gate].term, None);
            // The last operands are the largest, and so the first to go.
            for slot in (0..self.gates[gate].inputs.len()).rev() {
                let child = self.gates[gate].inputs[slot].0;
                let constants: &[bool] = match terms.node(term) {
                    _ if terms.sort(child) != Sort::Bool || Some(child) == unused => &[],
                    Node::Not(_) => &[],
                    Node::And(_) => &[true],
                    Node::Or(_) => &[false],
                    _ => &[false, true],
                };
                for &constant in constants {
                    if self.try_tie(terms, prover, premises, (gate, slot), constant)? {
                        if let Node::Ite(test, then, otherwise) = *terms.node(term) {
                            unused =
                                (test == child).then_some(if constant { otherwise } else { then });
                        }
                        break;
                    }
                }
            }
            for &(child, input) in &self.gates[gate].inputs {
                live[input] |= Some(child) != unused;
            }
        }
        Ok(())
    }

    fn try_tie(
        &mut self,
        terms: &mut Terms,
        prover: &mut Prover,
        premises: &[Term],
        (gate, slot): (usize, usize),
        constant: bool,
    ) -> Result<bool, Stop> {
        let tie = usize::from(constant);
        let before = std::mem::replace(&mut self.gates[gate].inputs[slot].1, tie);
        let (mut overwritten, mut effort) = (Vec::new(), 0);
        let objects = (0..self.samples.len()).rev().any(|sample| {
            self.samples[sample][before] != self.samples[sample][tie]
                && !self.simulate(terms, sample, gate, &mut overwritten, &mut effort)
        });
        let mut rebuilt = Vec::new();
        let verdict = if objects {
            Ok(false)
        } else {
            self.propagate(terms, gate, &mut rebuilt);
            effort += 8 * rebuilt.len();
            let changed = rebuilt
                .iter()
                .map(|edit| &self.gates[edit.0])
                .filter(|gate| gate.required);
            let goal = terms.and(changed.map(|gate| gate.current));
            prover.follows(terms, premises, goal)
        };
        if verdict != Ok(true) {
            self.gates[gate].inputs[slot].1 = before;
            rebuilt
                .into_iter()
                .for_each(|(gate, term)| self.gates[gate].current = term);
            for (sample, gate, value) in overwritten {
                self.samples[sample][gate] = value;
            }
        }
        if verdict == Ok(false) && !objects {
            self.add_sample(terms, prover.model(terms));
            effort += self.gates.len();
        }
        prover
            .budget
            .spend((effort + self.samples.len() / 4) as u64)?;
        verdict
    }

    /// Carries a change at a gate through one sample, and tells whether the duty still holds there.
    fn simulate(
        &mut self,
        terms: &Terms,
        sample: usize,
        start: usize,
        overwritten: &mut Vec<(usize, usize, Value)>,
        effort: &mut usize,
    ) -> bool {
        let mut pending = BTreeSet::from([start]);
        while let Some(gate) = pending.pop_first() {
            *effort += 1 + self.gates[gate].inputs.len() / 2;
            let value = self.evaluate(terms, gate, &self.samples[sample]);
            if value != self.samples[sample][gate] {
                if self.gates[gate].required && !value.is_true() {
                    return false;
                }
                overwritten.push((
                    sample,
                    gate,
                    std::mem::replace(&mut self.samples[sample][gate], value),
                ));
                pending.extend(self.live_readers(gate));
            }
        }
        true
    }

    /// Rebuilds the terms above a gate, and notes what each was.
    fn propagate(&mut self, terms: &mut Terms, start: usize, rebuilt: &mut Vec<(usize, Term)>) {
        let mut pending = BTreeSet::from([start]);
        while let Some(gate) = pending.pop_first() {
            let term = self.rebuild(terms, gate);
            if term != self.gates[gate].current {
                rebuilt.push((gate, std::mem::replace(&mut self.gates[gate].current, term)));
                pending.extend(self.live_readers(gate));
            }
        }
    }

    fn add_sample(&mut self, terms: &Terms, mut model: Model) {
        let mut sample = Vec::with_capacity(self.gates.len());
        for (index, gate) in self.gates.iter().enumerate() {
            let leaf = gate.inputs.is_empty();
            sample.push(if leaf {
                model.value(terms, gate.term)
            } else {
                self.evaluate(terms, index, &sample)
            });
        }
        self.samples.push(sample);
    }

    fn live_readers(&self, gate: usize) -> impl Iterator<Item = usize> {
        self.gates[gate]
            .readers
            .iter()
            .copied()
            .filter(|&reader| !self.gates[reader].dead)
    }

    fn input(&self, gate: usize, child: Term) -> usize {
        let inputs = &self.gates[gate].inputs;
        inputs[inputs.partition_point(|input| input.0 < child)].1
    }

    fn evaluate(&self, terms: &Terms, gate: usize, sample: &[Value]) -> Value {
        match self.holders.contains(&gate) {
            true => sample[self.gates[gate].inputs[0].1].clone(),
            false => terms.evaluate(self.gates[gate].term, |&child| {
                &sample[self.input(gate, child)]
            }),
        }
    }

    fn rebuild(&self, terms: &mut Terms, gate: usize) -> Term {
        match self.holders.contains(&gate) {
            true => self.gates[self.gates[gate].inputs[0].1].current,
            false => terms.rebuild(self.gates[gate].term, |child| {
                self.gates[self.input(gate, child)].current
            }),
        }
    }
}
