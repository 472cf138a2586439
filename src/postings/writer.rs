//! Writing a list's blocks, and then its header and skip table.

use alloc::collections::TryReserveError;
use alloc::vec::Vec;

use super::bit_sink::{BitSink, Scratch};
use super::format::*;
use super::short_list;
use crate::block::choice::Sizes;
use crate::block::forms::{Coding, Form};
use crate::block::writer::{gaps_of, put_block, width_of};
use crate::block::{BLOCK_LEN, MAX_ENCODED_LEN};
use crate::kernels::DetectedKernel;

/// The most bytes of a Fibonacci code word, of a skip entry, and of a header.
const MAX_CODE_BYTES: usize = 6;
const MAX_ENTRY_BYTES: usize = 22;
const MAX_HEADER_BYTES: usize = 32;

#[derive(Clone, Copy, Debug)]
struct SkipEntry {
    last_id: u32,
    end_offset: u64,
    bound: u32,
    positions_end: u64,
}

/// The closed blocks, and all of the open one but its ids.
#[derive(Clone, Debug)]
pub(super) struct OpenList {
    pub contents: Contents,
    pub has_bounds: bool,
    pub bound: u32,
    /// Each less one.
    pub frequencies: Vec<u32>,
    /// From each position to the next in its document.
    pub steps: Vec<u32>,
    entries: Vec<SkipEntry>,
    blocks: Vec<u8>,
    positions: Vec<u8>,
    scratch: Scratch,
}

/// Writes one to 128 `ids`, which ascend strictly from `least` or more, and their `frequencies` if there are any.
fn put_postings(
    version: Version,
    ids: &[u32],
    least: u32,
    has_table: bool,
    frequencies: &[u32],
    sink: &mut BitSink<'_>,
) {
    let kernel = DetectedKernel::best();
    kernel.enable(
        #[inline(always)]
        || {
            let mut buffer = [0; BLOCK_LEN];
            let gaps = gaps_of(ids, least, &mut buffer);
            // The table has the last id, so only a bitmap stores it too.
            let stored = &gaps[..gaps.len() - usize::from(has_table)];
            if stored.is_empty() {
                return sink
                    .put(Coding { form: Form::Rice, parameter: 0 }.to_byte().into(), version.coding_bits());
            }
            let gaps_in = |form| match form {
                Form::Bitmap => has_table.then_some(gaps),
                Form::Packed => (version == Version::Three).then_some(stored),
                _ => Some(stored),
            };
            let coding = Sizes::of(stored.len(), gaps_in).best();
            sink.put(coding.to_byte().into(), version.coding_bits());
            sink.put_numbers(coding, gaps_in(coding.form).unwrap_or(stored));
        },
    );
    if !frequencies.is_empty() {
        sink.put_many(|writer| put_block(kernel, frequencies, false, writer));
    }
}

impl OpenList {
    #[inline]
    pub(super) fn new(contents: Contents) -> OpenList {
        OpenList {
            contents,
            has_bounds: false,
            bound: 0,
            frequencies: Vec::new(),
            steps: Vec::new(),
            entries: Vec::new(),
            blocks: Vec::new(),
            positions: Vec::new(),
            scratch: [0; _],
        }
    }

    #[inline]
    pub(super) fn closed_blocks(&self) -> usize {
        self.entries.len()
    }

    fn most_position_bytes(&self) -> usize {
        self.steps.len().div_ceil(BLOCK_LEN) * (MAX_ENCODED_LEN + 3)
    }

    /// Makes sure that closing the open block allocates nothing. About `postings` are known to come.
    pub(super) fn reserve_block(&mut self, postings: usize) -> Result<(), TryReserveError> {
        self.entries.try_reserve(postings / BLOCK_LEN + 1)?;
        self.blocks.try_reserve(2 * (MAX_CODE_BYTES * BLOCK_LEN + MAX_ENCODED_LEN))?;
        self.positions.try_reserve(self.most_position_bytes() + 8 * usize::from(!self.steps.is_empty()))
    }

    /// The most that the list takes if the open block has so many `postings`.
    pub(super) fn most_bytes(&self, postings: usize) -> usize {
        let open = 2 * MAX_CODE_BYTES * postings + self.most_position_bytes();
        MAX_HEADER_BYTES
            + MAX_ENTRY_BYTES * (self.entries.len() + 1)
            + self.blocks.len()
            + self.positions.len()
            + open
    }

