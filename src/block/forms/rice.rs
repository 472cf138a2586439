//! Rice: the low bits of each number packed, then the rest of each as that many zeros and a one. The parameter is the
//! number of low bits.

use super::Coder;
use crate::block::reader::{Block, values_of};
use crate::block::writer::put_fields;
use crate::block::{BLOCK_LEN, Buffer, FEW};
use crate::code::layout::{peek, peek_inside};
use crate::code::terminators::place_of_one;
use crate::kernels::memory::store;
use crate::kernels::portable::pack::{MAX_PUT, Writer};
use crate::kernels::vectors::{Fields, MAX_FIELD_BITS, Places, Vectors, Words};
use crate::kernels::{Backend, DetectedKernel};

/// The most that the high parts add up to, so that their running sums fit bytes.
const MAX_HIGH_SUM: u64 = 255;

/// The bits of unary codes that one load surely gives.
const STEP: u64 = 56;

pub(crate) struct Rice;

/// The bits that `numbers` take, if their high parts are small enough.
#[inline(always)]
pub(crate) fn size(numbers: &[u32], low_bits: u32) -> Option<u64> {
    let high = |number: &u32| (number >> low_bits).min(MAX_HIGH_SUM as u32 + 1);
    let high_sum = u64::from(numbers.iter().map(high).sum::<u32>());
    (high_sum <= MAX_HIGH_SUM).then_some(numbers.len() as u64 * u64::from(low_bits + 1) + high_sum)
}

/// Writes the high parts. Eight of them nearly always fit one word, and then take one store.
#[inline(always)]
fn put_high_parts(numbers: &[u32], low_bits: u32, writer: &mut Writer<'_>) {
    if numbers.len() <= FEW {
        return put_one_by_one(numbers, low_bits, writer);
    }
    // Each step is a loop of its own, so that the first two run in vectors.
    let mut highs = [0; BLOCK_LEN];
    for (high, number) in highs.iter_mut().zip(numbers) {
        *high = (number >> low_bits).min(MAX_PUT as u32) as u8;
    }
    let (mut words, mut lengths) = ([0; BLOCK_LEN / 8], [0; BLOCK_LEN / 8]);
    for ((word, len), highs) in words.iter_mut().zip(&mut lengths).zip(highs.as_chunks().0) {
        (*word, *len) = unary_codes(u64::from_le_bytes(*highs));
    }
    let (eights, rest) = numbers.as_chunks::<8>();
    for ((eight, word), len) in eights.iter().zip(words).zip(lengths) {
        if len <= MAX_PUT { writer.put(word, len) } else { put_one_by_one(eight, low_bits, writer) }
    }
    put_one_by_one(rest, low_bits, writer);
}

/// The codes of a word's eight bytes, which are below 64, and their length. Codes past 64 bits are lost.
#[inline(always)]
fn unary_codes(highs: u64) -> (u64, u64) {
    // From the last to the first, each shifts the later ones up.
    (0..8)
        .rev()
        .map(|byte| (highs >> (8 * byte)) % 64)
        .fold((0, 8), |(bits, len), high| ((bits << 1 | 1) << high, len + high))
}

#[inline(always)]
fn put_one_by_one(numbers: &[u32], low_bits: u32, writer: &mut Writer<'_>) {
    for number in numbers {
        let mut zeros = u64::from(number >> low_bits);
        while zeros >= MAX_PUT {
            writer.put(0, MAX_PUT);
            zeros -= MAX_PUT;
        }
        writer.put(1 << zeros, zeros + 1);
    }
}

impl Coder for Rice {
    /// It decodes about twice as fast as the Fibonacci code.
    fn allowance(count: usize) -> u64 {
        if count <= FEW { 100 } else { 110 }
    }

    #[inline(always)]
    fn fit(numbers: &[u32], _: u64) -> Option<(u32, u64)> {
        // With this many low bits the high parts add up to less than twice the count. One more may be smaller still.
        let mean = numbers.iter().copied().map(u64::from).sum::<u64>() / numbers.len() as u64;
        let low_bits = mean.max(1).ilog2().min(MAX_FIELD_BITS);
        let offer = |low_bits| Some((low_bits, size(numbers, low_bits)?));
        let (first, second) = (offer(low_bits), offer((low_bits + 1).min(MAX_FIELD_BITS)));
        // Of equal sizes, the shorter unary part decodes faster.
        second.filter(|second| first.is_none_or(|first| second.1 <= first.1)).or(first)
    }

    #[inline(always)]
    fn write(_: DetectedKernel, low_bits: u32, numbers: &[u32], writer: &mut Writer<'_>) {
        put_fields(numbers, low_bits, writer);
        put_high_parts(numbers, low_bits, writer);
    }

    #[inline(always)]
    fn read<const SORTED: bool>(backend: impl Backend, block: &Block, output: &mut Buffer) -> Option<u64> {
        let high_sum = block.with_lows(
            #[inline(always)]
            |lows| read_padded::<_, SORTED>(backend.vectors(), lows, block.least, output),
        )?;
        block.check_order::<SORTED>(high_sum, output)?;
        Some(block.highs_bit() + block.count as u64 + high_sum)
    }

