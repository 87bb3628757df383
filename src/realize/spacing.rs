//! A variant in which the pulses on some delay lines are spaced, so that each line is a counter.
//!
//! A line of n Boolean memories has 2^n states, but if a pulse enters only once the last has left,
//! it has n + 1. The variant adds that spacing as a guarantee, so a win there is a win in the part.
//! It is won where the assumptions space the pulses, or where the component can.

use crate::arrange::Arrange;
use crate::system::{Memory, Requirement, Shrunk, System};
use crate::term::{Map, Set, Sort, Substitution, Term, Value};

/// Shorter lines are cheap as they are.
const MIN_LENGTH: usize = 8;
const MAX_WAYS: usize = 8;

/// Memories of which each copies the one before it, and which are empty at the start.
struct Line {
    stages: Vec<usize>,
    /// The value that is a pulse.
    pulse: bool,
}

/// How many such variants the part has.
pub fn ways(part: &mut System) -> usize {
    choices(lines(part).len()).len()
}

/// The sets of lines to try: all of them, each alone, and all but one.
fn choices(lines: usize) -> Vec<Vec<usize>> {
    let all: Vec<usize> = (0..lines).collect();
    let alone = all.iter().map(|&line| vec![line]);
    let but_one = (all.iter()).map(|line| all.iter().copied().filter(|l| l != line).collect());
    let mut ways: Vec<Vec<usize>> = Vec::new();
    for way in [all.clone()].into_iter().chain(alone).chain(but_one) {
        if ways.len() == MAX_WAYS {
            break;
        } else if !way.is_empty() && !ways.contains(&way) {
            ways.push(way);
        }
    }
    ways
}

/// The longest first.
fn lines(system: &mut System) -> Vec<Line> {
    if system.memories.len() < MIN_LENGTH {
        return Vec::new();
    }
    let read = system.read_at_start();
    let (terms, memories) = (&mut system.terms, &system.memories);
    let mut later = Substitution::from_iter([(system.first, Term::FALSE)]);
    let mut at_start = Substitution::default();
    for memory in memories {
        if let Some(Value::Bool(value)) = memory.initial {
            at_start.insert(memory.variable, Term::of_bool(value));
        }
    }
    let starts_empty = |memory: &Memory, pulse: bool| {
        !read.contains(&memory.variable) || memory.initial == Some(Value::Bool(!pulse))
    };
    let mut copies: Map<(Term, bool), usize> = Map::default();
    for (place, memory) in memories.iter().enumerate() {
        let second = at_start.apply(terms, memory.next);
        let pulse = second == Term::FALSE;
        if (pulse || second == Term::TRUE) && starts_empty(memory, pulse) {
            let source = later.apply(terms, memory.next);
            copies.entry((source, pulse)).or_insert(place);
        }
    }
    let mut lines = Vec::new();
    for pulse in [true, false] {
        let next = |&stage: &usize| copies.get(&(memories[stage].variable, pulse)).copied();
        let empty = (0..memories.len()).filter(|&place| starts_empty(&memories[place], pulse));
        let followers: Set<usize> = empty.clone().filter_map(|place| next(&place)).collect();
        for head in empty.filter(|place| !followers.contains(place)) {
            let stages: Vec<usize> = std::iter::successors(Some(head), next).collect();
            lines.push(Line { stages, pulse });
        }
    }
    lines.arrange_by_key(|line| std::cmp::Reverse(line.stages.len()));
    // One memory can begin a line of each kind.
    let mut taken = Set::default();
    lines.retain(|line| line.stages.len() >= MIN_LENGTH && taken.insert(line.stages[0]));
    lines
}

