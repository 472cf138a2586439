//! The unit that every method works on.

use crate::Error;

/// The most input in a frame. Each frame has a model of its own, which bounds memory and time.
pub const FRAME_BYTES: usize = 1 << 20;

pub(crate) fn check_frame(len: usize) -> Result<(), Error> {
    if len <= FRAME_BYTES { Ok(()) } else { Err(Error::TooLong { limit: FRAME_BYTES }) }
}

/// What each method provides. Its input is one frame that is not empty.
pub(crate) trait Compressor {
    fn pack(&self, input: &[u8]) -> Vec<u8>;
    /// `None` for damage. It stops once it is past `len` bytes, and the caller checks the length.
    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>>;
    /// The code, the tokens or the grammar, in lines.
    fn explain(&self, text: &[u8]) -> String;
}
