//! Stage 2 on 16 code words at a time, in the narrowest lanes that hold the longest of them.
//!
//! Nibble tables give (V, V') for each byte of digits. The shift theorem then folds neighbours:
//! bytes into 16 digits, those into 32, and those into 64.

use crate::kernels::memory::cast;
use core::arch::x86_64::*;

use crate::kernels::instructions::avx2;

use super::nibbles::{Nibbles, bytes};
use super::output::Output;
use super::steps::narrow_fields;
use crate::code::lane::Lane;
use crate::code::weights::{weigh, weight};
use crate::kernels::portable::stages::{Group, Groups, Outcome};

pub(super) const GROUP: usize = 16;
/// After this many groups in a row that 16-bit lanes would hold, going back to those is worth a misprediction.
const PATIENCE: u32 = 2;

avx2!(
    #[inline]
    fn within(group: Group<'_>, digits: usize) -> bool {
        let (ends, starts) = group.bounds();
        _mm256_movemask_epi8(_mm256_cmpgt_epi16(
            _mm256_sub_epi16(ends, starts),
            _mm256_set1_epi16(digits as i16 + 1),
        )) == 0
    }

    #[inline]
    pub(super) fn groups<L: Lane, const SUM: bool>(
        mut groups: Groups<'_, L, GROUP>,
        output: &mut Output<L, SUM>,
    ) -> Option<()> {
        while let Some(next) = groups.peek() {
            if within(next, 15) {
                in_16_bits(&mut groups, output)?;
            } else if within(next, 32) {
                in_32_bits(&mut groups, output)?;
            } else {
                groups.run(|group, slots| {
                    if within(group, 32) {
                        return Outcome::Declined;
                    }
                    Outcome::unpriced(wide(group, output, slots))
                })?;
            }
        }
        Some(())
    }

    /// Each loop is a function with its own copy of `output`, or its constants would not stay in registers.
    #[inline(never)]
    fn in_16_bits<L: Lane, const SUM: bool>(
        groups: &mut Groups<'_, L, GROUP>,
        output: &mut Output<L, SUM>,
    ) -> Option<()> {
        let mut copy = *output;
        groups.run(|group, slots| {
            if !within(group, 15) {
                return Outcome::Declined;
            }
            Outcome::unpriced(copy.put_16(value_of_16(cut_16(group)), slots))
        })?;
        *output = copy;
        Some(())
    }

    #[inline(never)]
    fn in_32_bits<L: Lane, const SUM: bool>(
        groups: &mut Groups<'_, L, GROUP>,
        output: &mut Output<L, SUM>,
    ) -> Option<()> {
        let mut copy = *output;
        let bias = _mm256_set1_epi32(copy.bias() as i32);
        let mut calm = 0;
        groups.run(|group, slots| {
            if calm == PATIENCE || !within(group, 32) {
                return Outcome::Declined;
            }
            calm = (calm + 1) * u32::from(within(group, 15));
            let low = _mm256_sub_epi32(value_of_32(cut_32(group, 0)), bias);
            let high = _mm256_sub_epi32(value_of_32(cut_32(group, 8)), bias);
            Outcome::unpriced(copy.put_32([low, high], slots))
        })?;
        *output = copy;
        Some(())
    }

    /// Converts a group with a code word of more than 32 digits.
    #[inline]
    fn wide<L: Lane, const SUM: bool>(
        group: Group<'_>,
        output: &mut Output<L, SUM>,
        slots: &mut [L; GROUP],
    ) -> bool {
        let within = |digits| within(group, digits);
        if !L::IS_U64 {
            return within(46)
                && up_to_46_digits(group, output.bias()).is_some_and(|values| output.put_32(values, slots));
        }
        let bias = _mm256_set1_epi64x(output.bias().into());
        let mut values = [bias; 4];
        let mut wrapped = _mm256_setzero_si256();
        if within(56) {
            for (index, four) in values.iter_mut().enumerate() {
                *four = _mm256_sub_epi64(value_of_64(cut_56(group, 4 * index)), bias);
            }
        } else if within(L::DIGITS) {
            for (index, four) in values.iter_mut().enumerate() {
                *four = up_to_92_digits(group, 4 * index, bias, &mut wrapped);
            }
        } else {
            return false;
        }
        _mm256_movemask_pd(_mm256_castsi256_pd(wrapped)) == 0 && output.put_64(values, slots)
    }
);

/// V and V' of the digits in each lane.
#[derive(Clone, Copy)]
struct Pair {
    value: __m256i,
    down: __m256i,
}

