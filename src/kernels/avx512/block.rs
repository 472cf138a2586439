//! The code words of a block. Nearly all of them are *short*: of up to 16 bits.
//!
//! ```text
//! for each 64 bits, until there are enough code words:
//!     find the terminators in a machine word, and list the places after them
//! for each 32 code words:
//!     cut them from the input, and convert them as if all were short
//! for each misfit:
//!     convert it by tables, and overwrite its slot
//! ```
//!
//! A block has only about 90 bytes of code words, so waiting costs more than work does. The
//! [two stages](crate::kernels::portable::stages) would copy and pad the input, and their loop would wait for a vector's
//! terminators to learn where it ends.

use super::convert::{GROUP, digits_16, up_to_15_digits};
use super::ends::{compress, load_up_to_64};
use super::{avx512, intrinsics::*, lanes};
use crate::code::lane::Lane;
use crate::code::layout::stored_word;
use crate::code::terminators;
use crate::code::word::first_value;
use crate::kernels::job::{Filled, Job};
use crate::kernels::memory::{Aligned, cast, load, store};

/// The most code words that a block has.
const MAX_CODES: usize = 128;
/// So many of the longest code words end within these bytes, wherever in a byte they start.
const MAX_BYTES: usize = MAX_CODES * (<u32 as Lane>::DIGITS + 1) / 8 + 1;
/// The bits of the stream that one load gives.
const WINDOW_BITS: i16 = 512;

/// The bit where each code word starts, and then the one after the last. Listing a word may spill a group of entries.
type Starts = [u16; 1 + MAX_CODES + GROUP];

avx512!(
    /// `Backend::decode_up_to_128`.
    #[inline(never)]
    pub(super) fn decode_up_to_128(
        input: &[u8],
        bit: u64,
        count: usize,
        output: &mut [u32; MAX_CODES],
    ) -> Option<Filled> {
        if !(1..=MAX_CODES).contains(&count) {
            return None;
        }
        let bias = Job::of_block(input, bit).bias;
        let bytes = input.get((bit / 8) as usize..)?;
        let starts = &mut Aligned([0; _]).0;
        list_starts(bytes, (bit % 8) as u16, count, starts)?;

        // The groups past `count` too, since a loop that stops there would be mispredicted.
        let mut misfits: u128 = 0;
        for (group, slots) in output.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            let marks = convert_group(bytes, &starts[GROUP * group..], bias, slots);
            misfits |= u128::from(marks) << (GROUP * group);
        }
        misfits &= u128::MAX >> (MAX_CODES - count);

        let mut all_bits = Filled::SHORT_VALUE_BITS;
        while misfits != 0 {
            let index = misfits.trailing_zeros() as usize;
            let start = starts[index];
            // One word holds any code word that fits 32 bits.
            let word = u128::from(stored_word(bytes, usize::from(start / 8)));
            output[index] = first_value(word.to_le_bytes(), u32::from(start % 8), bias)?;
            all_bits |= output[index];
            misfits &= misfits - 1;
        }
        Some(Filled { end: bit / 8 * 8 + u64::from(starts[count]), all_bits })
    }

    /// Lists `count` code words or more, from bit `phase` of the first byte. `None` if there are too few.
    #[inline]
    fn list_starts(bytes: &[u8], phase: u16, count: usize, starts: &mut Starts) -> Option<()> {
        starts[0] = phase;
        let (mut listed, mut pending_one) = (0, false);
        let mut live = u64::MAX << phase;
        let mut after_first_bit = _mm512_set1_epi16(1);
        for word in 0..MAX_BYTES.div_ceil(8) {
            let found = terminators::of_word(stored_word(bytes, 8 * word) & live, &mut pending_one);
            // No two terminators are neighbours, so half a vector holds all their places.
            let [places, _] = compress(found, lanes!([u8; 64], |i| i));
            store(_mm512_add_epi16(after_first_bit, _mm512_cvtepu8_epi16(places)), &mut starts[1 + listed..]);
            listed += found.count_ones() as usize;
            if listed >= count {
                return Some(());
            }
            live = u64::MAX;
            after_first_bit = _mm512_add_epi16(after_first_bit, _mm512_set1_epi16(64));
        }
        None
    }

    /// Writes the values less `bias` of the first group of `starts`. Returns a bit for each *misfit*, whose value is wrong:
    /// a long code word, or one that long ones push out of the window.
    #[inline]
    fn convert_group(bytes: &[u8], starts: &[u16], bias: u64, slots: &mut [u32; GROUP]) -> u32 {
        let first_byte = usize::from(starts[0]) / 8;
        let window = |offset: usize| load_up_to_64(bytes.get(first_byte + offset..).unwrap_or_default());
        let (starts, ends) = (load(starts), load(&starts[1..]));
        let in_window = _mm512_sub_epi16(starts, _mm512_set1_epi16(8 * first_byte as i16));
        let values = up_to_15_digits(digits_16(in_window, window(0), window(2)));
        let [low, high] = cast(_mm512_sub_epi16(values, _mm512_set1_epi16(bias as i16)));
        store([_mm512_cvtepu16_epi32(low), _mm512_cvtepu16_epi32(high)], slots);

        let is_long = _mm512_cmpgt_epu16_mask(_mm512_sub_epi16(ends, starts), _mm512_set1_epi16(16));
        let is_outside = _mm512_cmpgt_epu16_mask(in_window, _mm512_set1_epi16(WINDOW_BITS - 1));
        is_long | is_outside
    }
);
