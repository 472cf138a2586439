//! Zeckendorf digits in vector lanes.
//!
//! A number is split into upper and lower digits by multiplying with a power of 1/φ, until the pieces index a table in
//! registers. The upper digits, read on their own, are worth that product rounded, or one less.

use crate::code::tables::const_array;
use crate::code::weights::{weigh, weight, zeckendorf};
use crate::code::word::inverse_phi_power;
use crate::kernels::shuffle128::operations::{Arithmetic, Table64};

const DIGITS: [u8; 64] = const_array!([u8; 64], |value| zeckendorf(value as u128));
/// The low byte of what a value's digits are worth eight places up.
const SHIFTED: [u8; 64] = const_array!([u8; 64], |value| weigh(zeckendorf(value as u128), 8));

/// The digits of numbers below F(`PLACES`), which is at most 16, in 16-bit lanes. They are split at place 8 into two vectors of bytes.
#[inline(always)]
pub(super) fn of_16<A: Arithmetic, const PLACES: i32>(
    lanes: A,
    [first, second]: [A::Vector; 2],
) -> [A::Vector; 2] {
    let lower_digits = &const { Table64::new(DIGITS, weight(8) as usize) };
    let upper_digits = &const { Table64::new(DIGITS, weight(PLACES - 8) as usize) };
    // A guess may be one too high.
    let shifted = &const { Table64::new(SHIFTED, weight(PLACES - 8) as usize + 1) };
    let scale = lanes.splat_16(const { inverse_phi_power(8, 15) as u16 });
    let guess = lanes.narrow_16(lanes.scale_16(first, scale), lanes.scale_16(second, scale));
    // What is left after the guess is small, so its low byte tells whether that was too high.
    let low_bytes =
        lanes.narrow_16(lanes.and(first, lanes.splat_16(0xff)), lanes.and(second, lanes.splat_16(0xff)));
    let left = lanes.sub_8(low_bytes, lanes.look_up_64(shifted, guess));
    let is_too_high = lanes.negative_8(left);
    let upper = lanes.look_up_64(upper_digits, lanes.add_8(guess, is_too_high));
    // The lower digits reach up to F(8), or to F(7) if place 8 is taken.
    let reaches = lanes.repeat(const_array!([u8; 16], |is_taken| weight(8 - is_taken as i32 % 2)));
    let reach = lanes.shuffle(reaches, lanes.and(upper, lanes.repeat([1; 16])));
    lanes.zip_8(lanes.look_up_64(lower_digits, lanes.add_8(left, lanes.and(reach, is_too_high))), upper)
}

/// How far a number is shifted down for [`guess_upper`] at a place. That leaves 17 bits.
pub(super) const fn coarse_shift(place: i32) -> u32 {
    if place == 16 { 6 } else { 17 }
}

/// The value of the digits from `PLACE` on, or one more, of numbers that are shifted down by [`coarse_shift`].
#[inline(always)]
pub(super) fn guess_upper<A: Arithmetic, const PLACE: i32>(lanes: A, coarse: A::Vector) -> A::Vector {
    let scale = lanes.splat_32(const { inverse_phi_power(PLACE, 20 + coarse_shift(PLACE)) as u32 });
    lanes.shift_right_32(lanes.add_32(lanes.multiply_32(coarse, scale), lanes.splat_32(1 << 19)), 20)
}

/// The values of the digits below `PLACE`, 16 or 32, and of the up to 16 from there on. `numbers` are modulo 2^32, and `guess` is
/// from [`guess_upper`].
#[inline(always)]
pub(super) fn split<A: Arithmetic, const PLACE: i32>(
    lanes: A,
    numbers: A::Vector,
    guess: A::Vector,
) -> [A::Vector; 2] {
    // One place lower, digits worth n are worth (n + 1) / φ rounded down. 21 bits get that right up to F(16).
    let inverse_phi = lanes.splat_32(const { inverse_phi_power(1, 21) as u32 });
    let product = lanes.multiply_32(guess, inverse_phi);
    let lowered = lanes.shift_right_32(lanes.add_32(product, inverse_phi), 21);
    let [up, down] = const { [weight(PLACE - 1) as u32, weight(PLACE - 2) as u32] };
    let shifted = if PLACE == 16 {
        lanes.weigh_16(lanes.or(guess, lanes.shift_left_32(lowered, 16)), up as u16, down as u16)
    } else {
        lanes.add_32(
            lanes.multiply_32(guess, lanes.splat_32(up)),
            lanes.multiply_32(lowered, lanes.splat_32(down)),
        )
    };
    let left = lanes.sub_32(numbers, shifted);
    let is_too_high = lanes.negative_32(left);
    // One less takes away one of each weight, or only the greater if the lowered value stays.
    let lowered_falls = lanes.sub_32(lanes.shift_right_32(product, 21), lowered);
    let step = lanes.add_32(lanes.splat_32(up), lanes.and(lowered_falls, lanes.splat_32(down)));
    [lanes.add_32(left, lanes.and(step, is_too_high)), lanes.add_32(guess, is_too_high)]
}

/// [`guess_upper`] at place 16 of numbers below F(32).
#[inline(always)]
pub(super) fn guess_upper_half<A: Arithmetic>(lanes: A, numbers: A::Vector) -> A::Vector {
    guess_upper::<A, 16>(lanes, lanes.shift_right_32(numbers, coarse_shift(16)))
}

/// [`split`] at place 16 of numbers below F(32), with the two values in the halves of each lane.
#[inline(always)]
pub(super) fn halves<A: Arithmetic>(lanes: A, numbers: A::Vector, guess: A::Vector) -> A::Vector {
    let [lower, upper] = split::<A, 16>(lanes, numbers, guess);
    lanes.or(lower, lanes.shift_left_32(upper, 16))
}
