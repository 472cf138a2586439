//! Code words in a machine word. It stays in the bit order that it is stored in, since turning it costs as much as a code
//! word does.

use crate::code::lane::Lane;
use crate::code::layout::word_around;
use crate::code::tables::REVERSED_VALUES;
use crate::code::weights::MAX_DIGITS;
use crate::code::word::{unless_wrapped, value_of};

/// The bits that a word read from any bit is sure to hold.
const SURE_BITS: u64 = 57;
/// Digits of a code word that three lookups convert. Most are this short, and the branch is then predictable.
pub(super) const SHORT_DIGITS: u32 = 24;

/// A word of the stream whose first bit is the highest if `HIGH_FIRST`, and else the lowest.
#[derive(Clone, Copy)]
pub(super) struct Word<const HIGH_FIRST: bool>(pub u64);

impl<const HIGH_FIRST: bool> Word<HIGH_FIRST> {
    #[inline(always)]
    pub(super) fn of(stored: u64) -> Self {
        Word(if HIGH_FIRST { stored.swap_bytes() } else { stored })
    }

    /// The stream from `bit` on, in a layout without units: `SURE_BITS` or more of it, then zeros.
    #[inline(always)]
    pub(super) fn at(input: &[u8], bit: u64) -> Self {
        let (stored, shift) = word_around(input, bit);
        Word(if shift < 64 { Self::of(stored).pass(shift as u32).0 } else { 0 })
    }

    /// For fewer than 64 `bits`.
    #[inline(always)]
    pub(super) fn pass(self, bits: u32) -> Self {
        Word(if HIGH_FIRST { self.0.wrapping_shl(bits) } else { self.0.wrapping_shr(bits) })
    }

    /// Marks the first of each two ones. The first mark is a code word's top digit.
    #[inline(always)]
    pub(super) fn pairs(self) -> Self {
        Word(self.0 & self.pass(1).0)
    }

    #[inline(always)]
    pub(super) fn first_one(self) -> Option<u32> {
        (self.0 != 0).then(|| self.first_zeros())
    }

    #[inline(always)]
    pub(super) fn first_zeros(self) -> u32 {
        if HIGH_FIRST { self.0.leading_zeros() } else { self.0.trailing_zeros() }
    }

    /// Moves the first code word's value less `bias` to `slot`, and returns its length. `None` if it has no end or does not fit.
    #[inline(always)]
    pub(super) fn take_first<L: Lane>(&mut self, bias: u64, slot: &mut L) -> Option<u32> {
        let top = self.pairs().first_one()?;
        let digits = self.digits(top);
        *slot = if top < SHORT_DIGITS {
            // The cast spares a `u32` the check of its range.
            fitted(u64::from((digits.look_up::<3>(0) - bias) as u32))?
        } else {
            fitted(digits.look_up::<8>(0) - bias)?
        };
        *self = self.pass(2).pass(top);
        Some(top + 2)
    }

    /// The digits up to place `top`.
    #[inline(always)]
    pub(super) fn digits(self, top: u32) -> Self {
        Word(self.0 & if HIGH_FIRST { (i64::MIN >> (top % 64)) as u64 } else { !(!1 << (top % 64)) })
    }

    /// [`value_of`] in either order.
    #[inline(always)]
    pub(super) fn look_up<const BYTES: usize>(self, first_byte: usize) -> u64 {
        if !HIGH_FIRST {
            return value_of::<BYTES>(self.0, first_byte);
        }
        (0..BYTES).fold(0, |value, byte| {
            value.wrapping_add(REVERSED_VALUES[first_byte + byte][(self.0 >> (56 - 8 * byte)) as usize % 256])
        })
    }
}

#[inline(always)]
pub(super) fn fitted<L: Lane>(value: u64) -> Option<L> {
    (value <= L::MAX).then(|| L::truncate(value))
}

/// [`Word::take_first`] for a code word whose terminator is not among the first `SURE_BITS`. Only a `u64` has such.
#[inline(always)]
pub(super) fn take_long<L: Lane, const HIGH_FIRST: bool>(
    peek: impl Fn(u64) -> Word<HIGH_FIRST>,
    bit: u64,
    bias: u64,
    slot: &mut L,
) -> Option<u64> {
    const LOWER_BYTES: usize = SURE_BITS as usize / 8;
    const UPPER_BYTES: usize = (MAX_DIGITS - 8 * LOWER_BYTES).div_ceil(8);
    let upper = L::IS_U64.then(|| peek(bit + 8 * LOWER_BYTES as u64))?;
    let top = upper.pairs().first_one()?;
    let value = peek(bit)
        .look_up::<LOWER_BYTES>(0)
        .wrapping_add(upper.digits(top).look_up::<UPPER_BYTES>(LOWER_BYTES));
    let count = 8 * LOWER_BYTES + top as usize + 1;
    *slot = L::truncate(unless_wrapped(value.wrapping_sub(bias), count)?);
    Some(count as u64 + 1)
}
