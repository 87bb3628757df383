//! Traversal and substitution, on explicit stacks.

use super::{ByTerm, Node, Set, Sort, Term, Terms};
use crate::budget::{Budget, Stop};

/// Replaces terms by terms, all at once, and remembers what it has rewritten.
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    images: ByTerm<Term>,
}

impl Substitution {
    /// Comes before the first rewriting of anything that holds `term`.
    pub fn insert(&mut self, term: Term, image: Term) {
        self.images.insert(term, image);
    }

    /// How many terms have an image: a measure of the work done.
    pub fn size(&self) -> u64 {
        self.images.size() as u64
    }

    pub fn apply(&mut self, terms: &mut Terms, root: Term) -> Term {
        self.rewrite(terms, root, |_, _, rebuilt| rebuilt)
    }

    pub fn apply_all(&mut self, terms: &mut Terms, roots: &[Term]) -> Vec<Term> {
        roots.iter().map(|&root| self.apply(terms, root)).collect()
    }

    /// Like `apply`, but `finish(terms, original, rebuilt)` has the last word on each new subterm.
    pub fn rewrite(
        &mut self,
        terms: &mut Terms,
        root: Term,
        mut finish: impl FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        if let Some(&image) = self.images.get(&root) {
            return image;
        }
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.images.contains_key(&term) {
                stack.pop();
                continue;
            }
            let (height, mut changed) = (stack.len(), false);
            terms
                .node(term)
                .for_each_child(|child| match self.images.get(&child) {
                    Some(&image) => changed |= image != child,
                    None => stack.push(child),
                });
            if stack.len() == height {
                let rebuilt = if changed {
                    terms.rebuild(term, |child| self.images[&child])
                } else {
                    term
                };
                self.images.insert(term, finish(terms, term, rebuilt));
                stack.pop();
            }
        }
        self.images[&root]
    }

    /// Copies a term into another store. A variable without an image gets a new namesake there.
    pub fn import(&mut self, from: &Terms, into: &mut Terms, root: Term) -> Term {
        for term in from.subterms_where([root], |term| !self.images.contains_key(&term)) {
            self.import_one(from, into, term);
        }
        self.images[&root]
    }

    fn import_one(&mut self, from: &Terms, into: &mut Terms, term: Term) {
        let image = match from.node(term) {
            Node::Variable(_) => into.variable(from.name(term), from.sort(term)),
            node => into.build(node.clone(), from.sort(term), |child| self.images[&child]),
        };
        self.images.insert(term, image);
    }
}

impl FromIterator<(Term, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(images: I) -> Self {
        Self {
            images: images.into_iter().collect(),
        }
    }
}

impl Terms {
    /// Every term under the roots, children before parents.
    pub fn subterms(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        self.subterms_where(roots, |_| true)
    }

    /// Like `subterms`, but neither lists nor enters a term that `enter` refuses.
    pub fn subterms_where(
        &self,
        roots: impl IntoIterator<Item = Term>,
        mut enter: impl FnMut(Term) -> bool,
    ) -> Vec<Term> {
        let (mut seen, mut found) = (ByTerm::default(), Vec::new());
        let mut stack: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = stack.pop() {
            if seen.insert(term, ()).is_none() && enter(term) {
                found.push(term);
                self.node(term).for_each_child(|child| stack.push(child));
            }
        }
        found.sort_unstable();
        found
    }

    /// The terms under the roots that are marked or hold a marked one.
    pub fn above(
        &self,
        roots: impl IntoIterator<Item = Term>,
        marked: impl Fn(Term) -> bool,
    ) -> Set<Term> {
        let mut found = Set::default();
        for term in self.subterms(roots) {
            let mut holds = marked(term);
            self.node(term)
                .for_each_child(|child| holds |= found.contains(&child));
            if holds {
                found.insert(term);
            }
        }
        found
    }

    /// The numeric terms that the roots' values are made of, as opposed to those that choose among them.
    pub fn ingredients(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        self.subterms_where(roots, |term| self.sort(term) != Sort::Bool)
    }

    /// The subterms, if there are fewer than `limit`.
    pub fn few_subterms(&self, root: Term, mut limit: usize) -> Option<Vec<Term>> {
        let found = self.subterms_where([root], |_| {
            limit = limit.saturating_sub(1);
            limit > 0
        });
        (limit > 0).then_some(found)
    }

    /// The variables under the roots, sorted.
    pub fn variables(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut found = self.subterms(roots);
        found.retain(|&term| self.is_variable(term));
        found
    }

