//! Finding code words without converting them, 64 bits at a time.
//!
//! Terminators are the 2nd, 4th, … ones of each run of ones.

use core::hint::select_unpredictable;

use crate::Layout;
use crate::code::tables::BYTE_PLACES;

pub(crate) const EVEN: u64 = u64::MAX / 3;
pub(crate) const ODD: u64 = !EVEN;

/// The terminators of a word in stream order. `pending_one` carries an unpaired 1 from one call to the next.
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

/// Which of a vector's 64-bit lanes follow an unpaired 1, one bit a lane.
///
/// `opens` marks the lanes that end in one on their own. A lane of `all_ones` passes on what
/// it gets, as a carry ripples through an addition.
#[cfg(x86_vectors)]
#[inline(always)]
pub(crate) fn lane_carries(opens: u32, all_ones: u32, lanes: u32, pending_one: &mut bool) -> u32 {
    let carries = ((opens << 1 | u32::from(*pending_one)) + all_ones) ^ all_ones;
    *pending_one = carries >> lanes & 1 == 1;
    carries
}

/// The place of the set bit of `word` that has `ones_before` it. The word has more than that many.
#[inline(always)]
pub(crate) fn place_of_one(mut word: u64, mut ones_before: u32) -> u32 {
    let mut place = 0;
    // Halve the word down to the byte with the wanted one, without branches.
    for width in [32, 16, 8] {
        let in_low_half = (word % (1 << width)).count_ones();
        let is_in_high_half = in_low_half <= ones_before;
        let passed_width = select_unpredictable(is_in_high_half, width, 0);
        ones_before -= select_unpredictable(is_in_high_half, in_low_half, 0);
        word >>= passed_width;
        place += passed_width;
    }
    place + u32::from(BYTE_PLACES[word as usize % 256][ones_before as usize % 8])
}

/// The portable `Backend::count`.
#[inline(always)]
pub(crate) fn count(layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
    (0..input.len().div_ceil(8))
        .map(|index| u64::from(of_word(layout.word(input, index), pending_one).count_ones()))
        .sum()
}
