//! The frequencies and positions of one block, decoded when they are first asked for.

use super::format::{ALL_ONES, Contents, LOW_BITS_BITS};
use super::header::Header;
use crate::Layout;
use crate::block::BLOCK_LEN;
use crate::block::forms::{Coding, Form};
use crate::block::reader::Block;
use crate::code::layout::field;
use crate::kernels::vectors::MAX_FIELD_BITS;
use crate::raw::boundaries;

/// How far the block's positions have been passed.
#[derive(Clone, Copy, Debug, Default)]
struct Positions {
    low_bits: u32,
    /// The next posting, and where the two parts of its positions start.
    posting: usize,
    lows_bit: u64,
    highs_bit: u64,
}

/// `None` from a method means damage.
#[derive(Clone, Debug)]
pub(super) struct FrequenciesAndPositions {
    frequencies: [u32; BLOCK_LEN],
    /// Where the frequencies start, until they are decoded.
    unread_bit: Option<u64>,
    first_positions: Positions,
    positions: Positions,
}

impl FrequenciesAndPositions {
    #[inline]
    pub(super) fn new() -> FrequenciesAndPositions {
        let positions = Positions::default();
        FrequenciesAndPositions {
            frequencies: [0; BLOCK_LEN],
            unread_bit: None,
            first_positions: positions,
            positions,
        }
    }

    /// Moves to the block whose ids end at `bit`.
    #[inline]
    pub(super) fn enter(&mut self, bit: u64) {
        self.unread_bit = Some(bit);
    }

    #[inline]
    pub(super) fn decoded(&self) -> Option<&[u32; BLOCK_LEN]> {
        self.unread_bit.is_none().then_some(&self.frequencies)
    }

    /// Decodes the `count` frequencies, unless that is done.
    pub(super) fn decode(&mut self, bytes: &[u8], header: &Header, count: usize) -> Option<()> {
        let Some(mut bit) = self.unread_bit else { return Some(()) };
        let frequencies = &mut self.frequencies[..count];
        let low_bits =
            if header.contents == Contents::Ids { ALL_ONES } else { take_low_bits(bytes, &mut bit)? };
        if low_bits == ALL_ONES {
            frequencies.fill(1);
        } else {
            let highs_bit = bit + count as u64 * u64::from(low_bits);
            bit = read_numbers(bytes, header, low_bits, bit, highs_bit, frequencies)?;
            frequencies.iter_mut().for_each(|frequency| *frequency = frequency.saturating_add(1));
        }
        if header.contents == Contents::Positions {
            let low_bits = take_low_bits(bytes, &mut bit).filter(|bits| *bits != ALL_ONES)?;
            let total: u64 = frequencies.iter().map(|frequency| u64::from(*frequency)).sum();
            let highs_bit = bit + total * u64::from(low_bits);
            // Callers size buffers by the frequencies, so those must be in proportion to the bytes.
            if highs_bit + 2 * total > 8 * bytes.len() as u64 {
                return None;
            }
            self.first_positions = Positions { low_bits, posting: 0, lows_bit: bit, highs_bit };
            self.positions = self.first_positions;
        }
        self.unread_bit = None;
        Some(())
    }

    /// Fills `output` with all the positions of the block's `posting`. The frequencies are decoded.
    pub(super) fn positions(
        &mut self,
        bytes: &[u8],
        header: &Header,
        posting: usize,
        output: &mut [u32],
    ) -> Option<()> {
        let from = if posting < self.positions.posting { self.first_positions } else { self.positions };
        let low_bits = from.low_bits;
        let passed: u64 = self.frequencies[from.posting..posting].iter().map(|count| u64::from(*count)).sum();
        let bit = from.lows_bit + passed * u64::from(low_bits);
        let highs_bit =
            boundaries::skip(header.kernel, Layout::LsbFirst, bytes, from.highs_bit, passed).ok()?;
        let count = output.len();
        let highs_bit = read_numbers(bytes, header, low_bits, bit, highs_bit, output)?;
        let lows_bit = bit + count as u64 * u64::from(low_bits);
        self.positions = Positions { low_bits, posting: posting + 1, lows_bit, highs_bit };
        let mut position = 0u32;
        for slot in output {
            position = position.checked_add(*slot)?;
            *slot = position;
        }
        Some(())
    }
}

fn take_low_bits(bytes: &[u8], bit: &mut u64) -> Option<u32> {
    let low_bits = field(bytes, *bit, LOW_BITS_BITS) as u32;
    *bit += u64::from(LOW_BITS_BITS);
    (*bit <= 8 * bytes.len() as u64 && (low_bits <= MAX_FIELD_BITS || low_bits == ALL_ONES))
        .then_some(low_bits)
}

/// Fills `output` from a Fibonacci block of any length, and returns the bit after the numbers.
fn read_numbers(
    bytes: &[u8],
    header: &Header,
    low_bits: u32,
    mut bit: u64,
    mut highs_bit: u64,
    output: &mut [u32],
) -> Option<u64> {
    let coding = Coding { form: Form::Fibonacci, parameter: low_bits as u8 };
    let mut buffer = [0; BLOCK_LEN];
    for piece in output.chunks_mut(BLOCK_LEN) {
        let block = Block::new(coding, bytes, bit, piece.len(), 0);
        bit = block.highs_bit();
        highs_bit =
            Block { between_parts: highs_bit - bit, ..block }.read::<false>(header.kernel, &mut buffer)?;
        piece.copy_from_slice(&buffer[..piece.len()]);
    }
    Some(highs_bit)
}
