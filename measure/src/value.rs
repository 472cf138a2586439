//! The two types that values are decoded to.

use std::fmt::Debug;

/// An output type of the benchmarks.
pub trait Value: Copy + Default + PartialEq + Debug + Into<u64> + Send + Sync + 'static {
    /// The low bits of `value`.
    fn from_low_bits(value: u64) -> Self;
}

impl Value for u32 {
    #[inline]
    fn from_low_bits(value: u64) -> u32 {
        value as u32
    }
}

impl Value for u64 {
    #[inline]
    fn from_low_bits(value: u64) -> u64 {
        value
    }
}
