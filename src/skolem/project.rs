//! Model-based projection of an implicant: the bridge from terms to `lra` and `lia`.
//!
//! A free subterm becomes one opaque variable. A `div`, `mod` or `floor` that holds an existential
//! variable becomes a new existential integer, with the constraints that define it.

use lra::Rational;
use lra::project::{Linear, Projection, Sign, Witness};

use super::{Scope, witness};
use crate::budget::{Budget, Stop};
use crate::term::{Map, Model, Node, Relation, Sort, Term, Terms};

/// The existential variables, eliminated from literals that hold in a model.
pub struct Projected {
    /// Free literals that hold in the model. Wherever they hold, some values work.
    pub cube: Vec<Term>,
    booleans: Map<Term, Term>,
    arithmetic: Projection,
    places: Map<Term, usize>,
    /// The term of each free variable of `arithmetic`.
    meanings: Vec<Option<Term>>,
}

impl Projected {
    /// `literals` come from [`super::implicant`]. For `narrow`, see [`Projection::narrow`].
    pub fn new(
        terms: &mut Terms,
        scope: &mut Scope,
        model: &mut Model,
        literals: &[Term],
        narrow: bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.spend(50 * literals.len() as u64)?;
        let mut projected = Self {
            cube: Vec::new(),
            booleans: Map::default(),
            arithmetic: Projection {
                narrow,
                ..Projection::default()
            },
            places: Map::default(),
            meanings: Vec::new(),
        };
        let mut undefined = Vec::new();
        for &literal in literals {
            let (atom, positive) = terms.strip_not(literal);
            match terms.node(atom).clone() {
                _ if !scope.depends(terms, atom) => projected.cube.push(literal),
                Node::Compare(relation, side, bound) => {
                    let form = projected
                        .form(terms, scope, model, side, &mut undefined)
                        .shifted(&-bound);
                    let (form, sign) = match (relation, positive) {
                        (Relation::Le, true) => (form, Sign::Le),
                        (Relation::Lt, true) => (form, Sign::Lt),
                        (Relation::Eq, true) => (form, Sign::Eq),
                        (Relation::Eq, false) => (form, Sign::Ne),
                        (Relation::Le, false) => (form.scaled(&Rational::MINUS_ONE), Sign::Lt),
                        (Relation::Lt, false) => (form.scaled(&Rational::MINUS_ONE), Sign::Le),
                    };
                    projected.arithmetic.require(form, sign);
                }
                Node::Iff(a, b) => {
                    let (variable, free) = if scope.depends(terms, a) {
                        (a, b)
                    } else {
                        (b, a)
                    };
                    let value = terms.literal(free, positive);
                    projected.equate(terms, variable, value);
                }
                _ => projected.equate(terms, atom, Term::of_bool(positive)),
            }
        }
        while let Some(term) = undefined.pop() {
            projected.define(terms, scope, model, term, &mut undefined);
        }
        projected.eliminate(terms, budget)?;
        Ok(projected)
    }

    /// Whether the witnesses work in all of the cube, and not only around the model.
    pub fn is_general(&self) -> bool {
        self.arithmetic
            .witnesses
            .iter()
            .all(|(_, found)| match found {
                Witness::Value(_) => true,
                Witness::Within(interval) => witness::is_general(interval),
            })
    }

    /// A free term for each of `variables`. One that the literals left alone gets its model value.
    pub fn witnesses(
        mut self,
        terms: &mut Terms,
        model: &mut Model,
        variables: &[Term],
    ) -> Vec<Term> {
        let mut decided = vec![false; self.meanings.len()];
        self.arithmetic
            .witnesses
            .iter()
            .for_each(|(variable, _)| decided[*variable] = true);
        for (place, variable) in self.arithmetic.variables.iter().enumerate() {
            if variable.existential && !decided[place] {
                let sort = if variable.integral {
                    Sort::Int
                } else {
                    Sort::Real
                };
                self.meanings[place] = Some(terms.number(Rational::ZERO, sort));
            }
        }
        for (place, found) in std::mem::take(&mut self.arithmetic.witnesses)
            .into_iter()
            .rev()
        {
            let sort = if self.arithmetic.variables[place].integral {
                Sort::Int
            } else {
                Sort::Real
            };
            self.meanings[place] = Some(match found {
                Witness::Value(form) => self.term(terms, &form, sort),
                Witness::Within(interval) => {
                    witness::within(terms, model, &interval, sort, |terms, form| {
                        self.term(terms, form, Sort::Real)
                    })
                }
            });
        }
        let of = |&variable: &Term| {
            let numeric = self
                .places
                .get(&variable)
                .and_then(|&place| self.meanings[place]);
            numeric
                .or(self.booleans.get(&variable).copied())
                .unwrap_or_else(|| {
                    let value = model.value(terms, variable);
                    terms.constant(&value, terms.sort(variable))
                })
        };
        variables.iter().map(of).collect()
    }

    fn equate(&mut self, terms: &mut Terms, variable: Term, value: Term) {
        let known = *self.booleans.entry(variable).or_insert(value);
        self.cube.push(terms.iff(known, value));
        // A formula is the more general witness, and has the greater id.
        self.booleans.insert(variable, known.max(value));
    }

