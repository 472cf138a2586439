use super::{BitReader, BitWriter, Code, CodeWord, Fault};
use crate::Error;

/// The numbers 1 to n in binary, the first few a bit shorter so that no pattern is wasted.
/// For n = 5: `00`, `01`, `10`, `110`, `111`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MinimalBinary {
    greatest: u64,
    /// The length of the short code words, and how many there are.
    short_len: u32,
    short_count: u64,
}

impl MinimalBinary {
    /// The code for 1 to `greatest`. Below 2 that is [`Error::InvalidParameter`].
    pub fn new(greatest: u64) -> Result<MinimalBinary, Error> {
        if greatest < 2 { Err(Error::InvalidParameter) } else { Ok(MinimalBinary::of_any_size(greatest)) }
    }

    /// Also for the single number 1, whose code word is empty.
    pub(super) fn of_any_size(greatest: u64) -> MinimalBinary {
        let short_len = greatest.ilog2();
        MinimalBinary { greatest, short_len, short_count: (2u64 << short_len).wrapping_sub(greatest) }
    }

    /// The greatest number of the alphabet.
    pub fn greatest(&self) -> u64 {
        self.greatest
    }

    /// The numbers up to the first of these take as many bits as the second, the others one more.
    pub(super) fn short_codes(&self) -> (u64, u32) {
        (self.short_count, self.short_len)
    }
}

impl Code for MinimalBinary {}

impl CodeWord for MinimalBinary {
    #[inline]
    fn word_len(&self, value: u64) -> Option<u64> {
        (value <= self.greatest).then(|| u64::from(self.short_len) + u64::from(value > self.short_count))
    }

    #[inline]
    fn write(&self, value: u64, writer: &mut BitWriter) {
        if value <= self.short_count {
            writer.put(value - 1, self.short_len)
        } else {
            writer.put(value - 1 + self.short_count, self.short_len + 1)
        }
    }

    #[inline(always)]
    fn read(&self, reader: &mut BitReader<'_>) -> Result<u64, Fault> {
        let long = reader.take(self.short_len + 1);
        let is_short = long >> 1 < self.short_count;
        reader.position -= u64::from(is_short);
        Ok(core::hint::select_unpredictable(is_short, long >> 1, long.wrapping_sub(self.short_count)) + 1)
    }
}
