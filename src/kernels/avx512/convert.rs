//! Stage 2 on 32 code words at a time, in the narrowest lanes that hold the longest of them.
//!
//! The unit of conversion is a *part* of 23 digits in a 32-bit lane: `u16` has one part, `u32`
//! two and `u64` four.

use super::{avx512, intrinsics::*};
use crate::kernels::memory::cast;

use super::lanes;
use super::output::Output;
use crate::code::lane::Lane;
use crate::code::weights::{weigh, weight};
use crate::kernels::portable::stages::{Group, Outcome};

pub(super) const GROUP: usize = 32;
const PART: i32 = 23;

/// What a group costs in each way to convert it, as the bits that the byte machine decodes in that time.
const PRICE_IN_16_BITS: usize = 24;
const PRICE_IN_32_BITS: usize = 48;
const PRICE_OF_TWO_PARTS: usize = 96;
const PRICE_IN_64_BITS: usize = 200;

avx512!(
    #[inline]
    pub(super) fn group<L: Lane, const SUM: bool>(
        group: Group<'_>,
        output: &mut Output<L, SUM>,
        slots: &mut [L; GROUP],
    ) -> Outcome {
        let (ends, starts): (__m512i, __m512i) = group.bounds();
        let lengths = _mm512_sub_epi16(ends, starts);
        let within = |digits| _mm512_cmpgt_epu16_mask(lengths, _mm512_set1_epi16(digits as i16 + 1)) == 0;
        let bias = output.bias();
        if within(15) {
            Outcome::of(output.put_16(up_to_15_digits(cut_16(group)), slots), PRICE_IN_16_BITS)
        } else if within(PART) {
            let low = up_to_23_digits(cut_32(group, 0));
            let high = up_to_23_digits(cut_32(group, 16));
            let values = [_mm512_sub_epi32(low, bias), _mm512_sub_epi32(high, bias)];
            Outcome::of(output.put_32(values, slots), PRICE_IN_32_BITS)
        } else if within(32) {
            let low = up_to_32_digits(cut_32(group, 0));
            let high = up_to_32_digits(cut_32(group, 16));
            let values = [_mm512_sub_epi32(low, bias), _mm512_sub_epi32(high, bias)];
            Outcome::of(output.put_32(values, slots), PRICE_IN_32_BITS)
        } else if !L::IS_U64 {
            let mut wrapped: u16 = 0;
            let fits = within(2 * PART) && {
                let values =
                    [two_parts(group, 0, bias, &mut wrapped), two_parts(group, 16, bias, &mut wrapped)];
                wrapped == 0 && output.put_32(values, slots)
            };
            Outcome::of(fits, PRICE_OF_TWO_PARTS)
        } else {
            let four_parts = !within(2 * PART);
            let mut sound = within(4 * PART);
            for (index, slots) in slots.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let values =
                    up_to_four_parts(group, 8 * index, four_parts, _mm512_srli_epi64::<32>(bias), &mut sound);
                sound &= output.put_64(values, slots);
            }
            Outcome::of(sound, PRICE_IN_64_BITS)
        }
    }

    /// Of the bits from a code word's start, those before its terminator. `doubled` is `bits << 1`
    /// and `less_one` subtracts 1, both in lanes of the right width.
    #[inline]
    fn digits(bits: __m512i, doubled: __m512i, less_one: impl Fn(__m512i) -> __m512i) -> __m512i {
        let pairs = _mm512_and_si512(bits, doubled);
        _mm512_and_si512(bits, _mm512_andnot_si512(pairs, less_one(pairs)))
    }

    /// The digits of all 32 code words, in 16-bit lanes.
    #[inline]
    fn cut_16(group: Group<'_>) -> __m512i {
        let origin = _mm512_set1_epi16(group.start(0) as i16 & !7);
        digits_16(_mm512_sub_epi16(group.starts(0), origin), group.window(0, 0), group.window(0, 2))
    }

    /// The digits of 32 code words of up to 15 digits, from a window and the one 16 bits on.
    #[inline]
    pub(super) fn digits_16(starts: __m512i, window: __m512i, next_window: __m512i) -> __m512i {
        let index = _mm512_srli_epi16::<4>(starts);
        let low = _mm512_permutexvar_epi16(index, window);
        let bits = _mm512_shrdv_epi16(low, _mm512_permutexvar_epi16(index, next_window), starts);
        digits(bits, _mm512_add_epi16(bits, bits), |x| _mm512_sub_epi16(x, _mm512_set1_epi16(1)))
    }

    #[inline]
    pub(super) fn up_to_15_digits(digits: __m512i) -> __m512i {
        let first = _mm512_permutexvar_epi16(digits, lanes!([u16; 32], |i| weigh(i as u64, 0)));
        let second = _mm512_permutexvar_epi16(
            _mm512_srli_epi16::<5>(digits),
            lanes!([u16; 32], |i| weigh(i as u64, 5)),
        );
        let third = _mm512_permutexvar_epi16(
            _mm512_srli_epi16::<10>(digits),
            lanes!([u16; 32], |i| weigh(i as u64, 10)),
        );
        _mm512_add_epi16(_mm512_add_epi16(first, second), third)
    }

    /// Where 16 code words start in the window of the first, in 32-bit lanes.
    #[inline]
    fn starts_32(group: Group<'_>, at: usize) -> __m512i {
        let origin = _mm512_set1_epi32(i32::from(group.start(at) & !7));
        _mm512_sub_epi32(_mm512_cvtepu16_epi32(group.starts(at)), origin)
    }

    /// The digits of 16 code words of up to 32 digits, from a window and the one 32 bits on.
    #[inline]
    pub(super) fn digits_32(starts: __m512i, window: __m512i, next_window: __m512i) -> __m512i {
        let index = _mm512_srli_epi32::<5>(starts);
        let low = _mm512_permutexvar_epi32(index, window);
        let bits = _mm512_shrdv_epi32(low, _mm512_permutexvar_epi32(index, next_window), starts);
        before_terminator(bits)
    }

    /// [`digits`] in 32-bit lanes.
    #[inline]
    pub(super) fn before_terminator(bits: __m512i) -> __m512i {
        digits(bits, _mm512_add_epi32(bits, bits), |x| _mm512_sub_epi32(x, _mm512_set1_epi32(1)))
    }

    #[inline]
    pub(super) fn up_to_23_digits(digits: __m512i) -> __m512i {
        Part::new(digits, false).value::<0>()
    }

    #[inline]
    fn cut_32(group: Group<'_>, at: usize) -> __m512i {
        digits_32(starts_32(group, at), group.window(at, 0), group.window(at, 4))
    }

    /// The value of each lane's low five digits, moved up by `SHIFT`.
    #[inline]
    fn five_digits<const SHIFT: i32>(digits: __m512i) -> __m512i {
        let low = lanes!([u32; 16], |i| weigh(i as u64, SHIFT));
        _mm512_permutex2var_epi32(low, digits, lanes!([u32; 16], |i| weigh(i as u64 + 16, SHIFT)))
    }
);

