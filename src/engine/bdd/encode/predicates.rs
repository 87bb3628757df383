//! Numbers that are only compared. Each comparison becomes a bit, of the player who moves last in it.
//!
//! A player may set its bits in just those ways that some values of its variables bear out, which
//! is found by eliminating them. That can bring in comparisons for an earlier player. A comparison
//! of memories is a bit of state, whose next value is another comparison. If all this comes to an
//! end, nothing has been lost.

use petgraph::unionfind::UnionFind;

use super::{Encoder, Failure};
use crate::engine::bdd::game::{Cluster, Role, Step};
use crate::skolem::eliminate;
use crate::term::{Map, Node, Sort, Substitution, Term};

const MAX_PREDICATES: usize = 512;
/// How often elimination may bring in new comparisons of memories.
const MAX_ROUNDS: usize = 3;
/// The nesting of `ite` under a comparison, which is followed by recursion.
const MAX_NESTING: usize = 200;
/// Eliminating the variables of one cluster may take this much.
const CLUSTER_EFFORT: u64 = 1 << 20;

#[derive(Default)]
pub struct Predicates {
    all: Vec<Predicate>,
    /// For the definition of each cluster, where it can be met.
    eliminated: Map<Term, Term>,
}

struct Predicate {
    bit: Term,
    atom: Term,
    role: Role,
    /// Those of the atom that have this role.
    variables: Vec<Term>,
}

impl Predicates {
    pub fn meanings(&self) -> impl Iterator<Item = (Term, Term)> {
        self.all
            .iter()
            .map(|predicate| (predicate.bit, predicate.atom))
    }
}

