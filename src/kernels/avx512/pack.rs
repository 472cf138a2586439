//! The encoder for numbers of up to 32 bits, 64 at a time.
//!
//! A number is split into upper and lower digits by multiplying with a power of 1/φ, until the
//! pieces index a table in a register. Neighbouring code words are then joined to fill 64-bit
//! lanes, and those are packed without leaving the vector.

use core::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::lanes;
use crate::fibonacci::{digit_count, weigh, weight, zeckendorf};
use crate::integer::Lane;
use crate::kernels::word::inverse_phi_power;
use crate::kernels::{Carry, pack as portable};

const GROUP: usize = 64;
/// Vectors of code words that wait to be packed. Two short loops overlap better than one long one.
const QUEUE: usize = 16;

/// Looks each 16-bit lane up in a constant table of 64 entries.
macro_rules! look_up {
    ($indices:expr, |$index:ident| $value:expr) => {{
        let [low, high]: [__m512i; 2] = cast(crate::kernels::const_array!([u16; 64], |$index| $value));
        _mm512_permutex2var_epi16(low, $indices, high)
    }};
}

#[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512dq,avx512cd,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
pub(in crate::kernels) fn pack<L: Lane>(
    numbers: &[L],
    bias: u64,
    carry: &mut Carry,
    output: &mut [u8],
) -> Option<usize> {
    let (groups, rest): (&[[L; GROUP]], &[L]) = numbers.as_chunks();
    if groups.is_empty()
        || L::IS_U64 && numbers.iter().fold(0, |bits: u64, number: &L| bits | number.widen()) >> 32 != 0
    {
        return portable::pack(numbers, bias, carry, output);
    }
    let mut packer: Packer<'_> = Packer::new(*carry, output);
    let mut least: __m512i = _mm512_set1_epi32(1);
    for group in groups {
        if packer.queued > QUEUE - 8 {
            packer.drain();
        }
        let [a, b, c, d]: [__m512i; 4] = load(group);
        least = _mm512_min_epu32(least, _mm512_min_epu32(_mm512_min_epu32(a, b), _mm512_min_epu32(c, d)));
        if within::<7>(_mm512_max_epu32(_mm512_max_epu32(a, b), _mm512_max_epu32(c, d))) {
            let halves: [__m512i; 2] = [(a, b), (c, d)].map(|(low, high): (__m512i, __m512i)| {
                _mm512_permutex2var_epi8(low, lanes!([u8; 64], |i| 4 * i), high)
            });
            let bytes: __m512i = _mm512_add_epi8(
                _mm512_mask_blend_epi64(0xf0, halves[0], halves[1]),
                _mm512_set1_epi8(bias as i8),
            );
            packer.queue(Words::of_8(bytes).join_8().join_16().join_32());
        } else {
            for pair in [[a, b], [c, d]] {
                queue_32(pair, bias, &mut packer);
            }
        }
    }
    if bias == 0 && _mm512_testn_epi32_mask(least, least) != 0 {
        return None;
    }
    packer.drain();
    let len: usize = packer.finish(carry);
    Some(len + portable::pack(rest, bias, carry, &mut output[len..])?)
}

/// Whether every lane has at most `DIGITS` digits, even with a bias.
#[inline]
#[target_feature(enable = "avx512f")]
fn within<const DIGITS: i32>(numbers: __m512i) -> bool {
    _mm512_cmpge_epu32_mask(numbers, _mm512_set1_epi32(const { weight(DIGITS) as i32 - 1 })) == 0
}

/// Queues 32 numbers, as up to four vectors of code words.
#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512cd")]
fn queue_32(pair: [__m512i; 2], bias: u64, packer: &mut Packer<'_>) {
    if within::<15>(_mm512_max_epu32(pair[0], pair[1])) {
        let narrow: __m512i = _mm512_permutex2var_epi16(pair[0], lanes!([u16; 32], |i| 2 * i), pair[1]);
        return packer.queue(
            Words::of_16(_mm512_add_epi16(narrow, _mm512_set1_epi16(bias as i16))).join_16().join_32(),
        );
    }
    let added: __m512i = _mm512_set1_epi32(bias as i32);
    for numbers in pair {
        if within::<31>(numbers) {
            packer.queue(Words::of_32(digits_32(_mm512_add_epi32(numbers, added))).join_32());
        } else {
            let (upper, lower): (__m512i, __m512i) = split::<32>(numbers, added);
            let (upper, lower): (__m512i, __m512i) = (digits_16(upper), digits_32(lower));
            for order in
                [lanes!([u32; 16], |i| i / 2 + i % 2 * 16), lanes!([u32; 16], |i| 8 + i / 2 + i % 2 * 16)]
            {
                packer.queue(Words::of_64(_mm512_permutex2var_epi32(lower, order, upper)));
            }
        }
    }
}

