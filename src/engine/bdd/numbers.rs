//! Decides which numeric variables become words of bits, and finds their ranges.
//!
//! Variables that meet in a sum, a comparison or a memory form a class, and are treated alike. A
//! class that counts, in that a memory's next value is computed from a memory, needs bits. Any other
//! gets them if they are few, or if its variables are finite and compared with each other; the rest
//! are left to `encode/predicates.rs`.

use lra::Rational;
use petgraph::unionfind::UnionFind;

use super::clamp;
use super::game::{Role, Step};
use super::words::Coding;
use crate::budget::{Budget, Stop};
use crate::system::{Interval, Ranges, System};
use crate::term::{Map, Node, Set, Sort, Term, Terms};

/// A variable with more values is better known by the constants that it is compared with.
const FEW_VALUES: i64 = 32;
const MAX_MAGNITUDE: u64 = 1 << 32;

pub fn has_few_values(range: &Interval) -> bool {
    let bounds = range.low.as_ref().zip(range.high.as_ref());
    bounds.is_some_and(|(low, high)| high - low < FEW_VALUES.into())
}

/// Whether a real is remembered that differs from its own past by some amount, as a level or a speed
/// does. Comparisons of it would never come to an end.
pub fn has_drifting_real(part: &System) -> bool {
    let terms = &part.terms;
    let reals = (part.memories.iter()).filter(|memory| terms.sort(memory.variable) == Sort::Real);
    let nexts: Map<Term, Term> = reals.map(|m| (m.variable, m.next)).collect();
    let is_output = |term: Term| part.outputs.iter().any(|output| output.term == term);
    let operands = |sum: Term| match terms.node(sum) {
        Node::Sum(parts, _) => parts.iter().map(|part| part.1).collect(),
        _ => Vec::new(),
    };
    // The next value of a memory, or of one that is guarded by `->`.
    let next_of = |&operand: &Term| match *terms.node(operand) {
        Node::Ite(_, a, b) => nexts.get(&a).or(nexts.get(&b)).copied(),
        _ => nexts.get(&operand).copied(),
    };
    let adds_to_memory = |term: Term| operands(term).iter().any(|part| next_of(part).is_some());
    let is_step = |sum: Term| {
        let parts = operands(sum);
        let mut nexts = parts.iter().filter_map(next_of);
        nexts.any(|next| parts.contains(&next) && is_output(next))
    };
    // Only the sign of a step may matter, as in `y = pre y`.
    let steps_from_memory = |term: Term| match terms.node(term) {
        Node::Compare(_, form, bound) => {
            (operands(*form).len() > 2 || !bound.is_zero()) && is_step(*form)
        }
        Node::Ite(_, a, b) => is_step(*a) || is_step(*b),
        _ => false,
    };
    let mut stored = terms.ingredients(nexts.values().copied()).into_iter();
    !nexts.is_empty()
        && (stored.any(adds_to_memory)
            || (terms.subterms(part.requirements()).into_iter()).any(steps_from_memory))
}

#[derive(Default)]
struct Class {
    variables: Vec<Term>,
    has_reals: bool,
    counts: bool,
    /// Whether it is more than compared with constants.
    computes: bool,
    /// The greatest magnitudes of a constant, and of an offset in a sum.
    constant: Rational,
    offset: Rational,
}

/// None if some class counts beyond all bounds, as far as can be seen.
pub fn codings(
    terms: &mut Terms,
    roles: &Map<Term, Role>,
    initial: &[Term],
    steps: &[Step; 2],
    budget: &Budget,
) -> Result<Option<Vec<Coding>>, Stop> {
    if roles.keys().all(|&v| terms.sort(v) == Sort::Bool) {
        return Ok(Some(Vec::new()));
    }
    let memories = steps[1].next.iter().map(|memory| memory.0);
    let roots = steps.iter().flat_map(Step::roots).chain(memories);
    let all = terms.subterms(roots.chain(initial.iter().copied()));
    budget.spend(4 * all.len() as u64)?;
    let classes = classes(terms, &all, roles, steps);
    if classes.iter().any(|class| class.counts && class.has_reals) {
        return Ok(None);
    }
    let ranges = ranges(terms, &all, roles, initial, steps, budget)?;
    let mut codings = Vec::new();
    for class in classes.iter().filter(|class| !class.has_reals) {
        let ranges = || class.variables.iter().map(|variable| &ranges[variable]);
        let fits = |range: &Interval| {
            has_few_values(range) || class.computes && range.magnitude().is_some()
        };
        if !class.counts && !ranges().all(fits) {
            continue;
        }
        // A guess at a value beyond which no comparison can tell one from another.
        let others = ranges().filter_map(Interval::magnitude).max();
        let others = others.filter(|_| class.computes).unwrap_or_default();
        let far = &class.constant + &class.offset + others + Rational::ONE;
        let coding = |(&variable, range): (&Term, &Interval)| {
            let small =
                |bound: Rational| bound.to_i64().filter(|n| n.unsigned_abs() <= MAX_MAGNITUDE);
            let low = small(range.low.clone().unwrap_or(-&far))?;
            let high = small(range.high.clone().unwrap_or(far.clone()))?;
            let clamped = [range.low.is_none(), range.high.is_none()];
            (low <= high).then_some(Coding {
                variable,
                low,
                high,
                clamped,
            })
        };
        let coded: Option<Vec<_>> = class.variables.iter().zip(ranges()).map(coding).collect();
        match coded {
            Some(coded) => codings.extend(coded),
            None if class.counts => return Ok(None),
            None => {}
        }
    }
    Ok(clamp::is_exact(terms, &codings, initial, steps, budget)?.then_some(codings))
}

