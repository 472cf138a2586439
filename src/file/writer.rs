use std::collections::TryReserveError;
use std::io::{self, Write};
use std::vec::Vec;

use super::Error;
use super::choice::Payloads;
use super::header::{FILE, Header, MAX_VALUES};
use crate::code::lane::bits_of;
use crate::raw::sink::Sink;
use crate::{Codec, Integer, Kernel};

/// Writes a file in one pass, choosing the transform for each block. It buffers, so `W` need not.
///
/// Without [`finish`](Self::finish) the file has no end mark, and readers report it as cut short.
#[derive(Debug)]
#[must_use = "the file is whole only after `finish`"]
pub struct Writer<W> {
    sink: Sink<W>,
    codec: Codec,
    /// The next block's values, sign-extended.
    values: Vec<u64>,
    payloads: Payloads,
    /// Values in the blocks written.
    written: u64,
    /// Once a value has its top bit set: whether that means negative.
    top_bit_is_sign: Option<bool>,
}

impl<W: Write> Writer<W> {
    /// Writes the file's header.
    pub fn new(mut sink: W) -> Result<Writer<W>, Error> {
        sink.write_all(&FILE.header())?;
        Ok(Writer {
            sink: Sink::new(sink),
            codec: Codec::new(),
            values: Vec::new(),
            payloads: Payloads::default(),
            written: 0,
            top_bit_is_sign: None,
        })
    }

    /// As [`Codec::with_kernel`].
    pub fn with_kernel(self, kernel: Kernel) -> Result<Writer<W>, crate::Error> {
        Ok(Writer { codec: self.codec.with_kernel(kernel)?, ..self })
    }

    /// Appends `values`. Calls may use different types.
    ///
    /// # Errors
    ///
    /// After [`Error::MixedRange`], or an [`Error::Io`] for a full memory, none of `values` is taken and the writer can go on.
    /// After an error of the sink, every later call fails.
    pub fn write<T: Integer>(&mut self, mut values: &[T]) -> Result<(), Error> {
        self.sink.check()?;
        self.reserve(values.len()).map_err(io::Error::from)?;
        let extended = |value: &T| (bits_of(*value) ^ T::SIGN).wrapping_sub(T::SIGN);
        if values.iter().fold(0, |bits, value| bits | extended(value)) >> 63 == 1
            && *self.top_bit_is_sign.get_or_insert(T::SIGN != 0) != (T::SIGN != 0)
        {
            let before = values.iter().take_while(|value: &&T| extended(value) >> 63 == 0).count();
            return Err(Error::MixedRange { index: self.written + (self.values.len() + before) as u64 });
        }
        while !values.is_empty() {
            if self.values.len() == MAX_VALUES {
                self.write_block()?;
            }
            let (now, later) = values.split_at(values.len().min(MAX_VALUES - self.values.len()));
            self.values.extend(now.iter().map(extended));
            values = later;
        }
        Ok(())
    }

    /// Writes the last block and the end mark, flushes the sink and returns it.
    pub fn finish(mut self) -> Result<W, Error> {
        if !self.values.is_empty() {
            self.write_block()?;
        }
        self.sink.write_all(&Header::end(self.written).to_bytes())?;
        Ok(self.sink.finish()?)
    }

    /// Makes room for `count` more values and their payload. After that, only a transform can refuse a block.
    fn reserve(&mut self, count: usize) -> Result<(), TryReserveError> {
        let most = MAX_VALUES.min(self.values.len() + count);
        self.payloads.reserve(self.codec, most)?;
        self.values.try_reserve(most - self.values.len())
    }

    fn write_block(&mut self) -> Result<(), Error> {
        let values = &self.values;
        let signed = self.top_bit_is_sign == Some(true) && values.iter().any(|value| (*value as i64) < 0);
        let kind = self.payloads.encode(self.codec, values, signed);
        let payload = &self.payloads.chosen;
        let header = Header {
            kind,
            signed,
            count: values.len() as u32,
            payload_len: payload.len() as u32,
            index: self.written,
            first: if kind.has_first() { values[0] } else { 0 },
            payload_checksum: crc32fast::hash(payload),
        };
        self.sink.write_all(&header.to_bytes())?;
        self.sink.write_all(payload)?;
        self.written += values.len() as u64;
        self.values.clear();
        Ok(())
    }
}
