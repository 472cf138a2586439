use core::iter::FusedIterator;
use core::ops::Range;

use super::Decoder;
use crate::{Codec, Error, Integer, Transform};

const BUFFER: usize = 256;

/// The values of a stream. An error, if there is one, is the last item.
///
/// ```
/// let sum: Result<u32, _> = fibcode::Codec::new().iter::<u32>(&[0x5a, 0x8f]).sum();
/// assert_eq!(sum, Ok(7 + 41 + 1));
/// ```
#[derive(Clone, Debug)]
pub struct Iter<'a, T> {
    decoder: Decoder<T>,
    /// `None` once the end or an error has been reported.
    input: Option<&'a [u8]>,
    buffer: [T; BUFFER],
    unread: Range<usize>,
}

impl<X: Copy> Codec<X> {
    /// Iterates over the values of a whole stream without allocating.
    pub fn iter<'a, T: Integer>(&self, input: &'a [u8]) -> Iter<'a, T>
    where
        X: Transform<T>,
    {
        Iter { decoder: self.decoder(), input: Some(input), buffer: [T::default(); BUFFER], unread: 0..0 }
    }
}

impl<T: Integer> Iter<'_, T> {
    fn refill(&mut self) -> Result<(), Error> {
        while self.unread.is_empty()
            && let Some(input) = self.input.take()
        {
            if input.is_empty() {
                return self.decoder.finish();
            }
            let progress = self.decoder.decode(input, &mut self.buffer)?;
            self.input = Some(&input[progress.consumed..]);
            self.unread = 0..progress.written;
        }
        Ok(())
    }
}

impl<T: Integer> Iterator for Iter<'_, T> {
    type Item = Result<T, Error>;

    #[inline]
    fn next(&mut self) -> Option<Result<T, Error>> {
        if self.unread.is_empty()
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        self.unread.next().map(|index| Ok(self.buffer[index % BUFFER]))
    }
}

impl<T: Integer> FusedIterator for Iter<'_, T> {}
