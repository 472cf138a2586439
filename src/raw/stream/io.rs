use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::vec;
use std::vec::Vec;

use super::{Decoder, Encoder};
use crate::raw::sink::Sink;
use crate::{Codec, Integer, Transform};

const BUFFER: usize = 64 << 10;

/// Reads the values of a raw stream. It buffers, so `R` need not.
///
/// A [`fibcode::Error`](crate::Error) comes inside the [`io::Error`], for
/// [`downcast`](io::Error::downcast). After any error the reader resumes exactly where it was: a
/// failed source is asked again, and a fault in the stream is reported again.
///
/// ```
/// let codec = fibcode::Codec::new();
/// let mut writer = codec.writer(Vec::new());
/// writer.write(&[7u32, 41, 1])?;
/// let bytes = writer.finish()?;
///
/// let mut values = [0u32; 8];
/// let count = codec.reader(&bytes[..]).read(&mut values)?;
/// assert_eq!(values[..count], [7, 41, 1]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Reader<R, T> {
    source: BufReader<R>,
    decoder: Decoder<T>,
}

/// Writes values as a raw stream. It buffers, so `W` need not. See [`Reader`] for an example.
///
/// Dropping it without [`finish`](Self::finish) loses the end of the stream.
#[derive(Debug)]
#[must_use = "the stream is whole only after `finish`"]
pub struct Writer<W, T> {
    sink: Sink<W>,
    encoder: Encoder<T>,
    buffer: Vec<u8>,
    filled: usize,
}

impl<X: Copy> Codec<X> {
    /// Starts reading a raw stream from `source`.
    pub fn reader<R: Read, T: Integer>(&self, source: R) -> Reader<R, T>
    where
        X: Transform<T>,
    {
        Reader { source: BufReader::with_capacity(BUFFER, source), decoder: self.decoder() }
    }

    /// Starts writing a raw stream to `sink`.
    pub fn writer<W: Write, T: Integer>(&self, sink: W) -> Writer<W, T>
    where
        X: Transform<T>,
    {
        Writer { sink: Sink::new(sink), encoder: self.encoder(), buffer: vec![0; BUFFER], filled: 0 }
    }
}

impl<R: Read, T: Integer> Reader<R, T> {
    /// Reads some values and returns how many: 0 only at the end, or if `output` is empty.
    pub fn read(&mut self, output: &mut [T]) -> io::Result<usize> {
        let mut written = 0;
        while written == 0 && !output.is_empty() {
            let input = match self.source.fill_buf() {
                Ok([]) => return Ok(self.decoder.finish().map(|()| 0)?),
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                filled => filled?,
            };
            let progress = self.decoder.decode(input, output)?;
            self.source.consume(progress.consumed);
            written = progress.written;
        }
        Ok(written)
    }

    /// See [`Decoder::skip_overflow`].
    pub fn skip_overflow(&mut self) {
        self.decoder.skip_overflow();
    }
}

impl<W: Write, T: Integer> Writer<W, T> {
    /// Appends `values`.
    ///
    /// # Errors
    ///
    /// If a value is refused, those before it are in the stream, and the writer can go on with
    /// others. If the sink fails, so does every later call.
    pub fn write(&mut self, mut values: &[T]) -> io::Result<()> {
        self.sink.check()?;
        while !values.is_empty() {
            if self.filled == BUFFER {
                self.sink.write_all(&self.buffer)?;
                self.filled = 0;
            }
            let progress = self.encoder.encode(values, &mut self.buffer[self.filled..])?;
            values = &values[progress.consumed..];
            self.filled += progress.written;
        }
        Ok(())
    }

    /// Ends the stream, flushes the sink and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        self.sink.write_all(&self.buffer[..self.filled])?;
        self.sink.write_all(self.encoder.finish().as_ref())?;
        self.sink.finish()
    }
}
