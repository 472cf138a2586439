//! Which lists become whole bitmaps, and how their blocks of ids turn into one.

use alloc::vec::Vec;

use super::open_list::ClosedBlock;
use crate::block::BLOCK_LEN;
use crate::kernels::DetectedKernel;
use crate::postings::format::BlockLayout;
use crate::postings::format::whole_bitmap::{CHUNK_IDS, CHUNK_WORDS, ENTRY_CHUNKS, FIELD_BITS, stored_len};
use crate::postings::read::bit_window::BitWindow;
use crate::postings::read::list_reader::IdBlock;

/// Shorter lists are quick in any form.
const MIN_LEN: usize = 8 * BLOCK_LEN;
/// On prose, bitmaps up to this mean gap make all ids 5% larger. Up to twice this, they would add over 12%.
const MAX_MEAN_GAP: u64 = 8;
/// Long runs are far smaller than a bitmap. So it may take only this many times the bytes of the blocks of ids...
const MAX_GROWTH: u64 = 3;
/// ...and one byte for so many of the list's frequencies and positions, beside which it weighs little.
const OTHER_BYTES_A_BYTE: u64 = 4;

/// The chunks that a list's bitmap covers.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub first_chunk: u32,
    chunks: u32,
}

impl Extent {
    /// Of `len` ids from `first` to `last`, if they are many and close enough.
    pub(super) fn if_dense(first: u32, last: u32, len: usize) -> Option<Extent> {
        let span = u64::from(last.checked_sub(first)?) + 1;
        let first_chunk = first / CHUNK_IDS;
        (len >= MIN_LEN && span <= MAX_MEAN_GAP * len as u64)
            .then(|| Extent { first_chunk, chunks: last / CHUNK_IDS - first_chunk + 1 })
    }

    pub(super) fn stored_len(self) -> usize {
        stored_len(self.chunks)
    }

    pub(super) fn word_count(self) -> usize {
        CHUNK_WORDS * self.chunks as usize
    }

    /// Whether the bitmap is small enough for a list whose blocks and positions take `all_bytes`.
    pub(super) fn is_worth_its_size(self, blocks: &[ClosedBlock], all_bytes: usize) -> bool {
        let id_bytes = blocks.iter().map(|block| u64::from(block.id_bits)).sum::<u64>() / 8;
        self.stored_len() as u64 <= MAX_GROWTH * id_bytes + (all_bytes as u64 - id_bytes) / OTHER_BYTES_A_BYTE
    }
}

/// A whole bitmap that is ready to be written.
pub(super) struct OpenBitmap {
    pub extent: Extent,
    words: Vec<u64>,
}

impl OpenBitmap {
    /// Of the `len` ids that `blocks` have in `bytes`. It takes over the memory of `words`, which are none.
    pub(super) fn of(
        extent: Extent,
        layout: BlockLayout,
        blocks: &[ClosedBlock],
        bytes: &[u8],
        len: usize,
        mut words: Vec<u64>,
    ) -> Option<OpenBitmap> {
        words.resize(extent.word_count(), 0);
        let mut window = BitWindow { first: extent.first_chunk * CHUNK_IDS, words: &mut words };
        let kernel = DetectedKernel::best();
        kernel.enable(
            #[inline(always)]
            || {
                let scratch = &mut [0; BLOCK_LEN];
                let (mut start, mut least) = (0, 0);
                for (block, passed) in blocks.iter().zip((0..).step_by(BLOCK_LEN)) {
                    let coding = layout.coding_of(bytes[start as usize].into())?;
                    let bit = 8 * start + u64::from(layout.coding_bits());
                    let len = BLOCK_LEN.min(len - passed);
                    window.set_block(
                        kernel,
                        &IdBlock::new(coding, bytes, bit, len, least, Some(block.last_id)),
                        scratch,
                    )?;
                    start = block.end_offset;
                    least = block.last_id.wrapping_add(1);
                }
                Some(())
            },
        )?;
        Some(OpenBitmap { extent, words })
    }

    /// Appends the words, and then the directory.
    pub(super) fn write(&self, output: &mut Vec<u8>) {
        output.reserve(self.extent.stored_len());
        self.words.iter().for_each(|word| output.extend_from_slice(&word.to_le_bytes()));
        DetectedKernel::best().enable(
            #[inline(always)]
            || {
                let mut before = 0;
                for words in self.words.chunks(ENTRY_CHUNKS * CHUNK_WORDS) {
                    let mut entry = before;
                    let mut in_entry = 0;
                    for (chunk, words) in words.as_chunks::<CHUNK_WORDS>().0.iter().enumerate() {
                        entry |= in_entry << (32 + FIELD_BITS * chunk - FIELD_BITS);
                        in_entry += words.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
                    }
                    output.extend_from_slice(&entry.to_le_bytes());
                    before += in_entry;
                }
            },
        );
    }
}
