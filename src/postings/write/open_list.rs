//! Writing a list's blocks, and then its header and skip table.

use alloc::collections::TryReserveError;
use alloc::vec::Vec;

use super::bit_sink::{BitSink, Scratch};
use super::impacts::ImpactWriter;
use super::short_list;
use super::whole_bitmap::{Extent, OpenBitmap};
use crate::block::choice::Sizes;
use crate::block::forms::{Coding, Form};
use crate::block::writer::{gaps_of, put_block, stored_block, width_of};
use crate::block::{BLOCK_LEN, MAX_ENCODED_LEN};
use crate::code::layout::field;
use crate::kernels::DetectedKernel;
use crate::postings::format::impacts::ImpactWidths;
use crate::postings::format::positions::LONG_BLOCK;
use crate::postings::format::*;

/// The most bytes of a Fibonacci code word, of a skip entry, and of a header.
const MAX_CODE_BYTES: usize = 6;
const MAX_ENTRY_BYTES: usize = 22;
const MAX_HEADER_BYTES: usize = 32;

/// A block's entry of the skip table, and the sizes of its two parts.
#[derive(Clone, Copy, Debug)]
pub(super) struct ClosedBlock {
    pub last_id: u32,
    pub end_offset: u64,
    bound: u32,
    positions_end: u64,
    pub id_bits: u16,
    frequency_bits: u16,
}

/// The postings of a block.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub ids: &'a [u32],
    /// Each less one. A list of ids alone has none.
    pub frequencies: &'a [u32],
    /// From each position to the next in its document.
    pub steps: &'a [u32],
    /// Only a list with impacts needs these, and only one with bounds the next.
    pub norms: &'a [u8],
    pub bounds: &'a [u32],
}

/// The blocks that are closed.
#[derive(Clone, Debug)]
pub(crate) struct OpenList {
    pub contents: Contents,
    pub has_bounds: bool,
    pub impacts: ImpactWriter,
    first_id: u32,
    closed: Vec<ClosedBlock>,
    blocks: Vec<u8>,
    positions: Vec<u8>,
    /// Empty, but it may have room for a whole bitmap.
    bitmap_room: Vec<u64>,
    scratch: Scratch,
}

/// Writes one to 128 `ids`, which ascend strictly from `least` or more.
fn put_ids(layout: BlockLayout, ids: &[u32], least: u32, has_table: bool, sink: &mut BitSink<'_>) {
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
                    .put(Coding { form: Form::Rice, parameter: 0 }.to_byte().into(), layout.coding_bits());
            }
            let gaps_in = |form| match form {
                Form::Bitmap => has_table.then_some(gaps),
                Form::Packed => (layout == BlockLayout::WithFrequencies).then_some(stored),
                _ => Some(stored),
            };
            let coding = Sizes::of(stored.len(), gaps_in).best();
            sink.put(coding.to_byte().into(), layout.coding_bits());
            sink.put_numbers(coding, gaps_in(coding.form).unwrap_or(stored));
        },
    );
}

fn put_frequencies(frequencies: &[u32], sink: &mut BitSink<'_>) {
    if !frequencies.is_empty() {
        sink.put_many(|writer| put_block(DetectedKernel::best(), frequencies, false, writer));
    }
}

/// Appends the steps of a block of postings.
fn put_steps(steps: &[u32], scratch: &mut Scratch, output: &mut Vec<u8>) {
    for (steps, later) in steps.chunks(BLOCK_LEN).zip((0..steps.len().div_ceil(BLOCK_LEN)).rev()) {
        let block = stored_block(DetectedKernel::best(), steps, false, scratch);
        match (later, (block.len() as u16).to_le_bytes()) {
            (0, _) => {}
            (_, [len, 0]) if len < LONG_BLOCK => output.push(len),
            (_, [low, high]) => output.extend([LONG_BLOCK, low, high]),
        }
        output.extend_from_slice(block);
    }
}

fn most_position_bytes(steps: usize) -> usize {
    steps.div_ceil(BLOCK_LEN) * (MAX_ENCODED_LEN + 3)
}

fn greatest(bounds: &[u32]) -> u32 {
    bounds.iter().fold(0, |greatest, bound| greatest.max(*bound))
}

impl OpenList {
    #[inline]
    pub(crate) fn new(contents: Contents) -> OpenList {
        OpenList {
            contents,
            has_bounds: false,
            impacts: ImpactWriter::default(),
            first_id: 0,
            closed: Vec::new(),
            blocks: Vec::new(),
            positions: Vec::new(),
            bitmap_room: Vec::new(),
            scratch: [0; _],
        }
    }

    #[inline]
    pub(crate) fn closed_blocks(&self) -> usize {
        self.closed.len()
    }

