use super::{BitReader, BitWriter, Code, CodeWord, Fault};

/// The most ones in the unary part of a code word, in [`Unary`], [`Golomb`](super::Golomb) and
/// [`Rice`](super::Rice). Without a limit one value could take 2^64 bits.
pub const MAX_UNARY_RUN: u64 = 1 << 16;

/// n is n - 1 ones and a zero: `0`, `10`, `110`, …
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unary;

impl Code for Unary {}

impl CodeWord for Unary {
    #[inline]
    fn word_len(&self, value: u64) -> Option<u64> {
        (value - 1 <= MAX_UNARY_RUN).then_some(value)
    }

    #[inline]
    fn write(&self, value: u64, writer: &mut BitWriter) {
        for _ in 0..(value - 1) / 64 {
            writer.put(u64::MAX, 64);
        }
        let ones = ((value - 1) % 64) as u32;
        writer.put(!(u64::MAX << ones) << 1, ones + 1);
    }

    #[inline(always)]
    fn read(&self, reader: &mut BitReader<'_>) -> Result<u64, Fault> {
        let mut run: u64 = 0;
        loop {
            let ones: u64 = reader.peek().leading_ones().min(56).into();
            run += ones;
            reader.position += ones;
            if run > MAX_UNARY_RUN {
                return Err(Fault::LongRun);
            }
            if ones < 56 {
                reader.position += 1;
                return Ok(run + 1);
            }
        }
    }
}
