//! Seeded random linear terms, for the tests of every layer.

use lra::Rational;

use super::{Model, Sort, Term, Terms, Value};

pub struct Generator {
    pub terms: Terms,
    pub variables: Vec<Term>,
    pub dice: fastrand::Rng,
}

impl Generator {
    /// `counts` says how many Boolean, integer and real variables there are.
    pub fn new(seed: u64, counts: [usize; 3]) -> Self {
        let (mut terms, mut variables) = (Terms::new(), Vec::new());
        for (sort, count) in [Sort::Bool, Sort::Int, Sort::Real].into_iter().zip(counts) {
            variables.extend((0..count).map(|i| terms.variable(&format!("{sort:?}{i}"), sort)));
        }
        Self {
            terms,
            variables,
            dice: fastrand::Rng::with_seed(seed),
        }
    }

    pub fn model(&mut self) -> Model {
        (self.variables.clone().into_iter())
            .map(|v| (v, self.value(self.terms.sort(v))))
            .collect()
    }

    pub fn value(&mut self, sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(self.dice.bool()),
            Sort::Int => Value::Number(self.dice.i64(-4..=4).into()),
            Sort::Real => Value::Number(Rational::new(self.dice.i64(-6..=6), self.dice.i64(1..=3))),
        }
    }

    pub fn term(&mut self, sort: Sort, depth: u32) -> Term {
        if depth == 0 {
            let of_sort = self
                .variables
                .iter()
                .filter(|&&v| self.terms.sort(v) == sort);
            let variable = self.dice.choice(of_sort.copied().collect::<Vec<_>>());
            let value = self.value(sort);
            let constant = self.terms.constant(&value, sort);
            return variable
                .filter(|_| self.dice.u8(..5) > 0)
                .unwrap_or(constant);
        }
        let below = self.dice.u32(depth.saturating_sub(2)..depth);
        let choice = self.dice.u8(..12);
        if sort == Sort::Bool && (choice < 5 || depth == 1) {
            return self.comparison(below);
        }
        let (a, b) = (self.term(sort, below), self.term(sort, below));
        match (sort, choice) {
            (_, 11) => {
                let test = self.term(Sort::Bool, below);
                self.terms.ite(test, a, b)
            }
            (Sort::Bool, 5 | 6) => self.terms.and([a, b]),
            (Sort::Bool, 7 | 8) => self.terms.or([a, b]),
            (Sort::Bool, 9) => self.terms.implies(a, b),
            (Sort::Bool, _) => self.terms.xor(a, b),
            (Sort::Int, 9 | 10) => {
                let divisor = self.terms.int([2, 3, 4, -3][self.dice.usize(..4)]);
                if choice == 9 {
                    self.terms.div(a, divisor)
                } else {
                    self.terms.modulo(a, divisor)
                }
            }
            (Sort::Int, 8) => {
                let real = self.term(Sort::Real, below);
                self.terms.floor(real)
            }
            (Sort::Real, 10) => {
                let integer = self.term(Sort::Int, below);
                self.terms.real(integer)
            }
            _ => {
                let factor = self.value(sort).number().clone();
                self.terms
                    .sum([(Rational::ONE, a), (factor, b)], Rational::ZERO, sort)
            }
        }
    }

    fn comparison(&mut self, depth: u32) -> Term {
        let sort = self
            .terms
            .sort(self.variables[self.dice.usize(..self.variables.len())]);
        let (a, b) = (self.term(sort, depth), self.term(sort, depth));
        let atom = match self.dice.u8(..3) {
            1 if sort != Sort::Bool => self.terms.le(a, b),
            2 if sort != Sort::Bool => self.terms.lt(a, b),
            _ => self.terms.equal(a, b),
        };
        self.terms.literal(atom, self.dice.bool())
    }
}