    /// The formulas whose conjunction is that of the roots, none of them a conjunction or `true`.
    pub fn conjuncts(&mut self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let (mut seen, mut found) = (<[ByTerm<()>; 2]>::default(), Vec::new());
        let mut stack: Vec<(Term, bool)> = roots.into_iter().map(|root| (root, true)).collect();
        stack.reverse();
        while let Some((term, positive)) = stack.pop() {
            if seen[usize::from(positive)].insert(term, ()).is_some() {
                continue;
            }
            match (self.node(term), positive) {
                (Node::Bool(value), _) if *value == positive => {}
                (Node::Not(inner), _) => stack.push((*inner, !positive)),
                (Node::And(operands), true) | (Node::Or(operands), false) => {
                    stack.extend(operands.iter().rev().map(|&operand| (operand, positive)));
                }
                _ => found.push(self.literal(term, positive)),
            }
        }
        found
    }

    /// Copies terms, listed children first, from another store. Returns the image of each.
    pub fn import_all(
        &mut self,
        from: &Self,
        terms: &[Term],
        budget: &Budget,
    ) -> Result<ByTerm<Term>, Stop> {
        let mut copy = Substitution::default();
        for &term in terms {
            budget.poll(4)?;
            copy.import_one(from, self, term);
        }
        Ok(copy.images)
    }

    /// The term's operator applied to the images of its children.
    pub fn rebuild(&mut self, term: Term, image: impl Fn(Term) -> Term) -> Term {
        if self.is_variable(term) {
            return term;
        }
        self.build(self.node(term).clone(), self.sort(term), image)
    }

    fn build(&mut self, node: Node, sort: Sort, image: impl Fn(Term) -> Term) -> Term {
        match node {
            Node::Variable(_) => unreachable!("callers handle variables"),
            Node::Bool(value) => Term::of_bool(value),
            Node::Number(value) => self.number(value, sort),
            Node::Not(a) => self.not(image(a)),
            Node::And(operands) => self.and(operands.into_iter().map(image)),
            Node::Or(operands) => self.or(operands.into_iter().map(image)),
            Node::Iff(a, b) => self.iff(image(a), image(b)),
            Node::Ite(a, b, c) => self.ite(image(a), image(b), image(c)),
            Node::Sum(parts, constant) => self.sum(
                parts.into_iter().map(|(factor, a)| (factor, image(a))),
                constant,
                sort,
            ),
            Node::Compare(relation, a, bound) => {
                self.compare(relation, [(lra::Rational::ONE, image(a))], bound)
            }
            Node::Floor(a) => self.floor(image(a)),
            Node::Div(a, b) => self.div(image(a), image(b)),
            Node::Mod(a, b) => self.modulo(image(a), image(b)),
            Node::Mul(a, b) => self.mul(image(a), image(b)),
            Node::Quotient(a, b) => self.quotient(image(a), image(b)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::Generator;
    use crate::term::{Model, Sort};

    #[test]
    fn substitution_and_import_keep_values() {
        for seed in 0..1000 {
            let mut random = Generator::new(seed, [2, 2, 2]);
            let formula = random.term(Sort::Bool, 4);
            let variables = random.variables.clone();
            let images: Vec<Term> = variables
                .iter()
                .map(|&v| random.term(random.terms.sort(v), 1))
                .collect();
            let mut model = random.model();
            let terms = &mut random.terms;
            let pairs = || variables.iter().copied().zip(images.iter().copied());
            let mut moved: Model = pairs()
                .map(|(v, image)| (v, model.value(terms, image)))
                .collect();
            let rewritten = pairs().collect::<Substitution>().apply(terms, formula);
            assert_eq!(
                model.holds(terms, rewritten),
                moved.holds(terms, formula),
                "seed {seed}"
            );

            let (mut other, mut copy) = (Terms::new(), Substitution::default());
            let imported = copy.import(terms, &mut other, formula);
            let mut there: Model = (variables.iter())
                .map(|&v| (copy.import(terms, &mut other, v), model.value(terms, v)))
                .collect();
            assert_eq!(
                there.holds(&other, imported),
                model.holds(terms, formula),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn deep_terms_need_no_stack() {
        let mut terms = Terms::new();
        let first = terms.variable("first", Sort::Bool);
        let chain = (0..200_000).fold(first, |chain, _| {
            let next = terms.variable("next", Sort::Bool);
            terms.or([chain, next])
        });
        assert!(!Model::default().holds(&terms, chain));
        assert_eq!(
            Substitution::from_iter([(first, Term::TRUE)]).apply(&mut terms, chain),
            Term::TRUE
        );
    }
}
