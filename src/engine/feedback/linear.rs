//! Reads terms as affine forms and formulas as rows, or says which condition is in the way.
//!
//! The reading may be generous, as whatever is found with it is proved on the terms themselves.

use lra::Rational;

use super::form::{Form, ONE};
use crate::term::{Map, Node, Relation, Set, Sort, Term, Terms};

/// A sum of absolute values doubles its rows with each.
const MOST_PIECES: usize = 256;

#[derive(Clone, Copy)]
pub enum Obstacle {
    /// The term is linear once this atom, which no output sways, has a value.
    Case(Term),
    /// The term saturates unless this literal holds.
    Saturation(Term),
    Nonlinear,
}

pub struct Reader<'a> {
    pub terms: &'a mut Terms,
    /// The variables whose values the component picks, or has picked: choices, and their Boolean
    /// memories.
    pub picked: &'a Set<Term>,
    pub forms: Map<Term, Form>,
    /// Whether some row stands for a strict comparison.
    pub is_strict: bool,
}

impl Reader<'_> {
    pub fn form(&mut self, root: Term) -> Result<Form, Obstacle> {
        if self.terms.sort(root) == Sort::Bool {
            return self.bit(root);
        }
        let is_new = |term| self.terms.sort(term) != Sort::Bool && !self.forms.contains_key(&term);
        for term in self.terms.subterms_where([root], is_new) {
            let form = match self.terms.node(term).clone() {
                Node::Number(value) => Form::constant(&value),
                Node::Variable(_) => Form::of(term),
                Node::Sum(parts, constant) => {
                    let mut sum = Form::constant(&constant);
                    (parts.iter()).for_each(|(factor, part)| sum.add(factor, &self.forms[part]));
                    sum
                }
                Node::Ite(test, then, otherwise) => self.choice(test, then, otherwise)?,
                _ => return Err(Obstacle::Nonlinear),
            };
            self.forms.insert(term, form);
        }
        Ok(self.forms[&root].clone())
    }

    fn bit(&self, formula: Term) -> Result<Form, Obstacle> {
        match self.terms.strip_not(formula) {
            (Term::FALSE, _) => Ok(Form::default()),
            (atom, true) if atom == ONE || self.terms.is_variable(atom) => Ok(Form::of(atom)),
            (atom, false) if self.terms.is_variable(atom) => {
                Ok(Form::of(ONE).minus(&Form::of(atom)))
            }
            _ => Err(self.case(formula, true)),
        }
    }

    fn choice(&mut self, test: Term, then: Term, otherwise: Term) -> Result<Form, Obstacle> {
        let mut form = self.forms[&otherwise].clone();
        let gain = self.forms[&then].clone().minus(&form);
        if gain.is_constant() && self.terms.is_variable(test) {
            form.add(&gain.get(ONE), &Form::of(test));
            return Ok(form);
        }
        let is_fixed = [then, otherwise].map(|branch| self.forms[&branch].is_constant());
        if is_fixed[0] != is_fixed[1] && self.is_greatest(test, then, otherwise).is_some() {
            return Err(Obstacle::Saturation(self.terms.literal(test, is_fixed[1])));
        }
        Err(self.case(test, true))
    }

    /// Whether the choice takes the greater branch or the less, if it does either.
    fn is_greatest(&mut self, test: Term, then: Term, otherwise: Term) -> Option<bool> {
        let terms = &mut *self.terms;
        let mut says = |a, b| test == terms.le(a, b) || test == terms.lt(a, b);
        (says(otherwise, then).then_some(true)).or_else(|| says(then, otherwise).then_some(false))
    }

    /// An atom of the formula to split on: one without reals, if there is one.
    pub fn case(&self, formula: Term, on_reals: bool) -> Obstacle {
        let terms = &*self.terms;
        let picked = terms.above([formula], |term| self.picked.contains(&term));
        let mut atoms = terms.subterms([formula]);
        atoms.retain(|atom| !picked.contains(atom) && terms.sort(*atom) == Sort::Bool);
        let is_discrete = |atom: &&Term| match terms.node(**atom) {
            Node::Compare(_, side, _) => terms.sort(*side) == Sort::Int,
            node => matches!(node, Node::Variable(_)),
        };
        let is_real = |atom: &&Term| on_reals && matches!(terms.node(**atom), Node::Compare(..));
        let found = (atoms.iter().find(is_discrete)).or_else(|| atoms.iter().find(is_real));
        found.map_or(Obstacle::Nonlinear, |&atom| Obstacle::Case(atom))
    }

    /// Forms that are at most zero where the conjunct holds.
    pub fn rows(&mut self, conjunct: Term, splits_reals: bool) -> Result<Vec<Form>, Obstacle> {
        let (atom, holds) = self.terms.strip_not(conjunct);
        let (relation, side, mut bound) = match self.terms.node(atom).clone() {
            Node::Compare(relation, side, bound) => (relation, side, bound),
            Node::Variable(_) | Node::Bool(_) => {
                return Ok(vec![Form::of(ONE).minus(&self.bit(conjunct)?)]);
            }
            _ => return Err(self.case(conjunct, splits_reals)),
        };
        let signs: &[i64] = match (relation, holds) {
            (Relation::Eq, true) => &[1, -1],
            (Relation::Eq, false) => return Err(Obstacle::Nonlinear),
            (_, true) => &[1],
            (_, false) => &[-1],
        };
        if self.terms.sort(side) == Sort::Int {
            bound += Rational::from(i64::from(!holds));
        } else {
            self.is_strict |= holds == (relation == Relation::Lt) && relation != Relation::Eq;
        }
        let mut pending = Vec::new();
        for sign in signs.iter().map(|&sign| Rational::from(sign)) {
            let constant = -(&sign * &bound);
            pending.push(self.terms.sum([(sign, side)], constant, Sort::Real));
        }
        let mut rows = Vec::new();
        while let Some(term) = pending.pop() {
            match self.pieces(term) {
                _ if rows.len() + pending.len() > MOST_PIECES => return Err(Obstacle::Nonlinear),
                Some(pieces) => pending.extend(pieces),
                None => rows.push(self.form(term)?),
            }
        }
        Ok(rows)
    }

    /// Two terms of which this one is the greater, as `x` and `-x` for an absolute value.
    fn pieces(&mut self, term: Term) -> Option<[Term; 2]> {
        let (parts, _) = self.terms.linear(term);
        parts.into_iter().find_map(|(factor, part)| {
            let Node::Ite(test, then, otherwise) = *self.terms.node(part) else {
                return None;
            };
            (self.is_greatest(test, then, otherwise)? == factor.is_positive()).then(|| {
                [then, otherwise].map(|branch| {
                    let swap = [
                        (Rational::ONE, term),
                        (-&factor, part),
                        (factor.clone(), branch),
                    ];
                    self.terms.sum(swap, Rational::ZERO, Sort::Real)
                })
            })
        })
    }
}
