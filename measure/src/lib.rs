//! What `fibcode bench` and the benchmarks share. This crate has no stable API.

pub mod bit_by_bit;
pub mod record;
pub mod sets;
pub mod timer;
pub mod value;
