//! Finding and decoding the ids of a list's blocks, in any version.

use core::ops::Range;

use super::header::{Body, Header};
use super::{short_list, version_1};
use crate::Error;
use crate::block::forms::Form;
use crate::block::reader::Block;
use crate::block::{BLOCK_LEN, Buffer};
use crate::code::layout::peek;
use crate::kernels::DetectedKernel;

/// A list's bytes, and the header that was read from them.
#[derive(Clone, Copy)]
pub(super) struct ListReader<'a> {
    pub bytes: &'a [u8],
    pub header: &'a Header,
}

/// A block of ids that is found but not yet decoded.
pub(super) struct IdBlock<'a> {
    pub stored: Block<'a>,
    /// Its last id, if the skip table has that. Only a bitmap then stores it too.
    pub last: Option<u32>,
}

impl IdBlock<'_> {
    /// Decodes it into strictly ascending ids, and returns the bit after them.
    #[inline(always)]
    pub(super) fn decode(&self, kernel: DetectedKernel, ids: &mut Buffer) -> Option<u64> {
        let Block { count, least, bit, coding, .. } = self.stored;
        if count == 0 {
            ids[0] = self.last.filter(|last| *last >= least)?;
            return Some(bit);
        }
        let end = self.stored.read::<true>(kernel, ids)?;
        let is_sound = match self.last {
            None => true,
            Some(last) if coding.form == Form::Bitmap => ids[count - 1] == last,
            Some(last) => {
                ids[count] = last;
                ids[count - 1] < last
            }
        };
        is_sound.then_some(end)
    }
}

impl<'a> ListReader<'a> {
    #[inline]
    pub(super) fn block_count(self) -> usize {
        self.header.len.div_ceil(BLOCK_LEN)
    }

    #[inline]
    pub(super) fn len_of(self, block: usize) -> usize {
        (self.header.len - block * BLOCK_LEN).min(BLOCK_LEN)
    }

    /// The block's last id, where the skip table has it.
    #[inline(always)]
    pub(super) fn last_id(self, block: usize) -> Option<u32> {
        let table = &self.header.table;
        (block < table.entries).then(|| table.last_id(self.bytes, block))
    }

    /// The block's last id, for which it may have to be decoded.
    pub(super) fn find_last_id(self, block: usize) -> Result<u32, Error> {
        if let Some(last) = self.last_id(block) {
            return Ok(last);
        }
        let mut ids = [0; BLOCK_LEN];
        self.decode(block, &mut ids)?;
        Ok(ids[self.len_of(block) - 1])
    }

    /// The block's bound, or `u32::MAX` in a list without them.
    #[inline]
    pub(super) fn bound(self, block: usize) -> u32 {
        let Header { table, has_bounds, bound, .. } = self.header;
        if *has_bounds && block < table.entries { table.bound(self.bytes, block) } else { *bound }
    }

    /// [`SkipTable::find`](super::skip::SkipTable::find).
    #[inline(always)]
    pub(super) fn find(self, first: usize, target: u32) -> usize {
        self.header.table.find(self.bytes, first, target)
    }

