//! Checksummed frames around the blocks, so that one pass is enough and damage is noticed.

use std::io::{Read, Write};
use std::vec::Vec;

use num_bigint::BigUint;

use super::{Options, rules};
use crate::bits::{BitReader, BitWriter};
use crate::file::window::Window;
use crate::file::{Error, FILE_HEADER_LEN, check_file_header, file_header};
use crate::layout::stored_word;

const MAGIC: [u8; 8] = *b"\x89FLF\r\n\x1a\n";
/// The most input in a frame: a whole number of blocks of any size.
const FRAME_BYTES: usize = 64 << 10;
/// No method makes a frame longer than this.
const MAX_PACKED: usize = 4 * FRAME_BYTES;
/// The exponent, the method, and the two lengths.
const FRAME_HEADER_LEN: usize = 10;

/// Starting from the frame's number makes a lost or moved frame fail.
fn checksum(number: u64, frame: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
    hasher.update(frame);
    hasher.finalize().to_le_bytes()
}

/// Compresses all of `source` to `sink` in one pass. Fails only with [`Error::Io`].
pub fn pack(source: impl Read, mut sink: impl Write, options: Options) -> Result<(), Error> {
    let mut window = Window::new(source);
    sink.write_all(&file_header(MAGIC))?;
    for number in 0.. {
        let len = window.peek(FRAME_BYTES)?.len();
        let mut writer = BitWriter::default();
        for block in window.take(len).chunks(options.block_bits() as usize / 8) {
            rules::write_block(&BigUint::from_bytes_be(block), options, &mut writer);
        }
        let packed = writer.finish();
        let method = [options.exponent as u8, options.adaptive.into()];
        let mut frame =
            [&method[..], &(len as u32).to_le_bytes(), &(packed.len() as u32).to_le_bytes(), &packed]
                .concat();
        frame.extend(checksum(number, &frame));
        sink.write_all(&frame)?;
        if len == 0 {
            break;
        }
    }
    Ok(sink.flush()?)
}

/// Restores what [`pack`] wrote. Nothing reaches `sink` before its checksum has passed. The
/// `block` of an error counts frames of 64 KiB.
pub fn unpack(source: impl Read, mut sink: impl Write) -> Result<(), Error> {
    let mut window = Window::new(source);
    check_file_header(MAGIC, window.peek(FILE_HEADER_LEN)?)?;
    window.take(FILE_HEADER_LEN);
    for block in 0.. {
        let byte_offset = window.offset();
        let header = window.peek_all(FRAME_HEADER_LEN, block)?;
        let len = stored_word(header, 2) as u32 as usize;
        let packed_len = stored_word(header, 6) as u32 as usize;
        if len > FRAME_BYTES || packed_len > MAX_PACKED {
            return Err(Error::TooLarge { block, byte_offset });
        }
        let frame_len = window.peek_all(FRAME_HEADER_LEN + packed_len + 4, block)?.len();
        let (frame, stored) = window.take(frame_len).split_at(frame_len - 4);
        let bytes = if checksum(block, frame) == stored { unpack_frame(frame, len) } else { None };
        sink.write_all(&bytes.ok_or(Error::Damaged { block, byte_offset })?)?;
        if len == 0 {
            break;
        }
    }
    if !window.peek(1)?.is_empty() {
        return Err(Error::TrailingBytes { byte_offset: window.offset() });
    }
    Ok(sink.flush()?)
}

fn unpack_frame(frame: &[u8], len: usize) -> Option<Vec<u8>> {
    let options =
        Options::new().with_block_bits(1u32.checked_shl(frame[0].into())?).ok()?.with_adaptive(frame[1] == 1);
    let mut reader = BitReader::new(&frame[FRAME_HEADER_LEN..]);
    let mut bytes = std::vec![0; len];
    for block in bytes.chunks_mut(options.block_bits() as usize / 8) {
        let digits = rules::read_block(options, &mut reader)?.to_bytes_be();
        let zeros = block.len().checked_sub(digits.len())?;
        block[zeros..].copy_from_slice(&digits);
    }
    (frame[1] <= 1 && !reader.is_past_end()).then_some(bytes)
}
