//! Replaces the flag of the first step by initial values, as `0 -> pre n + 1` is `pre n + 1` from -1.
//!
//! A register that is not read at the first step may start with anything. Invariant: the flag is
//! dropped from a term only if, on the initial values, the term is the same with it and without.

use lra::Rational;

use super::{nearby, rewrite};
use crate::budget::{Budget, Stop};
use crate::system::{Implementation, Interval, Register};
use crate::term::{ByTerm, Node, Set, Sort, Substitution, Term, Terms, Value};

/// The largest term, and the most combinations of values, that are searched.
const LARGEST: usize = 40;
const MOST_TRIES: usize = 32;

/// A longer initial value is not worth the flag: it might not fit the numbers of generated code.
const LONGEST_BITS: u64 = 32;

pub fn choose(machine: &mut Implementation, budget: &Budget) -> Result<(), Stop> {
    let (roots, first) = (machine.roots(), machine.contract.first);
    let corrected = machine.corrected().map(|place| machine.outputs[place]);
    let (terms, registers) = (&mut machine.contract.terms, &mut machine.registers);
    if registers.iter().all(|register| register.variable != first) {
        return Ok(());
    }
    let place: ByTerm<usize> = registers
        .iter()
        .map(|register| register.variable)
        .zip(0..)
        .collect();
    let mut at_first = Substitution::from_iter([(first, Term::TRUE)]);
    let early: Vec<Term> = roots
        .iter()
        .map(|&root| at_first.apply(terms, root))
        .collect();
    let mut settled: Set<Term> = terms.variables(early).into_iter().chain([first]).collect();

    let mut uses = terms.subterms(roots.iter().copied());
    uses.retain(|&term| {
        let mut direct = false;
        terms
            .node(term)
            .for_each_child(|child| direct |= terms.strip_not(child).0 == first);
        direct && terms.strip_not(term).0 != first
    });
    for &term in &uses {
        let mut read = nearby(terms, term, LARGEST + 1);
        let size = read.len();
        budget.spend(4 * size as u64)?;
        let offsets: Vec<Rational> = read
            .iter()
            .filter_map(|&part| offset(terms, part))
            .collect();
        read.retain(|part| place.contains_key(part) && *part != first);
        if size > LARGEST || read.iter().all(|variable| settled.contains(variable)) {
            continue;
        }
        let target = at_first.apply(terms, term);
        let options: Vec<Vec<Value>> = (read.iter())
            .map(|v| {
                options(
                    terms,
                    &registers[place[v]],
                    settled.contains(v),
                    target,
                    &offsets,
                )
            })
            .collect();
        let tries = options.iter().fold(1usize, |product, values| {
            product.saturating_mul(values.len())
        });
        for mut code in 0..tries.min(MOST_TRIES) {
            let mut pick = |values: &'_ Vec<Value>| {
                let digit = code % values.len();
                code /= values.len();
                values[digit].clone()
            };
            let values: Vec<Value> = options.iter().map(&mut pick).collect();
            let [with, without] = flags(terms, first, read.iter().copied().zip(&values))
                .map(|mut s| s.apply(terms, term));
            budget.spend(8 * size as u64)?;
            if with == without {
                read.iter()
                    .zip(values)
                    .for_each(|(variable, value)| registers[place[variable]].initial = value);
                settled.extend(read);
                break;
            }
        }
    }

    let [mut with, mut without] = flags(
        terms,
        first,
        registers.iter().map(|r| (r.variable, &r.initial)),
    );
    let (mut later, mut dropped) = (
        Substitution::from_iter([(first, Term::FALSE)]),
        Substitution::default(),
    );
    // A shield's test must stay one term, wherever it stands.
    let test = corrected.map(|corrected| terms.strip_not(corrected).0);
    let holders = terms.above(roots.iter().copied().filter(|_| test.is_some()), |t| {
        Some(t) == test
    });
    for term in uses.into_iter().chain(roots) {
        budget.poll(20)?;
        if !holders.contains(&term) && with.apply(terms, term) == without.apply(terms, term) {
            dropped.insert(term, later.apply(terms, term));
        }
    }
    machine.legal = dropped.apply(terms, machine.legal);
    rewrite(machine, &mut dropped);
    machine.sweep();
    Ok(())
}

/// The registers' values, with the flag set and with it clear.
fn flags<'a>(
    terms: &mut Terms,
    first: Term,
    values: impl Iterator<Item = (Term, &'a Value)>,
) -> [Substitution; 2] {
    let values: Substitution = values
        .map(|(v, value)| (v, terms.constant(value, terms.sort(v))))
        .collect();
    [Term::TRUE, Term::FALSE].map(|flag| {
        let mut substitution = values.clone();
        substitution.insert(first, flag);
        substitution
    })
}

fn offset(terms: &Terms, term: Term) -> Option<Rational> {
    match terms.node(term) {
        Node::Sum(_, constant) if !constant.is_zero() => Some(constant.clone()),
        _ => None,
    }
}

/// The initial values worth trying, so that a term comes out as `target`.
fn options(
    terms: &Terms,
    register: &Register,
    settled: bool,
    target: Term,
    offsets: &[Rational],
) -> Vec<Value> {
    let mut values = vec![register.initial.clone()];
    match register.domain.sort() {
        _ if settled => {}
        Sort::Bool => values.push(Value::Bool(!register.initial.is_true())),
        sort => {
            let (_, wanted) = terms.linear(target);
            let numbers = [wanted.clone()]
                .into_iter()
                .chain(offsets.iter().map(|offset| &wanted - offset));
            for value in numbers
                .filter(|number| sort == Sort::Real || number.is_integer())
                .filter(|number| number.bits() <= LONGEST_BITS)
                .map(Value::Number)
            {
                let typed =
                    Interval::of_domain(&register.domain).contains(&Interval::of_value(&value));
                if typed && !values.contains(&value) {
                    values.push(value);
                }
            }
        }
    }
    values
}
