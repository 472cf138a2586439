//! One raw stream of numbers from 0 up, written and read a batch at a time.

use std::ops::Range;

use fibcode::stream::{Decoder, Encoder};
use fibcode::{Codec, Error, NonNegative};

use crate::allocation::{NO_MEMORY, zeros};

/// Few enough numbers to stay in the cache between the steps.
pub const BATCH_LEN: usize = 2048;

fn codec() -> Codec<NonNegative> {
    Codec::new().with_transform(NonNegative)
}

pub struct Writer {
    encoder: Encoder<u64>,
    room: Vec<u8>,
    bytes: Vec<u8>,
}

impl Writer {
    pub fn new() -> Result<Writer, Error> {
        let room = zeros(codec().max_encoded_len::<u64>(BATCH_LEN))?;
        Ok(Writer { encoder: codec().encoder(), room, bytes: Vec::new() })
    }

    pub fn write(&mut self, mut numbers: &[u64]) -> Result<(), Error> {
        while !numbers.is_empty() {
            let progress = self.encoder.encode(numbers, &mut self.room)?;
            self.bytes.try_reserve(progress.written).map_err(|_| NO_MEMORY)?;
            self.bytes.extend_from_slice(&self.room[..progress.written]);
            numbers = &numbers[progress.consumed..];
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<u8>, Error> {
        let tail = self.encoder.finish();
        self.bytes.try_reserve_exact(tail.as_ref().len()).map_err(|_| NO_MEMORY)?;
        self.bytes.extend_from_slice(tail.as_ref());
        Ok(self.bytes)
    }
}

pub struct Reader<'a> {
    decoder: Decoder<u64>,
    bytes: &'a [u8],
    batch: Vec<u64>,
    unread: Range<usize>,
}

impl Reader<'_> {
    pub fn new(bytes: &[u8]) -> Result<Reader<'_>, Error> {
        Ok(Reader { decoder: codec().decoder(), bytes, batch: zeros(BATCH_LEN)?, unread: 0..0 })
    }

    /// Decodes more if all have been read, and says whether any are left.
    fn fill(&mut self) -> Result<bool, Error> {
        while self.unread.is_empty() && !self.bytes.is_empty() {
            let progress = self.decoder.decode(self.bytes, &mut self.batch)?;
            (self.bytes, self.unread) = (&self.bytes[progress.consumed..], 0..progress.written);
        }
        Ok(!self.unread.is_empty())
    }

    /// The next numbers: at least one, and at most `limit`.
    pub fn read_up_to(&mut self, limit: usize) -> Result<&mut [u64], Error> {
        if !self.fill()? {
            return Err(Error::Malformed);
        }
        let start = self.unread.start;
        self.unread.start += self.unread.len().min(limit);
        Ok(&mut self.batch[start..self.unread.start])
    }

    pub fn read_one(&mut self) -> Result<u64, Error> {
        Ok(self.read_up_to(1)?[0])
    }

    /// Memory is taken as the numbers come, so a false `count` cannot fill it.
    pub fn read_exactly(&mut self, count: usize) -> Result<Vec<u64>, Error> {
        let mut all = Vec::new();
        while all.len() < count {
            let numbers = self.read_up_to(count - all.len())?;
            all.try_reserve(numbers.len()).map_err(|_| NO_MEMORY)?;
            all.extend_from_slice(numbers);
        }
        Ok(all)
    }

    pub fn finish(mut self) -> Result<(), Error> {
        if self.fill()? { Err(Error::Malformed) } else { self.decoder.finish() }
    }
}