/// Sixteen parts, each as its top five digits in byte 0 and three sixes of digits above.
#[derive(Clone, Copy)]
struct Part {
    split: __m512i,
    /// V of each six.
    values: __m512i,
    /// V' of each six.
    values_down: __m512i,
}

impl Part {
    avx512!(
        /// A part in each 32-bit lane, or if `paired`, two back to back in each 64-bit lane.
        #[inline]
        fn new(digits: __m512i, paired: bool) -> Part {
            let second = if paired { PART as u8 } else { 32 };
            let places = [18, 0, 6, 12, second + 18, second, second + 6, second + 12];
            let split = _mm512_multishift_epi64_epi8(_mm512_set1_epi64(cast(places)), digits);
            Part {
                split,
                values: _mm512_permutexvar_epi8(split, lanes!([u8; 64], |i| weigh(i as u64, 0))),
                values_down: _mm512_permutexvar_epi8(split, lanes!([u8; 64], |i| weigh(i as u64, -1))),
            }
        }

        /// V for `SHIFT` 0, V' for -1. The shift theorem makes each a dot product of bytes.
        #[inline]
        fn value<const SHIFT: i32>(self) -> __m512i {
            const fn weights(shift: i32) -> i32 {
                i32::from_le_bytes([
                    0,
                    weight(shift) as u8,
                    weight(shift + 6) as u8,
                    weight(shift + 12) as u8,
                ])
            }
            let low = lanes!([u32; 16], |i| weigh(i as u64, 18 + SHIFT));
            let top = _mm512_permutex2var_epi32(
                low,
                self.split,
                lanes!([u32; 16], |i| weigh(i as u64 + 16, 18 + SHIFT)),
            );
            let sum = _mm512_dpbusd_epi32(top, _mm512_set1_epi32(const { weights(SHIFT - 1) }), self.values);
            _mm512_dpbusd_epi32(sum, _mm512_set1_epi32(const { weights(SHIFT - 2) }), self.values_down)
        }
    );
}

