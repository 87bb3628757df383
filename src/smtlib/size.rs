//! How much work a term makes for the terms that are built on it, which copy its sum and its numbers.

use lra::Rational;

use super::Error;
use super::reader::Sexp;
use crate::term::{Node, Term, Terms};

/// Larger numbers are refused, since a few squarings would fill memory.
const MOST_BITS: u64 = 1 << 20;

pub fn effort(terms: &Terms, term: Term) -> u64 {
    1 + numbers(terms, term).map(Rational::cost).sum::<u64>()
}

pub fn bits(terms: &Terms, term: Term) -> u64 {
    numbers(terms, term).map(Rational::bits).max().unwrap_or(0)
}

pub fn check(bits: u64, place: Sexp) -> Result<(), Error> {
    if bits > MOST_BITS {
        return Err(place.error("this makes a number of more than a million bits"));
    }
    Ok(())
}

fn numbers(terms: &Terms, term: Term) -> impl Iterator<Item = &Rational> {
    let (parts, constant) = match terms.node(term) {
        Node::Number(value) => (&[][..], Some(value)),
        Node::Sum(parts, constant) => (&parts[..], Some(constant)),
        _ => (&[][..], None),
    };
    parts.iter().map(|part| &part.0).chain(constant)
}
