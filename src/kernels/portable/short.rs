//! Whole streams of a few code words, for which setting up a block would cost more than decoding.
//!
//! These paths give `None` for anything unusual, and the full decoder then starts again.

use super::few::{SHORT_DIGITS, fitted};
use crate::Layout;
use crate::code::lane::Lane;
use crate::code::terminators;
use crate::code::word::{checked_value_of, value_of};

/// The longest input that is tried.
pub(crate) const SHORT_BYTES: usize = 64;
/// With about this many pairs of ones, going by the first word, a block pays off.
const MANY_PAIRS: usize = 48;

/// The number less `bias` that `count` digits make, if it fits `L`.
#[inline(always)]
fn convert<L: Lane>(digits: u64, count: u32, bias: u64) -> Option<L> {
    fitted(if count <= SHORT_DIGITS { value_of::<3>(digits, 0) } else { value_of::<8>(digits, 0) }, bias)
}

/// Decodes a stream that fits one word, given in stream order.
#[inline(always)]
pub(crate) fn decode_word<L: Lane>(mut word: u64, bias: u64, output: &mut [L]) -> Option<usize> {
    let mut written = 0;
    while word != 0 {
        let pairs = word & word >> 1;
        let count = core::num::NonZeroU64::new(pairs)?.trailing_zeros() + 1;
        *output.get_mut(written)? = convert(word & (pairs ^ (pairs - 1)), count, bias)?;
        word = word >> count >> 1;
        written += 1;
    }
    Some(written)
}

/// Decodes a stream of up to `SHORT_BYTES`, a word at a time.
#[inline(always)]
pub(crate) fn decode<L: Lane>(layout: Layout, input: &[u8], bias: u64, output: &mut [L]) -> Option<usize> {
    let first = layout.word(input, 0);
    if (first & first >> 1).count_ones() as usize * input.len() > 8 * MANY_PAIRS {
        return None;
    }
    let mut written = 0;
    let mut pending_one = false;
    // The unfinished code word.
    let mut carried: u128 = 0;
    let mut carried_count: u32 = 0;
    for index in 0..input.len().div_ceil(8) {
        let word = layout.word(input, index);
        let mut ends = terminators::of_word(word, &mut pending_one);
        let mut start: u32 = 0;
        while ends != 0 {
            let end = ends.trailing_zeros();
            let digits = (word & (ends - 1) & !ends) >> start;
            let count = carried_count + end - start;
            *output.get_mut(written)? = if count < 64 {
                convert(carried as u64 | digits << carried_count, count, bias)?
            } else if L::IS_U64 {
                L::truncate(checked_value_of(
                    carried | u128::from(digits) << carried_count,
                    count as usize,
                    bias,
                )?)
            } else {
                return None;
            };
            carried = 0;
            carried_count = 0;
            start = end + 1;
            ends &= ends - 1;
            written += 1;
        }
        carried |= u128::from(word.unbounded_shr(start)) << carried_count;
        carried_count += 64 - start;
        if carried_count >= 128 {
            return None;
        }
    }
    (carried == 0).then_some(written)
}
