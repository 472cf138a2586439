//! The text as it is read, with a view ahead.

use std::io::{self, Read};

const REFILL: usize = 128 << 10;

pub fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Without its ending.
pub fn first_line(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len())]
}

/// The length of the LF, CRLF or CR that `bytes` start with, or 0.
pub fn ending_len(bytes: &[u8]) -> usize {
    match bytes {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

pub struct Buffer<'a> {
    source: &'a mut dyn Read,
    bytes: Vec<u8>,
    at: usize,
    source_ended: bool,
    /// The number of the line that comes next, from 1.
    pub line: u64,
}

impl<'a> Buffer<'a> {
    pub fn new(source: &'a mut dyn Read) -> Buffer<'a> {
        Buffer { source, bytes: Vec::new(), at: 0, source_ended: false, line: 1 }
    }

    /// What is left of the text, or at least `least` bytes of it.
    pub fn ahead(&mut self, least: usize) -> io::Result<&[u8]> {
        if self.bytes.len() - self.at < least && !self.source_ended {
            self.bytes.drain(..std::mem::take(&mut self.at));
            let wanted = least.max(REFILL);
            self.source_ended = self.source.take(wanted as u64).read_to_end(&mut self.bytes)? < wanted;
        }
        Ok(self.held())
    }

    /// What has been read and not passed.
    pub fn held(&self) -> &[u8] {
        &self.bytes[self.at..]
    }

    pub fn pass(&mut self, len: usize) {
        self.at += len;
    }

    /// Passes the rest of a line of any length, and its ending.
    pub fn pass_line(&mut self) -> io::Result<()> {
        while let len @ 1.. = first_line(self.ahead(2)?).len() {
            self.at += len;
        }
        self.at += ending_len(self.held());
        self.line += 1;
        Ok(())
    }
}
