//! Encoding any number of values, a batch at a time.

use crate::kernels::packed_capacity;
use crate::raw::encoding::{BATCH, Encoding, SMALL_BATCH};
use crate::{Error, Integer};

/// Calls `work` with room to pack a batch out of `count` values.
#[inline]
pub(crate) fn with_scratch<R>(count: usize, work: impl FnOnce(&mut [u8]) -> R) -> R {
    if count <= SMALL_BATCH {
        work(&mut [0; packed_capacity(SMALL_BATCH)])
    } else {
        work(&mut [0; packed_capacity(BATCH)])
    }
}

/// [`Encoding::pack`], giving the words themselves.
#[inline]
pub(crate) fn pack<'s, T: Integer>(
    encoding: &mut Encoding,
    batch: &[T],
    scratch: &'s mut [u8],
) -> Option<&'s [u8]> {
    (T::ENTRY_POINTS.pack)(encoding, batch, scratch).map(|len| &scratch[..len])
}

/// Names the fault in a batch that did not pack or did not fit.
#[cold]
pub(crate) fn fault<T: Integer>(encoding: &Encoding, batch: &[T], capacity: usize) -> Error {
    (T::ENTRY_POINTS.measure)(encoding, batch, capacity)
        .err()
        // The two differ only if a foreign thread has changed the values in between.
        .unwrap_or(Error::ZeroValue { index: encoding.index })
}

/// Encodes `values`, and hands `emit` the whole words while the stream fits `capacity` bytes. It gives `None` if
/// memory runs out.
#[inline]
pub(crate) fn run<T: Integer>(
    encoding: &mut Encoding,
    values: &[T],
    capacity: usize,
    mut emit: impl FnMut(&[u8]) -> Option<()>,
) -> Result<(), Error> {
    with_scratch(values.len(), |scratch| {
        for batch in values.chunks(BATCH) {
            let before = *encoding;
            match pack(encoding, batch, scratch) {
                Some(words) if encoding.layout.bytes_for(encoding.bits) <= capacity => {
                    emit(words).ok_or(Error::LimitExceeded { index: before.index })?
                }
                _ => return Err(fault(&before, batch, capacity)),
            }
        }
        Ok(())
    })
}

/// Encodes `values` and the padding into `output`, which holds the whole words so far.
/// Returns the size of the stream.
#[inline]
pub(crate) fn finish_into<T: Integer>(
    mut encoding: Encoding,
    values: &[T],
    output: &mut [u8],
) -> Result<usize, Error> {
    let mut written = (encoding.bits / 64) as usize * 8;
    run(&mut encoding, values, output.len(), |words| {
        output[written..][..words.len()].copy_from_slice(words);
        written += words.len();
        Some(())
    })?;
    let (tail, len) = encoding.tail();
    output[written..][..len].copy_from_slice(&tail[..len]);
    Ok(written + len)
}

/// Encodes `values` and the padding onto the end of `output`.
#[cfg(feature = "alloc")]
pub(crate) fn finish_onto<T: Integer>(
    encoding: &mut Encoding,
    values: &[T],
    output: &mut alloc::vec::Vec<u8>,
) -> Result<(), Error> {
    run(encoding, values, usize::MAX, |words| {
        // With room for the tail too.
        output.try_reserve(words.len() + 8).ok().map(|()| output.extend_from_slice(words))
    })?;
    let (tail, len) = encoding.tail();
    output.extend_from_slice(&tail[..len]);
    Ok(())
}
