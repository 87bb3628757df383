//! Acceleration: takes any number of strata in one step, so that a timer's bound costs nothing.
//!
//! When cubes come back with their constants shifted by equal strides, the guess is that they go on
//! doing so. The number of rounds becomes a variable, and one search proves the step from n rounds
//! to n + 1, for every n below some limit. By induction, all those cubes are lost.

use lra::Rational;

use super::region::{Cube, Region};
use crate::budget::Stop;
use crate::engine::arena::Arena;
use crate::engine::least::least;
use crate::engine::threat::{Threat, as_bounds};
use crate::engine::{Family, Stratum};
use crate::skolem::{Aim, Scope, projections};
use crate::term::{Node, Relation, Sort, Term, Terms};

const MAX_PERIOD: usize = 8;
const MAX_THREATS: usize = 64;
/// A family of fewer rounds is not worth the loss of exact distances.
const MIN_ROUNDS: i64 = 3;
const PROOF_EFFORT: u64 = 20_000_000;

/// Cubes of the last `period` strata, the oldest first.
pub struct Proposal {
    period: usize,
    members: Vec<Member>,
}

struct Member {
    /// Each literal, with what a round adds to its constant.
    literals: Vec<(Term, Rational)>,
    /// How many strata before the last it is.
    age: usize,
}

/// A literal without its constant.
type Shape = (Term, bool, Option<Relation>);

fn dissect(terms: &Terms, cube: &Cube) -> (Vec<Shape>, Vec<(Rational, Term)>) {
    let mut parts: Vec<(Shape, (Rational, Term))> = (cube.literals.iter())
        .map(|&literal| {
            let (atom, positive) = terms.strip_not(literal);
            match terms.node(atom) {
                Node::Compare(relation, side, bound) => {
                    ((*side, positive, Some(*relation)), (bound.clone(), literal))
                }
                _ => ((atom, positive, None), (Rational::ZERO, literal)),
            }
        })
        .collect();
    parts.sort();
    parts.into_iter().unzip()
}

pub fn propose(terms: &Terms, region: &Region) -> Vec<Proposal> {
    let numeric =
        |&literal: &Term| matches!(terms.node(terms.strip_not(literal).0), Node::Compare(..));
    if !region
        .stratum_cubes(0)
        .iter()
        .any(|cube| cube.literals.iter().any(numeric))
    {
        return Vec::new();
    }
    let strata: Vec<Vec<_>> = (0..3 * MAX_PERIOD)
        .map(|age| {
            region
                .stratum_cubes(age)
                .iter()
                .map(|cube| dissect(terms, cube))
                .collect()
        })
        .collect();
    let member = |period: usize, age: usize, (shape, now): &(Vec<Shape>, Vec<(Rational, Term)>)| {
        let alike = |rounds: usize| {
            strata[age + rounds * period]
                .iter()
                .filter(|other| other.0 == *shape)
        };
        let strides = |later: &[(Rational, Term)], earlier: &[(Rational, Term)]| -> Vec<Rational> {
            later
                .iter()
                .zip(earlier)
                .map(|(a, b)| &a.0 - &b.0)
                .collect()
        };
        alike(1).find_map(|(_, before)| {
            let stride = strides(now, before);
            let steady = alike(2).any(|(_, oldest)| strides(before, oldest) == stride);
            let literals = || now.iter().map(|part| part.1).zip(stride.clone()).collect();
            (steady && stride.iter().any(|s| !s.is_zero())).then(|| Member {
                literals: literals(),
                age,
            })
        })
    };
    let proposal = |period: usize| {
        let cubes = (0..period)
            .rev()
            .flat_map(|age| strata[age].iter().map(move |cube| (age, cube)));
        let members: Vec<Member> = cubes
            .filter_map(|(age, cube)| member(period, age, cube))
            .collect();
        (0..period)
            .all(|age| members.iter().any(|m| m.age == age))
            .then_some(Proposal { period, members })
    };
    (1..=MAX_PERIOD).filter_map(proposal).take(3).collect()
}

/// A stratum, with its cubes.
type Proved = (Stratum, Vec<Vec<Term>>);

