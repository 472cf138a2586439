//! The SSE2 and NEON kernel, on `wide`.
//!
//! Neither a byte shuffle nor a shift by lane is portable at this level, so there are two ways:
//! the byte machine with one vector store for dense input, and the two stages with table lookups
//! for sparse input.

use bytemuck::{bytes_of, cast, cast_slice_mut};
use wide::{u16x8, u32x4, u64x2};

use super::block::{self, Block, Group};
use super::word::{checked_value_of, value_of};
use super::{Job, Reached, scalar, terminators};
use crate::Layout;
use crate::integer::Lane;
use crate::layout::stored_word;
use crate::tables::{BYTE_COUNTS, BYTE_ENDS, Step};

const GROUP: usize = 8;
/// Values between two looks at the density.
const PIECE: usize = 1024;
/// Below this many bits a value, the byte machine is the faster way.
const DENSE_BITS: u64 = 6;
/// From this many bits a value, a word has few enough terminators to take them one by one.
const SPARSE_BITS: u64 = 16;

pub(super) fn decode<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Reached {
    let mut job: Job<'_> = *job;
    let mut written: usize = 0;
    let sample: u64 = terminators::of_word(job.layout.word(job.input, (job.bit / 64) as usize), &mut false);
    let mut bits_a_value: u64 = 64 / u64::from(sample.count_ones().max(1));
    loop {
        let end: usize = output.len().min(written + PIECE);
        let piece: &mut [L] = &mut output[written..end];
        let reached: Reached = match bits_a_value {
            ..DENSE_BITS => by_byte(&job, piece),
            DENSE_BITS..SPARSE_BITS => by_word::<L, false>(&job, piece),
            _ => by_word::<L, true>(&job, piece),
        };
        written += reached.written;
        if reached.written < PIECE / 2 {
            return Reached { bit: reached.bit, written };
        }
        bits_a_value = (reached.bit - job.bit) / reached.written as u64;
        job.bit = reached.bit;
    }
}

fn by_byte<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Reached {
    let bias: u32x4 = u32x4::splat(job.bias as u32);
    scalar::run(job, output, |step: &Step, slots: &mut [L; 4]| {
        let values: u32x4 = u32x4::from_array(step.lanes) - bias;
        let bytes: &mut [u8] = cast_slice_mut(slots);
        match size_of::<L>() {
            4 => bytes.copy_from_slice(bytes_of(&values)),
            _ => *slots = values.to_array().map(|value: u32| L::truncate(value.into())),
        }
    })
}

fn by_word<L: Lane, const SPARSE: bool>(job: &Job<'_>, output: &mut [L]) -> Reached {
    block::decode::<L, GROUP>(
        job,
        output,
        |input: &[u8], live: u64, block: &mut Block<'_>| find_ends::<SPARSE>(job.layout, input, live, block),
        |group: Group<'_>, slots: &mut [L; GROUP], _: bool| convert(group, job.bias, slots),
    )
}

/// Two words in stream order.
#[inline(always)]
fn load(layout: Layout, input: &[u8], at: usize) -> [u64; 2] {
    let stored: [u64; 2] = [stored_word(input, at), stored_word(input, at + 8)];
    let swap = |words: u64x2, places: u32| -> u64x2 {
        let lower: u64x2 = u64x2::splat(u64::MAX / ((1 << places) + 1));
        (words & lower) << places | (words >> places) & lower
    };
    match layout {
        Layout::MsbFirst => swap(swap(swap(u64x2::from_array(stored), 1), 2), 4).to_array(),
        _ => stored.map(|word: u64| layout.reorder(word)),
    }
}

