//! A reader that can look ahead by a whole block.

use std::io::{self, ErrorKind, Read};
use std::vec::Vec;

use super::Error;

/// Read with each request, so that the next header needs no call of its own.
const READ_AHEAD: usize = 256;

#[derive(Debug)]
pub(crate) struct Lookahead<R> {
    source: R,
    buffer: Vec<u8>,
    /// The unread bytes are `buffer[start..end]`.
    start: usize,
    end: usize,
    /// The offset of the first of them in the source.
    offset: u64,
    source_ended: bool,
}

impl<R: Read> Lookahead<R> {
    pub(crate) fn new(source: R) -> Lookahead<R> {
        Lookahead { source, buffer: Vec::new(), start: 0, end: 0, offset: 0, source_ended: false }
    }

    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// The next `len` bytes, or as many as there are. After an error nothing is lost.
    pub(crate) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.end - self.start < len && !self.source_ended {
            if self.start > 0 {
                self.buffer.copy_within(self.start..self.end, 0);
                self.end -= core::mem::take(&mut self.start);
            }
            let size = self.buffer.len().max(len + READ_AHEAD);
            self.buffer.try_reserve(size - self.buffer.len())?;
            self.buffer.resize(size, 0);
            while self.end < len && !self.source_ended {
                match self.source.read(&mut self.buffer[self.end..len + READ_AHEAD]) {
                    Ok(0) => self.source_ended = true,
                    Ok(count) => self.end += count,
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(&self.buffer[self.start..self.end.min(self.start + len)])
    }

    /// The next `len` bytes, which `block` needs.
    pub(crate) fn peek_all(&mut self, len: usize, block: u64) -> Result<&[u8], Error> {
        let offset = self.offset;
        let bytes = self.peek(len)?;
        if bytes.len() == len {
            Ok(bytes)
        } else {
            Err(Error::Truncated { block, byte_offset: offset + bytes.len() as u64 })
        }
    }

    /// Takes `len` bytes that `peek` has shown.
    pub(crate) fn take(&mut self, len: usize) -> &[u8] {
        self.start += len;
        self.offset += len as u64;
        &self.buffer[self.start - len..self.start]
    }
}