/// A group in 32-bit lanes.
#[inline]
#[target_feature(enable = "avx512f")]
fn load<L: Lane>(group: &[L; GROUP]) -> [__m512i; 4] {
    let quarter = |index: usize| -> __m512i {
        let bytes: &[u8] = cast_slice(&group[16 * index..][..16]);
        match size_of::<L>() {
            1 => _mm512_cvtepu8_epi32(pod_read_unaligned(bytes)),
            2 => _mm512_cvtepu16_epi32(pod_read_unaligned(bytes)),
            4 => pod_read_unaligned(bytes),
            _ => _mm512_permutex2var_epi32(
                pod_read_unaligned(&bytes[..64]),
                lanes!([u32; 16], |i| 2 * i),
                pod_read_unaligned(&bytes[64..]),
            ),
        }
    };
    [quarter(0), quarter(1), quarter(2), quarter(3)]
}

/// The values of the digits from place 8 up, and of those below, for 16-bit lanes below F(16).
#[inline]
#[target_feature(enable = "avx512bw")]
fn split_8(numbers: __m512i) -> (__m512i, __m512i) {
    let shifted = |upper: __m512i| -> __m512i { look_up!(upper, |i| weigh(zeckendorf(i as u128), 8)) };
    let guess: __m512i =
        _mm512_mulhrs_epi16(numbers, _mm512_set1_epi16(const { inverse_phi_power(8, 15) as i16 }));
    let too_high: u32 = _mm512_cmplt_epu16_mask(numbers, shifted(guess));
    let upper: __m512i = _mm512_mask_sub_epi16(guess, too_high, guess, _mm512_set1_epi16(1));
    (upper, _mm512_sub_epi16(numbers, shifted(upper)))
}

/// The same at `PLACE`, for 32-bit lanes plus `added` whose upper digits are worth less than F(16).
#[inline]
#[target_feature(enable = "avx512f")]
fn split<const PLACE: i32>(numbers: __m512i, added: __m512i) -> (__m512i, __m512i) {
    let times = |lanes: __m512i, factor: i128| -> __m512i {
        _mm512_mullo_epi32(lanes, _mm512_set1_epi32(factor as i32))
    };
    let lower = |upper: __m512i| -> __m512i {
        // V' is (V + 1) / φ rounded down, and 21 bits of 1/φ get that right up to F(16).
        let down: __m512i = _mm512_srli_epi32::<21>(times(
            _mm512_add_epi32(upper, _mm512_set1_epi32(1)),
            const { inverse_phi_power(1, 21) as i128 },
        ));
        let shifted: __m512i = _mm512_add_epi32(
            times(upper, const { weight(PLACE - 1) }),
            times(down, const { weight(PLACE - 2) }),
        );
        _mm512_sub_epi32(_mm512_add_epi32(numbers, added), shifted)
    };
    let scale: __m512 = _mm512_set1_ps(const { inverse_phi_power(PLACE, 60) as f32 / (1u64 << 60) as f32 });
    let guess: __m512i =
        _mm512_cvttps_epi32(_mm512_fmadd_ps(_mm512_cvtepu32_ps(numbers), scale, _mm512_set1_ps(0.5)));
    let upper: __m512i = _mm512_add_epi32(guess, _mm512_srai_epi32::<31>(lower(guess)));
    (upper, lower(upper))
}

/// The digits of 16-bit lanes below F(16).
#[inline]
#[target_feature(enable = "avx512bw")]
fn digits_16(numbers: __m512i) -> __m512i {
    let (upper, lower): (__m512i, __m512i) = split_8(numbers);
    _mm512_or_si512(
        look_up!(upper, |i| zeckendorf(i as u128) << 8),
        look_up!(lower, |i| zeckendorf(i as u128)),
    )
}

