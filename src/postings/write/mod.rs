//! Writing version 2.

mod block;
mod builder;
mod choice;
mod sink;

pub use builder::{Builder, Posting, encode};
