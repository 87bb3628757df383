//! Solves for existential variables before any search.
//!
//! Each step rewrites a variable as a term over the others, and loses no value of the free
//! variables for which the conjuncts can hold. For a *kept* variable it loses no solution at all.
//! There are three kinds of step, tried in this order:
//!
//! - a definition, `y = e`, is substituted;
//! - cases such as `c => y = e` give `y = if c then e else y'`, which makes even a constant
//!   witness for `y'` a general one for `y`;
//! - a variable that nothing else constrains is eliminated with its cases.
//!
//! [`wide`] has two more for a variable that stands in many pieces.

mod wide;

use std::collections::VecDeque;

use lra::Rational;

use super::{Scope, pieces};
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Map, Node, Relation, Set, Shortcuts, Sort, Substitution, Term, Terms};

/// A conjunct with more existential variables is left to the search, which keeps this pass linear.
const MAX_SUPPORT: usize = 48;
/// The cofactors of a Boolean are joined only if they are this small, as they double a formula.
const MAX_COFACTOR: usize = 48;
/// Substituting and splitting by turns can multiply the pieces without end. Beyond this many new
/// ones, and as many for each piece at the start, conditions are no longer pushed inward.
const SPARE_PIECES: usize = 2000;
const GROWTH: usize = 8;
const TOTALITY_EFFORT: u64 = 20_000;

pub struct Reduced {
    /// The existential variables that are left.
    pub choices: Vec<Term>,
    pub conjuncts: Vec<Term>,
    /// Rewrites the original variables as terms over the choices.
    pub solution: Substitution,
    /// Each choice that is new, with an original variable whose value in any solution it can take.
    pub origins: Map<Term, Term>,
}

/// The existential variables in the `observers` are kept.
pub fn reduce(
    terms: &mut Terms,
    existentials: &[Term],
    conjuncts: &[Term],
    observers: &[Term],
    budget: &Budget,
) -> Result<Reduced, Stop> {
    let mut scope = Scope::new(existentials.iter().copied());
    let observed =
        terms.subterms_where(observers.iter().copied(), |term| scope.depends(terms, term));
    let mut reducer = Reducer {
        terms,
        budget,
        scope,
        shortcuts: Shortcuts::default(),
        spare: usize::MAX,
        kept: observed.into_iter().collect(),
        pieces: Vec::new(),
        seen: Set::default(),
        occurrences: Map::default(),
        unexamined: VecDeque::new(),
        variables: existentials.to_vec(),
        touched: existentials.iter().copied().collect(),
        waiting: existentials.iter().copied().collect(),
        steps: Vec::new(),
        solved: Set::default(),
        fresh: Set::default(),
        origins: Map::default(),
    };
    for &conjunct in conjuncts {
        reducer.add(conjunct)?;
    }
    reducer.spare = SPARE_PIECES + GROWTH * reducer.pieces.len();
    reducer.run()?;
    reducer.finish()
}

#[derive(Clone)]
struct Piece {
    term: Term,
    support: Vec<Term>,
    /// How many of its subterms are not free.
    size: u64,
}

/// Where `condition` holds, a variable must be `value`, and the pieces ask for just `residue`.
struct Forcing {
    condition: Term,
    value: Term,
    residue: Term,
}

struct Reducer<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    scope: Scope,
    shortcuts: Shortcuts,
    /// How many more pieces splitting may add.
    spare: usize,
    kept: Set<Term>,
    pieces: Vec<Option<Piece>>,
    seen: Set<Term>,
    occurrences: Map<Term, Vec<usize>>,
    /// Pieces that may be definitions.
    unexamined: VecDeque<usize>,
    variables: Vec<Term>,
    /// Variables whose pieces have changed, as a queue and as a set.
    touched: VecDeque<Term>,
    waiting: Set<Term>,
    steps: Vec<(Term, Term)>,
    solved: Set<Term>,
    /// The `y'` of the second kind of step, which do not take that step again.
    fresh: Set<Term>,
    origins: Map<Term, Term>,
}

