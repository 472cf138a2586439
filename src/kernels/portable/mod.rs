//! The stages that all kernels share, and the two kernels that need no detection.

pub(crate) mod pack;
pub(crate) mod reader;
mod scalar;
#[cfg(target_feature = "sse2")]
mod sse2;
#[cfg(any(target_feature = "sse2", shuffles))]
pub(super) mod stages;
pub(super) mod vectors;

pub(super) use scalar::Scalar;
#[cfg(target_feature = "sse2")]
pub(super) use sse2::Sse2;
