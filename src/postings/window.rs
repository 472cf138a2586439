//! Windows of bits, in which the ids of dense lists meet.

use core::ops::Range;

use super::reader::{IdBlock, ListReader};
use crate::Error;
use crate::block::Buffer;
use crate::block::forms::{Form, bitmap, runs};
use crate::block::reader::Block;
use crate::code::layout::peek_inside;

/// A block whose bit i, from `bit` on, stands for the id `first + i`. All of them are inside `bytes`.
#[derive(Clone, Copy)]
pub(super) struct Bitmap<'a> {
    pub bytes: &'a [u8],
    pub bit: u64,
    pub first: u32,
    pub last: u32,
}

impl<'a> Bitmap<'a> {
    /// The block, if it can be used without decoding. Damage is left for decoding to report.
    #[inline(always)]
    pub(super) fn of(block: &IdBlock<'a>) -> Option<Bitmap<'a>> {
        let Block { coding, bytes, bit, least: first, .. } = block.stored;
        let last = block.last.filter(|_| coding.form == Form::Bitmap)?;
        let span = u64::from(last.checked_sub(first)?);
        (span < bitmap::MAX_BITS && bit + span < 8 * bytes.len() as u64).then_some(Bitmap {
            bytes,
            bit,
            first,
            last,
        })
    }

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
    fn set_run(&mut self, first: u32, len: usize) {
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
    fn set_bitmap(&mut self, bitmap: &Bitmap<'_>) {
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

    /// Sets the bits of those ids of some `blocks` that are inside. Bitmaps and runs are not decoded to ids.
    pub(super) fn set_blocks(
        &mut self,
        list: ListReader<'_>,
        blocks: Range<usize>,
        scratch: &mut Buffer,
    ) -> Result<(), Error> {
        let kernel = list.header.kernel;
        kernel.enable(
            #[inline(always)]
            || {
                for block in blocks {
                    let opened = list.open(block);
                    if let Some(bitmap) = opened.as_ref().and_then(Bitmap::of) {
                        self.set_bitmap(&bitmap);
                    } else if let Some(IdBlock { stored, last: Some(last) }) = &opened
                        && stored.coding.form == Form::Runs
                    {
                        self.set_run(*last, 1);
                        runs::for_each(
                            kernel,
                            stored,
                            scratch,
                            #[inline(always)]
                            |first, len| self.set_run(first, len),
                        )
                        .ok_or(Error::Malformed)?;
                    } else {
                        list.decode_opened(block, opened.as_ref(), scratch)?;
                        self.set_ids(&scratch[..list.len_of(block)]);
                    }
                }
                Ok(())
            },
        )
    }

    /// Sets the bits of all the list's ids that are inside.
    pub(super) fn set_list(&mut self, list: ListReader<'_>, scratch: &mut Buffer) -> Result<(), Error> {
        let first = list.find(0, self.first);
        let last = list.find(first, (self.end() - 1).min(u32::MAX.into()) as u32);
        self.set_blocks(list, first..list.block_count().min(last + 1), scratch)
    }
}
