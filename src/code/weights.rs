//! The digit weights. `build.rs` compiles this file too.

/// Digits of the largest value, 2^64.
pub(crate) const MAX_DIGITS: usize = 92;

/// The scalar kernel keeps its count of digits this much higher, since that starts below zero when the first byte
/// begins with bits to pass over.
pub(crate) const LEAD: u8 = 8;

/// The weight F(`place`): F(0) = 1, F(1) = 2, F(2) = 3, and downwards F(-1) = 1, F(-2) = 0,
/// F(-3) = 1, F(-4) = -1.
pub(crate) const fn weight(place: i32) -> i128 {
    let mut lower: i128 = 1;
    let mut upper: i128 = 2;
    let mut at: i32 = 0;
    while at < place {
        (lower, upper) = (upper, lower + upper);
        at += 1;
    }
    while at > place {
        (lower, upper) = (upper - lower, lower);
        at -= 1;
    }
    lower
}

/// The value of `digits`, lowest in bit 0, moved up by `shift` places.
#[allow(dead_code, reason = "beside `build.rs`, only vector kernels use it")]
pub(crate) const fn weigh(digits: u64, shift: i32) -> i128 {
    let mut rest = digits;
    let mut value: i128 = 0;
    while rest != 0 {
        value += weight(rest.trailing_zeros() as i32 + shift);
        rest &= rest - 1;
    }
    value
}

/// How many Zeckendorf digits `value` has.
pub(crate) const fn digit_count(value: u128) -> usize {
    let mut count = 0;
    while weight(count as i32) as u128 <= value {
        count += 1;
    }
    count
}

/// The digits, lowest in bit 0, of a value that has at most 64.
#[allow(dead_code, reason = "beside `build.rs`, only vector kernels use it")]
pub(crate) const fn zeckendorf(value: u128) -> u64 {
    let mut rest = value;
    let mut digits: u64 = 0;
    while rest > 0 {
        let top = digit_count(rest) - 1;
        digits |= 1 << top;
        rest -= weight(top as i32) as u128;
    }
    digits
}
