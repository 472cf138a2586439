//! The crate's error.

use std::{fmt, io};

/// Why a method stopped. The container has [`fibcode::file::Error`] instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are not what the method writes.
    Damaged,
    /// The bytes stop too early.
    Truncated,
    /// The input is longer than the function takes.
    TooLong {
        /// The most that it takes.
        limit: usize,
    },
    /// There are no weights, or one is 0, or they add up to 2^30 or more.
    InvalidWeights,
    /// Another argument is outside the range that the function states.
    InvalidParameter,
    /// The dictionary cannot spell the text.
    NoParse {
        /// How many bytes of it the parse got through.
        offset: usize,
    },
    /// A `.Z` file of 9 bits is sound in both of the ways that such files are written, with different texts.
    Ambiguous,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Damaged => f.write_str("the data is damaged or in another format"),
            Error::Truncated => f.write_str("the data is cut short"),
            Error::TooLong { limit } => write!(f, "the input is longer than the limit of {limit}"),
            Error::InvalidWeights => f.write_str("weights must be positive, and add up to less than 2^30"),
            Error::InvalidParameter => f.write_str("a parameter is out of range"),
            Error::Ambiguous => f.write_str(
                "this 9-bit .Z file can be read in two ways; unpack it with the program that packed it",
            ),
            Error::NoParse { offset } => write!(f, "no phrase of the dictionary fits at byte {offset}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        let is_cut = error == Error::Truncated;
        io::Error::new(if is_cut { io::ErrorKind::UnexpectedEof } else { io::ErrorKind::InvalidData }, error)
    }
}
