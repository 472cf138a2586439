//! Blocks that are bitmaps, and windows of bits to gather ids in.

use crate::code::layout::peek_inside;

/// A block whose bit i, from `bit` on, stands for the id `first + i`. All of them are inside `bytes`.
#[derive(Clone, Copy)]
pub(super) struct Bitmap<'a> {
    pub bytes: &'a [u8],
    pub bit: u64,
    pub first: u32,
    pub last: u32,
}

impl Bitmap<'_> {
    /// Tells whether it has an id, which is at most `last`.
    #[inline(always)]
    pub(super) fn tester(&self) -> impl Fn(u32) -> bool {
        let bytes = &self.bytes[(self.bit / 8) as usize..];
        let origin = self.first.wrapping_sub((self.bit % 8) as u32);
        move |id| {
            let place = id.wrapping_sub(origin);
            bytes.get(place as usize / 8).is_some_and(|byte| u32::from(*byte) >> (place % 8) & 1 == 1)
        }
    }
}

/// Bit i of `words` stands for the id `first + i`.
pub(super) struct Window<'a> {
    pub first: u32,
    pub words: &'a mut [u64],
}

impl Window<'_> {
    /// The id after the last that it has room for.
    #[inline]
    pub(super) fn end(&self) -> u64 {
        u64::from(self.first) + 64 * self.words.len() as u64
    }

    /// Sets the bits of those `ids` that are inside.
    #[inline(always)]
    pub(super) fn set_ids(&mut self, ids: &[u32]) {
        let mut set = |id: u32| {
            let place = u64::from(id).wrapping_sub(self.first.into());
            if let Some(word) = usize::try_from(place / 64).ok().and_then(|at| self.words.get_mut(at)) {
                *word |= 1 << (place % 64);
            }
        };
        // Neighbours often share a word, and would each wait for the store before.
        let quarter = ids.len() / 4;
        for index in 0..quarter {
            (0..4).for_each(|part| set(ids[part * quarter + index]));
        }
        ids[4 * quarter..].iter().copied().for_each(set);
    }

    /// Sets the bits of those `len` ids from `first` that are inside.
    #[inline(always)]
    pub(super) fn set_run(&mut self, first: u32, len: usize) {
        let mut place = u64::from(first.saturating_sub(self.first));
        let end = self.end().min(u64::from(first) + len as u64).saturating_sub(self.first.into());
        while place < end {
            let count = (end - place).min(64 - place % 64);
            self.words[(place / 64) as usize] |= u64::MAX >> (64 - count) << (place % 64);
            place += count;
        }
    }

    /// The part from its first word with a set bit to its last, if it has any.
    pub(super) fn trimmed(self) -> Option<Self> {
        let start = self.words.iter().position(|word| *word != 0)?;
        let last = self.words.iter().rposition(|word| *word != 0)?;
        Some(Window { first: self.first + 64 * start as u32, words: &mut self.words[start..=last] })
    }

    /// Sets the bits of those ids of `bitmap` that are inside.
    #[inline(always)]
    pub(super) fn set_bitmap(&mut self, bitmap: &Bitmap<'_>) {
        let from = u64::from(bitmap.first.max(self.first));
        let to = self.end().min(u64::from(bitmap.last) + 1);
        if from >= to {
            return;
        }
        let place = from - u64::from(self.first);
        let end_place = to - u64::from(self.first);
        let mut bit = bitmap.bit + (from - u64::from(bitmap.first));
        let mut shift = place % 64;
        let words = &mut self.words[(place / 64) as usize..end_place.div_ceil(64) as usize];
        let mut next = || {
            let bits = (peek_inside(bitmap.bytes, bit) | peek_inside(bitmap.bytes, bit + 32) << 32) << shift;
            bit += 64 - core::mem::take(&mut shift);
            bits
        };
        if let Some((last, others)) = words.split_last_mut() {
            others.iter_mut().for_each(|word| *word |= next());
            *last |= next() & u64::MAX >> (end_place.wrapping_neg() % 64);
        }
    }
}
