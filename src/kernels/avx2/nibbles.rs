//! Lookups by byte shuffle.

use core::arch::x86_64::*;

use crate::kernels::instructions::avx2;

/// A byte shuffle's table or control, the same in both halves, from an expression in the index.
macro_rules! bytes {
    (|$index:ident| $value:expr) => {
        crate::kernels::memory::cast::<[[u8; 16]; 2], __m256i>(
            [crate::code::tables::const_array!([u8; 16], |$index| $value); 2],
        )
    };
}
pub(super) use bytes;

/// The nibbles of 32 bytes, ready to index tables.
#[derive(Clone, Copy)]
pub(super) struct Nibbles(__m256i, __m256i);

impl Nibbles {
    avx2!(
        #[inline]
        pub(super) fn new(bytes: __m256i) -> Nibbles {
            let mask = _mm256_set1_epi8(15);
            Nibbles(_mm256_and_si256(bytes, mask), _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), mask))
        }

        /// For each byte, the sum of its low nibble's entry and its high nibble's.
        #[inline]
        pub(super) fn look_up(self, low: __m256i, high: __m256i) -> __m256i {
            _mm256_add_epi8(_mm256_shuffle_epi8(low, self.0), _mm256_shuffle_epi8(high, self.1))
        }
    );
}
