//! The library's tests. They are one program, so that what they share is compiled and linked once.
//!
//! Emulation is slow, so `scripts/test-target neon` keeps only those of code that differs between kernels.

mod block;
mod codes;
#[path = "../common/mod.rs"]
mod common;
#[cfg(not(only_kernels))]
mod compatibility;
mod faults;
mod file;
mod kernels;
#[cfg(not(only_kernels))]
mod layers;
mod linear_form;
#[cfg(not(only_kernels))]
mod pages;
mod parallel;
mod postings;
mod rank;
#[cfg(not(only_kernels))]
mod resources;
#[cfg(not(only_kernels))]
mod retries;
#[cfg(not(only_kernels))]
mod streaming;
mod transforms;