/// The digits of 32-bit lanes below F(32).
#[inline]
#[target_feature(enable = "avx512bw")]
fn digits_32(numbers: __m512i) -> __m512i {
    let (upper, lower): (__m512i, __m512i) = split::<16>(numbers, _mm512_setzero_si512());
    digits_16(_mm512_or_si512(_mm512_slli_epi32::<16>(upper), lower))
}

/// In each lane, one or more code words and their length.
///
/// Rotations stand in for shifts, which the compiler guards against large counts.
#[derive(Clone, Copy)]
struct Words {
    bits: __m512i,
    lengths: __m512i,
}

impl Words {
    /// From numbers below F(7).
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn of_8(numbers: __m512i) -> Words {
        Words {
            bits: _mm512_permutexvar_epi8(
                numbers,
                lanes!([u8; 64], |i| zeckendorf(i as u128) | 1 << digit_count(i as u128)),
            ),
            lengths: _mm512_permutexvar_epi8(numbers, lanes!([u8; 64], |i| digit_count(i as u128) + 1)),
        }
    }

    /// From numbers below F(15).
    #[inline]
    #[target_feature(enable = "avx512vbmi2")]
    fn of_16(numbers: __m512i) -> Words {
        let (upper, lower): (__m512i, __m512i) = split_8(numbers);
        let digits: __m512i = _mm512_or_si512(
            look_up!(upper, |i| zeckendorf(i as u128) << 8),
            look_up!(lower, |i| zeckendorf(i as u128)),
        );
        let count: __m512i = _mm512_max_epu16(
            look_up!(upper, |i| if i == 0 { 0 } else { 8 + digit_count(i as u128) }),
            look_up!(lower, |i| digit_count(i as u128)),
        );
        let one: __m512i = _mm512_set1_epi16(1);
        Words {
            bits: _mm512_or_si512(digits, _mm512_shldv_epi16(one, _mm512_setzero_si512(), count)),
            lengths: _mm512_add_epi16(count, one),
        }
    }

    /// From up to 31 digits.
    #[inline]
    #[target_feature(enable = "avx512cd")]
    fn of_32(digits: __m512i) -> Words {
        let count: __m512i = _mm512_sub_epi32(_mm512_set1_epi32(32), _mm512_lzcnt_epi32(digits));
        let one: __m512i = _mm512_set1_epi32(1);
        Words {
            bits: _mm512_or_si512(digits, _mm512_rolv_epi32(one, count)),
            lengths: _mm512_add_epi32(count, one),
        }
    }

    /// From up to 63 digits.
    #[inline]
    #[target_feature(enable = "avx512cd")]
    fn of_64(digits: __m512i) -> Words {
        let count: __m512i = _mm512_sub_epi64(_mm512_set1_epi64(64), _mm512_lzcnt_epi64(digits));
        let one: __m512i = _mm512_set1_epi64(1);
        Words {
            bits: _mm512_or_si512(digits, _mm512_rolv_epi64(one, count)),
            lengths: _mm512_add_epi64(count, one),
        }
    }

    /// Joins pairs of bytes.
    #[inline]
    #[target_feature(enable = "avx512vbmi2")]
    fn join_8(self) -> Words {
        let second: __m512i =
            _mm512_shldv_epi16(_mm512_srli_epi16::<8>(self.bits), _mm512_setzero_si512(), self.lengths);
        Words {
            bits: _mm512_or_si512(_mm512_and_si512(self.bits, _mm512_set1_epi16(0xff)), second),
            lengths: _mm512_maddubs_epi16(self.lengths, _mm512_set1_epi8(1)),
        }
    }

    /// Joins pairs of 16-bit lanes.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn join_16(self) -> Words {
        let first = |lanes: __m512i| -> __m512i { _mm512_and_si512(lanes, _mm512_set1_epi32(0xffff)) };
        let second: __m512i = _mm512_rolv_epi32(_mm512_srli_epi32::<16>(self.bits), self.lengths);
        Words {
            bits: _mm512_or_si512(first(self.bits), second),
            lengths: _mm512_madd_epi16(self.lengths, _mm512_set1_epi16(1)),
        }
    }

    /// Joins pairs of 32-bit lanes.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn join_32(self) -> Words {
        let first = |lanes: __m512i| -> __m512i { _mm512_and_si512(lanes, _mm512_set1_epi64(0xffff_ffff)) };
        let second: __m512i = _mm512_rolv_epi64(_mm512_srli_epi64::<32>(self.bits), self.lengths);
        Words {
            bits: _mm512_or_si512(first(self.bits), second),
            lengths: _mm512_sad_epu8(self.lengths, _mm512_setzero_si512()),
        }
    }
}

