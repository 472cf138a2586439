//! Raw streams in pieces, in constant memory.
//!
//! | Type | Made by | Works on |
//! | --- | --- | --- |
//! | [`Decoder`], [`Encoder`] | [`Codec::decoder`], [`Codec::encoder`] | slices of any size |
//! | [`Iter`] | [`Codec::iter`] | a whole stream, a value at a time |
//! | `Reader`, `Writer` | `Codec::reader`, `Codec::writer` | `std::io`, with the `std` feature |
//!
//! The bytes, values and errors are those of the one-call functions, with indices and bit offsets
//! counted from the start of the stream.
//!
//! [`Codec::decoder`]: crate::Codec::decoder
//! [`Codec::encoder`]: crate::Codec::encoder
//! [`Codec::iter`]: crate::Codec::iter

mod decoder;
mod encoder;
#[cfg(feature = "std")]
mod io;
mod iter;

pub use decoder::Decoder;
pub use encoder::Encoder;
#[cfg(feature = "std")]
pub use io::{Reader, Writer};
pub use iter::Iter;

/// How much one call took and gave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Items taken from the start of the input. The next call's input must begin with the rest.
    pub consumed: usize,
    /// Items written to the start of the output. What follows them there is unspecified.
    pub written: usize,
}
