//! Makes functions of the threats of a loss: for each stratum, the inputs and the count.
//!
//! In a family, a state's count comes from the least round at which some threat applies, and then
//! from the first such threat. That threat leads to a lower round, or to an earlier threat.

use lra::Rational;

use crate::budget::{Budget, Stop};
use crate::engine::{Family, Loss, Stratum, Threat};
use crate::realize::variant::Board;
use crate::skolem::{Scope, Skolemized, eliminate, skolemize};
use crate::smt::Solver;
use crate::system::{Level, System};
use crate::term::{Model, Sort, Substitution, Term, Terms};

/// The first state of the loss, with inputs that attack it.
pub fn opening(
    terms: &mut Terms,
    system: &System,
    loss: &Loss,
    budget: &Budget,
) -> Result<Option<Model>, Stop> {
    let mut step = loss.start.clone();
    system.complete(&mut step);
    let Some(position) = loss.locate(terms, &mut step, loss.strata.len()) else {
        return Ok(None);
    };
    // The search's own inputs are often there already.
    if !step.holds(terms, position.attack) {
        let inputs = || system.inputs.iter().map(|input| input.term);
        let attack = Scope::new(inputs()).pin(terms, position.attack, &mut step);
        let mut solver = Solver::new(budget);
        if !solver.check(terms, &[attack])? {
            return Ok(None);
        }
        let mut chosen = solver.model(terms);
        inputs().for_each(|input| step.set(input, chosen.value(terms, input)));
    }
    Ok(Some(step))
}

/// A level for each stratum that a play can be in after its first step. `terms` extends the board's.
pub fn of(
    terms: &mut Terms,
    board: &Board,
    loss: &Loss,
    budget: &Budget,
) -> Result<Vec<Level>, Stop> {
    let mut leveller = Leveller {
        terms,
        board,
        inputs: board.system.inputs.iter().map(|i| i.term).collect(),
        budget,
    };
    let mut levels = Vec::new();
    for stratum in loss.strata.iter().filter(|s| s.states != Term::FALSE) {
        levels.extend(leveller.level(stratum)?);
    }
    Ok(levels)
}

struct Leveller<'a> {
    terms: &'a mut Terms,
    board: &'a Board,
    inputs: Vec<Term>,
    budget: &'a Budget,
}

impl Leveller<'_> {
    fn level(&mut self, stratum: &Stratum) -> Result<Option<Level>, Stop> {
        let mut best: Option<Level> = None;
        for (place, threat) in stratum.threats.iter().enumerate() {
            let mut offer = Level {
                states: threat.cube,
                count: self.terms.int(0),
                inputs: self.solve(threat.cube, threat.attack, &self.inputs.clone())?,
            };
            if let Some(family) = &stratum.family {
                let (applies, round) = self.least_round(family, threat)?;
                let mut at_round = Substitution::from_iter([(family.rounds, round)]);
                let [threats, place] = [stratum.threats.len(), place].map(|n| (n as i64).into());
                offer = Level {
                    states: applies,
                    count: self.terms.sum([(threats, round)], place, Sort::Int),
                    inputs: at_round.apply_all(self.terms, &offer.inputs),
                };
            }
            best = Some(match best {
                Some(best) => self.lower(best, offer),
                None => offer,
            });
        }
        Ok(best.map(|best| Level {
            states: stratum.states,
            ..best
        }))
    }

    /// Whichever applies with the lower count; `a` if they tie.
    fn lower(&mut self, a: Level, b: Level) -> Level {
        let terms = &mut *self.terms;
        let sooner = terms.lt(b.count, a.count);
        let sooner = terms.and([b.states, sooner]);
        let takes_b = terms.implies(a.states, sooner);
        let inputs = a.inputs.iter().zip(b.inputs);
        Level {
            inputs: inputs.map(|(&a, b)| terms.ite(takes_b, b, a)).collect(),
            count: terms.ite(takes_b, b.count, a.count),
            states: terms.or([a.states, b.states]),
        }
    }

    /// The states in which the threat applies at some round, and the least such round.
    fn least_round(&mut self, family: &Family, threat: &Threat) -> Result<(Term, Term), Stop> {
        let (terms, round) = (&mut *self.terms, family.rounds);
        let (zero, sooner) = (terms.int(0), terms.variable("sooner", Sort::Int));
        let limit = (family.limit.clone()).map(|n| terms.number(n - Rational::ONE, Sort::Int));
        let mut conditions = vec![threat.cube, terms.le(zero, round)];
        conditions.extend(limit.map(|limit| terms.le(round, limit)));
        let applies = terms.and(conditions);
        let beaten = [
            Substitution::from_iter([(round, sooner)]).apply(terms, applies),
            terms.lt(sooner, round),
        ];
        let beaten = terms.and(beaten);
        let beaten = eliminate(terms, &[sooner], beaten, self.budget)?;
        let least = [applies, terms.not(beaten)];
        let least = terms.and(least);
        let states = eliminate(terms, &[round], applies, self.budget)?;
        Ok((states, self.solve(states, least, &[round])?[0]))
    }

    /// Values of the variables that meet the goal in these states. The engine has promised that
    /// there are some; if it is wrong, these are arbitrary, and the proof fails.
    fn solve(&mut self, states: Term, goal: Term, variables: &[Term]) -> Result<Vec<Term>, Stop> {
        let terms = &mut *self.terms;
        let mut found = skolemize(terms, states, goal, variables, self.budget)?;
        if matches!(found, Skolemized::Invalid(_)) {
            let known = self.board.arena.known(terms, [states, goal]);
            let premise = terms.and(known.into_iter().chain([states]));
            found = skolemize(terms, premise, goal, variables, self.budget)?;
        }
        Ok(match found {
            Skolemized::Valid(functions) => functions,
            Skolemized::Invalid(mut point) => point.constants(terms, variables),
        })
    }
}
