//! Rice: the low bits of each number packed, then the rest of each as that many zeros and a one. The parameter is the
//! number of low bits.

use core::hint::select_unpredictable;

use super::Coder;
use crate::block::FEW;
use crate::block::reader::{Block, values_of};
use crate::block::writer::put_fields;
use crate::block::{BLOCK_LEN, Buffer};
use crate::code::layout::{peek, peek_inside};
use crate::code::tables::BYTE_PLACES;
use crate::kernels::memory::store;
use crate::kernels::portable::pack::{MAX_PUT, Writer};
use crate::kernels::vectors::{Fields, MAX_FIELD_BITS, REACH, Vectors, WORD_ROOM};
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

impl Coder for Rice {
    /// It decodes about twice as fast as the Fibonacci code.
    fn allowance(count: usize) -> u64 {
        if count <= FEW { 100 } else { 110 }
    }

    #[inline(always)]
    fn fit(numbers: &[u32]) -> Option<(u32, u64)> {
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
        let mut bits = 0;
        let mut len = 0;
        for four in numbers.chunks(4) {
            // Four nearly always fit one word, and then take one store.
            for number in four {
                let mut zeros = u64::from(number >> low_bits);
                while len + zeros >= MAX_PUT {
                    zeros -= MAX_PUT - len;
                    writer.put(core::mem::take(&mut bits), MAX_PUT);
                    len = 0;
                }
                bits |= 1 << (len + zeros);
                len += zeros + 1;
            }
            writer.put(core::mem::take(&mut bits), core::mem::take(&mut len));
        }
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
        let start = after_ones(block.bytes, block.highs_bit(), index as u32)?;
        let high = u64::from(peek_inside(block.bytes, start).trailing_zeros());
        (high < STEP).then(|| high << block.parameter() | block.low(index))
    }
}

/// The bit after the first `count` ones from `bit` on.
#[inline(always)]
fn after_ones(bytes: &[u8], mut bit: u64, mut count: u32) -> Option<u64> {
    if count == 0 {
        return Some(bit);
    }
    let limit = bit + BLOCK_LEN as u64 + MAX_HIGH_SUM;
    let mut word = peek_inside(bytes, bit) % (1 << STEP);
    while word.count_ones() < count {
        count -= word.count_ones();
        bit += STEP;
        word = (bit < limit).then(|| peek_inside(bytes, bit) % (1 << STEP))?;
    }
    // Halve the word down to the byte with the wanted one, without branches.
    for width in [32, 16, 8] {
        let in_low_half = (word % (1 << width)).count_ones();
        let passed_width = select_unpredictable(in_low_half < count, width, 0);
        count -= select_unpredictable(in_low_half < count, in_low_half, 0);
        word >>= passed_width;
        bit += passed_width;
    }
    Some(bit + u64::from(BYTE_PLACES[word as usize % 256][(count - 1) as usize % 8]) + 1)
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
    let phase = ((lows.phase as usize + lows.count * lows.width as usize) % 8) as u8;
    // The first entry is for a one before the block.
    let mut places = [phase.wrapping_sub(1); 1 + BLOCK_LEN + WORD_ROOM];
    let high_sum = find_ones(vectors, lows, places.last_chunk_mut()?)?;
    let mut highs = [0; BLOCK_LEN];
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
    } else if !SORTED || !vectors.join_narrow(lows, &highs, least, output) {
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

/// Lists the places, modulo 256, of the ones that end the high parts after `lows`. Returns the sum of those parts.
#[inline(always)]
fn find_ones<V: Vectors>(
    vectors: V,
    lows: Fields<'_>,
    places: &mut [u8; BLOCK_LEN + WORD_ROOM],
) -> Option<u64> {
    let count = lows.count.min(BLOCK_LEN);
    let start = lows.phase as usize + count * lows.width as usize;
    let words = lows.bytes.get(start / 8..)?.first_chunk::<REACH>()?.as_chunks().0;
    let first_word = (u64::from_le_bytes(words[0]) & u64::MAX << (start % 8)).to_le_bytes();
    let mut word = &first_word;
    let mut listed = 0;
    for (next, place) in words[1..].iter().zip((0usize..).step_by(64)) {
        let zeros_before = place.saturating_sub(listed + start % 8);
        listed += vectors.list_ones_as_bytes(word, place as u8, places[listed..].first_chunk_mut()?);
        if listed >= count {
            // A sum that has wrapped is less than the zeros before its word.
            let sum = places[count - 1].wrapping_sub((count - 1 + start % 8) as u8);
            return (usize::from(sum) >= zeros_before).then_some(sum.into());
        }
        word = next;
    }
    None
}
