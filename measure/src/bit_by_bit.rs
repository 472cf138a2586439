//! The conventional decoder, which Walder's speed-ups are measured against.

/// F(0) = 1, F(1) = 2, …: every weight that fits 64 bits.
pub const WEIGHTS: [u64; 92] = {
    let mut weights: [u64; 92] = [1; 92];
    weights[1] = 2;
    let mut place: usize = 2;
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
pub fn decode<T: crate::sets::Value>(input: &[u8], output: &mut [T]) -> usize {
    let (mut written, mut place): (usize, usize) = (0, 0);
    let mut value: u64 = 0;
    let mut after_one: bool = false;
    for byte in input {
        for shift in (0..8).rev() {
            let one: bool = byte >> shift & 1 == 1;
            if one && after_one {
                output[written] = T::from_low_bits(value);
                (written, place, value, after_one) = (written + 1, 0, 0, false);
            } else {
                if one {
                    value += WEIGHTS[place];
                }
                (place, after_one) = (place + 1, one);
            }
        }
    }
    written
}
