//! A system as the engines play it: linear, with the defined outputs solved for.

use super::products::{Products, Side};
use crate::budget::{Budget, Stop};
use crate::skolem::{Reduced, Scope, Search, eliminate, reduce};
use crate::smt::Solver;
use crate::system::{Domain, System};
use crate::term::{Map, Substitution, Term, Terms};

pub struct Arena {
    pub budget: Budget,
    pub first: Term,
    pub inputs: Vec<Term>,
    /// What the component still has to choose.
    pub choices: Vec<Term>,
    /// For each choice that is no output, the output whose value it can take after any valid step.
    pub origins: Map<Term, Term>,
    /// The system's outputs, over memories, inputs and choices.
    pub outputs: Vec<Term>,
    /// Conjuncts over memories and inputs.
    pub legal: Vec<Term>,
    /// Conjuncts that the choices must satisfy.
    pub duties: Vec<Term>,
    /// Each memory with its next value.
    pub memories: Vec<(Term, Term)>,
    /// Conjuncts over memories that hold in every state that can be reached by keeping the duties.
    pub invariant: Vec<Term>,
    pub products: Products,
    /// What an engine leaves for [`System::order`].
    pub order: Vec<Term>,
    starts: Map<Term, Term>,
    next: Substitution,
}

impl Arena {
    /// None if a nonlinear term cannot soundly be given to that side.
    pub fn new(
        system: &mut System,
        side: Side,
        solves_for: fn(&Domain) -> bool,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let outputs: Vec<Term> = system.outputs.iter().map(|output| output.term).collect();
        let [solved, left]: [Vec<Term>; 2] = [true, false].map(|is_solved| {
            let outputs = system
                .outputs
                .iter()
                .filter(|o| solves_for(&o.domain) == is_solved);
            outputs.map(|output| output.term).collect()
        });
        let mut products = Products::new(side);
        let Some([legal, mut duties]) = legality(system, &mut products, budget)? else {
            return Ok(None);
        };
        let (invariant, starts) = (system.typing(), system.starts().into_iter().collect());
        let terms = &mut system.terms;
        duties.extend(system.guarantees.iter().map(|guarantee| guarantee.term));
        let nexts: Vec<Term> = system.memories.iter().map(|memory| memory.next).collect();
        let Reduced {
            mut choices,
            conjuncts,
            mut solution,
            origins,
        } = reduce(terms, &solved, &duties, &nexts, budget)?;
        choices.extend(left);
        let [outputs, mut nexts] = [outputs, nexts].map(|roots| solution.apply_all(terms, &roots));
        let mut duties = conjuncts;
        let mut scope = Scope::new(choices.iter().copied());
        if !products.replace(terms, &mut scope, &mut duties)
            || !products.replace(terms, &mut scope, &mut nexts)
        {
            return Ok(None);
        }
        let mut inputs: Vec<Term> = system.inputs.iter().map(|input| input.term).collect();
        if side == Side::Environment {
            &mut inputs
        } else {
            &mut choices
        }
        .extend(products.variables());
        let memories: Vec<(Term, Term)> = system
            .memories
            .iter()
            .map(|m| m.variable)
            .zip(nexts)
            .collect();
        Ok(Some(Self {
            budget: budget.clone(),
            first: system.first,
            next: memories.iter().copied().collect(),
            inputs,
            choices,
            origins,
            outputs,
            legal,
            duties,
            memories,
            invariant,
            products,
            order: Vec::new(),
            starts,
        }))
    }

    /// Gives some of the choices their values for good, which leaves only these duties.
    pub fn commit(
        &mut self,
        terms: &mut Terms,
        chosen: &[Term],
        values: &mut Substitution,
        duties: Vec<Term>,
    ) {
        self.choices.retain(|choice| !chosen.contains(choice));
        self.duties = duties;
        let nexts = self.memories.iter_mut().map(|memory| &mut memory.1);
        for term in nexts.chain(&mut self.outputs).chain(&mut self.duties) {
            *term = values.apply(terms, *term);
        }
        self.next = self.memories.iter().copied().collect();
    }

    /// The variables of the memories.
    pub fn state(&self) -> Vec<Term> {
        self.memories.iter().map(|memory| memory.0).collect()
    }

    /// A formula over memories, one step later.
    pub fn after(&mut self, terms: &mut Terms, formula: Term) -> Term {
        self.next.apply(terms, formula)
    }

    /// The invariant, with the initial values of the memories that it or the formulas hold.
    pub fn known(&self, terms: &Terms, formulas: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut known = self.invariant.clone();
        if !self.starts.is_empty() {
            let variables = terms.variables(formulas.into_iter().chain(known.iter().copied()));
            known.extend(
                variables
                    .iter()
                    .filter_map(|variable| self.starts.get(variable)),
            );
        }
        known
    }

    /// The invariant, with the initial values of all memories.
    pub fn known_of_all(&self, terms: &Terms) -> Vec<Term> {
        self.known(terms, self.memories.iter().map(|memory| memory.0))
    }

    /// A solver that holds the formulas, and what is known of their memories and those of `others`.
    pub fn solver(&self, terms: &mut Terms, formulas: &[Term], others: &[Term]) -> Solver {
        let mut solver = Solver::new(&self.budget);
        let known = self.known(terms, formulas.iter().chain(others).copied());
        known
            .iter()
            .chain(formulas)
            .for_each(|&formula| solver.assert(terms, formula));
        solver
    }

    /// The conjuncts that make a step.
    pub fn moves(&self) -> Vec<Term> {
        [&self.legal[..], &self.duties].concat()
    }

    /// Asks for choices that keep the duties and avoid the `targets`, for all legal inputs and all
    /// known states that meet the `premise`.
    pub fn search(&mut self, terms: &mut Terms, targets: &[Term], premise: &[Term]) -> Search {
        let mut goals = self.duties.clone();
        for &target in targets {
            let reached = self.after(terms, target);
            goals.push(terms.not(reached));
        }
        let mut premise = [&self.legal, premise].concat();
        premise.extend(self.known(terms, goals.iter().chain(&premise).copied()));
        Search::new(terms, &self.choices, &goals, &premise, &self.budget)
    }
}

/// The conjuncts that say that inputs are legal, and those that the assumptions and the types ask
/// of the outputs. None if a nonlinear term is in the way.
pub fn legality(
    system: &mut System,
    products: &mut Products,
    budget: &Budget,
) -> Result<Option<[Vec<Term>; 2]>, Stop> {
    let [mut legal, typed] = system.domains();
    let outputs: Vec<Term> = system.outputs.iter().map(|output| output.term).collect();
    let (terms, mut scope) = (&mut system.terms, Scope::new(outputs.iter().copied()));
    let mut assumed = terms.conjuncts(system.assumptions.iter().map(|assumption| assumption.term));
    if !products.replace(terms, &mut scope, &mut assumed) || products.favour_component() {
        return Ok(None);
    }
    let (mut duties, plain): (Vec<Term>, Vec<Term>) =
        assumed.into_iter().partition(|&a| scope.depends(terms, a));
    legal.extend(plain);
    let reads_outputs = !duties.is_empty();
    duties.extend(typed);
    if reads_outputs {
        let possible = terms.and(duties.iter().copied());
        legal.push(eliminate(terms, &outputs, possible, budget)?);
    }
    Ok(Some([legal, duties]))
}
