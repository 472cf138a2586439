//! Eight values at a time.

use core::arch::x86_64::*;

use super::Avx2;
use super::nibbles::bytes;
use super::steps::{add_up_32, add_up_eights, carry, narrow_fields, opaque};
use crate::kernels::instructions::avx2;
use crate::kernels::memory::{cast, load, store};
use crate::kernels::vectors::{Fields, REACH, Vectors, WORD_ROOM, list_by_table};

/// Fields up to this wide fit 16 bits at any shift.
const MAX_NARROW_BITS: u32 = 9;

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
            _mm256_sllv_epi32(values, opaque(_mm256_set1_epi32(places as i32)))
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
            let starts = _mm256_add_epi16(
                _mm256_mullo_epi16(
                    bytes!(|i| if i % 2 == 1 { 0 } else { i / 2 }),
                    _mm256_set1_epi16(lows.width as i16),
                ),
                _mm256_set1_epi16(lows.phase as i16),
            );
            let (pairs, factors) = narrow_fields(starts);
            let mask = _mm256_set1_epi16(!(-1 << lows.width));
            let weights = _mm256_set1_epi32(1 | 1 << 16 << lows.width);
            let mut total = _mm256_set1_epi32(first.wrapping_sub(1) as i32);
            lows.for_each(16, |index, bytes| {
                let moved = _mm256_mullo_epi16(
                    _mm256_shuffle_epi8(halves(bytes, lows.width as usize), pairs),
                    factors,
                );
                let lows = _mm256_and_si256(_mm256_srli_epi16::<7>(moved), mask);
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

        fn list_ones_as_bytes(self, word: &[u8; 8], first: u8, places: &mut [u8; WORD_ROOM]) -> usize {
            // Hidden, or each of its multiples would take a register.
            let eights = _mm256_castsi256_si128(opaque(_mm256_set1_epi8(8)));
            list_by_table(Avx2(()), word, places, [_mm_set1_epi8(first as i8), eights], |left, right| {
                _mm_add_epi8(left, right)
            })
        }

        fn ones_of(self, byte: u8) -> usize {
            u32::from(byte).count_ones() as usize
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
