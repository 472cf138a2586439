//! Reading a file that is whole.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::vec::Vec;

use super::header::{BLOCK_HEADER_LEN, FILE, FILE_HEADER_LEN, Header, Kind};
use super::lookahead::Lookahead;
use super::payload::Place;
use super::{Block, Error};
use crate::{Codec, Integer, Kernel};

/// Reads a file and stops at the first fault. It buffers, so `R` need not.
///
/// A call that fails gives out nothing and loses nothing, so the next resumes exactly: a failed
/// source is asked again, and a fault in the file is reported again.
#[derive(Debug)]
pub struct Reader<R> {
    lookahead: Lookahead<R>,
    codec: Codec,
    reads_joined: bool,
    /// Blocks in the lookahead that are checked but not given out.
    checked: VecDeque<(Header, Place)>,
    /// Where checking goes on.
    next: Place,
    /// Checked values in the files before this one, and in this one.
    earlier_values: u64,
    values: u64,
    /// Whether this file's end mark is checked.
    ended: bool,
}

impl<R: Read> Reader<R> {
    /// Reads and checks the file's header.
    pub fn new(source: R) -> Result<Reader<R>, Error> {
        let mut lookahead = Lookahead::new(source);
        FILE.check_header(lookahead.peek(FILE_HEADER_LEN)?)?;
        lookahead.take(FILE_HEADER_LEN);
        Ok(Reader {
            lookahead,
            codec: Codec::new(),
            reads_joined: false,
            checked: VecDeque::new(),
            next: Place { file: 0, number: 0, byte_offset: FILE_HEADER_LEN as u64 },
            earlier_values: 0,
            values: 0,
            ended: false,
        })
    }

    /// As [`Codec::with_kernel`].
    pub fn with_kernel(self, kernel: Kernel) -> Result<Reader<R>, crate::Error> {
        Ok(Reader { codec: self.codec.with_kernel(kernel)?, ..self })
    }

    /// Reads files that follow one another as one, as gzip does. Indices, block numbers and offsets
    /// run on through them. Without this, a second file is [`Error::TrailingBytes`].
    #[must_use]
    pub fn with_joined_files(self) -> Reader<R> {
        Reader { reads_joined: true, ..self }
    }

    /// The next block, or `None` once the file has proved whole.
    pub fn next_block(&mut self) -> Result<Option<Block<'_>>, Error> {
        while self.checked.is_empty() {
            self.take_to(self.next.byte_offset);
            if !self.check_next()? {
                break;
            }
        }
        let Some((header, place)) = self.checked.pop_front() else { return Ok(None) };
        self.take_to(place.byte_offset);
        Ok(Some(Block::new(self.codec, header, self.lookahead.take(header.block_len()), place)))
    }

    /// Bytes of the file that have been read: its size, once no block is left.
    pub fn byte_offset(&self) -> u64 {
        self.lookahead.offset()
    }

    /// All the values that are left, as any type that holds them.
    ///
    /// It keeps the rest of the file in memory until it succeeds, so after an error it can be
    /// called again, with a wider type too.
    pub fn read_to_end<T: Integer>(&mut self) -> Result<Vec<T>, Error> {
        let fault = loop {
            match self.check_next() {
                Ok(true) => {}
                Ok(false) => break None,
                Err(Error::Io(error)) => return Err(error.into()),
                Err(fault) => break Some(fault),
            }
        };
        let start = self.lookahead.offset();
        let bytes = self.lookahead.peek((self.next.byte_offset - start) as usize)?;
        let mut all = Vec::new();
        let mut values = Vec::new();
        for &(header, place) in &self.checked {
            Block::new(self.codec, header, &bytes[(place.byte_offset - start) as usize..], place)
                .decode_into(&mut values)?;
            all.try_reserve(values.len()).map_err(io::Error::from)?;
            all.extend_from_slice(&values);
        }
        if let Some(fault) = fault {
            return Err(fault);
        }
        self.checked.clear();
        self.take_to(self.next.byte_offset);
        Ok(all)
    }

    fn take_to(&mut self, byte_offset: u64) {
        self.lookahead.take((byte_offset - self.lookahead.offset()) as usize);
    }

    /// Checks one more block, end mark or file header, and leaves it in the lookahead. False at the end.
    fn check_next(&mut self) -> Result<bool, Error> {
        let Place { number: block, byte_offset, .. } = self.next;
        let at = (byte_offset - self.lookahead.offset()) as usize;
        if self.ended {
            let wanted = if self.reads_joined { FILE_HEADER_LEN } else { 1 };
            let rest = &self.lookahead.peek(at + wanted)?[at..];
            match FILE.check_header(rest) {
                _ if rest.is_empty() => return Ok(false),
                Ok(()) => {}
                Err(error @ Error::UnknownVersion { .. }) => return Err(error),
                Err(_) => return Err(Error::TrailingBytes { byte_offset }),
            }
            self.next.file += 1;
            self.next.byte_offset += FILE_HEADER_LEN as u64;
            self.earlier_values += core::mem::take(&mut self.values);
            self.ended = false;
            return Ok(true);
        }
        let header = Header::parse(&self.lookahead.peek_all(at + BLOCK_HEADER_LEN, block)?[at..])
            .ok_or(Error::Damaged { block, byte_offset })?;
        if !header.is_within_limits() {
            return Err(Error::TooLarge { block, byte_offset });
        }
        if header.index != self.values
            || !header.vouches_for(&self.lookahead.peek_all(at + header.block_len(), block)?[at..])
        {
            return Err(Error::Damaged { block, byte_offset });
        }
        self.checked.try_reserve(1).map_err(io::Error::from)?;
        self.ended = header.kind == Kind::End;
        if !self.ended {
            self.checked
                .push_back((Header { index: self.earlier_values + header.index, ..header }, self.next));
        }
        self.values += u64::from(header.count);
        self.next.number += 1;
        self.next.byte_offset += header.block_len() as u64;
        Ok(true)
    }
}
