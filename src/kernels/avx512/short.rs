//! A whole stream of up to 16 code words in 64 bytes, without a loop or a trip through memory.

use super::convert::{digits_32, up_to_32_digits, up_to_46_digits};
use super::ends::{Pending, Reorder, terminators};
use super::{avx512, intrinsics::*, lanes};
use crate::code::lane::Lane;
use crate::kernels::job::Job;
use crate::kernels::memory::cast;

/// One vector.
pub(super) const MAX_BYTES: usize = 64;

#[inline]
fn first_lanes(count: usize) -> u16 {
    !(u32::MAX << count) as u16
}

avx512!(
    /// The place after each of the first 16 terminators in 32-bit lanes, and their number if that is
    /// all of them.
    #[inline]
    fn first_ends(found: __m512i) -> (__m512i, u32) {
        // The first 16 bytes that end a code word get a slot for each pair of bits.
        let occupied = _mm512_test_epi8_mask(found, found);
        let bytes = _mm512_mask_compress_epi8(lanes!([u8; 64], |i| i), occupied, lanes!([u8; 64], |i| i));
        let pairs = _mm512_permutexvar_epi8(
            lanes!([u8; 64], |i| i / 4),
            _mm512_mask_compress_epi8(_mm512_setzero_si512(), occupied, found),
        );
        let filled = _mm512_test_epi8_mask(pairs, lanes!([u8; 64], |i| 3 << (i % 4 * 2)));
        let odd = _mm512_test_epi8_mask(pairs, lanes!([u8; 64], |i| 2 << (i % 4 * 2)));
        let slots = _mm512_mask_blend_epi8(odd, lanes!([u8; 64], |i| 2 * i), lanes!([u8; 64], |i| 2 * i + 1));
        let slots =
            _mm512_cvtepu8_epi32(_mm512_castsi512_si128(_mm512_mask_compress_epi8(slots, filled, slots)));
        let byte = _mm512_permutexvar_epi32(
            _mm512_srli_epi32::<3>(slots),
            _mm512_cvtepu8_epi32(_mm512_castsi512_si128(bytes)),
        );
        let places =
            _mm512_or_si512(_mm512_slli_epi32::<3>(byte), _mm512_and_si512(slots, _mm512_set1_epi32(7)));
        (_mm512_add_epi32(places, _mm512_set1_epi32(1)), filled.count_ones().max(occupied.count_ones()))
    }
);

avx512!(
    pub(super) fn decode_short<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<usize> {
        let bits = Reorder::new(job.layout).load(job.input);
        let [first, ..]: [u64; 8] = cast(bits);
        if L::IS_U64 && first & first >> 1 == 0 {
            return None;
        }
        let found = terminators(bits, &mut Pending::new(false));
        // As 512-bit numbers, the terminators exceed the other ones only if a terminator is last.
        let others = _mm512_xor_si512(bits, found);
        let is_cut = _mm512_cmpgt_epu64_mask(others, found) > _mm512_cmpgt_epu64_mask(found, others);
        let (ends, count) = first_ends(found);
        if is_cut || count > 16 {
            return None;
        }
        let live = first_lanes(count as usize);
        let starts = _mm512_alignr_epi32::<15>(ends, _mm512_setzero_si512());
        let lengths = _mm512_sub_epi32(ends, starts);
        let within = |digits| _mm512_mask_cmpgt_epu32_mask(live, lengths, _mm512_set1_epi32(digits + 1)) == 0;
        let next = _mm512_alignr_epi32::<1>(bits, bits);
        let biases = _mm512_set1_epi32(job.bias as i32);
        let mut wrapped: u16 = 0;
        let values = if within(32) {
            _mm512_sub_epi32(up_to_32_digits(digits_32(starts, bits, next)), biases)
        } else if !L::IS_U64 && within(46) {
            let fetch = |window| _mm512_permutexvar_epi32(_mm512_srli_epi32::<5>(starts), window);
            up_to_46_digits(
                starts,
                lengths,
                [fetch(bits), fetch(next), fetch(_mm512_alignr_epi32::<2>(bits, bits))],
                biases,
                &mut wrapped,
            )
        } else {
            return None;
        };
        if wrapped & live == 0 { store(values, count as usize, output) } else { None }
    }

    /// Writes the first `count` of 16 values, if they fit `L` and `output`.
    #[inline]
    fn store<L: Lane>(values: __m512i, count: usize, output: &mut [L]) -> Option<usize> {
        let live = first_lanes(count);
        if count > output.len()
            || size_of::<L>() < 4
                && _mm512_mask_cmpgt_epu32_mask(live, values, _mm512_set1_epi32(L::MAX as i32)) != 0
        {
            return None;
        }
        let slots = output.as_mut_ptr();
        // SAFETY: `live` covers `count` slots, which `output` has, and masked lanes are not accessed.
        unsafe {
            match size_of::<L>() {
                1 => _mm512_mask_cvtepi32_storeu_epi8(slots.cast(), live, values),
                2 => _mm512_mask_cvtepi32_storeu_epi16(slots.cast(), live, values),
                4 => _mm512_mask_storeu_epi32(slots.cast(), live, values),
                _ => {
                    let [low, high]: [__m256i; 2] = cast(values);
                    _mm512_mask_storeu_epi64(slots.cast(), live as u8, _mm512_cvtepu32_epi64(low));
                    _mm512_mask_storeu_epi64(
                        slots.wrapping_add(8).cast(),
                        (live >> 8) as u8,
                        _mm512_cvtepu32_epi64(high),
                    );
                }
            }
        }
        Some(count)
    }
);
