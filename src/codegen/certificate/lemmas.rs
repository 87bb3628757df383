//! Lemmas for a region that is a polytope with many faces.
//!
//! Asked at once whether such a region is kept, an exact simplex pivots for minutes. Yet that each
//! face is kept follows from a handful of the others, which takes no time to check.

use crate::budget::{Budget, Stop};
use crate::smt::{Guide, Solver};
use crate::system::{Strategy, System, after};
use crate::term::{Node, Set, Sort, Substitution, Term, Terms};

/// After the first step, the strategy keeps this conjunct of its invariant where those hold.
pub struct Lemma {
    pub face: Term,
    pub support: Vec<Term>,
}

/// Each lemma has been proved. There are none unless the invariant is such a polytope.
pub fn find(
    terms: &mut Terms,
    system: &System,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Vec<Lemma>, Stop> {
    let mut now = Substitution::from_iter([(system.first, Term::FALSE)]);
    let mut played = now.clone();
    let faces = terms.conjuncts([strategy.invariant]);
    let (given, legal) = (
        now.apply_all(terms, &faces),
        now.apply(terms, strategy.legal),
    );
    let premises = terms.conjuncts(given.iter().copied().chain([legal]));
    let Some(mut guide) = Guide::new(terms, &premises) else {
        return Ok(Vec::new());
    };
    for (output, &value) in system.outputs.iter().zip(&strategy.outputs) {
        played.insert(output.term, now.apply(terms, value));
    }
    let read = system.memories_read([strategy.invariant]).into_iter();
    let mut after = after(
        terms,
        read.map(|index| &system.memories[index]),
        &mut played,
    );
    let atoms: Vec<Vec<Term>> = given.iter().map(|&g| comparisons(terms, &[g])).collect();
    let mut lemmas = Vec::new();
    for &face in &faces {
        let goal = after.apply(terms, face);
        let Some(used) = guide.support(terms, goal, budget)? else {
            continue;
        };
        budget.spend(faces.len() as u64)?;
        let used: Set<Term> = comparisons(terms, &used).into_iter().collect();
        let is_used = |own: &[Term]| own.is_empty() || own.iter().any(|atom| used.contains(atom));
        let places = || (0..faces.len()).filter(|&place| is_used(&atoms[place]));
        let broken = [legal, terms.not(goal)];
        let formulas: Vec<Term> = places().map(|place| given[place]).chain(broken).collect();
        // Splitting into cases can rewrite a comparison, and then the support misses its face.
        if !Solver::new(budget).check(terms, &formulas)? {
            let support = places().map(|place| faces[place]).collect();
            lemmas.push(Lemma { face, support });
        }
    }
    Ok(lemmas)
}

/// Those of reals.
fn comparisons(terms: &Terms, formulas: &[Term]) -> Vec<Term> {
    let mut found = terms.subterms(formulas.iter().copied());
    found.retain(|&term| {
        matches!(*terms.node(term), Node::Compare(_, side, _) if terms.sort(side) == Sort::Real)
    });
    found
}