/// The first proposal that holds.
pub fn prove(
    terms: &mut Terms,
    arena: &mut Arena,
    region: &Region,
    proposals: Vec<Proposal>,
) -> Result<Option<Proved>, Stop> {
    let budget = arena.budget.clone();
    // A guess that fails must cost little beside the strata that it was to spare.
    let effort = PROOF_EFFORT.min(300_000 + budget.spent() / 4);
    for proposal in proposals {
        if let Some(Some(found)) =
            budget.within(effort, || prove_one(terms, arena, region, proposal))?
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn prove_one(
    terms: &mut Terms,
    arena: &mut Arena,
    region: &Region,
    Proposal {
        period,
        mut members,
    }: Proposal,
) -> Result<Option<Proved>, Stop> {
    let rounds = terms.variable("rounds", Sort::Int);
    let (zero, one) = (terms.int(0), terms.int(1));
    let (counted, one_more) = (terms.le(zero, rounds), terms.add(rounds, one));
    let lost: Vec<Term> = region
        .active()
        .into_iter()
        .map(|id| region.cubes[id].term)
        .collect();
    while !members.is_empty() {
        let swept = sweep(terms, arena, &members, Some(rounds))?;
        let swept: Vec<Term> = swept.into_iter().map(|cube| terms.and(cube)).collect();
        let (mut threats, mut limits) = (Vec::new(), Vec::new());
        for member in &members {
            let mut targets = [&lost[..], &swept].concat();
            for older in members.iter().filter(|other| other.age > member.age) {
                let cube = older.at(terms, one_more);
                targets.push(terms.and(cube));
            }
            let mut premise: Vec<Term> = targets.iter().map(|&target| terms.not(target)).collect();
            premise.extend(member.at(terms, one_more).into_iter().chain([counted]));
            let mut search = arena.search(terms, &targets, &premise);
            for _ in 0..MAX_THREATS {
                let Some(mut gap) = search.gap(terms, &[])? else {
                    break;
                };
                let threat = Threat::new(terms, arena, &mut search, &mut gap)?;
                premise.push(terms.not(threat.cube));
                search.assume(terms.not(threat.cube));
                threats.push(threat);
            }
            let mut unproved = arena.solver(terms, &premise, &[]);
            limits.push(least(terms, &mut unproved, rounds)?);
        }
        let lasts =
            |limit: &Option<Rational>| limit.as_ref().is_none_or(|l| *l >= MIN_ROUNDS.into());
        if !limits.iter().all(lasts) {
            let mut lasting = limits.iter().map(lasts);
            members.retain(|_| lasting.next() == Some(true));
            continue;
        }
        let limit = limits.into_iter().flatten().min();
        let mut cubes = Vec::new();
        let last = limit.clone().map(|limit| terms.number(limit, Sort::Int));
        for cube in sweep(terms, arena, &members, last)? {
            cubes.push(as_bounds(terms, &cube));
        }
        let states: Vec<Term> = cubes.iter().map(|cube| terms.and(cube.clone())).collect();
        let family = Family {
            rounds,
            within: terms.or(swept),
            period,
            limit,
        };
        return Ok(Some((
            Stratum {
                threats,
                states: terms.or(states),
                family: Some(family),
                defence: None,
            },
            cubes,
        )));
    }
    Ok(None)
}

/// Cubes that hold the members at every number of rounds from 0 to `last`.
fn sweep(
    terms: &mut Terms,
    arena: &Arena,
    members: &[Member],
    last: Option<Term>,
) -> Result<Vec<Vec<Term>>, Stop> {
    let mut cubes = Vec::new();
    for member in members {
        if member.only_grows(terms) {
            let steady = member.literals.iter().filter(|literal| literal.1.is_zero());
            cubes.push(last.map_or_else(
                || steady.map(|literal| literal.0).collect(),
                |last| member.at(terms, last),
            ));
            continue;
        }
        let (round, zero) = (terms.variable("round", Sort::Int), terms.int(0));
        let mut conjuncts = member.at(terms, round);
        conjuncts.push(terms.le(zero, round));
        conjuncts.extend(last.map(|last| terms.le(round, last)));
        let formula = terms.and(conjuncts);
        cubes.extend(projections(
            terms,
            &mut Scope::new([round]),
            formula,
            Aim::Atoms,
            &arena.budget,
        )?);
    }
    Ok(cubes)
}

impl Member {
    fn at(&self, terms: &mut Terms, rounds: Term) -> Vec<Term> {
        let shift = |(literal, stride): &(Term, Rational)| {
            let (atom, positive) = terms.strip_not(*literal);
            let Node::Compare(relation, side, bound) = terms.node(atom).clone() else {
                return *literal;
            };
            let atom = terms.compare(relation, [(Rational::ONE, side), (-stride, rounds)], bound);
            terms.literal(atom, positive)
        };
        self.literals.iter().map(shift).collect()
    }

    /// Whether each round holds the one before.
    fn only_grows(&self, terms: &Terms) -> bool {
        self.literals.iter().all(|(literal, stride)| {
            let (atom, upper) = terms.strip_not(*literal);
            let bounds = !matches!(terms.node(atom), Node::Compare(Relation::Eq, ..));
            stride.is_zero() || bounds && stride.is_positive() == upper
        })
    }
}
