//! Setting the bits of a list's ids in a [`BitWindow`], in which dense lists meet.

use core::ops::Range;

#[cfg(feature = "alloc")]
use super::block_reader::BlockReader;
use super::list_reader::{IdBlock, ListReader};
use crate::Error;
use crate::block::Buffer;
use crate::block::forms::{Form, bitmap, runs};
use crate::block::reader::Block;
pub(crate) use crate::block::window::{BitWindow, StoredBits};
use crate::kernels::DetectedKernel;
use crate::postings::format::whole_bitmap::WholeBitmap;

impl<'a> StoredBits<'a> {
    /// The block, if it can be used without decoding. Damage is left for decoding to report.
    #[inline(always)]
    pub(crate) fn of(block: &IdBlock<'a>) -> Option<StoredBits<'a>> {
        let Block { coding, bytes, bit, least: first, .. } = block.stored;
        let last = block.last.filter(|_| coding.form == Form::Bitmap)?;
        let span = u64::from(last.checked_sub(first)?);
        (span < bitmap::MAX_BITS && bit + span < 8 * bytes.len() as u64).then_some(StoredBits {
            bytes,
            bit,
            first,
            last,
        })
    }

    /// The ids of a whole bitmap from `least` to `last`.
    #[inline(always)]
    fn part_of(whole: WholeBitmap<'a>, least: u32, last: u32) -> StoredBits<'a> {
        let first = least.max(whole.first);
        StoredBits { bytes: whole.words.as_flattened(), bit: (first - whole.first).into(), first, last }
    }

    /// Tells whether it has an id, which is at most `last`.
    #[inline(always)]
    pub(crate) fn tester(&self) -> impl Fn(u32) -> bool {
        let bytes = &self.bytes[(self.bit / 8) as usize..];
        let origin = self.first.wrapping_sub((self.bit % 8) as u32);
        move |id| {
            let place = id.wrapping_sub(origin);
            bytes.get(place as usize / 8).is_some_and(|byte| u32::from(*byte) >> (place % 8) & 1 == 1)
        }
    }
}

impl BitWindow<'_> {
    /// The last id that it has room for. It has a word or more.
    #[inline]
    pub(crate) fn last(&self) -> u32 {
        (self.end() - 1).min(u32::MAX.into()) as u32
    }

    /// The part from its first word with a set bit to its last, if it has any.
    pub(crate) fn trimmed(self) -> Option<Self> {
        let start = self.words.iter().position(|word| *word != 0)?;
        let last = self.words.iter().rposition(|word| *word != 0)?;
        Some(BitWindow { first: self.first + 64 * start as u32, words: &mut self.words[start..=last] })
    }

    /// Sets the bits of those ids of a block that are inside. Bitmaps and runs are not decoded to ids.
    #[inline(always)]
    pub(crate) fn set_block(
        &mut self,
        kernel: DetectedKernel,
        block: &IdBlock<'_>,
        scratch: &mut Buffer,
    ) -> Option<()> {
        if let Some(bitmap) = StoredBits::of(block) {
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
    pub(crate) fn combine_with(&mut self, bitmap: WholeBitmap<'_>, combine: impl Fn(u64, u64) -> u64) {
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
    pub(crate) fn set_blocks(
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
                        self.set_bitmap(&StoredBits::part_of(whole, list.least_id(blocks.start), last));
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

    /// Whether an id is inside, and its bit is set.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn has_id(&self, id: u32) -> bool {
        let place = id.wrapping_sub(self.first);
        self.words.get(place as usize / 64).is_some_and(|word| word >> (place % 64) & 1 == 1)
    }

    /// The id is inside.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn set_id(&mut self, id: u32) {
        let place = id - self.first;
        self.words[place as usize / 64] |= 1 << (place % 64);
    }

    /// [`set_list`](Self::set_list) for one window after another. The reader keeps a block that reaches into the next.
    #[cfg(feature = "alloc")]
    pub(crate) fn set_from(
        &mut self,
        reader: &mut BlockReader<'_>,
        scratch: &mut Buffer,
    ) -> Result<(), Error> {
        let (list, last) = (reader.list, self.last());
        if reader.bitmap().is_some() {
            return self.set_list(list, scratch);
        }
        if !reader.reach(self.first)? {
            return Ok(());
        }
        let ids = &reader.ids()[reader.count_below(self.first)..reader.loaded_len()];
        self.set_ids(&ids[..ids.partition_point(|id| *id <= last)]);
        if ids.last().is_some_and(|id| *id < last) {
            let next = reader.location_of(0).block() + 1;
            let end = list.find(next, last).min(list.block_count());
            self.set_blocks(list, next..end, scratch)?;
            if end < list.block_count() {
                reader.load(end)?;
                let ids = &reader.ids()[..reader.loaded_len()];
                self.set_ids(&ids[..ids.partition_point(|id| *id <= last)]);
            }
        }
        Ok(())
    }

    /// Sets the bits of all the list's ids that are inside. The window starts at a multiple of 64.
    pub(crate) fn set_list(&mut self, list: ListReader<'_>, scratch: &mut Buffer) -> Result<(), Error> {
        if let Some(bitmap) = list.whole_bitmap() {
            list.kernel().enable(
                #[inline(always)]
                || self.combine_with(bitmap, |word, other| word | other),
            );
            return Ok(());
        }
        let first = list.find(0, self.first);
        let last = list.find(first, self.last());
        self.set_blocks(list, first..list.block_count().min(last + 1), scratch)
    }
}