impl Encoder<'_> {
    /// The image of a comparison that has no bits to work on. Its conditions have their images.
    pub fn compare(&mut self, literal: Term, nesting: usize) -> Result<Term, Failure> {
        self.budget.spend(20)?;
        let (atom, positive) = self.terms.strip_not(literal);
        let Node::Compare(relation, form, bound) = self.terms.node(atom).clone() else {
            return self.encode(literal);
        };
        if let Some(&image) = self.images.get(&atom) {
            return Ok(self.terms.literal(image, positive));
        }
        let mut parts = self.terms.linear(form).0;
        let choice =
            parts
                .iter()
                .enumerate()
                .find_map(|(place, part)| match *self.terms.node(part.1) {
                    Node::Ite(test, then, otherwise) => Some((place, test, [then, otherwise])),
                    _ => None,
                });
        let image = match choice {
            None => self.predicate(atom)?,
            Some(_) if nesting == MAX_NESTING => return Err(Failure::Unfit),
            Some((place, test, mut branches)) => {
                for branch in &mut branches {
                    parts[place].1 = *branch;
                    let case = self.terms.compare(relation, parts.clone(), bound.clone());
                    *branch = self.compare(case, nesting + 1)?;
                }
                self.terms.ite(self.images[&test], branches[0], branches[1])
            }
        };
        self.images.insert(atom, image);
        Ok(self.terms.literal(image, positive))
    }

    fn predicate(&mut self, atom: Term) -> Result<Term, Failure> {
        let mut variables = self.terms.variables([atom]);
        let is_coded = |&v: &Term| self.terms.sort(v) == Sort::Bool || self.words.find(v).is_some();
        if variables.iter().any(is_coded) || self.predicates.all.len() == MAX_PREDICATES {
            return Err(Failure::Unfit);
        }
        let roles = variables.iter().map(|variable| self.roles[variable]);
        let role = roles.max().ok_or(Failure::Unfit)?;
        variables.retain(|variable| self.roles[variable] == role);
        let bit = self.terms.variable("predicate", Sort::Bool);
        self.roles.insert(bit, role);
        self.predicates.all.push(Predicate {
            bit,
            atom,
            role,
            variables,
        });
        Ok(bit)
    }

    /// Whether a formula reads a number that has no bits.
    pub fn is_compared(&self, formula: Term) -> bool {
        let is_plain = |v: Term| self.terms.sort(v) == Sort::Bool || self.words.find(v).is_some();
        !self.terms.variables([formula]).into_iter().all(is_plain)
    }

    /// Adds to the encoded steps what the predicates do. Returns the clusters of the choices.
    pub fn close(
        &mut self,
        steps: &[Step; 2],
        encoded: &mut [Step; 2],
    ) -> Result<Vec<Cluster>, Failure> {
        let mut after = steps
            .each_ref()
            .map(|step| Substitution::from_iter(step.next.clone()));
        let mut followed = 0;
        for _ in 0..=MAX_ROUNDS {
            while let Some(&Predicate {
                bit, atom, role, ..
            }) = self.predicates.all.get(followed)
            {
                followed += 1;
                for (after, step) in after.iter_mut().zip(&mut *encoded) {
                    if role == Role::Memory {
                        let next = after.apply(self.terms, atom);
                        step.next.push((bit, self.encode(next)?));
                    }
                }
            }
            let (choices, duties) = self.clusters(Role::Choice)?;
            let (_, legal) = self.clusters(Role::Input)?;
            if self.predicates.all[followed..]
                .iter()
                .all(|new| new.role != Role::Memory)
            {
                for step in encoded {
                    step.legal.extend(&legal);
                    step.duties.extend(&duties);
                }
                return Ok(choices);
            }
        }
        Err(Failure::Unfit)
    }

    /// The clusters of a role, and for each the image of what is possible.
    fn clusters(&mut self, role: Role) -> Result<(Vec<Cluster>, Vec<Term>), Failure> {
        let (mut clusters, mut images) = (Vec::new(), Vec::new());
        for mut cluster in self.group(|predicate| predicate.role == role) {
            cluster.possible = self.eliminate(&cluster.variables, cluster.definition)?;
            images.push(self.encode(cluster.possible)?);
            clusters.push(cluster);
        }
        Ok((clusters, images))
    }

    /// The values of the bits that the first step reads, for which the memories can be as known.
    pub fn possible_starts(&mut self, known: &[Term], start: &Step) -> Result<Term, Failure> {
        let read = self.terms.variables(start.roots());
        let is_read = |p: &Predicate| p.role == Role::Memory && read.binary_search(&p.bit).is_ok();
        let definitions = self
            .group(is_read)
            .into_iter()
            .map(|cluster| cluster.definition);
        let formula = self.terms.and(definitions.chain(known.iter().copied()));
        let mut numbers = self.terms.variables([formula]);
        numbers.retain(|&variable| self.terms.sort(variable) != Sort::Bool);
        let possible = self.eliminate(&numbers, formula)?;
        self.encode(possible)
    }

    fn eliminate(&mut self, variables: &[Term], formula: Term) -> Result<Term, Failure> {
        if variables.is_empty() {
            return Ok(formula);
        } else if let Some(&known) = self.predicates.eliminated.get(&formula) {
            return Ok(known);
        }
        let work = || eliminate(self.terms, variables, formula, self.budget);
        let result = self
            .budget
            .within(CLUSTER_EFFORT, work)?
            .ok_or(Failure::Unfit)?;
        self.predicates.eliminated.insert(formula, result);
        Ok(result)
    }

    /// Clusters of some of the predicates, as yet with nothing eliminated.
    fn group(&mut self, is_wanted: impl Fn(&Predicate) -> bool) -> Vec<Cluster> {
        let wanted: Vec<&Predicate> = self
            .predicates
            .all
            .iter()
            .filter(|p| is_wanted(p))
            .collect();
        let (mut sets, mut readers) = (UnionFind::new(wanted.len()), Map::default());
        for (place, predicate) in wanted.iter().enumerate() {
            for &variable in &predicate.variables {
                sets.union(place, *readers.entry(variable).or_insert(place));
            }
        }
        let mut groups = vec![Vec::new(); wanted.len()];
        for (place, predicate) in wanted.into_iter().enumerate() {
            groups[sets.find_mut(place)].push(predicate);
        }
        let cluster = |group: Vec<&Predicate>| {
            let equations: Vec<Term> = group
                .iter()
                .map(|p| self.terms.iff(p.bit, p.atom))
                .collect();
            let definition = self.terms.and(equations);
            Cluster {
                variables: self
                    .terms
                    .variables(group.iter().flat_map(|p| p.variables.clone())),
                bits: group.iter().map(|predicate| predicate.bit).collect(),
                definition,
                possible: definition,
            }
        };
        groups
            .into_iter()
            .filter(|group| !group.is_empty())
            .map(cluster)
            .collect()
    }
}
