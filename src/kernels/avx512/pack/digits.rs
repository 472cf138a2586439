//! Zeckendorf digits in vector lanes.
//!
//! A number is split into upper and lower digits by multiplying with a power of 1/φ, until the
//! pieces index a table in a register.

use super::{avx512, intrinsics::*, lanes};
use crate::code::weights::{weigh, weight, zeckendorf};
use crate::code::word::inverse_phi_power;

/// Looks each 16-bit lane up in a constant table of 64 entries.
macro_rules! look_up {
    ($indices:expr, |$index:ident| $value:expr) => {{
        let [low, high]: [__m512i; 2] =
            crate::kernels::memory::cast(crate::code::tables::const_array!([u16; 64], |$index| $value));
        _mm512_permutex2var_epi16(low, $indices, high)
    }};
}

pub(super) use look_up;

avx512!(
    /// The values of the digits from place 8 up, and of those below, for 16-bit lanes below F(16).
    #[inline]
    pub(super) fn split_8(numbers: __m512i) -> (__m512i, __m512i) {
        let shifted = |upper| look_up!(upper, |i| weigh(zeckendorf(i as u128), 8));
        let guess =
            _mm512_mulhrs_epi16(numbers, _mm512_set1_epi16(const { inverse_phi_power(8, 15) as i16 }));
        let too_high = _mm512_cmplt_epu16_mask(numbers, shifted(guess));
        let upper = _mm512_mask_sub_epi16(guess, too_high, guess, _mm512_set1_epi16(1));
        (upper, _mm512_sub_epi16(numbers, shifted(upper)))
    }

    /// The same at `PLACE`, for 32-bit lanes whose upper digits are worth less than F(16).
    #[inline]
    fn split<const PLACE: i32>(numbers: __m512i, estimates: __m512) -> (__m512i, __m512i) {
        let times = |lanes, factor| _mm512_mullo_epi32(lanes, _mm512_set1_epi32(factor as i32));
        let lower = |upper| {
            // V' is (V + 1) / φ rounded down, and 21 bits of 1/φ get that right up to F(16).
            let down = _mm512_srli_epi32::<21>(times(
                _mm512_add_epi32(upper, _mm512_set1_epi32(1)),
                const { inverse_phi_power(1, 21) as i128 },
            ));
            let shifted = _mm512_add_epi32(
                times(upper, const { weight(PLACE - 1) }),
                times(down, const { weight(PLACE - 2) }),
            );
            _mm512_sub_epi32(numbers, shifted)
        };
        let scale = _mm512_set1_ps(const { inverse_phi_power(PLACE, 60) as f32 / (1u64 << 60) as f32 });
        let guess = _mm512_cvttps_epi32(_mm512_fmadd_ps(estimates, scale, _mm512_set1_ps(0.5)));
        let upper = _mm512_add_epi32(guess, _mm512_srai_epi32::<31>(lower(guess)));
        (upper, lower(upper))
    }

    /// The digits of 16-bit lanes below F(16).
    #[inline]
    pub(super) fn digits_16(numbers: __m512i) -> __m512i {
        let (upper, lower) = split_8(numbers);
        _mm512_or_si512(
            look_up!(upper, |i| zeckendorf(i as u128) << 8),
            look_up!(lower, |i| zeckendorf(i as u128)),
        )
    }

    /// The digits of 32-bit lanes below F(32).
    #[inline]
    pub(super) fn digits_32(numbers: __m512i) -> __m512i {
        let (upper, lower) = split::<16>(numbers, _mm512_cvtepu32_ps(numbers));
        digits_16(_mm512_or_si512(_mm512_slli_epi32::<16>(upper), lower))
    }

    /// The digits, in 64-bit lanes, of 16 numbers below F(48), given modulo 2^32 and as floats.
    #[inline]
    pub(super) fn digits_48(numbers: __m512i, estimates: __m512) -> [__m512i; 2] {
        let (upper, lower) = split::<32>(numbers, estimates);
        let upper = digits_16(upper);
        let lower = digits_32(lower);
        [
            _mm512_permutex2var_epi32(lower, lanes!([u32; 16], |i| i / 2 + i % 2 * 16), upper),
            _mm512_permutex2var_epi32(lower, lanes!([u32; 16], |i| 8 + i / 2 + i % 2 * 16), upper),
        ]
    }

    /// The values of the digits from place 48 up, and of those below, for 64-bit lanes plus `bias`.
    #[inline]
    pub(super) fn split_48(numbers: __m512i, bias: u64) -> (__m512i, __m512i) {
        const INVERSE_PHI: u64 = inverse_phi_power(1, 64);
        let splat = |value| _mm512_set1_epi64(value as i64);
        let lower = |upper| {
            let next = _mm512_add_epi64(upper, splat(1));
            let carried = _mm512_srli_epi64::<32>(_mm512_mul_epu32(next, splat(INVERSE_PHI)));
            let down = _mm512_srli_epi64::<32>(_mm512_add_epi64(
                _mm512_mul_epu32(next, splat(INVERSE_PHI >> 32)),
                carried,
            ));
            let shifted = _mm512_add_epi64(
                _mm512_mullo_epi64(upper, splat(const { weight(47) as u64 })),
                _mm512_mullo_epi64(down, splat(const { weight(46) as u64 })),
            );
            _mm512_sub_epi64(_mm512_add_epi64(numbers, splat(bias)), shifted)
        };
        let scale = _mm512_set1_pd(const { weight(40) as f64 / weight(88) as f64 });
        let guess =
            _mm512_cvttpd_epi64(_mm512_fmadd_pd(_mm512_cvtepu64_pd(numbers), scale, _mm512_set1_pd(0.5)));
        let upper = _mm512_add_epi64(guess, _mm512_srai_epi64::<63>(lower(guess)));
        (upper, lower(upper))
    }
);
