//! The conventional decoder, which Walder's speed-ups are measured against, and its encoder.

use crate::value::Value;

/// F(0) = 1, F(1) = 2, …: every weight that fits 64 bits.
pub const WEIGHTS: [u64; 92] = {
    let mut weights = [1; 92];
    weights[1] = 2;
    let mut place = 2;
    while place < weights.len() {
        weights[place] = weights[place - 1] + weights[place - 2];
        place += 1;
    }
    weights
};

/// Decodes a valid stream, most significant bit first, and returns the values written.
///
/// # Panics
///
/// If a code word is too long or `output` too short.
pub fn decode<T: Value>(input: &[u8], output: &mut [T]) -> usize {
    let mut written = 0;
    let mut place = 0;
    let mut value: u64 = 0;
    let mut after_one = false;
    for byte in input {
        for shift in (0..8).rev() {
            let one = byte >> shift & 1 == 1;
            if one && after_one {
                output[written] = T::from_low_bits(value);
                written += 1;
                place = 0;
                value = 0;
                after_one = false;
            } else {
                if one {
                    value += WEIGHTS[place];
                }
                place += 1;
                after_one = one;
            }
        }
    }
    written
}

/// Encodes values from 1 up, most significant bit first, into an output of exactly the stream's size.
///
/// # Panics
///
/// If `output` is too short.
pub fn encode<T: Value>(values: &[T], output: &mut [u8]) {
    output.fill(0);
    let mut set = |bit: usize, one: bool| output[bit / 8] |= u8::from(one) << (7 - bit % 8);
    let mut start: usize = 0;
    for value in values {
        let mut rest: u64 = (*value).into();
        let digits = WEIGHTS.iter().take_while(|weight| **weight <= rest).count();
        for (place, weight) in WEIGHTS[..digits].iter().enumerate().rev() {
            let one = *weight <= rest;
            set(start + place, one);
            rest -= if one { *weight } else { 0 };
        }
        set(start + digits, true);
        start += digits + 1;
    }
}