    pub(crate) fn clear(&mut self) {
        self.closed.clear();
        self.blocks.clear();
        self.positions.clear();
        self.impacts.clear();
    }

    /// Makes sure that adding a block with so many `steps` allocates nothing. About `postings` are known to come.
    pub(crate) fn reserve_block(&mut self, postings: usize, steps: usize) -> Result<(), TryReserveError> {
        self.closed.try_reserve(postings / BLOCK_LEN + 1)?;
        self.impacts.reserve_block()?;
        self.blocks.try_reserve(2 * (MAX_CODE_BYTES * BLOCK_LEN + MAX_ENCODED_LEN))?;
        self.positions.try_reserve(most_position_bytes(steps))
    }

    /// Makes sure that `finish` cannot run out of memory.
    pub(crate) fn reserve_finish(
        &mut self,
        last: Columns<'_>,
        output: &mut Vec<u8>,
    ) -> Result<(), TryReserveError> {
        if !self.closed.is_empty() {
            self.reserve_block(0, last.steps.len())?;
            self.impacts.reserve_tree(self.closed.len() + 1)?;
        }
        let blocks = self.closed.len() + 1;
        let numbers = last.ids.len() + last.frequencies.len();
        let extent = self.dense_extent(last.ids);
        self.bitmap_room.try_reserve_exact(extent.map_or(0, Extent::word_count))?;
        let bitmap = extent.map_or(0, Extent::stored_len);
        let tables = MAX_HEADER_BYTES + MAX_ENTRY_BYTES * blocks + self.impacts.most_bytes(blocks);
        let postings = bitmap + self.blocks.len() + 2 * MAX_CODE_BYTES * numbers;
        output.try_reserve(tables + postings + self.positions.len() + most_position_bytes(last.steps.len()))
    }

    fn dense_extent(&self, last_ids: &[u32]) -> Option<Extent> {
        Extent::if_dense(self.first_id, *last_ids.last()?, BLOCK_LEN * self.closed.len() + last_ids.len())
    }

    /// The first byte without the mark of bounds, and the layout of the blocks.
    #[inline(always)]
    fn kind(&self, in_version_4: bool) -> (u8, BlockLayout) {
        let suits =
            |&(byte, _, contents): &_| contents == self.contents && is_version_4(byte) == in_version_4;
        let (byte, layout, _) = FULL_LISTS.into_iter().find(suits).expect("all contents are listed");
        (byte, layout)
    }

    pub(crate) fn add_block(&mut self, Columns { ids, frequencies, steps, norms, bounds }: Columns<'_>) {
        if self.closed.is_empty() {
            self.first_id = ids[0];
        }
        let least = self.closed.last().map_or(0, |block| block.last_id.wrapping_add(1));
        let layout = self.kind(false).1;
        let mut sink = BitSink::new(&mut self.blocks, &mut self.scratch);
        let start = sink.position();
        put_ids(layout, ids, least, true, &mut sink);
        let middle = sink.position();
        put_frequencies(frequencies, &mut sink);
        let end = sink.position();
        sink.finish();
        self.impacts.close_block(frequencies, norms);
        put_steps(steps, &mut self.scratch, &mut self.positions);
        self.closed.push(ClosedBlock {
            id_bits: (middle - start) as u16,
            frequency_bits: (end - middle) as u16,
            last_id: ids[ids.len() - 1],
            end_offset: self.blocks.len() as u64,
            bound: if self.has_bounds { greatest(bounds) } else { u32::MAX },
            positions_end: self.positions.len() as u64,
        });
    }

    pub(crate) fn finish(&mut self, last: Columns<'_>, output: &mut Vec<u8>) {
        if self.closed.is_empty() {
            self.write_only_block(last, output);
        } else {
            self.write_blocks(last, output);
        }
    }

    /// A list of up to 128 postings has no skip table, and no impacts: scoring it is as quick as reading those.
    #[inline(always)]
    fn write_only_block(
        &mut self,
        Columns { ids, frequencies, steps, bounds, .. }: Columns<'_>,
        output: &mut Vec<u8>,
    ) {
        let (first_byte, layout) = self.kind(false);
        let mut sink = BitSink::new(output, &mut self.scratch);
        if self.contents == Contents::Ids && !self.has_bounds && !ids.is_empty() {
            DetectedKernel::best().enable(
                #[inline(always)]
                || short_list::write(ids, &mut sink),
            );
            return sink.finish();
        }
        put_start(first_byte, ids.len(), self.has_bounds.then(|| greatest(bounds)), &mut sink);
        if !ids.is_empty() {
            put_ids(layout, ids, 0, false, &mut sink);
            put_frequencies(frequencies, &mut sink);
        }
        sink.finish();
        put_steps(steps, &mut self.scratch, output);
    }

