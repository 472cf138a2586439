#![cfg_attr(feature = "std", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "std"), doc = "Fibonacci coding of integer streams. Start at [`Codec`].")]
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(test, feature = "std"))]
extern crate std;

#[cfg(any(feature = "codes", feature = "linear-form"))]
mod bits;
mod codec;
#[cfg(feature = "codes")]
pub mod codes;
mod decoding;
mod encoding;
mod error;
mod fibonacci;
#[cfg(feature = "file")]
pub mod file;
mod integer;
mod kernels;
mod layout;
#[cfg(feature = "linear-form")]
pub mod linear_form;
mod machine;
pub mod page;
#[cfg(feature = "rayon")]
mod parallel;
pub mod postings;
pub mod stream;
mod tables;
mod transform;

pub use codec::Codec;
pub use error::Error;
pub use integer::Integer;
pub use kernels::Kernel;
pub use layout::Layout;
pub use transform::{Gaps, NonNegative, Positive, Transform, ZigZag};

/// The machine, for `fibcode explain`. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::machine::{Move, State};
    pub use crate::tables::Row;
}

/// Encodes values from 1 up, most significant bit first. Short for [`Codec::encode`].
#[cfg(feature = "alloc")]
pub fn encode<T: Integer>(values: &[T]) -> Result<alloc::vec::Vec<u8>, Error>
where
    Positive: Transform<T>,
{
    Codec::new().encode(values)
}

/// Decodes what [`encode`] wrote. Short for [`Codec::decode`].
#[cfg(feature = "alloc")]
pub fn decode<T: Integer>(input: &[u8]) -> Result<alloc::vec::Vec<T>, Error>
where
    Positive: Transform<T>,
{
    Codec::new().decode(input)
}
