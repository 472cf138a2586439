//! Stage 1 on 16 bytes at a time. A table for each byte takes any input. There are quicker ways for a word with one
//! terminator, and for a chunk with at most one in each 16-bit lane.

use wide::{f32x4, i16x8, u32x4, u64x2};

use crate::Layout;
use crate::code::layout::stored_word;
use crate::code::tables::{BYTE_COUNTS, BYTE_ENDS, const_array};
use crate::code::terminators::{self, EVEN, ODD};
use crate::kernels::memory::cast;
use crate::kernels::portable::stages::Stretch;

/// By the four bits that tell which lanes of a word are occupied: the lanes that move down by one to close the gaps, and those
/// that then move down by two.
static MOVES: [[u64; 16]; 2] = [
    const_array!([u64; 16], |occupied| moving_lanes(occupied, 1)),
    const_array!([u64; 16], |occupied| moving_lanes(occupied, 2)),
];

const fn moving_lanes(occupied: usize, step: u32) -> u64 {
    let (mut moving, mut gaps, mut lane) = (0, 0, 0);
    while lane < 4 {
        if occupied >> lane & 1 == 0 {
            gaps += 1;
        } else if gaps & step != 0 {
            moving |= 0xffff << (16 * (lane - gaps % step));
        }
        lane += 1;
    }
    moving
}

/// `find` tries the way for so many terminators in a word.
pub(super) const ONE_A_WORD: u32 = 1;
pub(super) const ONE_A_LANE: u32 = 4;
pub(super) const ANY: u32 = 32;

pub(super) fn find<const MOST: u32>(layout: Layout, input: &[u8], live: u64, stretch: &mut Stretch<'_>) {
    stretch.in_registers(|stretch| match layout {
        // A copy without the tests of the layout.
        Layout::MsbFirst => find_in::<MOST>(Layout::MsbFirst, input, live, stretch),
        _ => find_in::<MOST>(layout, input, live, stretch),
    });
}

#[inline(always)]
fn find_in<const MOST: u32>(layout: Layout, input: &[u8], live: u64, stretch: &mut Stretch<'_>) {
    // Its second word is 1 if an unpaired 1 comes before the chunk.
    let mut pending = u64x2::splat(0);
    let mut bases = i16x8::from_array(const_array!([i16; 8], |lane| 16 * lane + 1));
    let mut bits = load(layout, input, 0) & u64x2::from_array([live, u64::MAX]);
    while stretch.wants_more(input) {
        let base = stretch.len() as u16 * 8;
        stretch.push_bits(bits);
        let (found, opens) = sparse_terminators(bits, pending);
        if MOST == ONE_A_LANE && cast::<i16x8, u128>(found & (found - 1)) == 0 {
            // SAFETY: these are the terminators of the chunk just pushed, and no lane has two.
            unsafe { push_lanes(found, bases, stretch) };
            pending = opens;
        } else {
            let mut pending_one = pending.to_array()[1] != 0;
            let [first, second] = bits.to_array();
            // SAFETY: these are the terminators of the chunk just pushed, at their places.
            unsafe {
                push_word::<MOST>(terminators::of_word(first, &mut pending_one), base, stretch);
                push_word::<MOST>(terminators::of_word(second, &mut pending_one), base + 64, stretch);
            }
            pending = u64x2::from_array([0, pending_one.into()]);
        }
        bases += 128;
        bits = load(layout, input, stretch.len());
    }
}

/// Two words in stream order, with zeros past the end.
#[inline(always)]
fn load(layout: Layout, input: &[u8], at: usize) -> u64x2 {
    let stored = match input.get(at..at + 16).and_then(<[u8]>::first_chunk) {
        Some(chunk) => cast::<[u8; 16], [u64; 2]>(*chunk),
        None => [stored_word(input, at), stored_word(input, at + 8)],
    };
    let swap = |words, places: u32| -> u64x2 {
        let lower: u64x2 = u64x2::splat(u64::MAX / ((1 << places) + 1));
        (words & lower) << places | (words >> places) & lower
    };
    match layout {
        Layout::MsbFirst => swap(swap(swap(u64x2::from_array(stored), 1), 2), 4),
        _ => u64x2::from_array(stored.map(|word| layout.reorder(word))),
    }
}

/// [`terminators::of_word`] on both words, and a 1 for each that ends in an unpaired 1. Both are wrong after a word of all
/// ones, whose lanes have many terminators either way.
#[inline(always)]
fn sparse_terminators(bits: u64x2, pending: u64x2) -> (i16x8, u64x2) {
    let alone = ((((bits + bits) | u64x2::splat(ODD)) - bits) ^ u64x2::splat(EVEN)) & bits;
    let opens = (bits ^ alone) >> 63;
    let gets = u64x2::from_array([pending.to_array()[1], u64x2::to_array(opens)[0]]);
    // A pending one moves every terminator of the word's first run by one place.
    (cast(alone ^ (bits & !(bits + gets))), opens)
}

/// Lists the ends in a chunk. `bases` has the place after the first bit of each lane.
///
/// # Safety
///
/// `found` are the terminators of the stretch's last chunk, at most one in a lane.
#[inline(always)]
unsafe fn push_lanes(found: i16x8, bases: i16x8, stretch: &mut Stretch<'_>) {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    const EXPONENT_OF_ONE: i16 = f32::MAX_EXP as i16 - 1;
    // As a float, a single bit has its place in the exponent, and no fraction.
    let as_floats = |lanes: u32x4| -> u32x4 { cast(f32x4::from_i32x4(cast(lanes))) };
    let pairs: u32x4 = cast(found);
    let exponents = as_floats(pairs & u32x4::splat(0xffff)) >> FRACTION_BITS
        | as_floats(pairs >> 16) >> (FRACTION_BITS - 16);
    let is_empty = found.simd_eq(i16x8::splat(0));
    let mut ends: u64x2 = cast((cast::<u32x4, i16x8>(exponents) + (bases - EXPONENT_OF_ONE)) & !is_empty);

    let occupied = !is_empty.to_bitmask() as usize;
    let (first, second) = (occupied % 16, occupied / 16 % 16);
    for (moves, bits) in [(&MOVES[0], 16), (&MOVES[1], 32)] {
        let moving = ends & u64x2::from_array([moves[first], moves[second]]);
        ends = ends ^ moving | moving >> bits;
    }
    // SAFETY: each word now starts with the ends of its occupied lanes.
    unsafe {
        stretch.push_ends(ends.to_array()[0], BYTE_COUNTS[first].into());
        stretch.push_ends(ends.to_array()[1], BYTE_COUNTS[second].into());
    }
}

/// Lists the ends in a word.
///
/// # Safety
///
/// `found` marks terminators of the stretch's last chunk that are not yet listed, from bit `base`.
#[inline(always)]
unsafe fn push_word<const MOST: u32>(found: u64, base: u16, stretch: &mut Stretch<'_>) {
    const LANES: u64 = u64::MAX / 0xffff;
    if MOST == ONE_A_WORD && found & found.wrapping_sub(1) == 0 {
        // SAFETY: the lane counts only if it is a terminator's.
        return unsafe { stretch.push_ends(base + 1 + found.trailing_zeros() as u16, (found != 0).into()) };
    }
    let mut bases = u64::from(base) * LANES;
    for byte in found.to_le_bytes().map(usize::from) {
        // SAFETY: a byte has at most four terminators, and the table lists them.
        unsafe {
            stretch.push_ends(cast::<[u16; 4], u64>(BYTE_ENDS[byte]) + bases, BYTE_COUNTS[byte].into())
        };
        bases += 8 * LANES;
    }
}
