//! Huffman and arithmetic coding of integers, each distinct one a symbol.
//!
//! ```
//! use fibcode_classics::numbers::Coder;
//!
//! let values = [1_000_000, 7, 7, 7, 1_000_000, 7];
//! let packed = Coder::Huffman.pack(&values)?;
//! assert_eq!(packed.bytes.len(), packed.model_len + 1);
//! assert_eq!(Coder::Huffman.unpack(&packed.bytes, values.len())?, values);
//! # Ok::<(), fibcode_classics::Error>(())
//! ```

use crate::alphabet::{Counted, MAX_TOTAL};
use crate::prefix::huffman;
pub use crate::stored::Packed;
use crate::{Error, arithmetic, prefix};

/// A coder that stores a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coder {
    /// It stores each value and the length of its code word.
    Huffman,
    /// It stores each value and its count.
    Arithmetic,
}

fn check(count: usize) -> Result<(), Error> {
    let limit = MAX_TOTAL as usize;
    if count <= limit { Ok(()) } else { Err(Error::TooLong { limit }) }
}

impl Coder {
    /// Codes fewer than 2^30 values.
    pub fn pack(self, values: &[u64]) -> Result<Packed, Error> {
        check(values.len())?;
        let counted = Counted::of_numbers(values);
        Ok(match self {
            _ if values.is_empty() => Packed::default(),
            Coder::Huffman => prefix::pack(&counted, &huffman::words(&counted.weights)),
            Coder::Arithmetic => arithmetic::pack(&counted),
        })
    }

    /// Restores `count` values.
    pub fn unpack(self, packed: &[u8], count: usize) -> Result<Vec<u64>, Error> {
        check(count)?;
        match self {
            _ if count == 0 => Some(Vec::new()),
            Coder::Huffman => prefix::unpack(packed, count),
            Coder::Arithmetic => arithmetic::unpack(packed, count),
        }
        .ok_or(Error::Damaged)
    }
}
