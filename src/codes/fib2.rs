use super::{BitReader, BitWriter, Code, CodeWord, Fault};
use crate::code::word::{bit_len, checked_value_of, digits_96, value_of};

/// 1 is `1`, and n is `10` and the Zeckendorf digits of n - 1: `101`, `1001`, `10001`, `10101`, …
///
/// Code words meet wherever two ones touch, so only the next one's first bit ends a code word.
/// [`encode`](Code::encode) therefore closes the stream with one more `1`, which
/// [`bit_len`](Code::bit_len) does not count. Without it a cut could not be seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fib2;

impl Code for Fib2 {}

impl CodeWord for Fib2 {
    #[inline]
    fn word_len(&self, value: u64) -> Option<u64> {
        Some(if value == 1 { 1 } else { bit_len(value - 2) + 1 })
    }

    #[inline]
    fn write(&self, value: u64, writer: &mut BitWriter) {
        let (lower, upper) = if value == 1 { (0, 0) } else { digits_96(value - 2) };
        let word = (u128::from(upper) << 48 | u128::from(lower)) << 2 | 1;
        let len = word.ilog2() + 1;
        let first_bit_on_top = word.reverse_bits() >> (128 - len);
        writer.put((first_bit_on_top >> 64) as u64, len.saturating_sub(64));
        writer.put(first_bit_on_top as u64, len.min(64));
    }

    #[inline(always)]
    fn read(&self, reader: &mut BitReader<'_>) -> Result<u64, Fault> {
        let bits = reader.peek();
        let len = (bits & bits << 1).leading_zeros() + 1;
        if bits >> 63 == 1 && len <= 34 {
            reader.position += u64::from(len);
            return Ok(value_of::<4>((bits.reverse_bits() & !(u64::MAX << len)) >> 2, 0) + 1);
        }
        read_long(reader)
    }

    fn close(&self, writer: &mut BitWriter) {
        writer.put(1, 1);
    }
}

fn read_long(reader: &mut BitReader<'_>) -> Result<u64, Fault> {
    let mut ahead = *reader;
    let bits = u128::from(ahead.take(64).reverse_bits()) | u128::from(ahead.take(64).reverse_bits()) << 64;
    let pairs = bits & bits >> 1;
    if pairs == 0 && ahead.is_past_end() {
        return Err(Fault::Truncated);
    }
    if bits & 1 == 0 {
        return Err(Fault::Malformed);
    }
    let len = pairs.trailing_zeros() + 1;
    let value = checked_value_of((bits & (pairs ^ pairs.wrapping_sub(1))) >> 2, len as usize - 2, 0)
        .and_then(|less_one| less_one.checked_add(1));
    reader.position += value.map_or(0, |_| len.into());
    value.ok_or(Fault::Overflow)
}
