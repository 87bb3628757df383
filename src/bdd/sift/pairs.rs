//! A hash table of pairs of edges, which is emptied in constant time.

use crate::bdd::table::{Edge, hash};

#[derive(Default)]
pub struct Pairs {
    slots: Vec<Slot>,
    /// The slots in use are among the first `mask + 1`, and carry this stamp.
    mask: usize,
    stamp: u32,
    count: usize,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    pair: [Edge; 2],
    value: u32,
    stamp: u32,
}

impl Pairs {
    pub fn reset(&mut self, expected: usize) {
        let size = (3 * expected).max(64).next_power_of_two();
        if self.stamp == u32::MAX {
            *self = Self::default();
        }
        self.slots
            .resize(self.slots.len().max(size), Slot::default());
        (self.mask, self.stamp, self.count) = (size - 1, self.stamp + 1, 0);
    }

    /// The value that the pair has already, or else it gets this one.
    #[inline]
    pub fn insert(&mut self, pair: [Edge; 2], value: u32) -> Option<u32> {
        let mut place = hash([pair[0].0, pair[1].0, 0]);
        loop {
            let slot = &mut self.slots[place & self.mask];
            if slot.stamp != self.stamp {
                let stamp = self.stamp;
                *slot = Slot { pair, value, stamp };
                break;
            } else if slot.pair == pair {
                return Some(slot.value);
            }
            place += 1;
        }
        self.count += 1;
        if 2 * self.count > self.mask {
            self.grow();
        }
        None
    }

    #[cold]
    fn grow(&mut self) {
        let mut used = self.slots[..=self.mask].to_vec();
        used.retain(|slot| slot.stamp == self.stamp);
        self.reset(2 * used.len());
        for slot in used {
            self.insert(slot.pair, slot.value);
        }
    }
}
