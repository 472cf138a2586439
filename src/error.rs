//! The crate's error.

use core::fmt;

use crate::Kernel;

/// Why encoding or decoding stopped.
///
/// An `index` counts values from 0. A `bit_offset` counts bits in stream order from the start of
/// the input, and points at the first bit of the value's code word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described above")]
pub enum Error {
    /// The value 0 has no code word. [`NonNegative`](crate::NonNegative) makes room for it.
    ZeroValue { index: u64 },
    /// A value is out of order.
    Unsorted { index: u64 },
    /// A decoded value, or a sum of gaps, does not fit the output type.
    Overflow { index: u64, bit_offset: u64 },
    /// The input ends inside this value, or before it.
    Truncated { index: u64, bit_offset: u64 },
    /// The output has no room for this value.
    OutputTooSmall { index: u64, bit_offset: u64 },
    /// The layout stores whole 32-bit or 64-bit words, and the input ends inside this one.
    PartialWord { bit_offset: u64 },
    /// A value is past a limit that the function states, or the memory cannot hold the values.
    LimitExceeded { index: u64 },
    /// The function's one parameter is outside the range that it states.
    InvalidParameter,
    /// The bytes do not follow the format: a damaged header, or bits that start no code word.
    Malformed,
    /// The data has a format version that this release does not know.
    UnknownVersion { version: u64 },
    /// This CPU cannot run the kernel.
    UnsupportedKernel { kernel: Kernel },
    /// A value of a block is below `least`, the lower bound that the caller gave.
    BelowLeast { index: u64 },
    /// The weight of this term is negative, infinite or NaN.
    InvalidWeight { index: u64 },
    /// A list has this id, and the norms end before it.
    NormsTooShort { id: u32 },
    /// A list has this id, and the filter ends before it.
    FilterTooShort { id: u32 },
    /// This document has a smaller norm than a list was written with, so a query could miss hits.
    WrongNorms { id: u32 },
    /// BM25's `k1` is not from 0 to 10^9.
    InvalidK1,
    /// BM25's `b` is not from 0 to 1.
    InvalidB,
    /// The mean length of the documents is infinite, NaN or below 10^-12.
    InvalidMeanLength,
    /// The score to beat is NaN.
    InvalidScoreToBeat,
    /// The score of the hit to go on after is NaN.
    InvalidLastHit,
    /// A query's groups are nested more than `limit` deep.
    QueryTooDeep { limit: u32 },
    /// A list has ids but no positions. In a phrase, `index` says which.
    NoPositions { index: Option<u64> },
    /// There are no bytes to open as a list. Even a stored list without ids has some.
    NoBytes,
    /// A list has ids but no frequencies, and is appended to one that stores them.
    NoFrequencies,
    /// A list has ids but no bounds, and is appended to one that stores them.
    NoBounds,
    /// The new id of a segment's document `id` would be 2^32 or more.
    IdOverflow { id: u32 },
    /// A slice of postings has `found` entries, where the others call for `expected`.
    WrongCount { expected: u64, found: u64 },
}

impl Error {
    /// The index of the value at fault, where there is one.
    pub fn index(&self) -> Option<u64> {
        match *self {
            Error::ZeroValue { index }
            | Error::Unsorted { index }
            | Error::BelowLeast { index }
            | Error::InvalidWeight { index }
            | Error::LimitExceeded { index }
            | Error::Overflow { index, .. }
            | Error::Truncated { index, .. }
            | Error::OutputTooSmall { index, .. } => Some(index),
            Error::NoPositions { index } => index,
            _ => None,
        }
    }

