//! Questions about the assumptions alone: can they be met at first, and for ever?

use super::nonlinear::{self, INPUT_PINS};
use crate::budget::{Budget, Stop};
use crate::engine::arena::legality;
use crate::engine::products::{Products, Side};
use crate::skolem::{Skolemized, eliminate, minimal_core, skolemize};
use crate::smt::Solver;
use crate::system::{Feeds, System};
use crate::term::{Map, Model, Term};

const TOTALITY_EFFORT: u64 = 300_000;

pub enum Consistency {
    /// With values for the first step. Those that no assumption reads may be outside their types.
    Consistent(Model),
    /// A minimal set of assumptions that no first input meets.
    Inconsistent(Vec<usize>),
    /// Nonlinear terms leave it open.
    Unconfirmed,
}

/// The paper's initial check.
pub fn consistency(system: &mut System, budget: &Budget) -> Result<Consistency, Stop> {
    let found = first_input(system, budget)?;
    if matches!(found, Consistency::Unconfirmed) {
        let bare = System {
            guarantees: Vec::new(),
            ..system.clone()
        };
        for way in 0..INPUT_PINS {
            if let Some((mut pinned, _)) = nonlinear::pinned(&bare, Side::Environment, way, budget)?
                && let found @ Consistency::Consistent(_) = first_input(&mut pinned, budget)?
            {
                return Ok(found);
            }
        }
    }
    Ok(found)
}

fn first_input(system: &mut System, budget: &Budget) -> Result<Consistency, Stop> {
    let assumed: Vec<Term> = system
        .assumptions
        .iter()
        .map(|assumption| assumption.term)
        .collect();
    if assumed.is_empty() {
        return Ok(Consistency::Consistent(Model::default()));
    }
    let given = Given::new(system).about(system, &assumed);
    let (terms, mut solver) = (&mut system.terms, Solver::new(budget));
    given
        .concat()
        .into_iter()
        .chain([system.first])
        .for_each(|formula| solver.assert(terms, formula));
    if !solver.check(terms, &assumed)? {
        let core = minimal_core(terms, &mut solver, usize::MAX)?;
        let mut places: Vec<usize> = core
            .iter()
            .filter_map(|c| assumed.iter().position(|a| a == c))
            .collect();
        places.sort_unstable();
        return Ok(Consistency::Inconsistent(places));
    }
    let mut model = solver.model(terms);
    let exact = assumed
        .iter()
        .all(|&assumption| model.holds(terms, assumption));
    Ok(if exact {
        Consistency::Consistent(model)
    } else {
        Consistency::Unconfirmed
    })
}

/// The clusters for which it is not shown that every state has a legal input. The others last for
/// ever, given that the contract is consistent.
pub fn fragile_clusters(
    system: &mut System,
    clusters: &[Vec<Term>],
    budget: &Budget,
) -> Result<Vec<usize>, Stop> {
    let (given, feeds, mut fragile) = (Given::new(system), system.feeds(), Vec::new());
    for (place, cluster) in clusters.iter().enumerate() {
        let meet = || given.meet(system, &feeds, cluster, budget);
        if budget.within(TOTALITY_EFFORT, meet)?.flatten().is_none() {
            fragile.push(place);
        }
    }
    Ok(fragile)
}

/// Signals with their values, as terms over memories, that meet the clusters in every state. Those
/// of a cluster without memories are left out, since any values that met it once go on doing so.
pub fn inputs_that_last<'a>(
    system: &mut System,
    clusters: impl Iterator<Item = &'a [Term]>,
    budget: &Budget,
) -> Result<Option<Vec<(Term, Term)>>, Stop> {
    let (given, feeds) = (Given::new(system), system.feeds());
    let each = clusters.map(|cluster| given.meet(system, &feeds, cluster, budget));
    let each: Option<Vec<_>> = each.collect::<Result<_, Stop>>()?;
    Ok(each.map(|each| each.concat()))
}

