use core::marker::PhantomData;

use super::Progress;
use crate::raw::batches::{fault, pack, with_scratch};
use crate::raw::encoding::{BATCH, Encoding};
use crate::{Codec, Error, Integer, Transform};

/// Bytes that wait for room: the two words that one value can complete, and the tail.
#[derive(Clone, Copy, Debug, Default)]
struct Waiting {
    bytes: [u8; 24],
    start: usize,
    end: usize,
}

impl Waiting {
    fn push(&mut self, bytes: &[u8]) {
        self.bytes[self.end..][..bytes.len()].copy_from_slice(bytes);
        self.end += bytes.len();
    }

    fn drain(&mut self, output: &mut [u8]) -> usize {
        let len = output.len().min(self.end - self.start);
        output[..len].copy_from_slice(&self.as_ref()[..len]);
        self.start += len;
        if self.start == self.end {
            self.start = 0;
            self.end = 0;
        }
        len
    }
}

impl AsRef<[u8]> for Waiting {
    fn as_ref(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }
}

/// Encodes a stream from slices of any size into outputs of any size.
///
/// ```
/// let mut encoder = fibcode::Codec::new().encoder::<u32>();
/// let (mut bytes, mut room) = (Vec::new(), [0; 4]);
/// let mut values = &[12, 1591, 2, 2, 3, 3][..];
/// while !values.is_empty() {
///     let progress = encoder.encode(values, &mut room)?;
///     bytes.extend_from_slice(&room[..progress.written]);
///     values = &values[progress.consumed..];
/// }
/// bytes.extend_from_slice(encoder.finish().as_ref());
/// assert_eq!(bytes, [0xad, 0x4a, 0xad, 0xb3, 0x30]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "the stream is whole only after `finish`"]
pub struct Encoder<T> {
    encoding: Encoding,
    waiting: Waiting,
    value: PhantomData<T>,
}

impl<X: Copy> Codec<X> {
    /// Starts encoding a stream in chunks.
    pub fn encoder<T: Integer>(&self) -> Encoder<T>
    where
        X: Transform<T>,
    {
        Encoder { encoding: self.encoding(), waiting: Waiting::default(), value: PhantomData }
    }
}

impl<T: Integer> Encoder<T> {
    /// Encodes until `values` are used up or `output` is full.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroValue`] or [`Error::Unsorted`], once the values before it are consumed. The
    /// call that fails takes and writes nothing, and the encoder can go on with other values.
    pub fn encode(&mut self, values: &[T], output: &mut [u8]) -> Result<Progress, Error> {
        let mut progress = Progress { consumed: 0, written: self.waiting.drain(output) };
        with_scratch(values.len(), |scratch| {
            let mut most = BATCH;
            while progress.consumed < values.len() && progress.written < output.len() {
                let batch = &values[progress.consumed..values.len().min(progress.consumed + most)];
                let room = &mut output[progress.written..];
                let mut next = self.encoding;
                match pack(&mut next, batch, scratch) {
                    Some(words) if words.len() <= room.len() || batch.len() == 1 => {
                        let (now, later) = words.split_at(words.len().min(room.len()));
                        room[..now.len()].copy_from_slice(now);
                        self.waiting.push(later);
                        self.encoding = next;
                        progress.consumed += batch.len();
                        progress.written += now.len();
                    }
                    // Close in on the end of the room, or on the value at fault.
                    _ if batch.len() > 1 => most = batch.len().div_ceil(8),
                    _ if progress == Progress::default() => return Err(fault(&next, batch, usize::MAX)),
                    _ => break,
                }
            }
            Ok(progress)
        })
    }

    /// The last bytes of the stream, at most 24.
    #[must_use]
    pub fn finish(mut self) -> impl AsRef<[u8]> {
        let (tail, len) = self.encoding.tail();
        self.waiting.push(&tail[..len]);
        self.waiting
    }
}
