//! From terms to clauses (Tseitin), on an explicit stack and once for each term.
//!
//! Invariant: the clauses of a gate define it and no more, so they can stay for ever. A nested
//! conjunction is merged into its parent the first time it is met, and gets a gate if it is met
//! again, so the encoding stays linear in the size of the term graph.

use lra::Column;

use super::arithmetic::Arithmetic;
use super::cone::{Cone, slot};
use super::lift::Lifter;
use super::linear::Linear;
use crate::budget::{Budget, Stop};
use crate::sat::{Lit, Sat, Var};
use crate::term::{Map, Node, Set, Sort, Term, Terms};

const EFFORT_PER_TASK: u64 = 8;

/// A term that is no negation, and whether it is taken as it is or negated.
type Signed = (Term, bool);

enum Task {
    Visit(Term),
    /// Visit the branches of an `ite` that its encoded condition leaves possible.
    Branches(Term),
    /// Encode a term from its children.
    Build(Term),
    /// Encode a signed term as the conjunction of these.
    Conjoin(Signed, Vec<Signed>),
}

pub struct Encoder {
    pub sat: Sat,
    pub arithmetic: Arithmetic,
    pub cone: Cone,
    pub budget: Budget,
    /// Whether a nonlinear term has been met.
    pub abstracted: bool,
    pub(super) numbers: Map<Term, Linear>,
    /// The gates of two inputs.
    pub(super) pairs: Map<[Lit; 2], Lit>,
    /// For a condition, the column that is one if it holds and zero if not.
    pub(super) indicators: Map<Var, Column>,
    pub(super) selections: Map<(Lit, [Linear; 2]), Column>,
    /// The variable, if any, that each column and each SAT variable stands for.
    pub(super) number_names: Vec<Option<Term>>,
    truth_names: Vec<Option<Term>>,
    literals: Map<Term, Lit>,
    merged: Set<Term>,
    lifter: Lifter,
}

impl Encoder {
    pub fn new(budget: &Budget) -> Self {
        Self {
            sat: Sat::new(),
            arithmetic: Arithmetic::default(),
            cone: Cone::default(),
            budget: budget.clone(),
            abstracted: false,
            numbers: Map::default(),
            pairs: Map::default(),
            indicators: Map::default(),
            selections: Map::default(),
            number_names: Vec::new(),
            truth_names: Vec::new(),
            literals: Map::default(),
            merged: Set::default(),
            lifter: Lifter::default(),
        }
    }

    pub fn truth_named(&self, variable: Var) -> Option<Term> {
        *self.truth_names.get(variable.index())?
    }

    pub fn number_named(&self, column: Column) -> Option<Term> {
        *self.number_names.get(column.index())?
    }

    /// Adds a literal to the cone.
    pub fn reach(&mut self, literal: Lit) {
        if (self.arithmetic).extend_cone(&mut self.cone, literal, &mut self.sat) {
            self.sat.backtrack(0);
        }
    }

    /// Makes a formula hold whenever `selector` does, and adds it to the cone.
    pub fn assert(&mut self, terms: &mut Terms, formula: Term, selector: Lit) -> Result<(), Stop> {
        let below = self.cone.height();
        let (mut pending, mut seen) = (vec![(formula, true)], Set::default());
        let mut roots = Vec::new();
        while let Some(signed) = pending.pop() {
            self.budget.spend(EFFORT_PER_TASK)?;
            let (term, positive) = self.unfold(terms, signed);
            let mut clause = |encoder: &mut Self, terms: &mut Terms, parts: &[Signed]| {
                let start = roots.len();
                for &(part, positive) in parts {
                    roots.push(encoder.literal(terms, part)?.signed(positive));
                }
                roots.push(!selector);
                encoder.sat.add_clause(&roots[start..]);
                roots.pop();
                Ok(())
            };
            match (terms.node(term), positive) {
                (Node::And(operands), true) | (Node::Or(operands), false) => {
                    if seen.insert(term) {
                        pending.extend(operands.iter().rev().map(|&operand| (operand, positive)));
                    }
                }
                _ if self.literals.contains_key(&term) => clause(self, terms, &[(term, positive)])?,
                (Node::And(_) | Node::Or(_), _) => {
                    let mut parts = self.conjuncts(terms, (term, !positive));
                    parts.iter_mut().for_each(|part| part.1 = !part.1);
                    clause(self, terms, &parts)?;
                }
                (&Node::Iff(a, b), _) => {
                    clause(self, terms, &[(a, false), (b, positive)])?;
                    clause(self, terms, &[(a, true), (b, !positive)])?;
                }
                (&Node::Ite(test, then, otherwise), _) => {
                    clause(self, terms, &[(test, false), (then, positive)])?;
                    clause(self, terms, &[(test, true), (otherwise, positive)])?;
                }
                _ => clause(self, terms, &[(term, positive)])?,
            }
        }
        roots.into_iter().for_each(|root| self.reach(root));
        for &guard in self.cone.guards_above(below) {
            self.sat.add_clause(&[!selector, guard]);
        }
        Ok(())
    }

