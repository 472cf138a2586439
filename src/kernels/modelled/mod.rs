//! The AVX-512 kernel's own source, compiled over plain-Rust models of its instructions, so that its logic
//! is tested on any CPU with AVX2.

#[allow(clippy::duplicate_mod)]
#[path = "../avx512/mod.rs"]
mod avx512;
mod lanes;
mod models;

pub(super) use avx512::Avx512;

/// Stands in for `kernels::instructions`.
mod instructions {
    pub(super) use super::models as intrinsics;
    pub(super) use crate::kernels::instructions::avx2 as avx512;
}
