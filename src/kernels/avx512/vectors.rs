//! Sixteen values at a time.

use super::intrinsics::*;
use super::output::scan_32;
use super::{Avx512, avx512, lanes};
use crate::kernels::memory::{cast, load, store};
use crate::kernels::vectors::{MAX_WANTED, Places, REACH, Vectors, WORD_ROOM, Words};

#[derive(Clone, Copy)]
pub(crate) struct Unpacker {
    /// For each field, the four bytes that hold it, and its place in them.
    bytes: __m512i,
    shifts: __m512i,
    mask: __m512i,
}

avx512!(
    #[instructions(add = _mm512_add_epi32)]
    impl Vectors for Avx512 {
        const LANES: usize = 16;
        type Vector = __m512i;
        type Unpacker = Unpacker;

        fn splat(self, value: u32) -> __m512i {
            _mm512_set1_epi32(value as i32)
        }

        fn shift_left(self, values: __m512i, places: u32) -> __m512i {
            _mm512_sllv_epi32(values, _mm512_set1_epi32(places as i32))
        }

        fn add_up(self, steps: __m512i, total: &mut __m512i) -> __m512i {
            let sums = scan_32(steps);
            let before = *total;
            *total = _mm512_add_epi32(before, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), sums));
            _mm512_add_epi32(sums, before)
        }

        fn widen(self, bytes: &[u8]) -> __m512i {
            _mm512_cvtepu8_epi32(load(bytes))
        }

        fn unpacker(self, phase: u32, width: u32) -> Unpacker {
            let starts = _mm512_add_epi32(
                _mm512_madd_epi16(lanes!([u32; 16], |i| i), _mm512_set1_epi32(width as i32)),
                _mm512_set1_epi32(phase as i32),
            );
            let first_bytes =
                _mm512_shuffle_epi8(_mm512_srli_epi32::<3>(starts), lanes!([u8; 64], |i| i & 12));
            Unpacker {
                bytes: _mm512_add_epi8(first_bytes, _mm512_set1_epi32(0x0302_0100)),
                shifts: _mm512_and_si512(starts, _mm512_set1_epi32(7)),
                mask: _mm512_set1_epi32(!(-1 << width)),
            }
        }

        fn unpack(self, unpacker: Unpacker, bytes: &[u8; REACH]) -> __m512i {
            let fields = _mm512_permutexvar_epi8(unpacker.bytes, load(bytes));
            _mm512_and_si512(_mm512_srlv_epi32(fields, unpacker.shifts), unpacker.mask)
        }

        fn contains(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> bool {
            let value = _mm512_set1_epi32(value as i32);
            let group = _mm512_cmpge_epu32_mask(cast([*pivots; 2]), value).trailing_zeros() as usize % 8;
            _mm512_cmpeq_epi32_mask(load(&values[16 * group..]), value) != 0
        }

        fn rank(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> usize {
            let value = _mm512_set1_epi32(value as i32);
            let start = _mm512_cmpge_epu32_mask(cast([*pivots; 2]), value).trailing_zeros() as usize % 8 * 16;
            start + _mm512_cmplt_epu32_mask(load(&values[start..]), value).count_ones() as usize
        }

        fn equal_mask(self, lanes: __m512i, value: u32) -> u32 {
            _mm512_cmpeq_epi32_mask(lanes, _mm512_set1_epi32(value as i32)).into()
        }

        fn list_ones_as_bytes(self, words: &Words, wanted: usize, places: &mut Places) -> Option<usize> {
            let mut listed = 0;
            for (index, word) in words.iter().enumerate() {
                let word = u64::from_le_bytes(*word);
                let all = _mm512_add_epi8(lanes!([u8; 64], |i| i), _mm512_set1_epi8((64 * index) as i8));
                store(_mm512_mask_compress_epi8(all, word, all), &mut places[listed..]);
                listed += word.count_ones() as usize;
                if listed >= wanted.min(MAX_WANTED) {
                    return Some(index);
                }
            }
            None
        }

        fn list_ones(self, word: &[u8; 8], first: u32, values: &mut [u32; WORD_ROOM]) -> usize {
            let word = u64::from_le_bytes(*word);
            let all = lanes!([u8; 64], |i| i);
            let places: [__m128i; 4] = cast(_mm512_mask_compress_epi8(all, word, all));
            let firsts = _mm512_set1_epi32(first as i32);
            // Two vectors are nearly always enough, and a choice between one and two would mispredict.
            for quarter in 0..if word.count_ones() <= 32 { 2 } else { 4 } {
                store(
                    _mm512_add_epi32(_mm512_cvtepu8_epi32(places[quarter]), firsts),
                    &mut values[16 * quarter..],
                );
            }
            word.count_ones() as usize
        }
    }
);