    /// The first byte without the mark of bounds, and the version.
    fn kind(&self) -> (u8, Version) {
        let (byte, version, _) =
            FULL_LISTS.into_iter().find(|kind| kind.2 == self.contents).expect("all contents are listed");
        (byte, version)
    }

    /// Writes the open block's positions, and forgets those and its frequencies.
    fn close_positions(&mut self) {
        let count = self.steps.len().div_ceil(BLOCK_LEN);
        for (steps, later) in self.steps.chunks(BLOCK_LEN).zip((0..count).rev()) {
            let start = self.positions.len();
            let mut sink = BitSink::new(&mut self.positions, &mut self.scratch);
            sink.put_many(|writer| put_block(DetectedKernel::best(), steps, false, writer));
            sink.finish();
            let [low, high] = ((self.positions.len() - start) as u16).to_le_bytes();
            let length: &[u8] = match (later, high) {
                (0, _) => &[],
                (_, 0) if low < LONG_BLOCK => &[low],
                _ => &[LONG_BLOCK, low, high],
            };
            self.positions.splice(start..start, length.iter().copied());
        }
        self.steps.clear();
        self.frequencies.clear();
    }

    pub(super) fn add_block(&mut self, ids: &[u32]) {
        let least = self.entries.last().map_or(0, |entry| entry.last_id.wrapping_add(1));
        let version = self.kind().1;
        let mut sink = BitSink::new(&mut self.blocks, &mut self.scratch);
        put_postings(version, ids, least, true, &self.frequencies, &mut sink);
        sink.finish();
        self.close_positions();
        self.entries.push(SkipEntry {
            last_id: ids[ids.len() - 1],
            end_offset: self.blocks.len() as u64,
            bound: core::mem::take(&mut self.bound),
            positions_end: self.positions.len() as u64,
        });
    }

    /// `ids` are those of the last block.
    pub(super) fn finish(&mut self, ids: &[u32], output: &mut Vec<u8>) {
        let len = BLOCK_LEN * self.entries.len() + ids.len();
        if len > BLOCK_LEN {
            self.add_block(ids);
        }
        let bound =
            self.entries.iter().fold(core::mem::take(&mut self.bound), |most, entry| most.max(entry.bound));
        let (first_byte, version) = self.kind();
        let mut sink = BitSink::new(output, &mut self.scratch);
        if self.contents == Contents::Ids && !self.has_bounds && (1..=BLOCK_LEN).contains(&len) {
            DetectedKernel::best().enable(
                #[inline(always)]
                || short_list::write(ids, &mut sink),
            );
            return sink.finish();
        }
        sink.put((first_byte + u8::from(self.has_bounds)).into(), 8);
        sink.put_gamma(len as u64 + 1, 0);
        let bound_width = if self.has_bounds { width_of(bound.into()) } else { 0 };
        if self.has_bounds {
            sink.put(bound_width.into(), BOUND_WIDTH_BITS);
            sink.put(bound.into(), bound_width);
        }
        if let Some(last) = self.entries.last() {
            // A foreign thread that changes the ids can make an earlier one the greatest.
            let id_width = width_of(self.entries.iter().fold(0, |bits, entry| bits | entry.last_id).into());
            let offset_width = width_of(last.end_offset);
            let positions_width = width_of(last.positions_end);
            sink.put(id_width.into(), ID_WIDTH_BITS);
            sink.put(offset_width.into(), OFFSET_WIDTH_BITS);
            if self.contents == Contents::Positions {
                sink.put(positions_width.into(), OFFSET_WIDTH_BITS);
            }
            for entry in self.entries.drain(..) {
                sink.put(entry.last_id.into(), id_width);
                sink.put(entry.end_offset, offset_width);
                sink.put(if self.has_bounds { entry.bound.into() } else { 0 }, bound_width);
                sink.put(entry.positions_end, positions_width);
            }
        } else if len > 0 {
            put_postings(version, ids, 0, false, &self.frequencies, &mut sink);
        }
        sink.finish();
        self.close_positions();
        output.append(&mut self.blocks);
        output.append(&mut self.positions);
    }
}
