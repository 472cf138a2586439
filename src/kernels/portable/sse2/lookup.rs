//! Stage 2 by table lookups, a code word at a time. A vector works out where each one lies.

use core::hint::black_box;

use wide::u16x8;

use crate::code::lane::Lane;
use crate::code::tables::{FIRST_VALUES, const_array};
use crate::code::word::value_of;
use crate::kernels::memory::cast;
use crate::kernels::portable::stages::{Group, Outcome};

pub(super) const GROUP: usize = 8;
/// Up to this length, a code word takes one lookup.
pub(super) const ONE_LOOKUP_BITS: u16 = 13;
/// The digits that a machine word is sure to hold in whole bytes, wherever in its first byte they start.
const WORD_DIGITS: usize = 56;

/// What a group costs, as the bits that the byte machine decodes in that time. It was measured for each number of lookups, and
/// is close to a straight line.
const fn price(lookups: usize) -> usize {
    24 + 13 * lookups
}
/// The same with one lookup for each code word, and with one load for all of them as well.
const ONE_LOOKUP_PRICE: usize = 30;
const ONE_WINDOW_PRICE: usize = 24;

/// By a code word's length, the mask for its first `WORD_DIGITS` digits, and for the others.
static MASKS: [[u64; 256]; 2] = [
    const_array!([u64; 256], |bits| !u64::MAX.unbounded_shl((bits as u32).saturating_sub(1))),
    const_array!([u64; 256], |bits| !u64::MAX
        .unbounded_shl((bits as u32).saturating_sub(1 + WORD_DIGITS as u32))),
];

#[inline(always)]
pub(super) fn convert<L: Lane>(group: Group<'_>, bias: u64, slots: &mut [L; GROUP]) -> Outcome {
    let (ends, starts): (u16x8, u16x8) = group.bounds();
    let lengths = ends - starts;
    let within = |bits: usize| cast::<u16x8, u128>(lengths.saturating_sub(u16x8::splat(bits as u16))) == 0;
    if within(ONE_LOOKUP_BITS.into()) {
        return by_one_lookup(group, bias, slots);
    }
    // Through memory, since loads are cheaper than taking the vectors apart.
    let places = [starts >> 3, starts & u16x8::splat(7), lengths];
    let places = Places { group, lanes: bytemuck::cast_ref(black_box(&places)) };
    if within(2 * 8 + 1) {
        places.convert::<L, 2>(bias, slots)
    } else if within(3 * 8 + 1) {
        places.convert::<L, 3>(bias, slots)
    } else if const { size_of::<L>() > 2 } && within(4 * 8 + 1) {
        places.convert::<L, 4>(bias, slots)
    } else if const { size_of::<L>() > 2 } && within(6 * 8 + 1) {
        places.convert::<L, 6>(bias, slots)
    } else if const { L::IS_U64 } && within(WORD_DIGITS + 1) {
        places.convert::<L, { WORD_DIGITS / 8 }>(bias, slots)
    } else if const { L::IS_U64 } && within(L::DIGITS + 1) {
        places.convert_long(bias, slots)
    } else {
        Outcome::Failed
    }
}

#[inline(always)]
fn by_one_lookup<L: Lane>(group: Group<'_>, bias: u64, slots: &mut [L; GROUP]) -> Outcome {
    const DIGITS: usize = ONE_LOOKUP_BITS as usize - 1;
    let first_value = |bits| FIRST_VALUES[bits as usize % FIRST_VALUES.len()].into();
    let window = |at| u64::from_le(group.window(at, 0));
    if usize::from(group.start(GROUP) - group.start(0)) <= WORD_DIGITS {
        // One window holds all eight. Rotated so, each code word is one rotation by its start away.
        let window = window(0).rotate_left((group.start(0) & !7).into());
        let value = |at| first_value(window.rotate_right(group.start(at).into()));
        Outcome::of(fill(DIGITS, bias, slots, value), ONE_WINDOW_PRICE)
    } else {
        let value = |at| first_value(window(at) >> (group.start(at) % 8));
        Outcome::of(fill(DIGITS, bias, slots, value), ONE_LOOKUP_PRICE)
    }
}

/// Where a group's code words lie. None is longer than 255 bits.
#[derive(Clone, Copy)]
struct Places<'a> {
    group: Group<'a>,
    /// For each: the byte that it starts in, the bit of that byte, and its length.
    lanes: &'a [[u16; GROUP]; 3],
}

impl Places<'_> {
    /// A code word's digits: those of `part` 0 or 1, in a word each.
    #[inline(always)]
    fn digits(self, at: usize, part: usize) -> u64 {
        let [byte, bit, length] = [self.lanes[0][at], self.lanes[1][at], self.lanes[2][at]];
        // SAFETY: a code word of the group starts in that byte.
        let window = unsafe { self.group.window_at(byte.into(), part * WORD_DIGITS / 8) };
        u64::from_le(window).wrapping_shr(bit.into()) & MASKS[part][usize::from(length as u8)]
    }

    /// For code words whose digits fit so many bytes.
    #[inline(always)]
    fn convert<L: Lane, const BYTES: usize>(self, bias: u64, slots: &mut [L; GROUP]) -> Outcome {
        Outcome::of(fill(8 * BYTES, bias, slots, |at| value_of::<BYTES>(self.digits(at, 0), 0)), price(BYTES))
    }

    /// Only for `u64`.
    #[inline(always)]
    fn convert_long<L: Lane>(self, bias: u64, slots: &mut [L; GROUP]) -> Outcome {
        const LOWER_BYTES: usize = WORD_DIGITS / 8;
        const UPPER_BYTES: usize = (<u64 as Lane>::DIGITS - WORD_DIGITS).div_ceil(8);
        let mut wrapped = 0;
        for (at, slot) in slots.iter_mut().enumerate() {
            let upper = self.digits(at, 1);
            let value = value_of::<LOWER_BYTES>(self.digits(at, 0), 0)
                .wrapping_add(value_of::<UPPER_BYTES>(upper, LOWER_BYTES))
                .wrapping_sub(bias);
            // A value of full length is above 2^63 unless it has wrapped.
            wrapped |= upper << (64 + WORD_DIGITS - <u64 as Lane>::DIGITS) & !value;
            *slot = L::truncate(value);
        }
        Outcome::of(wrapped >> 63 == 0, price(LOWER_BYTES + UPPER_BYTES))
    }
}

/// Fills `slots` with values of up to `digits` less `bias`, and tells whether they fit.
#[inline(always)]
fn fill<L: Lane>(digits: usize, bias: u64, slots: &mut [L; GROUP], value: impl Fn(usize) -> u64) -> bool {
    let mut all_bits: u64 = 0;
    for (at, slot) in slots.iter_mut().enumerate() {
        let value = value(at).wrapping_sub(bias);
        all_bits |= value;
        *slot = L::truncate(value);
    }
    digits < L::DIGITS || all_bits <= L::MAX
}
