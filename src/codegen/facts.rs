//! What machine arithmetic can do to a contract, and the preamble that tells it to the reader.
//!
//! Invariant: what is not named here cannot happen. What is named may still be impossible.

use lra::Rational;

use super::Reals;
use super::text::{Lines, harmless};
use crate::system::{self, Implementation, Requirement};
use crate::term::{Map, Node, Set, Sort, Term, Terms};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    /// The values whose computation can overflow. If there is none, the code can run for ever.
    pub overflow: Vec<String>,
    /// The guarantees that the rounding of doubles can break.
    pub rounding: Vec<String>,
}

impl Facts {
    pub fn new(machine: &Implementation, overflow: Vec<String>, reals: Reals) -> Self {
        Self {
            overflow,
            rounding: rounding(machine, reals),
        }
    }
}

/// The contract and the facts, as lines of a comment that begin with `lead`.
pub fn preamble(lines: &mut Lines, lead: &str, machine: &Implementation, facts: &Facts) {
    let contract = &machine.contract;
    requirements(lines, lead, "Assumptions", &contract.assumptions);
    requirements(lines, lead, "Guarantees", &contract.guarantees);
    let mut paragraph = |text: &str| lines.prose(lead, lead, &harmless(text));
    paragraph("");
    paragraph(&match &facts.overflow[..] {
        [] => "Overflow is impossible.".into(),
        values => format!("Overflow can occur in: {}.", values.join(", ")),
    });
    let rounding = &facts.rounding;
    if !rounding.is_empty() {
        paragraph(&format!(
            "Reals are doubles, and rounding can affect: {}.",
            rounding.join(", ")
        ));
    } else if contract
        .inputs
        .iter()
        .chain(&contract.outputs)
        .any(|s| s.domain.sort() == Sort::Real)
    {
        paragraph("Rounding affects no guarantee.");
    }
}

fn requirements(lines: &mut Lines, lead: &str, title: &str, all: &[Requirement]) {
    lines.line(lead);
    lines.line(&format!(
        "{lead} {title}:{}",
        if all.is_empty() { " none." } else { "" }
    ));
    for requirement in all {
        lines.prose(
            &format!("{lead}  "),
            &format!("{lead}      "),
            &statement(requirement),
        );
    }
}

/// A requirement with its name, fit for a comment.
pub fn statement(requirement: &Requirement) -> String {
    harmless(&system::statement(&requirement.name, &requirement.text))
}

/// The guarantees that read, at once or through memories, something that was rounded.
fn rounding(machine: &Implementation, reals: Reals) -> Vec<String> {
    let (contract, terms) = (&machine.contract, &machine.contract.terms);
    if reals == Reals::Exact {
        return Vec::new();
    }
    let stores: Vec<_> = machine
        .registers
        .iter()
        .map(|r| (r.next, r.variable))
        .collect();
    let rounded = spread(terms, machine.roots(), &stores, |term| rounds(terms, term));
    if rounded.is_empty() {
        return Vec::new();
    }
    let outputs = contract.outputs.iter().zip(&machine.outputs);
    let wrong: Set<Term> = outputs
        .filter(|pair| rounded.contains(pair.1))
        .map(|pair| pair.0.term)
        .collect();
    // Once an assumption or a conjunct of the invariant is in doubt, so is all that it bounds.
    let mut links: Vec<_> = contract
        .memories
        .iter()
        .map(|m| (m.next, m.variable))
        .collect();
    let assumed = contract
        .assumptions
        .iter()
        .map(|assumption| &assumption.term);
    for &conjunct in machine.invariant.iter().chain(assumed) {
        links.extend(
            terms
                .variables([conjunct])
                .into_iter()
                .map(|variable| (conjunct, variable)),
        );
    }
    let guarantees = contract.guarantees.iter();
    let roots = guarantees
        .clone()
        .map(|g| g.term)
        .chain(links.iter().map(|link| link.0));
    let affected = spread(terms, roots.collect(), &links, |term| wrong.contains(&term));
    guarantees
        .filter(|g| affected.contains(&g.term))
        .map(|g| g.name.clone())
        .collect()
}

/// Whether the term's own operation can be inexact on doubles.
fn rounds(terms: &Terms, term: Term) -> bool {
    let inexact = |number: &Rational| Rational::from_f64(number.to_f64()).as_ref() != Some(number);
    let plain = |part: &(Rational, Term)| part.0.abs().is_one() && terms.sort(part.1) == Sort::Real;
    match terms.node(term) {
        Node::Compare(_, form, bound) if terms.sort(*form) == Sort::Real => match terms.node(*form)
        {
            Node::Sum(parts, _) => {
                !(parts.len() == 2 && parts.iter().all(plain) && bound.is_zero())
            }
            _ => inexact(bound),
        },
        _ if terms.sort(term) != Sort::Real => false,
        Node::Number(value) => inexact(value),
        Node::Sum(parts, constant) => !(parts.len() == 1 && plain(&parts[0]) && constant.is_zero()),
        node => matches!(node, Node::Mul(..) | Node::Quotient(..)),
    }
}

/// The terms under the roots that a seed reaches, through operators and along the links.
fn spread(
    terms: &Terms,
    mut stack: Vec<Term>,
    links: &[(Term, Term)],
    seed: impl Fn(Term) -> bool,
) -> Set<Term> {
    let (mut readers, mut seen) = (Map::<Term, Vec<Term>>::default(), Set::default());
    let mut pending = Vec::new();
    while let Some(term) = stack.pop() {
        if seen.insert(term) {
            pending.extend(seed(term).then_some(term));
            terms.for_each_operand(term, |operand| {
                readers.entry(operand).or_default().push(term);
                stack.push(operand);
            });
        }
    }
    links
        .iter()
        .for_each(|&(from, to)| readers.entry(from).or_default().push(to));
    let mut reached = Set::default();
    while let Some(term) = pending.pop() {
        if reached.insert(term) {
            pending.extend(readers.get(&term).into_iter().flatten());
        }
    }
    reached
}
