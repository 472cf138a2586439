//! Raw streams: code words and nothing else.

pub(crate) mod batches;
pub(crate) mod boundaries;
pub(crate) mod codec;
pub(crate) mod decoding;
pub(crate) mod differences;
pub(crate) mod encoding;
pub(crate) mod integer;
pub(crate) mod mapping;
pub mod page;
#[cfg(feature = "rayon")]
mod parallel;
#[cfg(feature = "std")]
pub(crate) mod sink;
pub mod stream;
pub(crate) mod transform;
