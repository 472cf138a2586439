use core::marker::PhantomData;

use super::Progress;
use crate::code::machine::State;
use crate::raw::decoding::{Decoding, Stop, WhenFull};
use crate::{Codec, Error, Integer, Transform};

/// Decodes a stream from chunks of any size into outputs of any size.
///
/// ```
/// let mut decoder = fibcode::Codec::new().decoder::<u32>();
/// let (mut values, mut slots) = (Vec::new(), [0; 2]);
/// for mut chunk in [&[0xad, 0x4a][..], &[0xad, 0xb3, 0x30]] {
///     while !chunk.is_empty() {
///         let progress = decoder.decode(chunk, &mut slots)?;
///         values.extend_from_slice(&slots[..progress.written]);
///         chunk = &chunk[progress.consumed..];
///     }
/// }
/// decoder.finish()?;
/// assert_eq!(values, [12, 1591, 2, 2, 3, 3]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Decoder<T> {
    decoding: Decoding,
    /// Bits before the layout's current byte or word, and bits of it that are decoded.
    passed: u64,
    used: u64,
    /// The start of a word that a chunk ended in.
    held: [u8; 8],
    held_len: usize,
    last_stop: Stop,
    overflow_reported: bool,
    value: PhantomData<T>,
}

impl<X: Copy> Codec<X> {
    /// Starts decoding a stream in chunks.
    pub fn decoder<T: Integer>(&self) -> Decoder<T>
    where
        X: Transform<T>,
    {
        Decoder {
            decoding: Decoding::new(self.decode_options()),
            passed: 0,
            used: 0,
            held: [0; 8],
            held_len: 0,
            last_stop: Stop::InputEnd,
            overflow_reported: false,
            value: PhantomData,
        }
    }
}

impl<T: Integer> Decoder<T> {
    /// Decodes until `input` is used up or `output` is full. A byte counts as consumed only when
    /// all its values are out, so the decoder never holds any back.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`], once the values before it have been given out. Nothing is consumed,
    /// and the next call fails likewise unless [`skip_overflow`](Self::skip_overflow) comes first.
    pub fn decode(&mut self, input: &[u8], output: &mut [T]) -> Result<Progress, Error> {
        let layout = self.decoding.layout;
        let mut rest = input;
        let mut written = 0;
        self.last_stop = Stop::InputEnd;
        self.overflow_reported = false;
        if self.held_len > 0
            && let Some((missing, after)) = rest.split_at_checked(layout.unit() - self.held_len)
        {
            let mut word = self.held;
            word[self.held_len..layout.unit()].copy_from_slice(missing);
            if self.fill(&word[..layout.unit()], output, &mut written) > 0 {
                rest = after;
                self.held_len = 0;
            }
        }
        if self.last_stop == Stop::InputEnd && rest.len() >= layout.unit() {
            rest = &rest[self.fill(&rest[..layout.whole_units(rest.len())], output, &mut written)..];
        }
        match self.last_stop {
            Stop::InputEnd => {
                self.held[self.held_len..][..rest.len()].copy_from_slice(rest);
                self.held_len += rest.len();
                Ok(Progress { consumed: input.len(), written })
            }
            Stop::Overflow if rest.len() == input.len() && written == 0 => {
                self.overflow_reported = true;
                Err(self.error())
            }
            _ => Ok(Progress { consumed: input.len() - rest.len(), written }),
        }
    }

    /// Decodes from whole units, and returns the bytes of those that are finished.
    fn fill(&mut self, units: &[u8], output: &mut [T], written: &mut usize) -> usize {
        let (count, stop) = (T::ENTRY_POINTS.fill)(
            &mut self.decoding,
            units,
            &mut self.used,
            &mut output[*written..],
            WhenFull::ReadOn,
        );
        let finished = self.decoding.layout.whole_units((self.used / 8) as usize);
        *written += count;
        self.last_stop = stop;
        self.passed += finished as u64 * 8;
        self.used -= finished as u64 * 8;
        finished
    }

    fn error(&self) -> Error {
        self.decoding.error(self.last_stop, self.passed + self.used)
    }

    /// After [`Error::Overflow`], drops that value so that decoding can go on behind it. This is
    /// how to read past damage. At any other time it does nothing.
    pub fn skip_overflow(&mut self) {
        if core::mem::take(&mut self.overflow_reported) {
            self.decoding.state = State::default();
            self.last_stop = Stop::InputEnd;
            self.decoding.index += 1;
            self.used += 1;
        }
    }

    /// Checks that the stream may end here.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] or [`Error::PartialWord`]; or, if the last call left input
    /// unconsumed, the reason for that.
    pub fn finish(&self) -> Result<(), Error> {
        if self.last_stop == Stop::InputEnd && self.held_len > 0 {
            Err(Error::PartialWord { bit_offset: self.passed })
        } else if self.decoding.state.partial != 0 {
            Err(self.error())
        } else {
            Ok(())
        }
    }
}
