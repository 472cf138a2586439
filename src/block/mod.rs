//! Up to 128 integers.

#[cfg(feature = "alloc")]
pub(crate) mod choice;
pub(crate) mod reader;
#[cfg(feature = "alloc")]
pub(crate) mod writer;
