//! Debug builds check every explanation of the theory, in a simplex of its own.
//!
//! That simplex in turn verifies a Farkas certificate for each infeasibility, from the definitions
//! alone. An argument about integers comes as splits, of which one side is infeasible over the reals.

use lia::Split;
use lra::{Column, Delta, Form, Rational, Side, Simplex, Unmetered, form};

use super::arithmetic::Arithmetic;
use crate::sat::Lit;
use crate::term::Map;

#[derive(Default)]
struct Audit {
    simplex: Simplex,
    variables: Map<Column, Column>,
}

impl Arithmetic {
    /// Whether the bounds that the literals stand for cannot hold together.
    pub fn refutes(&self, literals: impl IntoIterator<Item = Lit>, proof: &[Split]) -> bool {
        let mut audit = Audit::default();
        for literal in literals.into_iter().filter(|&literal| literal != Lit::TRUE) {
            let Some((column, side, value)) = self.bound_of(literal) else {
                return literal == Lit::FALSE;
            };
            let mut form = Form::new();
            self.simplex.expand(&Rational::ONE, column, &mut form);
            if !audit.restrict(form, side, value) {
                return true;
            }
        }
        for Split { form, below } in proof {
            let integral =
                |p: &(Rational, Column)| p.0.is_integer() && self.simplex.is_integral(p.1);
            assert!(form.iter().all(integral) && below.is_integer());
            let sides = [
                (Side::Upper, below.clone()),
                (Side::Lower, below + Rational::ONE),
            ];
            let sides = sides.map(|(side, value)| (side, Delta::from(value)));
            let feasible = sides.iter().filter(|(side, value)| {
                let height = audit.simplex.bounds().len();
                let feasible = audit.restrict(form.clone(), *side, value) && audit.is_feasible();
                audit.simplex.backtrack(height);
                feasible
            });
            match feasible.collect::<Vec<_>>()[..] {
                [] => return true,
                [(side, value)] => _ = audit.restrict(form.clone(), *side, value),
                _ => {}
            }
        }
        !audit.is_feasible()
    }
}

impl Audit {
    fn restrict(&mut self, mut form: Form, side: Side, value: &Delta) -> bool {
        if form.is_empty() {
            return !side.excludes(value, &Delta::ZERO);
        }
        for part in &mut form {
            part.1 =
                *(self.variables.entry(part.1)).or_insert_with(|| self.simplex.variable(false));
        }
        form::merge(&mut form);
        let factor = form::make_primitive(&mut form);
        let column = self.simplex.column_of(&form);
        (self.simplex).restrict(column, side.through(&factor), &(value * &factor), 0)
    }

    fn is_feasible(&mut self) -> bool {
        self.simplex.check(&Unmetered) == Ok(true)
    }
}
