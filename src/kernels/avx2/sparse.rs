//! Stage 1 for chunks with at most one or two terminators in a byte. It needs fewer stores than the general way.

use core::arch::x86_64::*;

use super::Avx2;
use super::nibbles::{Nibbles, bytes};
use crate::code::tables::{COMPRESS, const_array};
use crate::kernels::instructions::avx2;
use crate::kernels::memory::cast;
use crate::kernels::portable::stages::Stretch;
use crate::kernels::shuffle128::ends::Sparse;

/// After a chunk with more code words than this, some byte likely has two. Not trying is then cheaper than
/// mispredicting.
const ONE_A_BYTE_CODES: usize = 13;
/// The same for three.
const TWO_A_BYTE_CODES: usize = 30;

impl Sparse for Avx2 {
    #[inline(always)]
    unsafe fn push_sparse(self, found: __m256i, base: u16, recent: usize, stretch: &mut Stretch<'_>) -> bool {
        // SAFETY: `self` proves that the CPU has the features, and the caller vouches for the terminators.
        unsafe {
            let later = but_first(found);
            if recent <= ONE_A_BYTE_CODES && _mm256_testz_si256(later, later) == 1 {
                let slots = SparseEnds::new(found, places(found), base);
                for eight in 0..4 {
                    slots.push(eight, stretch);
                }
                return true;
            }
            if recent > TWO_A_BYTE_CODES || _mm256_testz_si256(later, but_first(later)) == 0 {
                return false;
            }
            let first = _mm256_xor_si256(found, later);
            let both = (places(first), places(later));
            let slots = [
                SparseEnds::new(
                    _mm256_unpacklo_epi8(first, later),
                    _mm256_unpacklo_epi8(both.0, both.1),
                    base,
                ),
                SparseEnds::new(
                    _mm256_unpackhi_epi8(first, later),
                    _mm256_unpackhi_epi8(both.0, both.1),
                    base,
                ),
            ];
            for quarter in 0..4 {
                slots[quarter % 2].push(quarter / 2 * 2, stretch);
                slots[quarter % 2].push(quarter / 2 * 2 + 1, stretch);
            }
            true
        }
    }
}

/// 32 slots, of which some hold an end.
struct SparseEnds {
    ends: [[__m128i; 2]; 2],
    occupied: u32,
}

impl SparseEnds {
    avx2!(
        #[inline]
        fn new(bits: __m256i, places: __m256i, base: u16) -> SparseEnds {
            let after = _mm256_set1_epi16(base as i16 + 1);
            let zero = _mm256_setzero_si256();
            SparseEnds {
                ends: cast([
                    _mm256_add_epi16(_mm256_unpacklo_epi8(places, zero), after),
                    _mm256_add_epi16(_mm256_unpackhi_epi8(places, zero), after),
                ]),
                occupied: !_mm256_movemask_epi8(_mm256_cmpeq_epi8(bits, zero)) as u32,
            }
        }

        /// Lists the ends in eight of the slots.
        ///
        /// # Safety
        ///
        /// They are the next ends of the stretch's last chunk.
        #[inline]
        unsafe fn push(&self, eight: usize, stretch: &mut Stretch<'_>) {
            let mask = self.occupied.to_le_bytes()[eight];
            let ends = _mm_shuffle_epi8(self.ends[eight % 2][eight / 2], cast(COMPRESS[usize::from(mask)]));
            // SAFETY: the shuffle moved the occupied slots to the front.
            unsafe { stretch.push_ends(ends, mask.count_ones() as usize) };
        }
    );
}

avx2!(
    /// Clears the first one of each byte.
    #[inline]
    fn but_first(bytes: __m256i) -> __m256i {
        _mm256_and_si256(bytes, _mm256_sub_epi8(bytes, _mm256_set1_epi8(1)))
    }

    /// The place in the chunk of each byte's one bit.
    #[inline]
    fn places(bits: __m256i) -> __m256i {
        let in_byte = Nibbles::new(bits).look_up(
            bytes!(|i| (i | 16).trailing_zeros() % 4),
            bytes!(|i| ((i | 16).trailing_zeros() + 4) % 8),
        );
        _mm256_add_epi8(in_byte, cast(const_array!([u8; 32], |i| 8 * i)))
    }
);
