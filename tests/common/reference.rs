//! The code bit by bit, sharing nothing with the crate. The fuzz targets use it too.

use fibcode::{Error, Layout};

pub const LAYOUTS: [Layout; 4] =
    [Layout::MsbFirst, Layout::LsbFirst, Layout::MsbFirstLe64, Layout::MsbFirstLe32];

/// F(0) = 1, F(1) = 2, …
pub const F: [u128; 120] = {
    let mut weights = [1; 120];
    weights[1] = 2;
    let mut k = 2;
    while k < weights.len() {
        weights[k] = weights[k - 1] + weights[k - 2];
        k += 1;
    }
    weights
};

pub fn unit(layout: Layout) -> usize {
    match layout {
        Layout::MsbFirstLe64 => 8,
        Layout::MsbFirstLe32 => 4,
        _ => 1,
    }
}

/// For each bit of a stream, its byte and its mask.
fn locator(layout: Layout) -> impl Fn(usize) -> (usize, u8) {
    // Counting from a word's top bit turns the low bits of the place around.
    let turned = if layout == Layout::LsbFirst { 0 } else { 8 * unit(layout) - 1 };
    move |bit| ((bit ^ turned) / 8, 1 << ((bit ^ turned) % 8))
}

pub fn code_word(number: u128) -> Vec<bool> {
    code_words(&[number])
}

pub fn code_words(numbers: &[u128]) -> Vec<bool> {
    let mut bits = Vec::new();
    for mut number in numbers.iter().copied() {
        let (start, digits) = (bits.len(), F.partition_point(|weight| *weight <= number));
        bits.resize(start + digits + 1, true);
        for k in (0..digits).rev() {
            bits[start + k] = F[k] <= number;
            number -= F[k] * u128::from(F[k] <= number);
        }
    }
    bits
}

pub fn to_bytes(bits: &[bool], layout: Layout) -> Vec<u8> {
    let mut bytes = vec![0; bits.len().div_ceil(8).next_multiple_of(unit(layout))];
    let locate = locator(layout);
    for (bit, one) in bits.iter().enumerate() {
        let (byte, mask) = locate(bit);
        bytes[byte] |= mask * u8::from(*one);
    }
    bytes
}

pub fn encode(numbers: &[u128], layout: Layout) -> Vec<u8> {
    to_bytes(&code_words(numbers), layout)
}

/// The values before the first error, and that error. `map` turns each number into a value, or
/// refuses it as an overflow.
pub fn decode<T>(
    bytes: &[u8],
    layout: Layout,
    room: usize,
    mut map: impl FnMut(u128) -> Option<T>,
) -> (Vec<T>, Option<Error>) {
    let mut values = Vec::new();
    if !bytes.len().is_multiple_of(unit(layout)) {
        let bit_offset = (bytes.len() / unit(layout) * unit(layout) * 8) as u64;
        return (values, Some(Error::PartialWord { bit_offset }));
    }
    let (mut number, mut start, mut after_one) = (0, 0, false);
    let locate = locator(layout);
    for bit in 0..bytes.len() * 8 {
        let (byte, mask) = locate(bit);
        let one = bytes[byte] & mask != 0;
        if one && after_one {
            let (index, bit_offset) = (values.len() as u64, start as u64);
            if values.len() == room {
                return (values, Some(Error::OutputTooSmall { index, bit_offset }));
            }
            let Some(value) = map(number) else {
                return (values, Some(Error::Overflow { index, bit_offset }));
            };
            values.push(value);
            (number, start, after_one) = (0, bit + 1, false);
        } else {
            number += if one { F[(bit - start).min(100)] } else { 0 };
            after_one = one;
        }
    }
    let cut = Error::Truncated { index: values.len() as u64, bit_offset: start as u64 };
    (values, (number != 0).then_some(cut))
}
