//! The frequencies and positions of a block of postings. `None` means damage.
//!
//! A position is stored as its *step* from the one before in its document. The steps of all the block's postings are cut
//! into blocks of 128 of their own.

use super::format::{Contents, LONG_BLOCK, Version};
use super::reader::ListReader;
use crate::Layout;
use crate::block::forms::{Coding, Form};
use crate::block::reader::Block;
use crate::block::{BLOCK_LEN, Buffer};
use crate::code::layout::{field, peek_inside};
use crate::kernels::vectors::MAX_FIELD_BITS;
use crate::raw::boundaries;

/// A block of zeros, which takes no bits.
const ZEROS: Coding = Coding { form: Form::Packed, parameter: 0 };

/// Version 2 has the Fibonacci form's parameter in five bits, or 31 for zeros. Gives the bit after those too.
fn version_2_coding(bytes: &[u8], bit: u64) -> Option<(Coding, u64)> {
    match field(bytes, bit, 5) as u32 {
        31 => Some((ZEROS, bit + 5)),
        low_bits @ ..=MAX_FIELD_BITS => {
            Some((Coding { form: Form::Fibonacci, parameter: low_bits as u8 }, bit + 5))
        }
        _ => None,
    }
}

#[inline(always)]
fn version_3_coding(bytes: &[u8], bit: u64) -> Option<(Coding, u64)> {
    Some((Version::Three.coding_of(peek_inside(bytes, bit))?, bit + 8))
}

/// The frequencies of a block whose ids end at `bit`. Read as sorted, they give their running sums.
#[inline(always)]
pub(super) fn frequency_block(list: ListReader<'_>, block: usize, bit: u64) -> Option<Block<'_>> {
    let (coding, bit) = match list.header.version {
        Version::Three => version_3_coding(list.bytes, bit)?,
        Version::Two if list.header.contents == Contents::Ids => (ZEROS, 0),
        Version::Two => version_2_coding(list.bytes, bit)?,
    };
    Some(Block::new(coding, list.bytes, bit, list.len_of(block), 1))
}

/// Decodes the steps that are asked for, a block at a time. It is fastest from front to back.
#[derive(Clone, Debug)]
pub(super) struct PositionReader {
    /// One block of steps.
    steps: Buffer,
    /// Which block that is.
    decoded: Option<u64>,
    count: u64,
    first_bit: u64,
    /// A block and where it starts. In version 2, where its high parts do.
    known: Option<(u64, u64)>,
}

impl PositionReader {
    #[inline]
    pub(super) fn new() -> PositionReader {
        PositionReader { steps: [0; _], decoded: None, count: 0, first_bit: 0, known: None }
    }

    /// Moves to the `count` positions of a block of postings, whose frequencies end at `bit`.
    #[inline(always)]
    pub(super) fn enter(&mut self, list: ListReader<'_>, block: usize, bit: u64, count: u64) -> Option<()> {
        let header = list.header;
        self.first_bit = match header.version {
            Version::Two => bit,
            Version::Three if header.table.entries == 0 => bit.next_multiple_of(8),
            Version::Three => {
                let offset =
                    block.checked_sub(1).map_or(0, |before| header.table.positions_end(list.bytes, before));
                8 * (header.positions_start as u64 + offset)
            }
        };
        self.decoded = None;
        self.known = None;
        self.count = count;
        // Callers size buffers by the frequencies, so those must be in proportion to the bytes.
        (count <= BLOCK_LEN as u64 * (list.bytes.len() as u64).checked_sub(self.first_bit / 8)?).then_some(())
    }

    /// The steps from number `first` to the end of their block. A short block is filled up with entries of no meaning.
    #[inline(always)]
    pub(super) fn steps_from(&mut self, list: ListReader<'_>, first: u64) -> Option<&[u32]> {
        let wanted = first / BLOCK_LEN as u64;
        if self.decoded != Some(wanted) {
            self.decode(list, wanted)?;
        }
        Some(&self.steps[first as usize % BLOCK_LEN..])
    }

    /// Fills `output` with the positions of the document whose steps start with number `first`.
    pub(super) fn read(&mut self, list: ListReader<'_>, first: u64, output: &mut [u32]) -> Option<()> {
        let mut position = 0u32;
        let mut done = 0;
        while done < output.len() {
            for (slot, step) in output[done..].iter_mut().zip(self.steps_from(list, first + done as u64)?) {
                position = position.checked_add(*step)?;
                *slot = position;
                done += 1;
            }
        }
        Some(())
    }

    #[inline(never)]
    fn decode(&mut self, list: ListReader<'_>, wanted: u64) -> Option<()> {
        self.decoded = None;
        let known = self.known.filter(|(block, _)| *block <= wanted);
        let (bit, block) = match list.header.version {
            Version::Three => self.find(list.bytes, known, wanted)?,
            Version::Two => self.find_in_version_2(list, known, wanted)?,
        };
        self.known = Some((wanted, bit));
        block.read::<false>(list.header.kernel, &mut self.steps)?;
        self.decoded = Some(wanted);
        Some(())
    }

    fn len_of(&self, block: u64) -> Option<usize> {
        let left = self.count.saturating_sub(block * BLOCK_LEN as u64);
        (left > 0).then_some(left.min(BLOCK_LEN as u64) as usize)
    }

    /// Each block but the last follows its length in bytes.
    #[inline(always)]
    fn find<'a>(&self, bytes: &'a [u8], known: Option<(u64, u64)>, wanted: u64) -> Option<(u64, Block<'a>)> {
        let around = |bit: u64| match peek_inside(bytes, bit) {
            word if word as u8 == LONG_BLOCK => (bit + 24, u64::from((word >> 8) as u16)),
            word => (bit + 8, u64::from(word as u8)),
        };
        let (block, mut bit) = known.unwrap_or((0, self.first_bit));
        for _ in block..wanted {
            let (start, len) = around(bit);
            bit = start + 8 * len;
        }
        let is_last = self.len_of(wanted + 1).is_none();
        let (coding, start) = version_3_coding(bytes, if is_last { bit } else { around(bit).0 })?;
        Some((bit, Block::new(coding, bytes, start, self.len_of(wanted)?, 0)))
    }

    /// All the steps are one long block in the Fibonacci form.
    fn find_in_version_2<'a>(
        &self,
        list: ListReader<'a>,
        known: Option<(u64, u64)>,
        wanted: u64,
    ) -> Option<(u64, Block<'a>)> {
        let (coding, lows_bit) =
            version_2_coding(list.bytes, self.first_bit).filter(|(coding, _)| *coding != ZEROS)?;
        let after_lows = |count: u64| lows_bit + count * u64::from(coding.parameter);
        let (block, bit) = known.unwrap_or((0, after_lows(self.count)));
        let passed = (wanted - block) * BLOCK_LEN as u64;
        if bit > 8 * list.bytes.len() as u64 {
            return None;
        }
        let highs_bit =
            boundaries::skip(list.header.kernel, Layout::LsbFirst, list.bytes, bit, passed).ok()?;
        let piece =
            Block::new(coding, list.bytes, after_lows(wanted * BLOCK_LEN as u64), self.len_of(wanted)?, 0);
        Some((highs_bit, Block { between_parts: highs_bit - piece.highs_bit(), ..piece }))
    }
}
