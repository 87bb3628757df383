//! One step of a machine as doubles compute it, in exact terms with a variable for each error.

use super::bound::{Bound, within};
use super::magnitudes::{Magnitudes, at_most};
use super::rounder::{ROUNDING, Rounder, reach};
use super::slack;
use crate::budget::{Budget, Stop};
use crate::system::{Domain, Implementation, Interval, after, is_double};
use crate::term::{Bounds, Set, Sort, Substitution, Term, Terms};

/// An input may have been a fraction, whose two numbers and whose quotient were rounded.
const READING: f64 = 2.0 * ROUNDING;

/// All but `check` is over the contract's memories, the true inputs, and the errors.
pub struct Rounded {
    /// The check of the inputs for code in doubles, over inputs and registers.
    pub check: Term,
    pub variables: Vec<(String, Term)>,
    /// What is known of those.
    pub bounds: Term,
    pub accepted: Term,
    pub outputs: Vec<(String, Term)>,
    /// Gives the outputs their values, and the memories their next ones.
    pub played: Substitution,
    pub after: Substitution,
    /// Gives the registers their values without errors.
    pub truth: Substitution,
    /// For registers by their places: that the next value is as near the true one as this one is.
    pub relations: Vec<(usize, Term)>,
    /// The places of the registers whose errors add up without end.
    pub drifting: Vec<usize>,
    /// That the integers lie where the code relies on them to.
    pub in_range: Term,
}

