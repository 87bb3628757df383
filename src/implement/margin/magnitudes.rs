//! How large the real inputs and registers get, since a rounding error grows with its value.
//!
//! These are guesses from the exact machine. The proof in doubles confirms them.

use lra::Rational;

use super::bound::within;
use super::step::{Step, state};
use crate::budget::{Budget, Stop};
use crate::system::Implementation;
use crate::term::{Map, Sort, Term, Terms};

/// Each is a double.
const LIMITS: [f64; 6] = [1.0 / 1048576.0, 1.0 / 1024.0, 1.0, 1e3, 1e6, 1e9];

/// For the variables of the inputs and the registers that have one: a size that they stay well below.
#[derive(Clone, Default)]
pub struct Magnitudes(pub Map<Term, f64>);

impl Magnitudes {
    pub fn find(machine: &mut Implementation, budget: &Budget) -> Result<Self, Stop> {
        let (mut found, mut truth) = (Self::default(), machine.held());
        let read = machine.contract.terms.variables(machine.roots());
        let inputs = (machine.contract.inputs.iter()).map(|input| (input.term, input.term, 0.0));
        let registers =
            (machine.registers.iter()).map(|r| (r.variable, r.next, r.initial.number().to_f64()));
        let mut open: Vec<(Term, Term, f64)> = inputs.chain(registers).collect();
        open.retain(|leaf| {
            machine.contract.terms.sort(leaf.0) == Sort::Real && read.binary_search(&leaf.0).is_ok()
        });
        // A register may be bounded only because the one that feeds it is.
        loop {
            let known = [machine.invariant.clone(), found.of_state(machine)].concat();
            let state = state(machine, &known);
            let (terms, first) = (&mut machine.contract.terms, machine.contract.first);
            let premises = vec![state, truth.apply(terms, machine.legal)];
            let (mut step, before) = (Step::new(terms, first, premises, budget), open.len());
            for (variable, value, initial) in std::mem::take(&mut open) {
                let (mut low, mut high) = (0, LIMITS.len());
                while low < high {
                    let (middle, value) = ((low + high) / 2, truth.apply(terms, value));
                    let goal = at_most(terms, value, LIMITS[middle] / 2.0);
                    match initial.abs() <= LIMITS[middle] && step.follows(terms, goal)? {
                        true => high = middle,
                        false => low = middle + 1,
                    }
                }
                match LIMITS.get(high) {
                    Some(&limit) => _ = found.0.insert(variable, limit),
                    None => open.push((variable, value, initial)),
                }
            }
            if open.is_empty() || open.len() == before {
                return Ok(found);
            }
        }
    }

    /// Conjuncts over memories.
    pub fn of_state(&self, machine: &mut Implementation) -> Vec<Term> {
        let terms = &mut machine.contract.terms;
        let registers = machine.registers.iter();
        let each =
            registers.filter_map(|r| Some(at_most(terms, r.meaning, *self.0.get(&r.variable)?)));
        let each: Vec<Term> = each.collect();
        terms.conjuncts(each)
    }
}

pub fn at_most(terms: &mut Terms, value: Term, limit: f64) -> Term {
    let limit = terms.number(Rational::from_f64(limit).expect("it is finite"), Sort::Real);
    within(terms, value, limit)
}
