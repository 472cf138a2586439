//! The stages that all kernels share, and the two kernels that need no detection.

#[cfg(any(target_feature = "sse2", shuffles))]
pub(super) mod block;
pub(crate) mod code;
pub(crate) mod few;
pub(crate) mod id_lanes;
#[cfg(any(target_feature = "sse2", shuffles))]
pub(super) mod lookup;
pub(crate) mod pack;
pub(super) mod reader;
mod scalar;
pub(crate) mod short;
#[cfg(target_feature = "sse2")]
mod sse2;
pub(crate) mod terminators;

pub(super) use scalar::Scalar;
#[cfg(target_feature = "sse2")]
pub(super) use sse2::Sse2;
