//! Stage 2 by table lookups, a code word at a time.

use super::stages::{Group, Outcome};
use crate::code::lane::Lane;
use crate::code::word::{checked_value_of, value_of};

pub(crate) const GROUP: usize = 8;

/// The stream from where a code word starts.
#[inline(always)]
pub(super) fn bits(group: Group<'_>, at: usize) -> u64 {
    u64::from_le(group.window(at, 0)) >> (group.start(at) % 8)
}

/// The digits of a code word of up to 57 bits.
#[inline(always)]
pub(super) fn digits(group: Group<'_>, at: usize) -> u64 {
    let bits = bits(group, at);
    let pairs = bits & bits >> 1;
    bits & (pairs ^ pairs.wrapping_sub(1))
}

/// Converts a group with a code word of over 32 bits. `within` tells whether none is longer than so many.
#[inline(always)]
pub(crate) fn convert_wide<L: Lane>(
    group: Group<'_>,
    within: impl Fn(u16) -> bool,
    bias: u64,
    slots: &mut [L; GROUP],
) -> Outcome {
    if within(49) {
        Outcome::of(fill::<L, 48>(bias, slots, |at| value_of::<6>(digits(group, at), 0)), 136)
    } else {
        Outcome::of(L::IS_U64 && convert_long(group, bias, slots), 280)
    }
}

/// Fills `slots` with values of up to `DIGITS` digits less `bias`, and tells whether they fit.
#[inline(always)]
pub(super) fn fill<L: Lane, const DIGITS: usize>(
    bias: u64,
    slots: &mut [L; GROUP],
    value: impl Fn(usize) -> u64,
) -> bool {
    let mut all_bits: u64 = 0;
    for (at, slot) in slots.iter_mut().enumerate() {
        let value = value(at).wrapping_sub(bias);
        all_bits |= value;
        *slot = L::truncate(value);
    }
    DIGITS < L::DIGITS || all_bits <= L::MAX
}

#[inline(always)]
fn convert_long<L: Lane>(group: Group<'_>, bias: u64, slots: &mut [L; GROUP]) -> bool {
    for (at, slot) in slots.iter_mut().enumerate() {
        let Some(value) = one(group, at, bias) else { return false };
        *slot = value;
    }
    true
}

/// One code word of any length less `bias`, if it fits.
#[inline(always)]
pub(crate) fn one<L: Lane>(group: Group<'_>, at: usize, bias: u64) -> Option<L> {
    let start = group.start(at);
    let count = usize::from(group.start(at + 1) - start) - 1;
    if count > L::DIGITS {
        return None;
    }
    // Most are this short, and the branch is then predictable.
    let value = if count <= 32 {
        value_of::<4>(bits(group, at) & !(u64::MAX << count), 0).wrapping_sub(bias)
    } else if L::IS_U64 {
        let digits = u128::from_le(group.window(at, 0)) >> (start % 8) & !(u128::MAX << count);
        checked_value_of(digits, count, bias)?
    } else {
        value_of::<6>(bits(group, at) & !(u64::MAX << count), 0).wrapping_sub(bias)
    };
    (value <= L::MAX).then(|| L::truncate(value))
}
