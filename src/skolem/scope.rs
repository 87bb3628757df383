//! Which terms hold an existential variable. All others are *free*, and are never taken apart.

use crate::term::{ByTerm, Map, Model, Term, Terms};

#[derive(Clone, Debug, Default)]
pub struct Scope {
    dependent: ByTerm<bool>,
}

impl Scope {
    pub fn new(existentials: impl IntoIterator<Item = Term>) -> Self {
        Self {
            dependent: existentials
                .into_iter()
                .map(|variable| (variable, true))
                .collect(),
        }
    }

    /// Adds a variable that no term seen so far holds.
    pub fn bind(&mut self, variable: Term) {
        self.dependent.insert(variable, true);
    }

    pub fn depends(&mut self, terms: &Terms, root: Term) -> bool {
        if let Some(&known) = self.dependent.get(&root) {
            return known;
        }
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            let (height, mut any) = (stack.len(), false);
            terms
                .node(term)
                .for_each_child(|child| match self.dependent.get(&child) {
                    Some(&known) => any |= known,
                    None => stack.push(child),
                });
            if stack.len() == height {
                self.dependent.insert(term, any);
                stack.pop();
            }
        }
        self.dependent[&root]
    }

    /// The subterms that are not free, children first.
    pub fn inside(&mut self, terms: &Terms, root: Term) -> Vec<Term> {
        terms.subterms_where([root], |term| self.depends(terms, term))
    }

    /// The existential variables in a term, sorted.
    pub fn support(&mut self, terms: &Terms, root: Term) -> Vec<Term> {
        let mut found = self.inside(terms, root);
        found.retain(|&term| terms.is_variable(term));
        found
    }

    /// The greatest free subterms, sorted.
    pub fn frontier(&mut self, terms: &Terms, root: Term) -> Vec<Term> {
        let mut found = Vec::new();
        terms.subterms_where([root], |term| {
            let dependent = self.depends(terms, term);
            if !dependent {
                found.push(term);
            }
            dependent
        });
        found.sort_unstable();
        found
    }

    /// Replaces existential variables, without walking free subterms.
    pub fn substitute(
        &mut self,
        terms: &mut Terms,
        root: Term,
        images: impl IntoIterator<Item = (Term, Term)>,
    ) -> Term {
        let mut images: Map<Term, Term> = images.into_iter().collect();
        for term in self.inside(terms, root) {
            let mut changed = false;
            terms
                .node(term)
                .for_each_child(|child| changed |= images.contains_key(&child));
            if changed {
                let image =
                    terms.rebuild(term, |child| images.get(&child).copied().unwrap_or(child));
                images.insert(term, image);
            }
        }
        images.get(&root).copied().unwrap_or(root)
    }

    /// Replaces the free subterms by their values.
    pub fn pin(&mut self, terms: &mut Terms, root: Term, model: &mut Model) -> Term {
        let mut values = Vec::new();
        for term in self.frontier(terms, root) {
            let value = model.value(terms, term);
            values.push((term, terms.constant(&value, terms.sort(term))));
        }
        self.substitute(terms, root, values)
    }
}
