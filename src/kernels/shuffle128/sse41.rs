//! SSSE3 and SSE4.1.

use core::arch::x86_64::*;

use super::ends::terminators;
use super::operations::{Arithmetic, Bytes, Cutting, Table64, Vector128};
use crate::kernels::instructions::sse41;
use crate::kernels::memory::cast;

sse41!(proof Sse41);

sse41!(
    #[instructions(shuffle = _mm_shuffle_epi8, and = _mm_and_si128, add_8 = _mm_add_epi8)]
    impl Bytes for Sse41 {
        type Vector = __m128i;
        type Half = __m128i;

        fn repeat(self, half: [u8; 16]) -> __m128i {
            cast(half)
        }

        fn nibbles(self, bytes: __m128i) -> [__m128i; 2] {
            let mask = _mm_set1_epi8(15);
            [_mm_and_si128(bytes, mask), _mm_and_si128(_mm_srli_epi16::<4>(bytes), mask)]
        }

        fn weigh_8(self, lanes: __m128i, low: u16, high: u16) -> __m128i {
            _mm_maddubs_epi16(lanes, cast([low | high << 8; 8]))
        }

        fn widen_16(self, lanes: __m128i) -> [__m128i; 2] {
            [_mm_cvtepu16_epi32(lanes), _mm_unpackhi_epi16(lanes, _mm_setzero_si128())]
        }

        fn add_halves(self, left: __m128i, right: __m128i) -> __m128i {
            _mm_add_epi16(left, right)
        }

        fn terminators(self, bits: __m128i, pending: &mut __m128i) -> __m128i {
            terminators(Sse41(()), bits, pending)
        }
    }
);

sse41!(
    #[instructions(sub_8 = _mm_sub_epi8, or = _mm_or_si128, xor = _mm_xor_si128, add_32 = _mm_add_epi32, multiply_32 = _mm_mullo_epi32, sub_32 = _mm_sub_epi32, scale_16 = _mm_mulhrs_epi16, narrow_16 = _mm_packus_epi16, narrow_32 = _mm_packus_epi32)]
    impl Arithmetic for Sse41 {
        fn and_not(self, left: __m128i, right: __m128i) -> __m128i {
            _mm_andnot_si128(right, left)
        }

        fn shift_right_32(self, lanes: __m128i, places: u32) -> __m128i {
            _mm_srl_epi32(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn shift_left_32(self, lanes: __m128i, places: u32) -> __m128i {
            _mm_sll_epi32(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn weigh_16(self, lanes: __m128i, low: u16, high: u16) -> __m128i {
            _mm_madd_epi16(lanes, cast([[low, high]; 4]))
        }

        fn zip_8(self, low: __m128i, high: __m128i) -> [__m128i; 2] {
            [_mm_unpacklo_epi8(low, high), _mm_unpackhi_epi8(low, high)]
        }

        fn negative_8(self, lanes: __m128i) -> __m128i {
            _mm_cmpgt_epi8(_mm_setzero_si128(), lanes)
        }

        fn negative_32(self, lanes: __m128i) -> __m128i {
            _mm_srai_epi32::<31>(lanes)
        }

        fn look_up_64(self, table: &Table64, indices: __m128i) -> __m128i {
            table.by_shuffles(Sse41(()), indices)
        }

        fn top_32(self, digits: __m128i) -> __m128i {
            // A float's exponent. Without neighbouring ones, rounding cannot reach it.
            _mm_sub_epi32(_mm_srli_epi32::<23>(cast(_mm_cvtepi32_ps(digits))), _mm_set1_epi32(127))
        }

        fn shift_left_each(self, lanes: __m128i, counts: __m128i) -> __m128i {
            let powers = _mm_slli_epi32::<23>(_mm_add_epi32(counts, _mm_set1_epi32(127)));
            _mm_mullo_epi32(lanes, _mm_cvttps_epi32(cast(powers)))
        }
    }
);

sse41!(
    #[instructions(add_16 = _mm_add_epi16, sub_16 = _mm_sub_epi16, add_64 = _mm_add_epi64, sub_64 = _mm_sub_epi64, multiply_16 = _mm_mullo_epi16, min_8 = _mm_min_epu8, sub_or_zero_8 = _mm_subs_epu8, signs_32 = _mm_packs_epi32)]
    impl Cutting for Sse41 {
        fn shift_right_16(self, lanes: __m128i, places: u32) -> __m128i {
            _mm_srl_epi16(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn shift_left_16(self, lanes: __m128i, places: u32) -> __m128i {
            _mm_sll_epi16(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn zip_16(self, left: __m128i, right: __m128i) -> [__m128i; 2] {
            [_mm_unpacklo_epi16(left, right), _mm_unpackhi_epi16(left, right)]
        }

        fn zip_32(self, left: __m128i, right: __m128i) -> [__m128i; 2] {
            [_mm_unpacklo_epi32(left, right), _mm_unpackhi_epi32(left, right)]
        }

        fn zip_64(self, left: __m128i, right: __m128i) -> [__m128i; 2] {
            [_mm_unpacklo_epi64(left, right), _mm_unpackhi_epi64(left, right)]
        }

        fn multiply_add_64(self, sums: [__m128i; 2], lanes: __m128i, factor: u32) -> [__m128i; 2] {
            let add = |sum, two| _mm_add_epi64(sum, _mm_mul_epu32(two, _mm_set1_epi32(factor as i32)));
            [add(sums[0], _mm_shuffle_epi32::<0x50>(lanes)), add(sums[1], _mm_shuffle_epi32::<0xfa>(lanes))]
        }

        fn at_most_16(self, lanes: __m128i, most: u16) -> bool {
            _mm_movemask_epi8(_mm_cmpgt_epi16(lanes, _mm_set1_epi16(most as i16))) == 0
        }

        fn nonzero_16(self, left: __m128i, right: __m128i) -> u32 {
            _mm_movemask_epi8(_mm_sub_epi8(_mm_setzero_si128(), _mm_packs_epi16(left, right))) as u32
        }

        fn top_bits_before(self, words: __m128i, pending: &mut __m128i) -> __m128i {
            let tops = _mm_srli_epi64::<63>(words);
            _mm_alignr_epi8::<8>(tops, core::mem::replace(pending, tops))
        }

        fn is_zero(self, vector: __m128i) -> bool {
            _mm_testz_si128(vector, vector) == 1
        }

        fn funnel_16(self, low: __m128i, high: __m128i, shifts: __m128i) -> __m128i {
            _mm_or_si128(_mm_mulhi_epu16(low, shifts), _mm_mullo_epi16(high, shifts))
        }
    }
);

sse41!(
    #[instructions(equal_32 = _mm_cmpeq_epi32, equal_64 = _mm_cmpeq_epi64)]
    impl Vector128 for Sse41 {
        fn widen_8(self, bytes: __m128i) -> [__m128i; 2] {
            [_mm_unpacklo_epi8(bytes, _mm_setzero_si128()), _mm_unpackhi_epi8(bytes, _mm_setzero_si128())]
        }

        fn shift_right_64(self, lanes: __m128i, places: u32) -> __m128i {
            _mm_srl_epi64(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn straddle(self, earlier: __m128i, later: __m128i) -> __m128i {
            _mm_alignr_epi8::<8>(later, earlier)
        }

        fn over_16(self, lanes: __m128i, most: u16) -> u32 {
            let over = _mm_cmpgt_epi16(lanes, _mm_set1_epi16(most as i16));
            _mm_movemask_epi8(_mm_packs_epi16(over, _mm_setzero_si128())) as u32
        }
    }
);
