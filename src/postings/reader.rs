//! Finding and decoding the blocks of a list, in either version.

use core::hint::select_unpredictable;

use super::BLOCK;
use super::block::Block;
use super::format::{CODING_BITS, Form, coding_of};
use super::header::{Body, Header};
use crate::block::reader::{Coding, FEW, Slots, Split};
use crate::code::layout::peek;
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

    /// The last id of a list that is not empty.
    #[inline(never)]
    pub(super) fn decode_last_id(self) -> Result<u32, Error> {
        let mut ids = EMPTY;
        self.decode(self.count() - 1, &mut ids)?;
        Ok(ids[(self.header.len - 1) % BLOCK])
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

    /// A block of a list whose body is `Blocks`, if its start is sound.
    #[inline(always)]
    pub(super) fn open(self, block: usize) -> Option<Block<'a>> {
        let Header { table, body, body_bit: mut bit, .. } = *self.header;
        let mut first = 0;
        if let Some(before) = block.checked_sub(1) {
            first = table.last_id(self.bytes, before).checked_add(1)?;
            bit += 8 * table.end_offset(self.bytes, before);
        }
        let byte = self.bytes.get(usize::try_from(bit / 8).ok()?).filter(|_| body == Body::Blocks)?;
        let last = self.last_id(block);
        // Beside a table, blocks start at whole bytes.
        let coding = coding_of(if last.is_some() { (*byte).into() } else { peek(self.bytes, bit) as u32 })?;
        let count = self.len_of(block) - usize::from(last.is_some() && !matches!(coding, Coding::Bitmap));
        Some(Block { coding, split: self.split(coding, bit + u64::from(CODING_BITS), count), first, last })
    }

    /// The gaps of a bare list.
    #[inline(always)]
    fn open_bare(self) -> Option<(Coding, Split<'a>)> {
        let bit = self.header.body_bit;
        let (coding, bit) = match self.header.body {
            Body::Bare { implied_low_bits: Some(low_bits) } => {
                (Coding::Rice { low_bits: low_bits.into() }, bit)
            }
            _ => (coding_of(peek(self.bytes, bit) as u32)?, bit + u64::from(CODING_BITS)),
        };
        Some((coding, self.split(coding, bit, self.header.len - 1)))
    }

    #[inline(always)]
    fn split(self, coding: Coding, bit: u64, count: usize) -> Split<'a> {
        let low_bits = match coding {
            Coding::Fibonacci { low_bits } | Coding::Rice { low_bits } => low_bits,
            Coding::Bitmap | Coding::Runs { .. } => 0,
        };
        Split { bytes: self.bytes, bit, count, low_bits }
    }

    pub(super) fn form(self, block: usize) -> Result<Form, Error> {
        let coding = match self.header.body {
            Body::Version1 => return Ok(Form::Fibonacci),
            Body::Lone => return Ok(Form::Lone),
            Body::Bare { .. } => self.open_bare().map(|(coding, _)| coding),
            Body::Blocks => self.open(block).map(|block| block.coding),
        };
        Ok(match coding.ok_or(Error::Malformed)? {
            Coding::Fibonacci { .. } => Form::Fibonacci,
            Coding::Rice { .. } => Form::Rice,
            Coding::Bitmap => Form::Bitmap,
            Coding::Runs { .. } => Form::Runs,
        })
    }

    /// Decodes a block into strictly ascending ids, and returns the bit after them.
    #[inline(always)]
    pub(super) fn decode(self, block: usize, ids: &mut Slots) -> Result<u64, Error> {
        self.decode_opened(block, self.open(block).as_ref(), ids)
    }

    /// The same, given what [`open`](Self::open) gave.
    #[inline(always)]
    pub(super) fn decode_opened(
        self,
        block: usize,
        opened: Option<&Block<'_>>,
        ids: &mut Slots,
    ) -> Result<u64, Error> {
        let [room @ .., _] = ids;
        match opened {
            Some(opened) => opened.decode(self.header.kernel, room).ok_or(Error::Malformed),
            None => self.decode_other(block, ids).map(|()| 0),
        }
    }

    #[inline(never)]
    pub(super) fn decode_other(self, block: usize, ids: &mut Slots) -> Result<(), Error> {
        let len = self.len_of(block);
        match self.header.body {
            Body::Blocks => Err(Error::Malformed),
            Body::Bare { .. } if len > FEW => {
                let (coding, split) = self.open_bare().ok_or(Error::Malformed)?;
                let [_, room @ ..] = ids;
                let end = self.header.kernel.block_ids(coding, &split, 0, room);
                end.and_then(|end| self.add_first_id(end, &mut ids[..len])).ok_or(Error::Malformed)
            }
            _ => self.decode_exactly(block, &mut ids[..len]),
        }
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

    /// Fills a decoded block up with copies of its last id, for searches of a fixed size.
    #[inline(always)]
    pub(super) fn fill_up(self, block: usize, ids: &mut Slots) {
        let len = self.len_of(block);
        if len < BLOCK {
            let last = ids[len - 1];
            ids[len..BLOCK].fill(last);
        }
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

    /// Blocks are decoded in place while they have room to spill.
    fn decode_each(self, ids: &mut [u32]) -> Result<(), Error> {
        self.header.kernel.enable(
            #[inline(always)]
            || {
                let mut spare = None;
                for block in 0..self.count() {
                    let rest = &mut ids[block * BLOCK..];
                    self.decode(
                        block,
                        match rest.first_chunk_mut() {
                            Some(slots) => slots,
                            None => spare.insert(EMPTY),
                        },
                    )?;
                    if let Some(spare) = &spare {
                        rest[..self.len_of(block)].copy_from_slice(&spare[..self.len_of(block)]);
                    }
                }
                Ok(())
            },
        )
    }

    /// Fills `ids` from the start of `block`, in a list that needs no spare room: a short bare one, or version 1.
    #[inline(always)]
    fn decode_exactly(self, block: usize, ids: &mut [u32]) -> Result<(), Error> {
        match self.header.body {
            Body::Lone => ids.fill(self.header.body_bit as u32),
            Body::Version1 => self.decode_version_1(block, ids)?,
            _ => {
                let (coding, split) = self.open_bare().ok_or(Error::Malformed)?;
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
