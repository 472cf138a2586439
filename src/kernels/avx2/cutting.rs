//! The operations that let the 128-bit kernel's decoder take 16 code words at a time.

use core::arch::x86_64::*;

use super::Avx2;
use crate::kernels::instructions::avx2;
use crate::kernels::memory::cast;
use crate::kernels::shuffle128::operations::Cutting;

avx2!(
    #[instructions(add_16 = _mm256_add_epi16, sub_16 = _mm256_sub_epi16, add_64 = _mm256_add_epi64, sub_64 = _mm256_sub_epi64, multiply_16 = _mm256_mullo_epi16, min_8 = _mm256_min_epu8, sub_or_zero_8 = _mm256_subs_epu8, signs_32 = _mm256_packs_epi32, shift_fields = _mm256_srlv_epi32)]
    impl Cutting for Avx2 {
        fn shift_right_16(self, lanes: __m256i, places: u32) -> __m256i {
            _mm256_srl_epi16(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn shift_left_16(self, lanes: __m256i, places: u32) -> __m256i {
            _mm256_sll_epi16(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn zip_16(self, left: __m256i, right: __m256i) -> [__m256i; 2] {
            [_mm256_unpacklo_epi16(left, right), _mm256_unpackhi_epi16(left, right)]
        }

        fn zip_32(self, left: __m256i, right: __m256i) -> [__m256i; 2] {
            [_mm256_unpacklo_epi32(left, right), _mm256_unpackhi_epi32(left, right)]
        }

        fn zip_64(self, left: __m256i, right: __m256i) -> [__m256i; 2] {
            [_mm256_unpacklo_epi64(left, right), _mm256_unpackhi_epi64(left, right)]
        }

        fn multiply_add_64(self, sums: [__m256i; 2], lanes: __m256i, factor: u32) -> [__m256i; 2] {
            let add =
                |sum, two| _mm256_add_epi64(sum, _mm256_mul_epu32(two, _mm256_set1_epi32(factor as i32)));
            [
                add(sums[0], _mm256_shuffle_epi32::<0x50>(lanes)),
                add(sums[1], _mm256_shuffle_epi32::<0xfa>(lanes)),
            ]
        }

        fn at_most_16(self, lanes: __m256i, most: u16) -> bool {
            _mm256_movemask_epi8(_mm256_cmpgt_epi16(lanes, _mm256_set1_epi16(most as i16))) == 0
        }

        fn nonzero_16(self, left: __m256i, right: __m256i) -> u32 {
            let zero = _mm256_setzero_si256();
            _mm256_movemask_epi8(_mm256_sub_epi8(zero, _mm256_packs_epi16(left, right))) as u32
        }

        fn top_bits_before(self, words: __m256i, pending: &mut __m256i) -> __m256i {
            let turned = _mm256_permute4x64_epi64::<0x93>(_mm256_srli_epi64::<63>(words));
            _mm256_blend_epi32::<0x03>(turned, core::mem::replace(pending, turned))
        }

        fn ones_in(self, byte: u8) -> usize {
            byte.count_ones() as usize
        }

        fn is_zero(self, vector: __m256i) -> bool {
            _mm256_testz_si256(vector, vector) == 1
        }

        fn funnel_16(self, low: __m256i, high: __m256i, shifts: __m256i) -> __m256i {
            _mm256_or_si256(_mm256_mulhi_epu16(low, shifts), _mm256_mullo_epi16(high, shifts))
        }

        fn field_shifts(self, starts: __m256i) -> __m256i {
            _mm256_and_si256(starts, _mm256_set1_epi16(7))
        }

        fn deal_fours(self, lanes: __m256i) -> __m256i {
            _mm256_permute4x64_epi64::<0xd8>(lanes)
        }

        fn deal_twos(self, lanes: __m256i) -> __m256i {
            _mm256_permutevar8x32_epi32(lanes, cast([0u32, 2, 4, 6, 1, 3, 5, 7]))
        }
    }
);
