//! Constructors of Boolean terms and of `ite`. Each looks at most one level into its operands.

use super::{Node, Sort, Term, Terms};

impl Terms {
    pub fn not(&mut self, term: Term) -> Term {
        debug_assert_eq!(self.sort(term), Sort::Bool);
        if self.negations[term.index()] == term {
            let negation = self.push(Node::Not(term), Sort::Bool);
            self.negations[term.index()] = negation;
            self.negations[negation.index()] = term;
        }
        self.negations[term.index()]
    }

    /// The term if `positive`, else its negation.
    pub fn literal(&mut self, term: Term, positive: bool) -> Term {
        if positive { term } else { self.not(term) }
    }

    /// The term without an outer negation, and whether it had none.
    pub fn strip_not(&self, term: Term) -> (Term, bool) {
        match self.node(term) {
            Node::Not(inner) => (*inner, false),
            _ => (term, true),
        }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Term>) -> Term {
        self.junction(operands.into_iter().collect(), true)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Term>) -> Term {
        self.junction(operands.into_iter().collect(), false)
    }

    /// `and` if `conjunction`, else `or`.
    pub fn junction(&mut self, mut operands: Vec<Term>, conjunction: bool) -> Term {
        debug_assert!(
            operands
                .iter()
                .all(|&operand| self.sort(operand) == Sort::Bool)
        );
        let (neutral, decisive) = (Term::of_bool(conjunction), Term::of_bool(!conjunction));
        operands.retain(|&operand| operand != neutral);
        operands.sort_unstable();
        operands.dedup();
        let decides = |&operand: &Term| {
            let negation = self.negations[operand.index()];
            operand == decisive || negation < operand && operands.binary_search(&negation).is_ok()
        };
        match operands[..] {
            [] => neutral,
            [only] => only,
            _ if operands.iter().any(decides) => decisive,
            _ if conjunction => self.intern(Node::And(operands.into()), Sort::Bool),
            _ => self.intern(Node::Or(operands.into()), Sort::Bool),
        }
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let otherwise = self.not(premise);
        self.or([otherwise, conclusion])
    }

    pub fn iff(&mut self, a: Term, b: Term) -> Term {
        let ((a, a_positive), (b, b_positive)) = (self.strip_not(a), self.strip_not(b));
        let same = match (a.min(b), a.max(b)) {
            _ if a == b => Term::TRUE,
            (Term::TRUE, other) => other,
            (Term::FALSE, other) => self.not(other),
            (low, high) => self.intern(Node::Iff(low, high), Sort::Bool),
        };
        self.literal(same, a_positive == b_positive)
    }

    pub fn xor(&mut self, a: Term, b: Term) -> Term {
        let same = self.iff(a, b);
        self.not(same)
    }

    /// The branches have one sort.
    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        debug_assert_eq!(self.sort(then), self.sort(otherwise));
        let (test, positive) = self.strip_not(condition);
        let (mut then, mut otherwise) = if positive {
            (then, otherwise)
        } else {
            (otherwise, then)
        };
        if let Node::Bool(holds) = *self.node(test) {
            return if holds { then } else { otherwise };
        }
        for (branch, holds) in [(&mut then, true), (&mut otherwise, false)] {
            match *self.node(*branch) {
                Node::Ite(inner, a, b) if inner == test => *branch = if holds { a } else { b },
                Node::Not(inner) if inner == test => *branch = Term::of_bool(!holds),
                _ if *branch == test => *branch = Term::of_bool(holds),
                _ => {}
            }
        }
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Term::TRUE, _) => self.or([test, otherwise]),
            (_, Term::FALSE) => self.and([test, then]),
            (_, Term::TRUE) => self.implies(test, then),
            (Term::FALSE, _) => {
                let fails = self.not(test);
                self.and([fails, otherwise])
            }
            _ if self.negations[then.index()] == otherwise => self.iff(test, then),
            _ => self.intern(Node::Ite(test, then, otherwise), self.sort(then)),
        }
    }
}