/// Packs 64-bit lanes of code words.
///
/// Each lane is shifted to its place in an output word. The bits of a word do not overlap, so the
/// word is the difference between the running sums of the lanes at its two ends. The sums are
/// stored, and `finish` takes the differences.
struct Packer<'a> {
    output: &'a mut [u8],
    len: usize,
    /// In every lane, the bit position and the running sum so far.
    position: __m512i,
    sum: __m512i,
    queue: [Words; QUEUE],
    queued: usize,
}

impl<'a> Packer<'a> {
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn new(carry: Carry, output: &'a mut [u8]) -> Packer<'a> {
        let empty: Words = Words { bits: _mm512_setzero_si512(), lengths: _mm512_setzero_si512() };
        Packer {
            output,
            len: 0,
            position: _mm512_set1_epi64(carry.len as i64),
            sum: _mm512_set1_epi64(carry.bits as i64),
            queue: [empty; QUEUE],
            queued: 0,
        }
    }

    #[inline]
    fn queue(&mut self, words: Words) {
        self.queue[self.queued % QUEUE] = words;
        self.queued += 1;
    }

    #[inline]
    #[target_feature(enable = "avx512vbmi2,avx512dq,popcnt")]
    fn drain(&mut self) {
        for index in 0..core::mem::take(&mut self.queued) {
            self.put(self.queue[index % QUEUE]);
        }
    }

    #[inline]
    #[target_feature(enable = "avx512vbmi2,avx512dq,popcnt")]
    fn put(&mut self, words: Words) {
        let last = |lanes: __m512i| -> __m512i { _mm512_permutexvar_epi64(_mm512_set1_epi64(7), lanes) };
        let ends: __m512i = super::scan_64(words.lengths);
        let starts: __m512i = _mm512_add_epi64(_mm512_sub_epi64(ends, words.lengths), self.position);
        self.position = _mm512_add_epi64(self.position, last(ends));

        let offsets: __m512i = _mm512_and_si512(starts, _mm512_set1_epi64(63));
        let room: __m512i = _mm512_sub_epi64(_mm512_set1_epi64(64), offsets);
        let spilt: __m512i = _mm512_shldv_epi64(_mm512_setzero_si512(), words.bits, starts);
        let local: __m512i = super::scan_64(_mm512_or_si512(_mm512_sllv_epi64(words.bits, offsets), spilt));
        // What a lane spills belongs to the next word.
        let sums: __m512i = _mm512_add_epi64(_mm512_sub_epi64(local, spilt), self.sum);
        self.sum = _mm512_add_epi64(self.sum, last(local));

        let completes: u8 = _mm512_cmpge_epu64_mask(words.lengths, room);
        self.output[self.len..][..64]
            .copy_from_slice(&cast::<__m512i, [u8; 64]>(_mm512_mask_compress_epi64(sums, completes, sums)));
        self.len += 8 * completes.count_ones() as usize;
    }

    /// The bytes of the whole words. The other bits go to `carry`.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn finish(&mut self, carry: &mut Carry) -> usize {
        let first = |lanes: __m512i| -> u64 { cast::<__m512i, [u64; 8]>(lanes)[0] };
        let stored: u64 =
            self.output[..self.len].last_chunk::<8>().map_or(0, |word: &[u8; 8]| u64::from_le_bytes(*word));
        *carry = Carry { bits: first(self.sum).wrapping_sub(stored), len: first(self.position) % 64 };
        let mut before: __m512i = _mm512_setzero_si512();
        for chunk in self.output[..self.len.next_multiple_of(64)].as_chunks_mut::<64>().0 {
            let sums: __m512i = cast(*chunk);
            *chunk = cast(_mm512_sub_epi64(sums, _mm512_alignr_epi64::<7>(sums, before)));
            before = sums;
        }
        self.len
    }
}
