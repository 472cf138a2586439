//! One code word from a number and back, in machine words.

use core::hint::select_unpredictable;

#[cfg(shuffles)]
use crate::code::lane::Lane;
use crate::code::tables::{BYTE_VALUES, FEWEST_DIGITS, SHIFTED, SHORT, SHORT_DIGITS, WEIGHTS};
use crate::code::weights::weight;

/// The value, modulo 2^64, of the first `BYTES` bytes of `digits`, which start `first_byte`
/// bytes into their code word.
#[inline(always)]
pub(crate) fn value_of<const BYTES: usize>(digits: u64, first_byte: usize) -> u64 {
    (0..BYTES).fold(0, |value, byte| {
        value.wrapping_add(BYTE_VALUES[first_byte + byte][(digits >> (8 * byte)) as usize % 256])
    })
}

/// Takes the value modulo 2^64 of `count` digits, with any bias taken away, and gives it back if it fits 64 bits.
#[inline(always)]
pub(crate) fn unless_wrapped(value: u64, count: usize) -> Option<u64> {
    // A value of full length is above 2^63 unless it has wrapped.
    (count + usize::from(value >> 63 == 0) <= crate::code::weights::MAX_DIGITS).then_some(value)
}

/// The value less `bias` of `count` digits, if that fits 64 bits. The top digit is 1.
#[cfg(any(shuffles, feature = "codes"))]
#[inline(always)]
pub(crate) fn checked_value_of(digits: u128, count: usize, bias: u64) -> Option<u64> {
    let value = value_of::<8>(digits as u64, 0).wrapping_add(value_of::<4>((digits >> 64) as u64, 8));
    unless_wrapped(value.wrapping_sub(bias), count)
}

/// The value less `bias` of the code word at bit `phase`, below 8, of `bytes` in stream order. `None` unless it fits.
#[cfg(shuffles)]
#[inline(always)]
pub(crate) fn first_value<L: Lane>(bytes: [u8; 16], phase: u32, bias: u64) -> Option<L> {
    let bytes = u128::from_le_bytes(bytes);
    let bits = bytes as u64 >> phase;
    // Each pair of ones is marked at its first, so the first mark is the top digit.
    let tops = bits & bits >> 1;
    let digits = bits & (tops ^ tops.wrapping_sub(1));
    // Most have up to 32 digits, and the branch is then predictable.
    let value = if tops as u32 != 0 {
        u64::from((value_of::<4>(digits, 0) - bias) as u32)
    } else if tops << 16 != 0 {
        value_of::<6>(digits, 0) - bias
    } else if L::IS_U64 {
        let bits = bytes >> phase;
        let count = (bits & bits >> 1).trailing_zeros() + 1;
        checked_value_of(bits & !u128::MAX.unbounded_shl(count), count as usize, bias)?
    } else {
        return None;
    };
    (value <= L::MAX).then(|| L::truncate(value))
}

/// The length of the code word of `code_less_one + 1`.
#[inline(always)]
pub(crate) fn bit_len(code_less_one: u64) -> u64 {
    // Numbers of one binary length span less than a factor of 2, so at most two more weights.
    let fewest: usize = FEWEST_DIGITS[64 - code_less_one.leading_zeros() as usize].into();
    let reaches = |place: usize| {
        u64::from(u128::from(code_less_one) + 1 >= WEIGHTS[(place + 2).min(WEIGHTS.len() - 1)])
    };
    fewest as u64 + reaches(fewest) + reaches(fewest + 1) + 1
}

/// 2^`bits` / φ^`places`, rounded down, for `bits` up to 64.
pub(crate) const fn inverse_phi_power(places: i32, bits: u32) -> u64 {
    // F(k - n) / F(k) tends to φ^-n, and at k = 88 is right to 120 bits.
    (((weight(88 - places) as u128) << bits) / weight(88) as u128) as u64
}

/// Splits `number` at digit `16 * LEVEL`: the upper digits in place, and the value of the lower.
///
/// The upper digits, read on their own, are worth `number / φ^(16 * LEVEL)` rounded, or one less.
#[inline(always)]
fn split<const LEVEL: usize>(number: u64) -> (u64, u64) {
    let scale = const { inverse_phi_power(16 * LEVEL as i32, 48) };
    let guess = (((number * scale + (1 << 47)) >> 48) as usize).min(SHORT);
    let upper = guess - usize::from(number < SHIFTED[LEVEL - 1][guess]);
    (digits_16(upper as u64) << (16 * LEVEL), number - SHIFTED[LEVEL - 1][upper])
}

/// The digits of a number below F(16). A greater one, which only a race can bring here, has none.
#[inline(always)]
fn digits_16(number: u64) -> u64 {
    SHORT_DIGITS.get(number as usize).map_or(0, |digits| u64::from(*digits))
}

/// The digits of a number below F(32).
#[inline(always)]
pub(crate) fn digits_32(number: u64) -> u64 {
    let (upper, lower) = split::<1>(number);
    upper | digits_16(lower)
}

/// The digits of a number below F(48).
#[inline(always)]
pub(crate) fn digits_48(number: u64) -> u64 {
    let (upper, lower) = split::<2>(number);
    upper | digits_32(lower)
}

/// The first 48 digits of `code_less_one + 1`, and the others.
#[inline(always)]
pub(crate) fn digits_96(code_less_one: u64) -> (u64, u64) {
    let [lower, upper] = split_96(code_less_one);
    (digits_48(lower), digits_48(upper))
}

/// The code word of any number from 1 to 2^65, and its length. The kernels take only those up to 2^64.
pub(crate) fn long_code(mut number: u128) -> (u128, u64) {
    let mut digits: u128 = 0;
    for (place, worth) in const { [(93, weight(93)), (92, weight(92)), (91, weight(91))] } {
        if let Some(rest) = number.checked_sub(worth as u128) {
            digits |= 1 << place;
            number = rest;
        }
    }
    if number > 0 {
        let (lower, upper) = digits_96(number as u64 - 1);
        digits |= u128::from(lower) | u128::from(upper) << 48;
    }
    let top = digits.ilog2();
    (digits | 2 << top, u64::from(top) + 2)
}

/// What the two parts of [`digits_96`] are worth on their own.
#[inline(always)]
pub(crate) fn split_96(code_less_one: u64) -> [u64; 2] {
    let high_product = |left, right| ((u128::from(left) * u128::from(right)) >> 64) as u64;
    // What is left when upper digits worth V are taken away. V' is (V + 1) / φ, rounded down.
    let lower = |upper: u64| {
        let down = high_product(upper + 1, const { inverse_phi_power(1, 64) });
        let shifted = upper
            .wrapping_mul(const { weight(47) as u64 })
            .wrapping_add(down.wrapping_mul(const { weight(46) as u64 }));
        code_less_one.wrapping_add(1).wrapping_sub(shifted)
    };
    // Twenty spare bits keep the scale exact enough for a quotient of 31 bits.
    let scale = const { inverse_phi_power(24, 64) };
    let guess = (high_product(code_less_one, high_product(scale << 10, scale << 10)) + (1 << 19)) >> 20;
    let upper = select_unpredictable((lower(guess) as i64) < 0, guess.wrapping_sub(1), guess);
    [lower(upper), upper]
}
