//! Finds the guarantees that a counter-strategy relies on, without solving another game.
//!
//! Some of its plays are unrolled, as a tree of inputs with unknown outputs. While the solver finds
//! outputs that survive every branch, the counter-strategy is played against those, which adds a
//! branch. Once it finds none, the guarantees in its core are enough to lose by.

use lra::Rational;

use crate::budget::{Budget, Stop};
use crate::realize::defeat::Defeat;
use crate::realize::variant::Board;
use crate::skolem::{Aim, Scope, minimal_core, projections};
use crate::smt::Solver;
use crate::system::Signal;
use crate::term::{Model, Node, Set, Sort, Substitution, Term, Terms};

/// Longer plays are not unrolled.
const MAX_STEPS: u64 = 64;
const EXTREME_EFFORT: u64 = 500_000;

/// One step of the plays that share it.
struct Step {
    /// Constants.
    inputs: Vec<Term>,
    /// The memories after it.
    next: Vec<Term>,
    /// That the inputs have been legal so far.
    legal: Term,
    children: Vec<usize>,
}

struct Tree<'a> {
    defeat: &'a mut Defeat,
    budget: &'a Budget,
    solver: Solver,
    /// Whether each of the part's guarantees is asked for.
    selectors: Vec<Term>,
    /// What a step must meet if its inputs are legal.
    duties: Term,
    /// The first stands before the first step.
    nodes: Vec<Step>,
    start: Model,
}

