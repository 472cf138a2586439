//! The ids and the frequencies that a reader of blocks decoded last. It borrows nothing, so a cursor can keep it beside its bytes.

use super::list_reader::ListReader;
use crate::Error;
use crate::block::reader::Block;
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::kernels::DetectedKernel;
use crate::kernels::vectors::{Vectors, pivots_of};
use crate::postings::format::header::Body;

/// In place of a block's number.
const NO_BLOCK: usize = usize::MAX;

/// Where a list has an id.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    /// Among all the list's ids.
    pub index: usize,
    /// Where its block's frequencies start, unless the list is a whole bitmap. Then the skip table tells.
    pub(super) frequencies_bit: u64,
}

/// One for each slot of a batch.
pub(crate) type Locations = [Location; BLOCK_LEN];

impl Location {
    pub(crate) const NONE: Location = Location { index: 0, frequencies_bit: 0 };

    #[inline(always)]
    pub(crate) fn block(self) -> usize {
        self.index / BLOCK_LEN
    }

    /// Its index in that block.
    #[inline(always)]
    pub(crate) fn posting(self) -> usize {
        self.index % BLOCK_LEN
    }
}

/// Its buffers are aligned as far as any allocator does for free, so that fewer vectors straddle two lines.
#[derive(Clone, Debug)]
#[repr(C, align(16))]
pub(crate) struct BlockCache {
    /// The ids, and then the frequencies. Listing a whole bitmap spills into those, which keeps a cursor quick to move.
    buffers: [Buffer; 2],
    pivots: [u32; 8],
    /// The *loaded* block, which is the one for the ids from `least` to its last. It is filled up with copies of that.
    loaded: usize,
    least: u32,
    frequencies_bit: u64,
    /// The block whose frequencies are decoded, and the bit after them.
    with_frequencies: usize,
    frequencies_end: u64,
}

impl BlockCache {
    /// As a constant it is copied into place once. A function's result would be cleared first, and then copied.
    pub(super) const EMPTY: BlockCache = BlockCache {
        loaded: NO_BLOCK,
        least: 1,
        pivots: [0; _],
        frequencies_bit: 0,
        with_frequencies: NO_BLOCK,
        frequencies_end: 0,
        buffers: [[0; _]; _],
    };

    /// Decodes a block's ids, unless that is done.
    #[inline(always)]
    pub(super) fn load(&mut self, list: ListReader<'_>, block: usize) -> Result<(), Error> {
        debug_assert!(block < list.block_count());
        if self.loaded != block {
            if list.header.body == Body::Bitmap {
                self.with_frequencies = NO_BLOCK;
            }
            let room = self.buffers.as_flattened_mut().first_chunk_mut().expect("two blocks are room enough");
            self.frequencies_bit = list.decode_in_room(block, room)?;
            list.fill_up(block, &mut self.buffers[0]);
            self.pivots = pivots_of(self.ids());
            self.least = list.least_id(block);
            self.loaded = block;
            debug_assert!(self.least <= self.ids()[0]);
            debug_assert!(self.ids()[..list.len_of(block)].is_sorted_by(|before, id| before < id));
            debug_assert!(list.last_id(block).is_none_or(|last| last == self.last()));
        }
        Ok(())
    }

    /// Makes it fit for another list.
    #[inline]
    pub(super) fn forget(&mut self) {
        self.loaded = NO_BLOCK;
        self.with_frequencies = NO_BLOCK;
        // No id is from 1 to 0.
        self.least = 1;
        self.buffers[0][BLOCK_LEN - 1] = 0;
    }

    /// Lends the room for ids. A block has to be loaded before they are asked for again.
    #[inline]
    pub(super) fn scratch(&mut self) -> &mut Buffer {
        self.loaded = NO_BLOCK;
        &mut self.buffers[0]
    }

    /// The block after the loaded one, or the first.
    #[inline(always)]
    pub(super) fn next_block(&self) -> usize {
        self.loaded.wrapping_add(1)
    }

    /// Those of the loaded block.
    #[inline(always)]
    pub(super) fn ids(&self) -> &Buffer {
        &self.buffers[0]
    }

    #[inline(always)]
    pub(super) fn last(&self) -> u32 {
        self.ids()[BLOCK_LEN - 1]
    }

    /// Whether the loaded block is the one for this id.
    #[inline(always)]
    pub(super) fn covers(&self, id: u32) -> bool {
        (self.least..=self.last()).contains(&id)
    }

    /// How many ids of the loaded block are less than `id`, which is at most its last.
    #[inline(always)]
    pub(super) fn count_below(&self, vectors: impl Vectors, id: u32) -> usize {
        debug_assert!(id <= self.last());
        in_range::<BLOCK_LEN>(vectors.rank(self.ids(), &self.pivots, id))
    }

    /// Of a posting of the loaded block.
    #[inline(always)]
    pub(super) fn location_of(&self, posting: usize) -> Location {
        debug_assert!(self.loaded != NO_BLOCK && posting < BLOCK_LEN);
        Location { index: self.loaded * BLOCK_LEN + posting, frequencies_bit: self.frequencies_bit }
    }

    #[inline(always)]
    pub(super) fn has_frequencies_of(&self, block: usize) -> bool {
        self.with_frequencies == block
    }

    #[inline(always)]
    pub(super) fn decode_frequencies(
        &mut self,
        kernel: DetectedKernel,
        block: usize,
        stored: &Block<'_>,
    ) -> Option<()> {
        self.frequencies_end = stored.read::<false>(kernel, &mut self.buffers[1])?;
        self.with_frequencies = block;
        Some(())
    }

    /// Those that were last decoded. Entries past their block's length have no meaning.
    #[inline(always)]
    pub(super) fn frequencies(&self) -> &Buffer {
        debug_assert!(self.with_frequencies != NO_BLOCK);
        &self.buffers[1]
    }

    /// The bit after those.
    #[inline(always)]
    pub(super) fn frequencies_end(&self) -> u64 {
        self.frequencies_end
    }
}
