//! The encoder, on 128 numbers at a time in the narrowest lanes that hold the largest of them.
//!
//! A number is split into upper and lower digits by multiplying with a power of 1/φ, until the pieces index a table
//! in a register. Code words are then joined with their neighbours until they fill 64-bit lanes.

use core::arch::x86_64::*;

use bytemuck::cast_slice;

use super::nibbles::bytes;
use crate::code::lane::Lane;
use crate::code::weights::{weigh, weight, zeckendorf};
use crate::code::word::inverse_phi_power;
use crate::kernels::instructions::avx2;
use crate::kernels::memory::cast;
use crate::kernels::portable::pack::{self as portable, Carry};

const GROUP: usize = 128;
/// Fewer numbers than this at the end are not worth filling up to a group.
const LEAST_REST: usize = 48;

/// Looks each byte up in a constant table of 16 entries from each of the `firsts`. A shuffle gives 0 for a negative
/// index, so each 16 hold what changes from those before.
macro_rules! look_up {
    ($indices:expr, [$($first:literal),*], |$index:ident| $value:expr) => {{
        const fn entry($index: usize) -> u8 {
            ($value) as u8
        }
        let indices = $indices;
        let mut found = _mm256_setzero_si256();
        $(
            let changes = bytes!(|i| entry($first + i) ^ if $first == 0 { 0 } else { entry(usize::saturating_add($first, i).saturating_sub(16)) });
            found = _mm256_xor_si256(found, _mm256_shuffle_epi8(changes, _mm256_sub_epi8(indices, _mm256_set1_epi8($first))));
        )*
        found
    }};
}

/// In each lane, one or more code words and their length.
#[derive(Clone, Copy)]
struct Codes {
    bits: __m256i,
    lengths: __m256i,
}

