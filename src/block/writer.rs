//! The one writer of blocks, and the steps that the forms share.

use super::choice::Sizes;
use super::forms::{Coder, Coding, Form, with_coder};
use super::{BLOCK_LEN, FEW};
use crate::Layout;
use crate::kernels::portable::pack::{MAX_PUT, Writer};
use crate::kernels::{Carry, DetectedKernel, packed_capacity};

/// The bytes that writing a block of `count` numbers may touch.
pub(crate) const fn scratch_len(count: usize) -> usize {
    // Low bits, then code words that are half as long as those of `u64`.
    16 + 3 * count + packed_capacity(count.div_ceil(2))
}

/// Each of `ids` less the least that it could be.
#[inline(always)]
pub(crate) fn gaps_of<'g>(ids: &[u32], least: u32, buffer: &'g mut [u32]) -> &'g [u32] {
    let len = ids.len().min(buffer.len());
    let gaps = &mut buffer[..len];
    gaps[0] = ids[0].wrapping_sub(least);
    for ((gap, before), id) in gaps[1..].iter_mut().zip(ids).zip(&ids[1..]) {
        *gap = id.wrapping_sub(*before).wrapping_sub(1);
    }
    gaps
}

/// [`put_block`] in whole bytes, at the start of `scratch`.
#[inline(always)]
pub(crate) fn stored_block<'s>(
    kernel: DetectedKernel,
    numbers: &[u32],
    are_gaps: bool,
    scratch: &'s mut [u8],
) -> &'s [u8] {
    let mut writer = Writer::new(Carry::default(), scratch);
    // Most terms are rare. For one number, or for frequencies that are all 1, no form is as small as the packed one.
    if numbers.len() == 1 || numbers.iter().all(|number| *number == 0) {
        let width = width_of(numbers[0].into());
        writer.put(Coding { form: Form::Packed, parameter: width as u8 }.to_byte().into(), 8);
        writer.put(numbers[0].into(), width.into());
    } else {
        put_block(kernel, numbers, are_gaps, &mut writer);
    }
    let len = writer.position().div_ceil(8) as usize;
    &scratch[..len]
}

/// Writes one to 128 `numbers` in their best form, after a byte for its coding. Only gaps can be a bitmap.
#[inline(never)]
pub(crate) fn put_block(kernel: DetectedKernel, numbers: &[u32], are_gaps: bool, writer: &mut Writer<'_>) {
    kernel.enable(
        #[inline(always)]
        || {
            // Frequencies are mostly 1, and as runs would take twice Rice's time to save a few bytes.
            let handicap = if !are_gaps && numbers.len() > FEW { numbers.len() as u64 / 2 } else { 0 };
            let sizes = Sizes::with_handicap(numbers.len(), handicap, |form| {
                (are_gaps || form != Form::Bitmap).then_some(numbers)
            });
            let start = writer.position();
            let (packed, packed_bits) = sizes.offer(Form::Packed).expect("any numbers can be packed");
            // Some sizes are estimates, so the promise to be no larger than bit packing is checked on the result.
            for coding in [sizes.best(), packed] {
                writer.rewind(start);
                writer.put(coding.to_byte().into(), 8);
                put_numbers(kernel, coding, numbers, writer);
                if writer.position() - start <= 8 + packed_bits {
                    break;
                }
            }
        },
    );
}

/// Writes one to 128 `numbers` without their coding.
#[inline(always)]
pub(crate) fn put_numbers(kernel: DetectedKernel, coding: Coding, numbers: &[u32], writer: &mut Writer<'_>) {
    writer.in_registers(
        #[inline(always)]
        |writer| with_coder!(coding.form, |C| C::write(kernel, coding.parameter.into(), numbers, writer)),
    );
}

/// Writes the low `width` bits of each number.
#[inline(always)]
pub(crate) fn put_fields(numbers: &[u32], width: u32, writer: &mut Writer<'_>) {
    if width == 0 {
        return;
    }
    let mask = u32::MAX >> (u32::BITS - width);
    let can_join = |fields: u32| numbers.len() > FEW && u64::from(fields * width) <= MAX_PUT;
    let rest = if can_join(8) {
        put_joined(numbers, width, |number| [(number & mask) as u8], writer)
    } else if can_join(4) {
        put_joined(numbers, width, |number| ((number & mask) as u16).to_le_bytes(), writer)
    } else if can_join(2) {
        put_joined(numbers, width, |number| (number & mask).to_le_bytes(), writer)
    } else {
        numbers
    };
    rest.iter().for_each(|number| writer.put((number & mask).into(), width.into()));
}

/// Puts each number's field in a `lane`, and writes a word of lanes at a time. Returns the numbers that fill no word.
#[inline(always)]
fn put_joined<'n, const LANE_BYTES: usize>(
    numbers: &'n [u32],
    width: u32,
    lane: impl Fn(u32) -> [u8; LANE_BYTES],
    writer: &mut Writer<'_>,
) -> &'n [u32] {
    // Each step is a loop of its own, so that the first two run in vectors.
    let mut lanes = [[0; LANE_BYTES]; BLOCK_LEN];
    lanes.iter_mut().zip(numbers).for_each(|(slot, number)| *slot = lane(*number));
    let words = lanes.as_flattened_mut().as_chunks_mut().0;
    for word in &mut *words {
        *word = join_lanes(u64::from_le_bytes(*word), 8 * LANE_BYTES as u32, width).to_le_bytes();
    }
    let lanes_a_word = 8 / LANE_BYTES;
    let whole_words = numbers.len() / lanes_a_word;
    for word in words.iter().take(whole_words) {
        writer.put(u64::from_le_bytes(*word), lanes_a_word as u64 * u64::from(width));
    }
    &numbers[whole_words * lanes_a_word..]
}

/// Closes the gaps between the fields of `width` bits in a word's lanes, pair by pair:
/// `aa.. bb.. cc.. dd..` becomes `aabb .... ccdd ....`, and then `aabb ccdd .... ....`.
#[inline(always)]
fn join_lanes(mut word: u64, mut lane_bits: u32, mut width: u32) -> u64 {
    while lane_bits < u64::BITS {
        let even_lanes = u64::MAX / ((1 << lane_bits) + 1);
        word = word & even_lanes | (word & !even_lanes) >> (lane_bits - width);
        lane_bits *= 2;
        width *= 2;
    }
    word
}

/// Writes the code word of one more than each number.
#[inline(always)]
pub(crate) fn put_codes(kernel: DetectedKernel, numbers: &[u32], writer: &mut Writer<'_>) {
    writer.put_words(|carry, output| {
        kernel.pack(Layout::LsbFirst, numbers, 1, carry, output).expect("one more than a number is never 0")
    });
}

#[inline(always)]
pub(crate) fn width_of(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}
