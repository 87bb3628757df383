//! A hash that keeps terms with neighbouring ids in neighbouring buckets.
//!
//! Walks meet terms in about the order of their ids. Once a map outgrows the cache, scattering
//! them costs a miss for each, and a contract ten times as large far more than ten times the time.

use std::hash::Hasher;

const MULTIPLIER: u64 = 0xF135_7AEA_2E62_A9C5;
/// So many low bits of the last `u32` pick the bucket within a block.
const BLOCK_BITS: u32 = 3;
const BLOCK_MASK: u64 = (1 << BLOCK_BITS) - 1;

#[derive(Clone, Copy, Default)]
pub struct Neighbourly {
    block: u64,
    offset: u64,
}

impl Hasher for Neighbourly {
    #[inline]
    fn write_u32(&mut self, id: u32) {
        self.write_u64(u64::from(id >> BLOCK_BITS));
        self.offset = u64::from(id) & BLOCK_MASK;
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        let earlier = self.block ^ std::mem::take(&mut self.offset) << 40;
        self.block = earlier
            .wrapping_add(word)
            .wrapping_mul(MULTIPLIER)
            .rotate_left(26);
    }

    #[inline]
    fn write_u8(&mut self, byte: u8) {
        self.write_u64(byte.into());
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            self.write_u64(
                chunk
                    .iter()
                    .fold(0, |word, &byte| word << 8 | u64::from(byte)),
            );
        }
    }

    /// The table tells the keys of a block apart by the top seven bits of a `usize`.
    #[inline]
    fn finish(&self) -> u64 {
        self.block ^ self.offset ^ self.offset << (usize::BITS - 7)
    }
}