avx512!(
    #[inline]
    pub(super) fn up_to_32_digits(digits: __m512i) -> __m512i {
        let above = _mm512_add_epi32(
            five_digits::<23>(_mm512_srli_epi32::<23>(digits)),
            five_digits::<28>(_mm512_srli_epi32::<28>(digits)),
        );
        _mm512_add_epi32(up_to_23_digits(digits), above)
    }

    #[inline]
    fn two_parts(group: Group<'_>, at: usize, bias: __m512i, wrapped: &mut u16) -> __m512i {
        let starts = starts_32(group, at);
        let index = _mm512_srli_epi32::<5>(starts);
        let fetch = |offset| {
            _mm512_permutex2var_epi32(group.window(at, offset), index, group.window(at, offset + 64))
        };
        let lengths = _mm512_cvtepu16_epi32(_mm256_sub_epi16(group.starts(at + 1), group.starts(at)));
        up_to_46_digits(starts, lengths, [fetch(0), fetch(4), fetch(8)], bias, wrapped)
    }

    /// Sixteen values less `bias`, modulo 2^32, from the three 32-bit words in which each may lie.
    /// Marks those that did not fit in `wrapped`.
    #[inline]
    pub(super) fn up_to_46_digits(
        starts: __m512i,
        lengths: __m512i,
        words: [__m512i; 3],
        bias: __m512i,
        wrapped: &mut u16,
    ) -> __m512i {
        let low = _mm512_shrdv_epi32(words[0], words[1], starts);
        let high = _mm512_shrdi_epi32::<PART>(low, _mm512_shrdv_epi32(words[1], words[2], starts));
        let keep = |bits, first| {
            let count = _mm512_min_epu32(
                _mm512_subs_epu16(lengths, _mm512_set1_epi32(first + 1)),
                _mm512_set1_epi32(PART),
            );
            _mm512_andnot_si512(_mm512_sllv_epi32(_mm512_set1_epi32(-1), count), bits)
        };
        let high = keep(high, PART);
        let upper = Part::new(high, false);
        let shifted = _mm512_add_epi32(
            _mm512_mullo_epi32(upper.value::<0>(), _mm512_set1_epi32(const { weight(PART - 1) as i32 })),
            _mm512_mullo_epi32(upper.value::<-1>(), _mm512_set1_epi32(const { weight(PART - 2) as i32 })),
        );
        let values = _mm512_add_epi32(_mm512_sub_epi32(up_to_23_digits(keep(low, 0)), bias), shifted);
        // A value of full length is above 2^31 unless it has wrapped.
        *wrapped |= _mm512_movepi32_mask(_mm512_andnot_si512(values, _mm512_slli_epi32::<9>(high)));
        values
    }

    /// Eight values less `bias`, in 64-bit lanes. Clears `sound` if one did not fit.
    #[inline]
    fn up_to_four_parts(
        group: Group<'_>,
        at: usize,
        four_parts: bool,
        bias: __m512i,
        sound: &mut bool,
    ) -> __m512i {
        let origin = _mm512_set1_epi64((group.start(at) & !7).into());
        let starts = _mm512_sub_epi64(_mm512_cvtepu16_epi64(group.starts(at)), origin);
        let index = _mm512_srli_epi64::<6>(starts);
        let fetch = |offset| {
            _mm512_permutex2var_epi64(group.window(at, offset), index, group.window(at, offset + 64))
        };
        let lengths = _mm512_cvtepu16_epi64(_mm_sub_epi16(group.starts(at + 1), group.starts(at)));
        let keep = |bits, first| {
            let count = _mm512_min_epu64(
                _mm512_subs_epu16(lengths, _mm512_set1_epi64(i64::from(first) + 1)),
                _mm512_set1_epi64(63),
            );
            _mm512_andnot_si512(_mm512_sllv_epi64(_mm512_set1_epi64(-1), count), bits)
        };
        let times = |values, factor| _mm512_mul_epu32(values, _mm512_set1_epi64(factor as i64));
        let second = |values| _mm512_srli_epi64::<32>(values);

        let middle = fetch(8);
        let low = _mm512_shrdv_epi64(fetch(0), middle, starts);
        let lower = Part::new(keep(low, 0), true);
        let up = lower.value::<0>();
        let down = lower.value::<-1>();
        let shifted = _mm512_add_epi64(
            times(second(up), const { weight(PART - 1) }),
            times(second(down), const { weight(PART - 2) }),
        );
        let values = _mm512_sub_epi64(_mm512_add_epi64(times(up, 1), shifted), bias);
        if !four_parts {
            return values;
        }

        let high = keep(
            _mm512_shrdi_epi64::<{ 2 * PART }>(low, _mm512_shrdv_epi64(middle, fetch(16), starts)),
            2 * PART,
        );
        let upper = Part::new(high, true);
        let up = upper.value::<0>();
        let down = upper.value::<-1>();
        let third = _mm512_add_epi64(
            times(up, const { weight(2 * PART - 1) }),
            times(down, const { weight(2 * PART - 2) }),
        );
        let fourth = _mm512_add_epi64(
            _mm512_mullo_epi64(second(up), _mm512_set1_epi64(const { weight(3 * PART - 1) as i64 })),
            _mm512_mullo_epi64(second(down), _mm512_set1_epi64(const { weight(3 * PART - 2) as i64 })),
        );
        let values = _mm512_add_epi64(values, _mm512_add_epi64(third, fourth));
        // A value of full length is above 2^63 unless it has wrapped.
        *sound &= _mm512_movepi64_mask(_mm512_andnot_si512(values, _mm512_slli_epi64::<18>(high))) == 0;
        values
    }
);
