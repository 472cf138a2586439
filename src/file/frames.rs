//! Checksummed frames of bounded size, for compressors of bytes: one pass is enough, and damage is noticed.

use std::io::{Read, Write};
use std::vec::Vec;

use super::Error;
use super::header::{Container, FILE_HEADER_LEN};
use super::lookahead::Lookahead;
use crate::code::layout::stored_word;

/// The method's two bytes, and the two lengths.
const FRAME_HEADER_LEN: usize = 10;

/// A container's magic number and limits.
#[derive(Clone, Copy, Debug)]
pub struct Frames {
    /// What a file starts with.
    pub magic: [u8; 8],
    /// The most input in a frame.
    pub frame_bytes: usize,
    /// No method makes a frame longer than this.
    pub max_packed: usize,
}

/// Starting from the frame's number makes a lost or moved frame fail.
fn checksum(number: u64, frame: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
    hasher.update(frame);
    hasher.finalize().to_le_bytes()
}

impl Frames {
    fn container(self) -> Container {
        Container { magic: self.magic, version: 1 }
    }

    /// Writes what `pack` makes of each piece of `source`, and an empty frame last.
    pub fn pack(
        self,
        source: impl Read,
        mut sink: impl Write,
        method: [u8; 2],
        mut pack: impl FnMut(&[u8]) -> Vec<u8>,
    ) -> Result<(), Error> {
        let mut lookahead = Lookahead::new(source);
        sink.write_all(&self.container().header())?;
        for number in 0.. {
            let len = lookahead.peek(self.frame_bytes)?.len();
            let packed = pack(lookahead.take(len));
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

    /// Gives `unpack` each sound frame's method, bytes and length when unpacked, and writes what it returns.
    pub fn unpack(
        self,
        source: impl Read,
        mut sink: impl Write,
        mut unpack: impl FnMut([u8; 2], &[u8], usize) -> Option<Vec<u8>>,
    ) -> Result<(), Error> {
        let mut lookahead = Lookahead::new(source);
        self.container().check_header(lookahead.peek(FILE_HEADER_LEN)?)?;
        lookahead.take(FILE_HEADER_LEN);
        for block in 0.. {
            let byte_offset = lookahead.offset();
            let header = lookahead.peek_all(FRAME_HEADER_LEN, block)?;
            let len = stored_word(header, 2) as u32 as usize;
            let packed_len = stored_word(header, 6) as u32 as usize;
            if len > self.frame_bytes || packed_len > self.max_packed {
                return Err(Error::TooLarge { block, byte_offset });
            }
            let frame_len = lookahead.peek_all(FRAME_HEADER_LEN + packed_len + 4, block)?.len();
            let (frame, stored) = lookahead.take(frame_len).split_at(frame_len - 4);
            let is_sound = checksum(block, frame) == stored;
            let bytes = is_sound.then(|| unpack([frame[0], frame[1]], &frame[FRAME_HEADER_LEN..], len));
            sink.write_all(&bytes.flatten().ok_or(Error::Damaged { block, byte_offset })?)?;
            if len == 0 {
                break;
            }
        }
        if !lookahead.peek(1)?.is_empty() {
            return Err(Error::TrailingBytes { byte_offset: lookahead.offset() });
        }
        Ok(sink.flush()?)
    }
}
