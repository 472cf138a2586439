//! What a decoding kernel is asked, and what it answers.

use crate::Layout;

/// Where a kernel starts, and what it does to each decoded number.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub input: &'a [u8],
    pub layout: Layout,
    /// The first bit of a code word, or the end of the input.
    pub bit: u64,
    /// Taken from each number: 0 or 1.
    pub bias: u64,
    /// Where a running sum starts.
    pub previous: u64,
}

impl<'a> Job<'a> {
    /// The code words of a block from `bit` on. Each holds its number plus one.
    #[inline(always)]
    pub(crate) fn of_block(input: &'a [u8], bit: u64) -> Job<'a> {
        Job { input, layout: Layout::LsbFirst, bit, bias: 1, previous: 0 }
    }
}

/// How far a kernel came.
#[derive(Clone, Copy)]
pub(crate) struct Reached {
    /// The bit after the last decoded code word.
    pub bit: u64,
    pub written: usize,
}

/// What is known after a given number of code words.
#[derive(Clone, Copy)]
pub(crate) struct Filled {
    /// The bit after them.
    pub end: u64,
    /// No value has a bit that this lacks.
    pub all_bits: u32,
}

#[cfg(shuffles)]
impl Filled {
    /// No code word of up to 16 bits has a value with a bit that this lacks.
    pub(crate) const SHORT_VALUE_BITS: u32 =
        (crate::code::weights::weight(15) as u32).next_power_of_two() - 1;
}
