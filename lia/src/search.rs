//! Branch and bound.

use lra::{Column, Form, Meter, Rational, Reason, Simplex};

use crate::divisibility::gcd_conflict;

pub enum Step {
    /// The simplex's values are integers where they must be.
    Integral,
    /// Bounds that no integers meet.
    Conflict(Vec<Reason>),
    /// An integer form that is now between `below` and the next integer.
    Split { form: Form, below: Rational },
}

#[derive(Default)]
pub struct Search {
    rounds: usize,
}

impl Search {
    pub fn step<M: Meter>(
        &mut self,
        simplex: &mut Simplex,
        variables: &[Column],
        meter: &M,
    ) -> Result<Step, M::Stop> {
        meter.spend(variables.len() as u64)?;
        let is_fractional = |&v: &Column| simplex.is_integral(v) && !simplex.value(v).is_integer();
        let fractional: Vec<Column> = variables.iter().copied().filter(is_fractional).collect();
        if fractional.is_empty() {
            return Ok(Step::Integral);
        }
        if let Some(reasons) = fractional.iter().find_map(|&v| gcd_conflict(simplex, v)) {
            return Ok(Step::Conflict(reasons));
        }
        self.rounds += 1;
        let variable = fractional[self.rounds % fractional.len()];
        Ok(Step::Split {
            form: vec![(Rational::ONE, variable)],
            below: simplex.value(variable).floor(),
        })
    }
}
