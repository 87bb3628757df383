//! A map from terms that turns into a plain vector once it holds a good part of the store.
//!
//! Most walks meet a few terms of a large store, and must not pay for its size. Some meet nearly
//! all, and a hash table of that size misses the cache at each step and is rebuilt as it grows.

use super::{Map, Term};

/// So many entries are hashed before the vector is considered, and again before it is lengthened.
const FEW: usize = 256;
/// The vector has at most this many slots for each entry.
const SLACK: usize = 16;

#[derive(Clone, Debug)]
pub struct ByTerm<V> {
    /// By id, for the terms below its length.
    dense: Vec<Option<V>>,
    sparse: Map<Term, V>,
    len: usize,
    /// The greatest id among the keys, and one more.
    end: usize,
}

impl<V> Default for ByTerm<V> {
    fn default() -> Self {
        Self {
            dense: Vec::new(),
            sparse: Map::default(),
            len: 0,
            end: 0,
        }
    }
}

impl<V> ByTerm<V> {
    #[inline]
    pub fn get(&self, term: &Term) -> Option<&V> {
        match self.dense.get(term.index()) {
            Some(slot) => slot.as_ref(),
            None => self.sparse.get(term),
        }
    }

    #[inline]
    pub fn contains_key(&self, term: &Term) -> bool {
        self.get(term).is_some()
    }

    pub fn size(&self) -> usize {
        self.len
    }

    /// Returns the value that it replaces.
    #[inline]
    pub fn insert(&mut self, term: Term, value: V) -> Option<V> {
        let old = match self.dense.get_mut(term.index()) {
            Some(slot) => slot.replace(value),
            None => self.insert_sparse(term, value),
        };
        self.len += usize::from(old.is_none());
        old
    }

    /// The term's value, which is `value` if it had none.
    pub fn get_or_insert(&mut self, term: Term, value: V) -> &mut V {
        if !self.contains_key(&term) {
            self.insert(term, value);
        }
        let slot = match self.dense.get_mut(term.index()) {
            Some(slot) => slot.as_mut(),
            None => self.sparse.get_mut(&term),
        };
        slot.expect("it is there now")
    }

    #[inline]
    fn insert_sparse(&mut self, term: Term, value: V) -> Option<V> {
        let old = self.sparse.insert(term, value);
        self.end = self.end.max(term.index() + 1);
        if self.sparse.len() >= FEW && self.end <= SLACK * self.len {
            self.condense();
        }
        old
    }

    #[cold]
    fn condense(&mut self) {
        self.dense.resize_with(self.end + self.end / 8, || None);
        for (term, value) in std::mem::take(&mut self.sparse) {
            self.dense[term.index()] = Some(value);
        }
    }
}

impl<V> std::ops::Index<&Term> for ByTerm<V> {
    type Output = V;

    #[inline]
    fn index(&self, term: &Term) -> &V {
        self.get(term).expect("the term has an entry")
    }
}

impl<V> FromIterator<(Term, V)> for ByTerm<V> {
    fn from_iter<I: IntoIterator<Item = (Term, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        for (term, value) in entries {
            map.insert(term, value);
        }
        map
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_hash_map_and_stays_in_proportion() {
        for (seed, spread) in [(0, 1), (1, 3), (2, 40), (3, 5000)] {
            let mut dice = fastrand::Rng::with_seed(seed);
            let (mut ours, mut plain) = (ByTerm::default(), Map::default());
            for step in 1..20_000 {
                let [key, other] = [(); 2].map(|()| Term(dice.u32(..step * spread)));
                match dice.bool() {
                    true => assert_eq!(ours.insert(key, step), plain.insert(key, step)),
                    false => assert_eq!(ours.get_or_insert(key, 0), plain.entry(key).or_insert(0)),
                }
                assert_eq!(
                    (ours.get(&other), ours.size()),
                    (plain.get(&other), plain.len())
                );
                assert!(ours.dense.len() <= 2 * SLACK * ours.size());
            }
            assert_eq!(ours.dense.is_empty(), spread > 16);
        }
    }
}
