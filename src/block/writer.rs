//! Writing one block.

use super::choice::{Sizes, fibonacci_split, for_each_run_number, rice_size};
use crate::block::reader::{Coding, MAX_RICE_SUM};
use crate::kernels::Supported;
use crate::kernels::portable::pack::MAX_PUT;
use crate::postings::BLOCK;
use crate::postings::bit_sink::Sink;
use crate::postings::format::*;

/// Each of `ids` less the least that it could be, which for the first is `first`.
#[inline(always)]
fn gaps_of<'g>(ids: &[u32], first: u32, room: &'g mut [u32; BLOCK]) -> &'g mut [u32] {
    let gaps = &mut room[..ids.len()];
    gaps[0] = ids[0] - first;
    for ((gap, before), id) in gaps[1..].iter_mut().zip(ids).zip(&ids[1..]) {
        *gap = id - before - 1;
    }
    gaps
}

/// Writes one to 128 `ids`, which ascend strictly from `first` or more.
pub(crate) fn put_ids(kernel: Supported, ids: &[u32], first: u32, has_table: bool, sink: &mut Sink<'_>) {
    kernel.enable(
        #[inline(always)]
        || {
            let mut room = [0; BLOCK];
            let gaps = gaps_of(ids, first, &mut room);
            // The table has the last id, so only a bitmap stores it too.
            let mut count = gaps.len() - usize::from(has_table);
            if count == 0 {
                return sink.put(field_of(Coding::Rice { low_bits: 0 }).into(), CODING_BITS);
            }
            let sizes = Sizes::of(&gaps[..count]);
            let mut coding = sizes.best();
            if has_table && sizes.suits_bitmap(u64::from(ids[count] - first) + 1) {
                coding = Coding::Bitmap;
                count += 1;
            }
            sink.put(field_of(coding).into(), CODING_BITS);
            put_gaps(kernel, coding, &mut gaps[..count], sink);
        },
    );
}

/// Writes a whole list of 2 to 128 `ids` alone.
pub(crate) fn put_bare(kernel: Supported, ids: &[u32], sink: &mut Sink<'_>) {
    kernel.enable(
        #[inline(always)]
        || {
            let len = ids.len();
            let mut room = [0; BLOCK];
            let gaps = gaps_of(&ids[1..], ids[0] + 1, &mut room);
            let sizes = Sizes::of(gaps);
            let first_width = width_of(ids[0].into());
            let (count_code, count_width) = if TAG_COUNTS.contains(&len) {
                (0, 0)
            } else {
                gamma(len as u64 - LONGER_COUNT_BIAS, LONGER_COUNT_ZEROS)
            };

            // The size implies the width, so that holds only if the list comes out at the same size with it.
            let bits_for = |rice: u64| {
                (rice + u64::from(count_width + first_width)).next_multiple_of(8) - u64::from(count_width)
            };
            let low_bits = implied_low_bits(len, bits_for(sizes.rice));
            let rice = rice_size(gaps, low_bits);
            let is_implied = implied_low_bits(len, bits_for(rice)) == low_bits
                && rice <= sizes.rice + u64::from(CODING_BITS)
                && rice - gaps.len() as u64 * u64::from(low_bits + 1) <= MAX_RICE_SUM
                && sizes.suits_rice(rice, CODING_BITS.into());
            let tag = match (count_width, is_implied) {
                (0, true) => IMPLIED_TAG + (len - TAG_COUNTS.start) as u8,
                (0, false) => CODED_TAG + (len - TAG_COUNTS.start) as u8,
                (_, true) => LONGER_IMPLIED_TAG,
                (_, false) => LONGER_CODED_TAG,
            };
            sink.put(u64::from(VERSION_MARK | tag) | count_code << 8, 8 + count_width);
            let coding = if is_implied { Coding::Rice { low_bits } } else { sizes.best() };
            if !is_implied {
                sink.put(field_of(coding).into(), CODING_BITS);
            }
            put_gaps(kernel, coding, gaps, sink);
            sink.put(ids[0].into(), first_width);
        },
    );
}

