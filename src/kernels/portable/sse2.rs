//! The SSE2 kernel, on `wide`.
//!
//! Neither a byte shuffle nor a shift by lane is portable at this level, so there are two ways:
//! the byte machine with a vector store for dense or mixed input, and the two stages with table
//! lookups where code words are of like length.

use wide::{u16x8, u32x4, u64x2};

use super::lookup::{GROUP, bits, convert_wide, digits, fill};
use super::scalar;
use super::stages::{self, Group, Outcome, Stretch};
use crate::Layout;
use crate::code::lane::Lane;
use crate::code::layout::stored_word;
use crate::code::tables::{BYTE_COUNTS, BYTE_ENDS, FIRST_VALUES, Step};
use crate::code::terminators;
use crate::code::word::{bit_len, value_of};
use crate::kernels::backend::{Backend, Features};
use crate::kernels::job::{Job, Reached};
use crate::kernels::memory::{cast, store};

/// Values between two looks at the data: enough that a look costs nothing.
const PIECE: usize = 4096;
/// How many of the last values a look takes in.
const SAMPLE: usize = 128;
/// Below this mean length, the machine ends two values a byte and beats any lookup.
const DENSE_BITS: u64 = 4;
/// Up to this length, a code word takes one lookup.
const ONE_LOOKUP_BITS: u64 = 13;
/// Below this mean length, the machine beats several lookups.
const SHORT_BITS: u64 = 10;
/// From this mean length on, a word has at most four terminators.
const SPARSE_BITS: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sse2;

impl Features for Sse2 {
    fn detect() -> Option<Sse2> {
        Some(Sse2)
    }
}

impl Backend for Sse2 {
    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        scalar::with_sum::<L, SUM>(job, output, decode)
    }
}

#[derive(Clone, Copy)]
enum Way {
    Machine,
    Stages,
    /// With few enough terminators in a word to take them one by one.
    SparseStages,
}

impl Way {
    /// The machine pays for each bit, and a group of code words for its longest.
    fn best(mean_bits: u64, longest_bits: u64) -> Way {
        match mean_bits {
            DENSE_BITS..SPARSE_BITS if longest_bits <= ONE_LOOKUP_BITS => Way::Stages,
            _ if mean_bits < SHORT_BITS || 3 * mean_bits < 2 * longest_bits => Way::Machine,
            ..SPARSE_BITS => Way::Stages,
            SPARSE_BITS.. => Way::SparseStages,
        }
    }
}

fn decode<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Reached {
    let mut job = *job;
    let mut written = 0;
    let first_ends = terminators::of_word(job.layout.word(job.input, (job.bit / 64) as usize), &mut false);
    let mut way = Way::best(64 / u64::from(first_ends.count_ones().max(1)), 0);
    loop {
        let end = output.len().min(written + PIECE);
        let piece = &mut output[written..end];
        let reached = match way {
            Way::Machine => scalar::run(&job, piece, store_row),
            Way::Stages => in_stages::<L, false>(&job, piece),
            Way::SparseStages => in_stages::<L, true>(&job, piece),
        };
        written += reached.written;
        if reached.written < PIECE / 2 {
            return Reached { bit: reached.bit, written };
        }
        let all_bits = output[written - SAMPLE..written].iter().fold(0, |bits, value| bits | value.widen());
        way = Way::best((reached.bit - job.bit) / reached.written as u64, bit_len(all_bits));
        job.bit = reached.bit;
    }
}

/// Stores a step's lanes as whole vectors.
#[inline(always)]
fn store_row<L: Lane>(step: &Step, bias: u64, slots: &mut [L; 4]) {
    let row = u32x4::from_array(step.lanes) - u32x4::splat(bias as u32);
    let zero = u32x4::splat(0);
    match size_of::<L>() {
        4 => store(row, slots),
        8 => store([row.interleave_low(zero), row.interleave_high(zero)], slots),
        _ => scalar::store_each(step, bias, slots),
    }
}

fn in_stages<L: Lane, const SPARSE: bool>(job: &Job<'_>, output: &mut [L]) -> Reached {
    stages::decode::<L, false, GROUP>(
        job,
        output,
        |input, live, stretch| find_ends::<SPARSE>(job.layout, input, live, stretch),
        |job, mut groups| groups.run(|group, slots| convert(group, job.bias, slots)),
    )
}

