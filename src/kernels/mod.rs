//! The kernels, and the choice among them. All of the crate's `unsafe` is in here.
//!
//! A decoding kernel starts at the first bit of a code word. It takes whole code words until the input or
//! the output runs out, or until a value may not fit the output type. The machine goes on from there.
#![allow(unsafe_code)]

#[cfg(x86_vectors)]
mod avx2;
#[cfg(x86_vectors)]
mod avx512;
mod backend;
#[cfg(shuffles)]
mod instructions;
mod job;
pub(crate) mod memory;
#[cfg(all(x86_vectors, feature = "models"))]
mod modelled;
pub(crate) mod portable;
#[cfg(shuffles)]
mod shuffle128;
mod table;
pub(crate) mod vectors;

pub(crate) use backend::{Backend, Task};
pub(crate) use job::{Filled, Job, Reached};
pub(crate) use portable::pack::{Carry, packed_capacity};
pub(crate) use table::DetectedKernel;
