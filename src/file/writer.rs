use std::collections::TryReserveError;
use std::io::{self, Write};
use std::vec::Vec;

use super::Error;
use super::header::{FILE, Header, Kind, MAX_VALUES};
use crate::code::lane::bits_of;
use crate::raw::sink::Sink;
use crate::{Codec, Differences, Gaps, Integer, Kernel, NonNegative, Transform, ZigZag};

/// A block's sample is so many values in a row, at each multiple of a prime, which few patterns keep step with.
const SAMPLE_RUN: usize = 8;
const SAMPLE_STEP: usize = 251;
/// A sample of fewer runs tells too little.
const MIN_SAMPLE_RUNS: usize = 64;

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
    payload: Vec<u8>,
    /// The same values as differences, which may be smaller.
    rival: Vec<u8>,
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
            payload: Vec::new(),
            rival: Vec::new(),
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
        let longest = self.codec.with_transform(Differences::<u64>::new()).max_encoded_len::<u64>(most);
        for payload in [&mut self.payload, &mut self.rival] {
            payload.clear();
            payload.try_reserve(longest + 16)?;
        }
        self.values.try_reserve(most - self.values.len())
    }

    fn write_block(&mut self) -> Result<(), Error> {
        let codec = self.codec;
        let values = &self.values;
        let payload = &mut self.payload;
        let as_signed: &[i64] = bytemuck::cast_slice(values);
        let signed = self.top_bit_is_sign == Some(true) && as_signed.iter().any(|value| *value < 0);
        let rival = &mut self.rival;
        let kind = if signed {
            encode_gaps(codec, as_signed, payload).or_else(|| {
                encode_smaller(codec.with_transform(ZigZag), as_signed, payload, rival, Kind::ZigZag)
            })
        } else {
            encode_gaps(codec, values, payload)
                .or_else(|| encode_smaller(codec, values, payload, rival, Kind::Positive))
                .or_else(|| {
                    encode_smaller(
                        codec.with_transform(NonNegative),
                        values,
                        payload,
                        rival,
                        Kind::NonNegative,
                    )
                })
        }
        .expect("the last transform tried takes every value");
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

/// Gives `kind` if the transform takes all the values.
fn encode<T: Integer, X: Transform<T>>(
    codec: Codec<X>,
    values: &[T],
    payload: &mut Vec<u8>,
    kind: Kind,
) -> Option<Kind> {
    payload.clear();
    crate::raw::batches::finish_onto(&mut codec.encoding(), values, payload).ok().map(|()| kind)
}

/// As [`encode`], but leaves the differences in `payload` if they take fewer bytes.
fn encode_smaller<T: Integer, X: Transform<T>>(
    codec: Codec<X>,
    values: &[T],
    payload: &mut Vec<u8>,
    rival: &mut Vec<u8>,
    kind: Kind,
) -> Option<Kind> {
    encode(codec, values, payload, kind)?;
    let after = |first: T| codec.with_transform(Differences::new().after(first));
    // Encoding every block twice would slow the many that do not drift, so a sample rules those out.
    let runs = values.chunks_exact(SAMPLE_STEP);
    let count = runs.len();
    let excess = runs.map(|run| {
        let (first, sample) = (run[0], &run[1..=SAMPLE_RUN]);
        Some(after(first).bit_len(sample).ok()? as i64 - codec.bit_len(sample).ok()? as i64)
    });
    // It allows a bit more for each run, since the sample may be unlucky.
    if count < MIN_SAMPLE_RUNS || excess.sum::<Option<i64>>()? <= count as i64 {
        encode(after(values[0]), &values[1..], rival, kind)?;
        if rival.len() < payload.len() {
            core::mem::swap(payload, rival);
            return Some(Kind::Differences);
        }
    }
    Some(kind)
}

fn encode_gaps<T: Integer>(codec: Codec, values: &[T], payload: &mut Vec<u8>) -> Option<Kind> {
    let (first, rest) = values.split_first()?;
    encode(codec.with_transform(Gaps::strict().after(*first)), rest, payload, Kind::StrictGaps).or_else(
        || encode(codec.with_transform(Gaps::non_strict().after(*first)), rest, payload, Kind::NonStrictGaps),
    )
}
