//! Other codes for the numbers from 1 to `u64::MAX`, to set beside the Fibonacci code.
//!
//! They follow Shai Naor's notes on Dana Shapira's data compression course: a unary number is ones
//! closed by a zero, and bits fill bytes from the most significant. Zeros are code words here, so
//! padding cannot be told from data, and decoding needs the count.
//!
//! ```
//! use fibcode::codes::{Code, EliasDelta, Golomb};
//!
//! assert_eq!(EliasDelta.encode(&[8, 2])?, [0b11000000, 0b1000_0000]);
//! assert_eq!(EliasDelta.decode(&[0b11000000, 0b1000_0000], 2)?, [8, 2]);
//! assert_eq!(Golomb::new(5)?.bit_len(&[4, 9])?, 4 + 5);
//! # Ok::<(), fibcode::Error>(())
//! ```

mod elias;
mod fib2;
mod golomb;
mod minimal_binary;
mod rice;
mod unary;

use alloc::vec::Vec;

pub use elias::{EliasDelta, EliasGamma};
pub use fib2::Fib2;
pub use golomb::Golomb;
pub use minimal_binary::MinimalBinary;
pub use rice::Rice;
pub use unary::{MAX_UNARY_RUN, Unary};

use crate::Error;
use crate::code::bits::{BitReader, BitWriter};
use code_word::{CodeWord, Fault};

/// A code for positive numbers. Sealed.
///
/// Measuring and encoding fail with [`Error::ZeroValue`], or with [`Error::LimitExceeded`] for a
/// value outside the alphabet or past [`MAX_UNARY_RUN`].
pub trait Code: CodeWord {
    /// The total length of the code words of `values`, in bits.
    fn bit_len(&self, values: &[u64]) -> Result<u64, Error> {
        values.iter().zip(0..).map(|(value, index)| checked_len(self, *value, index)).sum()
    }

    /// The code words of `values`, padded with zeros to a whole byte.
    fn encode(&self, values: &[u64]) -> Result<Vec<u8>, Error> {
        let mut writer = BitWriter::default();
        for (value, index) in values.iter().zip(0..) {
            checked_len(self, *value, index)?;
            self.write(*value, &mut writer);
        }
        if !values.is_empty() {
            self.close(&mut writer);
        }
        Ok(writer.finish())
    }

    /// Fills `output` from the start of `input`.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`], [`Error::Overflow`] beyond `u64`, [`Error::LimitExceeded`] past
    /// [`MAX_UNARY_RUN`], or [`Error::Malformed`].
    fn decode_into(&self, input: &[u8], output: &mut [u64]) -> Result<(), Error> {
        let mut reader = BitReader::new(input);
        for (slot, index) in output.iter_mut().zip(0..) {
            let bit_offset = reader.position;
            *slot = match self.read(&mut reader) {
                _ if reader.is_past_end() => return Err(Error::Truncated { index, bit_offset }),
                Ok(value) => value,
                Err(Fault::Truncated) => return Err(Error::Truncated { index, bit_offset }),
                Err(Fault::Overflow) => return Err(Error::Overflow { index, bit_offset }),
                Err(Fault::LongRun) => return Err(Error::LimitExceeded { index }),
                Err(Fault::Malformed) => return Err(Error::Malformed),
            };
        }
        Ok(())
    }

    /// [`decode_into`](Self::decode_into) a new vector of `count` values.
    fn decode(&self, input: &[u8], count: usize) -> Result<Vec<u64>, Error> {
        // A value takes a bit or more, so a wild count fails before it is allocated.
        let mut values = crate::allocation::zeros((count as u64).min(input.len() as u64 * 8 + 1))?;
        self.decode_into(input, &mut values)?;
        Ok(values)
    }
}

fn checked_len(code: &(impl CodeWord + ?Sized), value: u64, index: u64) -> Result<u64, Error> {
    if value == 0 {
        Err(Error::ZeroValue { index })
    } else {
        code.word_len(value).ok_or(Error::LimitExceeded { index })
    }
}

mod code_word {
    use super::{BitReader, BitWriter};

    pub enum Fault {
        Truncated,
        Overflow,
        LongRun,
        Malformed,
    }

    /// One code word. `word_len` gets only positive values, and `write` only those with a length.
    pub trait CodeWord {
        fn word_len(&self, value: u64) -> Option<u64>;
        fn write(&self, value: u64, writer: &mut BitWriter);
        fn read(&self, reader: &mut BitReader<'_>) -> Result<u64, Fault>;
        /// Follows the last code word.
        fn close(&self, _writer: &mut BitWriter) {}
    }
}
