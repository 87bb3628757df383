//! Many small proofs from one large set of premises.
//!
//! A goal is first tried with the premises near it, by shared variables, so that the cost of a
//! proof does not grow with the parts of the contract that it has nothing to do with.

use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Map, Model, Set, Shortcuts, Term, Terms};

/// Up to this many premises are all used at once, and this many are looked for beyond a goal's own.
const FEW: usize = 16;

pub struct Prover {
    pub budget: Budget,
    solver: Solver,
    shortcuts: Shortcuts,
    premises: Vec<Term>,
    known: Set<Term>,
    /// The variables of the premises that have been indexed, and the premises of each variable.
    variables: Vec<Vec<Term>>,
    mentions: Map<Term, Vec<usize>>,
    /// A variable that is everywhere, and so makes nothing near.
    hub: Term,
}

impl Prover {
    pub fn new(budget: &Budget, hub: Term) -> Self {
        Self {
            budget: budget.clone(),
            solver: Solver::new(budget),
            shortcuts: Shortcuts::default(),
            premises: Vec::new(),
            known: Set::default(),
            variables: Vec::new(),
            mentions: Map::default(),
            hub,
        }
    }

    pub fn assume(&mut self, terms: &mut Terms, formulas: impl IntoIterator<Item = Term>) {
        let conjuncts = terms.conjuncts(formulas).into_iter();
        self.premises
            .extend(conjuncts.filter(|&conjunct| self.known.insert(conjunct)));
    }

    /// Whether the goal follows from all the premises.
    pub fn prove(&mut self, terms: &mut Terms, goal: Term) -> Result<bool, Stop> {
        self.budget.poll(20)?;
        if goal == Term::TRUE || self.known.contains(&goal) {
            return Ok(true);
        }
        let mut goals = terms.conjuncts([goal]);
        goals.reverse();
        while let Some(conjunct) = goals.pop() {
            self.budget.poll(20)?;
            if self.known.contains(&conjunct) {
                continue;
            }
            let conjunct = self.shortcuts.simplify(terms, conjunct);
            let cases = self
                .shortcuts
                .cases(terms, conjunct, |_, _, _| true, &self.budget)?;
            if conjunct == Term::TRUE || !cases.is_empty() {
                goals.extend(
                    cases
                        .into_iter()
                        .map(|(unless, case)| terms.or([unless, case])),
                );
                continue;
            }
            let near = self.near(terms, &[conjunct]);
            if !self.follows(terms, &near, conjunct)? {
                let all = self.premises.clone();
                if near.len() == all.len() || !self.follows(terms, &all, conjunct)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether the goal follows from the premises near it.
    pub fn suffices(&mut self, terms: &mut Terms, goal: Term) -> Result<bool, Stop> {
        let near = self.near(terms, &[goal]);
        self.follows(terms, &near, goal)
    }

    /// Whether the goal follows from these premises. If not, [`Prover::model`] shows why.
    pub fn follows(
        &mut self,
        terms: &mut Terms,
        premises: &[Term],
        goal: Term,
    ) -> Result<bool, Stop> {
        if goal == Term::TRUE {
            return Ok(true);
        }
        let assumptions = [premises, &[terms.not(goal)]].concat();
        Ok(!self.solver.check(terms, &assumptions)?)
    }

    pub fn model(&self, terms: &Terms) -> Model {
        self.solver.model(terms)
    }

    /// The premises that share variables with the roots, or with each other, breadth first.
    pub fn near(&mut self, terms: &Terms, roots: &[Term]) -> Vec<Term> {
        if self.premises.len() <= FEW {
            return self.premises.clone();
        }
        self.index(terms);
        let mut queue = terms.variables(roots.iter().copied());
        let limit = 4 * (FEW + queue.len());
        let mut seen: Set<Term> = queue.iter().copied().collect();
        let (mut found, mut at) = (Vec::new(), 0);
        while at < queue.len() && found.len() < limit {
            let mentions = self.mentions.get(&queue[at]).into_iter().flatten();
            for &premise in mentions.take(limit) {
                if seen.insert(self.premises[premise]) || self.premises[premise] == queue[at] {
                    found.push(premise);
                    queue.extend(self.variables[premise].iter().filter(|&&v| seen.insert(v)));
                }
            }
            at += 1;
        }
        found.sort_unstable();
        found
            .into_iter()
            .map(|index| self.premises[index])
            .collect()
    }

    /// Whether some premise speaks of the variable.
    pub fn constrains(&mut self, terms: &Terms, variable: Term) -> bool {
        self.index(terms);
        self.mentions.contains_key(&variable)
    }

    fn index(&mut self, terms: &Terms) {
        for index in self.variables.len()..self.premises.len() {
            let mut variables = terms.variables([self.premises[index]]);
            // The index only guides, and the next query hears the interrupt again.
            if self.budget.poll(20 + 8 * variables.len() as u64).is_err() {
                return;
            }
            variables.retain(|&variable| variable != self.hub);
            for &variable in &variables {
                self.mentions.entry(variable).or_default().push(index);
            }
            self.variables.push(variables);
        }
    }
}