impl Reducer<'_> {
    fn add(&mut self, formula: Term) -> Result<(), Stop> {
        let found = match self.spare {
            0 => self.terms.conjuncts([formula]),
            _ => pieces(
                self.terms,
                &mut self.scope,
                &mut self.shortcuts,
                formula,
                self.budget,
            )?,
        };
        self.spare = self.spare.saturating_sub(found.len().saturating_sub(1));
        for term in found {
            if !self.seen.insert(term) {
                continue;
            }
            let mut support = self.scope.inside(self.terms, term);
            let size = support.len() as u64;
            self.budget.spend(4 + 2 * size)?;
            support.retain(|&term| self.terms.is_variable(term));
            if support.len() > MAX_SUPPORT {
                self.kept.extend(&support);
            } else {
                self.unexamined.push_back(self.pieces.len());
                for &variable in &support {
                    self.occurrences
                        .entry(variable)
                        .or_default()
                        .push(self.pieces.len());
                    if self.waiting.insert(variable) {
                        self.touched.push_back(variable);
                    }
                }
            }
            self.pieces.push(Some(Piece {
                term,
                support,
                size,
            }));
        }
        Ok(())
    }

    fn run(&mut self) -> Result<(), Stop> {
        loop {
            self.budget.spend(50)?;
            if let Some(place) = self.unexamined.pop_front() {
                self.try_definition(place)?;
            } else if let Some(variable) = self.touched.pop_front() {
                self.waiting.remove(&variable);
                self.try_cases(variable)?;
            } else {
                return Ok(());
            }
        }
    }

    fn try_definition(&mut self, place: usize) -> Result<(), Stop> {
        let Some(Piece { term, support, .. }) = self.pieces[place].clone() else {
            return Ok(());
        };
        let mut candidates = support.into_iter().rev();
        if let Some((variable, value)) = candidates.find_map(|v| Some((v, self.solve(term, v)?))) {
            self.assign(variable, value, &[place], Term::TRUE)?;
        }
        Ok(())
    }

    fn holds(&mut self, term: Term, variable: Term) -> bool {
        self.scope.support(self.terms, term).contains(&variable)
    }

    /// `e`, if the literal says `variable = e`.
    fn solve(&mut self, literal: Term, variable: Term) -> Option<Term> {
        let (atom, positive) = self.terms.strip_not(literal);
        let value = match self.terms.node(atom).clone() {
            _ if atom == variable => Term::of_bool(positive),
            Node::Iff(a, b) if a == variable => self.terms.literal(b, positive),
            Node::Iff(a, b) if b == variable => self.terms.literal(a, positive),
            Node::Compare(Relation::Eq, form, bound) if positive => {
                return Some(self.isolate(form, bound, variable)?.1);
            }
            _ => return None,
        };
        (!self.holds(value, variable)).then_some(value)
    }

    /// The variable's coefficient in a form, and its value where the form equals the bound.
    fn isolate(&mut self, form: Term, bound: Rational, variable: Term) -> Option<(Rational, Term)> {
        let (mut parts, _) = self.terms.linear(form);
        let (factor, _) = parts.remove(parts.iter().position(|part| part.1 == variable)?);
        let sort = self.terms.sort(variable);
        if sort == Sort::Int && !(factor.abs().is_one() && self.terms.sort(form) == sort) {
            return None;
        }
        let moved = parts
            .into_iter()
            .map(|(other, term)| (-other / &factor, term));
        let value = self.terms.sum(moved, bound / &factor, sort);
        (!self.holds(value, variable)).then_some((factor, value))
    }

    /// A new existential variable with the name and the sort of another.
    fn namesake(&mut self, variable: Term) -> Term {
        let name = self.terms.name(variable).to_owned();
        let namesake = self.terms.variable(&name, self.terms.sort(variable));
        self.scope.bind(namesake);
        self.variables.push(namesake);
        let origin = *self.origins.get(&variable).unwrap_or(&variable);
        self.origins.insert(namesake, origin);
        namesake
    }

    fn live(&mut self, variable: Term) -> Vec<(usize, Piece)> {
        let places = self.occurrences.entry(variable).or_default();
        places.retain(|&place| self.pieces[place].is_some());
        places
            .iter()
            .filter_map(|&place| Some((place, self.pieces[place].clone()?)))
            .collect()
    }

    fn try_cases(&mut self, variable: Term) -> Result<(), Stop> {
        let bucket = self.live(variable);
        self.budget.spend(20 * bucket.len() as u64)?;
        if self.try_extreme(variable, &bucket)? {
            return Ok(());
        }
        let unary: Vec<_> = bucket
            .iter()
            .filter(|(_, piece)| piece.support.len() == 1)
            .cloned()
            .collect();
        let attempts = [
            (&bucket, unary.len() < bucket.len()),
            (&unary, !unary.is_empty()),
        ];
        for (pieces, _) in attempts.into_iter().filter(|attempt| attempt.1) {
            let Some((used, forcing)) = self.forcing(variable, pieces)? else {
                continue;
            };
            let Forcing {
                condition,
                value,
                residue,
            } = forcing;
            let private = used.len() == bucket.len() && !self.kept.contains(&variable);
            if private || self.is_total(condition)? {
                return self.assign(variable, value, &used, residue);
            } else if pieces.len() == unary.len() && !self.fresh.contains(&variable) {
                let rest = self.namesake(variable);
                self.fresh.insert(rest);
                let value = self.terms.ite(condition, value, rest);
                return self.assign(variable, value, &used, residue);
            }
        }
        self.try_classes(variable, &bucket)
    }

    fn is_total(&mut self, condition: Term) -> Result<bool, Stop> {
        if condition == Term::TRUE || self.terms.is_variable(self.terms.strip_not(condition).0) {
            return Ok(condition == Term::TRUE);
        }
        let uncovered = [self.terms.not(condition)];
        let check = || Solver::new(self.budget).check(self.terms, &uncovered);
        Ok(self.budget.within(TOTALITY_EFFORT, check)? == Some(false))
    }

    /// What some of the pieces force the variable to be, and which pieces those are.
    fn forcing(
        &mut self,
        variable: Term,
        pieces: &[(usize, Piece)],
    ) -> Result<Option<(Vec<usize>, Forcing)>, Stop> {
        if self.terms.sort(variable) == Sort::Bool {
            let places = || pieces.iter().map(|piece| piece.0).collect();
            return Ok(self
                .cofactors(variable, pieces)?
                .map(|forcing| (places(), forcing)));
        }
        let (mut used, mut cases) = (Vec::new(), Vec::new());
        for (place, piece) in pieces {
            self.budget.spend(piece.size)?;
            if let Some(case) = self.case(variable, piece.term) {
                used.push(*place);
                cases.push(case);
            }
        }
        let Some((last, earlier)) = cases.split_last() else {
            return Ok(None);
        };
        let terms = &mut *self.terms;
        let value = earlier
            .iter()
            .rev()
            .fold(last.1, |rest, case| terms.ite(case.0, case.1, rest));
        let overlapping =
            if earlier.is_empty() || terms.are_exclusive(cases.iter().map(|case| case.0)) {
                &[]
            } else {
                &cases[1..]
            };
        let agreements: Vec<Term> = (overlapping.iter())
            .map(|&(condition, other)| {
                let same = terms.equal(value, other);
                terms.implies(condition, same)
            })
            .collect();
        let condition = terms.any_of(cases.iter().map(|case| case.0).collect());
        Ok(Some((
            used,
            Forcing {
                condition,
                value,
                residue: terms.and(agreements),
            },
        )))
    }

    /// `(c, e)`, if the piece says `c => variable = e`.
    fn case(&mut self, variable: Term, piece: Term) -> Option<(Term, Term)> {
        let negation = self.terms.not(piece);
        let (own, conditions): (Vec<Term>, Vec<Term>) = self
            .terms
            .conjuncts([negation])
            .into_iter()
            .partition(|&term| self.holds(term, variable));
        let [only] = own[..] else { return None };
        let literal = self.terms.not(only);
        Some((self.terms.and(conditions), self.solve(literal, variable)?))
    }

    fn cofactors(
        &mut self,
        variable: Term,
        pieces: &[(usize, Piece)],
    ) -> Result<Option<Forcing>, Stop> {
        let all = self.terms.and(pieces.iter().map(|piece| piece.1.term));
        let [if_false, if_true] = [Term::FALSE, Term::TRUE]
            .map(|value| self.scope.substitute(self.terms, all, [(variable, value)]));
        self.budget
            .spend(pieces.iter().map(|piece| 2 * piece.1.size).sum())?;
        if if_false == Term::TRUE || if_true == Term::TRUE {
            let other = self.terms.and([if_false, if_true]);
            let value = Term::of_bool(if_false != Term::TRUE);
            return Ok(Some(Forcing {
                condition: self.terms.not(other),
                value,
                residue: Term::TRUE,
            }));
        }
        let mut residue = self.terms.or([if_false, if_true]);
        if self.scope.inside(self.terms, residue).len() > MAX_COFACTOR {
            return Ok(None);
        }
        if pieces.len() > MAX_COFACTOR && self.shortcuts.finds_any(self.terms, if_true) {
            // In a table, no row that asks for true meets one that asks for false.
            let rows = self.terms.conjuncts([if_false]);
            let is_apart = |row| {
                let clause = self.terms.or([row, if_true]);
                self.shortcuts.simplify(self.terms, clause) == Term::TRUE
            };
            if rows.into_iter().all(is_apart) {
                residue = Term::TRUE;
            }
        }
        let either = self.terms.and([if_false, if_true]);
        Ok(Some(Forcing {
            condition: self.terms.not(either),
            value: self.terms.not(if_false),
            residue,
        }))
    }

    /// Replaces the variable everywhere, and the `used` pieces by the residue.
    fn assign(
        &mut self,
        variable: Term,
        value: Term,
        used: &[usize],
        residue: Term,
    ) -> Result<(), Stop> {
        if self.kept.contains(&variable) {
            self.kept.extend(self.scope.support(self.terms, value));
        }
        self.steps.push((variable, value));
        self.solved.insert(variable);
        for piece in used.iter().filter_map(|&place| self.pieces[place].take()) {
            let others = piece
                .support
                .into_iter()
                .filter(|&other| self.waiting.insert(other));
            self.touched.extend(others);
        }
        for (place, piece) in self.live(variable) {
            self.pieces[place] = None;
            let rewritten = self
                .scope
                .substitute(self.terms, piece.term, [(variable, value)]);
            self.budget.spend(2 * piece.size)?;
            self.add(rewritten)?;
        }
        self.add(residue)
    }

    fn finish(mut self) -> Result<Reduced, Stop> {
        let mut solution = Substitution::default();
        for &(variable, value) in self.steps.iter().rev() {
            let before = solution.size();
            let value = solution.apply(self.terms, value);
            self.budget.poll(4 * (solution.size() - before))?;
            solution.insert(variable, value);
        }
        let rewrite = |piece: Piece| match piece.support.len() {
            0..=MAX_SUPPORT => piece.term,
            _ => solution.apply(self.terms, piece.term),
        };
        let conjuncts = self.pieces.into_iter().flatten().map(rewrite).collect();
        self.variables
            .retain(|variable| !self.solved.contains(variable));
        Ok(Reduced {
            choices: self.variables,
            conjuncts,
            solution,
            origins: self.origins,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In a circuit that shares its gates, solving for one variable multiplies the pieces of all.
    #[test]
    fn the_terms_that_are_made_are_paid_for() {
        let mut stopped = 0;
        for seed in 0..12 {
            let (mut dice, mut terms) = (fastrand::Rng::with_seed(seed), Terms::new());
            let mut gates: Vec<Term> = (0..60).map(|_| terms.variable("", Sort::Bool)).collect();
            let existentials = gates[..24].to_vec();
            for _ in 0..600 {
                let inputs = [(); 2].map(|()| {
                    let gate = gates[dice.usize(..gates.len())];
                    terms.literal(gate, dice.u8(..3) == 0)
                });
                gates.push(terms.and(inputs));
            }
            let safe: Vec<Term> = gates[600..].iter().map(|&gate| terms.not(gate)).collect();
            let (before, budget) = (terms.count(), Budget::unlimited());
            let work = || reduce(&mut terms, &existentials, &safe, &existentials, &budget);
            stopped += usize::from(budget.within(20_000, work).unwrap().is_none());
            assert!(budget.spent() < 30_000, "seed {seed}: {}", budget.spent());
            assert!(
                (terms.count() - before) as u64 <= budget.spent(),
                "seed {seed}"
            );
        }
        assert!(stopped > 0);
    }
}
