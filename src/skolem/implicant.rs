//! Implicants: literals that hold in a model and together imply a formula.

use super::Scope;
use crate::term::{Map, Model, Node, Set, Term, Terms};

/// What the implicant is for, which decides how far it goes and which disjunct it follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// Free subterms stay whole. It follows what a witness can make true.
    Witness,
    /// Free subterms stay whole. It follows them, as they leave the existentials alone.
    Projection,
    /// Everything is taken apart, down to variables and comparisons without `ite`.
    Atoms,
}

/// The literals are free formulas, comparisons, Boolean variables, and (unless the aim is
/// [`Aim::Atoms`]) equivalences between an existential variable and a free formula.
pub fn implicant(
    terms: &mut Terms,
    scope: &mut Scope,
    model: &mut Model,
    formulas: &[Term],
    aim: Aim,
) -> Vec<Term> {
    let mut walk = Walk {
        terms,
        scope,
        model,
        aim,
        stack: formulas.to_vec(),
        choices: Vec::new(),
        seen: Set::default(),
        resolved: Map::default(),
        literals: Vec::new(),
    };
    // Choices wait, so that they can reuse what is needed anyway.
    loop {
        if let Some(term) = walk.stack.pop() {
            walk.justify(term);
        } else if let Some(junction) = walk.choices.pop() {
            walk.choose(junction);
        } else {
            break;
        }
    }
    let mut literals = walk.literals;
    literals.retain(|&literal| literal != Term::TRUE);
    literals.sort_unstable();
    literals.dedup();
    literals
}

struct Walk<'a> {
    terms: &'a mut Terms,
    scope: &'a mut Scope,
    model: &'a mut Model,
    aim: Aim,
    /// Formulas whose value in the model is yet to be justified.
    stack: Vec<Term>,
    /// Junctions whose value any one of several operands justifies.
    choices: Vec<Term>,
    seen: Set<Term>,
    resolved: Map<Term, Term>,
    literals: Vec<Term>,
}

impl Walk<'_> {
    fn stays_whole(&mut self, term: Term) -> bool {
        self.aim != Aim::Atoms && !self.scope.depends(self.terms, term)
    }

    fn emit(&mut self, term: Term, value: bool) {
        let literal = self.terms.literal(term, value);
        self.literals.push(literal);
    }

    fn justify(&mut self, formula: Term) {
        let (term, _) = self.terms.strip_not(formula);
        if !self.seen.insert(term) {
            return;
        }
        let value = self.model.holds(self.terms, term);
        if self.stays_whole(term) {
            return self.emit(term, value);
        }
        match *self.terms.node(term) {
            Node::And(ref operands) if value => self.stack.extend(operands),
            Node::Or(ref operands) if !value => self.stack.extend(operands),
            Node::And(_) | Node::Or(_) => self.choices.push(term),
            Node::Iff(a, b) => {
                if self.defines(a, b) || self.defines(b, a) {
                    self.emit(term, value);
                } else {
                    self.stack.extend([a, b]);
                }
            }
            Node::Ite(test, then, otherwise) => {
                let taken = if self.model.holds(self.terms, test) {
                    then
                } else {
                    otherwise
                };
                self.stack.extend([test, taken]);
            }
            Node::Compare(_, side, _) => {
                let side = self.resolve(side);
                let atom = self.terms.rebuild(term, |_| side);
                self.emit(atom, value);
            }
            _ => self.emit(term, value),
        }
    }

    fn defines(&mut self, variable: Term, formula: Term) -> bool {
        self.terms.is_variable(variable) && !self.stays_whole(variable) && self.stays_whole(formula)
    }

    fn choose(&mut self, junction: Term) {
        let value = self.model.holds(self.terms, junction);
        let (mut free, mut fitting) = (Vec::new(), Vec::new());
        let mut operands = Vec::new();
        self.terms
            .node(junction)
            .for_each_child(|operand| operands.push(operand));
        for operand in operands {
            if self.stays_whole(operand) {
                free.push(operand);
            } else if self.model.holds(self.terms, operand) == value {
                if self.seen.contains(&self.terms.strip_not(operand).0) {
                    return;
                }
                fitting.push(operand);
            }
        }
        let free = self.terms.junction(free, !value);
        let free_fits = self.model.holds(self.terms, free) == value;
        let dependent = fitting
            .iter()
            .find(|&&operand| self.scope.depends(self.terms, operand));
        match dependent.or(fitting.first()) {
            Some(&operand) if self.aim != Aim::Projection || !free_fits => self.stack.push(operand),
            _ => self.stack.push(free),
        }
    }

    /// A numeric term with each `ite` replaced by the branch that the model takes.
    fn resolve(&mut self, root: Term) -> Term {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.resolved.contains_key(&term) {
                stack.pop();
                continue;
            }
            let image = if self.stays_whole(term) {
                term
            } else if let Node::Ite(test, then, otherwise) = *self.terms.node(term) {
                let taken = if self.model.holds(self.terms, test) {
                    then
                } else {
                    otherwise
                };
                let Some(&image) = self.resolved.get(&taken) else {
                    stack.push(taken);
                    continue;
                };
                self.stack.push(test);
                image
            } else {
                let (height, mut changed) = (stack.len(), false);
                self.terms
                    .node(term)
                    .for_each_child(|child| match self.resolved.get(&child) {
                        Some(&image) => changed |= image != child,
                        None => stack.push(child),
                    });
                if stack.len() > height {
                    continue;
                }
                if changed {
                    self.terms.rebuild(term, |child| self.resolved[&child])
                } else {
                    term
                }
            };
            self.resolved.insert(term, image);
        }
        self.resolved[&root]
    }
}
