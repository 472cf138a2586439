//! Finding code words without converting them, 64 bits at a time.
//!
//! Terminators are the 2nd, 4th, … ones of each run of ones.

use super::Supported;
use crate::Layout;

pub(super) const EVEN: u64 = u64::MAX / 3;
pub(super) const ODD: u64 = !EVEN;

/// The terminators of a word in stream order, taking N3 and leaving it.
///
/// Adding a run's first bit clears the run. Done to the runs that start at an even place, it
/// tells them from the others, whose terminators are at even places. Bit 0 is on the left:
///
/// ```text
/// word           1110 0110 1111
/// even starts    1000 0000 1000
/// sum            0001 0110 0000
/// sum ^ ODD      0100 0011 0101
/// ... & word     0100 0010 0101
/// ```
#[inline(always)]
pub(crate) fn of_word(word: u64, pending_one: &mut bool) -> u64 {
    let even_starts = word & !(word << 1 | u64::from(*pending_one)) & EVEN;
    let terminators = (word.wrapping_add(even_starts) ^ ODD) & word;
    *pending_one = (word ^ terminators) >> 63 == 1;
    terminators
}

/// The N3 that each of a vector's 64-bit lanes starts with, one bit a lane.
///
/// `opens` marks the lanes that end pending on their own. A lane of `all_ones` passes on the N3
/// that it gets, as a carry ripples through an addition.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn lane_carries(opens: u32, all_ones: u32, lanes: u32, pending_one: &mut bool) -> u32 {
    let carries = ((opens << 1 | u32::from(*pending_one)) + all_ones) ^ all_ones;
    *pending_one = carries >> lanes & 1 == 1;
    carries
}

/// The portable [`Supported::count`].
#[inline(always)]
pub(super) fn count(layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
    (0..input.len().div_ceil(8))
        .map(|index| u64::from(of_word(layout.word(input, index), pending_one).count_ones()))
        .sum()
}

/// How many code words end in `input` after the boundary `bit`.
#[cfg(feature = "rayon")]
pub(crate) fn count_from(kernel: Supported, layout: Layout, input: &[u8], bit: u64) -> u64 {
    let index = (bit / 64) as usize;
    let mut pending_one = false;
    let first = of_word(layout.word(input, index) & u64::MAX << (bit % 64), &mut pending_one);
    let rest = input.get(index * 8 + 8..).unwrap_or_default();
    u64::from(first.count_ones()) + kernel.count(layout, rest, &mut pending_one)
}

/// The bit after the `count` code words from the boundary `bit`, or else how many there are.
pub(crate) fn skip(
    kernel: Supported,
    layout: Layout,
    input: &[u8],
    bit: u64,
    count: u64,
) -> Result<u64, u64> {
    const STRIDE: usize = 1024;
    const WORTH_A_STRIDE: u64 = 128;
    if count == 0 {
        return Ok(bit);
    }
    let mut left = count;
    let mut index = (bit / 64) as usize;
    let mut live = u64::MAX << (bit % 64);
    let mut pending_one = false;
    let mut striding = true;
    while index * 8 < input.len() {
        let mut ends = of_word(layout.word(input, index) & live, &mut pending_one);
        if u64::from(ends.count_ones()) >= left {
            (1..left).for_each(|_| ends &= ends - 1);
            return Ok(index as u64 * 64 + u64::from(ends.trailing_zeros()) + 1);
        }
        left -= u64::from(ends.count_ones());
        index += 1;
        live = u64::MAX;
        while striding && left >= WORTH_A_STRIDE {
            let Some(stride) = input.get(index * 8..index * 8 + STRIDE) else { break };
            let mut pending_after = pending_one;
            let found = kernel.count(layout, stride, &mut pending_after);
            striding = found < left;
            if striding {
                left -= found;
                index += STRIDE / 8;
                pending_one = pending_after;
            }
        }
    }
    Err(count - left)
}

/// The bit after the last terminator in `input`, given that `floor` is a boundary.
///
/// N3 is 0 after any zero bit, so the search reads back no further than the last `011`.
pub(crate) fn last_boundary(layout: Layout, input: &[u8], floor: u64) -> u64 {
    let first = (floor / 64) as usize;
    let word =
        |index| layout.word(input, index) & if index == first { u64::MAX << (floor % 64) } else { u64::MAX };
    for index in (first..input.len().div_ceil(8)).rev() {
        let bits = word(index);
        let mut pending_one = false;
        if bits & 1 == 1 {
            // Words of all ones pass N3 on unchanged.
            let before = (first..index).rev().map(word).find(|bits| *bits != u64::MAX);
            pending_one = before.is_some_and(|bits| bits.leading_ones() % 2 == 1);
        }
        let ends = of_word(bits, &mut pending_one);
        if ends != 0 {
            return index as u64 * 64 + 64 - u64::from(ends.leading_zeros());
        }
    }
    floor
}
