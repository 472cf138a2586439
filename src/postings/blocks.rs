//! Finding and decoding the blocks of a list, in either version.

use core::hint::select_unpredictable;

use super::BLOCK;
use super::bitmap::Bitmap;
use super::format::{BITMAP, CODING_BITS, Form, coding_of};
use super::header::{Body, Header};
use crate::kernels::lists::{Coding, FEW, MAX_BITMAP_BITS, Slots, Split, for_each_run};
use crate::layout::{field, peek};
use crate::{Codec, Error, Gaps, Layout};

pub(super) const EMPTY: Slots = [0; _];

/// A list's bytes, and the header that was read from them.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    pub bytes: &'a [u8],
    pub header: &'a Header,
}

impl<'a> Blocks<'a> {
    #[inline]
    pub(super) fn count(self) -> usize {
        self.header.len.div_ceil(BLOCK)
    }

    #[inline]
    pub(super) fn len_of(self, block: usize) -> usize {
        (self.header.len - block * BLOCK).min(BLOCK)
    }

    /// The block's last id, where the table has it.
    #[inline(always)]
    pub(super) fn last_id(self, block: usize) -> Option<u32> {
        let table = &self.header.table;
        (block < table.entries).then(|| table.last_id(self.bytes, block))
    }

    /// The block's bound, or `u32::MAX` in a list without them.
    #[inline]
    pub(super) fn bound(self, block: usize) -> u32 {
        let Header { table, has_bounds, bound, .. } = self.header;
        if *has_bounds && block < table.entries { table.bound(self.bytes, block) } else { *bound }
    }

    /// The first block from `first` on that is not known to end before `target`. It may be one past the last.
    #[inline(always)]
    pub(super) fn find(self, first: usize, target: u32) -> usize {
        let ends_before = |block| self.last_id(block).is_some_and(|last| last < target);
        if !ends_before(first) {
            return first;
        }
        // Gallop, since most seeks are short, then halve without branches.
        let mut passed = first;
        let mut span = 1;
        while ends_before(passed + span) {
            passed += span;
            span *= 4;
        }
        while span > 1 {
            span /= 2;
            passed = select_unpredictable(ends_before(passed + span), passed + span, passed);
        }
        passed + 1
    }

    /// The least id that a block of version 2 can hold, and the bit that it starts at.
    #[inline(always)]
    fn start(self, block: usize) -> Option<(u32, u64)> {
        let Header { table, body_bit, .. } = self.header;
        let Some(before) = block.checked_sub(1) else { return Some((0, *body_bit)) };
        let bit = body_bit + 8 * table.end_offset(self.bytes, before);
        (bit < 8 * self.bytes.len() as u64)
            .then_some((table.last_id(self.bytes, before).checked_add(1)?, bit))
    }

    /// How a block is coded, where its `count` coded ids are, and the least that they can be.
    #[inline(always)]
    fn parts(self, block: usize, count: usize) -> Option<(Coding, Split<'a>, u32)> {
        let (first, mut bit) = self.start(block)?;
        let coding = if let Body::Bare { implied_low_bits: Some(low_bits) } = self.header.body {
            Coding::Rice { low_bits: low_bits.into() }
        } else {
            bit += u64::from(CODING_BITS);
            coding_of(field(self.bytes, bit - u64::from(CODING_BITS), CODING_BITS) as u32)?
        };
        let low_bits = match coding {
            Coding::Fibonacci { low_bits } | Coding::Rice { low_bits } => low_bits,
            Coding::Bitmap | Coding::Runs { .. } => 0,
        };
        Some((coding, Split { bytes: self.bytes, bit, count, low_bits }, first))
    }

    pub(super) fn form(self, block: usize) -> Result<Form, Error> {
        Ok(match self.header.body {
            Body::Version1 => Form::Fibonacci,
            Body::Lone => Form::Lone,
            Body::Bare { .. } | Body::Blocks => match self.parts(block, 0).ok_or(Error::Malformed)?.0 {
                Coding::Fibonacci { .. } => Form::Fibonacci,
                Coding::Rice { .. } => Form::Rice,
                Coding::Bitmap => Form::Bitmap,
                Coding::Runs { .. } => Form::Runs,
            },
        })
    }