#[inline(always)]
fn find_ends<const SPARSE: bool>(layout: Layout, input: &[u8], mut live: u64, block: &mut Block<'_>) {
    let mut pending_one: bool = false;
    while block.wants_more(input) {
        let base: u16 = block.len() as u16 * 8;
        let mut words: [u64; 2] = load(layout, input, block.len());
        (words[0], live) = (words[0] & live, u64::MAX);
        block.push_bits(words.map(u64::to_le));
        for (word, base) in [(words[0], base), (words[1], base + 64)] {
            let found: u64 = terminators::of_word(word, &mut pending_one);
            // SAFETY: these are the terminators of the chunk just pushed, at their places.
            unsafe { if SPARSE { push_few(found, base, block) } else { push_by_byte(found, base, block) } };
        }
    }
}

/// Lists the ends in a word by table.
///
/// # Safety
///
/// `found` marks terminators of the block's last chunk that are not yet listed, from bit `base`.
#[inline(always)]
unsafe fn push_by_byte(found: u64, base: u16, block: &mut Block<'_>) {
    const LANES: u64 = u64::MAX / 0xffff;
    let mut bases: u64 = u64::from(base) * LANES;
    for byte in found.to_le_bytes().map(usize::from) {
        // SAFETY: a byte has at most four terminators, and the table lists them.
        unsafe { block.push_ends(cast::<[u16; 4], u64>(BYTE_ENDS[byte]) + bases, BYTE_COUNTS[byte].into()) };
        bases += 8 * LANES;
    }
}

/// Lists the ends in a word, fastest if there are at most four.
///
/// # Safety
///
/// As for [`push_by_byte`].
#[inline(always)]
unsafe fn push_few(mut found: u64, base: u16, block: &mut Block<'_>) {
    for _ in 0..4 {
        let end: u16 = base + 1 + (found | 1 << 63).trailing_zeros() as u16;
        // SAFETY: the lane counts only if it is a terminator's.
        unsafe { block.push_ends(end, usize::from(found != 0)) };
        found &= found.wrapping_sub(1);
    }
    if found != 0 {
        // SAFETY: the terminators that are left are not yet listed.
        unsafe { push_by_byte(found, base, block) };
    }
}

#[inline(always)]
fn convert<L: Lane>(group: Group<'_>, bias: u64, slots: &mut [L; GROUP]) -> bool {
    let (ends, starts): (u16x8, u16x8) = group.bounds();
    let lengths: u16x8 = ends - starts;
    let within = |bits: u16| -> bool { cast::<u16x8, u128>(lengths.saturating_sub(u16x8::splat(bits))) == 0 };
    if within(17) {
        convert_bytes::<L, 2>(group, bias, slots)
    } else if within(33) {
        convert_bytes::<L, 4>(group, bias, slots)
    } else if within(49) {
        convert_bytes::<L, 6>(group, bias, slots)
    } else {
        L::IS_U64 && within(L::DIGITS as u16 + 1) && convert_long(group, bias, slots)
    }
}

/// Converts code words whose digits fit `BYTES` bytes.
#[inline(always)]
fn convert_bytes<L: Lane, const BYTES: usize>(group: Group<'_>, bias: u64, slots: &mut [L; GROUP]) -> bool {
    let mut all_bits: u64 = 0;
    for (word, slot) in slots.iter_mut().enumerate() {
        let bits: u64 = u64::from_le(group.window(word, 0)) >> (group.start(word) % 8);
        let pairs: u64 = bits & bits >> 1;
        let value: u64 = value_of::<BYTES>(bits & (pairs ^ pairs.wrapping_sub(1)), 0).wrapping_sub(bias);
        all_bits |= value;
        *slot = L::truncate(value);
    }
    BYTES * 8 < L::DIGITS || all_bits <= L::MAX
}

#[inline(always)]
fn convert_long<L: Lane>(group: Group<'_>, bias: u64, slots: &mut [L; GROUP]) -> bool {
    for (word, slot) in slots.iter_mut().enumerate() {
        let (start, end): (u16, u16) = (group.start(word), group.start(word + 1));
        let count: usize = usize::from(end - start) - 1;
        let digits: u128 = u128::from_le(group.window(word, 0)) >> (start % 8) & !(u128::MAX << count);
        let Some(value) = checked_value_of(digits, count, bias) else { return false };
        *slot = L::truncate(value);
    }
    true
}