/// Guarantees of the whole system that are lost, sorted; none if a play of about `steps` is too long
/// for this. None of them can be left out against these inputs, though it may against others.
pub fn relied_on(
    defeat: &mut Defeat,
    steps: u64,
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Stop> {
    if steps > MAX_STEPS || defeat.board.system.terms.has_nonlinear() {
        return Ok(None);
    }
    let mut tree = Tree::new(defeat, budget);
    while (tree.solver).check(&mut tree.defeat.board.system.terms, &tree.selectors)? {
        if !tree.answer_survivor(steps)? {
            return Ok(None);
        }
    }
    // A strategy that reacts does so as late as it can, and so relies on all that slows the
    // component down. Inputs that go to their limits at once often need less.
    if tree.nodes.iter().any(|node| node.children.len() > 1) {
        for upwards in [true, false] {
            budget.within(EXTREME_EFFORT, || tree.go_to_extremes(upwards, steps))?;
        }
    }
    let terms = &mut tree.defeat.board.system.terms;
    let core = minimal_core(terms, &mut tree.solver, usize::MAX)?;
    let pieces = tree.selectors.iter().zip(&tree.defeat.origins);
    let needed = pieces.filter_map(|(selector, &g)| core.contains(selector).then_some(g));
    let mut guarantees: Vec<usize> = needed.chain(tree.defeat.simplifiers.clone()).collect();
    guarantees.sort_unstable();
    guarantees.dedup();
    Ok(Some(guarantees))
}

impl<'a> Tree<'a> {
    fn new(defeat: &'a mut Defeat, budget: &'a Budget) -> Self {
        defeat.board.arena.budget = budget.clone();
        let (system, mut start) = (&mut defeat.board.system, defeat.loss.start.clone());
        system.complete(&mut start);
        let terms = &mut system.terms;
        let mut duties: Vec<Term> = system.assumptions.iter().map(|a| a.term).collect();
        let guaranteed = terms.conjuncts(system.guarantees.iter().map(|g| g.term));
        let guaranteed: Set<Term> = guaranteed.into_iter().collect();
        for output in &system.outputs {
            let typed = output.domain.contains(terms, output.term);
            let bounds = terms.conjuncts([typed]).into_iter();
            duties.extend(bounds.filter(|bound| !guaranteed.contains(bound)));
        }
        let mut selectors = Vec::new();
        for guarantee in &system.guarantees {
            let selector = terms.variable("asked", Sort::Bool);
            duties.push(terms.implies(selector, guarantee.term));
            selectors.push(selector);
        }
        let memories: Vec<Term> = system.memories.iter().map(|m| m.variable).collect();
        let root = Step {
            inputs: Vec::new(),
            next: start.constants(terms, &memories),
            legal: Term::TRUE,
            children: Vec::new(),
        };
        Self {
            duties: terms.and(duties),
            defeat,
            budget,
            solver: Solver::new(budget),
            selectors,
            nodes: vec![root],
            start,
        }
    }

    /// Follows the solver's outputs down the tree, until no branch is an attack, and adds one that is.
    fn answer_survivor(&mut self, steps: u64) -> Result<bool, Stop> {
        let Defeat { board, loss, .. } = &mut *self.defeat;
        let (Board { system, arena, .. }, mut ceiling) = (board, loss.strata.len());
        let inputs: Vec<Term> = system.inputs.iter().map(|input| input.term).collect();
        let terms = &mut system.terms;
        let (mut survivor, mut step) = (self.solver.model(terms), self.start.clone());
        let (mut node, mut depth) = (0, 0);
        let attack = loop {
            self.budget.spend(20 * system.memories.len() as u64)?;
            for (memory, &value) in system.memories.iter().zip(&self.nodes[node].next) {
                step.set(memory.variable, survivor.value(terms, value));
            }
            let Some(position) = loss.follow(terms, arena, &mut step, &mut ceiling)? else {
                return Ok(false);
            };
            let attacks = |&&child: &&usize| {
                for (&input, &value) in inputs.iter().zip(&self.nodes[child].inputs) {
                    step.set(input, survivor.value(terms, value));
                }
                step.holds(terms, position.attack)
            };
            match self.nodes[node].children.iter().find(attacks) {
                Some(&child) => (node, depth) = (child, depth + 1),
                None => break Scope::new(inputs.clone()).pin(terms, position.attack, &mut step),
            }
        };
        let mut solver = Solver::new(self.budget);
        if !solver.check(terms, &[attack])? {
            return Ok(false);
        }
        let values = solver.model(terms).constants(terms, &inputs);
        // Inputs that attack often go on doing so, and the survivor only shows its hand near the end.
        for _ in depth..steps.max(depth + 1) {
            node = self.grow(node, values.clone())?;
        }
        Ok(true)
    }

    /// Adds a branch on which each input is as great, or as small, as the assumptions allow.
    fn go_to_extremes(&mut self, upwards: bool, steps: u64) -> Result<(), Stop> {
        let mut node = 0;
        for _ in 0..steps {
            let Board { system, arena, .. } = &mut self.defeat.board;
            let memories = system.memories.iter().map(|memory| memory.variable);
            let mut state: Substitution = memories.zip(self.nodes[node].next.clone()).collect();
            let terms = &mut system.terms;
            let legal = state.apply_all(terms, &arena.legal);
            let (mut legal, mut values) = (terms.and(legal), Vec::new());
            for input in &system.inputs {
                let Some(value) = extreme(terms, legal, input.term, upwards, self.budget)? else {
                    return Ok(());
                };
                legal = Substitution::from_iter([(input.term, value)]).apply(terms, legal);
                values.push(value);
            }
            node = self.grow(node, values)?;
        }
        Ok(())
    }

    fn grow(&mut self, parent: usize, inputs: Vec<Term>) -> Result<usize, Stop> {
        let Board { system, arena, .. } = &mut self.defeat.board;
        let terms = &mut system.terms;
        let unknown = |output: &Signal| terms.variable("output", output.domain.sort());
        let outputs: Vec<Term> = system.outputs.iter().map(unknown).collect();
        let variables = (system.inputs.iter().chain(&system.outputs)).map(|signal| signal.term);
        let variables = variables.chain(system.memories.iter().map(|memory| memory.variable));
        let values = inputs
            .iter()
            .chain(&outputs)
            .chain(&self.nodes[parent].next);
        let mut step: Substitution = variables.zip(values.copied()).collect();
        let legal = step.apply_all(terms, &arena.legal);
        let legal = terms.and(legal.into_iter().chain([self.nodes[parent].legal]));
        let duties = step.apply(terms, self.duties);
        for duty in terms.conjuncts([duties]) {
            let duty = terms.implies(legal, duty);
            self.solver.assert(terms, duty);
        }
        let next = system.memories.iter().map(|m| step.apply(terms, m.next));
        let (next, place) = (next.collect(), self.nodes.len());
        self.budget.spend(5 * step.size())?;
        self.nodes[parent].children.push(place);
        self.nodes.push(Step {
            inputs,
            next,
            legal,
            children: Vec::new(),
        });
        Ok(place)
    }
}

/// The greatest or the least bound on the variable that the formula lets it reach; failing that,
/// any value that it allows.
fn extreme(
    terms: &mut Terms,
    formula: Term,
    variable: Term,
    upwards: bool,
    budget: &Budget,
) -> Result<Option<Term>, Stop> {
    let (sort, mut bounds) = (terms.sort(variable), Vec::new());
    let mut others = Scope::new(
        terms
            .variables([formula])
            .into_iter()
            .filter(|&v| v != variable),
    );
    for literal in projections(terms, &mut others, formula, Aim::Atoms, budget)?.concat() {
        let (atom, holds) = terms.strip_not(literal);
        if let Node::Compare(_, side, bound) = terms.node(atom)
            && *side == variable
        {
            bounds.push(bound + Rational::from(i64::from(!holds && sort == Sort::Int)));
        }
    }
    bounds.sort();
    if upwards {
        bounds.reverse();
    }
    let mut candidates: Vec<Term> = bounds.into_iter().map(|b| terms.number(b, sort)).collect();
    candidates.extend((sort == Sort::Bool).then_some(Term::of_bool(upwards)));
    let mut solver = Solver::new(budget);
    for candidate in candidates {
        let reached = terms.equal(variable, candidate);
        if solver.check(terms, &[formula, reached])? {
            return Ok(Some(candidate));
        }
    }
    let allowed = solver.check(terms, &[formula])?;
    Ok(allowed.then(|| solver.model(terms).constants(terms, &[variable])[0]))
}
