//! The encoder, on 64 numbers at a time in the narrowest lanes that hold the largest of them.

mod codes;
mod digits;
mod packer;

use bytemuck::cast_slice;
use codes::Codes;
use digits::{digits_32, digits_48, split_48};
use packer::Packer;

use super::{
    avx512,
    intrinsics::{self, *},
};
use super::{lanes, scan_64};
use crate::code::lane::Lane;
use crate::code::weights::weight;
use crate::kernels::memory;
use crate::kernels::memory::cast;
use crate::kernels::portable::pack::{self as portable, Carry};

const GROUP: usize = 64;

avx512!(
    pub(in super::super) fn pack<L: Lane>(
        numbers: &[L],
        bias: u64,
        carry: &mut Carry,
        output: &mut [u8],
    ) -> Option<usize> {
        let (groups, rest) = numbers.as_chunks();
        if groups.is_empty() {
            return portable::pack(numbers, bias, carry, output);
        }
        let mut packer = Packer::new(*carry, output);
        let mut least = _mm512_set1_epi32(1);
        for group in groups {
            if L::IS_U64 && group.iter().fold(0, |bits, number| bits | number.widen()) >> 32 != 0 {
                queue_wide(cast_slice(group), bias, &mut packer)?;
                continue;
            }
            packer.make_room();
            let [a, b, c, d] = load(group);
            least = _mm512_min_epu32(least, _mm512_min_epu32(_mm512_min_epu32(a, b), _mm512_min_epu32(c, d)));
            if within::<7>(_mm512_max_epu32(_mm512_max_epu32(a, b), _mm512_max_epu32(c, d))) {
                let halves = [(a, b), (c, d)]
                    .map(|(low, high)| _mm512_permutex2var_epi8(low, lanes!([u8; 64], |i| 4 * i), high));
                let bytes = _mm512_add_epi8(
                    _mm512_mask_blend_epi64(0xf0, halves[0], halves[1]),
                    _mm512_set1_epi8(bias as i8),
                );
                packer.queue(Codes::of_8(bytes).join_8().join_16().join_32());
            } else {
                for pair in [[a, b], [c, d]] {
                    queue_32(pair, bias, &mut packer);
                }
            }
        }
        if bias == 0 && _mm512_testn_epi32_mask(least, least) != 0 {
            return None;
        }

        let len = packer.finish(carry);
        Some(len + portable::pack(rest, bias, carry, &mut output[len..])?)
    }

    /// Whether every lane has at most `DIGITS` digits, even with a bias.
    #[inline]
    fn within<const DIGITS: i32>(numbers: __m512i) -> bool {
        _mm512_cmpge_epu32_mask(numbers, _mm512_set1_epi32(const { weight(DIGITS) as i32 - 1 })) == 0
    }

    /// Queues 32 numbers, as up to four vectors of code words.
    #[inline]
    fn queue_32(pair: [__m512i; 2], bias: u64, packer: &mut Packer<'_>) {
        if within::<15>(_mm512_max_epu32(pair[0], pair[1])) {
            let narrow = _mm512_permutex2var_epi16(pair[0], lanes!([u16; 32], |i| 2 * i), pair[1]);
            return packer.queue(
                Codes::of_16(_mm512_add_epi16(narrow, _mm512_set1_epi16(bias as i16))).join_16().join_32(),
            );
        }
        for numbers in pair {
            queue_16(numbers, bias, packer);
        }
    }

    #[inline]
    fn queue_16(numbers: __m512i, bias: u64, packer: &mut Packer<'_>) {
        let lifted = _mm512_add_epi32(numbers, _mm512_set1_epi32(bias as i32));
        if within::<31>(numbers) {
            packer.queue(Codes::of_32(digits_32(lifted)).join_32());
        } else {
            for digits in digits_48(lifted, _mm512_cvtepu32_ps(numbers)) {
                packer.queue(Codes::of_64(digits));
            }
        }
    }

    /// Queues a group of 64-bit numbers, given as bytes. `None` if one is a 0 that `bias` does not lift.
    #[inline]
    fn queue_wide(group: &[u8], bias: u64, packer: &mut Packer<'_>) -> Option<()> {
        let digits = |low, high| {
            let estimates: __m512 = cast([_mm512_cvtepu64_ps(low), _mm512_cvtepu64_ps(high)]);
            digits_48(_mm512_permutex2var_epi32(low, lanes!([u32; 16], |i| 2 * i), high), estimates)
        };
        for sixteen in group.as_chunks::<128>().0 {
            let [low, high]: [__m512i; 2] = cast(*sixteen);
            if bias == 0 && _mm512_testn_epi64_mask(low, low) | _mm512_testn_epi64_mask(high, high) != 0 {
                return None;
            }
            packer.make_room();
            if _mm512_test_epi64_mask(_mm512_or_si512(low, high), _mm512_set1_epi64(-1 << 32)) == 0 {
                queue_16(_mm512_permutex2var_epi32(low, lanes!([u32; 16], |i| 2 * i), high), bias, packer);
                continue;
            }
            let low = split_48(low, bias);
            let high = split_48(high, bias);
            for (lower, upper) in digits(low.1, high.1).into_iter().zip(digits(low.0, high.0)) {
                for codes in Codes::of_96(lower, upper) {
                    packer.queue(codes);
                }
            }
        }
        Some(())
    }

    /// A group in 32-bit lanes.
    #[inline]
    fn load<L: Lane>(group: &[L; GROUP]) -> [__m512i; 4] {
        let quarter = |index: usize| -> __m512i {
            let numbers = &group[16 * index..][..16];
            match size_of::<L>() {
                1 => _mm512_cvtepu8_epi32(memory::load(numbers)),
                2 => _mm512_cvtepu16_epi32(memory::load(numbers)),
                4 => memory::load(numbers),
                _ => _mm512_permutex2var_epi32(
                    memory::load(numbers),
                    lanes!([u32; 16], |i| 2 * i),
                    memory::load(&numbers[8..]),
                ),
            }
        };
        [quarter(0), quarter(1), quarter(2), quarter(3)]
    }
);
