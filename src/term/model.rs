//! Values, and exact evaluation of terms.

use std::convert::Infallible;

use lra::Rational;

use super::{Map, Node, Sort, Term, Terms};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Bool(bool),
    Number(Rational),
}

impl Value {
    pub fn zero(sort: Sort) -> Self {
        if sort == Sort::Bool {
            Self::Bool(false)
        } else {
            Self::Number(Rational::ZERO)
        }
    }

    pub fn is_true(&self) -> bool {
        *self == Self::Bool(true)
    }

    /// The number, with Booleans as 0 and 1.
    pub fn number(&self) -> &Rational {
        static BITS: [Rational; 2] = [Rational::ZERO, Rational::ONE];
        match self {
            Self::Bool(value) => &BITS[usize::from(*value)],
            Self::Number(value) => value,
        }
    }
}

/// Values of variables, and a cache of the terms evaluated under them. A variable without a value
/// is false or zero.
#[derive(Clone, Debug, Default)]
pub struct Model {
    variables: Map<Term, Value>,
    cache: Map<Term, Value>,
}

impl Model {
    pub fn set(&mut self, variable: Term, value: Value) {
        if !self.cache.is_empty() {
            // Clearing would cost as much as the largest evaluation so far.
            self.cache = Map::default();
        }
        self.variables.insert(variable, value);
    }

    pub fn holds(&mut self, terms: &Terms, formula: Term) -> bool {
        self.value(terms, formula).is_true()
    }

    pub fn number(&mut self, terms: &Terms, term: Term) -> Rational {
        self.value(terms, term).number().clone()
    }

    /// The value of each term, as a term.
    pub fn constants(&mut self, terms: &mut Terms, of: &[Term]) -> Vec<Term> {
        let constant = |&term: &Term| {
            let value = self.value(terms, term);
            terms.constant(&value, terms.sort(term))
        };
        of.iter().map(constant).collect()
    }

    /// The formula that says that the variables have their values here.
    pub fn describe(&mut self, terms: &mut Terms, variables: &[Term]) -> Term {
        let equation = |&variable: &Term| {
            let value = self.value(terms, variable);
            let value = terms.constant(&value, terms.sort(variable));
            terms.equal(variable, value)
        };
        let equations: Vec<Term> = variables.iter().map(equation).collect();
        terms.and(equations)
    }

    /// Evaluates only the branch of an `ite` that is taken.
    pub fn value(&mut self, terms: &Terms, root: Term) -> Value {
        let Ok(value) = self.admitted_value::<Infallible>(terms, root, |_, _| Ok(()));
        value
    }

    /// The same, but `admit` can refuse each operation, given the length of its operands in bits.
    pub fn admitted_value<E>(
        &mut self,
        terms: &Terms,
        root: Term,
        admit: impl Fn(&Node, &dyn Fn(Term) -> u64) -> Result<(), E>,
    ) -> Result<Value, E> {
        if let Some(value) = self.cache.get(&root) {
            return Ok(value.clone());
        }
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            let height = stack.len();
            if self.cache.contains_key(&term) {
                stack.pop();
                continue;
            }
            let need = |child: Term| {
                if !self.cache.contains_key(&child) {
                    stack.push(child);
                }
            };
            match terms.node(term) {
                Node::Ite(test, then, otherwise) => [match self.cache.get(test) {
                    Some(value) => *if value.is_true() { then } else { otherwise },
                    None => *test,
                }]
                .into_iter()
                .for_each(need),
                node => node.for_each_child(need),
            }
            if stack.len() == height {
                let bits = |child| {
                    self.cache
                        .get(&child)
                        .map_or(0, |value| value.number().bits())
                };
                admit(terms.node(term), &bits)?;
                let value = self.apply(terms, term);
                self.cache.insert(term, value);
                stack.pop();
            }
        }
        Ok(self.cache[&root].clone())
    }

    /// The value of a term whose children are in the cache.
    fn apply(&self, terms: &Terms, term: Term) -> Value {
        let given = terms
            .is_variable(term)
            .then(|| self.variables.get(&term).cloned());
        (given.flatten()).unwrap_or_else(|| terms.evaluate(term, |child| &self.cache[child]))
    }
}

impl Terms {
    /// The term's operator on the values of its children. A variable is false or zero.
    pub fn evaluate<'a>(&self, term: Term, value: impl Fn(&Term) -> &'a Value) -> Value {
        let holds = |child: &Term| value(child).is_true();
        let number = |child: &Term| value(child).number();
        match self.node(term) {
            Node::Bool(value) => Value::Bool(*value),
            Node::Number(value) => Value::Number(value.clone()),
            Node::Variable(_) => Value::zero(self.sort(term)),
            Node::Not(a) => Value::Bool(!holds(a)),
            Node::And(operands) => Value::Bool(operands.iter().all(holds)),
            Node::Or(operands) => Value::Bool(operands.iter().any(holds)),
            Node::Iff(a, b) => Value::Bool(holds(a) == holds(b)),
            Node::Ite(test, a, b) => value(if holds(test) { a } else { b }).clone(),
            Node::Compare(relation, a, bound) => Value::Bool(relation.holds(number(a), bound)),
            Node::Sum(parts, constant) => {
                Value::Number(parts.iter().fold(constant.clone(), |sum, (factor, a)| {
                    sum + factor * number(a)
                }))
            }
            Node::Floor(a) => Value::Number(number(a).floor()),
            Node::Mul(a, b) => Value::Number(number(a) * number(b)),
            Node::Mod(a, b) if number(b).is_zero() => value(a).clone(),
            Node::Div(_, b) | Node::Quotient(_, b) if number(b).is_zero() => value(b).clone(),
            Node::Div(a, b) => Value::Number(number(a).div_euclid(number(b))),
            Node::Mod(a, b) => Value::Number(number(a).rem_euclid(number(b))),
            Node::Quotient(a, b) => Value::Number(number(a) / number(b)),
        }
    }
}

impl FromIterator<(Term, Value)> for Model {
    fn from_iter<I: IntoIterator<Item = (Term, Value)>>(values: I) -> Self {
        Self {
            variables: values.into_iter().collect(),
            cache: Map::default(),
        }
    }
}
