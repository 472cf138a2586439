//! Small steps that the decoder and the vector operations share.

use core::arch::x86_64::*;

use crate::kernels::instructions::avx2;
use crate::kernels::memory::cast;

/// A byte shuffle's table or control, the same in both halves, from an expression in the index.
macro_rules! bytes {
    (|$index:ident| $value:expr) => {
        crate::kernels::memory::cast::<[[u8; 16]; 2], __m256i>(
            [crate::code::tables::const_array!([u8; 16], |$index| $value); 2],
        )
    };
}
pub(super) use bytes;

avx2!(
    /// Hides where a vector came from. The compiler would merge two cheap shuffles into ones that are slow on Zen.
    #[inline]
    pub(super) fn opaque(mut vector: __m256i) -> __m256i {
        // SAFETY: the assembly is only a comment.
        unsafe {
            core::arch::asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
        };
        vector
    }

    /// In assembly, for the same reason: the compiler would pick `vpermq`, which takes twice as long on Zen.
    #[inline]
    pub(super) fn swap_halves(vector: __m256i) -> __m256i {
        let swapped;
        // SAFETY: it only writes its output, and AVX2 is enabled.
        unsafe {
            core::arch::asm!("vperm2i128 {0}, {1}, {1}, 1", lateout(ymm_reg) swapped, in(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
        };
        swapped
    }

    /// Takes each half's sum in its 32-bit lanes. Gives what comes before each half, and moves `total` past both.
    #[inline]
    pub(super) fn carry(half_sums: __m256i, total: &mut __m256i) -> __m256i {
        let half_sums = opaque(half_sums);
        let with_other_half = _mm256_add_epi32(*total, swap_halves(half_sums));
        let before = _mm256_blend_epi32::<0xf0>(*total, with_other_half);
        *total = _mm256_add_epi32(with_other_half, half_sums);
        before
    }

    /// Running sums of 32-bit lanes from `total`, which moves past them.
    #[inline]
    pub(super) fn add_up_32(gaps: __m256i, total: &mut __m256i) -> __m256i {
        let twos = _mm256_add_epi32(gaps, _mm256_slli_si256::<4>(gaps));
        let fours = _mm256_add_epi32(twos, _mm256_slli_si256::<8>(twos));
        _mm256_add_epi32(fours, carry(_mm256_shuffle_epi32::<0xff>(fours), total))
    }

    /// The first eight 16-bit lanes in 32-bit ones, and the last eight.
    #[inline]
    pub(super) fn widen_in_order(lanes: __m256i) -> [__m256i; 2] {
        let [low, high] = cast(lanes);
        [_mm256_cvtepu16_epi32(low), _mm256_cvtepu16_epi32(high)]
    }

    /// Running sums of 16-bit lanes, within each half.
    #[inline]
    pub(super) fn add_up_eights(values: __m256i) -> __m256i {
        let twos = _mm256_add_epi16(values, _mm256_slli_epi64::<16>(values));
        let fours = _mm256_add_epi16(twos, _mm256_slli_epi64::<32>(twos));
        _mm256_add_epi16(fours, _mm256_shuffle_epi8(fours, bytes!(|i| if i < 8 { 128 } else { 6 + i % 2 })))
    }

    /// For bit offsets in 16-bit lanes: the indices, modulo 256, of the two bytes from each, and the factor
    /// that moves the offset to bit 7. There is no shift by lane at this width.
    #[inline]
    pub(super) fn narrow_fields(starts: __m256i) -> (__m256i, __m256i) {
        let bytes = _mm256_shuffle_epi8(_mm256_srli_epi16::<3>(starts), bytes!(|i| i & !1));
        let shifts =
            _mm256_or_si256(_mm256_and_si256(starts, _mm256_set1_epi16(7)), _mm256_set1_epi16(i16::MIN));
        (
            _mm256_add_epi8(bytes, _mm256_set1_epi16(0x0100)),
            _mm256_shuffle_epi8(bytes!(|i| 128 >> (i % 8)), shifts),
        )
    }
);
