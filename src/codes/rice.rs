use super::{BitReader, BitWriter, Code, CodeWord, Fault, Unary};
use crate::Error;

/// The [`Golomb`](super::Golomb) code with b = 2^k, which needs no division.
/// For k = 2, 5 is `10 00` and 9 is `110 00`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rice {
    shift: u32,
}

impl Rice {
    /// The code with k = `shift`. Above 63 that is [`Error::InvalidParameter`].
    pub fn new(shift: u32) -> Result<Rice, Error> {
        if shift < 64 { Ok(Rice { shift }) } else { Err(Error::InvalidParameter) }
    }

    /// k.
    pub fn shift(&self) -> u32 {
        self.shift
    }

    /// The code that makes `values` shortest, or [`Error::ZeroValue`].
    pub fn best_for(values: &[u64]) -> Result<Rice, Error> {
        let mut best = Rice { shift: 63 };
        let mut fewest = best.bit_len(values)?;
        // The length is convex in k, so the first rise is past the minimum.
        for code in (0..63).rev().map(|shift| Rice { shift }) {
            match code.bit_len(values) {
                Ok(bits) if bits <= fewest => (best, fewest) = (code, bits),
                _ => break,
            }
        }
        Ok(best)
    }
}

impl Code for Rice {}

impl CodeWord for Rice {
    #[inline]
    fn word_len(&self, value: u64) -> Option<u64> {
        Some(Unary.word_len(((value - 1) >> self.shift) + 1)? + u64::from(self.shift))
    }

    #[inline]
    fn write(&self, value: u64, writer: &mut BitWriter) {
        Unary.write(((value - 1) >> self.shift) + 1, writer);
        writer.put((value - 1) & !(u64::MAX << self.shift), self.shift);
    }

    #[inline(always)]
    fn read(&self, reader: &mut BitReader<'_>) -> Result<u64, Fault> {
        let bucket = Unary.read(reader)? - 1;
        let place = reader.take(self.shift);
        bucket
            .checked_mul(1 << self.shift)
            .and_then(|before| before.checked_add(place + 1))
            .ok_or(Fault::Overflow)
    }
}
