//! `fibcode_blocks/decode.rs` for tantivy's own format 7: bit packing, and VInts in the last block.

use bitpacking::{BitPacker, BitPacker4x};
use common::TinySet;

use crate::postings::compression::vint;
use crate::postings::{BlockInfo, SkipReader};
use crate::DocId;

/// The width of a full block's frequencies.
#[derive(Clone, Copy, Default)]
pub(super) struct StoredFrequencies(Option<u8>);

impl StoredFrequencies {
    #[inline]
    pub(super) fn of(skip: &SkipReader) -> StoredFrequencies {
        StoredFrequencies(match skip.block_info() {
            BlockInfo::BitPacked { tf_num_bits, .. } => Some(tf_num_bits),
            BlockInfo::VInt { .. } => None,
        })
    }
}

#[inline]
pub(super) fn ids(skip: &SkipReader, bytes: &[u8], ids: &mut [DocId]) -> usize {
    let before = skip.last_doc_in_previous_block;
    if let BlockInfo::BitPacked { doc_num_bits: width, .. } = skip.block_info() {
        return BitPacker4x::new().decompress_strictly_sorted((before > 0).then_some(before), bytes, ids, width);
    }
    vint::uncompress_sorted(bytes, ids, before)
}

#[inline]
pub(super) fn frequencies(StoredFrequencies(width): StoredFrequencies, bytes: &[u8], frequencies: &mut [u32]) {
    if let Some(width) = width {
        BitPacker4x::new().decompress(bytes, frequencies, width);
        return frequencies.iter_mut().for_each(|frequency| *frequency += 1);
    }
    vint::uncompress_unsorted(bytes, frequencies);
}

/// Packed ids have to be decoded to set their bits, so this passes no block.
#[inline]
pub(super) fn set_blocks_before(_end: DocId, _: &mut SkipReader, _data: &[u8], _first: DocId, _: &mut [TinySet]) {}
