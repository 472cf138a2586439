//! The SSE2 and NEON kernel, on `wide`.
//!
//! Neither a byte shuffle nor a shift by lane is portable at this level, so there are two ways:
//! the byte machine in a vector for dense input, and the two stages with table lookups
//! for sparse input.

use bytemuck::{bytes_of, cast, cast_slice_mut};
use wide::{i16x8, i32x4, u16x8, u64x2};

use super::block::{self, Block, Group};
use super::scalar::{Machine, Slots, four_slots};
use super::word::{checked_value_of, value_of};
use super::{Job, Reached, scalar, terminators};
use crate::Layout;
use crate::fibonacci::{LEAD, weight};
use crate::integer::Lane;
use crate::layout::stored_word;
use crate::tables::{BYTE_COUNTS, BYTE_ENDS, Step};

const GROUP: usize = 8;
/// Values between two looks at the density.
const PIECE: usize = 1024;
/// Below this many bits a value, the byte machine is the faster way.
const DENSE_BITS: u64 = 9;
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
    let bias: i32x4 = i32x4::splat(job.bias as i32);
    scalar::run(
        job,
        output,
        |machine: &mut Machine, bytes: [u8; 8], slots: &mut Slots<L>| {
            if size_of::<L>() == 4 { take_eight(machine, bytes, bias, slots) } else { None }
        },
    )
}

/// Eight steps with N1 in lane 0 of a vector, as long as the shift's weights fit 16 bits.
#[inline(always)]
fn take_eight<L: Lane>(
    machine: &mut Machine,
    bytes: [u8; 8],
    bias: i32x4,
    slots: &mut Slots<L>,
) -> Option<usize> {
    /// F(N2 - 1) and F(N2 - 2) in the first two lanes.
    static WEIGHTS: [[i16; 8]; LEAD as usize + 23] = {
        let mut weights: [[i16; 8]; LEAD as usize + 23] = [[0; 8]; _];
        let mut index: usize = 0;
        while index < weights.len() {
            let place: i32 = index as i32 - LEAD as i32;
            (weights[index][0], weights[index][1]) = (weight(place - 1) as i16, weight(place - 2) as i16);
            index += 1;
        }
        weights
    };
    let lane_0 = |value: i32| -> i32x4 { i32x4::from_array([value, 0, 0, 0]) };
    let (mut next, mut count): (Machine, usize) = (*machine, 0);
    let mut partial: i32x4 = lane_0(next.partial as i32);
    for byte in bytes {
        let (step, place): (&Step, usize) = next.advance(byte);
        let shifted: i32x4 =
            cast::<i32x4, i16x8>(lane_0(cast(step.head))).dot(i16x8::from_array(*WEIGHTS.get(place)?));
        let value: i32x4 = partial + shifted;
        // SAFETY: at most seven steps have added to `count`.
        let slots: &mut [L; 4] = unsafe { four_slots(slots, count) };
        let [second, third, fourth]: [u32; 3] = step.later;
        let row: i32x4 =
            cast::<[u32; 4], i32x4>([step.link, second, third, fourth]) & i32x4::from_array([0, -1, -1, -1]);
        cast_slice_mut(slots).copy_from_slice(bytes_of(&(value + row - bias)));
        partial = value & lane_0(step.keep) | lane_0(step.rest as i32);
        count += usize::from(step.count);
    }
    next.partial = partial.to_array()[0] as u64;
    *machine = next;
    Some(count)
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
