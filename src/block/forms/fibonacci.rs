//! Split Fibonacci: the low bits of each number packed, then the rest of each as a code word. The parameter is the
//! number of low bits.

use super::Coder;
use crate::block::reader::Block;
use crate::block::writer::{put_codes, put_fields};
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::memory::{cast, load};
use crate::kernels::portable::pack::Writer;
use crate::kernels::portable::reader;
use crate::kernels::vectors::MAX_FIELD_BITS;
use crate::kernels::{Backend, DetectedKernel, Filled};

pub(crate) struct Fibonacci;

/// The binary lengths of a quarter of a block.
type Row = [u8; BLOCK_LEN / 4];

/// How many bits numbers of these binary `lengths` have above their `low_bits`.
#[inline(always)]
fn high_bits(lengths: &[Row], low_bits: u32) -> u64 {
    // Added up by column first, which stays in a vector of bytes: four lengths are at most 132.
    let mut columns: Row = [0; _];
    for row in lengths {
        for (sum, length) in columns.iter_mut().zip(row) {
            *sum += length.saturating_sub(low_bits as u8);
        }
    }
    sum_of(columns)
}

/// Adds a row up in machine words. Without AVX2, the compiler's own loop would take a quarter of a short block's time.
#[inline(always)]
fn sum_of(row: Row) -> u64 {
    const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
    /// Multiplying by this adds a word's four 16-bit lanes up in the top one.
    const EACH_LANE: u64 = 0x0001_0001_0001_0001;
    let words: [u64; 4] = cast(row);
    let lanes: u64 = words.iter().map(|word| (word & EVEN_BYTES) + (word >> 8 & EVEN_BYTES)).sum();
    lanes.wrapping_mul(EACH_LANE) >> 48
}

/// In ninths of a bit. A high part of d bits takes about 2 + d, and 4/9 more for each bit past the first 2.5.
#[inline(always)]
fn cost(lengths: &[Row], count: u64, low_bits: u32) -> u64 {
    9 * (count * u64::from(low_bits + 2) + high_bits(lengths, low_bits))
        + 2 * (high_bits(lengths, low_bits + 2) + high_bits(lengths, low_bits + 3))
}

impl Coder for Fibonacci {
    #[inline(always)]
    fn fit(numbers: &[u32], bits_to_beat: u64) -> Option<(u32, u64)> {
        // No code word is shorter than 2 bits.
        if 2 * numbers.len() as u64 >= bits_to_beat {
            return None;
        }
        let mut lengths = [0u8; BLOCK_LEN];
        let mut length_sum = 0;
        for (length, number) in lengths.iter_mut().zip(numbers) {
            // A float's exponent is a count of leading zeros that every vector unit has. Rounding up is harmless.
            let float = (*number).min(i32::MAX as u32) as i32 as f32 + 0.5;
            *length = ((float.to_bits() >> 23) - 126) as u8;
            length_sum += u32::from(*length);
        }
        let lengths = &lengths.as_chunks().0[..numbers.len().div_ceil(size_of::<Row>())];
        let count = numbers.len() as u64;
        // The cost has one minimum, at or below the mean length.
        let mut low_bits = (length_sum / count as u32).min(MAX_FIELD_BITS);
        let mut least = cost(lengths, count, low_bits);
        while low_bits > 0
            && let lower = cost(lengths, count, low_bits - 1)
            && lower <= least
        {
            least = lower;
            low_bits -= 1;
        }
        Some((low_bits, least / 9))
    }

    #[inline(always)]
    fn write(kernel: DetectedKernel, low_bits: u32, numbers: &[u32], writer: &mut Writer<'_>) {
        put_fields(numbers, low_bits, writer);
        let highs = &mut [0; BLOCK_LEN][..numbers.len()];
        highs.iter_mut().zip(numbers).for_each(|(high, number)| *high = number >> low_bits);
        put_codes(kernel, highs, writer);
    }

    #[inline(always)]
    fn read<const SORTED: bool>(backend: impl Backend, block: &Block, output: &mut Buffer) -> Option<u64> {
        let codes = block.codes_at(block.highs_bit())?;
        let Filled { end, all_bits } =
            backend.decode_up_to_128(codes.input, codes.bit, block.count, output)?;
        block.join::<_, SORTED>(
            backend.vectors(),
            output,
            #[inline(always)]
            |index, output| Some(load(&output[index..])),
        )?;
        block.check_order::<SORTED>(block.count as u64 * u64::from(all_bits), output).map(|()| end)
    }

    #[inline(always)]
    fn read_few<const SORTED: bool>(block: &Block, output: &mut [u32]) -> Option<u64> {
        let end = reader::fill(&block.codes_at(block.highs_bit())?, output)?;
        block.fill::<SORTED>(output, |index, high| {
            Some(u64::from(high) << block.parameter() | block.low(index))
        })?;
        Some(end)
    }
}