    /// The block, if it can be used without decoding. Damage is left for decoding to report.
    #[inline(always)]
    pub(super) fn bitmap(self, block: usize) -> Option<Bitmap<'a>> {
        let last = self.last_id(block).filter(|_| self.header.body == Body::Blocks)?;
        let (first, bit) = self.start(block)?;
        let is_bitmap = field(self.bytes, bit, CODING_BITS) == BITMAP.into();
        let bit = bit + u64::from(CODING_BITS);
        let span = u64::from(last.checked_sub(first)?);
        (is_bitmap && span < MAX_BITMAP_BITS && bit + span < 8 * self.bytes.len() as u64).then_some(Bitmap {
            bytes: self.bytes,
            bit,
            first,
            last,
        })
    }

    /// Calls `visit` with the first id and the length of each run, if the block is sound and stored as runs.
    #[inline(always)]
    pub(super) fn runs(self, block: usize, mut visit: impl FnMut(u32, usize)) -> Option<()> {
        let last = self.last_id(block).filter(|_| self.header.body == Body::Blocks)?;
        let (Coding::Runs { count }, split, first) = self.parts(block, self.len_of(block) - 1)? else {
            return None;
        };
        for_each_run(&split, count, first, &mut visit)?;
        visit(last, 1);
        Some(())
    }

    /// Decodes a block into strictly ascending ids, and returns the bit after them.
    #[inline]
    pub(super) fn decode(self, block: usize, ids: &mut Slots) -> Result<u64, Error> {
        let len = self.len_of(block);
        match self.header.body {
            Body::Blocks => self.decode_block(block, len, ids).ok_or(Error::Malformed),
            Body::Bare { .. } if len > FEW => self.decode_bare(ids).ok_or(Error::Malformed),
            _ => self.decode_exactly(block, &mut ids[..len]).map(|()| 0),
        }
    }

    #[inline(always)]
    fn decode_block(self, block: usize, len: usize, ids: &mut Slots) -> Option<u64> {
        let (coding, mut split, first) = self.parts(block, len)?;
        let room = ids.first_chunk_mut()?;
        let Some(last) = self.last_id(block) else {
            return self.header.kernel.block_ids(coding, &split, first, room);
        };
        // The table has the last id, so only a bitmap stores it too.
        if coding == Coding::Bitmap {
            return self
                .header
                .kernel
                .block_ids(coding, &split, first, room)
                .filter(|_| room[len - 1] == last);
        }
        split.count -= 1;
        if split.count == 0 {
            ids[0] = last;
            return (first <= last).then_some(split.bit);
        }
        let end = self.header.kernel.block_ids(coding, &split, first, room)?;
        ids[len - 1] = last;
        (ids[len - 2] < last).then_some(end)
    }

    fn decode_bare(self, ids: &mut Slots) -> Option<u64> {
        let (coding, split, _) = self.parts(0, self.header.len - 1)?;
        let end = self.header.kernel.block_ids(coding, &split, 0, ids.last_chunk_mut()?)?;
        self.add_first_id(end, &mut ids[..self.header.len]).map(|()| end)
    }

    /// Reads a bare list's first id from `bit`. The later `ids` count from the one after it.
    #[inline(always)]
    fn add_first_id(self, bit: u64, ids: &mut [u32]) -> Option<()> {
        let left = (8 * self.bytes.len() as u64).checked_sub(bit)?;
        let first = u32::try_from(peek(self.bytes, bit)).ok().filter(|_| left < 32 + 8)?;
        let (slot, later) = ids.split_first_mut()?;
        later.last()?.checked_add(first)?.checked_add(1)?;
        *slot = first;
        later.iter_mut().for_each(|id| *id += first + 1);
        Some(())
    }

    /// Decodes a block and fills it up with copies of its last id, for searches of a fixed size.
    #[inline]
    pub(super) fn decode_full(self, block: usize, ids: &mut Slots) -> Result<u64, Error> {
        let end = self.decode(block, ids)?;
        let len = self.len_of(block);
        let last = ids[len - 1];
        ids[len..BLOCK].fill(last);
        Ok(end)
    }

    /// Decodes the whole list into `ids`, which are as many.
    #[inline]
    pub(super) fn decode_all(self, ids: &mut [u32]) -> Result<(), Error> {
        if ids.is_empty() {
            Ok(())
        } else {
            match self.header.body {
                Body::Bare { .. } if ids.len() > FEW => self.decode_each(ids),
                Body::Blocks => self.decode_each(ids),
                _ => self.decode_exactly(0, ids),
            }
        }
    }

    fn decode_each(self, mut ids: &mut [u32]) -> Result<(), Error> {
        let mut block = 0;
        while let Some(slots) = ids.first_chunk_mut() {
            self.decode(block, slots)?;
            ids = &mut ids[BLOCK..];
            block += 1;
        }
        let mut slots = EMPTY;
        for (rest, block) in ids.chunks_mut(BLOCK).zip(block..) {
            self.decode(block, &mut slots)?;
            rest.copy_from_slice(&slots[..rest.len()]);
        }
        Ok(())
    }

    /// Fills `ids` from the start of `block`, in a list that needs no spare room: a short bare one, or version 1.
    #[inline(always)]
    fn decode_exactly(self, block: usize, ids: &mut [u32]) -> Result<(), Error> {
        match self.header.body {
            Body::Lone => ids.fill(self.header.body_bit as u32),
            Body::Version1 => self.decode_version_1(block, ids)?,
            _ => {
                let (coding, split, _) = self.parts(0, ids.len() - 1).ok_or(Error::Malformed)?;
                let end = self.header.kernel.few_ids(coding, &split, 0, &mut ids[1..]);
                end.and_then(|end| self.add_first_id(end, ids)).ok_or(Error::Malformed)?;
            }
        }
        Ok(())
    }

    fn decode_version_1(self, block: usize, ids: &mut [u32]) -> Result<(), Error> {
        let Header { kernel, table, body_bit, .. } = *self.header;
        let (transform, offset) = match block.checked_sub(1) {
            None => (Gaps::strict(), 0),
            Some(before) => (
                Gaps::strict().after(table.last_id(self.bytes, before)),
                table.end_offset(self.bytes, before),
            ),
        };
        let stream = self.bytes.get(..(table.bit / 8) as usize).ok_or(Error::Malformed)?;
        let before = (block * BLOCK) as u64;
        match (Codec { kernel, layout: Layout::MsbFirst, transform }).decode_at(
            stream,
            body_bit + offset,
            ids,
        ) {
            Err(Error::Overflow { index, bit_offset }) => {
                Err(Error::Overflow { index: before + index, bit_offset })
            }
            Err(Error::Truncated { index, bit_offset }) => {
                Err(Error::Truncated { index: before + index, bit_offset })
            }
            Err(error) => Err(error),
            Ok(_) if ids.len() == BLOCK && self.last_id(block).is_some_and(|last| last != ids[BLOCK - 1]) => {
                Err(Error::Malformed)
            }
            Ok(_) => Ok(()),
        }
    }
}