pub(crate) fn width_of(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}

/// The gamma code word of a number below 2^28, less its first `zeros`, and its length.
fn gamma(number: u64, zeros: u32) -> (u64, u32) {
    let width = number.ilog2();
    (((number ^ 1 << width) << 1 | 1) << (width - zeros), 2 * width + 1 - zeros)
}

#[inline(always)]
fn put_gaps(kernel: Supported, coding: Coding, gaps: &mut [u32], sink: &mut Sink<'_>) {
    match coding {
        Coding::Fibonacci { low_bits } => put_split(kernel, gaps, low_bits, sink),
        Coding::Rice { low_bits } => {
            put_lows(gaps, low_bits, sink);
            put_unary(gaps, low_bits, sink);
        }
        Coding::Bitmap => put_unary(gaps, 0, sink),
        Coding::Runs { .. } => {
            let mut numbers = [0; BLOCK];
            let mut count = 0;
            for_each_run_number(gaps, |number| {
                numbers[count] = number;
                count += 1;
            });
            sink.put_codes(kernel, &numbers[..count]);
        }
    }
}

/// Writes a block's frequencies, each less one, and overwrites them.
pub(crate) fn put_frequencies(kernel: Supported, less_one: &mut [u32], sink: &mut Sink<'_>) {
    if less_one.iter().all(|number| *number == 0) {
        sink.put(ALL_ONES.into(), LOW_BITS_BITS);
    } else {
        put_numbers(kernel, less_one, sink);
    }
}

/// Writes one or more numbers in the split Fibonacci code, and overwrites them.
pub(crate) fn put_numbers(kernel: Supported, numbers: &mut [u32], sink: &mut Sink<'_>) {
    let mut sample = [0; BLOCK];
    let count = numbers.len().min(BLOCK);
    for (index, slot) in sample[..count].iter_mut().enumerate() {
        *slot = numbers[(index as u64 * numbers.len() as u64 / count as u64) as usize];
    }
    let (low_bits, _) = fibonacci_split(&sample[..count]);
    sink.put(low_bits.into(), LOW_BITS_BITS);
    put_split(kernel, numbers, low_bits, sink);
}

#[inline(always)]
fn put_split(kernel: Supported, numbers: &mut [u32], low_bits: u32, sink: &mut Sink<'_>) {
    for piece in numbers.chunks(BLOCK) {
        put_lows(piece, low_bits, sink);
    }
    for piece in numbers.chunks_mut(BLOCK) {
        piece.iter_mut().for_each(|number| *number >>= low_bits);
        sink.put_codes(kernel, piece);
    }
}

#[inline(always)]
fn put_lows(numbers: &[u32], low_bits: u32, sink: &mut Sink<'_>) {
    if low_bits == 0 {
        return;
    }
    let width = u64::from(low_bits);
    let low = |number: u32| u64::from(number & !(u32::MAX << low_bits));
    let (fours, rest) = numbers.as_chunks::<4>();
    sink.put_many(
        #[inline(always)]
        |writer| {
            for &[a, b, c, d] in fours {
                writer.put_both((low(a) | low(b) << width, 2 * width), (low(c) | low(d) << width, 2 * width));
            }
            rest.iter().for_each(|number| writer.put(low(*number), width));
        },
    );
}

/// Writes the high part of each gap as that many zeros and a one.
#[inline(always)]
fn put_unary(gaps: &[u32], low_bits: u32, sink: &mut Sink<'_>) {
    sink.put_many(
        #[inline(always)]
        |writer| {
            let mut bits = 0;
            let mut len = 0;
            for four in gaps.chunks(4) {
                // Four nearly always fit one word, and then take one store.
                for gap in four {
                    let mut zeros = u64::from(gap >> low_bits);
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
        },
    );
}