    fn write_blocks(&mut self, last: Columns<'_>, output: &mut Vec<u8>) {
        let len = BLOCK_LEN * self.closed.len() + last.ids.len();
        let extent = self.dense_extent(last.ids);
        self.add_block(last);
        let room = core::mem::take(&mut self.bitmap_room);
        let bitmap = extent
            .filter(|extent| extent.is_worth_its_size(&self.closed, self.blocks.len() + self.positions.len()))
            .and_then(|extent| {
                OpenBitmap::of(extent, self.kind(false).1, &self.closed, &self.blocks, len, room)
            });
        if bitmap.is_some() {
            self.drop_ids();
        }
        let impact_widths = self.impacts.close_tree(self.closed.len());
        self.write_header_and_table(len, impact_widths, bitmap.as_ref().map(|bitmap| bitmap.extent), output);
        self.impacts.finish(impact_widths, BitSink::new(output, &mut self.scratch));
        bitmap.inspect(|bitmap| bitmap.write(output));
        output.append(&mut self.blocks);
        output.append(&mut self.positions);
    }

    /// Leaves only the frequencies in the blocks, each from a whole byte. They move towards the front.
    fn drop_ids(&mut self) {
        let (mut start, mut kept) = (0, 0);
        for block in &mut self.closed {
            let first_bit = 8 * start + u64::from(block.id_bits);
            let len = usize::from(block.frequency_bits.div_ceil(8));
            move_bits(&mut self.blocks, first_bit, block.frequency_bits.into(), kept);
            kept += len;
            start = core::mem::replace(&mut block.end_offset, kept as u64);
        }
        self.blocks.truncate(kept);
    }

    fn write_header_and_table(
        &mut self,
        len: usize,
        impacts: ImpactWidths,
        bitmap: Option<Extent>,
        output: &mut Vec<u8>,
    ) {
        let is_version_4 = impacts.per_node > 0 || bitmap.is_some();
        let (first_byte, _) = self.kind(is_version_4);
        let mut sink = BitSink::new(output, &mut self.scratch);
        let bound = self.closed.iter().map(|block| block.bound).max().filter(|_| self.has_bounds);
        let bound_width = put_start(first_byte, len, bound, &mut sink);
        // A foreign thread that changes the ids can make an earlier one the greatest.
        let id_width = width_of(self.closed.iter().fold(0, |bits, block| bits | block.last_id).into());
        let offset_width = width_of(self.blocks.len() as u64);
        let positions_width = width_of(self.positions.len() as u64);
        sink.put(id_width.into(), ID_WIDTH_BITS);
        sink.put(offset_width.into(), OFFSET_WIDTH_BITS);
        if self.contents == Contents::Positions {
            sink.put(positions_width.into(), OFFSET_WIDTH_BITS);
        }
        if is_version_4 {
            for field in [impacts.per_node, impacts.frequency, impacts.norm] {
                sink.put(field.into(), IMPACT_FIELD_BITS);
            }
            sink.put(bitmap.is_some().into(), 1);
            bitmap.inspect(|bitmap| sink.put(bitmap.first_chunk.into(), FIRST_CHUNK_BITS));
        }
        for block in self.closed.drain(..) {
            sink.put(block.last_id.into(), id_width);
            sink.put(block.end_offset, offset_width);
            sink.put(if self.has_bounds { block.bound.into() } else { 0 }, bound_width);
            sink.put(block.positions_end, positions_width);
        }
        sink.finish();
    }
}

/// Writes what every full list starts with, and returns the width of its bounds.
fn put_start(first_byte: u8, len: usize, bound: Option<u32>, sink: &mut BitSink<'_>) -> u32 {
    sink.put((first_byte + u8::from(bound.is_some())).into(), 8);
    sink.put_gamma(len as u64 + 1, 0);
    let Some(bound) = bound.map(u64::from) else { return 0 };
    sink.put(width_of(bound).into(), BOUND_WIDTH_BITS);
    sink.put(bound, width_of(bound));
    width_of(bound)
}

/// Copies `len` bits from `bit` on to the byte `to`, which is not after them, and pads them to a byte.
fn move_bits(bytes: &mut [u8], bit: u64, len: u64, mut to: usize) {
    const STEP: u64 = 56;
    for done in (0..len).step_by(STEP as usize) {
        let width = STEP.min(len - done) as u32;
        let piece = field(bytes, bit + done, width).to_le_bytes();
        let piece = &piece[..width.div_ceil(8) as usize];
        bytes[to..][..piece.len()].copy_from_slice(piece);
        to += piece.len();
    }
}
