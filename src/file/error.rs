use core::fmt;
use std::io;

/// Why a file could not be read or written.
///
/// `block` counts from 0, and the end mark counts as a block. `byte_offset` is where that block
/// starts, or for [`Truncated`](Self::Truncated) where the file stops. `index` counts values from 0.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described above")]
pub enum Error {
    /// The source or the sink failed.
    Io(io::Error),
    /// The data does not start with the magic number.
    WrongMagic,
    /// The file's own header is cut short or fails its checksum.
    DamagedHeader,
    /// The file has a format version that this release does not know.
    UnknownVersion { version: u64 },
    /// The file stops before its end mark is complete.
    Truncated { block: u64, byte_offset: u64 },
    /// A block fails its checksum, is out of place, or does not follow the format.
    Damaged { block: u64, byte_offset: u64 },
    /// A block claims more values or bytes than the format allows.
    TooLarge { block: u64, byte_offset: u64 },
    /// Something follows the end mark.
    TrailingBytes { byte_offset: u64 },
    /// A value does not fit the type asked for.
    Overflow { index: u64 },
    /// With this value the file would hold both a negative one and one above `i64::MAX`.
    MixedRange { index: u64 },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Io(error) => error.fmt(f),
            Error::WrongMagic => f.write_str("there is no magic number at byte 0, before block 0"),
            Error::DamagedHeader => {
                f.write_str("the header at byte 0, before block 0, is damaged or cut short")
            }
            Error::UnknownVersion { version } => crate::Error::UnknownVersion { version: *version }.fmt(f),
            Error::Truncated { block, byte_offset } => {
                write!(f, "the file is cut short in block {block}, at byte {byte_offset}")
            }
            Error::Damaged { block, byte_offset } => {
                write!(f, "block {block}, at byte {byte_offset}, is damaged")
            }
            Error::TooLarge { block, byte_offset } => {
                write!(f, "block {block}, at byte {byte_offset}, claims to be larger than the format allows")
            }
            Error::TrailingBytes { byte_offset } => {
                write!(f, "more data follows the last block, at byte {byte_offset}")
            }
            Error::Overflow { index } => write!(f, "the value at index {index} does not fit the output type"),
            Error::MixedRange { index } => {
                write!(f, "with the value at index {index}, the file would fit neither u64 nor i64")
            }
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Error::Io(error) => error.source(),
            _ => None,
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        Error::Io(error)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        match error {
            Error::Io(error) => error,
            Error::Truncated { .. } => io::Error::new(io::ErrorKind::UnexpectedEof, error),
            _ => io::Error::new(io::ErrorKind::InvalidData, error),
        }
    }
}
