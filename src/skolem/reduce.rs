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

use std::collections::VecDeque;

use super::{Scope, pieces};
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Map, Node, Relation, Set, Sort, Substitution, Term, Terms};

/// A conjunct with more existential variables is left to the search, which keeps this pass linear.
const MAX_SUPPORT: usize = 48;
/// The cofactors of a Boolean are joined only if they are this small, as they double a formula.
const MAX_COFACTOR: usize = 48;
const TOTALITY_EFFORT: u64 = 20_000;

pub struct Reduced {
    /// The existential variables that are left.
    pub choices: Vec<Term>,
    pub conjuncts: Vec<Term>,
    /// Rewrites the original variables as terms over the choices.
    pub solution: Substitution,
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
    };
    conjuncts.iter().for_each(|&conjunct| reducer.add(conjunct));
    reducer.run()?;
    Ok(reducer.finish())
}

#[derive(Clone)]
struct Piece {
    term: Term,
    support: Vec<Term>,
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
}

impl Reducer<'_> {
    fn add(&mut self, formula: Term) {
        for term in pieces(self.terms, &mut self.scope, formula) {
            if !self.seen.insert(term) {
                continue;
            }
            let support = self.scope.support(self.terms, term);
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
            self.pieces.push(Some(Piece { term, support }));
        }
    }

    fn run(&mut self) -> Result<(), Stop> {
        loop {
            self.budget.spend(50)?;
            if let Some(place) = self.unexamined.pop_front() {
                self.try_definition(place);
            } else if let Some(variable) = self.touched.pop_front() {
                self.waiting.remove(&variable);
                self.try_cases(variable)?;
            } else {
                return Ok(());
            }
        }
    }

    fn try_definition(&mut self, place: usize) {
        let Some(Piece { term, support }) = self.pieces[place].clone() else {
            return;
        };
        let mut candidates = support.into_iter().rev();
        if let Some((variable, value)) = candidates.find_map(|v| Some((v, self.solve(term, v)?))) {
            self.assign(variable, value, &[place], Term::TRUE);
        }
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
            Node::Compare(Relation::Eq, side, bound) if positive => {
                let (mut parts, _) = self.terms.linear(side);
                let factor = parts
                    .remove(parts.iter().position(|part| part.1 == variable)?)
                    .0;
                let sort = self.terms.sort(variable);
                if sort == Sort::Int && !(factor.abs().is_one() && self.terms.sort(side) == sort) {
                    return None;
                }
                let moved = parts
                    .into_iter()
                    .map(|(other, term)| (-other / &factor, term));
                self.terms.sum(moved, bound / &factor, sort)
            }
            _ => return None,
        };
        (!self.holds(value, variable)).then_some(value)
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
            let Some((used, forcing)) = self.forcing(variable, pieces) else {
                continue;
            };
            let Forcing {
                condition,
                value,
                residue,
            } = forcing;
            let private = used.len() == bucket.len() && !self.kept.contains(&variable);
            if private || self.is_total(condition)? {
                self.assign(variable, value, &used, residue);
                break;
            } else if pieces.len() == unary.len() && !self.fresh.contains(&variable) {
                let name = self.terms.name(variable).to_owned();
                let rest = self.terms.variable(&name, self.terms.sort(variable));
                self.scope.bind(rest);
                self.fresh.insert(rest);
                self.variables.push(rest);
                let value = self.terms.ite(condition, value, rest);
                self.assign(variable, value, &used, residue);
            }
        }
        Ok(())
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
    ) -> Option<(Vec<usize>, Forcing)> {
        if self.terms.sort(variable) == Sort::Bool {
            let forcing = self.cofactors(variable, pieces)?;
            return Some((pieces.iter().map(|piece| piece.0).collect(), forcing));
        }
        let cases = pieces
            .iter()
            .filter_map(|(place, piece)| Some((*place, self.case(variable, piece.term)?)));
        let (used, cases): (Vec<usize>, Vec<(Term, Term)>) = cases.unzip();
        let (last, earlier) = cases.split_last()?;
        let terms = &mut *self.terms;
        let value = earlier
            .iter()
            .rev()
            .fold(last.1, |rest, case| terms.ite(case.0, case.1, rest));
        let overlapping = if are_exclusive(terms, &cases) {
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
        let condition = terms.or(cases.iter().map(|case| case.0));
        Some((
            used,
            Forcing {
                condition,
                value,
                residue: terms.and(agreements),
            },
        ))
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

    fn cofactors(&mut self, variable: Term, pieces: &[(usize, Piece)]) -> Option<Forcing> {
        let all = self.terms.and(pieces.iter().map(|piece| piece.1.term));
        let [if_false, if_true] = [Term::FALSE, Term::TRUE]
            .map(|value| self.scope.substitute(self.terms, all, [(variable, value)]));
        if if_false == Term::TRUE || if_true == Term::TRUE {
            let other = self.terms.and([if_false, if_true]);
            let value = Term::of_bool(if_false != Term::TRUE);
            return Some(Forcing {
                condition: self.terms.not(other),
                value,
                residue: Term::TRUE,
            });
        }
        let residue = self.terms.or([if_false, if_true]);
        if self.scope.inside(self.terms, residue).len() > MAX_COFACTOR {
            return None;
        }
        let either = self.terms.and([if_false, if_true]);
        Some(Forcing {
            condition: self.terms.not(either),
            value: self.terms.not(if_false),
            residue,
        })
    }

    /// Replaces the variable everywhere, and the `used` pieces by the residue.
    fn assign(&mut self, variable: Term, value: Term, used: &[usize], residue: Term) {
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
            self.add(rewritten);
        }
        self.add(residue);
    }

    fn finish(mut self) -> Reduced {
        let mut solution = Substitution::default();
        for &(variable, value) in self.steps.iter().rev() {
            let value = solution.apply(self.terms, value);
            solution.insert(variable, value);
        }
        let rewrite = |piece: Piece| match piece.support.len() {
            0..=MAX_SUPPORT => piece.term,
            _ => solution.apply(self.terms, piece.term),
        };
        let conjuncts = self.pieces.into_iter().flatten().map(rewrite).collect();
        self.variables
            .retain(|variable| !self.solved.contains(variable));
        Reduced {
            choices: self.variables,
            conjuncts,
            solution,
        }
    }
}

/// Whether the conditions are the rows of a table: one form, each time equal to another constant.
fn are_exclusive(terms: &Terms, cases: &[(Term, Term)]) -> bool {
    let (mut subject, mut keys) = (None, Set::default());
    cases.iter().all(|case| match terms.node(case.0) {
        Node::Compare(Relation::Eq, form, key) => {
            *subject.get_or_insert(form) == form && keys.insert(key)
        }
        _ => false,
    })
}
