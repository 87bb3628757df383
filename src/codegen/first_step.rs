//! Makes sure that the code can take a first step.
//!
//! A contract holds for any value of an unguarded `pre`, and is consistent if some value allows an
//! input. The code starts with one value, which may allow none. Or all first steps may need numbers
//! that the machine lacks. Invariant: code is refused only if the solver proves one or the other.

use lra::Rational;

use super::{Reals, Refusal};
use crate::budget::Budget;
use crate::smt::Solver;
use crate::system::{Implementation, Interval};
use crate::term::{Sort, Substitution, Term, Terms, Value};

/// For the proof that no step fits. Without that proof the code is written.
const EFFORT: u64 = 1 << 21;

/// The machine in its first state, over terms of its own.
pub struct FirstStep<'a> {
    machine: &'a Implementation,
    budget: &'a Budget,
    terms: Terms,
    import: Substitution,
    /// It knows that the inputs are legal, and has a model of that.
    solver: Solver,
}

impl<'a> FirstStep<'a> {
    pub fn new(machine: &'a Implementation, budget: &'a Budget) -> Result<Self, Refusal> {
        let (mut terms, mut import, mut solver) =
            (Terms::new(), Substitution::default(), Solver::new(budget));
        for register in &machine.registers {
            budget.spend(4)?;
            import.insert(
                register.variable,
                terms.constant(&register.initial, register.domain.sort()),
            );
        }
        if machine.legal != Term::TRUE {
            let legal = import.import(&machine.contract.terms, &mut terms, machine.legal);
            solver.assert(&mut terms, legal);
            if !solver.check(&mut terms, &[])? {
                return Err(Refusal::Inconsistent);
            }
        }
        Ok(Self {
            machine,
            budget,
            terms,
            import,
            solver,
        })
    }

    /// Demands legal inputs that the machine's numbers can hold, with outputs that they can hold.
    pub fn fit(mut self, reals: Reals) -> Result<(), Refusal> {
        let (machine, budget, terms) = (self.machine, self.budget, &mut self.terms);
        let (contract, mut model) = (&machine.contract, self.solver.model(terms));
        let (mut signals, mut values) = (Vec::new(), Vec::new());
        for input in &contract.inputs {
            budget.spend(10)?;
            signals.push(self.import.import(&contract.terms, terms, input.term));
            values.push(model.value(terms, signals[signals.len() - 1]));
        }
        let fits = |values: &[Value]| values.iter().all(|value| value.number().fits_words());
        if fits(&values)
            && machine
                .advance(&mut machine.start(), &values, budget)
                .is_ok_and(|outputs| fits(&outputs))
        {
            return Ok(());
        }
        let given = signals.len();
        for &output in &machine.outputs {
            budget.spend(10)?;
            signals.push(self.import.import(&contract.terms, terms, output));
        }
        let mut held = Vec::new();
        for (place, &signal) in signals.iter().enumerate() {
            budget.spend(100)?;
            // An output that is too small for a double is rounded to zero.
            held.push(is_held(
                terms,
                signal,
                reals,
                place >= given && reals == Reals::Double,
            ));
        }
        match budget.within(EFFORT, || self.solver.check(terms, &held))? {
            Some(false) => Err(Refusal::NoStepFits),
            _ => Ok(()),
        }
    }
}

/// What is true of every number of the machine.
fn is_held(terms: &mut Terms, value: Term, reals: Reals, may_be_tiny: bool) -> Term {
    let sort = terms.sort(value);
    let [lowest, least, highest] = match (sort, reals) {
        (Sort::Bool, _) => return Term::TRUE,
        (Sort::Real, Reals::Double) => [f64::MIN, f64::from_bits(1), f64::MAX]
            .map(|end| Rational::from_f64(end).expect("it is finite")),
        (Sort::Real, _) => [i64::MIN.into(), Rational::new(1, i64::MAX), i64::MAX.into()],
        (Sort::Int, _) => [i64::MIN.into(), Rational::ZERO, i64::MAX.into()],
    };
    let least = if may_be_tiny { Rational::ZERO } else { least };
    let ranges = [
        (lowest, -&least),
        (Rational::ZERO, Rational::ZERO),
        (least, highest),
    ];
    let ranges = ranges.map(|(low, high)| Interval::new(low, high).formula(terms, value));
    terms.or(ranges)
}