avx2!(
    pub(super) fn pack<L: Lane>(
        numbers: &[L],
        bias: u64,
        carry: &mut Carry,
        output: &mut [u8],
    ) -> Option<usize> {
        let mut len = 0;
        for group in numbers.chunks(GROUP) {
            let (vectors, rest) =
                group.split_at(if group.len() < LEAST_REST { 0 } else { group.len() / 16 * 16 });
            let packed = if vectors.is_empty() {
                None
            } else {
                pack_by_vectors(vectors, bias, carry, &mut output[len..])
            };
            len += packed.unwrap_or(0);
            let rest = if packed.is_some() { rest } else { group };
            if !rest.is_empty() {
                len += pack_by_tables(rest, bias, carry, &mut output[len..])?;
            }
        }
        Some(len)
    }

    #[inline(never)]
    fn pack_by_tables<L: Lane>(
        numbers: &[L],
        bias: u64,
        carry: &mut Carry,
        output: &mut [u8],
    ) -> Option<usize> {
        portable::pack(numbers, bias, carry, output)
    }

    /// Packs a multiple of 16 numbers, up to a group, unless one is 0 or has more than 31 digits.
    ///
    /// Each step is a loop of its own. As one loop, the steps would wait for each other and fill the scheduler.
    #[inline]
    fn pack_by_vectors<L: Lane>(
        numbers: &[L],
        bias: u64,
        carry: &mut Carry,
        output: &mut [u8],
    ) -> Option<usize> {
        if L::IS_U64 && numbers.iter().fold(0, |bits, number| bits | number.widen()) >> 32 != 0 {
            return None;
        }
        let eights = numbers.as_chunks::<8>().0;
        let plus = |eight: &[L; 8], added: i32| {
            _mm256_add_epi32(cast(eight.map(|number| number.widen() as u32)), _mm256_set1_epi32(added))
        };
        // Less one, a 0 wraps to the top.
        let most = eights
            .iter()
            .fold(_mm256_setzero_si256(), |most, eight| _mm256_max_epu32(most, plus(eight, bias as i32 - 1)));
        let is_below = |limit: i128| {
            _mm256_movemask_epi8(_mm256_cmpeq_epi32(
                _mm256_min_epu32(most, _mm256_set1_epi32(limit as i32 - 2)),
                most,
            )) == -1
        };
        let is_narrow = is_below(const { weight(15) });
        if !is_narrow && !is_below(const { weight(31) }) {
            return None;
        }
        let mut vectors = [_mm256_setzero_si256(); GROUP / 8];
        let count = (if is_narrow { eights.len() / 2 } else { eights.len() }).min(vectors.len());
        if is_narrow {
            for (vector, [low, high]) in vectors.iter_mut().zip(eights.as_chunks().0) {
                *vector = _mm256_permute4x64_epi64::<0xd8>(_mm256_packus_epi32(
                    plus(low, bias as i32),
                    plus(high, bias as i32),
                ));
            }
        } else {
            for (vector, eight) in vectors.iter_mut().zip(eights) {
                *vector = split_32(plus(eight, bias as i32));
            }
        }
        for pair in &mut vectors.as_chunks_mut().0[..count.div_ceil(2)] {
            *pair = digits_16(*pair);
        }
        let mut lengths = [_mm256_setzero_si256(); GROUP / 8];
        for (vector, lengths) in vectors[..count].iter_mut().zip(&mut lengths) {
            Codes { bits: *vector, lengths: *lengths } =
                join_32(if is_narrow { join_16(*vector) } else { terminated(*vector) });
        }
        Some(put(cast_slice(&vectors[..count]), cast_slice(&lengths), carry, output))
    }

    /// The digits of 32 numbers below F(16), in 16-bit lanes. They are split at place 8 into two vectors of bytes.
    #[inline]
    fn digits_16([first, second]: [__m256i; 2]) -> [__m256i; 2] {
        let scaled = |numbers| {
            _mm256_mulhrs_epi16(numbers, _mm256_set1_epi16(const { inverse_phi_power(8, 15) as i16 }))
        };
        let low_bytes = |numbers| _mm256_and_si256(numbers, _mm256_set1_epi16(0xff));
        // The upper digits are worth the guess, or one less. What is left is small, so its low byte tells which.
        let guess = _mm256_packus_epi16(scaled(first), scaled(second));
        let shifted = look_up!(guess, [0, 16, 32, 48], |i| weigh(zeckendorf(i as u128), 8));
        let left = _mm256_sub_epi8(_mm256_packus_epi16(low_bytes(first), low_bytes(second)), shifted);
        let is_too_high = _mm256_cmpgt_epi8(_mm256_setzero_si256(), left);
        let upper = look_up!(_mm256_add_epi8(guess, is_too_high), [0, 16, 32, 48], |i| zeckendorf(i as u128));
        // The lower digits reach up to F(8), or to F(7) if place 8 is taken.
        let reach = _mm256_blendv_epi8(
            _mm256_set1_epi8(const { weight(8) as i8 }),
            _mm256_set1_epi8(const { weight(7) as i8 }),
            _mm256_slli_epi16::<7>(upper),
        );
        let lower =
            look_up!(_mm256_add_epi8(left, _mm256_and_si256(reach, is_too_high)), [0, 16, 32, 48], |i| {
                zeckendorf(i as u128)
            });
        [_mm256_unpacklo_epi8(lower, upper), _mm256_unpackhi_epi8(lower, upper)]
    }

    /// Splits 32-bit lanes below F(31) at place 16, into the values of the lower and the upper digits.
    #[inline]
    fn split_32(numbers: __m256i) -> __m256i {
        const INVERSE_PHI: i32 = inverse_phi_power(1, 21) as i32;
        let scale = _mm256_set1_ps(const { inverse_phi_power(16, 40) as f32 / (1u64 << 40) as f32 });
        let guess = _mm256_cvttps_epi32(_mm256_add_ps(
            _mm256_mul_ps(_mm256_cvtepi32_ps(numbers), scale),
            _mm256_set1_ps(0.5),
        ));
        // One place lower, digits worth n are worth (n + 1) / φ rounded down. 21 bits get that right up to F(16).
        let product = _mm256_mullo_epi32(guess, _mm256_set1_epi32(INVERSE_PHI));
        let lowered = _mm256_srli_epi32::<21>(_mm256_add_epi32(product, _mm256_set1_epi32(INVERSE_PHI)));
        let shifted = |upper, lowered| {
            let weights = _mm256_set1_epi32(const { (weight(15) | weight(14) << 16) as i32 });
            _mm256_madd_epi16(_mm256_or_si256(upper, _mm256_slli_epi32::<16>(lowered)), weights)
        };
        let left = _mm256_sub_epi32(numbers, shifted(guess, lowered));
        let below = _mm256_sub_epi32(guess, _mm256_set1_epi32(1));
        let left_below = _mm256_sub_epi32(numbers, shifted(below, _mm256_srli_epi32::<21>(product)));
        let joined = |lower, upper| cast(_mm256_or_si256(lower, _mm256_slli_epi32::<16>(upper)));
        cast(_mm256_blendv_ps(joined(left, guess), joined(left_below, below), cast(left)))
    }

    /// The code words of 1 to 31 digits in 32-bit lanes.
    #[inline]
    fn terminated(digits: __m256i) -> Codes {
        // A float's exponent is the top digit's place. No ones are neighbours, so rounding cannot reach it.
        let exponents = _mm256_srli_epi32::<23>(cast(_mm256_cvtepi32_ps(digits)));
        let top = _mm256_sub_epi32(exponents, _mm256_set1_epi32(127));
        Codes {
            bits: _mm256_or_si256(digits, _mm256_sllv_epi32(_mm256_set1_epi32(2), top)),
            lengths: _mm256_add_epi32(top, _mm256_set1_epi32(2)),
        }
    }

    /// The code words of pairs of 16-bit lanes of up to 15 digits.
    #[inline]
    fn join_16(digits: __m256i) -> Codes {
        let first = terminated(_mm256_and_si256(digits, _mm256_set1_epi32(0xffff)));
        let second = terminated(_mm256_srli_epi32::<16>(digits));
        Codes {
            bits: _mm256_or_si256(first.bits, _mm256_sllv_epi32(second.bits, first.lengths)),
            lengths: _mm256_add_epi32(first.lengths, second.lengths),
        }
    }

    /// Joins pairs of 32-bit lanes.
    #[inline]
    fn join_32(codes: Codes) -> Codes {
        let first = |lanes| _mm256_blend_epi32::<0xaa>(lanes, _mm256_setzero_si256());
        let second = _mm256_sllv_epi64(_mm256_srli_epi64::<32>(codes.bits), first(codes.lengths));
        Codes {
            bits: _mm256_or_si256(first(codes.bits), second),
            // `put` relies on this limit, whatever the numbers are by now: a foreign thread may have changed them.
            lengths: _mm256_min_epu16(
                _mm256_sad_epu8(codes.lengths, _mm256_setzero_si256()),
                _mm256_set1_epi64x(64),
            ),
        }
    }

    /// Appends 64-bit lanes of code words, and returns the bytes of the whole words.
    #[inline]
    fn put(bits: &[u64], lengths: &[u64], carry: &mut Carry, output: &mut [u8]) -> usize {
        let words = &mut output.as_chunks_mut::<8>().0[..bits.len() + 1];
        let Carry { bits: mut held, len: mut place } = *carry;
        assert!(place < 64);
        for (bits, length) in bits.iter().zip(lengths) {
            let placed = bits << (place % 64);
            let word = held | placed;
            // SAFETY: no lane is longer than a word, so `place` has passed fewer words than lanes.
            unsafe { *words.get_unchecked_mut(place as usize / 64) = word.to_le_bytes() };
            let spilt = bits.rotate_left(place as u32) ^ placed;
            let next = place + length;
            held = core::hint::select_unpredictable(next ^ place >= 64, spilt, word);
            place = next;
        }
        *carry = Carry { bits: held, len: place % 64 };
        (place / 64) as usize * 8
    }
);
