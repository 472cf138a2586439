//! Finding where code words end, without converting them.

use crate::code::terminators::of_word;
use crate::kernels::DetectedKernel;
use crate::{Error, Layout};

/// How many code words end in `input` after the boundary `bit`.
#[cfg(feature = "rayon")]
pub(crate) fn count_from(kernel: DetectedKernel, layout: Layout, input: &[u8], bit: u64) -> u64 {
    let index = (bit / 64) as usize;
    let mut pending_one = false;
    let first = of_word(layout.word(input, index) & u64::MAX << (bit % 64), &mut pending_one);
    let rest = input.get(index * 8 + 8..).unwrap_or_default();
    u64::from(first.count_ones()) + kernel.count(layout, rest, &mut pending_one)
}

/// The bit after the `count` code words from the boundary `bit`, or else how many there are.
pub(crate) fn skip(
    kernel: DetectedKernel,
    layout: Layout,
    input: &[u8],
    bit: u64,
    count: u64,
) -> Result<u64, u64> {
    /// Bytes that a kernel counts at once, which pays off from this many code words.
    const STRIDE: usize = 1024;
    const WORTH_A_STRIDE: u64 = 128;
    if count == 0 {
        return Ok(bit);
    }
    let mut left = count;
    let mut index = (bit / 64) as usize;
    let mut live = u64::MAX << (bit % 64);
    let mut pending_one = false;
    let mut striding = true;
    while index * 8 < input.len() {
        let mut ends = of_word(layout.word(input, index) & live, &mut pending_one);
        if u64::from(ends.count_ones()) >= left {
            (1..left).for_each(|_| ends &= ends - 1);
            return Ok(index as u64 * 64 + u64::from(ends.trailing_zeros()) + 1);
        }
        left -= u64::from(ends.count_ones());
        index += 1;
        live = u64::MAX;
        while striding && left >= WORTH_A_STRIDE {
            let Some(stride) = input.get(index * 8..index * 8 + STRIDE) else { break };
            let mut pending_after = pending_one;
            let found = kernel.count(layout, stride, &mut pending_after);
            striding = found < left;
            if striding {
                left -= found;
                index += STRIDE / 8;
                pending_one = pending_after;
            }
        }
    }
    Err(count - left)
}

/// The bit after the last terminator in `input`, given that `floor` is a boundary.
///
/// No 1 is pending after a zero bit, so the search reads back no further than the last `011`.
pub(crate) fn last_boundary(layout: Layout, input: &[u8], floor: u64) -> u64 {
    let first = (floor / 64) as usize;
    let word =
        |index| layout.word(input, index) & if index == first { u64::MAX << (floor % 64) } else { u64::MAX };
    for index in (first..input.len().div_ceil(8)).rev() {
        let bits = word(index);
        let mut pending_one = false;
        if bits & 1 == 1 {
            // Words of all ones pass a pending 1 on unchanged.
            let before = (first..index).rev().map(word).find(|bits| *bits != u64::MAX);
            pending_one = before.is_some_and(|bits| bits.leading_ones() % 2 == 1);
        }
        let ends = of_word(bits, &mut pending_one);
        if ends != 0 {
            return index as u64 * 64 + 64 - u64::from(ends.leading_zeros());
        }
    }
    floor
}

/// How many code words a whole stream holds.
pub(crate) fn count(kernel: DetectedKernel, layout: Layout, input: &[u8]) -> Result<usize, Error> {
    layout.check(input)?;
    let index = kernel.count(layout, input, &mut false);
    // What follows the last code word can only be padding or a cut.
    let bit_offset = last_boundary(layout, input, 0);
    if layout.next_one(input, bit_offset).is_some() {
        return Err(Error::Truncated { index, bit_offset });
    }
    usize::try_from(index).map_err(|_| Error::LimitExceeded { index: usize::MAX as u64 })
}
