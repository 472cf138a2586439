//! The current block of a term's ids and frequencies. It knows nothing of how they are stored, which is `decode`'s part.

use std::sync::OnceLock;

use common::{OwnedBytes, TinySet};

use super::decode;
use crate::postings::compression::COMPRESSION_BLOCK_SIZE as BLOCK_LEN;
use crate::postings::{search_block, BlockInfo, BlockSegmentPostings, SkipReader};
use crate::{DocId, TERMINATED};

/// The ids, filled up with `TERMINATED`. Aligned, so that no vector store straddles a cache line.
#[derive(Clone)]
#[repr(C, align(32))]
pub(crate) struct Docs {
    ids: [DocId; BLOCK_LEN],
    pub(crate) output_len: usize,
}

/// The names are those that tantivy's queries call.
impl Docs {
    pub(crate) fn new() -> Docs {
        Docs { ids: [TERMINATED; BLOCK_LEN], output_len: 0 }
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
///
/// tantivy asks through a shared reference. So its queries first call [`prepare`](Self::prepare), which decodes in place. Any
/// other caller gets them through a lock, which takes about as long as the decoding.
#[derive(Clone)]
#[repr(C, align(32))]
pub(crate) struct Frequencies {
    prepared: [u32; BLOCK_LEN],
    is_prepared: bool,
    unprepared: OnceLock<Box<[u32; BLOCK_LEN]>>,
    place: Place,
}

/// Where a block's frequencies are in a term's data.
#[derive(Clone, Copy, Default)]
struct Place {
    stored: decode::StoredFrequencies,
    offset: usize,
    /// 0 if none are stored or wanted. Each then counts as 1.
    len: usize,
}

impl Place {
    #[inline(never)]
    fn decode(&self, data: &OwnedBytes, frequencies: &mut [u32; BLOCK_LEN]) {
        if self.len < BLOCK_LEN {
            frequencies.fill(1);
        }
        if self.len > 0 {
            decode::frequencies(self.stored, &data[self.offset..], &mut frequencies[..self.len]);
        }
    }
}

impl Frequencies {
    pub(crate) fn new() -> Frequencies {
        Frequencies { prepared: [1; BLOCK_LEN], is_prepared: true, unprepared: OnceLock::new(), place: Place::default() }
    }

    pub(crate) fn are_stored(&self) -> bool {
        self.place.len > 0
    }

    #[inline]
    pub(crate) fn prepare(&mut self, data: &OwnedBytes) {
        if !self.is_prepared {
            self.place.decode(data, &mut self.prepared);
            self.is_prepared = true;
        }
    }

    #[inline]
    fn decoded(&self, data: &OwnedBytes) -> &[u32; BLOCK_LEN] {
        if self.is_prepared {
            &self.prepared
        } else {
            self.decoded_through_lock(data)
        }
    }

    #[inline(never)]
    fn decoded_through_lock(&self, data: &OwnedBytes) -> &[u32; BLOCK_LEN] {
        self.unprepared.get_or_init(|| {
            let mut frequencies = Box::new([1; BLOCK_LEN]);
            self.place.decode(data, &mut frequencies);
            frequencies
        })
    }

    #[inline]
    pub(crate) fn all(&self, data: &OwnedBytes) -> &[u32] {
        &self.decoded(data)[..self.place.len]
    }

    #[inline]
    pub(crate) fn get(&self, data: &OwnedBytes, index: usize) -> u32 {
        self.decoded(data)[index]
    }
}

/// Decodes the ids of the block that `skip` stands on, and notes where its frequencies are.
#[inline]
pub(crate) fn load(skip: &SkipReader, data: &[u8], docs: &mut Docs, frequencies: Option<&mut Frequencies>) {
    let len = match skip.block_info() {
        BlockInfo::BitPacked { .. } => BLOCK_LEN,
        BlockInfo::VInt { num_docs } => {
            docs.ids.fill(TERMINATED);
            num_docs as usize
        }
    };
    docs.output_len = len;
    let mut end = data.len();
    if len > 0 {
        end = skip.byte_offset() + decode::ids(skip, &data[skip.byte_offset()..], &mut docs.ids[..len]);
    }
    if let Some(frequencies) = frequencies {
        // In a JSON field, the terms of numbers have none. Only in a short block is that not known beforehand.
        let len = if len == BLOCK_LEN || end < data.len() { len } else { 0 };
        frequencies.place = Place { stored: decode::StoredFrequencies::of(skip), offset: end, len };
        frequencies.is_prepared = false;
        frequencies.unprepared.take();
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
        blocks.advance_past(|skip, data| decode::set_blocks_before(end, skip, data, first, window));
    }
}
