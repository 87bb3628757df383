//! The order of decisions: a binary heap on exponentially decaying activity (VSIDS).
//!
//! Invariant: every open variable is in the heap. Activities are integers, so the order is the same
//! on every machine.

use super::Var;

const ABSENT: u32 = u32::MAX;
/// The increment grows by this share of itself, so that older bumps decay by 0.95.
const GROWTH: u64 = 19;
const FIRST_INCREMENT: u64 = 1 << 8;
const RESCALE_AT: u64 = 1 << 58;
const RESCALE_BITS: u32 = 16;

pub struct Order {
    heap: Vec<Var>,
    positions: Vec<u32>,
    activities: Vec<u64>,
    increment: u64,
}

impl Default for Order {
    fn default() -> Self {
        Self {
            heap: Vec::new(),
            positions: Vec::new(),
            activities: Vec::new(),
            increment: FIRST_INCREMENT,
        }
    }
}

impl Order {
    pub fn add_variable(&mut self) {
        self.positions.push(ABSENT);
        self.activities.push(0);
    }

    #[inline]
    pub fn insert(&mut self, variable: Var) {
        if self.positions[variable.index()] == ABSENT {
            self.heap.push(variable);
            self.sift_up(variable, self.heap.len() - 1);
        }
    }

    pub fn pop(&mut self) -> Option<Var> {
        let (best, last) = (*self.heap.first()?, self.heap.pop()?);
        self.positions[best.index()] = ABSENT;
        if best != last {
            self.sift_down(last);
        }
        Some(best)
    }

    pub fn bump(&mut self, variable: Var) {
        let activity = &mut self.activities[variable.index()];
        *activity = activity.saturating_add(self.increment);
        let position = self.positions[variable.index()];
        if position != ABSENT {
            self.sift_up(variable, position as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment += self.increment / GROWTH;
        if self.increment > RESCALE_AT {
            self.activities
                .iter_mut()
                .for_each(|a| *a = a.div_ceil(1 << RESCALE_BITS));
            self.increment >>= RESCALE_BITS;
        }
    }

    #[inline]
    fn precedes(&self, a: Var, b: Var) -> bool {
        self.activities[a.index()] > self.activities[b.index()]
    }

    #[inline]
    fn place(&mut self, variable: Var, position: usize) {
        self.heap[position] = variable;
        self.positions[variable.index()] = position as u32;
    }

    fn sift_up(&mut self, variable: Var, mut position: usize) {
        while position > 0 && self.precedes(variable, self.heap[(position - 1) / 2]) {
            self.place(self.heap[(position - 1) / 2], position);
            position = (position - 1) / 2;
        }
        self.place(variable, position);
    }

    fn sift_down(&mut self, variable: Var) {
        let mut position = 0;
        while let Some(&left) = self.heap.get(2 * position + 1) {
            let (child, at) = match self.heap.get(2 * position + 2) {
                Some(&right) if self.precedes(right, left) => (right, 2 * position + 2),
                _ => (left, 2 * position + 1),
            };
            if !self.precedes(child, variable) {
                break;
            }
            self.place(child, position);
            position = at;
        }
        self.place(variable, position);
    }
}