impl Pair {
    avx2!(
        #[inline]
        fn of_bytes(digits: __m256i) -> Pair {
            let nibbles = Nibbles::new(digits);
            Pair {
                value: nibbles.look_up(bytes!(|i| weigh(i as u64, 0)), bytes!(|i| weigh(i as u64, 4))),
                down: nibbles.look_up(bytes!(|i| weigh(i as u64, -1)), bytes!(|i| weigh(i as u64, 3))),
            }
        }

        #[inline]
        fn fold_to_16(self) -> Pair {
            let times =
                |bytes, low, high| _mm256_maddubs_epi16(bytes, _mm256_set1_epi16(low | (high as i16) << 8));
            Pair {
                value: _mm256_add_epi16(
                    times(self.value, 1, const { weight(7) }),
                    times(self.down, 0, const { weight(6) }),
                ),
                down: _mm256_add_epi16(
                    times(self.value, 0, const { weight(6) }),
                    times(self.down, 1, const { weight(5) }),
                ),
            }
        }

        #[inline]
        fn of_32(digits: __m256i) -> Pair {
            let halves = Pair::of_bytes(digits).fold_to_16();
            let times =
                |words, low, high| _mm256_madd_epi16(words, _mm256_set1_epi32(low | (high as i32) << 16));
            Pair {
                value: _mm256_add_epi32(
                    times(halves.value, 1, const { weight(15) }),
                    times(halves.down, 0, const { weight(14) }),
                ),
                down: _mm256_add_epi32(
                    times(halves.value, 0, const { weight(14) }),
                    times(halves.down, 1, const { weight(13) }),
                ),
            }
        }

        /// The low 32 bits of each 64-bit lane, as V times `up` plus V' times `down`, both 32-bit.
        #[inline]
        fn shifted(self, up: i128, down: i128) -> __m256i {
            _mm256_add_epi64(
                _mm256_mul_epu32(self.value, _mm256_set1_epi32(up as i32)),
                _mm256_mul_epu32(self.down, _mm256_set1_epi32(down as i32)),
            )
        }
    );
}

