//! A window of bits, and setting the bits of a block's ids in it.

use super::BLOCK_LEN;
use super::forms::{Form, bitmap, runs};
use super::reader::Block;
use crate::code::layout::peek_inside;
use crate::kernels::DetectedKernel;
use crate::kernels::memory::Aligned;

/// Stored bits, of which bit i from `bit` on stands for the id `first + i`.
#[derive(Clone, Copy)]
pub(crate) struct StoredBits<'a> {
    pub bytes: &'a [u8],
    pub bit: u64,
    pub first: u32,
    pub last: u32,
}

/// Bit i of `words` stands for the id `first + i`.
pub(crate) struct BitWindow<'a> {
    pub first: u32,
    pub words: &'a mut [u64],
}

impl BitWindow<'_> {
    /// The id after the last that it has room for.
    #[inline]
    pub(crate) fn end(&self) -> u64 {
        u64::from(self.first) + 64 * self.words.len() as u64
    }

    /// Sets the bits of those `ids` that are inside.
    #[inline(always)]
    pub(crate) fn set_ids(&mut self, ids: &[u32]) {
        #[inline(always)]
        fn set(words: &mut [u64], first: u32, id: u32) {
            let place = u64::from(id).wrapping_sub(first.into());
            if let Some(word) = usize::try_from(place / 64).ok().and_then(|at| words.get_mut(at)) {
                *word |= 1 << (place % 64);
            }
        }
        let (words, first) = (&mut *self.words, self.first);
        // Neighbours often share a word, and would each wait for the store before.
        let quarter = ids.len() / 4;
        let part = |part: usize| &ids[part * quarter..][..quarter];
        for (((a, b), c), d) in part(0).iter().zip(part(1)).zip(part(2)).zip(part(3)) {
            for id in [a, b, c, d] {
                set(words, first, *id);
            }
        }
        for id in &ids[4 * quarter..] {
            set(words, first, *id);
        }
    }

    /// Sets the bits of those `len` ids from `first` that are inside.
    #[inline(always)]
    pub(crate) fn set_run(&mut self, first: u32, len: usize) {
        let mut place = u64::from(first.saturating_sub(self.first));
        let end = self.end().min(u64::from(first) + len as u64).saturating_sub(self.first.into());
        while place < end {
            let count = (end - place).min(64 - place % 64);
            self.words[(place / 64) as usize] |= u64::MAX >> (64 - count) << (place % 64);
            place += count;
        }
    }

    /// Sets the bits of those ids of `bitmap` that are inside.
    #[inline(always)]
    pub(crate) fn set_bitmap(&mut self, bitmap: &StoredBits<'_>) {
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

    /// Sets the bits of those ids of a sorted block that are inside, and returns the bit after the block. Bitmaps and runs are
    /// not decoded to ids.
    #[inline(always)]
    pub(super) fn set_sorted_block(&mut self, kernel: DetectedKernel, block: &Block<'_>) -> Option<u64> {
        let Block { bytes, bit, least: first, .. } = *block;
        // A bitmap that seems damaged is left for decoding to judge.
        if block.coding.form == Form::Bitmap
            && let Some(span) = bitmap::span_of(block)
            && let Some(last) = first.checked_add(span - 1)
        {
            self.set_bitmap(&StoredBits { bytes, bit, first, last });
            return Some(bit + u64::from(span));
        }
        let scratch = &mut Aligned([0; BLOCK_LEN]).0;
        if block.coding.form == Form::Runs {
            return runs::for_each(
                kernel,
                block,
                scratch,
                #[inline(always)]
                |first, len| self.set_run(first, len),
            );
        }
        block.read::<true>(kernel, scratch).inspect(|_| self.set_ids(&scratch[..block.count]))
    }
}
