//! Finding and decoding the ids of a list's blocks, in any version.

use core::ops::Range;

use crate::Error;
use crate::block::forms::{Coding, Form};
use crate::block::reader::Block;
use crate::block::{BLOCK_LEN, Buffer};
use crate::code::layout::peek;
use crate::kernels::{Backend, DetectedKernel, Task};
use crate::postings::format::header::{Body, Header};
use crate::postings::format::legacy::version_1;
use crate::postings::format::short_list;
use crate::postings::format::whole_bitmap::{Room, WholeBitmap};

/// A list's bytes, and the header that was read from them.
#[derive(Clone, Copy)]
pub(crate) struct ListReader<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) header: &'a Header,
}

/// A block of ids that is found but not yet decoded.
pub(crate) struct IdBlock<'a> {
    pub stored: Block<'a>,
    /// Its last id, if the skip table has that. Only a bitmap then stores it too.
    pub last: Option<u32>,
}

impl<'a> IdBlock<'a> {
    /// The block of `len` ids whose numbers start at `bit`.
    #[inline(always)]
    pub(crate) fn new(
        coding: Coding,
        bytes: &'a [u8],
        bit: u64,
        len: usize,
        least: u32,
        last: Option<u32>,
    ) -> Self {
        let count = len - usize::from(last.is_some() && coding.form != Form::Bitmap);
        IdBlock { stored: Block::new(coding, bytes, bit, count, least), last }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.stored.count + usize::from(self.last.is_some() && self.stored.coding.form != Form::Bitmap)
    }

    /// Decodes it into strictly ascending ids, and returns the bit after them.
    #[inline(always)]
    pub(crate) fn decode(&self, kernel: DetectedKernel, ids: &mut Buffer) -> Option<u64> {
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
    pub(crate) fn kernel(self) -> DetectedKernel {
        self.header.kernel
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.header.len
    }

    #[inline]
    pub(crate) fn block_count(self) -> usize {
        self.header.len.div_ceil(BLOCK_LEN)
    }

    #[inline]
    pub(crate) fn len_of(self, block: usize) -> usize {
        debug_assert!(block < self.block_count());
        (self.header.len - block * BLOCK_LEN).min(BLOCK_LEN)
    }

    /// The block's last id, where the skip table has it.
    #[inline(always)]
    pub(crate) fn last_id(self, block: usize) -> Option<u32> {
        let table = &self.header.table;
        (block < table.entries).then(|| table.last_id(self.bytes, block))
    }

    /// The block's last id, for which it may have to be decoded.
    pub(crate) fn find_last_id(self, block: usize) -> Result<u32, Error> {
        if let Some(last) = self.last_id(block) {
            return Ok(last);
        }
        let mut ids = [0; BLOCK_LEN];
        self.decode(block, &mut ids)?;
        Ok(ids[self.len_of(block) - 1])
    }

    /// A lower bound on the block's ids, above those of the blocks before.
    #[inline(always)]
    pub(crate) fn least_id(self, block: usize) -> u32 {
        block
            .checked_sub(1)
            .map_or(0, |before| self.header.table.last_id(self.bytes, before).saturating_add(1))
    }

    #[inline(always)]
    pub(crate) fn whole_bitmap(self) -> Option<WholeBitmap<'a>> {
        let Header { body: Body::Bitmap, body_bit, bitmap_first, bitmap_chunks, .. } = *self.header else {
            return None;
        };
        WholeBitmap::ending(self.bytes.get(..(body_bit / 8) as usize)?, bitmap_first, bitmap_chunks)
    }

    /// Where a block starts.
    #[inline(always)]
    pub(crate) fn start_bit(self, block: usize) -> u64 {
        let Header { table, body_bit, .. } = self.header;
        body_bit + 8 * block.checked_sub(1).map_or(0, |before| table.end_offset(self.bytes, before))
    }

    /// The block's bound, or `u32::MAX` in a list without them.
    #[inline]
    pub(crate) fn bound(self, block: usize) -> u32 {
        let Header { table, has_bounds, bound, .. } = self.header;
        if *has_bounds && block < table.entries { table.bound(self.bytes, block) } else { *bound }
    }

