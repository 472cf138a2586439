//! Up to 128 integers, in the form that suits them. `docs/blocks.md` has the bits.
//!
//! A form stores *numbers* from 0 up. For sorted ids those are the gaps, each less one. Streams here are `LsbFirst`.

pub(crate) mod choice;
pub(crate) mod forms;
pub(crate) mod reader;
pub(crate) mod writer;

pub(crate) const BLOCK_LEN: usize = 128;
/// Up to this many integers, setting up vectors costs more than it saves.
pub(crate) const FEW: usize = 16;

/// Room for a block's integers. Decoding may write to all of it.
pub(crate) type Buffer = [u32; BLOCK_LEN];
