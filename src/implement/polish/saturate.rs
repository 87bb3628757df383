//! Lets a counter forget what does not matter, so that it cannot overflow.
//!
//! The register then holds a function of the memory. Invariant: all that the machine computes is
//! the same from that function as from the memory, including the function's own next value.

use lra::Rational;

use super::{TASK, readers};
use crate::budget::Stop;
use crate::realize::proof::Prover;
use crate::system::{Implementation, Interval, Ranges};
use crate::term::{ByTerm, Map, Node, Set, Sort, Substitution, Term, Terms};

/// What is kept of a counter.
enum Encoding {
    Clamped(Interval),
    Modulo(Rational),
    /// Nothing, while the Boolean register of this index has this value.
    Unless(usize, bool),
}

/// A counter with its copies, and what reads them.
#[derive(Default)]
struct Uses {
    registers: Vec<usize>,
    /// Comparisons and remainders of their values.
    tests: Vec<Term>,
    /// Places among the machine's roots.
    roots: Vec<usize>,
}

pub fn counters(machine: &mut Implementation, prover: &mut Prover) -> Result<(), Stop> {
    let terms = &machine.contract.terms;
    let counts = |&index: &usize| {
        let register = &machine.registers[index];
        register.domain.sort() != Sort::Bool && register.range.magnitude().is_none() && {
            let parts = terms.ingredients([register.next]);
            parts.contains(&register.variable)
                && parts
                    .iter()
                    .any(|&part| matches!(terms.node(part), Node::Sum(..)))
        }
    };
    let counters: Vec<usize> = (0..machine.registers.len()).filter(counts).collect();
    if counters.is_empty() {
        return Ok(());
    }
    let mut roots = machine.roots();
    let readers = readers(terms, &terms.subterms(roots.iter().copied()));
    let mut places = Map::<Term, Vec<usize>>::default();
    roots
        .iter()
        .enumerate()
        .for_each(|(place, &root)| places.entry(root).or_default().push(place));
    let mut ranges = Ranges::default();
    machine
        .registers
        .iter()
        .for_each(|register| ranges.set(register.variable, register.range.clone()));
    for (input, range) in machine.contract.inputs.iter().zip(&machine.input_ranges) {
        ranges.set(input.term, range.clone());
    }
    let (budget, mut meanings) = (prover.budget.clone(), Map::default());
    let mut strict = super::premises(machine, &budget, false);
    for counter in counters {
        let uses = uses(machine, counter, &readers, &places);
        budget.spend(20 * (uses.tests.len() + uses.roots.len()) as u64)?;
        if uses
            .registers
            .iter()
            .any(|&index| meanings.contains_key(&machine.registers[index].variable))
        {
            continue;
        }
        for encoding in encodings(machine, counter, &uses, &ranges) {
            let attempt = || {
                encode(
                    machine,
                    [&mut *prover, &mut strict],
                    &uses,
                    &encoding,
                    &mut roots,
                    &mut meanings,
                )
            };
            if budget.within(TASK / 4, attempt)? == Some(true) {
                break;
            }
        }
    }
    Ok(())
}

fn uses(
    machine: &Implementation,
    counter: usize,
    readers: &ByTerm<Vec<Term>>,
    places: &Map<Term, Vec<usize>>,
) -> Uses {
    let (terms, mut uses) = (&machine.contract.terms, Uses::default());
    // A term is reached through values alone, or through a test.
    let (mut stack, mut seen) = (
        vec![(machine.registers[counter].variable, true)],
        Set::default(),
    );
    while let Some((term, by_value)) = stack.pop() {
        if !seen.insert((term, by_value)) {
            continue;
        }
        let tests = by_value && matches!(terms.node(term), Node::Compare(..) | Node::Mod(..));
        uses.tests.extend(tests.then_some(term));
        let by_value = by_value && !tests;
        for &place in places.get(&term).into_iter().flatten() {
            uses.roots.push(place);
            let index = place.wrapping_sub(machine.outputs.len());
            if let Some(copy) = machine.registers.get(index).filter(|_| by_value) {
                uses.registers.push(index);
                stack.push((copy.variable, true));
            }
        }
        stack.extend(
            readers
                .get(&term)
                .into_iter()
                .flatten()
                .map(|&reader| (reader, by_value)),
        );
    }
    uses.roots.sort_unstable();
    uses.roots.dedup();
    uses
}

