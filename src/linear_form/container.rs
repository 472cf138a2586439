//! The blocks in checksummed frames.

use std::io::{Read, Write};
use std::vec::Vec;

use num_bigint::BigUint;

use super::{Options, rules};
use crate::code::bits::{BitReader, BitWriter};
use crate::file::Error;
use crate::file::frames::Frames;

/// A frame is a whole number of blocks of any size.
const FRAMES: Frames = Frames { magic: *b"\x89FLF\r\n\x1a\n", frame_bytes: 64 << 10, max_packed: 256 << 10 };

/// Compresses all of `source` to `sink` in one pass. Fails only with [`Error::Io`].
pub fn pack(source: impl Read, sink: impl Write, options: Options) -> Result<(), Error> {
    FRAMES.pack(source, sink, [options.exponent as u8, options.adaptive.into()], |bytes| {
        let mut writer = BitWriter::default();
        for block in bytes.chunks(options.block_bits() as usize / 8) {
            rules::write_block(&BigUint::from_bytes_be(block), options, &mut writer);
        }
        writer.finish()
    })
}

/// Restores what [`pack`] wrote. Nothing reaches `sink` before its checksum has passed. The
/// `block` of an error counts frames of 64 KiB.
pub fn unpack(source: impl Read, sink: impl Write) -> Result<(), Error> {
    FRAMES.unpack(source, sink, unpack_frame)
}

fn unpack_frame([exponent, adaptive]: [u8; 2], packed: &[u8], len: usize) -> Option<Vec<u8>> {
    let options =
        Options::new().with_block_bits(1u32.checked_shl(exponent.into())?).ok()?.with_adaptive(adaptive == 1);
    let mut reader = BitReader::new(packed);
    let mut bytes = std::vec![0; len];
    for block in bytes.chunks_mut(options.block_bits() as usize / 8) {
        let digits = rules::read_block(options, &mut reader)?.to_bytes_be();
        let zeros = block.len().checked_sub(digits.len())?;
        block[zeros..].copy_from_slice(&digits);
    }
    (adaptive <= 1 && !reader.is_past_end()).then_some(bytes)
}
