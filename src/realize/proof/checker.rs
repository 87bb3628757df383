//! Proves implications on decision diagrams, for solutions that are too large for the solver.
//!
//! It shares only the BDD package with the engine. It takes the engine's order of the variables,
//! which can make it slow but not wrong. The comparisons of one sum cut its values into cells, and a
//! few bits say in which cell it lies. Sums are taken to be independent until the solver objects.

use std::collections::BTreeMap;

use crate::arrange::Arrange;
use crate::bdd::{Bdd, MAX_VARIABLES, Manager, Variable};
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::term::{Map, Node, Relation, Sort, Substitution, Term, Terms};

/// Whether the premises imply the goal, once each Boolean variable in `definitions` is replaced by
/// its formula, which reads none of them. False also if the question has too many variables.
pub fn follows(
    terms: &mut Terms,
    order: &[Term],
    definitions: &[(Term, Term)],
    premises: &[Term],
    goal: Term,
    budget: &Budget,
) -> Result<bool, Stop> {
    let read = terms.variables(premises.iter().copied().chain([goal]));
    let definitions = definitions
        .iter()
        .filter(|d| read.binary_search(&d.0).is_ok());
    let (defined, mut roots): (Vec<Term>, Vec<Term>) = definitions.copied().unzip();
    roots.extend([terms.and(premises.iter().copied()), terms.not(goal)]);
    let roots = flatten(terms, &roots, budget)?;
    let Some(mut space) = Space::new(terms, order, &[&roots[..], &defined].concat(), budget) else {
        return Ok(false);
    };
    let mut built = space.build(terms, &roots)?;
    let (mut denial, mut given) = (built.remove(built.len() - 1), built.remove(built.len() - 1));
    for (variable, function) in defined.iter().zip(built) {
        let manager = &mut space.manager;
        let vector = manager.vector(vec![(space.bits[variable][0], function)]);
        denial = manager.simplify(&denial, &given)?;
        denial = manager.compose(&denial, &vector)?;
        given = manager.compose(&given, &vector)?;
    }
    let mut open = space.manager.and(&denial, &given)?;
    let mut solver = Solver::new(budget);
    while open != Bdd::FALSE {
        let cells = space.cells(terms, &open);
        if solver.check(terms, &cells)? {
            return Ok(false);
        }
        let impossible = terms.and(solver.core());
        let impossible = space.build(terms, &[impossible])?;
        open = space.manager.and(&open, &!&impossible[0])?;
    }
    Ok(true)
}

/// Equivalent formulas whose comparisons are inequalities, and hold no `ite`.
fn flatten(terms: &mut Terms, roots: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
    let (mut images, mut stack) = (Map::<Term, Term>::default(), roots.to_vec());
    while let Some(&term) = stack.last() {
        budget.spend(3)?;
        let (height, is_comparison) = (stack.len(), matches!(terms.node(term), Node::Compare(..)));
        let case = if images.contains_key(&term) {
            stack.pop();
            continue;
        } else if is_comparison {
            split(terms, term, budget)?
        } else {
            term
        };
        let wait = |part: Term| stack.extend(Some(part).filter(|part| !images.contains_key(part)));
        match (case == term, is_comparison) {
            (true, true) => {}
            (true, false) => terms.node(term).for_each_child(wait),
            (false, _) => [case].into_iter().for_each(wait),
        }
        if stack.len() == height {
            let image = match is_comparison {
                true if case == term => term,
                true => images[&case],
                false => terms.rebuild(term, |child| images[&child]),
            };
            images.insert(term, image);
        }
    }
    Ok(roots.iter().map(|root| images[root]).collect())
}

/// A comparison as the cases of its last `ite`, an equation as two bounds, or else itself.
fn split(terms: &mut Terms, atom: Term, budget: &Budget) -> Result<Term, Stop> {
    let Node::Compare(relation, form, bound) = terms.node(atom).clone() else {
        return Ok(atom);
    };
    let parts = terms.ingredients([form]);
    budget.spend(20 * parts.len() as u64)?;
    let choices = parts.iter().filter_map(|&part| match *terms.node(part) {
        Node::Ite(test, then, otherwise) => Some((part, test, [then, otherwise])),
        _ => None,
    });
    let choices: Vec<_> = choices.collect();
    if let Some(&(choice, test, branches)) = choices.last() {
        let [then, otherwise] = branches.map(|branch| {
            let tests = choices.iter().map(|other| (other.1, other.1));
            Substitution::from_iter(tests.chain([(choice, branch)])).apply(terms, atom)
        });
        return Ok(terms.ite(test, then, otherwise));
    } else if relation != Relation::Eq {
        return Ok(atom);
    }
    let bound = terms.number(bound, terms.sort(form));
    let bounds = [terms.le(form, bound), terms.le(bound, form)];
    Ok(terms.and(bounds))
}

/// The variables of the diagrams.
struct Space {
    manager: Manager,
    /// For a Boolean variable its bit, and for a sum those of its cell, the least first.
    bits: Map<Term, Vec<Variable>>,
    /// For each sum its comparisons, each of which implies the next. The nth holds in cells 0 to n.
    cuts: BTreeMap<Term, Vec<Term>>,
}

