//! Eight values at a time.

use core::arch::x86_64::*;

use super::Avx2;
use super::steps::{add_up_32, add_up_eights, bytes, carry, narrow_fields, opaque};
use crate::code::tables::const_array;
use crate::kernels::instructions::avx2;
use crate::kernels::memory::{cast, load, store};
use crate::kernels::vectors::{Fields, REACH, Vectors};

/// Fields up to this wide fit 16 bits at any shift.
const MAX_NARROW_BITS: u32 = 9;
/// Sixteen fields up to this wide fit 16 bytes at any shift.
const MAX_ONE_WINDOW_BITS: u32 = 7;

#[derive(Clone, Copy)]
pub(crate) struct Unpacker {
    /// For each field, the four bytes that hold it, and its place in them.
    bytes: __m256i,
    shifts: __m256i,
    mask: __m256i,
    /// The byte that the fifth field starts in. Each half of the vector has a load of its own.
    second_half: usize,
}

avx2!(
    /// The first 16 bytes, and those from `second`.
    #[inline]
    fn halves(bytes: &[u8; REACH], second: usize) -> __m256i {
        _mm256_set_m128i(load(&bytes[second % 16..]), load(bytes))
    }

    /// For the fields that the 16-bit lanes of `order` name: the indices of the two bytes that hold each, and the factor that
    /// moves it to the top of its lane.
    #[inline]
    fn top_aligned(fields: Fields<'_>, order: __m256i) -> (__m256i, __m256i) {
        let offsets = _mm256_mullo_epi16(order, _mm256_set1_epi16(fields.width as i16));
        let (pairs, to_bit_7) =
            narrow_fields(_mm256_add_epi16(offsets, _mm256_set1_epi16(fields.phase as i16)));
        (pairs, _mm256_sll_epi16(to_bit_7, _mm_cvtsi32_si128((MAX_NARROW_BITS - fields.width) as i32)))
    }
);

