//! The safe move that takes the place of an unsafe proposal.
//!
//! Outputs that no conjunct ties together are corrected apart, in *groups*. In a group, each output
//! in turn keeps its proposed value if some safe move agrees with that and with the values kept so
//! far. Then each of the others in turn takes the nearest value that still leaves a safe move.
//! What a choice leaves possible is found by eliminating the later choices, the last one first.
//!
//! Where that would be too dear, the group *walks*: it starts from the strategy's move, and moves
//! one output at a time towards the proposal, as far as is safe while the others stand still.

use super::QUESTION;
use super::nearest::{Demands, Nearest};
use crate::budget::{Budget, Stop};
use crate::realize::proof::Prover;
use crate::skolem::{Scope, Skolemized, groups, pieces, reduce, skolemize};
use crate::term::{Map, Shortcuts, Sort, Substitution, Term, Terms};

/// The effort that each way of correcting a group may take, and more for each term of the group.
const EFFORT: u64 = 1 << 19;
const EFFORT_PER_TERM: u64 = 1 << 10;
/// The terms that the correction of a group may have, and more for each term of the group.
const SIZE: usize = 1 << 10;
const SIZE_PER_TERM: usize = 24;

pub struct Corrector<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    /// Wherever it holds, the strategy's move is safe. The prover knows it.
    premise: Term,
    prover: Prover,
    /// Whether some group has had to walk.
    pub has_walked: bool,
}

#[derive(Clone, Copy)]
struct Output {
    variable: Term,
    proposal: Term,
    /// Its value in the strategy's move.
    fallback: Term,
}

/// A variable with the value that it should have if it can.
#[derive(Clone, Copy)]
struct Choice {
    variable: Term,
    wish: Term,
    /// For a number: that it has that value if an earlier choice has said so.
    promise: Term,
}

impl<'a> Corrector<'a> {
    pub fn new(terms: &'a mut Terms, first: Term, premise: Term, budget: &'a Budget) -> Self {
        let mut prover = Prover::new(budget, first);
        prover.assume(terms, [premise]);
        Self {
            terms,
            budget,
            premise,
            prover,
            has_walked: false,
        }
    }

    /// A value for each output that meets all that is `asked`, as the `fallbacks` do.
    pub fn correct(
        &mut self,
        asked: Term,
        outputs: &[Term],
        proposals: &[Term],
        fallbacks: &[Term],
    ) -> Result<Vec<Term>, Stop> {
        let (mut values, places) = (proposals.to_vec(), outputs.iter().copied().zip(0..));
        let places: Map<Term, usize> = places.collect();
        let mut scope = Scope::new(outputs.iter().copied());
        // An output that the contract leaves one value would only tie the others together.
        let mut reduced = reduce(self.terms, outputs, &[asked], outputs, self.budget)?;
        let mut open = Scope::new(reduced.choices);
        let mut forced = Substitution::default();
        for (value, &output) in values.iter_mut().zip(outputs) {
            let solution = reduced.solution.apply(self.terms, output);
            if !open.depends(self.terms, solution) {
                forced.insert(output, solution);
                *value = solution;
            }
        }
        let asked = forced.apply(self.terms, asked);
        let pieces = self.pieces(&mut scope, asked)?;
        for group in groups(self.terms, &mut scope, &pieces) {
            let mut members: Vec<usize> = (scope.support(self.terms, group).iter())
                .map(|variable| places[variable])
                .collect();
            members.sort_unstable();
            let output = |&place: &usize| Output {
                variable: outputs[place],
                proposal: proposals[place],
                fallback: fallbacks[place],
            };
            let corrected = self.group(group, &members.iter().map(output).collect::<Vec<_>>())?;
            (members.into_iter().zip(corrected)).for_each(|(place, value)| values[place] = value);
        }
        Ok(values)
    }

    /// The small conjuncts of a formula that read a variable of the scope.
    fn pieces(&mut self, scope: &mut Scope, formula: Term) -> Result<Vec<Term>, Stop> {
        let mut found = pieces(
            self.terms,
            scope,
            &mut Shortcuts::default(),
            formula,
            self.budget,
        )?;
        found.retain(|&piece| scope.depends(self.terms, piece));
        Ok(found)
    }

    fn group(&mut self, formula: Term, outputs: &[Output]) -> Result<Vec<Term>, Stop> {
        let (budget, mut scope) = (self.budget, Scope::new(outputs.iter().map(|o| o.variable)));
        let size = scope.inside(self.terms, formula).len();
        let effort = EFFORT + EFFORT_PER_TERM * size as u64;
        let mut wishes = Scope::new(outputs.iter().map(|output| output.proposal));
        let mut if_small = |terms: &Terms, values: Option<Vec<Term>>| {
            let parts = terms.subterms_where(values.clone()?, |term| wishes.depends(terms, term));
            values.filter(|_| parts.len() <= SIZE + SIZE_PER_TERM * size)
        };
        // Projection would take a product for an unknown of its own.
        if !self.terms.has_nonlinear() {
            let values = budget.within(effort, || self.choose(formula, outputs))?;
            if let Some(values) = if_small(self.terms, values.flatten()) {
                return Ok(values);
            }
        }
        self.has_walked = true;
        let values = budget.within(effort, || self.walk(formula, outputs))?;
        let values = match if_small(self.terms, values) {
            Some(values) if outputs.len() == 1 => return Ok(values),
            Some(values) => values,
            None => outputs.iter().map(|output| output.fallback).collect(),
        };
        let proposed = outputs
            .iter()
            .map(|output| (output.variable, output.proposal));
        let passes = scope.substitute(self.terms, formula, proposed);
        let choose =
            |(output, value): (&Output, Term)| self.terms.ite(passes, output.proposal, value);
        Ok(outputs.iter().zip(values).map(choose).collect())
    }

