//! Where the frequencies and the positions of a block of postings are. `None` means damage.
//!
//! A position is stored as its *step* from the one before in its document. The steps of all the block's postings are cut
//! into blocks of 128 of their own.

use super::BlockLayout;
use super::legacy::version_2;
use crate::block::BLOCK_LEN;
use crate::block::forms::{Coding, Form};
use crate::block::reader::Block;
use crate::code::layout::peek_inside;
use crate::postings::read::list_reader::ListReader;

/// In place of the length of a block of steps: that follows in two bytes.
pub(crate) const LONG_BLOCK: u8 = u8::MAX;
/// A block of zeros, which takes no bits.
pub(super) const ZEROS: Coding = Coding { form: Form::Packed, parameter: 0 };

/// The coding at `bit`, and the bit after it.
#[inline(always)]
fn coding_at(bytes: &[u8], bit: u64) -> Option<(Coding, u64)> {
    const LAYOUT: BlockLayout = BlockLayout::WithFrequencies;
    Some((LAYOUT.coding_of(peek_inside(bytes, bit))?, bit + u64::from(LAYOUT.coding_bits())))
}

/// The frequencies of a block whose ids end at `bit`.
#[inline(always)]
pub(crate) fn frequency_block(list: ListReader<'_>, block: usize, bit: u64) -> Option<Block<'_>> {
    let (coding, bit) = match list.header.layout {
        BlockLayout::WithFrequencies => coding_at(list.bytes, bit)?,
        BlockLayout::IdsAlone => (ZEROS, 0),
        BlockLayout::Interleaved => version_2::coding_at(list.bytes, bit)?,
    };
    Some(Block::new(coding, list.bytes, bit, list.len_of(block), 1))
}

/// The blocks of steps that belong to one block of postings.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StepBlocks {
    postings_block: usize,
    pub(super) frequencies_end: u64,
    /// Of steps.
    pub(super) count: u64,
}

/// A block of steps and where it starts, from which later ones are quicker to find.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepsStart {
    pub block: u64,
    pub(super) bit: u64,
}

impl StepBlocks {
    /// For a block of postings whose frequencies add up to `count`.
    #[inline(always)]
    pub(crate) fn new(
        list: ListReader<'_>,
        postings_block: usize,
        frequencies_end: u64,
        count: u64,
    ) -> Option<StepBlocks> {
        // Callers size buffers by the frequencies, so those must be in proportion to the bytes.
        let bytes_left = (list.bytes.len() as u64).checked_sub(frequencies_end / 8)?;
        (count <= BLOCK_LEN as u64 * bytes_left).then_some(StepBlocks {
            postings_block,
            frequencies_end,
            count,
        })
    }

    pub(super) fn len_of(&self, block: u64) -> Option<usize> {
        let left = self.count.saturating_sub(block * BLOCK_LEN as u64);
        (left > 0).then_some(left.min(BLOCK_LEN as u64) as usize)
    }

    #[inline(always)]
    fn first_bit(&self, list: ListReader<'_>) -> u64 {
        let header = list.header;
        if header.table.entries == 0 {
            return self.frequencies_end.next_multiple_of(8);
        }
        let before = self.postings_block.checked_sub(1);
        8 * (header.positions_start as u64
            + before.map_or(0, |before| header.table.positions_end(list.bytes, before)))
    }

    /// Finds the `wanted` block, going on from a `known` one that is not after it.
    #[inline(always)]
    pub(crate) fn find<'a>(
        &self,
        list: ListReader<'a>,
        known: Option<StepsStart>,
        wanted: u64,
    ) -> Option<(StepsStart, Block<'a>)> {
        if list.header.layout == BlockLayout::Interleaved {
            return version_2::find_steps(self, list, known, wanted);
        }
        // Each block but the last follows its length in bytes.
        let after_length = |bit: u64| match peek_inside(list.bytes, bit) {
            word if word as u8 == LONG_BLOCK => (bit + 24, u64::from((word >> 8) as u16)),
            word => (bit + 8, u64::from(word as u8)),
        };
        let StepsStart { block, mut bit } =
            known.unwrap_or_else(|| StepsStart { block: 0, bit: self.first_bit(list) });
        for _ in block..wanted {
            let (start, len) = after_length(bit);
            bit = start + 8 * len;
        }
        let is_last = self.len_of(wanted + 1).is_none();
        let (coding, start) = coding_at(list.bytes, if is_last { bit } else { after_length(bit).0 })?;
        Some((
            StepsStart { block: wanted, bit },
            Block::new(coding, list.bytes, start, self.len_of(wanted)?, 0),
        ))
    }
}