fn classes(terms: &Terms, all: &[Term], roles: &Map<Term, Role>, steps: &[Step; 2]) -> Vec<Class> {
    let varies = |term: Term| terms.sort(term) != Sort::Bool && terms.as_number(term).is_none();
    let nexts = || steps.iter().flat_map(|step| step.next.iter().copied());
    let (mut sets, mut remembering) = (UnionFind::new(terms.count()), Set::default());
    for &term in all.iter().filter(|&&term| varies(term)) {
        let mut remembers = roles.get(&term) == Some(&Role::Memory);
        terms.node(term).for_each_child(|child| {
            if varies(child) {
                sets.union(term.index(), child.index());
                remembers |= remembering.contains(&child);
            }
        });
        if remembers {
            remembering.insert(term);
        }
    }
    for (memory, next) in nexts().filter(|&(_, next)| varies(next)) {
        sets.union(memory.index(), next.index());
    }
    let stored: Set<Term> = terms
        .ingredients(nexts().map(|m| m.1))
        .into_iter()
        .collect();
    let mut classes = std::collections::BTreeMap::<usize, Class>::new();
    for &term in all {
        let (member, bound) = match terms.node(term) {
            Node::Compare(_, form, bound) => (*form, Some(bound)),
            _ if varies(term) => (term, None),
            _ => continue,
        };
        let class = classes.entry(sets.find_mut(member.index())).or_default();
        let mut note =
            |number: &Rational| class.constant = number.abs().max(class.constant.clone());
        bound.into_iter().for_each(&mut note);
        let node = terms.node(term);
        node.for_each_child(|child| terms.as_number(child).into_iter().for_each(&mut note));
        class.has_reals |= terms.sort(member) == Sort::Real;
        match node {
            Node::Variable(_) => class.variables.push(term),
            Node::Compare(..) | Node::Ite(..) => {}
            node => {
                class.counts |= stored.contains(&term) && remembering.contains(&term);
                class.computes |= !matches!(node, Node::Sum(parts, _) if parts.len() == 1);
                if let Node::Sum(_, offset) = node {
                    class.offset = offset.abs().max(class.offset.clone());
                }
            }
        }
    }
    classes.into_values().collect()
}

/// For each integer variable, where it lies whenever it is read, as long as the duties are kept.
fn ranges(
    terms: &mut Terms,
    all: &[Term],
    roles: &Map<Term, Role>,
    initial: &[Term],
    steps: &[Step; 2],
    budget: &Budget,
) -> Result<Map<Term, Interval>, Stop> {
    let mut thresholds = Vec::new();
    for &term in all {
        if let Node::Compare(_, _, bound) = terms.node(term) {
            thresholds.extend([bound - Rational::ONE, bound.clone(), bound + Rational::ONE]);
        }
        thresholds.extend(terms.as_number(term).cloned());
    }
    thresholds.retain(Rational::is_integer);
    thresholds.sort_unstable();
    thresholds.dedup();

    let integers = all
        .iter()
        .copied()
        .filter(|&t| terms.is_variable(t) && terms.sort(t) == Sort::Int);
    let mut ranges: Map<Term, Interval> = integers.map(|v| (v, Interval::EMPTY)).collect();
    let at_start = Ranges::implied(terms, initial);
    for (step, is_first) in steps.iter().zip([true, false]) {
        let legal = Ranges::implied(terms, &step.legal);
        let kept = Ranges::implied(terms, &[&step.legal[..], &step.duties].concat());
        for variable in terms.variables(step.roots()) {
            let known = match roles[&variable] {
                Role::Memory if is_first => &at_start,
                Role::Memory => continue,
                Role::Input => &legal,
                Role::Choice => &kept,
            };
            if let Some(range) = ranges.get_mut(&variable) {
                *range = range.hull(known.get(variable));
            }
        }
        let nexts = step.next.iter().filter(|m| ranges.contains_key(&m.0));
        let nexts: Vec<(Term, Term)> = nexts.copied().collect();
        let parts = terms.ingredients(nexts.iter().map(|memory| memory.1));
        let bounds: Vec<Interval> = parts
            .iter()
            .map(|&part| bound(terms, &kept, part))
            .collect();
        for round in 0.. {
            budget.spend(20 * parts.len() as u64)?;
            let mut now = Ranges::default();
            for (&part, bound) in parts.iter().zip(&bounds) {
                match ranges.get(&part) {
                    Some(range) => now.set(part, range.clone()),
                    None => now.evaluate(terms, part),
                }
                now.set(part, now.get(part).meet(bound));
            }
            let mut grew = false;
            for (memory, next) in &nexts {
                let (old, new) = (&ranges[memory], ranges[memory].hull(now.get(*next)));
                if !old.contains(&new) {
                    grew = true;
                    let new = if round < 2 {
                        new
                    } else {
                        new.widened(old, &thresholds)
                    };
                    ranges.insert(*memory, new);
                }
            }
            if is_first || !grew {
                break;
            }
        }
    }
    for range in ranges.values_mut() {
        *range = match range.is_empty() {
            true => Interval::point(Rational::ZERO),
            false => range.map(Rational::floor),
        };
    }
    Ok(ranges)
}

/// What is known of a term, or of the form under which comparisons know it.
fn bound(terms: &mut Terms, known: &Ranges, term: Term) -> Interval {
    let Node::Sum(parts, offset) = terms.node(term).clone() else {
        return known.get(term).clone();
    };
    let unit = parts
        .iter()
        .fold(Rational::ZERO, |unit, part| unit.gcd(&part.0));
    let unit = if parts[0].0.is_negative() {
        -unit
    } else {
        unit
    };
    let parts = parts.iter().map(|(factor, part)| (factor / &unit, *part));
    let form = terms.sum(parts, Rational::ZERO, terms.sort(term));
    known.get(form).scale(&unit).add(&Interval::point(offset))
}
