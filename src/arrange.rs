//! A stable sort whose code is there once.
//!
//! The standard sort is compiled anew for each closure, at some 7 kB each, and the binary has a
//! limit on its size. Inner loops still use that one.

use std::cmp::Ordering;

pub trait Arrange<T> {
    /// As `sort_by_key`.
    fn arrange_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> Arrange<T> for [T] {
    fn arrange_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let keys: Vec<K> = self.iter().map(key).collect();
            let swaps = swaps(keys.len(), &|one, other| keys[one].cmp(&keys[other]));
            for (place, partner) in swaps.into_iter().enumerate() {
                self.swap(place, partner);
            }
        }
    }
}

/// For each place in turn, the place to swap it with.
#[inline(never)]
fn swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut wanted = Vec::from_iter(0..length);
    // The item at each place, and the place of each item, after the swaps so far.
    let (mut items, mut places) = (wanted.clone(), wanted.clone());
    wanted.sort_by(|&one, &other| compare(one, other));
    for (place, item) in wanted.iter_mut().enumerate() {
        let (partner, displaced) = (places[*item], items[place]);
        (items[partner], places[displaced], *item) = (displaced, partner, partner);
    }
    wanted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..200 {
            let mut ours: Vec<_> = (0..length).map(|place| (random.u8(..12), place)).collect();
            let mut standard = ours.clone();
            ours.arrange_by_key(|item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(ours, standard);
        }
    }
}