avx2!(
    /// The value of the code word that each 16-bit lane starts with, if it ends there too.
    #[inline]
    pub(super) fn value_of_16(bits: __m256i) -> __m256i {
        let digits =
            digits(bits, _mm256_add_epi16(bits, bits), |x| _mm256_sub_epi16(x, _mm256_set1_epi16(1)));
        Pair::of_bytes(digits).fold_to_16().value
    }

    #[inline]
    pub(super) fn value_of_32(digits: __m256i) -> __m256i {
        Pair::of_32(digits).value
    }

    #[inline]
    fn value_of_64(digits: __m256i) -> __m256i {
        let halves = Pair::of_32(digits);
        let upper =
            Pair { value: _mm256_srli_epi64::<32>(halves.value), down: _mm256_srli_epi64::<32>(halves.down) };
        _mm256_add_epi64(
            _mm256_blend_epi32::<0xaa>(halves.value, _mm256_setzero_si256()),
            upper.shifted(const { weight(31) }, const { weight(30) }),
        )
    }

    /// Of the bits from a code word's start, those before its terminator. `doubled` is `bits << 1`
    /// and `less_one` subtracts 1, both in lanes of the right width.
    #[inline]
    pub(super) fn digits(bits: __m256i, doubled: __m256i, less_one: impl Fn(__m256i) -> __m256i) -> __m256i {
        let pairs = _mm256_and_si256(bits, doubled);
        _mm256_and_si256(_mm256_andnot_si256(doubled, bits), less_one(pairs))
    }

    /// The bits from the starts of all 16 code words, which have up to 15 digits. Each half reads its own window.
    #[inline]
    fn cut_16(group: Group<'_>) -> __m256i {
        let (bytes, factors) = narrow_fields(group.starts(0));
        let in_window = _mm256_sub_epi8(bytes, _mm256_shuffle_epi8(bytes, _mm256_setzero_si256()));
        let moved = |offset| {
            let windows = _mm256_set_m128i(group.window(8, offset), group.window(0, offset));
            _mm256_mullo_epi16(_mm256_shuffle_epi8(windows, in_window), factors)
        };
        let next = moved(1);
        _mm256_or_si256(_mm256_srli_epi16::<7>(moved(0)), _mm256_add_epi16(next, next))
    }

    /// The digits of eight code words of up to 32 digits.
    #[inline]
    fn cut_32(group: Group<'_>, at: usize) -> __m256i {
        let starts = _mm256_cvtepu16_epi32(group.starts(at));
        let origin = _mm256_and_si256(_mm256_set1_epi32(group.bounds_from(at)), _mm256_set1_epi32(0xfff8));
        let starts = _mm256_sub_epi32(starts, origin);
        let index = _mm256_srli_epi32::<5>(starts);
        let shift = _mm256_and_si256(starts, _mm256_set1_epi32(31));
        let low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(group.window(at, 0), index), shift);
        let high = _mm256_permutevar8x32_epi32(group.window(at, 4), index);
        let bits = _mm256_or_si256(
            low,
            _mm256_sllv_epi32(_mm256_add_epi32(high, high), _mm256_xor_si256(shift, _mm256_set1_epi32(31))),
        );
        digits(bits, _mm256_add_epi32(bits, bits), |x| _mm256_sub_epi32(x, _mm256_set1_epi32(1)))
    }

    /// Four 16-bit entries from `at` on, in 64-bit lanes.
    #[inline]
    fn starts_64(group: Group<'_>, at: usize) -> __m256i {
        _mm256_cvtepu16_epi64(_mm_cvtsi64_si128(group.starts(at)))
    }

    /// The digits of four code words of up to 56 digits.
    #[inline]
    fn cut_56(group: Group<'_>, at: usize) -> __m256i {
        let windows = _mm256_set_epi64x(
            group.window(at + 3, 0),
            group.window(at + 2, 0),
            group.window(at + 1, 0),
            group.window(at, 0),
        );
        let bits = _mm256_srlv_epi64(windows, _mm256_and_si256(starts_64(group, at), _mm256_set1_epi64x(7)));
        digits(bits, _mm256_add_epi64(bits, bits), |x| _mm256_sub_epi64(x, _mm256_set1_epi64x(1)))
    }

    /// All 16 values less `bias`, in 32-bit lanes, if they fit.
    #[inline]
    fn up_to_46_digits(group: Group<'_>, bias: u32) -> Option<[__m256i; 2]> {
        // The first 32 digits of eight code words, and the others. Both are in the order 0 1 4 5 2 3 6 7.
        let eight = |at| {
            let first: __m256 = cast(cut_56(group, at));
            let second: __m256 = cast(cut_56(group, at + 4));
            (cast(_mm256_shuffle_ps::<0x88>(first, second)), cast(_mm256_shuffle_ps::<0xdd>(first, second)))
        };
        let halves = [eight(0), eight(8)];
        let upper = Pair::of_bytes(_mm256_packus_epi32(halves[0].1, halves[1].1)).fold_to_16();
        let mut wrapped = _mm256_setzero_si256();
        let mut join = |(lower, top), pairs| {
            // The weights have 22 bits, and go in as two factors of 11.
            let times = |shift| {
                let factors = const { [weight(31), weight(30)] };
                _mm256_madd_epi16(
                    pairs,
                    _mm256_set1_epi32(cast(factors.map(|factor| (factor >> shift) as i16 & 0x7ff))),
                )
            };
            let shifted = _mm256_add_epi32(
                _mm256_sub_epi32(times(0), _mm256_set1_epi32(bias as i32)),
                _mm256_slli_epi32::<11>(times(11)),
            );
            let values = _mm256_add_epi32(value_of_32(lower), shifted);
            // A value of full length is above 2^31 unless it has wrapped.
            wrapped = _mm256_or_si256(wrapped, _mm256_andnot_si256(values, _mm256_slli_epi32::<18>(top)));
            _mm256_permute4x64_epi64::<0xd8>(values)
        };
        let values = [
            join(halves[0], _mm256_unpacklo_epi16(upper.value, upper.down)),
            join(halves[1], _mm256_unpackhi_epi16(upper.value, upper.down)),
        ];
        (_mm256_movemask_ps(cast(wrapped)) == 0).then_some(values)
    }

    /// Four values less `bias`, modulo 2^64. Sets the sign in `wrapped` of those that did not fit.
    #[inline]
    fn up_to_92_digits(group: Group<'_>, at: usize, bias: __m256i, wrapped: &mut __m256i) -> __m256i {
        let even = _mm256_set_m128i(group.window(at + 2, 0), group.window(at, 0));
        let odd = _mm256_set_m128i(group.window(at + 3, 0), group.window(at + 1, 0));
        let low = _mm256_unpacklo_epi64(even, odd);
        let high = _mm256_unpackhi_epi64(even, odd);
        let starts = starts_64(group, at);
        let lengths = _mm256_sub_epi64(starts_64(group, at + 1), starts);
        let keep = |bits, first: i64| -> __m256i {
            let count: __m256i = _mm256_subs_epu16(lengths, _mm256_set1_epi64x(first + 1));
            _mm256_andnot_si256(_mm256_sllv_epi64(_mm256_set1_epi64x(-1), count), bits)
        };
        let shift = _mm256_and_si256(starts, _mm256_set1_epi64x(7));
        let carried =
            _mm256_sllv_epi64(_mm256_add_epi64(high, high), _mm256_xor_si256(shift, _mm256_set1_epi64x(63)));
        let lower = value_of_64(keep(_mm256_or_si256(_mm256_srlv_epi64(low, shift), carried), 0));

        let top_digits = keep(_mm256_srlv_epi64(high, shift), 64);
        let top = Pair::of_32(top_digits);
        let top_high =
            _mm256_slli_epi64::<32>(top.shifted(const { weight(63) >> 32 }, const { weight(62) >> 32 }));
        let upper = _mm256_add_epi64(top.shifted(const { weight(63) }, const { weight(62) }), top_high);
        let values = _mm256_add_epi64(_mm256_sub_epi64(lower, bias), upper);
        // A value of full length is above 2^63 unless it has wrapped.
        *wrapped =
            _mm256_or_si256(*wrapped, _mm256_andnot_si256(values, _mm256_slli_epi64::<36>(top_digits)));
        values
    }
);