    /// The literal that is true exactly when the formula is.
    pub fn literal(&mut self, terms: &mut Terms, formula: Term) -> Result<Lit, Stop> {
        let (root, positive) = self.unfold(terms, (formula, true));
        if let Some(literal) = self.literals.get(&root) {
            return Ok(literal.signed(positive));
        }
        let mut tasks = vec![Task::Visit(root)];
        while let Some(task) = tasks.pop() {
            self.budget.spend(EFFORT_PER_TASK)?;
            (self.budget).poll(4 * std::mem::take(&mut self.lifter.arms_tried))?;
            match task {
                Task::Visit(term) => self.visit(terms, term, &mut tasks),
                Task::Branches(term) => {
                    tasks.push(Task::Build(term));
                    if let Node::Ite(test, then, otherwise) = *terms.node(term) {
                        let test = self.encoded(terms, test);
                        match self.sat.trail.fixed(test) {
                            Some(true) => tasks.push(Task::Visit(then)),
                            Some(false) => tasks.push(Task::Visit(otherwise)),
                            None => tasks.extend([otherwise, then].map(Task::Visit)),
                        }
                    }
                }
                Task::Build(term) if terms.sort(term) == Sort::Bool => {
                    let literal = self.build(terms, term);
                    self.literals.insert(term, literal);
                }
                Task::Build(term) => self.build_number(terms, term),
                Task::Conjoin((term, positive), parts) => {
                    let input = |&(part, sign): &Signed| self.literals[&part].signed(sign);
                    let gate = self.and(parts.iter().map(input).collect());
                    self.literals.insert(term, gate.signed(positive));
                }
            }
        }
        Ok(self.literals[&root].signed(positive))
    }

    fn visit(&mut self, terms: &mut Terms, mut term: Term, tasks: &mut Vec<Task>) {
        if terms.sort(term) == Sort::Bool {
            term = self.unfold(terms, (term, true)).0;
            if self.literals.contains_key(&term) {
                return;
            }
        } else if self.numbers.contains_key(&term) {
            return;
        }
        match terms.node(term) {
            Node::Number(_) => {}
            Node::Sum(parts, _) => tasks.extend(parts.iter().rev().map(|p| Task::Visit(p.1))),
            Node::Ite(test, ..) => tasks.extend([Task::Branches(term), Task::Visit(*test)]),
            node @ (Node::And(_) | Node::Or(_)) => {
                let whole = (term, matches!(node, Node::And(_)));
                let parts = self.conjuncts(terms, whole);
                let at = tasks.len();
                tasks.extend(parts.iter().rev().map(|part| Task::Visit(part.0)));
                tasks.insert(at, Task::Conjoin(whole, parts));
            }
            node => {
                tasks.push(Task::Build(term));
                if !terms.is_nonlinear(term) {
                    node.for_each_child(|child| tasks.push(Task::Visit(child)));
                }
            }
        }
    }

    fn build(&mut self, terms: &mut Terms, term: Term) -> Lit {
        match *terms.node(term) {
            Node::Bool(value) => Lit::of_bool(value),
            Node::Iff(a, b) => {
                let [a, b] = [a, b].map(|side| self.encoded(terms, side));
                self.ite(a, b, !b)
            }
            Node::Ite(test, then, otherwise) => {
                let test = self.encoded(terms, test);
                if let Some(holds) = self.sat.trail.fixed(test) {
                    return self.encoded(terms, if holds { then } else { otherwise });
                }
                let [then, otherwise] = [then, otherwise].map(|b| self.encoded(terms, b));
                self.ite(test, then, otherwise)
            }
            Node::Compare(relation, left, ref bound) => {
                let mut difference = self.linear(terms, left);
                difference.constant -= bound;
                self.compare(difference, relation)
            }
            _ => {
                let variable = self.sat.variable();
                *slot(&mut self.truth_names, variable.index(), None) = Some(term);
                variable.positive()
            }
        }
    }

    /// The literal of a formula that has been encoded.
    pub(super) fn encoded(&mut self, terms: &mut Terms, formula: Term) -> Lit {
        let (term, positive) = self.unfold(terms, (formula, true));
        self.literals[&term].signed(positive)
    }

    /// The same formula with neither a negation nor a comparison that is lifted at its top.
    fn unfold(&mut self, terms: &mut Terms, (mut term, mut positive): Signed) -> Signed {
        loop {
            if let Node::Not(inner) = *terms.node(term) {
                (term, positive) = (inner, !positive);
            } else if let Some(lifted) = self.lifter.lift(terms, term) {
                term = lifted;
            } else {
                return (term, positive);
            }
        }
    }

    /// The operands of a signed term that is a conjunction, with nested ones merged in.
    fn conjuncts(&mut self, terms: &mut Terms, whole: Signed) -> Vec<Signed> {
        let (mut found, mut pending) = (Vec::new(), vec![whole]);
        while let Some(part) = pending.pop() {
            let (term, positive) = self.unfold(terms, part);
            match (terms.node(term), positive) {
                (Node::And(operands), true) | (Node::Or(operands), false)
                    if term == whole.0
                        || !self.literals.contains_key(&term) && self.merged.insert(term) =>
                {
                    pending.extend(operands.iter().rev().map(|&operand| (operand, positive)));
                }
                _ => found.push((term, positive)),
            }
        }
        found
    }
}
