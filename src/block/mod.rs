//! Up to 128 integers to bytes and back, for engines that keep their own framing, skip data and query code.
//!
//! Each block takes the form that suits it: split Fibonacci, Rice, a bitmap, runs, or plain bit packing. None is larger than
//! bit packing with a byte for its width. `docs/blocks.md` has the bits and the measurements.
//!
//! ```
//! use fibcode::block::{BlockCodec, MAX_ENCODED_LEN};
//!
//! let codec = BlockCodec::new();
//! let mut bytes = [0; 2 * MAX_ENCODED_LEN];
//! let mut len = codec.encode_sorted(100, &[100, 103, 104, 900], &mut bytes)?;
//! len += codec.encode(1, &[1, 1, 3, 1], &mut bytes[len..])?;
//!
//! let (mut ids, mut frequencies) = ([0; 4], [0; 4]);
//! let read = codec.decode_sorted(100, &bytes[..len], &mut ids)?;
//! codec.decode(1, &bytes[read..len], &mut frequencies)?;
//! assert_eq!((ids, frequencies), ([100, 103, 104, 900], [1, 1, 3, 1]));
//! # Ok::<(), fibcode::Error>(())
//! ```

// A form stores *numbers* from 0 up: each value minus its lower bound. Streams here are `LsbFirst`.

pub(crate) mod choice;
mod codec;
pub(crate) mod forms;
pub(crate) mod reader;
pub(crate) mod window;
pub(crate) mod writer;

pub use codec::BlockCodec;

/// The most integers in a block.
pub const BLOCK_LEN: usize = 128;
/// The most bytes that a block takes. One of n integers takes at most 4n + 1.
pub const MAX_ENCODED_LEN: usize = 4 * BLOCK_LEN + 1;

/// Up to this many integers, setting up vectors costs more than it saves.
pub(crate) const FEW: usize = 16;

/// Room for a block's integers. Decoding may write to all of it.
pub(crate) type Buffer = [u32; BLOCK_LEN];

/// An index that is known to be below `LEN`, a power of two. The remainder only spares the check of its bounds.
#[inline(always)]
pub(crate) fn in_range<const LEN: usize>(index: usize) -> usize {
    debug_assert!(index < LEN, "{index} is not below {LEN}");
    index % LEN
}
