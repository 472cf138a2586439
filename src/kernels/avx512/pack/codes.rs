//! Code codes in lanes, and joining neighbours until they fill 64 bits.

use super::digits::{digits_16, look_up, split_8};
use super::{avx512, intrinsics::*, lanes};
use crate::code::weights::{digit_count, zeckendorf};

/// In each lane, one or more code words and their length.
///
/// Rotations stand in for shifts, which the compiler guards against large counts.
#[derive(Clone, Copy)]
pub(super) struct Codes {
    pub bits: __m512i,
    pub lengths: __m512i,
}

impl Codes {
    avx512!(
        /// From numbers below F(7).
        #[inline]
        pub(super) fn of_8(numbers: __m512i) -> Codes {
            Codes {
                bits: _mm512_permutexvar_epi8(
                    numbers,
                    lanes!([u8; 64], |i| zeckendorf(i as u128) | 1 << digit_count(i as u128)),
                ),
                lengths: _mm512_permutexvar_epi8(numbers, lanes!([u8; 64], |i| digit_count(i as u128) + 1)),
            }
        }

        /// From numbers below F(15).
        #[inline]
        pub(super) fn of_16(numbers: __m512i) -> Codes {
            let (upper, lower) = split_8(numbers);
            let count = _mm512_max_epu16(
                look_up!(upper, |i| if i == 0 { 0 } else { 8 + digit_count(i as u128) }),
                look_up!(lower, |i| digit_count(i as u128)),
            );
            let one = _mm512_set1_epi16(1);
            Codes {
                bits: _mm512_or_si512(
                    digits_16(numbers),
                    _mm512_shldv_epi16(one, _mm512_setzero_si512(), count),
                ),
                lengths: _mm512_add_epi16(count, one),
            }
        }

        /// From up to 31 digits.
        #[inline]
        pub(super) fn of_32(digits: __m512i) -> Codes {
            let count = _mm512_sub_epi32(_mm512_set1_epi32(32), _mm512_lzcnt_epi32(digits));
            let one = _mm512_set1_epi32(1);
            Codes {
                bits: _mm512_or_si512(digits, _mm512_rolv_epi32(one, count)),
                lengths: _mm512_add_epi32(count, one),
            }
        }

        /// From up to 63 digits.
        #[inline]
        pub(super) fn of_64(digits: __m512i) -> Codes {
            let count = _mm512_sub_epi64(_mm512_set1_epi64(64), _mm512_lzcnt_epi64(digits));
            let one = _mm512_set1_epi64(1);
            Codes {
                bits: _mm512_or_si512(digits, _mm512_rolv_epi64(one, count)),
                lengths: _mm512_add_epi64(count, one),
            }
        }

        /// From the first 48 digits of eight numbers and their other digits, two lanes for each.
        #[inline]
        pub(super) fn of_96(lower: __m512i, upper: __m512i) -> [Codes; 2] {
            let is_long = _mm512_test_epi64_mask(upper, upper);
            let short = Codes::of_64(lower);
            let long = Codes::of_64(upper);
            let first = Codes {
                bits: _mm512_mask_mov_epi64(short.bits, is_long, lower),
                lengths: _mm512_mask_set1_epi64(short.lengths, is_long, 48),
            };
            let second = Codes {
                bits: _mm512_maskz_mov_epi64(is_long, long.bits),
                lengths: _mm512_maskz_mov_epi64(is_long, long.lengths),
            };
            let zip = |order| Codes {
                bits: _mm512_permutex2var_epi64(first.bits, order, second.bits),
                lengths: _mm512_permutex2var_epi64(first.lengths, order, second.lengths),
            };
            [zip(lanes!([u64; 8], |i| i / 2 + i % 2 * 8)), zip(lanes!([u64; 8], |i| 4 + i / 2 + i % 2 * 8))]
        }

        /// Joins pairs of bytes.
        #[inline]
        pub(super) fn join_8(self) -> Codes {
            let second =
                _mm512_shldv_epi16(_mm512_srli_epi16::<8>(self.bits), _mm512_setzero_si512(), self.lengths);
            Codes {
                bits: _mm512_or_si512(_mm512_and_si512(self.bits, _mm512_set1_epi16(0xff)), second),
                lengths: _mm512_maddubs_epi16(self.lengths, _mm512_set1_epi8(1)),
            }
        }

        /// Joins pairs of 16-bit lanes.
        #[inline]
        pub(super) fn join_16(self) -> Codes {
            let first = |lanes| _mm512_and_si512(lanes, _mm512_set1_epi32(0xffff));
            let second = _mm512_rolv_epi32(_mm512_srli_epi32::<16>(self.bits), self.lengths);
            Codes {
                bits: _mm512_or_si512(first(self.bits), second),
                lengths: _mm512_madd_epi16(self.lengths, _mm512_set1_epi16(1)),
            }
        }

        /// Joins pairs of 32-bit lanes.
        #[inline]
        pub(super) fn join_32(self) -> Codes {
            let first = |lanes| _mm512_and_si512(lanes, _mm512_set1_epi64(0xffff_ffff));
            let second = _mm512_rolv_epi64(_mm512_srli_epi64::<32>(self.bits), self.lengths);
            Codes {
                bits: _mm512_or_si512(first(self.bits), second),
                lengths: _mm512_sad_epu8(self.lengths, _mm512_setzero_si512()),
            }
        }
    );
}