    /// [`SkipTable::find`](crate::postings::format::skip::SkipTable::find).
    #[inline(always)]
    pub(crate) fn find(self, first: usize, target: u32) -> usize {
        if self.header.body == Body::Bitmap {
            return self.find_in_bitmap(target).max(first);
        }
        self.header.table.find(self.bytes, first, target)
    }

    /// The first and the last of some blocks that have all of the list's ids from `first` to `last`, and perhaps a few more.
    /// `None` if it is known to end before those. `bitmap` is the list's whole bitmap, if it is one. Else the search is
    /// quick if it ends near the block `hint`.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn blocks_around(
        self,
        bitmap: Option<WholeBitmap<'_>>,
        hint: usize,
        first: u32,
        last: u32,
    ) -> Option<[usize; 2]> {
        let [start, end] = match bitmap {
            Some(bitmap) => {
                let [start, end] = bitmap.indices_around(first, last)?;
                [start / BLOCK_LEN, end / BLOCK_LEN]
            }
            None => {
                let table = &self.header.table;
                let start =
                    table.find(self.bytes, if self.least_id(hint) <= first { hint } else { 0 }, first);
                [start, table.find(self.bytes, start, last)]
            }
        };
        (start < self.block_count()).then(|| [start, end.clamp(start, self.block_count() - 1)])
    }

    #[inline(never)]
    fn find_in_bitmap(self, target: u32) -> usize {
        self.kernel().enable(
            #[inline(always)]
            || {
                self.whole_bitmap()
                    .and_then(|bitmap| bitmap.find(target, self.header.len))
                    .unwrap_or(self.block_count())
            },
        )
    }

    /// A block of a list whose body is `Blocks`, if its start is sound.
    #[inline(always)]
    pub(crate) fn open(self, block: usize) -> Option<IdBlock<'a>> {
        let Header { table, body, layout, body_bit: mut bit, .. } = *self.header;
        let mut least = 0;
        if let Some(before) = block.checked_sub(1) {
            least = table.last_id(self.bytes, before).checked_add(1)?;
            bit += 8 * table.end_offset(self.bytes, before);
        }
        let byte = self.bytes.get(usize::try_from(bit / 8).ok()?).filter(|_| body == Body::Blocks)?;
        let last = self.last_id(block);
        // Beside a skip table, blocks start at whole bytes.
        let coding = layout.coding_of(if last.is_some() { (*byte).into() } else { peek(self.bytes, bit) })?;
        Some(IdBlock::new(
            coding,
            self.bytes,
            bit + u64::from(layout.coding_bits()),
            self.len_of(block),
            least,
            last,
        ))
    }

    pub(crate) fn form(self, block: usize) -> Result<Form, Error> {
        match self.header.body {
            Body::Version1 => Some(Form::Fibonacci),
            Body::Singleton => Some(Form::Lone),
            Body::Short(coding) => coding.map(|coding| coding.form),
            Body::Bitmap => Some(Form::Bitmap),
            Body::Blocks => self.open(block).map(|block| block.stored.coding.form),
        }
        .ok_or(Error::Malformed)
    }

    /// Decodes a block into strictly ascending ids, and returns the bit where its frequencies start.
    #[inline(always)]
    pub(crate) fn decode(self, block: usize, ids: &mut Buffer) -> Result<u64, Error> {
        let opened = if self.header.body == Body::Blocks { self.open(block) } else { None };
        self.decode_opened(block, opened.as_ref(), ids)
    }

    /// The same, given what [`open`](Self::open) gave.
    #[inline(always)]
    pub(crate) fn decode_opened(
        self,
        block: usize,
        opened: Option<&IdBlock<'_>>,
        ids: &mut Buffer,
    ) -> Result<u64, Error> {
        match opened {
            Some(opened) => opened.decode(self.header.kernel, ids).ok_or(Error::Malformed),
            None => self.decode_unopened(block, ids),
        }
    }

    #[inline(never)]
    fn decode_unopened(&self, block: usize, ids: &mut Buffer) -> Result<u64, Error> {
        match self.header.body {
            Body::Blocks => Err(Error::Malformed),
            Body::Bitmap => {
                let room = &mut [0; _];
                self.list_bitmap_block(block, room).inspect(|_| ids.copy_from_slice(&room[..BLOCK_LEN]))
            }
            _ => self.decode_from(block, &mut ids[..self.len_of(block)]).map(|()| 0),
        }
    }

    /// [`decode`](Self::decode) with room to spare, which saves a whole bitmap a copy.
    #[inline(always)]
    pub(crate) fn decode_in_room(self, block: usize, room: &mut Room) -> Result<u64, Error> {
        if self.header.body == Body::Bitmap {
            return self.list_bitmap_block(block, room);
        }
        self.decode(block, &mut room.as_chunks_mut().0[0])
    }

    #[inline(always)]
    fn list_bitmap_block(&self, block: usize, room: &mut Room) -> Result<u64, Error> {
        self.kernel().run(ListBitmapBlock { list: self, block, room }).ok_or(Error::Malformed)
    }

    /// Fills a decoded block up with copies of its last id, for searches of a fixed size.
    #[inline(always)]
    pub(crate) fn fill_up(self, block: usize, ids: &mut Buffer) {
        let len = self.len_of(block);
        if len < BLOCK_LEN {
            let last = ids[len - 1];
            ids[len..].fill(last);
        }
    }

    /// Which of the list's ids up to `count` blocks from `first` hold.
    #[inline]
    pub(crate) fn indices(self, first: usize, count: usize) -> Range<usize> {
        first * BLOCK_LEN..self.header.len.min((first + count).saturating_mul(BLOCK_LEN))
    }

    /// Fills `ids` with whole blocks from `first` on.
    #[inline(always)]
    pub(crate) fn decode_from(self, first: usize, ids: &mut [u32]) -> Result<(), Error> {
        match self.header.body {
            Body::Singleton => ids.fill(self.header.body_bit as u32),
            Body::Short(coding) => {
                coding.and_then(|coding| short_list::decode(self, coding, ids)).ok_or(Error::Malformed)?;
            }
            Body::Version1 => version_1::decode(self, first, ids)?,
            Body::Blocks | Body::Bitmap => self.decode_blocks(first, ids).ok_or(Error::Malformed)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn decode_blocks(self, first: usize, ids: &mut [u32]) -> Option<()> {
        self.header.kernel.enable(
            #[inline(always)]
            || {
                for (slots, block) in ids.chunks_mut(BLOCK_LEN).zip(first..) {
                    let mut spare = None;
                    let buffer = slots.first_chunk_mut().unwrap_or_else(|| spare.insert([0; BLOCK_LEN]));
                    self.decode(block, buffer).ok()?;
                    spare.as_ref().inspect(|spare| slots.copy_from_slice(&spare[..slots.len()]));
                }
                Some(())
            },
        )
    }

    /// Appends all blocks of a list whose body is `Blocks` or `Bitmap`, each with 128 entries.
    ///
    /// They go by way of a buffer. Decoding in place would have to clear the vector first, and would be slower.
    #[cfg(feature = "alloc")]
    pub(crate) fn append_blocks(self, ids: &mut alloc::vec::Vec<u32>) -> Result<(), Error> {
        self.header.kernel.enable(
            #[inline(always)]
            || {
                let room = &mut crate::kernels::memory::Aligned([0; _]).0;
                for block in 0..self.block_count() {
                    self.decode_in_room(block, room)?;
                    ids.extend_from_slice(&room[..BLOCK_LEN]);
                }
                Ok(())
            },
        )
    }
}

/// Decodes a block of a whole bitmap, and gives the bit where its frequencies start.
struct ListBitmapBlock<'a> {
    list: &'a ListReader<'a>,
    block: usize,
    room: &'a mut Room,
}

impl Task for ListBitmapBlock<'_> {
    type Output = Option<u64>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Option<u64> {
        let ListBitmapBlock { list, block, room } = self;
        let least = block.checked_sub(1).map_or(Some(0), |before| list.last_id(before)?.checked_add(1))?;
        let frequencies_bit = list.start_bit(block);
        list.whole_bitmap()?.list_block(
            backend.vectors(),
            [least, list.last_id(block)?],
            list.len_of(block),
            room,
        )?;
        Some(frequencies_bit)
    }
}
