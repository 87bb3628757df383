//! Finds the divisions whose divisor may be zero where the result matters.
//!
//! A division by zero makes a term *undefined*, and that spreads to the terms above it as in
//! Kleene's logic: not out of the branch that an `if` does not take, nor through an `and` or an `or`
//! that a defined operand decides. So `x <> 0 => y = a div x` is always defined. The solver then
//! tries to prove, by induction over one step, that no play which keeps the contract has an
//! undefined requirement or memory because of the division.
//!
//! Invariant: the effort is bounded, and a division that is not cleared within it is listed.

use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::system::{Span, System};
use crate::term::{Map, Node, Set, Substitution, Term, Terms};

const MOST_EFFORT: u64 = 1 << 22;
const MOST_EFFORT_OF_A_QUERY: u64 = 1 << 19;
/// What a term counts for in each pass over the terms.
const EFFORT_OF_A_TERM: u64 = 16;

pub fn doubtful(system: &System, budget: &Budget) -> Result<Vec<Span>, Stop> {
    let nonlinear = system.nonlinear.iter();
    let divisions: Vec<_> = nonlinear
        .filter(|(term, _)| divisor(&system.terms, *term).is_some())
        .collect();
    let mut cleared = Set::default();
    if !divisions.is_empty() {
        budget.within(MOST_EFFORT, || {
            budget.spend(EFFORT_OF_A_TERM * system.terms.count() as u64)?;
            let terms = divisions.iter().map(|division| division.0);
            Question::new(system, budget)?.clear(terms, &mut cleared, budget)
        })?;
    }
    let left = divisions.iter().filter(|(term, _)| !cleared.contains(term));
    Ok(left.map(|division| division.1).collect())
}

fn divisor(terms: &Terms, term: Term) -> Option<Term> {
    match *terms.node(term) {
        Node::Quotient(_, divisor) | Node::Div(_, divisor) | Node::Mod(_, divisor) => {
            terms.is_nonlinear(term).then_some(divisor)
        }
        _ => None,
    }
}

struct Question<'a> {
    system: &'a System,
    /// A copy, since the order in which the system's terms are made steers the engines.
    terms: Terms,
    /// The requirements, and the next values of the memories.
    roots: Vec<Term>,
    /// All that is under the roots, children first.
    subterms: Vec<Term>,
    /// When each term is undefined, if it ever is.
    undefined: Map<Term, Term>,
}

impl<'a> Question<'a> {
    fn new(system: &'a System, budget: &Budget) -> Result<Self, Stop> {
        let requirements = system.assumptions.iter().chain(&system.guarantees);
        let roots: Vec<Term> = (requirements.map(|requirement| requirement.term))
            .chain(system.memories.iter().map(|memory| memory.next))
            .collect();
        let mut question = Self {
            system,
            terms: system.terms.clone(),
            subterms: system.terms.subterms(roots.iter().copied()),
            roots,
            undefined: Map::default(),
        };
        for index in 0..question.subterms.len() {
            budget.spend(EFFORT_OF_A_TERM)?;
            question.spread(question.subterms[index]);
        }
        Ok(question)
    }

    fn undefined(&self, term: Term) -> Term {
        self.undefined.get(&term).copied().unwrap_or(Term::FALSE)
    }

    fn is_zero(&mut self, term: Term) -> Term {
        let zero = self.terms.int(0);
        self.terms.equal(term, zero)
    }

    /// Whether the term is positive, and whether it is negative.
    fn signs(&mut self, term: Term) -> [Term; 2] {
        let zero = self.terms.int(0);
        [self.terms.lt(zero, term), self.terms.lt(term, zero)]
    }

    /// Finds when a term is undefined, from when its children are.
    fn spread(&mut self, term: Term) {
        let (node, mut causes) = (self.system.terms.node(term), Vec::new());
        node.for_each_child(|child| causes.extend(self.undefined.get(&child).copied()));
        causes.extend(divisor(&self.terms, term).map(|divisor| self.is_zero(divisor)));
        if causes.is_empty() {
            return;
        }
        let undefined = match node {
            &Node::Ite(test, then, otherwise) => {
                let [in_test, then, otherwise] = [test, then, otherwise].map(|t| self.undefined(t));
                let in_branch = self.terms.ite(test, then, otherwise);
                self.terms.or([in_test, in_branch])
            }
            Node::And(operands) | Node::Or(operands) => {
                let mut conditions = vec![self.terms.or(causes)];
                for &operand in operands {
                    let neutral = self.terms.literal(operand, matches!(node, Node::And(_)));
                    conditions.push(self.terms.or([neutral, self.undefined(operand)]));
                }
                self.terms.and(conditions)
            }
            _ => self.terms.or(causes),
        };
        self.undefined.insert(term, undefined);
    }