/// The encodings that the tests suggest, the most usual first.
fn encodings(
    machine: &Implementation,
    counter: usize,
    uses: &Uses,
    ranges: &Ranges,
) -> Vec<Encoding> {
    let (terms, register) = (&machine.contract.terms, &machine.registers[counter]);
    let (mut span, mut period) = (Interval::EMPTY, Rational::ONE);
    for &test in &uses.tests {
        match terms.node(test) {
            Node::Compare(_, form, bound) => {
                let (parts, _) = terms.linear(*form);
                let others = parts.iter().filter_map(|(factor, part)| {
                    Some(factor.abs() * ranges.get(*part).magnitude()?)
                });
                let slack = others.fold(Rational::ZERO, |sum, other| sum + other);
                let reach = if parts.len() == 1 {
                    bound.clone()
                } else {
                    bound.abs() + slack
                };
                span = span.hull(&Interval::new(
                    if parts.len() == 1 {
                        reach.clone()
                    } else {
                        -&reach
                    },
                    reach,
                ));
            }
            Node::Mod(_, divisor) => {
                period = period.lcm(terms.as_number(*divisor).unwrap_or(&Rational::ONE))
            }
            _ => {}
        }
    }
    let mut encodings = Vec::new();
    let whole = uses
        .registers
        .iter()
        .all(|&index| machine.registers[index].domain.sort() == Sort::Int);
    if whole && !period.is_one() {
        encodings.push(Encoding::Modulo(period));
    }
    let offsets = terms
        .ingredients([register.next])
        .into_iter()
        .map(|part| terms.linear(part).1.abs().ceil());
    let margins = [
        Rational::ONE,
        offsets.fold(Rational::ONE, |sum, offset| sum + offset),
    ];
    for margin in margins.iter().filter(|_| !span.is_empty()) {
        let low = span
            .low
            .as_ref()
            .filter(|_| register.range.low.is_none())
            .map(|low| low.floor() - margin);
        let high = span
            .high
            .as_ref()
            .filter(|_| register.range.high.is_none())
            .map(|high| high.ceil() + margin);
        encodings.push(Encoding::Clamped(Interval { low, high }));
    }
    let stores = uses
        .roots
        .iter()
        .map(|place| place.wrapping_sub(machine.outputs.len()));
    let latches = stores.filter(|&index| {
        machine
            .registers
            .get(index)
            .is_some_and(|r| r.domain.sort() == Sort::Bool)
    });
    encodings.extend(
        latches
            .take(2)
            .flat_map(|latch| [true, false].map(|value| Encoding::Unless(latch, value))),
    );
    encodings
}

/// Tries an encoding. The second prover does not know that the inputs are legal.
fn encode(
    machine: &mut Implementation,
    provers: [&mut Prover; 2],
    uses: &Uses,
    encoding: &Encoding,
    roots: &mut [Term],
    meanings: &mut Map<Term, Term>,
) -> Result<bool, Stop> {
    let (terms, registers) = (&mut machine.contract.terms, &mut machine.registers);
    let (latch, next_latch) = match *encoding {
        Encoding::Unless(index, _) => (registers[index].meaning, registers[index].next),
        _ => (Term::FALSE, Term::FALSE),
    };
    let (mut encoded, mut stored) = (Substitution::default(), Map::default());
    for variable in terms.variables(uses.roots.iter().map(|&place| roots[place])) {
        encoded.insert(variable, *meanings.get(&variable).unwrap_or(&variable));
    }
    for &index in &uses.registers {
        let register = &registers[index];
        encoded.insert(
            register.variable,
            encoding.apply(terms, register.variable, latch),
        );
        stored.insert(
            machine.outputs.len() + index,
            encoding.apply(terms, register.next, next_latch),
        );
    }
    for &place in &uses.roots {
        let exact = *stored.get(&place).unwrap_or(&roots[place]);
        let coarse = encoded.apply(terms, exact);
        let same = terms.equal(coarse, exact);
        let goal = terms.or([machine.contract.first, same]);
        if !provers[usize::from(place == roots.len() - 1)].suffices(terms, goal)? {
            return Ok(false);
        }
    }
    for &index in &uses.registers {
        let (register, place) = (&mut registers[index], machine.outputs.len() + index);
        machine.names.push((register.next, register.name.clone()));
        register.meaning = encoded.apply(terms, register.variable);
        (register.next, roots[place]) = (stored[&place], stored[&place]);
        register.range = Interval::ALL;
        meanings.insert(register.variable, register.meaning);
    }
    Ok(true)
}

impl Encoding {
    fn apply(&self, terms: &mut Terms, value: Term, latch: Term) -> Term {
        let sort = terms.sort(value);
        match self {
            Self::Modulo(period) => {
                let period = terms.number(period.clone(), sort);
                terms.modulo(value, period)
            }
            Self::Unless(_, idle) => {
                let (idle, zero) = (
                    terms.literal(latch, *idle),
                    terms.number(Rational::ZERO, sort),
                );
                terms.ite(idle, zero, value)
            }
            Self::Clamped(range) => {
                let mut clamped = value;
                for (end, upper) in [(&range.low, false), (&range.high, true)] {
                    if let Some(end) = end.clone().map(|end| terms.number(end, sort)) {
                        let beyond = if upper {
                            terms.lt(end, value)
                        } else {
                            terms.lt(value, end)
                        };
                        clamped = terms.ite(beyond, end, clamped);
                    }
                }
                clamped
            }
        }
    }
}
