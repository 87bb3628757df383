//! A variant in which some inputs follow a fixed schedule for a while, and then the game ends.
//!
//! A factor that only those inputs influence then has an exact value at each step, so its product
//! is linear, by cases on a step counter. A loss in the variant is a loss in the system.

use lra::Rational;

use super::{Wisher, factors, linearizers, products};
use crate::budget::{Budget, Stop};
use crate::engine::products::Side;
use crate::system::{Memory, Requirement, Shrunk, System};
use crate::term::{Model, Set, Sort, Substitution, Term, Terms, Value};

pub const SCHEDULES: usize = 6;
const STEPS: [i64; 2] = [24, 96];

pub fn scheduled(
    system: &System,
    way: usize,
    budget: &Budget,
) -> Result<Option<(System, Shrunk)>, Stop> {
    let mut system = system.clone();
    let inputs: Set<Term> = system.inputs.iter().map(|input| input.term).collect();
    let pinned = factors(&system, &inputs, way.is_multiple_of(2));
    let feeds = system.feeds();
    let open_start: Set<Term> = system.unguarded().iter().map(|m| m.variable).collect();
    let is_fixed = |terms: &Terms, factor: Term| {
        let varies = |&term: &Term| {
            terms.is_variable(term) && feeds.get(term).is_none() && !pinned.contains(&term)
        };
        !feeds
            .cone(terms, [factor], |_| true)
            .iter()
            .any(|term| varies(term) || open_start.contains(term))
    };
    let mut cases = Vec::new();
    for product in products(&system) {
        cases.extend(
            linearizers(&system.terms, product)
                .into_iter()
                .find(|&factor| is_fixed(&system.terms, factor))
                .map(|factor| (product, factor)),
        );
    }
    if cases.is_empty() || pinned.is_empty() && way >= STEPS.len() {
        return Ok(None);
    }
    let length = STEPS[usize::from(way == 1 && pinned.is_empty() || way + 1 == SCHEDULES)];
    let mut steps = simulate(&mut system, &pinned, way, length, budget)?;

    let clock = system.terms.variable("step", Sort::Int);
    let mut by_step = |terms: &mut Terms, term: Term, case: &dyn Fn(&mut Terms, Term) -> Term| {
        let mut later = None;
        for (number, step) in steps.iter_mut().enumerate().rev() {
            let (value, number) = (step.value(terms, term), terms.int(number as i64));
            let (value, now) = (
                terms.constant(&value, terms.sort(term)),
                terms.le(clock, number),
            );
            let value = case(terms, value);
            later = Some(later.map_or(value, |later| terms.ite(now, value, later)));
        }
        later.unwrap_or(term)
    };
    cases.sort_unstable();
    let remembered = system.memories.iter().map(|memory| memory.variable);
    let fixed: Vec<Term> = remembered.filter(|&m| is_fixed(&system.terms, m)).collect();
    let (terms, mut linear) = (&mut system.terms, Substitution::default());
    for (product, factor) in cases {
        let mut children = Vec::new();
        terms
            .node(product)
            .for_each_child(|child| children.push(child));
        let images = linear.apply_all(terms, &children);
        let image = |child: Term| images[usize::from(child != children[0])];
        let case = |terms: &mut Terms, value| {
            terms.rebuild(
                product,
                |child| if child == factor { value } else { image(child) },
            )
        };
        linear.insert(product, by_step(terms, factor, &case));
    }
    let mut schedule = Vec::new();
    for &input in &pinned {
        let value = by_step(terms, input, &|_, value| value);
        schedule.push(terms.equal(input, value));
    }
    let mut on_course = Vec::new();
    for memory in fixed {
        let value = by_step(terms, memory, &|_, value| value);
        on_course.push(terms.equal(memory, value));
    }
    let (one, end) = (terms.int(1), terms.int(steps.len() as i64));
    let (running, on_course) = (terms.lt(clock, end), terms.and(on_course));
    schedule.push(running);
    let facts = [terms.le(one, clock), terms.implies(running, on_course)];
    let facts = facts.map(|fact| terms.or([system.first, fact]));
    let next = terms.add(clock, one);
    let clock = Memory::auxiliary(terms, clock, next);
    system.rewrite(&mut linear);
    system
        .assumptions
        .extend(schedule.into_iter().map(Requirement::unnamed));
    system.adopt([clock.clone()]);
    let mut shrunk = system.shrink(budget)?;
    shrunk.facts.extend(facts);
    shrunk.auxiliary.push(clock);
    Ok(Some((system, shrunk)))
}

/// Runs the system on wishes for the pinned inputs. Only what they alone influence is meaningful.
fn simulate(
    system: &mut System,
    pinned: &[Term],
    way: usize,
    length: i64,
    budget: &Budget,
) -> Result<Vec<Model>, Stop> {
    let mut wisher = Wisher::new(system, Side::Environment, budget);
    let mut state: Vec<Value> = system.memories.iter().map(Memory::start).collect();
    let mut steps = Vec::new();
    for number in 0..length {
        budget.spend(10 * system.terms.count() as u64)?;
        let wish = |place: usize| -> Rational {
            let count = number + 1 + place as i64 * (way as i64 / 2);
            [
                count,
                if number % 2 == 0 { count } else { -count },
                -count * count,
            ][way / 2]
                .into()
        };
        let mut step = wisher
            .grant(&mut system.terms, pinned, wish)?
            .unwrap_or_default();
        system
            .memories
            .iter()
            .zip(state)
            .for_each(|(memory, value)| step.set(memory.variable, value));
        if number > 0 && system.has_exploded(&mut step) {
            break;
        }
        state = system
            .memories
            .iter()
            .map(|memory| step.value(&system.terms, memory.next))
            .collect();
        steps.push(step);
    }
    Ok(steps)
}