/// The variant in which the chosen lines are counters. A counter is the number of the stage that
/// holds the pulse, from 1, or else 0.
pub fn spaced(part: &System, way: usize) -> (System, Shrunk) {
    let (mut system, mut shrunk) = (part.clone(), Shrunk::default());
    let lines = lines(&mut system);
    let chosen = choices(lines.len()).swap_remove(way);
    let (mut counted, mut replaced) = (Substitution::default(), Set::default());
    let known = system.memories.len();
    for Line { stages, pulse } in chosen.into_iter().map(|line| &lines[line]) {
        let terms = &mut system.terms;
        let counter = terms.variable("stage", Sort::Int);
        for (&stage, number) in stages.iter().zip(1..) {
            let (variable, number) = (system.memories[stage].variable, terms.int(number));
            let here = terms.equal(counter, number);
            let value = terms.literal(here, *pulse);
            let same = terms.iff(variable, value);
            shrunk.facts.push(terms.or([system.first, same]));
            counted.insert(variable, value);
            replaced.insert(variable);
        }
        let enters = terms.literal(system.memories[stages[0]].next, *pulse);
        let [zero, one, last] = [0, 1, stages.len() as i64].map(|n| terms.int(n));
        let inside = [terms.le(one, counter), terms.lt(counter, last)];
        let (inside, moved) = (terms.and(inside), terms.add(counter, one));
        let (follows, crowds) = (terms.ite(inside, moved, zero), terms.and([enters, inside]));
        let (next, spaced) = (terms.ite(enters, one, follows), terms.not(crowds));
        system.guarantees.push(Requirement::unnamed(spaced));
        system.adopt([Memory::auxiliary(&system.terms, counter, next)]);
    }
    system.rewrite(&mut counted);
    shrunk.auxiliary = system.memories[known..].to_vec();
    (system.memories).retain(|memory| !replaced.contains(&memory.variable));
    (system, shrunk)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::implement::testing::compile;
    use crate::term::Model;

    /// Two lines of either kind, with some stages that break them, and guarantees that read any.
    fn contract(dice: &mut fastrand::Rng) -> String {
        let mut items = String::new();
        for (line, source) in [("a", "x"), ("b", "not y")] {
            let quiet = dice.bool();
            items += &format!("var {line}0: bool = {source};\n");
            for stage in 1..=20 {
                let start = match dice.u8(..40) {
                    0 => format!("{} ->", !quiet),
                    1 => String::new(),
                    _ => format!("{quiet} ->"),
                };
                items += &format!(
                    "var {line}{stage}: bool = {start} pre {line}{};\n",
                    stage - 1
                );
            }
            items += &format!("guarantee {line}20 or {line}{} = y;\n", dice.u8(..20));
        }
        format!("node imported n(x: bool) returns (y: bool);\n(*@contract\n{items}*)")
    }

    #[test]
    fn a_spaced_variant_is_the_part_for_as_long_as_the_pulses_are_spaced() {
        let mut steps = 0;
        for seed in 0..200 {
            let mut dice = fastrand::Rng::with_seed(seed);
            let mut part = compile(&contract(&mut dice));
            let Some(last) = ways(&mut part).checked_sub(1) else {
                continue;
            };
            let (variant, shrunk) = spaced(&part, dice.usize(..=last));
            let memories = || part.memories.iter().chain(&shrunk.auxiliary);
            let own: Vec<&Memory> = variant.memories.iter().collect();
            let start = |m: &Memory| m.initial.clone().unwrap_or(Value::Bool(dice.bool()));
            let state: Vec<Value> = memories().map(start).collect();
            let mut step: Model = memories().map(|m| m.variable).zip(state).collect();
            let (terms, spacing) = (&variant.terms, &variant.guarantees[2..]);
            for _ in 0..100 {
                let found = (0..20).any(|_| {
                    step.set(part.inputs[0].term, Value::Bool(dice.bool()));
                    step.set(part.outputs[0].term, Value::Bool(dice.bool()));
                    spacing.iter().all(|spaced| step.holds(terms, spaced.term))
                });
                if !found {
                    break;
                }
                assert!(
                    shrunk.facts.iter().all(|&f| step.holds(terms, f)),
                    "seed {seed}"
                );
                for (a, b) in part.guarantees.iter().zip(&variant.guarantees) {
                    assert_eq!(
                        step.holds(terms, a.term),
                        step.holds(terms, b.term),
                        "seed {seed}"
                    );
                }
                let mut next: Model = memories()
                    .map(|m| (m.variable, step.value(terms, m.next)))
                    .collect();
                for memory in &own {
                    let expected = next.value(terms, memory.variable);
                    assert_eq!(step.value(terms, memory.next), expected, "seed {seed}");
                }
                (step, steps) = (next, steps + 1);
            }
        }
        assert!(steps > 10_000, "{steps}");
    }
}
