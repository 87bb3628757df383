//! An arena restated over Boolean variables alone.
//!
//! The first step is kept apart from the later ones, so that `first` burdens no diagram.

use super::words::Words;
use crate::bdd::Variable;
use crate::term::{Map, Set, Term, Terms};

/// In the order in which values are picked within a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Memory,
    Input,
    Choice,
}

pub struct Step {
    pub legal: Vec<Term>,
    pub duties: Vec<Term>,
    /// Each memory with its next value.
    pub next: Vec<(Term, Term)>,
}

pub struct Bit {
    pub variable: Term,
    pub role: Role,
    /// The formula over the arena's variables that it stands for.
    pub meaning: Term,
}

pub struct Game {
    /// Those that matter. The first is the arena's `first`.
    pub bits: Vec<Bit>,
    pub places: Map<Term, Variable>,
    /// What is known of the bits that the first step reads.
    pub initial: Term,
    /// The first step and the later ones.
    pub steps: [Step; 2],
    pub words: Words,
    /// The numeric choices that are only compared.
    pub clusters: Vec<Cluster>,
    /// Formulas over the arena's memories, which hold after the first step.
    pub ranges: Vec<Term>,
}

/// Variables of one role that share comparisons.
pub struct Cluster {
    pub variables: Vec<Term>,
    pub bits: Vec<Term>,
    /// That each bit is what its comparison is.
    pub definition: Term,
    /// The same with the variables eliminated.
    pub possible: Term,
}

impl Step {
    pub fn roots(&self) -> impl Iterator<Item = Term> {
        let next = self.next.iter().map(|memory| memory.1);
        self.legal.iter().chain(&self.duties).copied().chain(next)
    }
}

impl Game {
    /// The arena's variables, in the order in which their bits come.
    pub fn order(&self, terms: &Terms, bits: &[Variable]) -> Vec<Term> {
        let mut seen = Set::default();
        let variables = bits
            .iter()
            .flat_map(|&bit| terms.variables([self.bits[bit].meaning]));
        variables
            .filter(|&variable| seen.insert(variable))
            .collect()
    }

    pub fn variables(&self, role: Role) -> impl Iterator<Item = Variable> {
        (1..self.bits.len()).filter(move |&place| self.bits[place].role == role)
    }
}