avx2!(
    #[instructions(add = _mm256_add_epi32)]
    impl Vectors for Avx2 {
        const LANES: usize = 8;
        type Vector = __m256i;
        type Unpacker = Unpacker;

        fn splat(self, value: u32) -> __m256i {
            _mm256_set1_epi32(value as i32)
        }

        fn shift_left(self, values: __m256i, places: u32) -> __m256i {
            // A shift by lane is the cheaper one on Intel. The mask spares it the compiler's check of the range.
            let places = opaque(_mm256_set1_epi32(places as i32));
            _mm256_sllv_epi32(values, _mm256_and_si256(places, _mm256_set1_epi32(31)))
        }

        fn add_up(self, steps: __m256i, total: &mut __m256i) -> __m256i {
            add_up_32(steps, total)
        }

        fn widen(self, bytes: &[u8]) -> __m256i {
            _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load(bytes)))
        }

        fn unpacker(self, phase: u32, width: u32) -> Unpacker {
            let second = (phase + 4 * width) as i32;
            let starts = _mm256_add_epi32(
                _mm256_madd_epi16(_mm256_setr_epi32(0, 1, 2, 3, 0, 1, 2, 3), _mm256_set1_epi32(width as i32)),
                _mm256_set_m128i(_mm_set1_epi32(second % 8), _mm_set1_epi32(phase as i32)),
            );
            let first_bytes = _mm256_shuffle_epi8(_mm256_srli_epi32::<3>(starts), bytes!(|i| i & !3));
            Unpacker {
                bytes: _mm256_add_epi8(first_bytes, _mm256_set1_epi32(0x0302_0100)),
                shifts: _mm256_and_si256(starts, _mm256_set1_epi32(7)),
                mask: _mm256_set1_epi32(!(-1 << width)),
                second_half: second as usize / 8,
            }
        }

        fn unpack(self, unpacker: Unpacker, bytes: &[u8; REACH]) -> __m256i {
            let window = halves(bytes, unpacker.second_half);
            _mm256_and_si256(
                _mm256_srlv_epi32(_mm256_shuffle_epi8(window, unpacker.bytes), unpacker.shifts),
                unpacker.mask,
            )
        }

        fn join_narrow(
            self,
            lows: Fields<'_>,
            high_sums: &[u8; 128],
            first: u32,
            values: &mut [u32; 128],
        ) -> bool {
            if lows.width > MAX_NARROW_BITS {
                return false;
            }
            let (pairs, factors) = top_aligned(lows, cast(const_array!([u16; 16], |lane| lane % 8)));
            let spare_bits = _mm_cvtsi32_si128(16 - lows.width as i32);
            let weights = _mm256_set1_epi32(1 | 1 << 16 << lows.width);
            let mut total = _mm256_set1_epi32(first.wrapping_sub(1) as i32);
            lows.for_each(16, |index, bytes| {
                let moved = _mm256_mullo_epi16(
                    _mm256_shuffle_epi8(halves(bytes, lows.width as usize), pairs),
                    factors,
                );
                let lows = _mm256_srl_epi16(moved, spare_bits);
                let eights = add_up_eights(_mm256_add_epi16(lows, _mm256_set1_epi16(1)));
                let before =
                    carry(_mm256_shuffle_epi8(eights, bytes!(|i| [14, 15, 128, 128][i % 4])), &mut total);
                // One multiplication widens a sum of low bits and adds the shifted sum of high parts.
                let highs = _mm256_cvtepu8_epi16(load(&high_sums[index..]));
                let finish = |both| {
                    cast::<_, [__m128i; 2]>(_mm256_add_epi32(_mm256_madd_epi16(both, weights), before))
                };
                let [first, third] = finish(_mm256_unpacklo_epi16(eights, highs));
                let [second, fourth] = finish(_mm256_unpackhi_epi16(eights, highs));
                store([first, second, third, fourth], &mut values[index..]);
            });
            true
        }

        fn join_narrow_unsorted(
            self,
            lows: Fields<'_>,
            highs: &[u8; 128],
            least: u32,
            values: &mut [u32; 128],
        ) -> bool {
            if lows.width > MAX_ONE_WINDOW_BITS {
                return false;
            }
            // Each 32-bit lane has value i in its low half and value i + 8 in its high half.
            let order: __m256i = cast(const_array!([u16; 16], |lane| lane / 2 + lane % 2 * 8));
            let (pairs, factors) = top_aligned(lows, order);
            let to_high_bytes =
                opaque(_mm256_or_si256(_mm256_slli_epi16::<8>(order), _mm256_set1_epi16(0x80)));
            let spare_bits = _mm_cvtsi32_si128(8 - lows.width as i32);
            let least = _mm256_set1_epi32(least as i32);
            lows.for_each(16, |index, bytes| {
                let fields = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load(bytes)), pairs);
                let low_bytes = _mm256_srli_epi16::<8>(_mm256_mullo_epi16(fields, factors));
                let high_bytes =
                    _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load(&highs[index..])), to_high_bytes);
                let numbers = _mm256_srl_epi16(_mm256_or_si256(low_bytes, high_bytes), spare_bits);
                let first = _mm256_and_si256(numbers, _mm256_set1_epi32(0xffff));
                let last = _mm256_srli_epi32::<16>(numbers);
                store([_mm256_add_epi32(first, least), _mm256_add_epi32(last, least)], &mut values[index..]);
            });
            true
        }

        fn ones_before_bytes(self, word: &[u8; 8]) -> [usize; 9] {
            let word = u64::from_le_bytes(*word);
            core::array::from_fn(|bytes| word.unbounded_shl(64 - 8 * bytes as u32).count_ones() as usize)
        }

        fn rank(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> usize {
            let value = _mm256_set1_epi32(value as i32);
            let reached = |others| _mm256_cmpeq_epi32(_mm256_min_epu32(others, value), value);
            let start = _mm256_movemask_ps(cast(reached(load(pivots)))).trailing_zeros() as usize % 8 * 16;
            // Packing mixes the lanes up, which a count does not mind.
            let both =
                _mm256_packs_epi32(reached(load(&values[start..])), reached(load(&values[start + 8..])));
            start + _mm256_movemask_epi8(both).count_zeros() as usize / 2
        }

        fn equal_mask(self, lanes: __m256i, value: u32) -> u32 {
            _mm256_movemask_ps(cast(_mm256_cmpeq_epi32(lanes, _mm256_set1_epi32(value as i32)))) as u32
        }

        fn contains(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> bool {
            let value = _mm256_set1_epi32(value as i32);
            let reached = _mm256_cmpeq_epi32(_mm256_min_epu32(load(pivots), value), value);
            let group = &values[_mm256_movemask_ps(cast(reached)).trailing_zeros() as usize % 8 * 16..];
            let equal = _mm256_or_si256(
                _mm256_cmpeq_epi32(load(group), value),
                _mm256_cmpeq_epi32(load(&group[8..]), value),
            );
            _mm256_movemask_epi8(equal) != 0
        }
    }
);