impl Space {
    fn new(terms: &Terms, order: &[Term], roots: &[Term], budget: &Budget) -> Option<Self> {
        let mut ranks: Map<Term, usize> = order.iter().copied().zip(0..).collect();
        let (mut cuts, mut owners) = (BTreeMap::<Term, Vec<Term>>::new(), Vec::new());
        for term in terms.subterms(roots.iter().copied()) {
            // What the order does not name goes beside something that it meets.
            let mut parts = vec![term];
            terms
                .node(term)
                .for_each_child(|child| parts.extend([child, terms.strip_not(child).0]));
            if let Some(&rank) = parts.iter().filter_map(|part| ranks.get(part)).min() {
                parts.retain(|&part| terms.as_value(part).is_none());
                parts
                    .into_iter()
                    .for_each(|part| _ = ranks.entry(part).or_insert(rank));
            }
            match terms.node(term) {
                Node::Compare(_, form, _) => cuts.entry(*form).or_default().push(term),
                Node::Variable(_) if terms.sort(term) == Sort::Bool => owners.push((term, 1)),
                _ => {}
            }
        }
        for (&form, atoms) in &mut cuts {
            atoms.arrange_by_key(|&atom| match terms.node(atom) {
                Node::Compare(relation, _, bound) => Some((bound, *relation == Relation::Le)),
                _ => None,
            });
            owners.push((form, atoms.len().ilog2() as usize + 1));
        }
        owners.arrange_by_key(|owner| ranks.get(&owner.0));
        let (mut bits, mut count) = (Map::default(), 0);
        for (owner, width) in owners {
            bits.insert(owner, (count..count + width).rev().collect());
            count += width;
        }
        let manager =
            (count <= MAX_VARIABLES).then(|| Manager::new((0..count).collect(), budget))?;
        Some(Self {
            manager,
            bits,
            cuts,
        })
    }

    fn build(&mut self, terms: &Terms, roots: &[Term]) -> Result<Vec<Bdd>, Stop> {
        let all = terms.subterms_where(roots.iter().copied(), |t| terms.sort(t) == Sort::Bool);
        let mut last_readers = Map::default();
        for &term in &all {
            terms
                .node(term)
                .for_each_child(|child| _ = last_readers.insert(child, term));
        }
        roots.iter().for_each(|root| _ = last_readers.remove(root));
        let (manager, mut built) = (&mut self.manager, Map::<Term, Bdd>::default());
        for term in all {
            let function = match terms.node(term) {
                Node::Bool(value) => Bdd::constant(*value),
                Node::Not(a) => !&built[a],
                Node::And(all) => all
                    .iter()
                    .try_fold(Bdd::TRUE, |f, a| manager.and(&f, &built[a]))?,
                Node::Or(any) => any
                    .iter()
                    .try_fold(Bdd::FALSE, |f, a| manager.or(&f, &built[a]))?,
                Node::Iff(a, b) => !manager.xor(&built[a], &built[b])?,
                Node::Ite(test, a, b) => manager.ite(&built[test], &built[a], &built[b])?,
                Node::Compare(_, form, _) => {
                    let last = self.cuts[form]
                        .iter()
                        .take_while(|&&cut| cut != term)
                        .count();
                    let mut is_within = Bdd::TRUE;
                    for (place, &bit) in self.bits[form].iter().enumerate() {
                        let is_clear = !manager.variable(bit)?;
                        is_within = match last >> place & 1 {
                            1 => manager.or(&is_clear, &is_within)?,
                            _ => manager.and(&is_clear, &is_within)?,
                        };
                    }
                    is_within
                }
                _ => manager.variable(self.bits[&term][0])?,
            };
            built.insert(term, function);
            terms.node(term).for_each_child(|child| {
                if last_readers.get(&child) == Some(&term) {
                    built.remove(&child);
                }
            });
        }
        Ok(roots.iter().map(|root| built[root].clone()).collect())
    }

    /// The bounds of the cell of each sum, at some point where the function holds.
    fn cells(&self, terms: &mut Terms, function: &Bdd) -> Vec<Term> {
        let (path, mut bounds) = (self.manager.path(function), Vec::new());
        for (form, cuts) in &self.cuts {
            let digit = |(place, &bit)| usize::from(path.contains(&(bit, true))) << place;
            let cell: usize = self.bits[form].iter().enumerate().map(digit).sum();
            let (below, above) = cuts.split_at(cell.min(cuts.len()));
            bounds.extend(below.last().map(|&cut| terms.not(cut)));
            bounds.extend(above.first());
        }
        bounds
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::Generator;

    #[test]
    fn it_proves_what_the_solver_does_and_no_more() {
        let (budget, mut verdicts) = (Budget::unlimited(), [0; 2]);
        for seed in 0..1500 {
            let mut random = Generator::new(seed, [3, 2, (seed % 2) as usize]);
            let [a, b, c, formula] = [(); 4].map(|()| random.term(Sort::Bool, 2));
            let mut order = random.variables.clone();
            random.dice.shuffle(&mut order);
            order.pop();
            let terms = &mut random.terms;
            let defined = terms.variable("defined", Sort::Bool);
            let goal = terms.ite(defined, b, c);
            let goal = terms.or([goal, c]);
            let denial = terms.not(goal);
            let denial = Substitution::from_iter([(defined, formula)]).apply(terms, denial);
            let expected = !Solver::new(&budget).check(terms, &[a, denial]).unwrap();
            let found = follows(terms, &order, &[(defined, formula)], &[a], goal, &budget);
            assert_eq!(found, Ok(expected), "seed {seed}");
            verdicts[usize::from(expected)] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
    }
}
