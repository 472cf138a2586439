//! The Stac stream of ANSI X3.241 and RFC 2395: LZSS with a window of 2,047 bytes, and short codes for what is near
//! or short.
//!
//! | Bits | Meaning |
//! | --- | --- |
//! | `0`, 8 bits | a byte |
//! | `11`, 7 bits, a length | a copy from up to 127 back |
//! | `10`, 11 bits, a length | a copy from further back |
//! | `11`, 7 zeros | the end, padded to a byte |
//!
//! Lengths 2 to 4 are `00` to `10`, and 5 to 7 are `1100` to `1110`. From 8 they are `1111` and groups of four bits to
//! add, of which all but the last are `1111`.

use std::io::{self, BufRead, BufReader, Bytes, Read, Write};

use fibcode::internals::BitWriter;

use super::lzss::{Token, parse};
use super::window::copy;
use super::{in_a_line, pack_stream, unpack_stream};
use crate::{Compressor, Error, FRAME_BYTES};

const WINDOW: usize = 2047;
const NEAR: usize = 127;
const END: u64 = 0b11 << 7;

fn put(token: Token, writer: &mut BitWriter) {
    let (offset, len) = match token {
        Token::Byte(byte) => return writer.put(byte.into(), 9),
        Token::Copy { offset, len } => (offset, len as u64),
    };
    if offset <= NEAR {
        writer.put(END | offset as u64, 9);
    } else {
        writer.put(0b10 << 11 | offset as u64, 13);
    }
    match len {
        ..5 => writer.put(len - 2, 2),
        5..8 => writer.put(0b1100 | (len - 5), 4),
        8.. => {
            (0..=(len - 8) / 15).for_each(|_| writer.put(0b1111, 4));
            writer.put((len - 8) % 15, 4);
        }
    }
}

/// Writes all of `source` as one stream, in bounded memory.
pub fn compress(mut source: impl Read, mut sink: impl Write) -> io::Result<()> {
    let mut text = Vec::new();
    let mut writer = BitWriter::default();
    loop {
        let history = text.len();
        if source.by_ref().take(FRAME_BYTES as u64).read_to_end(&mut text)? == 0 {
            break;
        }
        parse(&text, history, WINDOW, usize::MAX).for_each(|token| put(token, &mut writer));
        sink.write_all(&writer.drain())?;
        text.drain(..text.len().saturating_sub(WINDOW));
    }
    writer.put(END, 9);
    sink.write_all(&writer.finish())?;
    sink.flush()
}

struct Fields<R> {
    bytes: Bytes<R>,
    /// The low `len` bits are not yet taken.
    held: usize,
    len: u32,
    /// Zero bytes that were read ahead, and the byte after them.
    zeros_ahead: u64,
    byte_ahead: Option<u8>,
}

impl<R: BufRead> Fields<R> {
    fn load(&mut self) -> io::Result<()> {
        let byte = if self.zeros_ahead > 0 {
            self.zeros_ahead -= 1;
            0
        } else {
            self.byte_ahead.take().map(Ok).or_else(|| self.bytes.next()).ok_or(Error::Truncated)??
        };
        self.held = self.held << 8 | usize::from(byte);
        self.len += 8;
        Ok(())
    }

    /// Moves past an end mark, and tells whether a stream follows. Zeros alone are padding, since a stream ends in ones.
    fn start_next_stream(&mut self) -> io::Result<bool> {
        self.len = 0;
        loop {
            self.byte_ahead = self.bytes.next().transpose()?;
            if self.byte_ahead != Some(0) {
                return Ok(self.byte_ahead.is_some());
            }
            self.zeros_ahead += 1;
        }
    }

    fn take(&mut self, len: u32) -> io::Result<usize> {
        while self.len < len {
            self.load()?;
        }
        self.len -= len;
        Ok(self.held >> self.len & !(usize::MAX << len))
    }
}

/// Restores a stream, or several in a row, in bounded memory. Damage that it notices is an [`Error`] inside the
/// `io::Error`; the format has no checksum.
pub fn decompress(source: impl Read, mut sink: impl Write) -> io::Result<()> {
    let mut fields =
        Fields { bytes: BufReader::new(source).bytes(), held: 0, len: 0, zeros_ahead: 0, byte_ahead: None };
    let mut output = Vec::new();
    // The offset of a copy whose length goes on. It is made in steps, since it has no limit.
    let mut unfinished = None;
    loop {
        if output.len() > FRAME_BYTES {
            sink.write_all(output.drain(..output.len() - WINDOW).as_slice())?;
        }
        let (offset, len, goes_on) = if let Some(offset) = unfinished {
            let more = fields.take(4)?;
            (offset, more, more == 15)
        } else if fields.take(1)? == 0 {
            output.push(fields.take(8)? as u8);
            continue;
        } else {
            let is_near = fields.take(1)? == 1;
            let offset = fields.take(if is_near { 7 } else { 11 })?;
            if is_near && offset == 0 {
                if fields.start_next_stream()? {
                    continue;
                }
                sink.write_all(&output)?;
                return sink.flush();
            }
            let len = match fields.take(2)? {
                3 => 5 + fields.take(2)?,
                short => 2 + short,
            };
            (offset, len, len == 8)
        };
        copy(&mut output, offset, len).ok_or(Error::Damaged)?;
        unfinished = goes_on.then_some(offset);
    }
}

pub(crate) struct Lzs;

impl Compressor for Lzs {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        pack_stream(input, |source, sink| compress(source, sink))
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        unpack_stream(len, |sink| decompress(packed, sink))
    }

    fn explain(&self, text: &[u8]) -> String {
        in_a_line(parse(text, 0, WINDOW, usize::MAX))
    }
}