    #[inline(always)]
    fn read_few<const SORTED: bool>(block: &Block, output: &mut [u32]) -> Option<u64> {
        let mut bit = block.highs_bit();
        let limit = bit + super::bitmap::MAX_BITS;
        let mut end = bit;
        let mut ones = peek(block.bytes, bit) % (1 << STEP);
        block.fill::<SORTED>(
            output,
            #[inline(always)]
            |index, _| {
                while ones == 0 {
                    bit += STEP;
                    ones = (bit < limit).then(|| peek(block.bytes, bit) % (1 << STEP))?;
                }
                let one = bit + u64::from(ones.trailing_zeros());
                ones &= ones - 1;
                Some((one - core::mem::replace(&mut end, one + 1)) << block.parameter() | block.low(index))
            },
        )?;
        Some(end)
    }

    #[inline(always)]
    fn read_one(block: &Block, index: usize) -> Option<u64> {
        let start =
            after_ones(block.bytes, block.highs_bit(), index as u32, BLOCK_LEN as u64 + MAX_HIGH_SUM)?;
        let high = u64::from(peek_inside(block.bytes, start).trailing_zeros());
        (high < STEP).then(|| high << block.parameter() | block.low(index))
    }
}

/// The bit after the first `count` ones from `bit` on. It gives up soon after `max_bits`.
#[inline(always)]
pub(super) fn after_ones(bytes: &[u8], mut bit: u64, mut count: u32, max_bits: u64) -> Option<u64> {
    if count == 0 {
        return Some(bit);
    }
    let limit = bit + max_bits;
    let mut word = peek_inside(bytes, bit) % (1 << STEP);
    while word.count_ones() < count {
        count -= word.count_ones();
        bit += STEP;
        word = (bit < limit).then(|| peek_inside(bytes, bit) % (1 << STEP))?;
    }
    Some(bit + u64::from(place_of_one(word, count - 1)) + 1)
}

/// Returns the sum of the high parts.
///
/// The zeros before a one are the running sum of the high parts, so for sorted ids only the low bits need adding up:
/// `001 1 01` holds 2 0 1, and its ones have 2 2 3 zeros before them.
#[inline(always)]
fn read_padded<V: Vectors, const SORTED: bool>(
    vectors: V,
    lows: Fields<'_>,
    least: u32,
    output: &mut Buffer,
) -> Option<u64> {
    let mut room = [0; _];
    let (places, high_sum) = find_ones(vectors, lows, &mut room)?;
    let mut highs = [0; BLOCK_LEN];
    // The remainder changes nothing, but shows that no sum below overflows.
    let phase = places[0].wrapping_add(1) % 8;
    for (index, high) in highs.iter_mut().enumerate() {
        *high = places[index + 1].wrapping_sub(if SORTED {
            index as u8 + phase
        } else {
            places[index].wrapping_add(1)
        });
    }
    let mut total = vectors.splat(least.wrapping_sub(SORTED.into()));
    if !SORTED && lows.width == 0 {
        for index in (0..BLOCK_LEN).step_by(V::LANES) {
            store(vectors.add(vectors.widen(&highs[index..]), total), &mut output[index..]);
        }
        return Some(high_sum);
    }
    let is_joined = if SORTED {
        vectors.join_narrow(lows, &highs, least, output)
    } else {
        vectors.join_narrow_unsorted(lows, &highs, least, output)
    };
    if !is_joined {
        let unpacker = vectors.unpacker(lows.phase, lows.width);
        lows.for_each(
            V::LANES,
            #[inline(always)]
            |index, bytes| {
                let of_lows = values_of::<V, SORTED>(vectors, vectors.unpack(unpacker, bytes), &mut total);
                let of_highs = vectors.shift_left(vectors.widen(&highs[index..]), lows.width);
                store(vectors.add(of_lows, of_highs), &mut output[index..]);
            },
        );
    }
    Some(high_sum)
}

/// Lists the places, modulo 256, of the ones that end the high parts after `lows`. The list starts with the place before the
/// first part. Also returns the sum of those parts.
#[inline(always)]
fn find_ones<'r, V: Vectors>(
    vectors: V,
    lows: Fields<'_>,
    room: &'r mut [u8; 1 + size_of::<Places>()],
) -> Option<(&'r [u8; 1 + BLOCK_LEN], u64)> {
    let start = lows.count * lows.width as usize + lows.phase as usize;
    let phase = start % 8;
    let words: &Words = lows.bytes.get(start / 8..)?.as_chunks().0.first_chunk()?;
    // The first byte may end the low bits. Its ones are listed too, which is quicker than to clear them.
    let foreign = (u32::from(words[0][0]) % (1 << phase)).count_ones() as usize % 8;
    let wanted = foreign + lows.count.min(BLOCK_LEN);
    let last_word = vectors.list_ones_as_bytes(words, wanted, room.last_chunk_mut()?)?;
    let last_place = 64 * last_word + usize::from(room[wanted] % 64);
    let high_sum = (last_place + 1).checked_sub(phase + lows.count)? as u64;
    room[foreign] = (phase as u8).wrapping_sub(1);
    (high_sum <= MAX_HIGH_SUM).then_some((room[foreign..].first_chunk()?, high_sum))
}
