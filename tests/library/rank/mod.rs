//! Ranking against scoring every document, on every kernel and with lists of every version.
#![cfg(feature = "alloc")]

#[cfg(not(only_kernels))]
mod arguments;
mod exact;
#[cfg(not(only_kernels))]
mod queries;
mod rounding;
