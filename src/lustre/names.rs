//! Interned identifiers.
//!
//! Invariant: equal spellings have one symbol, numbered in the order of first appearance.

use std::hash::BuildHasher;
use std::ops::Index;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

#[derive(Debug, Default)]
pub struct Names {
    /// All spellings end to end.
    text: String,
    ends: Vec<u32>,
    table: HashTable<(Symbol, u32)>,
}

impl Names {
    pub fn intern(&mut self, spelling: &str) -> Symbol {
        // The table reads both ends of a 64-bit hash.
        let spread = |hash: u32| u64::from(hash) * 0x1_0000_0001;
        let hash = FxBuildHasher.hash_one(spelling) as u32;
        let same = |entry: &(Symbol, u32)| entry.1 == hash && self[entry.0] == *spelling;
        if let Some(entry) = self.table.find(spread(hash), same) {
            return entry.0;
        }
        let symbol = Symbol(self.ends.len() as u32);
        self.text.push_str(spelling);
        self.ends.push(self.text.len() as u32);
        self.table
            .insert_unique(spread(hash), (symbol, hash), |entry| spread(entry.1));
        symbol
    }

    /// Every name, in order.
    pub fn all(&self) -> impl Iterator<Item = (Symbol, &str)> {
        (0..self.ends.len() as u32).map(|index| (Symbol(index), &self[Symbol(index)]))
    }
}

impl Index<Symbol> for Names {
    type Output = str;

    fn index(&self, symbol: Symbol) -> &str {
        let index = symbol.0 as usize;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }
}
