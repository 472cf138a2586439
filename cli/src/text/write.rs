//! Decimal text out.

/// The four decimal digits of each number below 10,000, the first in the low byte.
static DIGITS: [u32; 10_000] = {
    let mut digits = [0; 10_000];
    let mut number: u32 = 0;
    while number < 10_000 {
        digits[number as usize] =
            (number / 1000) | (number / 100 % 10) << 8 | (number / 10 % 10) << 16 | (number % 10) << 24;
        number += 1;
    }
    digits
};

/// The most bytes of a number and its ending.
const WIDEST: usize = 48;

/// Writes each value and `ending`, of one or two bytes, to the start of `text`. Returns the length.
pub fn write<T: Copy + Into<i128>>(values: &[T], ending: &[u8], text: &mut Vec<u8>) -> usize {
    text.resize(text.len().max(WIDEST * values.len()), 0);
    let end = [ending[0], ending[ending.len() - 1]];
    let mut rest: &mut [u8] = text;
    for value in values {
        let value: i128 = (*value).into();
        let room: &mut [u8; WIDEST] = rest.first_chunk_mut().expect("resized above");
        // Real data mixes lengths, so short numbers take no branch on theirs.
        let len: usize = if value.unsigned_abs() < 100_000_000 {
            let sign: usize = (value < 0).into();
            let size = value.unsigned_abs() as u32;
            let digits =
                u64::from(DIGITS[size as usize / 10_000]) | u64::from(DIGITS[size as usize % 10_000]) << 32;
            let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
            room[0] = b'-';
            room[sign..sign + 8]
                .copy_from_slice(&(digits >> (8 * zeros) | u64::from_le_bytes([b'0'; 8])).to_le_bytes());
            sign + 8 - zeros
        } else {
            let mut buffer = itoa::Buffer::new();
            let digits = match u64::try_from(value) {
                Ok(value) => buffer.format(value),
                Err(_) => buffer.format(value),
            };
            room[..digits.len()].copy_from_slice(digits.as_bytes());
            digits.len()
        };
        room[len..len + 2].copy_from_slice(&end);
        rest = &mut rest[len + ending.len()..];
    }
    let unused = rest.len();
    text.len() - unused
}
