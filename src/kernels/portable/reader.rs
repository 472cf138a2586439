//! Reading code word after code word from an `LsbFirst` stream, where each is used as it comes.

use super::few::SHORT_DIGITS;
use crate::code::layout::peek;
use crate::code::terminators;
use crate::code::word::value_of;

/// Apart, because among AVX-512 code the lookups would be compiled to a slow gather.
#[inline(never)]
fn long_value_of(digits: u64) -> u64 {
    value_of::<8>(digits, 0)
}

pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    /// Where the word starts whose `digits` and unread `ends` are held, and how much of it is read.
    word_bit: u64,
    digits: u64,
    ends: u64,
    used: u32,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub(crate) fn new(bytes: &'a [u8], bit: u64) -> Reader<'a> {
        Reader { bytes, word_bit: bit, digits: 0, ends: 0, used: 0 }
    }

    #[inline(always)]
    pub(crate) fn bit(&self) -> u64 {
        self.word_bit + u64::from(self.used)
    }

    /// The next number less one, if that fits.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Option<u32> {
        if self.ends == 0 {
            self.word_bit += u64::from(core::mem::take(&mut self.used));
            let word = peek(self.bytes, self.word_bit);
            self.ends = terminators::of_word(word, &mut false);
            self.digits = word ^ self.ends;
        }
        let end = core::num::NonZeroU64::new(self.ends)?.trailing_zeros();
        let digits = (self.digits & (self.ends ^ (self.ends - 1))) >> self.used;
        self.used = end + 1;
        self.ends &= self.ends - 1;
        u32::try_from(
            if digits >> SHORT_DIGITS == 0 { value_of::<3>(digits, 0) } else { long_value_of(digits) } - 1,
        )
        .ok()
    }
}

/// Fills `output` from `bit` on with a [`Reader`], and returns the bit after the numbers.
#[inline(always)]
pub(crate) fn fill(bytes: &[u8], bit: u64, output: &mut [u32]) -> Option<u64> {
    let mut reader = Reader::new(bytes, bit);
    for slot in output {
        *slot = reader.next()?;
    }
    Some(reader.bit())
}
