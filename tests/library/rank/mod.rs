//! Ranking against scoring every document, on every kernel and with lists of every version.
#![cfg(feature = "alloc")]

mod arguments;
mod exact;
mod queries;
mod rounding;
