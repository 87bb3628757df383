//! Replaces nonlinear terms by variables that one of the players picks at will.
//!
//! If the environment picks them, a win of the component is real. If the component does, a loss is.

use crate::skolem::Scope;
use crate::term::{Substitution, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Environment,
    Component,
}

pub struct Products {
    side: Side,
    /// Each variable, with the term that it stands for.
    meanings: Vec<(Term, Term)>,
    replaced: Substitution,
}

impl Products {
    pub fn new(side: Side) -> Self {
        Self {
            side,
            meanings: Vec::new(),
            replaced: Substitution::default(),
        }
    }

    /// False if the environment would have to pick a term that depends on the scope's variables.
    pub fn replace(&mut self, terms: &mut Terms, scope: &mut Scope, roots: &mut [Term]) -> bool {
        if !terms.has_nonlinear() {
            return true;
        }
        let mut sound = true;
        for root in roots {
            *root = self
                .replaced
                .rewrite(terms, *root, |terms, original, rebuilt| {
                    if !terms.is_nonlinear(original) {
                        return rebuilt;
                    }
                    sound &= self.side == Side::Component || !scope.depends(terms, original);
                    let variable = terms.variable("product", terms.sort(original));
                    self.meanings.push((variable, original));
                    variable
                });
        }
        sound
    }

    pub fn variables(&self) -> impl Iterator<Item = Term> {
        self.meanings.iter().map(|meaning| meaning.0)
    }

    pub fn favour_component(&self) -> bool {
        self.side == Side::Component && !self.meanings.is_empty()
    }

    pub fn favour_environment(&self) -> bool {
        self.side == Side::Environment && !self.meanings.is_empty()
    }

    /// Puts the terms back in place of the variables.
    pub fn restore(&self, terms: &mut Terms, roots: &[Term]) -> Vec<Term> {
        if self.meanings.is_empty() {
            return roots.to_vec();
        }
        // A term that was replaced late can hold the variable of one that was replaced early.
        let mut back = Substitution::default();
        for &(variable, meaning) in &self.meanings {
            let meaning = back.apply(terms, meaning);
            back.insert(variable, meaning);
        }
        back.apply_all(terms, roots)
    }
}