/// For each output, a term over inputs and memories that meets the assumptions whenever some value
/// does; or, unless `later_steps` matter, its value in the legal first `step`.
pub fn witnesses(
    system: &mut System,
    step: &mut Model,
    later_steps: bool,
    budget: &Budget,
) -> Result<Option<Vec<Term>>, Stop> {
    let outputs: Vec<Term> = system.outputs.iter().map(|output| output.term).collect();
    if !later_steps || !system.assumptions_on_outputs().contains(&true) {
        return Ok(Some(step.constants(&mut system.terms, &outputs)));
    }
    let mut products = Products::new(Side::Environment);
    let Some(conjuncts) = legality(system, &mut products, budget)? else {
        return Ok(None);
    };
    let terms = &mut system.terms;
    let [legal, duties] = conjuncts.map(|conjuncts| terms.and(conjuncts));
    Ok(match skolemize(terms, legal, duties, &outputs, budget)? {
        Skolemized::Valid(functions) => Some(products.restore(terms, &functions)),
        Skolemized::Invalid(_) => None,
    })
}

/// The formula for [`crate::system::Strategy::legal`]; none if it needs nonlinear elimination.
pub fn legal_inputs(system: &mut System, budget: &Budget) -> Result<Option<Term>, Stop> {
    let mut products = Products::new(Side::Environment);
    Ok(legality(system, &mut products, budget)?.map(|[legal, _]| {
        let legal = products.restore(&mut system.terms, &legal);
        system.terms.and(legal)
    }))
}

/// The formula over memories that says that some input is `legal`; none if that is nonlinear.
pub fn states_with_an_input(
    system: &mut System,
    legal: Term,
    budget: &Budget,
) -> Result<Option<Term>, Stop> {
    let (terms, inputs) = (
        &mut system.terms,
        Vec::from_iter(system.inputs.iter().map(|input| input.term)),
    );
    if terms
        .subterms([legal])
        .into_iter()
        .any(|term| terms.is_nonlinear(term))
    {
        return Ok(None);
    }
    eliminate(terms, &inputs, legal, budget).map(Some)
}

/// What the declarations say about each memory, and about each input and output.
struct Given([Map<Term, Vec<Term>>; 2]);

impl Given {
    fn new(system: &mut System) -> Self {
        let starts = system.starts();
        let mut given = [system.typing(), system.domains().concat()].map(|facts| {
            let mut by_variable: Map<Term, Vec<Term>> = Map::default();
            for fact in facts {
                system
                    .terms
                    .variables([fact])
                    .into_iter()
                    .for_each(|v| by_variable.entry(v).or_default().push(fact));
            }
            by_variable
        });
        starts
            .into_iter()
            .for_each(|(variable, start)| given[0].entry(variable).or_default().push(start));
        Self(given)
    }

    /// See [`inputs_that_last`]. None if it is not shown that there are such values.
    fn meet(
        &self,
        system: &mut System,
        feeds: &Feeds,
        cluster: &[Term],
        budget: &Budget,
    ) -> Result<Option<Vec<(Term, Term)>>, Stop> {
        let subterms = system.terms.subterms(cluster.iter().copied());
        let variables = (subterms.iter()).filter(|&&term| system.terms.is_variable(term));
        let (memories, signals): (Vec<Term>, Vec<Term>) =
            variables.partition(|&&v| feeds.get(v).is_some());
        if memories.is_empty() {
            return Ok(Some(Vec::new()));
        } else if subterms.iter().any(|&term| system.terms.is_nonlinear(term)) {
            return Ok(None);
        }
        let [known, typed] = self.about(system, cluster);
        let terms = &mut system.terms;
        let premise = terms.and(known);
        let goal = terms.and(typed.into_iter().chain(cluster.iter().copied()));
        Ok(match skolemize(terms, premise, goal, &signals, budget)? {
            Skolemized::Valid(values) => Some(signals.into_iter().zip(values).collect()),
            Skolemized::Invalid(_) => None,
        })
    }

    fn about(&self, system: &System, formulas: &[Term]) -> [Vec<Term>; 2] {
        let variables = system.terms.variables(formulas.iter().copied());
        self.0.each_ref().map(|given| {
            variables
                .iter()
                .filter_map(|v| given.get(v))
                .flatten()
                .copied()
                .collect()
        })
    }
}
