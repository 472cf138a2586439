//! The operations that let the 128-bit kernel's encoder take 32 bytes at a time.

use core::arch::x86_64::*;

use super::Avx2;
use crate::kernels::instructions::avx2;
use crate::kernels::memory::cast;
use crate::kernels::shuffle128::operations::{Arithmetic, Table64};
use crate::kernels::shuffle128::pack::{Codes, Packing, STEP};

avx2!(
    #[instructions(sub_8 = _mm256_sub_epi8, or = _mm256_or_si256, xor = _mm256_xor_si256, add_32 = _mm256_add_epi32, sub_32 = _mm256_sub_epi32, multiply_32 = _mm256_mullo_epi32, scale_16 = _mm256_mulhrs_epi16, narrow_16 = _mm256_packus_epi16, shift_left_each = _mm256_sllv_epi32)]
    impl Arithmetic for Avx2 {
        fn and_not(self, left: __m256i, right: __m256i) -> __m256i {
            _mm256_andnot_si256(right, left)
        }

        fn shift_right_32(self, lanes: __m256i, places: u32) -> __m256i {
            _mm256_srl_epi32(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn shift_left_32(self, lanes: __m256i, places: u32) -> __m256i {
            _mm256_sll_epi32(lanes, _mm_cvtsi32_si128(places as i32))
        }

        fn weigh_16(self, lanes: __m256i, low: u16, high: u16) -> __m256i {
            _mm256_madd_epi16(lanes, cast([[low, high]; 8]))
        }

        fn narrow_32(self, left: __m256i, right: __m256i) -> __m256i {
            _mm256_permute4x64_epi64::<0xd8>(_mm256_packus_epi32(left, right))
        }

        fn zip_8(self, low: __m256i, high: __m256i) -> [__m256i; 2] {
            [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)]
        }

        fn negative_8(self, lanes: __m256i) -> __m256i {
            _mm256_cmpgt_epi8(_mm256_setzero_si256(), lanes)
        }

        fn negative_32(self, lanes: __m256i) -> __m256i {
            _mm256_srai_epi32::<31>(lanes)
        }

        fn look_up_64(self, table: &Table64, indices: __m256i) -> __m256i {
            table.by_shuffles(Avx2(()), indices)
        }

        fn top_32(self, digits: __m256i) -> __m256i {
            // A float's exponent. Without neighbouring ones, rounding cannot reach it.
            _mm256_sub_epi32(
                _mm256_srli_epi32::<23>(cast(_mm256_cvtepi32_ps(digits))),
                _mm256_set1_epi32(127),
            )
        }
    }
);

avx2!(
    #[instructions()]
    impl Packing for Avx2 {
        const BEATS_SHORT_TABLES: bool = true;
        const SPEEDS_UP_TABLES: bool = true;
        const JOINS_PAIRS: bool = true;

        fn at_least(self, numbers: &[u32; STEP], limit: u32) -> u32 {
            let limit = _mm256_set1_epi32(limit as i32);
            let reach = |eight| _mm256_cmpeq_epi32(_mm256_min_epu32(eight, limit), limit);
            let [a, b, c, d] = cast(*numbers);
            let bytes = _mm256_packs_epi16(
                _mm256_packs_epi32(reach(a), reach(b)),
                _mm256_packs_epi32(reach(c), reach(d)),
            );
            // Packing has put the first four of each vector in the low half.
            let in_order = _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
            _mm256_movemask_epi8(in_order) as u32
        }

        fn join_pairs(self, codes: Codes<__m256i>) -> Codes<__m256i> {
            let first = |lanes| _mm256_blend_epi32::<0xaa>(lanes, _mm256_setzero_si256());
            let second = _mm256_sllv_epi64(_mm256_srli_epi64::<32>(codes.bits), first(codes.lengths));
            Codes {
                bits: _mm256_or_si256(first(codes.bits), second),
                lengths: _mm256_sad_epu8(codes.lengths, _mm256_setzero_si256()),
            }
        }
    }
);
