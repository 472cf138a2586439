//! The current block of a term's ids and frequencies.
//!
//! A full block is its ids and then its frequencies, and the skip entry has a size byte for each. The last, shorter one
//! is the same without padding.

use std::sync::OnceLock;

use common::TinySet;
use fibcode::block::{BlockCodec, BLOCK_LEN};

use super::{codec, least_after, padded_len, DAMAGED};
use crate::postings::{search_block, BlockInfo, BlockSegmentPostings, SkipReader};
use crate::{DocId, TERMINATED};

/// The ids, filled up with `TERMINATED`. Aligned, so that no vector store straddles a cache line.
#[derive(Clone)]
#[repr(C, align(32))]
pub(crate) struct Docs {
    ids: [DocId; BLOCK_LEN],
    pub(crate) output_len: usize,
    codec: BlockCodec,
}

/// The names are those that tantivy's queries call.
impl Docs {
    pub(crate) fn new() -> Docs {
        Docs { ids: [TERMINATED; BLOCK_LEN], output_len: 0, codec: codec() }
    }

    #[inline]
    pub(crate) fn output_array(&self) -> &[DocId] {
        &self.ids[..self.output_len]
    }

    #[inline]
    pub(crate) fn output(&self, index: usize) -> DocId {
        self.ids[index]
    }

    #[inline]
    pub(crate) fn seek_within_block(&self, target: DocId) -> usize {
        search_block(&self.ids, target)
    }
}

/// Decoded when they are first asked for. An intersection passes many blocks without a hit.
#[derive(Clone)]
pub(crate) struct Frequencies {
    decoded: OnceLock<[u32; BLOCK_LEN]>,
    offset: usize,
    /// 0 if none are stored or wanted. Each then counts as 1.
    len: usize,
}

impl Frequencies {
    pub(crate) fn new() -> Frequencies {
        Frequencies { decoded: OnceLock::new(), offset: 0, len: 0 }
    }

    #[inline]
    fn decoded(&self, data: &common::OwnedBytes) -> &[u32; BLOCK_LEN] {
        self.decoded.get_or_init(|| {
            let mut frequencies = [1; BLOCK_LEN];
            if self.len > 0 {
                codec().decode(1, &data[self.offset..], &mut frequencies[..self.len]).expect(DAMAGED);
            }
            frequencies
        })
    }

    #[inline]
    pub(crate) fn all(&self, data: &common::OwnedBytes) -> &[u32] {
        &self.decoded(data)[..self.len]
    }

    #[inline]
    pub(crate) fn get(&self, data: &common::OwnedBytes, index: usize) -> u32 {
        self.decoded(data)[index]
    }
}

/// Decodes the ids of the block that `skip` stands on, and notes where its frequencies are.
#[inline]
pub(crate) fn load(skip: &SkipReader, data: &[u8], docs: &mut Docs, frequencies: Option<&mut Frequencies>) {
    let (len, size) = match skip.block_info() {
        BlockInfo::BitPacked { doc_num_bits: size, .. } => (BLOCK_LEN, Some(size)),
        BlockInfo::VInt { num_docs } => {
            docs.ids.fill(TERMINATED);
            (num_docs as usize, None)
        }
    };
    docs.output_len = len;
    let mut end = data.len();
    if len > 0 {
        let start = skip.byte_offset();
        let least = least_after(skip.last_doc_in_previous_block);
        let read = docs.codec.decode_sorted(least, &data[start..], &mut docs.ids[..len]).expect(DAMAGED);
        end = start + size.map_or(read, padded_len);
    }
    if let Some(frequencies) = frequencies {
        frequencies.decoded.take();
        frequencies.offset = end;
        // In a JSON field, the terms of numbers have none.
        frequencies.len = if end < data.len() { len } else { 0 };
    }
}

/// `DocSet::set_bits` from the id at `index`, which is at least `first`.
pub(crate) fn set_bits(
    blocks: &mut BlockSegmentPostings,
    index: &mut usize,
    first: DocId,
    window: &mut [TinySet],
) -> DocId {
    let end = first.saturating_add(64 * window.len() as u32).min(TERMINATED);
    loop {
        let docs = &blocks.doc_decoder;
        let stop =
            if docs.ids[BLOCK_LEN - 1] < end { BLOCK_LEN } else { docs.seek_within_block(end).max(*index) };
        let mut set = |id: DocId| window[(id - first) as usize / 64].insert_mut((id - first) % 64);
        // Neighbours often share a word, and would each wait for the store before.
        let ids = &docs.ids[*index..stop];
        let quarter = ids.len() / 4;
        for at in 0..quarter {
            (0..4).for_each(|part| _ = set(ids[part * quarter + at]));
        }
        ids[4 * quarter..].iter().for_each(|id| _ = set(*id));
        if stop < BLOCK_LEN {
            *index = stop;
            return docs.ids[stop];
        }
        *index = 0;
        blocks.advance();
    }
}
