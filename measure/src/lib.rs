//! What `fibcode bench` and the benchmarks share. This crate has no stable API.

pub mod bit_by_bit;
#[cfg(feature = "chart")]
pub mod chart;
mod cpu;
pub mod figure;
pub mod record;
pub mod sets;
pub mod timer;
pub mod value;