impl Rounded {
    /// The registers that are `astray` may hold anything in their ranges.
    pub fn new(
        machine: &mut Implementation,
        magnitudes: &Magnitudes,
        astray: &[bool],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (mut truth, roots) = (machine.held(), machine.roots());
        let contract = &mut machine.contract;
        let mut rounder = Rounder::new(&mut contract.terms, budget);
        let size = |variable: Term, sort: Sort, range: &Interval| {
            match sort {
                Sort::Real => magnitudes.0.get(&variable).map(|limit| 2.0 * limit),
                _ => range.magnitude().map(|limit| limit.to_f64()),
            }
            .map_or(Bound::relative(variable), Bound::of)
        };
        let (mut in_range, mut limits, mut known) = (Vec::new(), Vec::new(), Vec::new());
        for (input, range) in contract.inputs.iter().zip(&machine.input_ranges) {
            let (sort, mut image) = (input.domain.sort(), input.term);
            let size = size(input.term, sort, range);
            match sort {
                Sort::Real => image = rounder.err(image, &input.name, size.times(READING).coarse()),
                _ => in_range.push(range.formula(rounder.terms, image)),
            }
            limits.extend(
                (magnitudes.0.get(&input.term))
                    .map(|&limit| at_most(rounder.terms, input.term, limit)),
            );
            rounder.bind(input.term, image, size);
        }
        // What the sizes of the variables are measured on, and the errors of the registers.
        let (mut measured, mut held) = (Substitution::default(), Vec::new());
        for (register, &is_astray) in machine.registers.iter().zip(astray) {
            let (sort, name) = (register.domain.sort(), format!("state.{}", register.name));
            let (mut size, mut image) = (
                size(register.variable, sort, &register.range),
                truth.apply(rounder.terms, register.variable),
            );
            let mut error = None;
            if is_astray {
                image = rounder.variable(&name, sort);
                match sort {
                    Sort::Real => size = Bound::relative(register.variable),
                    _ => known.push(register.range.formula(rounder.terms, image)),
                }
            }
            measured.insert(register.variable, image);
            if sort == Sort::Real && !is_astray {
                let is_exact = size.factors.is_empty() && is_double(register.initial.number());
                let start = if is_exact {
                    Bound::default()
                } else {
                    size.times(2.0 * READING).coarse()
                };
                image = rounder.err(image, &name, start);
                error = rounder.variables.last().map(|variable| variable.1);
            }
            held.push(error);
            rounder.bind(register.variable, image, size);
        }
        rounder.round(&roots)?;

        let outputs = contract.outputs.iter().zip(&machine.outputs);
        let mut played: Substitution = (outputs
            .clone()
            .map(|(o, value)| (o.term, rounder.images[value])))
        .collect();
        let outputs: Vec<_> = outputs
            .map(|(o, value)| (format!("doubles.{}", o.name), rounder.images[value]))
            .collect();
        for output in (contract.outputs.iter()).filter(|o| matches!(o.domain, Domain::Enum(_))) {
            let typed = output.domain.contains(rounder.terms, output.term);
            in_range.push(played.apply(rounder.terms, typed));
        }
        let mut after = after(rounder.terms, &contract.memories, &mut played);
        let (mut relations, mut gaps) = (Vec::new(), Vec::new());
        for (place, register) in machine.registers.iter().enumerate() {
            let (stored, meant) = (
                rounder.images[&register.next],
                after.apply(rounder.terms, register.meaning),
            );
            if register.domain.sort() == Sort::Int {
                in_range.push(register.range.formula(rounder.terms, stored));
            }
            match held[place] {
                Some(error) => gaps.push((place, error, rounder.terms.sub(stored, meant))),
                None if astray[place] => {}
                None => relations.push((place, rounder.terms.equal(stored, meant))),
            }
        }
        let mut drifting = rounder.settle(contract.first, &gaps)?;
        for &(place, error, gap) in &gaps {
            let (register, bound) = (&machine.registers[place], &rounder.errors[&error]);
            if magnitudes
                .0
                .get(&register.variable)
                .is_some_and(|&limit| bound.constant > limit)
            {
                drifting.push(place);
            }
            let (bound, meant) = (
                bound.term(rounder.terms),
                after.apply(rounder.terms, register.meaning),
            );
            let bound =
                Substitution::from_iter([(register.variable, meant)]).apply(rounder.terms, bound);
            relations.push((place, within(rounder.terms, gap, bound)));
        }

        let check = check(&mut rounder, machine.legal, limits);
        rounder.round(&[check])?;
        let Rounder {
            terms,
            images,
            errors,
            mut variables,
            ..
        } = rounder;
        let (accepted, in_range) = (images[&check], terms.and(in_range));
        let stated = (outputs.iter().map(|o| o.1)).chain(relations.iter().map(|r| r.1));
        let mut used: Set<Term> = terms
            .variables(stated.chain([accepted, in_range]))
            .into_iter()
            .collect();
        used.extend(
            variables
                .iter()
                .map(|v| v.1)
                .filter(|v| !errors.contains_key(v)),
        );
        variables.retain(|variable| used.contains(&variable.1));
        for (variable, bound) in variables
            .iter()
            .filter_map(|v| Some((v.1, errors.get(&v.1)?)))
        {
            let bound = bound.term(terms);
            let bound = measured.apply(terms, bound);
            known.push(within(terms, variable, bound));
        }
        Ok(Self {
            check,
            variables,
            bounds: terms.and(known),
            accepted,
            outputs,
            played,
            after,
            truth,
            relations,
            drifting,
            in_range,
        })
    }
}

/// The check for code in doubles: the inputs are nearly `legal`, and keep to the `limits`.
fn check(rounder: &mut Rounder, legal: Term, mut limits: Vec<Term>) -> Term {
    let (sums, errors, sizes) = (&rounder.sums, &rounder.errors, &rounder.sizes);
    let room = |terms: &mut Terms, atom: Term| {
        let error = reach(terms, sums[&atom], errors);
        // The moved bound is seldom a double, even where the old one was.
        let own = sizes[&atom].times(8.0 * ROUNDING).coarse();
        (!error.is_zero()).then(|| error.max(&own).times(4.0).coarse().term(terms))
    };
    let loose = slack::loosen(rounder.terms, legal, room);
    // The assumptions mostly bound an input more tightly already.
    let tested = Bounds::of(rounder.terms, &[loose]);
    limits.retain(|&limit| !tested.imply(&Bounds::of(rounder.terms, &[limit])));
    rounder.terms.and(limits.into_iter().chain([loose]))
}
