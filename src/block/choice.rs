//! Which form a block takes. Only integers decide, so the bytes are the same on every machine.

use crate::block::reader::{Coding, FEW, MAX_BITMAP_BITS, MAX_RUNS};
use crate::code::word::bit_len;
use crate::kernels::vectors::MAX_LOW_BITS;
use crate::postings::BLOCK;

/// In percent of the smallest form, how large a bitmap may be. Queries need not decode it.
const BITMAP_ALLOWANCE: u64 = 120;
/// The same for Rice, which decodes about twice as fast as the Fibonacci code.
const RICE_ALLOWANCE: u64 = 110;

/// How many low bits to store apart for up to a block of `numbers`, and about how many bits they then take.
#[inline(always)]
pub(crate) fn fibonacci_split(numbers: &[u32]) -> (u32, u64) {
    let mut lengths = [0u8; BLOCK];
    for (length, number) in lengths.iter_mut().zip(numbers) {
        // A float's exponent is a count of leading zeros that every vector unit has. Rounding up is harmless.
        *length =
            ((((number >> 1) as i32 as f32 * 2.0 + (number & 1) as f32 + 0.5).to_bits() >> 23) - 126) as u8;
    }
    let lengths = &lengths.as_chunks::<16>().0[..numbers.len().div_ceil(16)];
    let high_bits = |low_bits: u32| -> u64 {
        let above = |sixteen: &[u8; 16]| {
            sixteen.iter().map(|length| u32::from(length.saturating_sub(low_bits as u8))).sum::<u32>()
        };
        lengths.iter().map(above).sum::<u32>().into()
    };
    let count = numbers.len() as u64;
    // In ninths of a bit. A high part of d bits takes about 2 + d, and 4/9 more for each bit past the first 2.5.
    let cost = |low_bits: u32| {
        9 * (count * u64::from(low_bits + 2) + high_bits(low_bits))
            + 2 * (high_bits(low_bits + 2) + high_bits(low_bits + 3))
    };
    // The cost has one minimum, at or below the mean length.
    let mut low_bits = ((high_bits(0) / count) as u32).min(MAX_LOW_BITS);
    let mut least = cost(low_bits);
    while let Some(lower) = low_bits.checked_sub(1).map(cost).filter(|lower| *lower <= least) {
        least = lower;
        low_bits -= 1;
    }
    (low_bits, least / 9)
}

/// Calls `visit` with the numbers that store `gaps` as runs.
#[inline(always)]
pub(crate) fn for_each_run_number(gaps: &[u32], mut visit: impl FnMut(u32)) {
    visit(gaps[0]);
    let mut start = 0;
    for (index, &gap) in gaps.iter().enumerate().skip(1).filter(|(_, gap)| **gap != 0) {
        visit((index - start - 1) as u32);
        visit(gap);
        start = index;
    }
}

#[inline(always)]
pub(crate) fn rice_size(gaps: &[u32], low_bits: u32) -> u64 {
    gaps.len() as u64 * u64::from(low_bits + 1)
        + u64::from(gaps.iter().map(|gap| gap >> low_bits).sum::<u32>())
}

/// The better of the forms that use the Fibonacci code, and about its size.
#[inline(always)]
fn fibonacci_or_runs(gaps: &[u32]) -> (Coding, u64) {
    let (low_bits, split_size) = fibonacci_split(gaps);
    let count = 1 + gaps[1..].iter().map(|gap| u32::from(*gap != 0)).sum::<u32>() as usize;
    if count <= MAX_RUNS.min(gaps.len() / 2) {
        let mut size = 0;
        for_each_run_number(gaps, |number| size += bit_len(number.into()));
        if size < split_size {
            return (Coding::Runs { count }, size);
        }
    }
    (Coding::Fibonacci { low_bits }, split_size)
}

/// The sizes that one or more gaps would take.
pub(crate) struct Sizes {
    count: usize,
    pub rice_bits: u32,
    pub rice: u64,
    other: (Coding, u64),
}

impl Sizes {
    #[inline(always)]
    pub(crate) fn of(gaps: &[u32]) -> Sizes {
        // With this many low bits the high parts add up to less than twice the count, as Rice blocks must.
        let rice_bits = (gaps.iter().sum::<u32>() / gaps.len() as u32).max(1).ilog2().min(MAX_LOW_BITS);
        Sizes {
            count: gaps.len(),
            rice_bits,
            rice: rice_size(gaps, rice_bits),
            other: fibonacci_or_runs(gaps),
        }
    }

    /// Whether Rice of `size` bits is to be preferred, if the other forms cost `extra`.
    #[inline(always)]
    pub(crate) fn suits_rice(&self, size: u64, extra: u64) -> bool {
        100 * size <= if self.count <= FEW { 100 } else { RICE_ALLOWANCE } * (self.other.1 + extra)
    }

    #[inline(always)]
    pub(crate) fn suits_bitmap(&self, size: u64) -> bool {
        size <= MAX_BITMAP_BITS && 100 * size <= BITMAP_ALLOWANCE * self.other.1.min(self.rice)
    }

    /// The best form but for a bitmap.
    #[inline(always)]
    pub(crate) fn best(&self) -> Coding {
        if self.suits_rice(self.rice, 0) { Coding::Rice { low_bits: self.rice_bits } } else { self.other.0 }
    }
}
