//! Sorted keys in pages of a fixed size, as a database stores them. `docs/pages.md` has the
//! format. A page has no checksum.
//!
//! ```
//! use fibcode::page;
//!
//! let keys: Vec<u64> = (0..100_000).map(|n| n * 7).collect();
//! let mut bytes = [0u8; 4096];
//! let count = page::pack(&keys, &mut bytes)?;
//! assert_eq!(count, 6544);
//! assert_eq!(page::unpack::<u64>(&bytes)?, keys[..count]);
//! # Ok::<(), fibcode::Error>(())
//! ```

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use crate::raw::batches;
use crate::{Codec, Error, Gaps, Integer};

const VERSION: u8 = 1;
/// The version, whether keys repeat, and the count.
const HEADER: usize = 6;

fn codec<T: Integer>(repeats: bool) -> Codec<Gaps<T>> {
    Codec::new().with_transform(if repeats { Gaps::non_strict() } else { Gaps::strict() })
}

/// Fills `page` with as many of the first `keys` as fit, and returns how many that is. Keys are
/// ascending and may repeat. Every byte of the page is written. 18 bytes hold any one key, and a
/// page takes at most `u32::MAX` keys.
///
/// # Errors
///
/// [`Error::Unsorted`], or [`Error::OutputTooSmall`] if not even one key fits. The page is then
/// unchanged.
pub fn pack<T: Integer>(keys: &[T], page: &mut [u8]) -> Result<usize, Error> {
    const TOO_SMALL: Error = Error::OutputTooSmall { index: 0, bit_offset: 0 };
    let keys = &keys[..keys.len().min(u32::MAX as usize)];
    let (header, body): (&mut [u8; HEADER], &mut [u8]) = page.split_first_chunk_mut().ok_or(TOO_SMALL)?;
    // How many keys go in, and the error if the next is out of order.
    let fit =
        |repeats| match batches::run(&mut codec::<T>(repeats).encoding(), keys, body.len(), |_| Some(())) {
            Ok(()) => (keys.len(), None),
            Err(error) => (
                error.index().unwrap_or(0) as usize,
                matches!(error, Error::Unsorted { .. }).then_some(error),
            ),
        };
    // Strict gaps are shorter, so they serve unless a repeat stops them early.
    let (count, repeats) = match fit(false) {
        (strict, None) => (strict, false),
        (strict, Some(_)) => match fit(true) {
            (_, Some(unsorted)) => return Err(unsorted),
            (count, None) => (count.max(strict), count > strict),
        },
    };
    if count == 0 && !keys.is_empty() {
        return Err(TOO_SMALL);
    }
    let len = codec(repeats).encode_into(&keys[..count], body)?;
    body[len..].fill(0);
    let [a, b, c, d] = (count as u32).to_le_bytes();
    *header = [VERSION, repeats.into(), a, b, c, d];
    Ok(count)
}

/// Whether keys repeat, their count, and their code words.
fn parse(page: &[u8]) -> Result<(bool, usize, &[u8]), Error> {
    let (&[version, repeats, a, b, c, d], body): (&[u8; HEADER], &[u8]) =
        page.split_first_chunk().ok_or(Error::Malformed)?;
    let count = u32::from_le_bytes([a, b, c, d]) as usize;
    match version {
        VERSION if repeats <= 1 && count.div_ceil(4) <= body.len() => Ok((repeats == 1, count, body)),
        0 | VERSION => Err(Error::Malformed),
        _ => Err(Error::UnknownVersion { version: version.into() }),
    }
}

/// How many keys a page holds, from its header. Fails with [`Error::Malformed`] or
/// [`Error::UnknownVersion`].
pub fn count(page: &[u8]) -> Result<usize, Error> {
    Ok(parse(page)?.1)
}

/// Reads a page's keys into the start of `output` without allocating, and returns how many.
/// Unsigned keys can be read as any unsigned type that holds them, signed keys only as their own.
///
/// # Errors
///
/// Those of [`count`] and of [`Codec::decode_into`], with bit offsets from the end of the header.
pub fn unpack_into<T: Integer>(page: &[u8], output: &mut [T]) -> Result<usize, Error> {
    let (repeats, count, body) = parse(page)?;
    if codec(repeats).decode_into(body, output)? == count { Ok(count) } else { Err(Error::Malformed) }
}

/// [`unpack_into`] a new vector.
#[cfg(feature = "alloc")]
pub fn unpack<T: Integer>(page: &[u8]) -> Result<Vec<T>, Error> {
    let mut keys = crate::allocation::zeros(count(page)? as u64)?;
    unpack_into(page, &mut keys)?;
    Ok(keys)
}
