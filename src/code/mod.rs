//! The Fibonacci code itself: its weights, tables and byte machine, and where its bits lie.

#[cfg(any(feature = "codes", feature = "linear-form", all(feature = "file", feature = "internals")))]
pub(crate) mod bits;
pub(crate) mod lane;
pub(crate) mod layout;
pub(crate) mod machine;
pub(crate) mod tables;
pub(crate) mod terminators;
pub(crate) mod weights;
pub(crate) mod word;
