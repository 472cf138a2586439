//! Windows of bits, in which the ids of dense lists meet.

use core::ops::Range;

use super::reader::{IdBlock, ListReader};
use super::whole_bitmap::WholeBitmap;
use crate::Error;
use crate::block::Buffer;
use crate::block::forms::{Form, bitmap, runs};
use crate::block::reader::Block;
use crate::code::layout::peek_inside;
use crate::kernels::DetectedKernel;

/// Stored bits, of which bit i from `bit` on stands for the id `first + i`.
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

    /// The ids of a whole bitmap from `least` to `last`.
    #[inline(always)]
    fn part_of(whole: WholeBitmap<'a>, least: u32, last: u32) -> Bitmap<'a> {
        let first = least.max(whole.first);
        Bitmap { bytes: whole.words.as_flattened(), bit: (first - whole.first).into(), first, last }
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

    /// Sets the bits of those ids of a block that are inside. Bitmaps and runs are not decoded to ids.
    #[inline(always)]
    pub(super) fn set_block(
        &mut self,
        kernel: DetectedKernel,
        block: &IdBlock<'_>,
        scratch: &mut Buffer,
    ) -> Option<()> {
        if let Some(bitmap) = Bitmap::of(block) {
            self.set_bitmap(&bitmap);
        } else if let (Form::Runs, Some(last)) = (block.stored.coding.form, block.last) {
            self.set_run(last, 1);
            runs::for_each(
                kernel,
                &block.stored,
                scratch,
                #[inline(always)]
                |first, len| self.set_run(first, len),
            )?;
        } else {
            block.decode(kernel, scratch)?;
            self.set_ids(&scratch[..block.len()]);
        }
        Some(())
    }

    /// Combines each word with the same word of a whole bitmap. The window starts at a multiple of 64.
    #[inline(always)]
    pub(super) fn combine_with(&mut self, bitmap: WholeBitmap<'_>, combine: impl Fn(u64, u64) -> u64) {
        let (zeros, words) = bitmap.words_from(self.first);
        let (before, rest) = self.words.split_at_mut(zeros.min(self.words.len()));
        let (inside, after) = rest.split_at_mut(words.len().min(rest.len()));
        inside
            .iter_mut()
            .zip(words)
            .for_each(|(word, other)| *word = combine(*word, u64::from_le_bytes(*other)));
        for outside in [before, after] {
            outside.iter_mut().for_each(|word| *word = combine(*word, 0));
        }
    }

    /// Sets the bits of those ids of some `blocks` that are inside.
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
                if let Some(whole) = list.whole_bitmap() {
                    if let Some(last) = blocks.clone().next_back().and_then(|block| list.last_id(block)) {
                        self.set_bitmap(&Bitmap::part_of(whole, list.least_id(blocks.start), last));
                    }
                    return Ok(());
                }
                for block in blocks {
                    if let Some(opened) = list.open(block) {
                        self.set_block(kernel, &opened, scratch).ok_or(Error::Malformed)?;
                    } else {
                        list.decode_opened(block, None, scratch)?;
                        self.set_ids(&scratch[..list.len_of(block)]);
                    }
                }
                Ok(())
            },
        )
    }

    /// Sets the bits of all the list's ids that are inside. The window starts at a multiple of 64.
    pub(super) fn set_list(&mut self, list: ListReader<'_>, scratch: &mut Buffer) -> Result<(), Error> {
        if let Some(bitmap) = list.whole_bitmap() {
            list.kernel().enable(
                #[inline(always)]
                || self.combine_with(bitmap, |word, other| word | other),
            );
            return Ok(());
        }
        let first = list.find(0, self.first);
        let last = list.find(first, (self.end() - 1).min(u32::MAX.into()) as u32);
        self.set_blocks(list, first..list.block_count().min(last + 1), scratch)
    }
}
