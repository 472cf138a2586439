//! The stages that all kernels share, and the two kernels that need no detection.

#[cfg(any(target_feature = "sse2", neon))]
pub(super) mod block;
pub(crate) mod code;
pub(crate) mod id_lanes;
pub(crate) mod pack;
mod scalar;
pub(super) mod short;
#[cfg(any(target_feature = "sse2", neon))]
mod sse2;
pub(crate) mod terminators;

pub(super) use scalar::Scalar;
#[cfg(any(target_feature = "sse2", neon))]
pub(super) use sse2::Sse2;
