use core::iter::FusedIterator;
use core::ops::Range;

use super::Decoder;
use crate::{Codec, Error, Integer, Transform};

/// Small, since the iterator holds it and is moved.
const BUFFER: usize = 256;
/// Enough to hide the cost of a call to a kernel.
const FOLD_BUFFER: usize = 1024;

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

    /// An error may come at any time, so only the values already decoded are sure.
    fn size_hint(&self) -> (usize, Option<usize>) {
        // A byte ends four code words at most, a layout's word may be held back, and an error is an item too.
        let later = self.input.map_or(Some(0), |input| input.len().checked_add(8)?.checked_mul(4));
        (self.unread.len(), later.and_then(|later| later.checked_add(self.unread.len())))
    }

    #[inline]
    fn fold<A, F: FnMut(A, Self::Item) -> A>(mut self, folded: A, mut fold: F) -> A {
        let mut fold_all =
            |folded, values: &[T]| values.iter().fold(folded, |folded, value| fold(folded, Ok(*value)));
        let mut folded = fold_all(folded, &self.buffer[self.unread.clone()]);
        let Some(mut input) = self.input else { return folded };
        let mut large;
        let mut buffer = &mut self.buffer[..];
        if input.len() > FOLD_BUFFER {
            large = [T::default(); FOLD_BUFFER];
            buffer = &mut large;
        }
        let end = loop {
            if input.is_empty() {
                break self.decoder.finish();
            }
            match self.decoder.decode(input, buffer) {
                Ok(progress) => {
                    folded = fold_all(folded, &buffer[..progress.written]);
                    input = &input[progress.consumed..];
                }
                Err(error) => break Err(error),
            }
        };
        end.err().map(Err).into_iter().fold(folded, fold)
    }
}

impl<T: Integer> FusedIterator for Iter<'_, T> {}