/// Two words in stream order.
#[inline(always)]
fn load(layout: Layout, input: &[u8], at: usize) -> [u64; 2] {
    let stored = match input[at..].first_chunk::<16>() {
        Some(chunk) => cast::<[u8; 16], [u64; 2]>(*chunk).map(u64::from_le),
        None => [stored_word(input, at), stored_word(input, at + 8)],
    };
    let swap = |words, places: u32| -> u64x2 {
        let lower: u64x2 = u64x2::splat(u64::MAX / ((1 << places) + 1));
        (words & lower) << places | (words >> places) & lower
    };
    match layout {
        Layout::MsbFirst => swap(swap(swap(u64x2::from_array(stored), 1), 2), 4).to_array(),
        _ => stored.map(|word| layout.reorder(word)),
    }
}

#[inline(always)]
fn find_ends<const SPARSE: bool>(layout: Layout, input: &[u8], mut live: u64, stretch: &mut Stretch<'_>) {
    let mut pending_one = false;
    while stretch.wants_more(input) {
        let base = stretch.len() as u16 * 8;
        let mut words = load(layout, input, stretch.len());
        words[0] &= live;
        live = u64::MAX;
        stretch.push_bits(words.map(u64::to_le));
        for (word, base) in [(words[0], base), (words[1], base + 64)] {
            let found = terminators::of_word(word, &mut pending_one);
            // SAFETY: these are the terminators of the chunk just pushed, at their places.
            unsafe {
                if SPARSE { push_few(found, base, stretch) } else { push_by_byte(found, base, stretch) }
            };
        }
    }
}

/// Lists the ends in a word by table.
///
/// # Safety
///
/// `found` marks terminators of the stretch's last chunk that are not yet listed, from bit `base`.
#[inline(always)]
unsafe fn push_by_byte(found: u64, base: u16, stretch: &mut Stretch<'_>) {
    const LANES: u64 = u64::MAX / 0xffff;
    let mut bases = u64::from(base) * LANES;
    for byte in found.to_le_bytes().map(usize::from) {
        // SAFETY: a byte has at most four terminators, and the table lists them.
        unsafe {
            stretch.push_ends(cast::<[u16; 4], u64>(BYTE_ENDS[byte]) + bases, BYTE_COUNTS[byte].into())
        };
        bases += 8 * LANES;
    }
}

/// Lists the ends in a word, fastest if there are at most four.
///
/// # Safety
///
/// As for [`push_by_byte`].
#[inline(always)]
unsafe fn push_few(mut found: u64, base: u16, stretch: &mut Stretch<'_>) {
    for _ in 0..4 {
        let end = base + 1 + (found | 1 << 63).trailing_zeros() as u16;
        // SAFETY: the lane counts only if it is a terminator's.
        unsafe { stretch.push_ends(end, usize::from(found != 0)) };
        found &= found.wrapping_sub(1);
    }
    if found != 0 {
        // SAFETY: the terminators that are left are not yet listed.
        unsafe { push_by_byte(found, base, stretch) };
    }
}

#[inline(always)]
fn convert<L: Lane>(group: Group<'_>, bias: u64, slots: &mut [L; GROUP]) -> Outcome {
    let (ends, starts): (u16x8, u16x8) = group.bounds();
    let lengths = ends - starts;
    let within = |bits| cast::<u16x8, u128>(lengths.saturating_sub(u16x8::splat(bits))) == 0;
    let first_value = |bits| FIRST_VALUES[bits as usize % FIRST_VALUES.len()].into();
    if within(13) && group.start(GROUP) - group.start(0) <= 56 {
        // One window holds all eight. Rotated so, each code word is one rotation by its start away.
        let window = u64::from_le(group.window(0, 0)).rotate_left((group.start(0) & !7).into());
        Outcome::of(
            fill::<L, 12>(bias, slots, |at| first_value(window.rotate_right(group.start(at).into()))),
            24,
        )
    } else if within(13) {
        Outcome::of(fill::<L, 12>(bias, slots, |at| first_value(bits(group, at))), 30)
    } else if within(17) {
        Outcome::of(fill::<L, 16>(bias, slots, |at| value_of::<2>(digits(group, at), 0)), 60)
    } else if within(25) {
        Outcome::of(fill::<L, 24>(bias, slots, |at| value_of::<3>(digits(group, at), 0)), 76)
    } else if within(33) {
        Outcome::of(fill::<L, 32>(bias, slots, |at| value_of::<4>(digits(group, at), 0)), 92)
    } else {
        convert_wide(group, within, bias, slots)
    }
}
