//! Turns diagrams into terms over the arena, with one term for each node.
//!
//! Where the bits of a word follow each other in a diagram, they are read together, and become
//! comparisons of the number itself.

use super::game::{Game, Role};
use super::words::Word;
use crate::bdd::{Diagram, Link, Variable};
use crate::budget::{Budget, Stop};
use crate::term::{Map, Term, Terms};

/// A word is read together if it has few values, or if trying them at each node is no more than this.
const FEW_VALUES: i64 = 32;
const MAX_TRIALS: i64 = 1 << 22;

pub struct Decoder<'a> {
    /// The formula for each variable. Those of choices are the caller's to fill in.
    pub tests: Vec<Term>,
    /// For a bit of a memory or an input: its word, and its place there.
    digits: Vec<Option<(&'a Word, usize)>>,
    budget: &'a Budget,
}

impl<'a> Decoder<'a> {
    pub fn new(game: &'a Game, budget: &'a Budget) -> Self {
        let mut digits = vec![None; game.bits.len()];
        for word in &game.words.variables {
            for (digit, bit) in word.bits.iter().enumerate() {
                if let Some(&place) = game.places.get(bit) {
                    digits[place] =
                        (game.bits[place].role != Role::Choice).then_some((word, digit));
                }
            }
        }
        Self {
            tests: game.bits.iter().map(|bit| bit.meaning).collect(),
            digits,
            budget,
        }
    }

    /// The conjunction of literals.
    pub fn cube(&self, terms: &mut Terms, literals: &[(Variable, bool)]) -> Term {
        let literal =
            |&(variable, value): &(Variable, bool)| terms.literal(self.tests[variable], value);
        let literals: Vec<Term> = literals.iter().map(literal).collect();
        terms.and(literals)
    }

    pub fn decode(&self, terms: &mut Terms, diagram: &Diagram) -> Result<Term, Stop> {
        self.term(terms, diagram, diagram.root(), &mut Map::default())
    }

    fn term(
        &self,
        terms: &mut Terms,
        diagram: &Diagram,
        link: Link,
        made: &mut Map<Link, Term>,
    ) -> Result<Term, Stop> {
        let Some((variable, [low, high])) = diagram.open(link) else {
            return Ok(Term::of_bool(link == Link::TRUE));
        };
        if let Some(&known) = made.get(&link) {
            return Ok(known);
        } else if let Some(&opposite) = made.get(&!link) {
            return Ok(terms.not(opposite));
        }
        self.budget.spend(8)?;
        let term = match self.runs(diagram, link, variable)? {
            Some((word, runs)) => {
                let mut cases = Vec::new();
                for (start, exit) in runs {
                    cases.push((start, self.term(terms, diagram, exit, made)?));
                }
                select(terms, word, &cases)
            }
            None => {
                let low = self.term(terms, diagram, low, made)?;
                let high = self.term(terms, diagram, high, made)?;
                terms.ite(self.tests[variable], high, low)
            }
        };
        made.insert(link, term);
        Ok(term)
    }

    /// If a node tests a word: the values at which the first node beyond that word changes, with
    /// that node. None if those are many more than the word has bits.
    fn runs(
        &self,
        diagram: &Diagram,
        link: Link,
        variable: Variable,
    ) -> Result<Option<(&'a Word, Vec<Run>)>, Stop> {
        let Some((word, _)) = self.digits[variable] else {
            return Ok(None);
        };
        let (low, span) = (word.coding.low, word.coding.high - word.coding.low);
        if span >= FEW_VALUES && span > MAX_TRIALS / diagram.size() as i64 {
            return Ok(None);
        }
        self.budget.spend(span as u64)?;
        let mut runs: Vec<Run> = Vec::new();
        for code in 0..=span {
            let mut exit = link;
            while let Some((variable, children)) = diagram.open(exit)
                && let Some((owner, digit)) = self.digits[variable]
                && std::ptr::eq(owner, word)
            {
                exit = children[(code >> digit & 1) as usize];
            }
            if runs.last().is_none_or(|last| last.1 != exit) {
                runs.push((low + code, exit));
            }
        }
        Ok((runs.len() as i64 <= FEW_VALUES).then_some((word, runs)))
    }
}

/// The least value of a stretch, and where it leads.
type Run = (i64, Link);

/// Picks among formulas, each of which holds from its value on, by bisection.
fn select(terms: &mut Terms, word: &Word, cases: &[(i64, Term)]) -> Term {
    let variable = word.coding.variable;
    match *cases {
        [(_, only)] => only,
        [(_, before), (value, at), (beyond, after)] if before == after && beyond == value + 1 => {
            let value = terms.int(value);
            let is_at = terms.equal(variable, value);
            terms.ite(is_at, at, before)
        }
        _ => {
            let (lower, upper) = cases.split_at(cases.len() / 2);
            let bound = terms.int(upper[0].0);
            let is_lower = terms.lt(variable, bound);
            let [lower, upper] = [lower, upper].map(|half| select(terms, word, half));
            terms.ite(is_lower, lower, upper)
        }
    }
}