    /// For each division under the roots, when it is the cause of an undefined root.
    fn faults(&mut self, budget: &Budget) -> Result<Map<Term, Term>, Stop> {
        let at_root = |&root: &Term| (root, vec![Term::TRUE]);
        let mut paths: Map<Term, Vec<Term>> = self.roots.iter().map(at_root).collect();
        let mut faults = Map::default();
        for index in (0..self.subterms.len()).rev() {
            let term = self.subterms[index];
            let Some(&undefined) = self.undefined.get(&term) else {
                continue;
            };
            budget.spend(EFFORT_OF_A_TERM)?;
            let reached = self.terms.or(paths.remove(&term).unwrap_or_default());
            let blamed = self.terms.and([reached, undefined]);
            if let Some(divisor) = divisor(&self.terms, term) {
                let is_zero = self.is_zero(divisor);
                faults.insert(term, self.terms.and([blamed, is_zero]));
            }
            let node = self.system.terms.node(term);
            node.for_each_child(|child| {
                let taken = match *node {
                    Node::Ite(test, then, _) if child != test => {
                        self.terms.literal(test, child == then)
                    }
                    _ => Term::TRUE,
                };
                if self.undefined.contains_key(&child) {
                    let path = self.terms.and([blamed, taken]);
                    paths.entry(child).or_default().push(path);
                }
            });
        }
        Ok(faults)
    }

    /// What holds at each step of a play that keeps the contract, as far as that is defined.
    fn facts(&mut self, budget: &Budget) -> Result<Term, Stop> {
        let (system, mut facts) = (self.system, Vec::new());
        for signal in system.signals() {
            facts.push(signal.domain.contains(&mut self.terms, signal.term));
        }
        for memory in &system.memories {
            facts.push(memory.domain.contains(&mut self.terms, memory.variable));
            if let Some(initial) = &memory.initial {
                let initial = self.terms.constant(initial, memory.domain.sort());
                let starts = self.terms.equal(memory.variable, initial);
                facts.push(self.terms.implies(system.first, starts));
            }
        }
        for requirement in system.assumptions.iter().chain(&system.guarantees) {
            let undefined = self.undefined(requirement.term);
            facts.push(self.terms.or([requirement.term, undefined]));
        }
        // To the solver a product is an unknown, but `x * x + 1.0` is a common divisor.
        for index in 0..self.subterms.len() {
            budget.spend(EFFORT_OF_A_TERM)?;
            let product = self.subterms[index];
            if let Node::Mul(a, b) | Node::Quotient(a, b) = *self.terms.node(product) {
                let [signs, a, b] = [product, a, b].map(|term| self.signs(term));
                for (sign, b) in signs.into_iter().zip([b, [b[1], b[0]]]) {
                    let ways = [0, 1].map(|side| self.terms.and([a[side], b[side]]));
                    let either = self.terms.or(ways);
                    facts.push(self.terms.iff(sign, either));
                }
            }
        }
        Ok(self.terms.and(facts))
    }

    /// Asserts the facts of this step and of the one before, and returns the way to that one.
    fn unroll(&mut self, solver: &mut Solver, budget: &Budget) -> Result<Substitution, Stop> {
        let (system, facts, terms) = (self.system, self.facts(budget)?, &mut self.terms);
        let signals = system.signals();
        let mut before: Substitution = (signals.map(|signal| signal.term))
            .chain(system.memories.iter().map(|memory| memory.variable))
            .map(|variable| (variable, terms.variable("", terms.sort(variable))))
            .collect();
        let mut links = vec![before.apply(terms, facts)];
        for memory in &system.memories {
            let kept = before.apply(terms, memory.next);
            links.push(terms.equal(memory.variable, kept));
        }
        let linked = terms.and(links);
        let has_past = terms.or([system.first, linked]);
        solver.assert(terms, facts);
        solver.assert(terms, has_past);
        Ok(before)
    }

    fn clear(
        mut self,
        divisions: impl Iterator<Item = Term>,
        cleared: &mut Set<Term>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (first, faults, mut solver) =
            (self.system.first, self.faults(budget)?, Solver::new(budget));
        let (mut before, mut asked) = (self.unroll(&mut solver, budget)?, Set::default());
        for division in divisions.filter(|&division| asked.insert(division)) {
            let fault = faults.get(&division).copied().unwrap_or(Term::FALSE);
            let divisor = divisor(&self.terms, division).expect("it is a division");
            // That a counter is not zero is seldom inductive, but its sign is.
            for sign in [Term::TRUE].into_iter().chain(self.signs(divisor)) {
                let terms = &mut self.terms;
                let (sound, signed) = (terms.not(fault), terms.or([first, sign]));
                let claim = terms.and([sound, signed]);
                let held = before.apply(terms, claim);
                let fails_first = [terms.or([first, held]), terms.not(claim)];
                let query = || solver.check(terms, &fails_first);
                if budget.within(MOST_EFFORT_OF_A_QUERY, query)? == Some(false) {
                    cleared.insert(division);
                    break;
                }
            }
        }
        Ok(())
    }
}