    /// Where in the stream the fault lies, where that is known.
    pub fn bit_offset(&self) -> Option<u64> {
        match *self {
            Error::Overflow { bit_offset, .. }
            | Error::Truncated { bit_offset, .. }
            | Error::OutputTooSmall { bit_offset, .. }
            | Error::PartialWord { bit_offset } => Some(bit_offset),
            _ => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Error::ZeroValue { index } => {
                write!(f, "the value at index {index} is 0, which has no code word")
            }
            Error::Unsorted { index } => write!(f, "the value at index {index} is out of order"),
            Error::BelowLeast { index } => write!(f, "the value at index {index} is below the stated least"),
            Error::Overflow { index, bit_offset } => {
                write!(f, "the value at index {index} (bit {bit_offset}) is too large for the output type")
            }
            Error::Truncated { index, bit_offset } => {
                write!(f, "the stream is cut short at the value at index {index} (bit {bit_offset})")
            }
            Error::OutputTooSmall { index, bit_offset } => {
                write!(f, "the output has no room for the value at index {index} (bit {bit_offset})")
            }
            Error::PartialWord { bit_offset } => {
                write!(f, "the stream ends inside the layout's word at byte {}", bit_offset / 8)
            }
            Error::LimitExceeded { index } => {
                write!(f, "the value at index {index} is past a limit, or the memory is full")
            }
            Error::InvalidWeight { index } => {
                write!(f, "the weight at index {index} is negative, infinite or NaN")
            }
            Error::NormsTooShort { id } => write!(f, "the norms end before document {id}, which a list has"),
            Error::FilterTooShort { id } => {
                write!(f, "the filter ends before document {id}, which a list has")
            }
            Error::WrongNorms { id } => {
                write!(f, "a list was written with other norms than these: document {id} had a greater one")
            }
            Error::InvalidK1 => f.write_str("k1 must be from 0 to 1e9"),
            Error::InvalidB => f.write_str("b must be from 0 to 1"),
            Error::InvalidMeanLength => f.write_str("mean_length must be finite and at least 1e-12"),
            Error::InvalidScoreToBeat => f.write_str("score_to_beat is NaN"),
            Error::InvalidLastHit => f.write_str("the score of the hit to go on after is NaN"),
            Error::QueryTooDeep { limit } => {
                write!(f, "the query's groups are nested more than {limit} deep")
            }
            Error::NoPositions { index: None } => f.write_str("the list has no positions"),
            Error::NoPositions { index: Some(index) } => {
                write!(f, "the list at index {index} has no positions")
            }
            Error::NoBytes => f.write_str(
                "a list has at least one byte; for a term that no document has, use PostingList::EMPTY",
            ),
            Error::NoFrequencies => f.write_str("the list has no frequencies"),
            Error::NoBounds => f.write_str("the list has no bounds"),
            Error::IdOverflow { id } => write!(f, "the new id of document {id} would be 2^32 or more"),
            Error::WrongCount { expected, found } => {
                write!(f, "a slice of the postings has {found} entries, and should have {expected}")
            }
            Error::InvalidParameter => f.write_str("a parameter is out of range"),
            Error::Malformed => f.write_str("the data is damaged or in another format"),
            Error::UnknownVersion { version } => {
                write!(f, "format version {version} is not known to this release")
            }
            Error::UnsupportedKernel { kernel } => write!(f, "this CPU cannot run the {kernel} kernel"),
        }
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> std::io::Error {
        use std::io::ErrorKind;
        let kind = match error {
            Error::Truncated { .. } | Error::PartialWord { .. } => ErrorKind::UnexpectedEof,
            Error::ZeroValue { .. }
            | Error::Unsorted { .. }
            | Error::BelowLeast { .. }
            | Error::InvalidWeight { .. }
            | Error::NormsTooShort { .. }
            | Error::FilterTooShort { .. }
            | Error::WrongNorms { .. }
            | Error::InvalidK1
            | Error::InvalidB
            | Error::InvalidMeanLength
            | Error::InvalidScoreToBeat
            | Error::InvalidLastHit
            | Error::QueryTooDeep { .. }
            | Error::NoPositions { .. }
            | Error::NoFrequencies
            | Error::NoBounds
            | Error::IdOverflow { .. }
            | Error::WrongCount { .. }
            | Error::InvalidParameter => ErrorKind::InvalidInput,
            _ => ErrorKind::InvalidData,
        };
        std::io::Error::new(kind, error)
    }
}