    /// A block of a list whose body is `Blocks`, if its start is sound.
    #[inline(always)]
    pub(super) fn open(self, block: usize) -> Option<IdBlock<'a>> {
        let Header { table, body, version, body_bit: mut bit, .. } = *self.header;
        let mut least = 0;
        if let Some(before) = block.checked_sub(1) {
            least = table.last_id(self.bytes, before).checked_add(1)?;
            bit += 8 * table.end_offset(self.bytes, before);
        }
        let byte = self.bytes.get(usize::try_from(bit / 8).ok()?).filter(|_| body == Body::Blocks)?;
        let last = self.last_id(block);
        // Beside a skip table, blocks start at whole bytes.
        let coding =
            version.coding_of(if last.is_some() { (*byte).into() } else { peek(self.bytes, bit) })?;
        let count = self.len_of(block) - usize::from(last.is_some() && coding.form != Form::Bitmap);
        Some(IdBlock {
            stored: Block::new(coding, self.bytes, bit + u64::from(version.coding_bits()), count, least),
            last,
        })
    }

    pub(super) fn form(self, block: usize) -> Result<Form, Error> {
        match self.header.body {
            Body::Version1 => Some(Form::Fibonacci),
            Body::Singleton => Some(Form::Lone),
            Body::Short(coding) => coding.map(|coding| coding.form),
            Body::Blocks => self.open(block).map(|block| block.stored.coding.form),
        }
        .ok_or(Error::Malformed)
    }

    /// Decodes a block into strictly ascending ids, and returns the bit after them.
    #[inline(always)]
    pub(super) fn decode(self, block: usize, ids: &mut Buffer) -> Result<u64, Error> {
        self.decode_opened(block, self.open(block).as_ref(), ids)
    }

    /// The same, given what [`open`](Self::open) gave.
    #[inline(always)]
    pub(super) fn decode_opened(
        self,
        block: usize,
        opened: Option<&IdBlock<'_>>,
        ids: &mut Buffer,
    ) -> Result<u64, Error> {
        match opened {
            Some(opened) => opened.decode(self.header.kernel, ids).ok_or(Error::Malformed),
            None => self.decode_unopened(block, ids).map(|()| 0),
        }
    }

    #[inline(never)]
    fn decode_unopened(self, block: usize, ids: &mut Buffer) -> Result<(), Error> {
        if self.header.body == Body::Blocks {
            return Err(Error::Malformed);
        }
        self.decode_from(block, &mut ids[..self.len_of(block)])
    }

    /// Fills a decoded block up with copies of its last id, for searches of a fixed size.
    #[inline(always)]
    pub(super) fn fill_up(self, block: usize, ids: &mut Buffer) {
        let len = self.len_of(block);
        if len < BLOCK_LEN {
            let last = ids[len - 1];
            ids[len..].fill(last);
        }
    }

    /// Which of the list's ids up to `count` blocks from `first` hold.
    #[inline]
    pub(super) fn indices(self, first: usize, count: usize) -> Range<usize> {
        first * BLOCK_LEN..self.header.len.min((first + count).saturating_mul(BLOCK_LEN))
    }

    /// Fills `ids` with whole blocks from `first` on.
    #[inline(always)]
    pub(super) fn decode_from(self, first: usize, ids: &mut [u32]) -> Result<(), Error> {
        match self.header.body {
            Body::Singleton => ids.fill(self.header.body_bit as u32),
            Body::Short(coding) => {
                coding.and_then(|coding| short_list::decode(self, coding, ids)).ok_or(Error::Malformed)?;
            }
            Body::Version1 => version_1::decode(self, first, ids)?,
            Body::Blocks => {
                self.decode_blocks(first..first + ids.len().div_ceil(BLOCK_LEN), ids, |ids, range| {
                    &mut ids[range.start - first * BLOCK_LEN..][..range.len()]
                })?
            }
        }
        Ok(())
    }

    /// The one loop over a list whose body is `Blocks`. `slots` gives the place in `output` for a range of its ids.
    pub(super) fn decode_blocks<O: ?Sized>(
        self,
        blocks: Range<usize>,
        output: &mut O,
        slots: impl Fn(&mut O, Range<usize>) -> &mut [u32],
    ) -> Result<(), Error> {
        let kernel = self.header.kernel;
        kernel
            .enable(
                #[inline(always)]
                || {
                    for block in blocks {
                        let slots = slots(output, self.indices(block, 1));
                        let mut spare = None;
                        let buffer = slots.first_chunk_mut().unwrap_or_else(|| spare.insert([0; BLOCK_LEN]));
                        self.open(block)?.decode(kernel, buffer)?;
                        spare.as_ref().inspect(|spare| slots.copy_from_slice(&spare[..slots.len()]));
                    }
                    Some(())
                },
            )
            .ok_or(Error::Malformed)
    }
}
