//! The operations that let the 128-bit kernel's stage 1 take 32 bytes at a time.

use core::arch::x86_64::*;

use super::Avx2;
use crate::code::terminators::lane_carries;
use crate::kernels::instructions::avx2;
use crate::kernels::memory::cast;
use crate::kernels::shuffle128::ends::terminators_with;
use crate::kernels::shuffle128::operations::{Bytes, Cutting};

avx2!(
    #[instructions(shuffle = _mm256_shuffle_epi8, and = _mm256_and_si256, add_8 = _mm256_add_epi8)]
    impl Bytes for Avx2 {
        const PENDING_WORD: usize = 0;
        type Vector = __m256i;
        type Half = __m128i;

        fn repeat(self, half: [u8; 16]) -> __m256i {
            cast([half; 2])
        }

        fn nibbles(self, bytes: __m256i) -> [__m256i; 2] {
            let mask = _mm256_set1_epi8(15);
            [_mm256_and_si256(bytes, mask), _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), mask)]
        }

        fn weigh_8(self, lanes: __m256i, low: u16, high: u16) -> __m256i {
            _mm256_maddubs_epi16(lanes, cast([low | high << 8; 16]))
        }

        fn widen_16(self, lanes: __m256i) -> [__m256i; 2] {
            let zero = _mm256_setzero_si256();
            [_mm256_unpacklo_epi16(lanes, zero), _mm256_unpackhi_epi16(lanes, zero)]
        }

        fn add_halves(self, left: __m128i, right: __m128i) -> __m128i {
            _mm_add_epi16(left, right)
        }

        fn terminators(self, bits: __m256i, pending: &mut __m256i) -> __m256i {
            let lanes = Avx2(());
            terminators_with(lanes, bits, |opens| {
                let all_ones = signs(_mm256_cmpeq_epi64(bits, _mm256_set1_epi64x(-1)));
                if all_ones == 0 {
                    return lanes.top_bits_before(opens, pending);
                }
                let mut is_pending = _mm256_cvtsi256_si32(*pending) != 0;
                let carries = lane_carries(signs(opens), all_ones, 4, &mut is_pending);
                *pending = _mm256_set1_epi64x(is_pending.into());
                let spread = _mm256_srlv_epi64(_mm256_set1_epi64x(carries.into()), cast([0u64, 1, 2, 3]));
                _mm256_and_si256(spread, _mm256_set1_epi64x(1))
            })
        }
    }
);

avx2!(
    #[inline]
    fn signs(lanes: __m256i) -> u32 {
        _mm256_movemask_pd(_mm256_castsi256_pd(lanes)) as u32
    }
);