    /// Which outputs to keep, and then the values of the numbers.
    fn choices(&mut self, outputs: &[Output]) -> Vec<Choice> {
        let (terms, mut choices, mut numbers) = (&mut *self.terms, Vec::new(), Vec::new());
        for output in outputs {
            let mut choice = Choice {
                variable: output.variable,
                wish: output.proposal,
                promise: Term::TRUE,
            };
            if outputs.len() == 1 || terms.sort(output.variable) == Sort::Bool {
                choices.push(choice);
                continue;
            }
            let keeps = terms.variable("keeps", Sort::Bool);
            choices.push(Choice {
                variable: keeps,
                wish: Term::TRUE,
                promise: Term::TRUE,
            });
            let same = terms.equal(output.variable, output.proposal);
            choice.promise = terms.implies(keeps, same);
            numbers.push(choice);
        }
        [choices, numbers].concat()
    }

    fn choose(&mut self, formula: Term, outputs: &[Output]) -> Result<Option<Vec<Term>>, Stop> {
        let (budget, choices) = (self.budget, self.choices(outputs));
        let places: Map<Term, usize> = choices.iter().map(|c| c.variable).zip(0..).collect();
        let mut scope = Scope::new(choices.iter().map(|choice| choice.variable));
        // Each conjunct waits at the last choice that it reads.
        let (mut waiting, mut fresh) = (
            vec![Vec::new(); choices.len()],
            self.pieces(&mut scope, formula)?,
        );
        let mut values = Vec::new();
        for (place, choice) in choices.iter().enumerate().rev() {
            for piece in fresh.drain(..) {
                let read = scope.support(self.terms, piece);
                budget.spend(10 * read.len() as u64)?;
                let last = read.iter().map(|variable| places[variable]).max();
                waiting[last.expect("it reads a choice")].push(piece);
            }
            let own = self.terms.and(std::mem::take(&mut waiting[place]));
            let (promised, mut possible) = (self.terms.and([own, choice.promise]), Term::TRUE);
            if scope.support(self.terms, promised).len() > 1 {
                let mut demands = Demands::new(self.terms, choice.variable, promised, budget)?;
                possible = demands.projection(self.terms, budget)?;
                for piece in self.pieces(&mut scope, possible)? {
                    fresh.extend((!self.follows(piece)?).then_some(piece));
                }
            }
            let mut demands = Demands::new(self.terms, choice.variable, own, budget)?;
            let Nearest { value, is_found } = demands.nearest(self.terms, choice.wish, budget)?;
            let finds = self.terms.implies(possible, is_found);
            if self.follows(finds)? {
                values.push(value);
                continue;
            }
            let premise = self.terms.and([self.premise, possible]);
            let Skolemized::Valid(any) =
                skolemize(self.terms, premise, own, &[choice.variable], budget)?
            else {
                return Ok(None);
            };
            values.push(self.terms.ite(is_found, value, any[0]));
        }
        let mut chosen = Substitution::default();
        for (choice, value) in choices.iter().zip(values.into_iter().rev()) {
            let value = chosen.apply(self.terms, value);
            chosen.insert(choice.variable, value);
        }
        budget.spend(10 * chosen.size())?;
        let value = |output: &Output| chosen.apply(self.terms, output.variable);
        Ok(Some(outputs.iter().map(value).collect()))
    }

    fn follows(&mut self, goal: Term) -> Result<bool, Stop> {
        let ask = || self.prover.suffices(self.terms, goal);
        Ok(self.budget.within(QUESTION, ask)? == Some(true))
    }

    /// First each output takes its proposed value if it can, and then each number comes near it.
    fn walk(&mut self, formula: Term, outputs: &[Output]) -> Result<Vec<Term>, Stop> {
        let (terms, budget) = (&mut *self.terms, self.budget);
        let mut scope = Scope::new(outputs.iter().map(|output| output.variable));
        let mut readers: Map<Term, Vec<Term>> = Map::default();
        for conjunct in terms.conjuncts([formula]) {
            for variable in scope.support(terms, conjunct) {
                budget.spend(10)?;
                readers.entry(variable).or_default().push(conjunct);
            }
        }
        let mut values: Map<Term, Term> =
            outputs.iter().map(|o| (o.variable, o.fallback)).collect();
        let keeping = outputs
            .iter()
            .filter(|_| outputs.len() > 1)
            .map(|o| (o, true));
        for (output, keeps) in keeping.chain(outputs.iter().map(|output| (output, false))) {
            let (variable, now) = (output.variable, values[&output.variable]);
            let own = terms.and(readers[&variable].iter().copied());
            let others = scope
                .support(terms, own)
                .into_iter()
                .filter(|&other| other != variable);
            budget.spend(20 * scope.inside(terms, own).len() as u64)?;
            let own = scope.substitute(terms, own, others.map(|other| (other, values[&other])));
            let mut demands = Demands::new(terms, variable, own, budget)?;
            let Nearest { value, is_found } = match keeps {
                true if terms.sort(variable) != Sort::Bool => Nearest {
                    value: output.proposal,
                    is_found: demands.at(terms, output.proposal, budget)?,
                },
                _ => demands.nearest(terms, output.proposal, budget)?,
            };
            values.insert(variable, terms.ite(is_found, value, now));
        }
        Ok(outputs
            .iter()
            .map(|output| values[&output.variable])
            .collect())
    }
}
