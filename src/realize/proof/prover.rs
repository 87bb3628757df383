//! Many small proofs from one large set of premises.
//!
//! A goal is first tried with the premises near it, by shared variables, so that the cost of a
//! proof does not grow with the parts of the contract that it has nothing to do with.

use super::checker;
use crate::budget::{Budget, Stop};
use crate::smt::{Guide, Solver};
use crate::term::{Map, Model, Set, Shortcuts, Sort, Substitution, Term, Terms};

/// Up to this many premises are all used at once, and this many are looked for beyond a goal's own.
const FEW: usize = 16;

/// Where the checker may help, the solver first gets this effort, and the checker so many times more.
const FIRST_EFFORT: u64 = 1 << 19;
const CHECKER_FACTOR: u64 = 1 << 9;

pub struct Prover {
    pub budget: Budget,
    solver: Solver,
    shortcuts: Shortcuts,
    /// The last premises that a guide was sought for, and that guide.
    guided: (Vec<Term>, Option<Guide>),
    premises: Vec<Term>,
    known: Set<Term>,
    /// The variables of the premises that have been indexed, and the premises of each variable.
    variables: Vec<Vec<Term>>,
    mentions: Map<Term, Vec<usize>>,
    /// A variable that is everywhere, and so makes nothing near.
    hub: Term,
    /// The order for the checker. It is empty if that is not to be asked.
    order: Vec<Term>,
    /// Variables that stand for formulas, as a list and as a substitution.
    definitions: Vec<(Term, Term)>,
    defined: Substitution,
}

impl Prover {
    pub fn new(budget: &Budget, hub: Term) -> Self {
        Self {
            budget: budget.clone(),
            solver: Solver::new(budget),
            shortcuts: Shortcuts::default(),
            guided: (Vec::new(), None),
            premises: Vec::new(),
            known: Set::default(),
            variables: Vec::new(),
            mentions: Map::default(),
            hub,
            order: Vec::new(),
            definitions: Vec::new(),
            defined: Substitution::default(),
        }
    }

    /// Lets goals that are too dear for the solver be proved on diagrams, given a [`crate::system::System::order`].
    pub fn with_order(self, order: &[Term]) -> Self {
        let order = order.to_vec();
        Self { order, ..self }
    }

    /// What is to be put in goals for an output with this value. Diagrams are better off if they
    /// learn the value last, so for their sake a Boolean output stays as it is.
    pub fn bind(&mut self, terms: &Terms, output: Term, value: Term) -> Term {
        if self.order.is_empty() || terms.sort(output) != Sort::Bool {
            return value;
        }
        self.definitions.push((output, value));
        self.defined.insert(output, value);
        output
    }

    pub fn assume(&mut self, terms: &mut Terms, formulas: impl IntoIterator<Item = Term>) {
        let conjuncts = terms.conjuncts(formulas).into_iter();
        self.premises
            .extend(conjuncts.filter(|&conjunct| self.known.insert(conjunct)));
    }

    /// Whether the goal follows from all the premises.
    pub fn prove(&mut self, terms: &mut Terms, goal: Term) -> Result<bool, Stop> {
        if self.order.is_empty() {
            return self.solve(terms, goal);
        }
        let (budget, closed) = (self.budget.clone(), self.defined.apply(terms, goal));
        let mut effort = FIRST_EFFORT;
        loop {
            if let Some(verdict) = budget.within(effort, || self.solve(terms, closed))? {
                return Ok(verdict);
            }
            let Self {
                order,
                definitions,
                premises,
                ..
            } = self;
            let check = || checker::follows(terms, order, definitions, premises, goal, &budget);
            effort = match budget.within(effort.saturating_mul(CHECKER_FACTOR), check) {
                Ok(Some(true)) => return Ok(true),
                Ok(None) => effort.saturating_mul(16),
                // If the limit on memory is the user's, the solver hears of it too.
                Ok(Some(false)) | Err(Stop::Memory) => u64::MAX,
                Err(stop) => return Err(stop),
            };
        }
    }

    fn solve(&mut self, terms: &mut Terms, goal: Term) -> Result<bool, Stop> {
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
        if self.guided.0 != premises {
            self.guided = (premises.to_vec(), Guide::new(terms, premises));
        }
        if let Some(guide) = &mut self.guided.1
            && guide.proves(terms, goal, &self.budget)?
        {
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
        if self.is_polytope(terms) {
            return self.premises.clone();
        }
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

    /// Whether the premises are mostly many faces over few reals. Then all are near each other.
    fn is_polytope(&self, terms: &Terms) -> bool {
        let reals = || {
            (self.mentions.keys())
                .filter(|&&v| terms.sort(v) == Sort::Real)
                .count()
        };
        let faces = || self.variables.iter().filter(|own| own.len() > 1).count();
        self.mentions.len() <= 8 * FEW
            && 2 * reals() > self.mentions.len()
            && faces() > reals().max(2 * FEW)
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