    fn form(
        &mut self,
        terms: &Terms,
        scope: &mut Scope,
        model: &mut Model,
        term: Term,
        undefined: &mut Vec<Term>,
    ) -> Linear {
        let (parts, constant) = terms.linear(term);
        let mut place = |term: Term| {
            *self.places.entry(term).or_insert_with(|| {
                let existential = scope.depends(terms, term);
                if existential && !terms.is_variable(term) {
                    undefined.push(term);
                }
                self.meanings.push((!existential).then_some(term));
                let integral = terms.sort(term) == Sort::Int;
                self.arithmetic
                    .variable(model.number(terms, term), integral, existential)
            })
        };
        Linear::new(
            parts
                .into_iter()
                .map(|(factor, term)| (place(term), factor)),
            constant,
        )
    }

    /// Adds the constraints that give a `div`, `mod` or `floor` its meaning.
    fn define(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        model: &mut Model,
        term: Term,
        undefined: &mut Vec<Term>,
    ) {
        debug_assert!(!terms.is_nonlinear(term));
        let own = Linear::variable(self.places[&term]);
        match *terms.node(term) {
            Node::Mod(dividend, divisor) => {
                let quotient = terms.div(dividend, divisor);
                let multiple = terms.mul(divisor, quotient);
                let remainder = terms.sub(dividend, multiple);
                let form = self.form(terms, scope, model, remainder, undefined);
                self.arithmetic.require(own.minus(&form), Sign::Eq);
            }
            Node::Div(exact, _) | Node::Floor(exact) => {
                let mut form = self.form(terms, scope, model, exact, undefined);
                if let Node::Div(_, divisor) = *terms.node(term) {
                    form = form.scaled(&model.number(terms, divisor).recip());
                }
                self.arithmetic.require(own.minus(&form), Sign::Le);
                self.arithmetic
                    .require(form.minus(&own).shifted(&Rational::MINUS_ONE), Sign::Lt);
            }
            _ => unreachable!("an implicant holds no ite, and products are abstracted first"),
        }
    }

    fn eliminate(&mut self, terms: &mut Terms, budget: &Budget) -> Result<(), Stop> {
        self.arithmetic.eliminate_reals(budget)?;
        lia::project::eliminate_integers(&mut self.arithmetic, budget)?;
        self.meanings.resize(self.arithmetic.variables.len(), None);
        for (place, form) in std::mem::take(&mut self.arithmetic.floors) {
            let exact = self.term(terms, &form, Sort::Real);
            self.meanings[place] = Some(terms.floor(exact));
        }
        for constraint in std::mem::take(&mut self.arithmetic.constraints) {
            let relation = match constraint.sign {
                Sign::Le => Relation::Le,
                Sign::Lt => Relation::Lt,
                Sign::Eq | Sign::Ne => Relation::Eq,
            };
            let atom = terms.compare(
                relation,
                self.parts(&constraint.form),
                -&constraint.form.constant,
            );
            self.cube
                .push(terms.literal(atom, constraint.sign != Sign::Ne));
        }
        self.cube.retain(|&literal| literal != Term::TRUE);
        self.cube.sort_unstable();
        self.cube.dedup();
        Ok(())
    }

    fn parts(&self, form: &Linear) -> Vec<(Rational, Term)> {
        let meaning =
            |place: usize| self.meanings[place].expect("witnesses are built last to first");
        form.parts()
            .iter()
            .map(|(place, factor)| (factor.clone(), meaning(*place)))
            .collect()
    }

    fn term(&self, terms: &mut Terms, form: &Linear, sort: Sort) -> Term {
        terms.sum(self.parts(form), form.constant.clone(), sort)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::skolem::{Aim, implicant};
    use crate::term::random::Generator;

    #[test]
    fn the_projection_holds_in_the_model_and_makes_the_witnesses_work() {
        let mut tried = 0;
        for seed in 0..4000 {
            let mut random =
                Generator::new(seed, [[2, 4, 0], [2, 0, 4], [2, 3, 3]][seed as usize % 3]);
            let mut model = random.model();
            let atoms: Vec<Term> = (0..5).map(|_| random.term(Sort::Bool, 3)).collect();
            let existentials: Vec<Term> = random
                .variables
                .iter()
                .copied()
                .filter(|_| random.dice.bool())
                .collect();
            let others: Vec<Model> = (0..40).map(|_| random.model()).collect();
            let terms = &mut random.terms;
            let signed: Vec<Term> = (atoms.into_iter())
                .map(|atom| {
                    let value = model.holds(terms, atom);
                    terms.literal(atom, value)
                })
                .collect();
            let mut scope = Scope::new(existentials.iter().copied());
            let aim = [Aim::Witness, Aim::Projection, Aim::Atoms][seed as usize / 3 % 3];
            let literals = implicant(terms, &mut scope, &mut model, &signed, aim);
            let projected = Projected::new(
                terms,
                &mut scope,
                &mut model,
                &literals,
                seed % 2 == 0,
                &Budget::unlimited(),
            )
            .unwrap();
            let cube = terms.and(projected.cube.clone());
            let witnesses = projected.witnesses(terms, &mut model, &existentials);
            let formula = terms.and(signed);
            let works =
                scope.substitute(terms, formula, existentials.iter().copied().zip(witnesses));
            assert!(
                !scope.depends(terms, cube) && !scope.depends(terms, works),
                "seed {seed}"
            );
            assert!(model.holds(terms, cube), "seed {seed}");
            for mut other in others.into_iter().chain([model]) {
                if other.holds(terms, cube) {
                    assert!(other.holds(terms, works), "seed {seed}");
                    tried += 1;
                }
            }
        }
        assert!(tried > 20_000, "{tried}");
    }
}
