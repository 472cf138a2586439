//! Decoding the blocks of a term's ids and frequencies.
//!
//! A full block is its ids and then its frequencies, and the skip entry has a size byte for each. The last, shorter one
//! is the same without padding.

use common::TinySet;
use fibcode::block::BLOCK_LEN;

use super::{codec, least_after, padded_len, DAMAGED};
use crate::postings::{BlockInfo, SkipReader};
use crate::DocId;

/// The most words that one of tantivy's windows of bits has.
const MAX_WINDOW_WORDS: usize = 64;

/// What decoding a block's frequencies needs of its skip entry. That is nothing, since a block says its own form.
#[derive(Clone, Copy, Default)]
pub(super) struct StoredFrequencies;

impl StoredFrequencies {
    #[inline]
    pub(super) fn of(_: &SkipReader) -> StoredFrequencies {
        StoredFrequencies
    }
}

/// Decodes the ids of the block that `skip` stands on and `bytes` start with. Returns where its frequencies start.
#[inline]
pub(super) fn ids(skip: &SkipReader, bytes: &[u8], ids: &mut [DocId]) -> usize {
    let read = codec().decode_sorted(least_after(skip.last_doc_in_previous_block), bytes, ids).expect(DAMAGED);
    match skip.block_info() {
        BlockInfo::BitPacked { doc_num_bits: size, .. } => padded_len(size),
        BlockInfo::VInt { .. } => read,
    }
}

#[inline]
pub(super) fn frequencies(_: StoredFrequencies, bytes: &[u8], frequencies: &mut [u32]) {
    codec().decode(1, bytes, frequencies).expect(DAMAGED);
}

/// Moves `skip` past the full blocks whose ids are all below `end`, and sets their bits in the window from `first`.
#[inline]
pub(super) fn set_blocks_before(end: DocId, skip: &mut SkipReader, data: &[u8], first: DocId, window: &mut [TinySet]) {
    if skip.last_doc_in_block() >= end {
        return;
    }
    let words = &mut [0; MAX_WINDOW_WORDS][..window.len()];
    // The last, shorter block counts as ending in `TERMINATED`, which is below no `end`.
    while skip.last_doc_in_block() < end {
        let least = least_after(skip.last_doc_in_previous_block);
        codec().fill_bits(least, &data[skip.byte_offset()..], BLOCK_LEN, first, words).expect(DAMAGED);
        skip.advance();
    }
    for (set, word) in window.iter_mut().zip(words) {
        *set = set.union(TinySet::deserialize(word.to_le_bytes()));
    }
}
